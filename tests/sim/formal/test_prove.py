"""`prove` on build folders: what it proves, what it refutes, and what it leaves open."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from sim_cases import edit, fault_of, make, wrap

from eigenhw import EigenhwError, InputError, prove
from eigenhw.sim.formal.simulation import exploration

pytestmark = pytest.mark.slow

TAKEN = "s_axis_tvalid && s_axis_tready"
AFTER_A_PAIR = f"""
reg [15:0] previous; reg hit;
always @(posedge aclk)
    if (!aresetn) begin previous <= 0; hit <= 0; end
    else if ({TAKEN}) begin
        previous <= s_axis_tdata;
        if (previous == 16'd12345 && s_axis_tdata == -16'd321) hit <= 1;
    end
"""


def counter(condition):
    return f"reg [31:0] n; always @(posedge aclk) n <= aresetn && ({condition}) ? n + 1 : 0;"


def flipped(condition):
    return {"m_axis_tdata": f"inner_m_axis_tdata ^ ({condition})"}


def statuses(proof):
    return [claim.status for claim in proof.claims]


@pytest.fixture
def unsearched(monkeypatch):
    """As for a design with too many states to search."""
    monkeypatch.setattr(exploration, "_SEARCH_WORK", 0)


def test_a_wrapper_and_harmless_edits_are_proved(tmp_path):
    make(tmp_path, targets=("verilog", "c"), rtl={"backpressure": False})
    edit(tmp_path / "fir.v", r"\bsample\b", "renamed")
    wrap(tmp_path / "fir.v", {"m_axis_tdata": "~(-inner_m_axis_tdata) + 16'd1 >> 0"})
    proof = prove(tmp_path)
    assert (bool(proof), proof.exit_status, proof.notes) == (True, 0, ("the C is only simulated, by verify",))
    assert "under every pattern of stalls and resets" in proof.claims[0].detail


def test_one_pair_of_inputs_in_four_billion_is_found_and_verify_replays_it(tmp_path):
    make(tmp_path, format={"input": "Q1.15"})
    wrap(tmp_path / "fir.v", flipped("hit"), AFTER_A_PAIR)
    proof = prove(tmp_path)
    assert statuses(proof) == ["refuted", "open", "open"]
    assert proof.claims[0].detail.endswith("Icarus confirms it")
    samples = np.loadtxt(proof.claims[0].counterexample, int).tolist()
    assert samples[samples.index(12345) + 1] == -321
    assert "your stimulus" in fault_of(tmp_path, stimulus=proof.claims[0].counterexample)
    with pytest.raises(EigenhwError, match="fir, sum: refuted: at output"):
        proof.require()


def test_rounding_that_is_wrong_for_one_output_code_is_refuted(tmp_path):
    make(tmp_path, format={"input": "Q1.15", "output": "Q2.22"})
    wrap(tmp_path / "fir.v", flipped("inner_m_axis_tdata == 24'd2345677"))
    proof = prove(tmp_path)
    assert statuses(proof) == ["open", "refuted", "open"]
    assert "2345676 in place of 2345677; Icarus confirms it" in proof.claims[1].detail


@pytest.mark.parametrize(
    ("wires", "body", "message"),
    [
        (flipped("n == 32'hffff_fff0"), counter("1"), "does not repeat"),
        (flipped("n == 32'hffff_fff0"), counter("!m_axis_tready"), "does not repeat"),
        (flipped("r"), "reg r = 0; always @(posedge aclk) r <= r;", "not the filter's output|power-up"),
        (flipped("1'bx"), "", "an undefined value"),
        (flipped("floating"), "wire floating;", "an undefined value"),
        (
            flipped("rom[3'd5]"),
            "reg rom [0:3]; integer k; initial for (k = 0; k < 4; k = k + 1) rom[k] = 0;",
            "undefined",
        ),
        (flipped("q"), "reg q; always @* if (!aresetn) q = 0;", "a latch"),
        (flipped("q"), "reg q; always @(negedge aclk) q <= 0;", "not clocked by the rising edge"),
        (flipped("q"), "reg q; always @(posedge aresetn) q <= 0;", "not clocked by the rising edge"),
        (flipped("q"), "wire q; always @(posedge aclk) q <= 0;", "assigned in a block"),
        ({}, "reg q; reg q;", "does not compile"),
        (flipped("aclk"), "", "aclk is used as data"),
        (flipped("a"), "wire a = a && s_axis_tvalid;", "combinational loop"),
        (flipped("a"), "wire a; assign a = 0; assign a = s_axis_tdata == 77;", "conflicting drivers"),
        (flipped("s_axis_tdata / 16'd7 == 99"), "", r"a \$div cell"),
        ({}, "\n`ifndef SYNTHESIS\n`endif\n", "other tools may not read what Yosys reads"),
        ({"s_axis_tvalid": "s_axis_tvalid && s_axis_tdata[11:0] != 1234"}, "", "depends on the samples"),
        ({"m_axis_tvalid": "inner_m_axis_tvalid && m_axis_tready"}, "", "stop for ever|combinational path"),
    ],
)
def test_rare_faults_and_what_is_not_modelled_are_never_proved(
    tmp_path, monkeypatch, unsearched, wires, body, message
):
    monkeypatch.setattr(exploration, "_LONGEST_RUN", 2000)
    make(tmp_path, taps=[3, -5])
    wrap(tmp_path / "fir.v", wires, body)
    proof = prove(tmp_path, seed=1)
    assert proof.exit_status == 1
    assert re.search(message, " ".join(claim.detail for claim in proof.faults))


@pytest.mark.parametrize(
    ("wires", "message"),
    [
        ({"s_axis_tvalid": "s_axis_tvalid && !rare"}, "ABC finds a pattern"),
        ({"m_axis_tready": "m_axis_tready && !rare"}, "ABC finds a pattern"),
        (flipped("rare"), "not shown to stay the same"),
    ],
)
def test_a_handshake_fault_after_one_rare_pattern_of_stalls_is_not_proved(
    tmp_path, monkeypatch, unsearched, wires, message
):
    monkeypatch.setattr(exploration.Explorer, "under_seeded_stalls", lambda *_: 0)  # as if they missed it
    make(tmp_path, taps=[3, -5])
    history = "reg [7:0] h; always @(posedge aclk) h <= aresetn ? {h, m_axis_tready} : 0;"
    wrap(tmp_path / "fir.v", wires, history + " wire rare = h == 8'hb4;")
    handshake = prove(tmp_path, seed=1).claims[2]
    assert handshake.status == "open"
    assert message in handshake.detail


def test_reloadable_taps_are_left_open(tmp_path):
    make(tmp_path, rtl={"reload": True})
    assert statuses(prove(tmp_path)) == ["open"] * 3


def test_a_folder_without_verilog_is_refused(tmp_path):
    make(tmp_path, targets=("c",))
    with pytest.raises(InputError, match="has no Verilog"):
        prove(tmp_path)


def test_the_command_reports_as_json_and_junit_and_open_is_a_failure(eigenhw, folder, monkeypatch):
    (folder / "fir.toml").write_text('name = "fir"\n[filter]\nkind = "custom"\ntaps = [3, -5]\n')
    built = eigenhw("build", "fir.toml", "-o", "out", "--prove", "--no-report", "--json")
    assert (built.status, json.loads(built.out)["proved"]) == (0, True)
    late = eigenhw("prove", "out", "--timeout", "0.001", "--junit", "proof.xml")
    assert (late.status, late.out.count("OPEN"), late.err.count("timed out")) == (1, 3, 3)
    assert ElementTree.parse("proof.xml").getroot().get("failures") == "3"
    monkeypatch.setenv("PATH", "")
    missing = eigenhw("prove", "out")
    assert (missing.status, "yosys is not installed" in missing.err) == (3, True)
