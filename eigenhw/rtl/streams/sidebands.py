"""TLAST and TUSER, which go around the filter through a buffer and meet its outputs again.

    s_axis ──┬──► filter ──┬──► m_axis
             └──► buffer ──┘

The buffer has an entry for each transfer on the slower side, and a block of entries is one frame. So the
filter itself, whether one stage or a chain, knows nothing of them.
"""

from dataclasses import replace
from itertools import combinations
from math import ceil

from eigenhw.core.stream import INPUT, OUTPUT, Interface, Stream
from eigenhw.rtl.ir.control import Control, Count
from eigenhw.rtl.ir.graph import (
    Bit,
    Graph,
    Logic,
    OneOf,
    Section,
    Signal,
    Sum,
    all_of,
    any_of,
    negate,
    select,
)
from eigenhw.rtl.ir.link import TransferRate, bare
from eigenhw.rtl.ir.netlist import Instance, Netlist, pipelined
from eigenhw.rtl.streams.buffers import BUFFER_LATENCY, CircularBuffer
from eigenhw.rtl.streams.links import frame_rates
from eigenhw.rtl.streams.remainder import build_filter
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain

_TO_FILTER, _FROM_FILTER = "m_axis_filter", "s_axis_filter"
_BUFFER = Section("Buffer", "It has a block of entries for each frame on the slower side.")
_INPUTS = Section(
    "Inputs", "They pass on to the filter. Each that is the newest of an output leaves an entry."
)
_OUTPUTS = Section("Outputs", "Each leaves together with the entry of its newest input.")


def with_sidebands(chain: Chain, options: RtlOptions) -> Netlist:
    streams, rates = options.interface(chain), frame_rates(chain, options)
    rate = TransferRate.of(chain.rate, streams.input.frames, streams.output.frames)
    # Where an output can be ready before its entry, the filter has to wait.
    early = any(first.rate.inputs > 1 < then.rate.outputs for first, then in combinations(chain.stages, 2))
    for stalls in (options.backpressure or early or (options.tlast and rate.decimates), True):
        core = build_filter(chain, options.model_copy(update={"backpressure": stalls}))
        if stalls or core.latency(streams.input) >= BUFFER_LATENCY:
            break
    frames = sum(instance.capacity for instance in core.instances) * ceil(
        min(rates[0], rates[-1]) / min(rates)
    )
    graph = _graph(streams, rate, frames + BUFFER_LATENCY, stalls)
    nets = {INPUT: INPUT, OUTPUT: OUTPUT, _TO_FILTER: "filter_in", _FROM_FILTER: "filter_out"}
    names = " and ".join(["TLAST"] * options.tlast + ["TUSER"] * bool(options.tuser_bits))
    own = Instance(graph, pipelined(0), 0, f"takes {names} around the filter", "sidebands", nets)
    return replace(core, instances=(own, *core.placed("", "filter_in", "filter_out")))


