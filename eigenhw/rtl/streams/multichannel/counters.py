"""The counters on both sides of the circular buffer, and the numbers that depend on the step."""

from collections.abc import Sequence

from eigenhw.rtl.ir.graph import (
    Bit,
    Concat,
    Logic,
    OneOf,
    Part,
    Read,
    Section,
    Signal,
    Span,
    Sum,
    Table,
    Write,
    all_of,
    any_of,
    negate,
    select,
)
from eigenhw.rtl.streams.multichannel.plan import READ_CYCLE, Plan
from eigenhw.rtl.streams.shell import OpenShell

_POINTERS = Section("Pointers", "The frames that are written, and the newest one of the output in progress.")
_TURNS = Section(
    "Turns", "Once its newest input frame is written, an output frame is worked out channel by channel."
)

BySlot = Sequence[Sequence[int | None]]
"""A number for each branch and slot; None stands for any."""


class Counters:
    """The counts are of cycle 0: they describe the step that is about to start."""

    def __init__(self, shell: OpenShell, plan: Plan) -> None:
        self._pipe, self._plan, self._bits = shell.pipe, plan, plan.frame_bits
        waits = self._write_side(shell)
        self._read_side(waits)
        self._move_on()

    def _write_side(self, shell: OpenShell) -> Logic:
        """Gives whether the next step has to wait for input."""
        pipe, bits = self._pipe, self._bits
        pipe.section, pointers = _POINTERS, (0, 2 ** (bits + 1) - 1)
        self.written = pipe.stored("write_frame", pointers, None, True, 0)
        self.newest = pipe.stored("newest", pointers, None, True, 0)
        ahead = pipe.wire("ahead", Sum((self.written,), (self.newest, 1)), (-(2**bits), 2**bits - 1))
        waits = Bit(ahead, bits)
        ready = all_of(pipe.running, any_of(waits, negate(Bit(ahead, self._plan.slack.bit_length() - 1))))
        pipe.drive(shell.source, "ready", ready)
        self._taken = pipe.wire("taken", all_of(pipe.port(shell.source, "valid"), ready))
        channel = pipe.count("write_channel", self._plan.group, self._taken)
        assert channel.signal
        self.written.driver, self.written.enable = Sum((self.written, 1)), channel.wraps
        place = Concat((Part(self.written, 0, bits, False), channel.signal))
        self._write_address = pipe.wire("write_address", place, (0, self._plan.history_words - 1))
        return waits

    def _read_side(self, waits: Logic) -> None:
        pipe, plan = self._pipe, self._plan
        pipe.section, starts = _TURNS, all_of(pipe.advance, negate(waits))
        self._slot: Signal | None = None
        ends: Logic = True
        if plan.slots > 1:
            self._slot = pipe.stored("slot", (0, plan.slots - 1), None, starts, 0)
            ends = pipe.wire("last_slot", OneOf(self._slot, tuple(range(plan.slots - plan.hop, plan.slots))))
        channel = pipe.count("read_channel", plan.group, all_of(starts, ends))
        assert channel.signal
        self._channel, self.frame_done, ends_frame = channel.signal, channel.wraps, all_of(ends, channel.last)
        if self._slot:
            restarts = ends_frame if plan.hop > 1 else ends
            wraps = [(ends, Sum((self._slot,), (plan.slots - plan.hop,)))] * (plan.hop > 1)
            self._slot.driver = select((restarts, 0), *wraps, otherwise=Sum((self._slot, plan.hop)))
        self.between_frames = pipe.stored("between_frames", None, ends_frame, starts, 1)
        between_outputs = pipe.stored("between_outputs", None, ends, starts, 1)
        self.valid = pipe.strobe("valid", negate(waits), "this clock carries a step")
        self.first = pipe.strobe("first", between_outputs, "the step before completed an output")
        self.emit = pipe.strobe("emit", all_of(negate(waits), ends), "the step completes an output")
        self.ends_frame = pipe.strobe("ends_frame", ends_frame, "the step is a frame's last")

    def _move_on(self) -> None:
        """From one output frame to the next."""
        pipe, plan, newest = self._pipe, self._plan, self.newest
        up, down = plan.rate.outputs, plan.rate.inputs
        stays: Logic = True
        pipe.section, self._place = _POINTERS, self._slot
        if up > 1:
            period, step = up * plan.slots, down % up * plan.slots
            branch = pipe.stored("branch", (0, period - 1), None, self.frame_done, 0)
            branch.note = "where the output's polyphase branch starts in the tables"
            over = pipe.wire("branch_over", Sum((branch,), (period - step,)), (step - period, step - 1))
            stays = Bit(over, over.width - 1)
            branch.driver = select((stays, Sum((branch, step))), otherwise=over)
            self._place = (
                pipe.register("place", Sum((branch, self._slot)), branch.span) if self._slot else branch
            )
        moves = [Sum((newest, frames)) if frames else newest for frames in (down // up, plan.stride)]
        newest.driver, newest.enable = select((stays, moves[0]), otherwise=moves[1]), self.frame_done
        filled = pipe.stored("filled", None, True, Bit(newest, self._bits), 0)
        self.filled = pipe.strobe(
            "wrapped", any_of(filled, Bit(newest, self._bits)), "all the RAM is written"
        )

    def place(self, cycle: int) -> Signal | None:
        """The branch times the number of slots, plus the slot; None if that is always 0."""
        return self._place and self._pipe.at(self._place, cycle)

    def lookup(self, name: str, values: BySlot, cycle: int) -> Signal | int:
        """The step's number, ready at `cycle`, which is 2 or later. A constant needs no hardware."""
        pipe = self._pipe
        known = {(slot, value) for row in values for slot, value in enumerate(row) if value is not None}
        numbers = {value for _, value in known} or {0}
        span = min(numbers), max(numbers)
        if len(numbers) == 1:
            return span[0]
        index, entries = self.place(cycle - 1), [value for row in values for value in row]
        if self._slot and len(by_slot := dict(known)) == len(known):
            index, entries = pipe.at(self._slot, cycle - 1), list(map(by_slot.get, range(self._plan.slots)))
            (start, *others) = {value - slot for slot, value in known}
            if not others and start == 0:
                return pipe.at(self._slot, cycle)
            if not others and start > 0:
                return pipe.register(name, Sum((index, start)), (start, start + self._plan.slots - 1))
        assert index
        return pipe.register(name, Table(index, tuple(span[0] if n is None else n for n in entries)), span)

    def flag(self, name: str, marks: Sequence[Sequence[bool | None]], cycle: int) -> Logic:
        """As `lookup`, for a condition."""
        bits = [[None if mark is None else int(mark) for mark in row] for row in marks]
        found = self.lookup(f"{name}_bit", bits, cycle)
        return self._pipe.wire(name, Bit(found, 0)) if isinstance(found, Signal) else bool(found)

    def is_on_next(self, unit: int, cycle: int) -> Logic:
        """Whether this multiplier's product is the next channel's."""
        if not (slots := self._plan.slots_on_next(unit)):
            return False
        assert self._slot
        return self._pipe.wire(f"on_next_{unit}", OneOf(self._pipe.at(self._slot, cycle), slots))

    def _channel_of(self, unit: int) -> Signal:
        pipe, cycle = self._pipe, READ_CYCLE
        if not (on_next := self.is_on_next(unit, cycle - 1)):
            return pipe.at(self._channel, cycle)
        now, then = pipe.at(self._channel, cycle - 1), self._channel.driver
        assert then
        following = pipe.at(pipe.register("next_channel", then, now.span), cycle - 1)
        return pipe.register(f"channel_{unit}", select((on_next, following), otherwise=now), now.span)

    def stored(self, name: str, word: Signal | Part, span: Span, frame: Signal, unit: int) -> Signal:
        """The word that came with this multiplier's channel in a frame, read from a RAM of its own."""
        pipe, write, channel = self._pipe, self._write_address, self._channel_of(unit)
        read = pipe.wire(f"{name}_address", Concat((Part(frame, 0, self._bits, False), channel)), write.span)
        ram = pipe.add(
            Signal(
                f"{name}_ram", "ram", span, Write(write, word), self._taken, depth=self._plan.history_words
            )
        )
        return pipe.hold(f"{name}_word", Read(ram, read), span, self.valid, READ_CYCLE)
