"""Circular buffers in RAM: the FIFO, and the corner turn that reorders the samples of several channels."""

from collections.abc import Sequence
from dataclasses import replace

from eigenhw.core.stream import INPUT, OUTPUT
from eigenhw.rtl.ir.control import Control, Count
from eigenhw.rtl.ir.graph import (
    Bit,
    Graph,
    Logic,
    OneOf,
    Part,
    Read,
    Section,
    Signal,
    Sum,
    Write,
    all_of,
    any_of,
    negate,
    select,
    whole,
)
from eigenhw.rtl.ir.link import Link
from eigenhw.rtl.ir.netlist import Instance, buffered, pipelined

BUFFER_LATENCY = 2
"""The clocks through a buffer: one to write the RAM, and one to read it into the output register."""
_CORNER_BLOCKS = 2  # One block is written while the other is read.


class CircularBuffer:
    """The pointers of a RAM that holds at least `blocks` blocks of words, and is read into a register.

    The owner counts the words of a block on each side, and passes those counters to `connect`.
    """

    def __init__(self, control: Control, blocks: int) -> None:
        self._control, self._bits = control, max(1, (blocks - 1).bit_length())
        span = 0, 2 ** (self._bits + 1) - 1  # One bit more than an address tells full from empty.
        self._write, self._read = (
            control.stored(name, span, None, True, 0) for name in ("write_block", "read_block")
        )
        fill = control.wire("fill", Sum((self._write,), (self._read,)), span)
        self.has_room = all_of(control.running, negate(Bit(fill, self._bits)))
        self.has_block = negate(control.wire("empty", OneOf(fill, (0,))))

    def fetch(self, available: Logic, ready: Logic) -> tuple[Signal, Signal]:
        """Return two flags: that a word moves to the output register now, and that the register holds one."""
        valid = self._control.stored("out_valid", None, available, True, 0)
        valid.enable = any_of(ready, negate(valid))
        self._fetch = self._control.wire("fetch", all_of(available, valid.enable))
        return self._fetch, valid

    def connect(self, put: Logic, write: Sequence[Count], read: Sequence[Count], frees: Logic = True) -> None:
        """Write a word on `put`. The counters give the place in a block; it is freed only if `frees`."""
        self._put, self._addresses = put, []
        sides = ("write", self._write, write, True), ("read", self._read, read, frees)
        for side, pointer, counts, moves in sides:
            pointer.driver = Sum((pointer, 1))
            pointer.enable = all_of(*(count.wraps for count in counts), moves)
            places = [whole(count.signal) for count in reversed(counts) if count.signal]
            block = Part(pointer, 0, self._bits, False)
            self._addresses.append(self._control.joined(f"{side}_address", [*places, block]))

    def memory(self, name: str, word: Signal) -> Signal:
        """Add a RAM for one signal, and return its output register."""
        (write, read), span = self._addresses, (0, 2**word.width - 1)
        ram = Signal(f"{name}_ram", "ram", span, Write(write, word), self._put, depth=2**write.width)
        return self._control.stored(f"out_{name}", span, Read(self._control.add(ram), read), self._fetch)


def fifo(link: Link, frames: int, transfers: int) -> Instance:
    """Return a FIFO with room for at least `frames` frames, each of which takes `transfers` transfers."""
    graph = _buffer(replace(link, has_ready=True), Section("FIFO"), frames * transfers)
    title = "a FIFO, which evens out the pace of its neighbours"
    return Instance(graph, pipelined(BUFFER_LATENCY), 2 * frames + 1, title)


def to_runs(link: Link, channels: int, run: int) -> Instance:
    """Return a corner turn from interleaved frames to `run` samples of each channel in a row.

    A decimator's first output needs only one frame. So the first block is that frame after zeros, without
    the zeros of channel 0, which the filter already has in its history.
    """
    text = f"Samples come in frame by frame, and leave in runs of {run} from one channel."
    graph = _buffer(link, Section("Corner turn", text), _CORNER_BLOCKS, channels, run, makes_runs=True)
    timing = buffered(BUFFER_LATENCY, 1 + (channels - 1) * run)
    return Instance(graph, timing, _CORNER_BLOCKS + 1, "orders the samples channel by channel")


def to_frames(link: Link, channels: int, run: int) -> Instance:
    """Return a corner turn from runs of one channel's samples back to interleaved frames."""
    text = f"Samples come in runs of {run} from one channel, and leave frame by frame."
    graph = _buffer(link, Section("Corner turn", text), _CORNER_BLOCKS, channels, run)
    timing = buffered(BUFFER_LATENCY, channels)
    return Instance(graph, timing, _CORNER_BLOCKS + 1, "orders the samples frame by frame")


def _buffer(
    link: Link, section: Section, blocks: int, channels: int = 1, run: int = 1, makes_runs: bool = False
) -> Graph:
    """Return a buffer that transposes each block of `run` frames. With blocks of one word it is a FIFO."""
    source, sink = replace(link, prefix=INPUT, has_ready=True), replace(link, prefix=OUTPUT)
    control = Control(section, source, sink)
    buffer, first_frame = CircularBuffer(control, blocks), (run - 1) * makes_runs

    def counters(side: str, enable: Logic, in_runs: bool) -> tuple[Count, Count]:
        if in_runs:
            frame = control.count(f"{side}_frame", run, enable, first_frame)
            return control.count(f"{side}_channel", channels, frame.wraps), frame
        channel = control.count(f"{side}_channel", channels, enable)
        return channel, control.count(f"{side}_frame", run, channel.wraps, first_frame)

    put = control.wire("put", all_of(control.port(source, "valid"), buffer.has_room))
    write = counters("write", put, in_runs=not makes_runs)
    fetch, valid = buffer.fetch(buffer.has_block, control.ready(sink))
    read_channel, read_frame = counters("read", fetch, in_runs=makes_runs)
    buffer.connect(put, write, (read_channel, read_frame))
    control.drive(source, "ready", buffer.has_room)
    control.drive(sink, "valid", valid)
    primed = control.stored("primed", None, True, read_channel.wraps, 0)
    primed.note = "the first block has left"
    written = control.stored("out_written", None, any_of(primed, read_frame.last), fetch)
    for role in link.payload:
        word = buffer.memory(role, control.port(source, role))
        if makes_runs:
            word = control.wire(role, select((written, word), otherwise=0), word.span)
        control.drive(sink, role, word)
    return control.finished()
