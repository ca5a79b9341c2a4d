"""The control of the `multichannel` architecture: the counters on both sides of its circular buffer."""

from functools import partial

from eigenhw.rtl.architectures.multichannel.slots import ChannelSlots
from eigenhw.rtl.blocks.primitives import equals, is_negative, low_bits, pointer, ram
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import Bit, Logic, Part, Read, Section, Signal, Sum, all_of, any_of, negate, select
from eigenhw.rtl.samples.ram import RAM_HISTORY, READ_CYCLE, read_behind
from eigenhw.rtl.scheduling.allocation import Ages

_POINTERS = Section("Pointers", "The frames that are written, and the newest one of the output in progress.")
_STEPS = Section("Sequencer", "An output frame is computed channel by channel, once its inputs are written.")


class Counters(Steps):
    """The counters, whose values describe the step that is about to start."""

    def __init__(self, shell: Shell, slots: ChannelSlots) -> None:
        super().__init__(shell, len(slots.branches), slots.count, _STEPS)
        self._work, self._bits, self._sets = slots, slots.frame_bits, dict[tuple[int, ...], Signal]()
        self._write_side()
        self._read_side()
        self._next_output_frame()

    def _write_side(self) -> None:
        pipe, bits, source = self.pipe, self._bits, self.shell.source
        pipe.section = _POINTERS
        written = self._written = pointer(pipe, "write_frame", bits + 1, False)
        self._newest = pipe.stored("newest", written.span, None, True, 0)
        ahead = pipe.wire("ahead", Sum((written,), (self._newest, 1)), (-(2**bits), 2**bits - 1))
        self.start = negate(is_negative(ahead))
        is_full = all_of(self.start, Bit(ahead, self._work.slack.bit_length() - 1))
        pipe.drive(source, "ready", ready := all_of(pipe.running, negate(is_full)))
        self._taken = pipe.wire("taken", all_of(pipe.port(source, "valid"), ready))
        channel = pipe.count("write_channel", self._work.group, self._taken)
        assert channel.signal
        written.enable = channel.wraps
        self._write_address = pipe.joined("write_address", [channel.signal, low_bits(written, bits)])

    def _read_side(self) -> None:
        pipe, count, hop = self.pipe, self._work.count, self._work.hop
        pipe.section, starts = _STEPS, all_of(pipe.advance, self.start)
        if count > 1:
            self._counters["slot"] = pipe.stored("slot", (0, count - 1), None, starts, 0)
        ends = self._among("slot", range(count - hop, count), "last_slot")
        channel = pipe.count("read_channel", self._work.group, all_of(starts, ends))
        assert channel.signal
        self._channel, self._frame_done = channel.signal, channel.wraps
        ends_frame = all_of(ends, channel.last)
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
        pipe, slots, newest, slot = self.pipe, self._work, self._newest, self._counters.get("slot")
        up, down = slots.rate.outputs, slots.rate.inputs
        stays: Logic = True
        pipe.section = _POINTERS
        if up > 1:
            period, step = up * slots.count, down % up * slots.count
            branch = pipe.stored("branch", (0, period - 1), None, self._frame_done, 0)
            branch.note = "where the output's polyphase branch starts in the tables"
            over = pipe.wire("branch_over", Sum((branch,), (period - step,)), (step - period, step - 1))
            stays = is_negative(over)
            branch.driver = select((stays, Sum((branch, step))), otherwise=over)
            self._counters["step"] = pipe.wire("step", Sum((branch, slot)), branch.span) if slot else branch
        moves = [Sum((newest, frames)) if frames else newest for frames in (down // up, slots.stride)]
        newest.driver, newest.enable = select((stays, moves[0]), otherwise=moves[1]), self._frame_done
        wraps = Bit(newest, self._bits)
        filled = pipe.stored("filled", None, True, wraps, 0)
        self._filled = pipe.strobe("wrapped", any_of(filled, wraps), "all the RAM is written")

    def may_swap(self, waiting: Signal) -> Logic:
        """Return whether the next output frame begins with an input that came after the waiting set."""
        pipe, first_new, accepted = self.pipe, self._newest, [self._written]
        if self.request.layout.port_takes_frames:  # A frame on offer here has been accepted by the port.
            offered = select((pipe.port(self.shell.source, "valid"), 1), otherwise=0)
            accepted.append(pipe.wire("in_serializer", offered, (0, 1)))
        if self._work.stride > 1:
            first_new = pipe.stored("first_new", first_new.span, Sum((first_new, 1)), self._frame_done, 0)
            first_new.note = "the first frame that no earlier output used"
        return all_of(self._between_frames, self._came_after(waiting, Sum(tuple(accepted)), first_new))

    def is_on_next(self, unit: int, cycle: int) -> Logic:
        """Return whether this multiplier's product is the next channel's."""
        if not (slots := self._work.on_next(unit)):
            return False
        return equals(self.pipe, f"on_next_{unit}", self.pipe.at(self._counters["slot"], cycle), *slots)

    def sample(self, unit: int, role: str, ages: Ages) -> Signal:
        """Return a register that has the sample of each step's age, from this multiplier's channel."""
        pipe, name = self.pipe, f"{role}_{unit}"
        pipe.section, fetch = RAM_HISTORY, partial(self._fetch, name, unit, self.shell.codes[0])
        newest = low_bits(pipe.at(self._newest, READ_CYCLE - 1), self._bits)
        word = read_behind(self, name, ages, newest, self._filled, fetch)
        return pipe.register(name, word, self.request.sample_span)

    def tap_set(self, unit: int) -> Signal:
        """Return the tap set that came with the newest input of this multiplier's channel."""
        if (on_next := self._work.on_next(unit)) not in self._sets:
            newest = self.pipe.at(self._newest, READ_CYCLE)
            self._sets[on_next] = self._fetch(f"set_{unit}", unit, self.shell.sets[0], newest)
        return self._sets[on_next]

    def _fetch(self, name: str, unit: int, word: Signal | Part, frame: Signal) -> Signal:
        """Return the word that came with this multiplier's channel in a frame, read from a RAM of its own."""
        pipe, cycle, channel = self.pipe, READ_CYCLE - 1, self.pipe.at(self._channel, READ_CYCLE)
        if on_next := self.is_on_next(unit, cycle):
            assert self._channel.driver
            following = pipe.at(pipe.register("next_channel", self._channel.driver, channel.span), cycle)
            chosen = select((on_next, following), otherwise=pipe.at(self._channel, cycle))
            channel = pipe.register(f"channel_{unit}", chosen, channel.span)
        address = pipe.joined(f"{name}_place", [channel, low_bits(frame, self._bits)])
        span = word.limits if isinstance(word, Signal) else self.request.sample_span
        words = ram(pipe, name, span, self._write_address, word, self._taken)
        return pipe.hold(f"{name}_word", Read(words, address), span, self.valid, READ_CYCLE)
