"""Every example meets its limits, and the code of those outside `papers` gives the model's bits."""

import json
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def each(pattern):
    return pytest.mark.parametrize("example", sorted(EXAMPLES.glob(pattern)), ids=lambda path: path.stem)


@each("*.toml")
def test_builds_and_verifies(example, eigenhw):
    ran = eigenhw("build", example, "-o", "out", "--verify", "--json")
    assert ran.status == 0, ran.err
    record = json.loads(ran.out)
    passed = {check["target"] for check in record["checks"] if check["status"] == "passed"}
    assert passed == set(record["spec"].get("targets", ["verilog", "vhdl", "c"]))
    assert eigenhw("build", example, "-o", "out", "--check").err == ""


@each("papers/*.toml")
def test_a_paper_example_builds(example, eigenhw):
    ran = eigenhw("build", example, "-o", "out", "--no-report")
    assert ran.status == 0, ran.err
