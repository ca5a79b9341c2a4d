import json
from pathlib import Path

import pytest
from product_cases import GIVEN, LOWPASS, TOO_HARD, saved, snapshot

from eigenhw import Verification


@pytest.fixture
def build(eigenhw):
    return lambda text, *flags: eigenhw("build", saved(text), "-o", "out", "--no-report", *flags)


def test_it_says_where_the_taps_come_from(build):
    first = json.loads(build(LOWPASS, "--json").out)
    assert (first["locked"], first["exit_status"]) == (False, 0)
    assert set(first["files"]) == {f"out/{name}" for name in snapshot()}
    assert "The taps are locked by out/fir.json; --redesign designs them afresh." in build(LOWPASS).out
    for ran in (build(LOWPASS, "--redesign"), build(GIVEN)):
        assert "The taps are designed afresh, not taken from out/fir.json." in ran.out


def test_check_writes_nothing_and_names_what_differs(build):
    assert build(GIVEN, "--check").status == 1 and not Path("out").exists()
    build(GIVEN)
    ran = build(GIVEN, "--check")
    assert ran.status == 0 and ran.out.endswith("out is up to date.\n")
    saved("1\n", "out/fir.csv")
    before, ran = snapshot(), build(GIVEN, "--check", "--json")
    assert (ran.status, json.loads(ran.out)["differences"]) == (1, {"fir.csv": "changed"})
    assert ran.err.startswith("out/fir.csv: differs from what the spec gives\n")
    assert snapshot() == before


def test_a_missed_limit_exits_1_with_or_without_the_code(build):
    ran = build(TOO_HARD, "--verify")
    assert (ran.status, set(snapshot())) == (1, {"fir.json"})
    assert ran.err.endswith("no HDL or C was written; --write-anyway writes it\n")
    assert build(TOO_HARD, "--write-anyway").status == 1
    assert all(b"LIMIT MISSED: stopband" in snapshot()[name] for name in ("fir.v", "fir.vhd", "fir.h"))
    assert build(TOO_HARD, "--write-anyway", "--check").status == 1


def test_force_benches_and_templates_reach_the_build(build):
    saved("mine", "out/fir.v")
    saved("House rules", "my templates/banner.j2")
    assert build(GIVEN).status == 2
    assert build(GIVEN, "--force", "--benches", "--templates", "my templates").status == 0
    assert b"// House rules" in snapshot()["fir.v"] and "fir_tb.v" in snapshot()


def test_verify_takes_only_the_filter_that_was_built(build):
    build(f'name = "broken"\n{GIVEN}')
    saved("junk", "out/broken.v")
    ran = build(f'targets = ["verilog"]\n{GIVEN}', "--verify")
    assert ran.status == 0 and "Verified against the bit-true model" in ran.out


def test_verifying_keeps_the_notes_of_the_design(build, monkeypatch):
    monkeypatch.setattr("eigenhw.sim.verify.verify", lambda _: Verification((), 1))
    record = json.loads(build(TOO_HARD, "--write-anyway", "--verify", "--json").out)
    assert record["seed"] == 1 and record["notes"]
    assert record["notes"] == json.loads(Path("out/fir.json").read_text())["notes"]
