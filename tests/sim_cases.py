"""Small builds for the verification tests, and ways to break them."""

import re

from eigenhw import build, parse_spec, verify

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
