"""Small builds for the verification tests, and ways to break them."""

import re

import numpy as np

from eigenhw import build, parse_spec, verify
from eigenhw.core.formats import Format
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage

TAPS = [37, -411, 1191, 905, -263]


def make(folder, *, name="fir", taps=TAPS, targets=("verilog",), benches=False, **tables):
    """Build integer taps into `folder`; `tables` add to the spec's tables."""
    formats = {"coefficient": "Q1.11", "input": "Q1.11", "output": "Q1.11", **tables.pop("format", {})}
    spec = {
        "name": name,
        "targets": list(targets),
        "filter": {"kind": "custom", "taps": list(taps)},
        "format": formats,
        **tables,
    }
    return build(parse_spec(spec), folder, report=False, benches=benches, force=True)


def exact_sums(fixed, samples):
    """Zero-stuff, convolve and drop, in Python integers."""
    stuffed = np.zeros(len(samples) * fixed.interpolate, object)
    stuffed[:: fixed.interpolate] = samples.tolist()
    return np.convolve(stuffed, np.array(fixed.taps, object))[: len(stuffed) : fixed.decimate].tolist()


def exact_chain(*stages, channels=1):
    """Of 8-bit samples. A stage is its taps, L and M, and its output holds the whole sum."""
    built, samples = [], Format(8, 0)
    for taps, up, down in stages:
        output = Format(samples.bits + sum(map(abs, taps)).bit_length(), 0)
        rate = {"interpolate": up, "decimate": down, "channels": channels}
        built.append(FirStage("fir", tuple(taps), Format(8, 0), samples, output, **rate))
        samples = output
    return Chain("fir", tuple(built))


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text())
    assert count, f"{pattern} is not in {path.name}"
    path.write_text(text)


def wrap(path, wires, body=""):
    """Put the Verilog filter behind a shell with the same ports.

    The filter's outputs are `inner_PORT`. `wires` has an expression for each port not passed through.
    """
    text = path.read_text()
    head = re.search(r"(?s)module (\w+) \(.*?\);", text)
    lines, links = [], []
    for direction, width, port in re.findall(r"(input|output) +wire +(\[[^\]]*\])? *(\w+)", head[0]):
        lines.append(f"wire {width} inner_{port};")
        links.append(f".{port}(inner_{port})")
        sink, source = (f"inner_{port}", port) if direction == "input" else (port, f"inner_{port}")
        body += f"\nassign {sink} = {wires.get(port, source)};"
    shell = "\n".join([head[0], *lines, body, f"inner inner ({', '.join(links)});", "endmodule\n"])
    path.write_text(text.replace(f"module {head[1]} ", "module inner ") + shell)


def fault_of(folder, **options):
    """What the one failed check of a folder says."""
    verification = verify(folder, **{"seed": 1, **options})
    assert (verification.passed, verification.exit_status) == (False, 1)
    (check,) = [check for check in verification.checks if check.status == "failed"]
    return check.detail
