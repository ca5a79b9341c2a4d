"""Width converters, between transfers that hold different numbers of a frame's channels.

Channel 0 comes first, and a frame always starts a transfer. So its last transfer may have unused lanes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from eigenhw.core.stream import INPUT, OUTPUT, Stream
from eigenhw.rtl.ir.control import Control
from eigenhw.rtl.ir.graph import Concat, Logic, Part, Section, Sum, all_of, any_of, negate, select, shifted
from eigenhw.rtl.ir.netlist import Instance, pipelined


@dataclass(frozen=True)
class _Ratio:
    """In narrow transfers: what a wide one holds, and a whole frame."""

    transfers: int
    frame: int

    @classmethod
    def of(cls, channels: int, wide: int, narrow: int) -> "_Ratio":
        return cls(-(-wide // narrow), -(-channels // narrow))

    @property
    def missing(self) -> int:
        """From the last wide transfer of a frame."""
        return -self.frame % self.transfers

    def count(self, control: Control, enable: Logic) -> tuple[Logic, Logic]:
        """Whether the next narrow transfer ends a wide one, and whether that is one with some missing."""
        within = control.count("transfer", self.transfers, enable)
        if not self.missing:
            return within.last, False
        early = control.count("of_frame", self.frame, enable).last
        assert within.signal
        within.signal.driver = select((any_of(within.last, early), 0), otherwise=Sum((within.signal, 1)))
        return any_of(within.last, early), early


def _serializer(wide: Stream, lanes: int, channels: int) -> Instance:
    source = replace(wide, prefix=INPUT, has_ready=True)
    sink = replace(wide, prefix=OUTPUT, channels=lanes)
    ratio = _Ratio.of(channels, wide.channels, lanes)
    control = Control(Section("Serializer", "The samples shift out, lowest lanes first."), source, sink)
    valid = control.stored("out_valid", None, all_of(control.port(source, "valid"), control.running), True, 0)
    sent = control.wire("sent", all_of(valid, control.ready(sink)))
    last, _ = ratio.count(control, sent)
    free = valid.enable = control.wire("free", any_of(negate(valid), all_of(sent, last)))
    data = control.port(source, "data")
    samples = control.stored("samples", data.span, None, any_of(free, sent))
    samples.driver = select((free, data), otherwise=shifted(samples, -sink.bits))
    control.drive(source, "ready", all_of(control.running, free))
    control.drive(sink, "valid", valid)
    control.drive(sink, "data", Part(samples, 0, sink.bits, False))
    if wide.dest_bits:
        dest = control.port(source, "dest")
        control.drive(sink, "dest", control.stored("dest", dest.span, dest, free))

    def timing(offers: Sequence[int]) -> list[int]:
        starts = pipelined(1, ratio.transfers)(offers)
        return [start + n for start in starts for n in range(ratio.transfers)][: ratio.frame]

    title = f"sends {wide.channels} samples on in {ratio.transfers} transfers"
    return Instance(control.finished(), timing, 1, title)


def _deserializer(wide: Stream, lanes: int, channels: int) -> Instance:
    """A wide transfer leaves on the edge that takes the last of its narrow ones."""
    source = replace(wide, prefix=INPUT, channels=lanes, has_ready=True)
    sink = replace(wide, prefix=OUTPUT)
    ratio = _Ratio.of(channels, wide.channels, lanes)
    control = Control(Section("Deserializer", "The samples shift in from the top."), source, sink)
    offered, taken = all_of(control.running, control.port(source, "valid")), control.wire("taken", False)
    last, early = ratio.count(control, taken)
    free = any_of(negate(last), control.ready(sink))
    taken.driver = all_of(offered, free)
    earlier = control.stored("earlier", (0, 2 ** ((ratio.transfers - 1) * source.bits) - 1), None, taken)
    whole = 0, 2 ** (ratio.transfers * source.bits) - 1
    samples = control.wire("samples", Concat((control.port(source, "data"), earlier)), whole)
    earlier.driver = shifted(samples, -source.bits)
    if ratio.missing:
        lowered = select((early, shifted(samples, -ratio.missing * source.bits)), otherwise=samples)
        samples = control.wire("aligned", lowered, whole, "a frame's last samples fill only the lowest lanes")
    control.drive(source, "ready", all_of(control.running, free))
    control.drive(sink, "valid", all_of(offered, last))
    control.drive(sink, "data", Part(samples, 0, sink.bits, False))

    def timing(offers: Sequence[int]) -> list[int]:
        return [*offers[ratio.transfers - 1 : -1 : ratio.transfers], offers[-1]]

    title = f"collects {wide.channels} samples from {ratio.transfers} transfers"
    return Instance(control.finished(), timing, 1, title)


def common_lanes(channels: int, before: int, after: int) -> int:
    """The lanes on the way between two widths: a whole frame's, unless one width divides the other."""
    narrow, wide = sorted((before, after))
    return channels if wide % narrow else wide


def converters(frames: Stream, before: int, after: int) -> dict[str, Instance]:
    """From so many channels in a transfer to so many."""
    wide, parts = replace(frames, channels=common_lanes(frames.channels, before, after)), {}
    if before < wide.channels:
        collected = replace(wide, has_ready=wide.has_ready or after < wide.channels)
        parts["deserializer"] = _deserializer(collected, before, frames.channels)
    if after < wide.channels:
        parts["serializer"] = _serializer(wide, after, frames.channels)
    return parts
