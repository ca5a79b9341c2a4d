"""What the RTL benchmarks share: the way from a spec to synthesis results."""

from tempfile import TemporaryDirectory

from eigenhw import build, parse_spec, synthesize


def custom(taps, coefficient, samples, **tables):
    """Return a spec for these integer taps, with the exact sum as its output."""
    formats = {"coefficient": coefficient, "input": samples}
    return {"filter": {"kind": "custom", "taps": taps}, "format": formats, **tables}


def built_in(folder, spec):
    return build(parse_spec({"name": "fir", "targets": ["verilog"], **spec}), folder, report=False)


def measure(spec, families, seeds=(1,), stand_in=None, timeout=600):
    """Return the build, and a synthesis for each seed and family. `stand_in` may replace the Verilog."""
    with TemporaryDirectory() as folder:
        built = built_in(folder, spec)
        if stand_in:
            (built.directory / "fir.v").write_text(stand_in(built.design.filter))
        runs = (synthesize(folder, families=families, seed=seed, timeout=timeout) for seed in seeds)
        return built, [result for results in runs for result in results]
