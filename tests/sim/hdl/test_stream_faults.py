"""The bench's checks of sidebands, tap sets, wide and interleaved streams and chains, each shown to fail."""

import re
from dataclasses import replace

import pytest
from rtl_cases import write_hdl
from sim_cases import TAPS, edit, exact_chain, fault_of, make, wrap

from eigenhw import verify
from eigenhw.core.formats import Format
from eigenhw.rtl import build_datapath
from eigenhw.sim.hdl.run import verify_hdl
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.cic import CicStage, cic_taps

TAKEN = "s_axis_tvalid && s_axis_tready"
PACKETS = {"rtl": {"tlast": True, "tuser_bits": 9}}
DOWN = {**PACKETS, "stream": {"decimate": 3}}
UP = {**PACKETS, "stream": {"interpolate": 3}}
SETS = {"sets": [{"filter": {"taps": taps}} for taps in (TAPS, TAPS[::-1], [*TAPS[:4], -262])]}
WIDE = {"rtl": {"samples_per_clock": 2}}
INTERLEAVED = {"rtl": {"channel_order": "interleaved"}, "stream": {"channels": 3}}
SHARED = {"rtl": {"clocks_per_sample": 10}, "stream": {"channels": 2}}
RELOAD = {"rtl": {"reload": True, "tlast": True}}


def previous(port):
    return f"reg [15:0] previous = 0; always @(posedge aclk) if ({TAKEN}) previous <= {port};"


def paused(clocks):
    """Takes no input for so many clocks after each."""
    wires = {"s_axis_tready": "inner_s_axis_tready && !n", "s_axis_tvalid": "s_axis_tvalid && !n"}
    return wires, f"integer n; always @(posedge aclk) n <= !aresetn ? 0 : {TAKEN} ? {clocks} : n - (n > 0);"


WAITED = "reg waited; always @(posedge aclk) waited <= aresetn && m_axis_tvalid && !m_axis_tready;"
OUTPUTS = "integer n; always @(posedge aclk) n <= aresetn ? n + (m_axis_tvalid && m_axis_tready) : 0;"
COUNTED_TAPS = (
    "integer n; always @(posedge aclk) "
    "n <= aresetn ? (n + (s_axis_reload_tvalid && s_axis_reload_tready)) % 5 : 0;"
)

