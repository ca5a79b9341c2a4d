"""AXI4-Stream interfaces. Ports, lane packing, reserved names and every bench follow from these."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from eigenhw.core.formats import Format

Direction = Literal["input", "output"]
Role = Literal["clock", "reset", "data", "valid", "ready", "last", "user", "dest"]

INPUT, RELOAD, OUTPUT = "s_axis", "s_axis_reload", "m_axis"


@dataclass(frozen=True)
class Port:
    """One port of a filter's top level. Its direction is as the filter sees it."""

    name: str
    direction: Direction
    role: Role
    bits: int | None = None
    """The width of a vector port, or None for a single bit."""


CLOCK, RESET = Port("aclk", "input", "clock"), Port("aresetn", "input", "reset")


@dataclass(frozen=True)
class Stream:
    """A stream of codes. A frame is one sample of every channel, and a transfer is one handshake.

    Each code has a lane of whole bytes in `tdata`. The earliest frame is lowest, and within it channel 0.
    """

    prefix: str
    format: Format
    channels: int = 1
    frames: int = 1
    """The number of frames in each transfer."""
    interleaved: bool = False
    """Whether each transfer carries one sample, with the channels in order from 0."""
    has_ready: bool = True
    has_last: bool = False
    user_bits: int = 0
    dest_bits: int = 0

    @property
    def direction(self) -> Direction:
        return "output" if self.prefix.startswith("m_") else "input"

    @property
    def lanes(self) -> int:
        return 1 if self.interleaved else self.channels * self.frames

    @property
    def lane_bits(self) -> int:
        return -(-self.format.bits // 8) * 8

    @property
    def bits(self) -> int:
        """The width of `tdata`."""
        return self.lane_bits * self.lanes

    @property
    def padding(self) -> int:
        """A mask of the bits of `tdata` that hold no code."""
        lane = (1 << self.lane_bits) - (1 << self.format.bits)
        return sum(lane << self.lane_bits * index for index in range(self.lanes))

    def name(self, role: Role) -> str:
        return f"{self.prefix}_t{role}"

    @property
    def ports(self) -> tuple[Port, ...]:
        forward = self.direction
        backward: Direction = "input" if forward == "output" else "output"
        signals: list[tuple[Role, Direction, int | None, bool]] = [
            ("data", forward, self.bits, True),
            ("valid", forward, None, True),
            ("ready", backward, None, self.has_ready),
            ("last", forward, None, self.has_last),
            ("user", forward, self.user_bits, self.user_bits > 0),
            ("dest", forward, self.dest_bits, self.dest_bits > 0),
        ]
        return tuple(Port(self.name(role), way, role, bits) for role, way, bits, there in signals if there)

    def pack(self, codes: Iterable[int]) -> bytes:
        """Return the codes as little-endian `tdata` words, each sign-extended to fill its lane."""
        size, signed, data = self.lane_bits // 8, self.format.signed, bytearray()
        for code in codes:
            data += code.to_bytes(size, "little", signed=signed)
        return bytes(data)

    def unpack(self, word: int, *, with_padding: bool = True) -> list[int]:
        """Return the codes in one word. Padding that is not a sign extension gives a code out of range."""
        size = self.lane_bits if with_padding else self.format.bits
        lanes = (word >> self.lane_bits * index & (1 << size) - 1 for index in range(self.lanes))
        return [lane - (lane >> size - 1 << size) * self.format.signed for lane in lanes]


@dataclass(frozen=True)
class Interface:
    """All the streams of one filter."""

    input: Stream
    output: Stream
    reload: Stream | None = None

    @property
    def streams(self) -> tuple[Stream, ...]:
        return tuple(stream for stream in (self.input, self.reload, self.output) if stream)

    @property
    def ports(self) -> tuple[Port, ...]:
        """All ports, in the order in which the generated files declare them."""
        return CLOCK, RESET, *(port for stream in self.streams for port in stream.ports)
