"""Width converters, between a frame in one transfer and the same frame in several."""

from dataclasses import replace
from math import lcm

from eigenhw.core.stream import INPUT, OUTPUT, Stream
from eigenhw.rtl.ir.graph import Concat, Part, Section, all_of, any_of, negate, select, shifted
from eigenhw.rtl.ir.netlist import Instance, pipelined
from eigenhw.rtl.streams.control import Control


def serializer(frames: Stream, lanes: int) -> Instance:
    """Sends each frame on in transfers of so many lanes, channel 0 first. Zeros fill the last one."""
    source = replace(frames, prefix=INPUT, has_ready=True)
    sink = replace(frames, prefix=OUTPUT, channels=lanes)
    transfers = -(-frames.channels // lanes)
    control = Control(Section("Serializer", "The frame shifts out, lowest lanes first."), source, sink)
    valid = control.stored("out_valid", None, all_of(control.port(source, "valid"), control.running), True, 0)
    sent = control.wire("sent", all_of(valid, control.ready(sink)))
    free = control.wire("free", any_of(negate(valid), control.count("transfer", transfers, sent).wraps))
    valid.enable = free
    data = control.port(source, "data")
    frame = control.stored("frame", data.span, None, any_of(free, sent))
    frame.driver = select((free, data), otherwise=shifted(frame, -sink.bits))
    control.drive(source, "ready", all_of(control.running, free))
    control.drive(sink, "valid", valid)
    control.drive(sink, "data", Part(frame, 0, sink.bits, False))
    if frames.dest_bits:
        dest = control.port(source, "dest")
        control.drive(sink, "dest", control.stored("dest", dest.span, dest, free))
    title, taken = f"sends {frames.channels} samples on in {transfers} transfers", pipelined(1, transfers)
    return Instance(
        control.finished(),
        lambda offers: [at + n for at in taken(offers) for n in range(transfers)],
        1,
        title,
    )


def deserializer(frames: Stream, lanes: int) -> Instance:
    """Collects each frame from transfers of so many lanes. It leaves on the edge that takes the last."""
    source = replace(frames, prefix=INPUT, channels=lanes, has_ready=True)
    sink = replace(frames, prefix=OUTPUT)
    transfers = -(-frames.channels // lanes)
    control = Control(Section("Deserializer", "The frame shifts in from the top."), source, sink)
    offered, taken = all_of(control.running, control.port(source, "valid")), control.wire("taken", False)
    last = control.count("transfer", transfers, taken).last
    free = any_of(negate(last), control.ready(sink))
    taken.driver = all_of(offered, free)
    earlier = control.stored("earlier", (0, 2 ** ((transfers - 1) * source.bits) - 1), None, taken)
    whole = 0, 2 ** (transfers * source.bits) - 1
    frame = control.wire("frame", Concat((control.port(source, "data"), earlier)), whole)
    earlier.driver = shifted(frame, -source.bits)
    control.drive(source, "ready", all_of(control.running, free))
    control.drive(sink, "valid", all_of(offered, last))
    control.drive(sink, "data", Part(frame, 0, sink.bits, False))
    title = f"collects {frames.channels} samples from {transfers} transfers"
    return Instance(control.finished(), lambda offers: offers[transfers - 1 :: transfers], 1, title)


def common_lanes(channels: int, before: int, after: int) -> int:
    """The channels that are collected on the way between two widths: a whole frame only if need be."""
    return lcm(before, after) if channels % lcm(before, after) == 0 else channels


def converters(frames: Stream, before: int, after: int) -> dict[str, Instance]:
    """From so many channels in a transfer to so many."""
    frames, parts = replace(frames, channels=common_lanes(frames.channels, before, after)), {}
    if before not in (after, frames.channels):
        whole = replace(frames, has_ready=frames.has_ready or after < frames.channels)
        parts["deserializer"] = deserializer(whole, before)
    if after not in (before, frames.channels):
        parts["serializer"] = serializer(frames, after)
    return parts
