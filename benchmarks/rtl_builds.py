"""What the RTL benchmarks share: the way from a spec to synthesis results, and their tables."""

from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import remez

from eigenhw import build, parse_spec, synthesize


def codes(taps, frac):
    return np.round(np.asarray(taps) * 2**frac).astype(int).tolist()


def lowpass(length, passband, stopband, weights=(1, 1)):
    return remez(length, [0, passband, stopband, 0.5], [1, 0], weight=weights)


def custom(taps, coefficient, samples, **tables):
    """A spec for these integer taps, with the exact sum as its output."""
    formats = {"coefficient": coefficient, "input": samples}
    return {"filter": {"kind": "custom", "taps": taps}, "format": formats, **tables}


def measure(spec, families, seeds=(1,), stand_in=None):
    """The build, and a synthesis for each seed and family. `stand_in` gives Verilog to measure instead."""
    with TemporaryDirectory() as folder:
        built = build(parse_spec({"name": "fir", "targets": ["verilog"], **spec}), folder, report=False)
        if stand_in:
            (built.directory / "fir.v").write_text(stand_in(built.design.filter))
        runs = (synthesize(folder, families=families, seed=seed, timeout=240) for seed in seeds)
        return built, [result for results in runs for result in results]


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*cells):
    print()
    print_row(*cells)
    print_row("---", *["--:"] * (len(cells) - 1))