FAULTS = {
    "drops TLAST": (PACKETS, {"m_axis_tlast": "0"}, "", "m_axis_tlast: expected 1, got 0"),
    "TLAST on every output of an input": (
        UP,
        {"m_axis_tlast": "inner_m_axis_tuser[8]", "s_axis_tuser": "{s_axis_tlast, s_axis_tuser[7:0]}"},
        "",
        "m_axis_t(last|user): expected",
    ),
    "TLAST only from inputs that are kept": (
        DOWN,
        {"s_axis_tlast": "s_axis_tlast && n % 3 == 0"},
        f"integer n; always @(posedge aclk) n <= aresetn ? n + ({TAKEN}) : 0;",
        "m_axis_tlast: expected 1, got 0|settles its TLAST|latency",
    ),
    "TLAST changes in a stall": (
        PACKETS,
        {"m_axis_tlast": "inner_m_axis_tlast ^ waited"},
        WAITED,
        "m_axis_tlast or m_axis_tuser changed while output sample",
    ),
    "TUSER of the input before": (
        DOWN,
        {"s_axis_tuser": "previous"},
        previous("s_axis_tuser"),
        "m_axis_tuser: ",
    ),
    "TUSER without its top bit": (UP, {"s_axis_tuser": "s_axis_tuser[7:0]"}, "", "m_axis_tuser: expected"),
    "TUSER undriven": (PACKETS, {"m_axis_tuser": "9'bz"}, "", "m_axis_tuser is X or Z"),
    "one set for another that is one step away": (
        SETS,
        {"s_axis_tdest": "s_axis_tdest == 2 ? 0 : s_axis_tdest"},
        "",
        r"first mismatch .*\[tap set 2",
    ),
    "the set comes one input late": (
        SETS,
        {"s_axis_tdest": "fresh ? s_axis_tdest : previous"},
        previous("s_axis_tdest")
        + f"reg fresh; always @(posedge aclk) fresh <= !aresetn || fresh && !({TAKEN});",
        r"first mismatch .*\[switching tap sets",
    ),
    "the latest sample lowest": (
        WIDE,
        {"s_axis_tdata": "{s_axis_tdata[15:0], s_axis_tdata[31:16]}"},
        "",
        r"output sample 0 \(impulse\): expected 37, got 0",
    ),
    "one lane wrong": (
        WIDE,
        {"m_axis_tdata": "inner_m_axis_tdata ^ (n == 3) << 16"},
        OUTPUTS,
        "output sample 7 ",
    ),
    "wide at half the rate": (WIDE, *paused(1), "too slow: input"),
    "one channel wrong": (
        INTERLEAVED,
        {"m_axis_tdata": "inner_m_axis_tdata ^ (n == 8)"},
        OUTPUTS,
        r"output sample 2 \(impulse\), channel 2",
    ),
    "interleaved at half the rate": (INTERLEAVED, *paused(1), "too slow: input|latency"),
    "shared channels a clock too slow": (SHARED, *paused(10), "too slow: input"),
    "reload counts words and ignores TLAST": (
        RELOAD,
        {"s_axis_reload_tlast": "n == 4"},
        COUNTED_TAPS,
        r"first mismatch .*\[reloading after short and long sets",
    ),
    "reload takes a long set": (
        RELOAD,
        {"s_axis_reload_tlast": "s_axis_reload_tlast || n == 4"},
        "integer n; always @(posedge aclk) if (!aresetn) n <= 0; "
        "else if (s_axis_reload_tvalid && s_axis_reload_tready) n <= s_axis_reload_tlast ? 0 : n + 1;",
        r"first mismatch .*\[reloading after short and long sets",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_broken_streams_are_caught_and_named(tmp_path, name):
    tables, wires, body, message = FAULTS[name]
    make(tmp_path, **tables)
    wrap(tmp_path / "fir.v", wires, body)
    assert re.search(message, fault_of(tmp_path))


@pytest.mark.parametrize("frames", [-1, 1], ids=["early", "late"])
@pytest.mark.parametrize("order", ["parallel", "interleaved"])
def test_shared_channels_that_take_new_taps_one_frame_off_are_caught(tmp_path, order, frames):
    rtl = {"reload": True, "clocks_per_sample": 10, "channel_order": order}
    make(tmp_path, rtl=rtl, stream={"channels": 2})
    edit(tmp_path / "fir.v", "switch_frame <= write_frame", rf"\g<0> + {frames}")
    assert re.search(r"first mismatch .*\[reloading|s_axis_reload_tready stayed low", fault_of(tmp_path))


@pytest.mark.slow
def test_verilator_carries_the_sidebands(tmp_path):
    make(tmp_path, **DOWN | {"rtl": {**PACKETS["rtl"], "reload": True}}, **SETS)
    verify(tmp_path, simulator="verilator").require()


CHAIN = exact_chain((cic_taps(16, 2), 1, 16), ((-3, 0, 19, 32, 19, 0, -3), 1, 2), ((4, -9, 30, -7), 1, 2))
CHAIN = replace(CHAIN, stages=(CicStage(**vars(CHAIN.stages[0]) | {"kind": "cic"}), *CHAIN.stages[1:]))


def chain_fault(folder, built, wires=None, body="", options=None):
    options = options or RtlOptions()
    datapath = build_datapath(built, options)
    source, _ = write_hdl(datapath, folder)
    if wires:
        wrap(source, wires, body)
    check = verify_hdl(source, CHAIN, options, datapath.latency, seed=1)
    return check.detail if check.status == "failed" else None


def test_a_sound_chain_passes_and_one_with_a_wrong_tap_does_not(tmp_path):
    first, second, third = CHAIN.stages
    assert chain_fault(tmp_path, CHAIN) is None
    wrong = replace(second, taps=(-3, 0, 19, 33, 19, 0, -3))
    assert "first mismatch" in chain_fault(tmp_path, replace(CHAIN, stages=(first, wrong, third)))


def test_a_word_between_stages_that_only_the_worst_case_overflows_is_caught(tmp_path):
    """A step reaches 64 · 256 · 128 = 2^21 after the second stage, and its worst case a little more."""
    first, second, third = CHAIN.stages
    narrow = Format(22, 0)
    stages = first, replace(second, output=narrow), replace(third, input=narrow)
    assert "first mismatch" in chain_fault(tmp_path, replace(CHAIN, stages=stages))


def test_an_input_lost_among_equal_ones_is_caught(tmp_path):
    """Such runs pass without the bench, which must still count their transfers."""
    count = f"integer n; always @(posedge aclk) n <= aresetn ? n + ({TAKEN}) : 0;"
    assert chain_fault(tmp_path, CHAIN, {"s_axis_tvalid": "s_axis_tvalid && n != 300"}, count)


def test_a_chain_that_keeps_a_paced_source_waiting_is_caught(tmp_path):
    wires = {"s_axis_tready": "inner_s_axis_tready && n != 70", "s_axis_tvalid": "s_axis_tvalid && n != 70"}
    since = f"integer n; always @(posedge aclk) n <= aresetn ? n + (n > 0 || {TAKEN}) : 0;"
    assert "s_axis_tready is low for input 70, although" in chain_fault(tmp_path, CHAIN, wires, since)
