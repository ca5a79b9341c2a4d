import json
from pathlib import Path

import pytest
from product_cases import GIVEN, saved, spec_of

from eigenhw import build


@pytest.fixture(autouse=True)
def built(folder):
    build(spec_of(GIVEN, targets=["verilog", "vhdl"]), "out", report=False)


def test_the_options_reach_the_run(eigenhw):
    options = "--target verilog --seed 7 --samples 10 --waves w --junit r.xml --timeout 100 --json"
    ran = eigenhw("verify", "out", "--stimulus", saved("5\n-6\n7\n", "x.txt"), *options.split())
    record = json.loads(ran.out)
    assert (ran.status, record["passed"], record["seed"]) == (0, True, 7)
    assert [(c["target"], c["status"]) for c in record["checks"]] == [
        ("verilog", "passed"),
        ("vhdl", "not_run"),
    ]
    assert Path(record["checks"][0]["waves"]).is_file() and "<testsuite" in Path("r.xml").read_text()


def test_a_mismatch_exits_1_and_gives_the_seed(eigenhw):
    other = build(spec_of(GIVEN, format={"output": "full", "input": "UQ1.15"}), "other", report=False)
    saved(other.files["fir.v"], "out/fir.v")
    ran = eigenhw("verify", "out", "--target", "verilog", "--seed", "7")
    assert ran.status == 1 and ran.out.startswith("Not verified") and "FAILED" in ran.out
    assert "fir, verilog (icarus): " in ran.err and ran.err.endswith("replay this run with --seed 7\n")


@pytest.mark.parametrize(("command", "program"), [("verify", "iverilog"), ("synth", "yosys")])
def test_a_missing_program_exits_3(eigenhw, monkeypatch, folder, command, program):
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setattr("sysconfig.get_path", lambda *_: str(folder))
    ran = eigenhw(command, "out")
    assert ran.status == 3 and program in ran.err.lower() and "passed" not in ran.out


def test_synth_prints_a_row_for_each_family(eigenhw):
    build(spec_of(GIVEN, filter={"taps": [1, 1]}, format={"input": "Q1.1"}), "out", report=False)
    (result,) = json.loads(eigenhw("synth", "out", "--family", "ice40", "--json").out)["results"]
    headings, row = map(str.split, eigenhw("synth", "out", "--family", "ice40").out.splitlines())
    shown = dict(zip(headings, row, strict=True))
    assert (shown["family"], shown["DSP"], float(shown["MHz"])) == ("ice40", "0", result["clock_mhz"])
    assert int(shown["flip-flops"]) == result["flip_flops"] > 0


@pytest.mark.parametrize("command", ["verify", "synth"])
def test_a_folder_without_a_build_is_bad_input(eigenhw, command):
    saved('{"name": "something else"}', "package.json")
    ran = eigenhw(command, ".")
    assert (ran.status, ran.err) == (
        2,
        ".: holds no manifest (NAME.json); run `eigenhw build SPEC -o .` first\n",
    )


def test_a_compiler_command_with_an_open_quote_exits_3(eigenhw, monkeypatch):
    build(spec_of(GIVEN, targets=["c"], c={"paths": ["portable"]}), "c", report=False)
    monkeypatch.setenv("CC", "gcc '-O2")
    ran = eigenhw("verify", "c")
    assert ran.status == 3 and "CC has an unbalanced quote" in ran.err
