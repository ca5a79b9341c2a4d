"""A FIFO that keeps a decimator's inputs back until the last one of an output has come, with its tap set."""

from eigenhw.rtl.blocks.primitives import equals, low_bits, pointer, ram
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.ir.graph import Bit, Logic, Part, Read, Section, Signal, Span, Sum, all_of, any_of, negate
from eigenhw.rtl.scheduling.schedule import Schedule

_QUEUE = Section(
    "Input queue",
    "An output uses the tap set that comes with its newest input, but work on it starts with its first. So "
    "inputs wait here until that newest one has come, and its set is stored at the address of the first.",
)


class InputQueue:
    """A queue that offers `sample` while `valid` is high, and `tap_set` with each output's first input.

    `written` and `used` count the samples that have entered it and that have been taken from it.
    """

    LATENCY = 2

    def __init__(self, shell: Shell, schedule: Schedule, offered: Logic) -> None:
        pipe, inputs = shell.pipe, len(schedule.takes)
        # The queue holds one output's inputs, and those that arrive until the first of them has left.
        bits = (-(-inputs // len(schedule.outputs)) + self.LATENCY + 1).bit_length()
        self.depth: int = 2**bits
        # One bit more than an address tells a full queue from an empty one, and another times a reload.
        width = bits + 1 + bool(shell.reload)
        with pipe.under(_QUEUE):
            puts, self._gets = (pipe.add(Signal(name, "wire", None)) for name in ("queue_puts", "queue_gets"))
            self.written = written = pointer(pipe, "queue_written", width, puts)
            self.used = pointer(pipe, "queue_used", width, False)
            fetched, span = pointer(pipe, "queue_fetched", width, self._gets), written.span
            self._has_room = negate(Bit(pipe.wire("queue_fill", Sum((written,), (fetched,)), span), bits))
            puts.driver, arrived = all_of(offered, self._has_room), pipe.count("arrived", inputs, puts).signal
            assert arrived
            newest = equals(pipe, "is_newest", arrived, *(output.taken for output in schedule.outputs))
            released = pipe.stored("queue_released", span, written.driver, all_of(puts, newest), reset=0)
            waiting = pipe.wire("queue_waiting", Sum((released,), (fetched,)), span)
            self._available = negate(equals(pipe, "none_waiting", waiting, 0))
            self.valid = pipe.stored("queued_valid", None, self._available, True, reset=0)

            def through_ram(name: str, value: Signal | Part, within: Span, place: Signal) -> Signal:
                words = ram(pipe, name, within, low_bits(place, bits), value, place.enable)
                return pipe.stored(name, within, Read(words, low_bits(fetched, bits)), self._gets)

            self.sample = through_ram("queued_sample", shell.codes[0], shell.request.sample_span, written)
            self.tap_set = through_ram("queued_set", shell.sets[0], shell.sets[0].limits, released)

    def connect(self, taken: Logic) -> Logic:
        """Set the condition under which the offered sample is taken. Return whether the queue has room."""
        self.used.enable, self.valid.enable = all_of(self.valid, taken), any_of(negate(self.valid), taken)
        self._gets.driver = all_of(self._available, self.valid.enable)
        return self._has_room
