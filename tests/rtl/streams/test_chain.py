"""Chains: the clocks that each stage has, CIC stages, and the one module that holds them."""

import re
from dataclasses import replace

import pytest
from rtl_cases import Q15, assert_exact, dense_taps, exact_filter, half_band_taps, tool, write_hdl
from stream_cases import cic, random_case

from eigenhw.core.formats import Format
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.rtl import build_datapath
from eigenhw.rtl.emit.files import hdl_files
from eigenhw.rtl.streams.links import holds_samples
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain


def stage(taps, **changes):
    return exact_filter(taps, **{"output": Q15} | changes)


def chain(*stages, name="fir", channels=1, reloaded=None, **options):
    stages = tuple(replace(each, channels=channels) for each in stages)
    return build_datapath(Chain(name, stages, reloaded), RtlOptions(reload=reloaded is not None, **options))


def switched(taps, **changes):
    """A stage with three tap sets of the same symmetry."""
    return stage(taps, other_sets=(tuple(-tap for tap in taps), tuple(tap // 3 for tap in taps)), **changes)


def transmitter(**options):
    later = stage(half_band_taps(11), interpolate=2), cic(4, 3, Q15, up=True)
    return chain(switched(dense_taps(17), interpolate=2), *later, channels=2, **options)


def receiver(last, **options):
    first = replace(cic(4, 3, Q15), output=Format(16, 9))
    middle = stage(half_band_taps(7), samples=first.output, decimate=2)
    return chain(first, middle, last, **options)


@pytest.mark.parametrize("rate", ["interpolate", "decimate"])
def test_each_stage_uses_the_clocks_of_its_own_rate(rate):
    stages = [stage(dense_taps(length), **{rate: 2}) for length in (8, 16, 32)]
    # 4, 8 and 16 products in 2, 4 and 8 clocks.
    assert chain(*(stages if rate == "decimate" else stages[::-1])).cost["multipliers"] == 2 + 2 + 2


def test_slow_stages_share_a_multiplier_between_channels():
    stages = stage(half_band_taps(7), decimate=2), stage(dense_taps(16), decimate=8)
    assert chain(*stages, channels=2).cost["multipliers"] == 2 + 1


@pytest.mark.parametrize("up", [False, True])
def test_a_cic_is_two_adders_for_each_order(up):
    built = build_datapath(cic(64, 5, Q15, up), RtlOptions())
    assert (built.architecture, built.cost["multipliers"], built.cost["adders"]) == ("cic", 0, 10)


@pytest.mark.slow
@pytest.mark.parametrize("frames", [1, 4])
def test_a_stream_without_backpressure_keeps_its_rate(frames, tmp_path):
    first = replace(cic(6, 3, Format(8, 7)), output=Format(16, 7))
    stages = first, stage(dense_taps(9, 0), samples=first.output, decimate=2)
    built = chain(*stages, backpressure=False, samples_per_clock=frames)
    assert_exact(built, write_hdl(built, tmp_path)[0])


@pytest.mark.slow
@pytest.mark.parametrize(("lengths", "clocks"), [((14, 14), 9), ((20, 6), 12), ((14, 2, 14), 9)])
def test_stages_with_unequal_time_slots_keep_the_rate(lengths, clocks, tmp_path):
    """Seven channels have one clock or two each, or leave a lane unused, in an order of each stage's own."""
    stages = [stage(dense_taps(length)) for length in lengths]
    built = chain(*stages, channels=7, clocks_per_sample=clocks, channel_order="interleaved")
    assert_exact(built, write_hdl(built, tmp_path)[0])


@pytest.mark.slow
def test_a_paced_source_does_not_wait_for_a_first_stage_that_interpolates(tmp_path):
    """Up 3/2 takes its inputs after two outputs and after one, but they come evenly."""
    first = stage(dense_taps(12, 0), interpolate=3, decimate=2)
    built = chain(first, stage(dense_taps(6, 0), decimate=4), clocks_per_sample=8)
    assert_exact(built, write_hdl(built, tmp_path)[0])


@pytest.mark.slow
def test_a_wide_cic_integrates_each_input_once(tmp_path):
    """It takes 6 samples at once and sends 2, so one step in three has no input."""
    built = chain(stage(dense_taps(4), interpolate=3), cic(2, 2, Q15), samples_per_clock=2)
    assert_exact(built, write_hdl(built, tmp_path)[0])


def test_a_stage_faster_than_the_clock_runs_wide():
    built = chain(stage(dense_taps(9, 0), interpolate=3), stage(dense_taps(8), decimate=2))
    assert "3 outputs at a time" in built.reason
    assert "3 inputs at a time" in built.reason


@pytest.mark.parametrize("name", ["fir", "stage1", "stage1_tdata", "sidebands"])
def test_the_file_is_one_module_whatever_its_name(name, tmp_path):
    built = chain(stage([3, 5], decimate=2), stage([7, 9]), name=name, tlast=True)
    verilog, vhdl = write_hdl(built, tmp_path)
    assert re.findall(r"(?m)^module (\w+)", verilog.read_text()) == [name]
    assert re.findall(r"(?m)^entity (\w+)", vhdl.read_text()) == [name]
    assert "%Warning" not in tool(tmp_path, "verilator", "--lint-only", "-Wall", verilog.name)
    assert tool(tmp_path, "ghdl", "-a", "-Whide", vhdl.name) == ""


@pytest.mark.slow
@pytest.mark.parametrize("seed", [9, *range(3 * 10**6, 3 * 10**6 + 8)])
def test_composed_files_are_clean(seed, tmp_path):
    verilog, vhdl = write_hdl(random_case(seed, most_taps=12), tmp_path)
    assert "%Warning" not in tool(tmp_path, "verilator", "--lint-only", "-Wall", verilog.name)
    assert tool(tmp_path, "iverilog", "-g2005", "-Wall", "-t", "null", verilog.name) == ""
    script = f"read_verilog {verilog.name}; proc; check -assert; select -assert-none t:$*latch* t:$sr"
    assert tool(tmp_path, "yosys", "-qp", script) == ""
    assert tool(tmp_path, "ghdl", "-a", "--std=93", "-Wunused", "-Whide", vhdl.name) == ""
    netlist = tool(tmp_path, "ghdl", "--synth", "--std=93", "fir")
    assert not re.search(r"fir\.vhd:\d+:\d+:\s*(warning|error)", netlist)


@pytest.mark.parametrize(("first", "holds"), [((3, 1), False), ((3, 2), True)])
def test_a_link_holds_samples_only_if_an_input_can_leave_it_half_filled(first, holds):
    """At one input a clock, up 3 fills a transfer of 3 each time, but up 3/2 not one of 2."""
    up, down = first
    built = Chain("fir", (stage([3, 5, 7], interpolate=up, decimate=down), stage([7, 9], decimate=4)))
    assert holds_samples(built, RtlOptions()) == holds


def test_an_overriding_template_prints_the_parts_as_a_section(tmp_path):
    (tmp_path / "verilog").mkdir()
    (tmp_path / "verilog/filter.v.j2").write_text(
        "{% for block in shared %}{{ block.assignments | join }}{% endfor %}"
    )
    built = chain(stage([3, 5], decimate=2), stage([7, 9]))
    (text,) = hdl_files(built, ["verilog"], Datasheet("test filter"), Renderer(tmp_path)).values()
    assert re.findall(r"if \(1\) begin : (stage\d)", text) == ["stage1", "stage2"]


@pytest.mark.slow
@pytest.mark.parametrize("language", [0, 1], ids=["verilog", "vhdl"])
def test_a_transmitter_switches_the_taps_of_its_first_stage(language, tmp_path):
    built = transmitter()
    assert_exact(built, write_hdl(built, tmp_path)[language])


def test_tdest_goes_no_further_than_the_last_stage_with_sets():
    def parts_with_tdest(built):
        return [part.name for part in built.instances if "tdest" in str(part.graph.ports)]

    assert parts_with_tdest(transmitter()) == ["input_serializer", "stage1"]  # I and Q share stage 1.
    assert parts_with_tdest(receiver(switched(dense_taps(9)))) == ["sidebands2", "stage3"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rates", "options"),
    [
        # The two frames of a transfer on the link can come from different input transfers.
        ([(1, 3), (1, 1)], {"samples_per_clock": 4}),
        # Output 2 of the second stage has input 0 as its newest, where 2 · 2 / 3 would give input 1.
        ([(1, 2), (3, 1), (1, 1)], {"backpressure": False}),
        # The last stage is too fast to share, so it takes channels with different sets side by side.
        ([(3, 1), (1, 4)], {"channels": 3, "clocks_per_sample": 3, "channel_order": "interleaved"}),
    ],
)
def test_each_sample_reaches_a_later_stage_with_its_own_set(rates, options, tmp_path):
    *earlier, last = ({"interpolate": up, "decimate": down} for up, down in rates)
    stages = [*(stage(dense_taps(4, 0), **rate) for rate in earlier), switched(dense_taps(5), **last)]
    built = chain(*stages, **options)
    assert_exact(built, write_hdl(built, tmp_path)[0])


@pytest.mark.slow
@pytest.mark.parametrize(("last", "language"), [(stage, 0), (stage, 1), (switched, 0)])
def test_a_receiver_reloads_its_last_stage(last, language, tmp_path):
    built = receiver(last(dense_taps(15), decimate=2), reloaded=2)
    assert_exact(built, write_hdl(built, tmp_path)[language])


def test_the_header_names_the_reloaded_stage(tmp_path):
    last = stage(dense_taps(15, bits=12), coefficient=Format(12, 11))
    verilog, _ = write_hdl(receiver(last, reloaded=2, reload_symmetric=True), tmp_path)
    header = " ".join(verilog.read_text().replace("//", "").split())
    assert "stage 3 has 15 taps in Q1.11; send the first 8 taps" in header
