"""Carries TLAST, TUSER or TDEST around some stages through a buffer, and joins them to the outputs again.

    s_axis ──┬──► stages ──┬──► m_axis
             └──► buffer ──┘

The buffer has an entry for each transfer on the slower side, and a block of entries is one frame. The stages
need to know nothing of these signals, so they can be of any kind.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import ceil

from eigenhw.core.rate import RateChange
from eigenhw.core.stream import INPUT, OUTPUT, Stream
from eigenhw.rtl.ir.control import Control, Count
from eigenhw.rtl.ir.graph import (
    Bit,
    Driver,
    Logic,
    OneOf,
    Part,
    Section,
    Signal,
    Sum,
    all_of,
    any_of,
    negate,
    select,
)
from eigenhw.rtl.ir.link import Link, TransferRate, bare
from eigenhw.rtl.ir.netlist import Instance, Netlist, pipelined
from eigenhw.rtl.streams.buffers import BUFFER_LATENCY, CircularBuffer
from eigenhw.stages.stage import Stage

_TO_CORE, _FROM_CORE = "m_axis_filter", "s_axis_filter"
_BUFFER = Section("Buffer", "It has a block of entries for each frame on the slower side.")
_INPUTS = Section(
    "Inputs", "They pass on to the filter. Each that is the newest of an output leaves an entry."
)
_OUTPUTS = Section("Outputs", "Each leaves together with the entry of its newest input.")


def runs_ahead(stages: Sequence[Stage]) -> bool:
    """Return whether output k can precede input floor(k·M / L), as when a decimator feeds an interpolator."""
    return any(first.rate.inputs > 1 < then.rate.outputs for first, then in combinations(stages, 2))


def with_sidebands(
    core: Netlist,
    source: Stream,
    sink: Stream,
    rates: Sequence[Fraction],
    transfers: int,
    number: str = "",
) -> Netlist:
    """Return `core` between `source` and `sink`, with a buffer for the sidebands that `sink` has.

    `rates` are the frames for each clock on every link of the core, and a frame takes `transfers` transfers
    at both ends. `number` tells the names of several such buffers apart. If the core has no `m_axis_tready`,
    its latency must be at least `BUFFER_LATENCY`, and it must not be one that `runs_ahead`.
    """
    ratio = RateChange(*(rates[-1] / rates[0]).as_integer_ratio())
    rate = TransferRate.of(ratio, source.frames, sink.frames)
    to_core = replace(bare(source), prefix=_TO_CORE, dest_bits=source.dest_bits * core.has(f"{INPUT}_tdest"))
    from_core = replace(bare(sink), prefix=_FROM_CORE, has_ready=core.has(f"{OUTPUT}_tready"), dest_bits=0)
    control = Control(_BUFFER, source, to_core, from_core, sink)
    block = transfers if rate.inputs != rate.outputs else 1
    frames = core.capacity * ceil(min(rates[0], rates[-1]) / min(rates)) + BUFFER_LATENCY
    buffer = CircularBuffer(control, frames * transfers // block)

    control.section = _INPUTS
    control.drive(to_core, "valid", all_of(control.port(source, "valid"), buffer.has_room))
    ready = control.wire("in_ready", all_of(control.ready(to_core), buffer.has_room))
    control.drive(source, "ready", ready)
    for role in to_core.payload:
        control.drive(to_core, role, control.port(source, role))
    taken = control.wire("taken", all_of(control.port(source, "valid"), ready))
    entries = _Entries(control, source, rate, block, taken)
    write_channel = control.count("write_channel", block, entries.put)

    control.section = _OUTPUTS
    available, core_valid = control.wire("available", False), control.port(from_core, "valid")
    fetch, valid = buffer.fetch(available, all_of(core_valid, control.ready(sink)))
    read_channel = control.count("read_channel", block, fetch)
    available.driver = any_of(buffer.has_block, _is_ahead(control, write_channel, read_channel))
    final = _is_final_use(control, rate, read_channel.wraps)
    buffer.connect(entries.put, [write_channel], [read_channel], final)
    control.drive(sink, "data", control.port(from_core, "data"))
    control.drive(sink, "valid", all_of(core_valid, valid))
    if from_core.has_ready:
        control.drive(from_core, "ready", all_of(control.ready(sink), valid))
    if entries.user:
        control.drive(sink, "user", buffer.memory("user", entries.user))
    if entries.last:
        last: Logic = Bit(buffer.memory("last", entries.last), 0)
        if final is not True:
            last = all_of(last, control.stored("out_final", None, final, fetch))
        control.drive(sink, "last", last)
    if sink.dest_bits:
        control.drive(sink, "dest", _tap_sets(control, buffer, (bare(source), bare(sink)), ratio, taken))

    name, inner = f"sidebands{number}", (f"filter{number}_in", f"filter{number}_out")
    nets = {INPUT: INPUT, OUTPUT: OUTPUT, _TO_CORE: inner[0], _FROM_CORE: inner[1]}
    roles = " and ".join(f"T{p.role.upper()}" for p in sink.ports if p.role in ("last", "user", "dest"))
    title = f"takes {roles} around the filter" + f", up to the output of stage {number}" * bool(number)
    own = Instance(control.finished(), pipelined(0), 0, title, name, nets)
    return replace(core, instances=(own, *core.placed("", *inner)))


def _tap_sets(
    control: Control, buffer: CircularBuffer, links: tuple[Link, Link], ratio: RateChange, taken: Signal
) -> Signal:
    """Return the output's TDEST, in which each frame has the field of its newest input frame.

    That frame can lie in an earlier transfer than the newest, and its place can vary through the period.
    So an entry holds every field that some frame needs, and each frame picks its own by the phase.
    """
    source, sink = links
    rate, bits = TransferRate.of(ratio, source.frames, sink.frames), source.dest_channels * source.dest_bits
    history, origins = [control.port(source, "dest")], list[dict[Part, list[int]]]()
    for frame in range(sink.frames):
        origins.append({})
        for phase in range(rate.outputs):
            transfer, place = divmod(ratio.newest_input(phase * sink.frames + frame), source.frames)
            age = rate.newest_input(phase) - transfer
            while len(history) <= age:
                history.append(control.stored(f"dest_{len(history)}", history[0].span, history[-1], taken, 0))
            field = Part(history[age], place % source.dest_frames * bits, bits, False)
            origins[frame].setdefault(field, []).append(phase)
    fields = list(dict.fromkeys(field for origin in origins for field in origin))
    entry = buffer.memory("dest", control.joined("entry", fields))
    counter = control.count("out_phase", rate.outputs, entry.enable, start=rate.outputs - 1).signal
    in_entry, chosen = {field: Part(entry, n * bits, bits, False) for n, field in enumerate(fields)}, []
    for frame, origin in enumerate(origins):
        usual, *others = origin
        arms = [
            (control.wire(f"other_field_{frame}", OneOf(counter, tuple(origin[field]))), in_entry[field])
            for field in others
            if counter
        ]
        chosen.append(
            control.wire(f"set_{frame}", select(*arms, otherwise=in_entry[usual]), (0, 2**bits - 1))
        )
    return control.joined("sets", chosen)


class _Entries:
    """Decides what is written to the buffer (`user` and `last`), and on which clocks (`put`)."""

    def __init__(self, control: Control, source: Stream, rate: TransferRate, channels: int, taken: Signal):
        self.put: Logic = taken
        self.user = control.port(source, "user") if source.user_bits else None
        channel = control.count("channel", channels, taken)
        ends = source.has_last and _packet_ends(control, control.port(source, "last"), channel, taken)
        if rate.decimates:
            kept, group_ends = _groups(control, rate, channel.wraps)
            self.put = all_of(taken, kept)
            if source.has_last:
                ends = self._close_groups(control, channel, taken, kept, group_ends, ends)
        self.last = control.wire("last", select((ends, 1), otherwise=0), (0, 1)) if source.has_last else None

    def _close_groups(
        self, control: Control, channel: Count, taken: Signal, kept: Logic, group_ends: Logic, ends: Logic
    ) -> Logic:
        """Delay the last channel's entry until its packet or its group ends, and return the entry's TLAST."""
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
            saved = control.stored("kept_user", self.user.span, self.user, all_of(taken, kept))
            self.user = control.wire("user", select((kept, self.user), otherwise=saved), saved.span)
        return all_of(channel.last, any_of(ends, owed))


def _packet_ends(control: Control, flag: Signal, channel: Count, taken: Signal) -> Logic:
    """Return a flag for the last transfer of a frame that has TLAST on any of its channels."""
    if not channel.signal:
        return flag
    seen = control.stored("end_seen", None, None, taken, 0)
    seen.driver = all_of(any_of(seen, flag), negate(channel.last))
    return control.wire("packet_ends", all_of(any_of(seen, flag), channel.last))


def _groups(control: Control, rate: TransferRate, moves: Logic) -> tuple[Logic, Logic]:
    """Return two flags: that this input is the newest of an output, and that the next input is.

    A group is the newest input of an output, and the inputs that follow it before the next such one.
    """
    span = -rate.input_step, rate.output_step - 1
    distance = control.stored("to_next_output", span, None, moves, rate.offset - rate.input_step)
    distance.note = "a phase accumulator; negative on the newest input of an output"
    stepped = _stepped(distance, rate.output_step - rate.input_step, rate.input_step)
    following = distance.driver = control.wire("to_next_output_after", stepped, span)
    return _is_negative(distance), _is_negative(following)


def _is_final_use(control: Control, rate: TransferRate, moves: Logic) -> Logic:
    """Return a flag that says that the next output is the last one with its newest input."""
    if not rate.interpolates:
        return True
    span = rate.output_step - rate.input_step, rate.output_step - 1
    phase = control.stored("phase", span, None, moves, rate.offset + span[0])
    phase.note = "a phase accumulator; negative while more outputs follow from the same input"
    phase.driver = _stepped(phase, rate.output_step, -span[0])
    return negate(_is_negative(phase))


def _stepped(phase: Signal, up: int, down: int) -> Driver:
    """Return the next value of a phase accumulator, which goes up while it is negative and otherwise down."""
    return select((_is_negative(phase), Sum((phase, up))), otherwise=Sum((phase,), (down,)))


def _is_negative(number: Signal) -> Bit:
    return Bit(number, number.width - 1)


def _is_ahead(control: Control, write: Count, read: Count) -> Logic:
    """Return a flag that says that a frame which is still being written has an entry to read."""
    if not (write.signal and read.signal):
        return False
    lead = control.wire("lead", Sum((write.signal,), (read.signal,)), write.signal.span)
    return negate(control.wire("caught_up", OneOf(lead, (0,))))
