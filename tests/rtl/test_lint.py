"""Every architecture is clean under the linters, without waivers, and synthesizes without latches."""

import re
from functools import partial

import pytest
from rtl_cases import random_datapath, tool, write_hdl
from soak import seeds
from stream_cases import changing_case, random_case

CASES = [
    *((random_datapath, seed) for seed in seeds(18, percent=25, first=2 * 10**6)),
    *((random_case, seed) for seed in seeds(16, percent=25, first=3 * 10**6)),
    *((partial(changing_case, most_taps=8), seed) for seed in seeds(8, percent=10, first=4 * 10**6)),
]


@pytest.mark.parametrize(("draw", "seed"), CASES)
def test_verilog_is_clean(draw, seed, tmp_path):
    source, _ = write_hdl(draw(seed), tmp_path)
    assert "lint_off" not in source.read_text()
    assert "%Warning" not in tool(tmp_path, "verilator", "--lint-only", "-Wall", source.name)
    assert tool(tmp_path, "iverilog", "-g2005", "-Wall", "-t", "null", source.name) == ""
    script = f"read_verilog {source.name}; proc; check -assert; select -assert-none t:$*latch* t:$sr"
    assert tool(tmp_path, "yosys", "-qp", script) == ""


@pytest.mark.parametrize(("draw", "seed"), CASES)
def test_vhdl_is_clean(draw, seed, tmp_path):
    _, source = write_hdl(draw(seed), tmp_path)
    for standard in ("--std=93", "--std=08"):
        assert tool(tmp_path, "ghdl", "-a", standard, "-Wunused", "-Whide", source.name) == ""
        assert tool(tmp_path, "ghdl", "--elab-run", standard, "fir").count("(assertion") == 0
    # Without --latches, GHDL refuses a design that needs one.
    netlist = tool(tmp_path, "ghdl", "--synth", "--std=08", "fir")
    assert not re.search(r"fir\.vhd:\d+:\d+:\s*(warning|error)", netlist)
