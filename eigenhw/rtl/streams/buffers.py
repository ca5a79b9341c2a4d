"""Circular buffers in RAM: the FIFO, and the corner turn that reorders the samples of several channels."""

from collections.abc import Sequence
from dataclasses import replace

from eigenhw.core.stream import INPUT, OUTPUT, Stream
from eigenhw.rtl.ir.control import Control, Count
from eigenhw.rtl.ir.graph import (
    Bit,
    Concat,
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
from eigenhw.rtl.ir.link import bare
from eigenhw.rtl.ir.netlist import Instance, buffered, pipelined

BUFFER_LATENCY = 2


class CircularBuffer:
    """At least so many blocks of words, read into an output register.

    The owner counts the words of a block on each side, and says with `close` when a block is complete.
    """

    def __init__(self, control: Control, blocks: int) -> None:
        self._control, self._bits = control, max(1, (blocks - 1).bit_length())
        span = 0, 2 ** (self._bits + 1) - 1
        self._write, self._read = (
            control.stored(name, span, None, True, 0) for name in ("write_block", "read_block")
        )
        fill = control.wire("fill", Sum((self._write,), (self._read,)), span)
        self.has_room = all_of(control.running, negate(Bit(fill, self._bits)))
        self.has_block = negate(control.wire("empty", OneOf(fill, (0,))))

    def fetch(self, available: Logic, ready: Logic) -> tuple[Signal, Signal]:
        """When a word moves to the output register, and whether that holds one."""
        valid = self._control.stored("out_valid", None, available, True, 0)
        valid.enable = any_of(ready, negate(valid))
        return self._control.wire("fetch", all_of(available, valid.enable)), valid

    def close(self, written: Logic, read: Logic) -> None:
        for pointer, enable in ((self._write, written), (self._read, read)):
            pointer.driver, pointer.enable = Sum((pointer, 1)), enable

    def memory(
        self,
        name: str,
        word: Signal | Part,
        put: Logic,
        fetch: Logic,
        places: tuple[Sequence[Count], Sequence[Count]] = ((), ()),
    ) -> Signal:
        """The output register of one RAM. `places` are the counters within a block, to write and to read."""
        control, addresses = self._control, []
        for side, pointer, counts in zip(("write", "read"), (self._write, self._read), places, strict=True):
            parts = (Part(pointer, 0, self._bits, False), *(whole(c.signal) for c in counts if c.signal))
            depth = 2 ** sum(part.width for part in parts)
            addresses.append(control.wire(f"{side}_address", Concat(parts), (0, depth - 1)))
        span = 0, 2**word.width - 1
        ram = control.add(Signal(f"{name}_ram", "ram", span, Write(addresses[0], word), put, depth=depth))
        return control.stored(f"out_{name}", span, Read(ram, addresses[1]), fetch)


def _sides(stream: Stream, has_ready: bool = True) -> tuple[Stream, Stream]:
    return replace(stream, prefix=INPUT, has_ready=True), replace(stream, prefix=OUTPUT, has_ready=has_ready)


def fifo(stream: Stream, frames: int, transfers: int) -> Instance:
    """Room for at least so many frames, of so many transfers each."""
    source, sink = _sides(stream)
    control = Control(Section("FIFO"), source, sink)
    buffer = CircularBuffer(control, frames * transfers)
    put = control.wire("put", all_of(control.port(source, "valid"), buffer.has_room))
    fetch, valid = buffer.fetch(buffer.has_block, control.ready(sink))
    buffer.close(put, fetch)
    control.drive(source, "ready", buffer.has_room)
    control.drive(sink, "valid", valid)
    for role in bare(stream).payload:
        control.drive(sink, role, buffer.memory(role, control.port(source, role), put, fetch))
    title = "a FIFO, which evens out the pace of its neighbours"
    return Instance(control.finished(), pipelined(BUFFER_LATENCY), 2 * frames + 1, title)


def to_runs(stream: Stream, channels: int, run: int) -> Instance:
    """From frames of interleaved channels to `run` samples of one channel, then of the next, and so on.

    A decimator's first output needs one frame only. So the first block is that frame after zeros, less the
    zeros of channel 0, which the filter has in its history already.
    """
    source, sink = _sides(stream)
    text = f"Samples come in frame by frame, and leave in runs of {run} from one channel."
    control = Control(Section("Corner turn", text), source, sink)
    buffer = CircularBuffer(control, 2)
    put = control.wire("put", all_of(control.port(source, "valid"), buffer.has_room))
    write_channel = control.count("write_channel", channels, put)
    write_frame = control.count("write_frame", run, write_channel.wraps, start=run - 1)
    fetch, valid = buffer.fetch(buffer.has_block, control.ready(sink))
    read_frame = control.count("read_frame", run, fetch, start=run - 1)
    read_channel = control.count("read_channel", channels, read_frame.wraps)
    buffer.close(write_frame.wraps, read_channel.wraps)
    primed = control.stored("primed", None, True, read_channel.wraps, 0)
    primed.note = "the first block has left"
    written = control.stored("out_written", None, any_of(primed, read_frame.last), fetch)
    control.drive(source, "ready", buffer.has_room)
    control.drive(sink, "valid", valid)
    places = (write_channel, write_frame), (read_channel, read_frame)
    for role in bare(stream).payload:
        word = buffer.memory(role, control.port(source, role), put, fetch, places)
        control.drive(sink, role, control.wire(role, select((written, word), otherwise=0), word.span))
    timing = buffered(BUFFER_LATENCY, 1 + (channels - 1) * run)
    return Instance(control.finished(), timing, 3, "orders the samples channel by channel")


def to_frames(stream: Stream, channels: int, run: int) -> Instance:
    """From runs of one channel's samples back to frames of interleaved channels."""
    source, sink = _sides(stream, stream.has_ready)
    text = f"Samples come in runs of {run} from one channel, and leave frame by frame."
    control = Control(Section("Corner turn", text), source, sink)
    buffer = CircularBuffer(control, 2)
    put = control.wire("put", all_of(control.port(source, "valid"), buffer.has_room))
    write_frame = control.count("write_frame", run, put)
    write_channel = control.count("write_channel", channels, write_frame.wraps)
    fetch, valid = buffer.fetch(buffer.has_block, control.ready(sink))
    read_channel = control.count("read_channel", channels, fetch)
    read_frame = control.count("read_frame", run, read_channel.wraps)
    buffer.close(write_channel.wraps, read_frame.wraps)
    control.drive(source, "ready", buffer.has_room)
    control.drive(sink, "valid", valid)
    places = (write_channel, write_frame), (read_channel, read_frame)
    control.drive(sink, "data", buffer.memory("data", control.port(source, "data"), put, fetch, places))
    timing = buffered(BUFFER_LATENCY, channels)
    return Instance(control.finished(), timing, 3, "orders the samples frame by frame")
