"""Builds a graph with stream ports, and the registers and counters that their handshakes need."""

from collections.abc import Sequence
from dataclasses import dataclass

from eigenhw.core.stream import CLOCK, RELOAD, RESET, Role, Stream
from eigenhw.rtl.ir.graph import (
    Concat,
    Driver,
    Graph,
    Logic,
    OneOf,
    Part,
    Section,
    Signal,
    Span,
    Sum,
    all_of,
    select,
)
from eigenhw.rtl.ir.link import Link
from eigenhw.rtl.ir.pipeline import Pipeline


@dataclass(frozen=True)
class Count:
    """A modulo counter."""

    signal: Signal | None
    """The count, or None if the modulus is 1."""
    last: Logic
    """High while the count has its last value."""
    wraps: Logic
    """High on the clock that takes the count back to zero."""


class Control(Pipeline):
    """A pipeline whose graph has the ports of some streams.

    By default TDATA is one word. With `by_lane` the graph describes one channel, and is repeated for the
    others. The samples are then reached through `lane`, and their tap sets through `dest`.
    """

    def __init__(self, section: Section, *streams: Stream, name: str = "", by_lane: bool = False) -> None:
        ports = [CLOCK, RESET, *(port for stream in streams for port in stream.ports)]
        super().__init__(Graph(name, streams[0].channels if by_lane else 1, ports))
        self.section, self._ports = section, dict[str, Signal]()
        samples = [stream for stream in streams if by_lane and stream.prefix != RELOAD]
        divided = {stream.name("data") for stream in samples}
        divided |= {each.name("dest") for each in samples if isinstance(each, Link) and _has_fields(each)}
        for port in (port for port in ports if port.name not in divided):
            span = (0, 2**port.bits - 1) if port.bits else None
            self._ports[port.name] = self.add(Signal(port.name, port.direction, span))

    def port(self, stream: Stream, role: Role) -> Signal:
        return self._ports[stream.name(role)]

    def lane(self, stream: Stream, frame: int, driver: Driver | None = None) -> Signal:
        """Add the channel's lane of TDATA in one frame of a transfer. An output needs its driver."""
        span, name = (0, 2**stream.lane_bits - 1), stream.name("data")
        lane = Signal(name, stream.direction, span, driver, per_channel=True)
        if stream.frames > 1:
            lane.port, lane.offset = name, frame * stream.channels * stream.lane_bits
        return self.add(lane)

    def dest(self, source: Link, frame: int = 0) -> Signal:
        """Return the field of TDEST for the channel in one frame of a transfer. Call it once a field."""
        if not _has_fields(source):
            return self.port(source, "dest")
        name, span = source.name("dest"), (0, 2**source.dest_bits - 1)
        offset = frame * source.dest_channels * source.dest_bits
        return self.add(
            Signal(name, "input", span, per_channel=source.dest_channels > 1, port=name, offset=offset)
        )

    def ready(self, stream: Stream) -> Logic:
        """Return the stream's TREADY, or True if it has none."""
        return self.port(stream, "ready") if stream.has_ready else True

    def drive(self, stream: Stream, role: Role, driver: Driver) -> None:
        port = self.port(stream, role)
        port.driver, port.section = driver, self.section

    def stored(
        self, name: str, span: Span | None, driver: Driver | None, enable: Logic, reset: int | None = None
    ) -> Signal:
        """Add a register that belongs to no pipeline cycle. If it reads itself, set its driver afterwards."""
        return self.add(Signal(name, "register", span, driver, enable, reset))

    def joined(self, name: str, parts: Sequence[Signal | Part]) -> Signal:
        """Add a wire with the bits of these parts side by side, the first one lowest."""
        span = 0, 2 ** sum(part.width for part in parts) - 1
        return self.wire(name, Concat(tuple(reversed(parts))), span)

    def count(self, name: str, modulus: int, enable: Logic, start: int = 0) -> Count:
        """Add a counter that steps on `enable`, and has the value `start` after a reset."""
        if modulus == 1:
            return Count(None, True, enable)
        counter = self.stored(name, (0, modulus - 1), None, enable, start)
        last = self.wire(f"last_{name}", OneOf(counter, (modulus - 1,)))
        counter.driver = select((last, 0), otherwise=Sum((counter, 1)))
        return Count(counter, last, all_of(enable, last))

    def finished(self) -> Graph:
        """Return the graph, without the signals that no output depends on."""
        self.graph.prune()
        return self.graph


def _has_fields(link: Link) -> bool:
    return link.dest_frames * link.dest_channels > 1
