"""Width converters between links whose transfers hold different numbers of a frame's channels.

Channel 0 comes first, and a frame always starts a transfer. So its last transfer may have unused lanes.
"""

from collections.abc import Sequence
from dataclasses import replace

from eigenhw.core.stream import INPUT, OUTPUT
from eigenhw.rtl.ir.control import Control
from eigenhw.rtl.ir.graph import Logic, Part, Section, Sum, all_of, any_of, negate, select, shifted
from eigenhw.rtl.ir.link import Link
from eigenhw.rtl.ir.netlist import Instance, pipelined


def converters(link: Link, before: int, after: int) -> dict[str, Instance]:
    """Return the converters from `before` to `after` channels in a transfer. `link` has whole frames."""
    wide, parts = replace(link, channels=common_lanes(link.channels, before, after)), {}
    if before < wide.channels:
        collected = replace(wide, has_ready=wide.has_ready or after < wide.channels)
        parts["deserializer"] = _deserializer(collected, before, -(-link.channels // before))
    if after < wide.channels:
        parts["serializer"] = _serializer(wide, after, -(-link.channels // after))
    return parts


def common_lanes(channels: int, before: int, after: int) -> int:
    """Return the width between two converters: a whole frame, unless one of the widths divides the other."""
    narrow, wide = sorted((before, after))
    return channels if wide % narrow else wide


def _count(control: Control, enable: Logic, ratio: int, per_frame: int) -> tuple[Logic, Logic]:
    """Count narrow transfers, of which a wide one holds `ratio` and a frame takes `per_frame`.

    Return two flags: that the next one ends a wide transfer, and that it ends one before it is full.
    """
    within = control.count("transfer", ratio, enable)
    if not (within.signal and per_frame % ratio):
        return within.last, False
    early = control.count("of_frame", per_frame, enable).last
    within.signal.driver = select((any_of(within.last, early), 0), otherwise=Sum((within.signal, 1)))
    return any_of(within.last, early), early


def _serializer(wide: Link, lanes: int, per_frame: int) -> Instance:
    source, sink = replace(wide, prefix=INPUT, has_ready=True), replace(wide, prefix=OUTPUT, channels=lanes)
    ratio = -(-wide.channels // lanes)
    control = Control(Section("Serializer", "The samples shift out, lowest lanes first."), source, sink)
    valid = control.stored("out_valid", None, all_of(control.port(source, "valid"), control.running), True, 0)
    sent = control.wire("sent", all_of(valid, control.ready(sink)))
    last, _ = _count(control, sent, ratio, per_frame)
    free = valid.enable = control.wire("free", any_of(negate(valid), all_of(sent, last)))
    control.drive(source, "ready", all_of(control.running, free))
    control.drive(sink, "valid", valid)
    for role, bits in sink.payload.items():
        port = control.port(source, role)
        word = control.stored("samples" if role == "data" else role, port.span, port, free)
        if bits < port.width:  # Otherwise one TDEST holds for all channels.
            word.driver, word.enable = (
                select((free, port), otherwise=shifted(word, -bits)),
                any_of(free, sent),
            )
        control.drive(sink, role, Part(word, 0, bits, False))

    def timing(offers: Sequence[int]) -> list[int]:
        return [start + n for start in pipelined(1, ratio)(offers) for n in range(ratio)][:per_frame]

    return Instance(control.finished(), timing, 1, f"sends {wide.channels} samples on in {ratio} transfers")


def _deserializer(wide: Link, lanes: int, per_frame: int) -> Instance:
    """Return a converter whose wide transfer leaves on the clock edge that takes its last narrow one."""
    source, sink = replace(wide, prefix=INPUT, channels=lanes, has_ready=True), replace(wide, prefix=OUTPUT)
    ratio = -(-wide.channels // lanes)
    control = Control(Section("Deserializer", "The samples shift in from the top."), source, sink)
    offered, taken = all_of(control.running, control.port(source, "valid")), control.wire("taken", False)
    last, early = _count(control, taken, ratio, per_frame)
    free = any_of(negate(last), control.ready(sink))
    taken.driver = all_of(offered, free)
    control.drive(source, "ready", all_of(control.running, free))
    control.drive(sink, "valid", all_of(offered, last))
    for role, bits in source.payload.items():
        word, stem = control.port(source, role), "samples" if role == "data" else role
        if bits < sink.payload[role]:  # Otherwise one TDEST holds for all channels.
            earlier = control.stored(f"earlier_{stem}", (0, 2 ** ((ratio - 1) * bits) - 1), None, taken)
            word = control.joined(stem, [earlier, word])
            earlier.driver = shifted(word, -bits)
            if missing := -per_frame % ratio:
                lowered = select((early, shifted(word, -missing * bits)), otherwise=word)
                note = "a frame's last samples fill only the lowest lanes"
                word = control.wire(f"aligned_{stem}", lowered, word.span, note)
        control.drive(sink, role, Part(word, 0, sink.payload[role], False))

    def timing(offers: Sequence[int]) -> list[int]:
        return [*offers[ratio - 1 : -1 : ratio], offers[-1]]

    return Instance(control.finished(), timing, 1, f"collects {wide.channels} samples from {ratio} transfers")
