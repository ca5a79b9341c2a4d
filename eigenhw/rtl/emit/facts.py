"""The datasheet in an HDL file's opening comment."""

from eigenhw.core.stream import Interface, Stream
from eigenhw.files.coefficients import tap_facts
from eigenhw.rtl import Datapath
from eigenhw.rtl.scheduling.symbols import TapSymbols
from eigenhw.rtl.wording import cost_text
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage


def facts(datapath: Datapath) -> dict[str, str]:
    """Return the lines of the datasheet by label, leaving out those that do not apply."""
    chain = Chain.of(datapath.filter)
    streams, first = datapath.options.interface(chain), chain.stages[0]
    source, sink = streams.input, streams.output
    is_exact = all(isinstance(stage, FirStage) and stage.shift <= 0 for stage in chain.stages)
    steps = [] if is_exact else [f"rounding {chain.rounding}"]
    steps += [f"{chain.overflow}s on overflow" if datapath.can_overflow else "cannot overflow"]
    output = f"{chain.output.describe()}, extended to a lane of {sink.lane_bits} bits"
    outputs = "each stage's output" if chain.stages[1:] else "an output"
    entries = {
        "Input": f"{chain.input.describe()}, in the low bits of a lane of {source.lane_bits} bits",
        "Taps": first.coefficient.describe() if isinstance(first, FirStage) and not chain.stages[1:] else "",
        "Output": f"{output}; {', '.join(steps)}",
        "Ports": f"AXI4-Stream{' without m_axis_tready' * (not sink.has_ready)}{_lanes(source, sink)}. "
        "aresetn is synchronous; one clock of it clears all past input.",
        "TLAST": _last(chain) * source.has_last,
        "TUSER": "an output carries that of its newest input" * bool(source.user_bits),
        "TDEST": f"{outputs} uses the tap set, 0 to {chain.set_count - 1}, that came with its newest input"
        * bool(source.dest_bits),
        "Reload": _reload(chain, datapath.options, streams.reload) if streams.reload else "",
        "Timing": f"{_pace(chain, streams, datapath.clocks_per_sample)}; the first output comes "
        f"{datapath.latency} clocks after the first input",
        "Form": f"{datapath.architecture}: {datapath.reason}",
        "Cost": cost_text(datapath.cost),
    }
    return {label: text for label, text in entries.items() if text} | tap_facts(chain)


def _lanes(source: Stream, sink: Stream) -> str:
    if source.interleaved:
        return f"; the {source.channels} channels are interleaved, channel 0 first"
    if max(source.frames, sink.frames) == 1:
        return "; channel 0 is the lowest lane" * (source.channels > 1)
    unit = "frames" if source.channels > 1 else "samples"
    order = ", and in each frame channel 0" * (source.channels > 1)
    return f"; {unit} in a transfer: {source.frames} in and {sink.frames} out, the earliest lowest{order}"


def _pace(chain: Chain, streams: Interface, clocks: int) -> str:
    side = "output" if chain.interpolate > chain.decimate else "input"
    frames = max(streams.input.frames, streams.output.frames)
    count = f"{frames} {side}s" if frames > 1 else f"one {side}{' frame' * streams.input.interleaved}"
    return f"{count} {'per clock' if clocks == 1 else f'every {clocks} clocks'}"


def _last(chain: Chain) -> str:
    if chain.interpolate == chain.decimate:
        return "an output has its input's flag"
    waits = "; so an output waits for TLAST, or for the last input before the next output's"
    return f"marks the last output of a packet{waits * (chain.decimate > chain.interpolate)}"


def _reload(chain: Chain, options: RtlOptions, stream: Stream) -> str:
    stage, which, whose = chain.reloaded_stage, "", ""
    what = f"all {len(stage.taps)} taps"
    if options.reload_symmetric:
        what = f"the first {TapSymbols(stage, options).words} taps, which the others mirror,"
    if chain.stages[1:] and chain.reload_index is not None:
        which = f"stage {chain.reload_index + 1} has {len(stage.taps)} taps in {stage.coefficient}; "
        whose = " of that stage"
    framed = ", with TLAST on the last; a set of another length is dropped" * stream.has_last
    chosen = " s_axis_reload_tdest names the set that they replace." * bool(stream.dest_bits)
    return (
        f"{which}send {what} to s_axis_reload, h[0] first, each in the low bits of a lane of "
        f"{stream.lane_bits} bits{framed}.{chosen} They take effect together, between two outputs{whose}. "
        "A reset restores the taps below."
    )
