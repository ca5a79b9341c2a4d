"""A graph with stream ports, and the registers and counters that its handshakes need."""

from dataclasses import dataclass, replace

from eigenhw.core.stream import CLOCK, RELOAD, RESET, Role, Stream
from eigenhw.rtl.ir.graph import (
    Driver,
    Graph,
    Logic,
    OneOf,
    Section,
    Signal,
    Span,
    Sum,
    all_of,
    select,
)
from eigenhw.rtl.ir.pipeline import Pipeline


@dataclass(frozen=True)
class Count:
    """A modulo counter. One that counts to 1 needs no signal."""

    signal: Signal | None
    last: Logic
    wraps: Logic


class Control(Pipeline):
    """A graph with the ports of some streams.

    It treats `tdata` as one word; or, `by_lane`, it is built for one channel and repeated for the others.
    """

    def __init__(self, section: Section, *streams: Stream, name: str = "", by_lane: bool = False) -> None:
        ports = [CLOCK, RESET, *(port for stream in streams for port in stream.ports)]
        super().__init__(Graph(name, streams[0].channels if by_lane else 1, ports))
        self.section, self._ports = section, dict[str, Signal]()
        in_lanes = {stream.name("data") for stream in streams if by_lane and stream.prefix != RELOAD}
        for port in (port for port in ports if port.name not in in_lanes):
            span = (0, 2**port.bits - 1) if port.bits else None
            self._ports[port.name] = self.add(Signal(port.name, port.direction, span))

    def port(self, stream: Stream, role: Role) -> Signal:
        return self._ports[stream.name(role)]

    def lane(self, stream: Stream, frame: int, driver: Driver | None = None) -> Signal:
        """The channel's lane in one frame of `tdata`."""
        span, name = (0, 2**stream.lane_bits - 1), stream.name("data")
        lane = Signal(name, stream.direction, span, driver, per_channel=True)
        if stream.frames > 1:
            lane.port, lane.offset = name, frame * stream.channels * stream.lane_bits
        return self.add(lane)

    def ready(self, stream: Stream) -> Logic:
        return self.port(stream, "ready") if stream.has_ready else True

    def drive(self, stream: Stream, role: Role, driver: Driver) -> None:
        port = self.port(stream, role)
        port.driver, port.section = driver, self.section

    def stored(
        self, name: str, span: Span | None, driver: Driver | None, enable: Logic, reset: int | None = None
    ) -> Signal:
        """A register. If it reads itself, the caller sets its driver."""
        return self.add(Signal(name, "register", span, driver, enable, reset))

    def count(self, name: str, modulus: int, enable: Logic, start: int = 0) -> Count:
        if modulus == 1:
            return Count(None, True, enable)
        counter = self.stored(name, (0, modulus - 1), None, enable, start)
        last = self.wire(f"last_{name}", OneOf(counter, (modulus - 1,)))
        counter.driver = select((last, 0), otherwise=Sum((counter, 1)))
        return Count(counter, last, all_of(enable, last))

    def finished(self) -> Graph:
        self.graph.prune()
        return self.graph


def bare(stream: Stream) -> Stream:
    """As it runs between the instances of a filter. TLAST and TUSER go around them."""
    return replace(stream, has_last=False, user_bits=0)


def payload(stream: Stream) -> list[Role]:
    return ["data", "dest"] if stream.dest_bits else ["data"]