def _graph(streams: Interface, rate: TransferRate, frames: int, stalls: bool) -> Graph:
    """`frames` is the room in the buffer, and `stalls` says whether the filter has an `m_axis_tready`."""
    source, sink = streams.input, streams.output
    to_core = replace(bare(source), prefix=_TO_FILTER)
    from_core = replace(bare(sink), prefix=_FROM_FILTER, has_ready=stalls)
    control = Control(_BUFFER, source, to_core, from_core, sink)
    channels = source.channels if source.interleaved and rate.inputs != rate.outputs else 1
    buffer = CircularBuffer(control, frames * (source.channels // channels if source.interleaved else 1))

    control.section = _INPUTS
    control.drive(to_core, "valid", all_of(control.port(source, "valid"), buffer.has_room))
    ready = control.wire("in_ready", all_of(control.ready(to_core), buffer.has_room))
    control.drive(source, "ready", ready)
    for role in bare(source).payload:
        control.drive(to_core, role, control.port(source, role))
    taken = control.wire("taken", all_of(control.port(source, "valid"), ready))
    entries = _Entries(control, source, rate, channels, taken)
    write_channel = control.count("write_channel", channels, entries.put)

    control.section = _OUTPUTS
    available = control.wire("available", False)
    fetch, valid = buffer.fetch(available, all_of(control.port(from_core, "valid"), control.ready(sink)))
    read_channel = control.count("read_channel", channels, fetch)
    available.driver = any_of(buffer.has_block, _ahead(control, write_channel, read_channel))
    final = _final_use(control, rate, read_channel.wraps)
    buffer.close(write_channel.wraps, all_of(read_channel.wraps, final))

    places = [write_channel], [read_channel]
    control.drive(sink, "data", control.port(from_core, "data"))
    control.drive(sink, "valid", all_of(control.port(from_core, "valid"), valid))
    if stalls:
        control.drive(from_core, "ready", all_of(control.ready(sink), valid))
    if entries.user:
        control.drive(sink, "user", buffer.memory("user", entries.user, entries.put, fetch, places))
    if entries.last:
        last: Logic = Bit(buffer.memory("last", entries.last, entries.put, fetch, places), 0)
        if final is not True:
            last = all_of(last, control.stored("out_final", None, final, fetch))
        control.drive(sink, "last", last)
    return control.finished()


class _Entries:
    """What goes into the buffer, and when."""

    def __init__(self, control: Control, source: Stream, rate: TransferRate, channels: int, taken: Signal):
        self.put: Logic = taken
        self.user = control.port(source, "user") if source.user_bits else None
        channel = control.count("channel", channels, taken)
        ends = source.has_last and _frame_ends(control, control.port(source, "last"), channel, taken)
        if rate.decimates:
            kept, group_ends = _groups(control, rate, channel.wraps)
            self.put = all_of(taken, kept)
            if source.has_last:
                ends = self._close_groups(control, channel, taken, kept, group_ends, ends)
        self.last = None
        if source.has_last:
            self.last = control.wire("last", select((ends, 1), otherwise=0), (0, 1))

    def _close_groups(
        self, control: Control, channel: Count, taken: Signal, kept: Logic, group_ends: Logic, ends: Logic
    ) -> Logic:
        """The last channel's entry waits for a packet's end, or for the last input of its group."""
        waiting = control.stored("waiting", None, None, channel.wraps, 0)
        carried = control.stored("carried", None, None, channel.wraps, 0)
        waiting.note = "an output waits to learn whether it ends a packet"
        carried.note = "a packet has ended after its output left, so the next output ends it"
        is_open = control.wire("group_open", any_of(kept, waiting))
        owed = all_of(kept, carried)
        closes = control.wire("group_closes", all_of(is_open, any_of(ends, owed, group_ends)))
        waiting.driver = all_of(is_open, negate(closes))
        spare = all_of(ends, any_of(negate(is_open), owed))
        carried.driver = any_of(spare, all_of(carried, negate(kept)))
        others = all_of(kept, negate(channel.last))
        self.put = control.wire("put", all_of(taken, any_of(others, all_of(channel.last, closes))))
        if self.user:
            held = control.stored("kept_user", self.user.span, self.user, all_of(taken, kept))
            self.user = control.wire("user", select((kept, self.user), otherwise=held), held.span)
        return all_of(channel.last, any_of(ends, owed))


def _frame_ends(control: Control, flag: Signal, channel: Count, taken: Signal) -> Logic:
    """Whether this is the last transfer of a frame that has TLAST on any of its channels."""
    if not channel.signal:
        return flag
    seen = control.stored("end_seen", None, None, taken, 0)
    seen.driver = all_of(any_of(seen, flag), negate(channel.last))
    return control.wire("packet_ends", all_of(any_of(seen, flag), channel.last))


def _groups(control: Control, rate: TransferRate, moves: Logic) -> tuple[Logic, Logic]:
    """Whether this input is the newest of an output, and whether the next one is."""
    span = -rate.input_step, rate.output_step - 1
    distance = control.stored("to_next_output", span, None, moves, rate.offset - rate.input_step)
    distance.note = "a phase accumulator; negative on the newest input of an output"
    kept = Bit(distance, distance.width - 1)
    steps = Sum((distance, rate.output_step - rate.input_step)), Sum((distance,), (rate.input_step,))
    following = distance.driver = control.wire(
        "to_next_output_after", select((kept, steps[0]), otherwise=steps[1]), span
    )
    return kept, Bit(following, following.width - 1)


def _final_use(control: Control, rate: TransferRate, moves: Logic) -> Logic:
    """Whether the next output is the last with its newest input."""
    if not rate.interpolates:
        return True
    span = rate.output_step - rate.input_step, rate.output_step - 1
    phase = control.stored("phase", span, None, moves, rate.offset + span[0])
    phase.note = "a phase accumulator; negative while more outputs follow from the same input"
    more = Bit(phase, phase.width - 1)
    phase.driver = select((more, Sum((phase, rate.output_step))), otherwise=Sum((phase,), (-span[0],)))
    return negate(more)


def _ahead(control: Control, write: Count, read: Count) -> Logic:
    """Whether a frame that is still being written has an entry to read."""
    if not (write.signal and read.signal):
        return False
    lead = control.wire("lead", Sum((write.signal,), (read.signal,)), write.signal.span)
    return negate(control.wire("caught_up", OneOf(lead, (0,))))
