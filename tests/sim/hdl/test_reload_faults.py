"""Reloads and tap sets in chains, in wide streams and together: sound designs pass, and faults show."""

import re
from dataclasses import replace

import pytest
from rtl_cases import write_hdl
from sim_cases import wrap

from eigenhw.core.formats import Format
from eigenhw.rtl import build_datapath
from eigenhw.sim.hdl.run import verify_hdl
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage

SAMPLES = Format(12, 9)
PLAIN = FirStage("fir", (30, -50, 100, 70, -20), Format(8, 7), SAMPLES, SAMPLES)
SETS = replace(PLAIN, other_sets=((9, 80, -60, 11, 45), (-70, 3, 90, -14, 27)))
UP, DOWN = replace(PLAIN, interpolate=2), replace(PLAIN, decimate=2)
RELOAD = RtlOptions(reload=True)
DESIGNS = {
    "sets in a chain": (Chain("fir", (DOWN, SETS, UP)), RtlOptions()),
    "wide": (PLAIN, RtlOptions(reload=True, samples_per_clock=2)),
    "chain": (Chain("fir", (UP, PLAIN, DOWN), 1), RtlOptions(reload=True, clocks_per_sample=2)),
    "symmetric": (
        replace(UP, taps=(7, -30, 20, 90, 100, 90, 20, -30, 7)),
        RtlOptions(reload=True, reload_symmetric=True),
    ),
    "sets": (SETS, RELOAD),
}
TAKEN, TAP_TAKEN = "s_axis_tvalid && s_axis_tready", "s_axis_reload_tvalid && s_axis_reload_tready"


def fault(folder, design, wires=None, body="", built=None):
    stages, options = DESIGNS[design]
    datapath = build_datapath(built or stages, options)
    source, _ = write_hdl(datapath, folder)
    wrap(source, wires or {}, body)
    check = verify_hdl(source, stages, options, datapath.latency, seed=1)
    return None if check.status == "passed" else check.detail


def delayed(clocks):
    """Each tap passes a register. The fifth stays there until some clocks after the next input."""
    wires = {
        "s_axis_reload_tready": "running && !full",
        "s_axis_reload_tvalid": f"full && (taps % 5 != 0 || since > {clocks})",
        "s_axis_reload_tdata": "word",
        "s_axis_reload_tdest": "dest",
    }
    return (
        wires,
        f"""reg running, full; reg [7:0] word, dest; integer taps, since;
        always @(posedge aclk) begin
            running <= aresetn;
            since <= since + (since > 0 || {TAKEN});
            if (inner_s_axis_reload_tvalid && inner_s_axis_reload_tready) full <= 0;
            if ({TAP_TAKEN}) begin full <= 1; word <= s_axis_reload_tdata; taps <= taps + 1; since <= 0; end
            if (!aresetn) begin full <= 0; taps <= 0; end
        end""",
    )


@pytest.mark.parametrize("design", DESIGNS)
def test_the_sound_design_passes(tmp_path, design):
    assert fault(tmp_path, design) is None


@pytest.mark.parametrize(("design", "clocks"), [("wide", 0), ("symmetric", 0), ("sets", 0), ("chain", 20)])
def test_a_set_that_takes_effect_too_late_is_caught(tmp_path, design, clocks):
    wires, body = delayed(clocks)
    if design == "sets":
        body += f"\nalways @(posedge aclk) if ({TAP_TAKEN}) dest <= s_axis_reload_tdest;"
    assert re.search(r"first mismatch .*reloaded tap set .*\[reloading", fault(tmp_path, design, wires, body))


def test_taps_that_go_to_another_stage_are_caught(tmp_path):
    built = replace(DESIGNS["chain"][0], reload_index=2)
    assert re.search(r"first mismatch .*\[reloading", fault(tmp_path, "chain", built=built))


@pytest.mark.parametrize(
    "dest", ["s_axis_reload_tdest == 0 ? 1 : s_axis_reload_tdest", "s_axis_reload_tdest % 3"], ids=["0", "3"]
)
def test_a_reload_of_the_wrong_set_is_caught(tmp_path, dest):
    assert re.search(r"first mismatch .*\[reloading", fault(tmp_path, "sets", {"s_axis_reload_tdest": dest}))


def test_a_set_that_a_reset_does_not_restore_is_caught(tmp_path):
    """Set 0 gives other outputs than its built-in taps once it has been reloaded before a reset."""
    body = f"""reg loaded = 0, stale = 0;
        always @(posedge aclk)
            if (!aresetn) stale <= loaded; else if ({TAP_TAKEN} && s_axis_reload_tdest == 0) loaded <= 1;
        integer taps; always @(posedge aclk) taps <= aresetn ? taps + ({TAP_TAKEN}) : 0;"""
    wires = {"s_axis_tdest": "stale && !taps && s_axis_tdest == 0 ? 1 : s_axis_tdest"}
    assert re.search(r"first mismatch .*after a reset", fault(tmp_path, "sets", wires, body))


@pytest.mark.parametrize(
    "dest", ["fresh ? s_axis_tdest : previous", "s_axis_tdest % 3"], ids=["one input late", "beyond the last"]
)
def test_a_chain_that_selects_the_wrong_set_is_caught(tmp_path, dest):
    body = f"""reg fresh; reg [1:0] previous;
        always @(posedge aclk) fresh <= !aresetn || fresh && !({TAKEN});
        always @(posedge aclk) if ({TAKEN}) previous <= s_axis_tdest;"""
    found = fault(tmp_path, "sets in a chain", {"s_axis_tdest": dest}, body)
    assert re.search(r"first mismatch .*\[switching tap sets", found)


def test_a_wrong_tap_in_the_last_set_of_a_chain_is_caught(tmp_path):
    wrong = replace(SETS, other_sets=(SETS.other_sets[0], (-70, 3, 90, -14, 26)))
    assert "[tap set 2" in fault(tmp_path, "sets in a chain", built=Chain("fir", (DOWN, wrong, UP)))
