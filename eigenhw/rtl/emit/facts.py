"""The datasheet in an HDL file's opening comment."""

from eigenhw.core.stream import Interface
from eigenhw.files.coefficients import tap_facts
from eigenhw.rtl import Datapath
from eigenhw.rtl.wording import cost_text
from eigenhw.stages.chain import Chain


def facts(datapath: Datapath) -> dict[str, str]:
    """By label. What does not apply is left out."""
    fixed, chain = datapath.filter, Chain.of(datapath.filter)
    streams = datapath.options.interface(fixed)
    steps = [f"rounding {fixed.rounding}"] * any(stage.shift > 0 for stage in chain.stages)
    steps += [f"{fixed.overflow}s on overflow"] if datapath.can_overflow else ["cannot overflow"]
    entries = {
        "Input": f"{fixed.input.describe()}, in the low bits of a lane of {streams.input.lane_bits} bits",
        "Taps": "" if chain.stages[1:] else fixed.coefficient.describe(),
        "Output": f"{fixed.output.describe()}, extended to a lane of {streams.output.lane_bits} bits; "
        + ", ".join(steps),
        "Ports": f"AXI4-Stream{' without m_axis_tready' * (not streams.output.has_ready)}{_lanes(streams)}. "
        "aresetn is synchronous; one clock of it clears all past input.",
        "TLAST": _last(datapath) * streams.input.has_last,
        "TUSER": "an output carries that of its newest input" * bool(streams.input.user_bits),
        "TDEST": f"an output uses the tap set, 0 to {chain.set_count - 1}, that came with its newest input"
        * bool(streams.input.dest_bits),
        "Reload": _reload(datapath, streams),
        "Timing": f"{_pace(datapath, streams)}; the first output comes {datapath.latency} clocks after the "
        "first input",
        "Form": f"{datapath.architecture}: {datapath.reason}",
        "Cost": cost_text(datapath.cost),
    }
    return {label: text for label, text in entries.items() if text} | tap_facts(fixed)


def _lanes(streams: Interface) -> str:
    source, sink = streams.input, streams.output
    if source.interleaved:
        return f"; the {source.channels} channels are interleaved, channel 0 first"
    if max(source.frames, sink.frames) == 1:
        return "; channel 0 is the lowest lane" * (source.channels > 1)
    unit = "frames" if source.channels > 1 else "samples"
    order = ", and in each frame channel 0" * (source.channels > 1)
    return f"; {unit} in a transfer: {source.frames} in and {sink.frames} out, the earliest lowest{order}"


def _pace(datapath: Datapath, streams: Interface) -> str:
    fixed, clocks = datapath.filter, datapath.clocks_per_sample
    side = "output" if fixed.interpolate > fixed.decimate else "input"
    frames = max(streams.input.frames, streams.output.frames)
    count = f"{frames} {side}s" if frames > 1 else f"one {side}{' frame' * streams.input.interleaved}"
    return f"{count} {'per clock' if clocks == 1 else f'every {clocks} clocks'}"


def _last(datapath: Datapath) -> str:
    fixed = datapath.filter
    if fixed.interpolate == fixed.decimate:
        return "an output has its input's flag"
    waits = "; so an output waits for TLAST, or for the last input before the next output's"
    return f"marks the last output of a packet{waits * (fixed.decimate > fixed.interpolate)}"


def _reload(datapath: Datapath, streams: Interface) -> str:
    if not streams.reload:
        return ""
    taps = datapath.filter.taps
    what = f"all {len(taps)} taps"
    if datapath.options.reload_symmetric:
        what = f"the first {(len(taps) + (taps == taps[::-1])) // 2} taps, which the others mirror,"
    framed = ", with TLAST on the last; a set of another length is dropped" * streams.reload.has_last
    return (
        f"send {what} to s_axis_reload, h[0] first, each in the low bits of a lane of "
        f"{streams.reload.lane_bits} bits{framed}. They take effect together, between two outputs. "
        "A reset restores the taps below."
    )
