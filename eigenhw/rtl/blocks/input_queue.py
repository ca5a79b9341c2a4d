"""A FIFO that keeps a decimator's inputs back until the last one of an output has come, with its tap set."""

from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.ir.graph import (
    Bit,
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
)
from eigenhw.rtl.scheduling.schedule import Schedule

_QUEUE = Section(
    "Input queue",
    "An output uses the tap set that comes with its newest input, but work on it starts with its first. So "
    "inputs wait here until that newest one has come, and its set is stored at the address of the first.",
)


class InputQueue:
    """A queue that offers `sample` while `valid` is high, and `dest` with the first input of each output.

    `written` and `used` count the samples that have entered it and that have been taken from it.
    """

    LATENCY = 2

    def __init__(self, shell: Shell, schedule: Schedule, offered: Logic) -> None:
        pipe, inputs = shell.pipe, len(schedule.takes)
        # The queue holds one output's inputs, and those that arrive until the first of them has left.
        bits = (-(-inputs // len(schedule.outputs)) + self.LATENCY + 1).bit_length()
        self.depth: int = 2**bits
        # One bit more than an address tells a full queue from an empty one, and another times a reload.
        pointers = 0, (4 if shell.reload else 2) * self.depth - 1
        with pipe.under(_QUEUE):
            written, released, fetched, self.used = (
                pipe.stored(f"queue_{name}", pointers, None, True, reset=0)
                for name in ("written", "released", "fetched", "used")
            )
            self._has_room = negate(Bit(pipe.wire("queue_fill", Sum((written,), (fetched,)), pointers), bits))
            puts = pipe.wire("queue_puts", all_of(offered, self._has_room))
            arrived = pipe.count("arrived", inputs, puts).signal
            assert arrived
            newest = pipe.wire("is_newest", OneOf(arrived, tuple(each.taken for each in schedule.outputs)))
            self.written, written.driver, written.enable = written, Sum((written, 1)), puts
            released.driver, released.enable = written.driver, all_of(puts, newest)

            waiting = pipe.wire("queue_waiting", Sum((released,), (fetched,)), pointers)
            self._available = negate(pipe.wire("none_waiting", OneOf(waiting, (0,))))
            self._gets = pipe.add(Signal("queue_gets", "wire", None))
            fetched.driver, fetched.enable = Sum((fetched, 1)), self._gets
            self.valid = pipe.stored("queued_valid", None, self._available, True, reset=0)

            def through_ram(name: str, value: Signal | Part, span: Span, pointer: Signal) -> Signal:
                write = Write(Part(pointer, 0, bits, False), value)
                ram = pipe.add(Signal(f"{name}_ram", "ram", span, write, pointer.enable, depth=self.depth))
                return pipe.stored(name, span, Read(ram, Part(fetched, 0, bits, False)), self._gets)

            self.sample = through_ram("queued_sample", shell.codes[0], shell.request.sample_span, written)
            self.dest = through_ram("queued_set", shell.dests[0], shell.dests[0].limits, released)

    def connect(self, taken: Logic) -> Logic:
        """Set the condition under which the offered sample is taken. Return whether the queue has room."""
        self.used.driver, self.used.enable = Sum((self.used, 1)), all_of(self.valid, taken)
        self.valid.enable = any_of(negate(self.valid), taken)
        self._gets.driver = all_of(self._available, self.valid.enable)
        return self._has_room
