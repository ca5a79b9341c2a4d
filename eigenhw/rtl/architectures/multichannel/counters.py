"""The control of the `multichannel` architecture: the counters on both sides of its circular buffer."""

from functools import partial

from eigenhw.rtl.architectures.multichannel.slots import ChannelSlots
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.blocks.steps import Steps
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
    Write,
    all_of,
    any_of,
    negate,
    select,
)
from eigenhw.rtl.samples.ram import RAM_HISTORY, READ_CYCLE, read_behind
from eigenhw.rtl.scheduling.allocation import Ages

_POINTERS = Section("Pointers", "The frames that are written, and the newest one of the output in progress.")
_STEPS = Section(
    "Sequencer", "Once its newest input frame is written, an output frame is computed channel by channel."
)


class Counters(Steps):
    """The counters, whose values describe the step that is about to start."""

    def __init__(self, shell: Shell, slots: ChannelSlots) -> None:
        super().__init__(shell, len(slots.branches), slots.count, _STEPS)
        self._slots, self._bits, self._sets = slots, slots.frame_bits, dict[tuple[int, ...], Signal]()
        self._write_side()
        self._read_side()
        self._next_output_frame()

    def _write_side(self) -> None:
        pipe, bits, source = self.pipe, self._bits, self.shell.source
        pipe.section, pointers = _POINTERS, (0, 2 ** (bits + 1) - 1)
        self._written = pipe.stored("write_frame", pointers, None, True, 0)
        self._newest = pipe.stored("newest", pointers, None, True, 0)
        ahead = pipe.wire("ahead", Sum((self._written,), (self._newest, 1)), (-(2**bits), 2**bits - 1))
        self.start = negate(Bit(ahead, bits))
        ready = all_of(
            pipe.running, any_of(Bit(ahead, bits), negate(Bit(ahead, self._slots.slack.bit_length() - 1)))
        )
        pipe.drive(source, "ready", ready)
        self._taken = pipe.wire("taken", all_of(pipe.port(source, "valid"), ready))
        channel = pipe.count("write_channel", self._slots.group, self._taken)
        assert channel.signal
        self._written.driver, self._written.enable = Sum((self._written, 1)), channel.wraps
        address = Concat((Part(self._written, 0, bits, False), channel.signal))
        self._write_address = pipe.wire("write_address", address, (0, self._slots.history_words - 1))

    def _read_side(self) -> None:
        pipe, count, hop = self.pipe, self._slots.count, self._slots.hop
        pipe.section, starts = _STEPS, all_of(pipe.advance, self.start)
        if count > 1:
            self._counters["slot"] = pipe.stored("slot", (0, count - 1), None, starts, 0)
        ends = self._among("slot", range(count - hop, count), "last_slot")
        channel = pipe.count("read_channel", self._slots.group, all_of(starts, ends))
        assert channel.signal
        self._channel, self._frame_done, ends_frame = (
            channel.signal,
            channel.wraps,
            all_of(ends, channel.last),
        )
        if slot := self._counters.get("slot"):
            arms = [(ends_frame, 0), (ends, Sum((slot,), (count - hop,)))] if hop > 1 else [(ends, 0)]
            slot.driver = select(*arms, otherwise=Sum((slot, hop)))
        self._between_frames = pipe.stored("between_frames", None, ends_frame, starts, 1)
        between_outputs = pipe.stored("between_outputs", None, ends, starts, 1)
        self.valid = pipe.strobe("valid", self.start, "this clock carries a step")
        self.first = pipe.strobe("first", between_outputs, "the step before completed an output")
        self.emit = pipe.strobe("emit", all_of(self.start, ends), "the step completes an output")
        self.ends_frame = pipe.strobe("ends_frame", ends_frame, "the step is a frame's last")

    def _next_output_frame(self) -> None:
        """Move on to the polyphase branch and the newest input of the next output frame."""
        pipe, slots, newest, slot = self.pipe, self._slots, self._newest, self._counters.get("slot")
        up, down = slots.rate.outputs, slots.rate.inputs
        stays: Logic = True
        pipe.section = _POINTERS
        if up > 1:
            period, step = up * slots.count, down % up * slots.count
            branch = pipe.stored("branch", (0, period - 1), None, self._frame_done, 0)
            branch.note = "where the output's polyphase branch starts in the tables"
            over = pipe.wire("branch_over", Sum((branch,), (period - step,)), (step - period, step - 1))
            stays = Bit(over, over.width - 1)
            branch.driver = select((stays, Sum((branch, step))), otherwise=over)
            self._counters["step"] = pipe.wire("step", Sum((branch, slot)), branch.span) if slot else branch
        moves = [Sum((newest, frames)) if frames else newest for frames in (down // up, slots.stride)]
        newest.driver, newest.enable = select((stays, moves[0]), otherwise=moves[1]), self._frame_done
        filled = pipe.stored("filled", None, True, Bit(newest, self._bits), 0)
        self._filled = pipe.strobe(
            "wrapped", any_of(filled, Bit(newest, self._bits)), "all the RAM is written"
        )

    def may_swap(self, waiting: Signal) -> Logic:
        """Return whether the next output frame begins with an input that came after the waiting set."""
        pipe, first_new, accepted = self.pipe, self._newest, [self._written]
        if self.request.layout.port_takes_frames:  # A frame on offer here has been accepted by the port.
            offered = select((pipe.port(self.shell.source, "valid"), 1), otherwise=0)
            accepted.append(pipe.wire("in_serializer", offered, (0, 1)))
        if self._slots.stride > 1:
            first_new = pipe.stored("first_new", first_new.span, Sum((first_new, 1)), self._frame_done, 0)
            first_new.note = "the first frame that no earlier output used"
        return all_of(self._between_frames, self._came_after(waiting, Sum(tuple(accepted)), first_new))

    def is_on_next(self, unit: int, cycle: int) -> Logic:
        """Return whether this multiplier's product is the next channel's."""
        if not (slots := self._slots.on_next(unit)):
            return False
        return self.pipe.wire(f"on_next_{unit}", OneOf(self.pipe.at(self._counters["slot"], cycle), slots))

    def sample(self, unit: int, role: str, ages: Ages) -> Signal:
        """Return a register that has the sample of each step's age, from this multiplier's channel."""
        pipe, name, span = self.pipe, f"{role}_{unit}", self.request.sample_span
        pipe.section, fetch = RAM_HISTORY, partial(self._fetch, name, unit, self.shell.codes[0], span)
        return pipe.register(
            name, read_behind(self, name, ages, self._frame(READ_CYCLE - 1), self._filled, fetch), span
        )

    def tap_set(self, unit: int) -> Signal | None:
        """Return the set that came with the newest input of this multiplier's channel, if there are sets."""
        shell, on_next = self.shell, self._slots.on_next(unit)
        if shell.dests and on_next not in self._sets:
            named = self.pipe.wire("named_set", shell.named_set(shell.dests[0]), shell.set_span)
            self._sets[on_next] = self._fetch(
                f"set_{unit}", unit, named, shell.set_span, self._frame(READ_CYCLE)
            )
        return self._sets.get(on_next)

    def _frame(self, cycle: int) -> Part:
        return Part(self.pipe.at(self._newest, cycle), 0, self._bits, False)

    def _fetch(self, name: str, unit: int, word: Signal | Part, span: Span, frame: Part) -> Signal:
        """Return the word that came with this multiplier's channel in a frame, read from a RAM of its own."""
        pipe, write, cycle = self.pipe, self._write_address, READ_CYCLE - 1
        channel = pipe.at(self._channel, READ_CYCLE)
        if on_next := self.is_on_next(unit, cycle):
            assert self._channel.driver
            following = pipe.at(pipe.register("next_channel", self._channel.driver, channel.span), cycle)
            chosen = select((on_next, following), otherwise=pipe.at(self._channel, cycle))
            channel = pipe.register(f"channel_{unit}", chosen, channel.span)
        read, depth = (
            pipe.wire(f"{name}_place", Concat((frame, channel)), write.span),
            self._slots.history_words,
        )
        ram = pipe.add(Signal(f"{name}_ram", "ram", span, Write(write, word), self._taken, depth=depth))
        return pipe.hold(f"{name}_word", Read(ram, read), span, self.valid, READ_CYCLE)
