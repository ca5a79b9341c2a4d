"""A transfer's payload as one integer, with `tdata` in the low bits and the sidebands above it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from eigenhw.core.stream import Port, Stream

_LONGEST_RUN = 1024  # Payloads. Looking further costs more in comparisons than it saves in simulator calls.


class Slice(NamedTuple):
    """A port's place in an integer. It starts at a whole byte."""

    port: Port
    offset: int = 0

    @property
    def bits(self) -> int:
        return self.port.bits or 1

    @property
    def size(self) -> int:
        """The number of bytes that the port takes."""
        return -(-self.bits // 8)

    def of(self, word: int) -> int:
        return word >> self.offset & (1 << self.bits) - 1


def payload_slices(stream: Stream) -> list[Slice]:
    """Return the places of `tdata` and of each sideband that the stream has."""
    slices: list[Slice] = []
    for port in stream.ports:
        if port.role not in ("valid", "ready"):
            slices.append(Slice(port, 8 * sum(each.size for each in slices)))
    return slices


@dataclass(frozen=True)
class Payloads:
    """The payloads of a run of transfers. They are kept as little-endian bytes to save memory."""

    data: bytes
    size: int
    """The number of bytes in each payload."""

    def __len__(self) -> int:
        return len(self.data) // self.size

    def __iter__(self) -> Iterator[int]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> int:
        start = index * self.size
        return int.from_bytes(self.data[start : start + self.size], "little")

    def run_length(self, index: int) -> int:
        """Return how many equal payloads start at this index, rounded down to a power of two."""
        start, length = index * self.size, 1
        one = self.data[start : start + self.size]
        while length < _LONGEST_RUN and self.data.startswith(one * (2 * length), start):
            length *= 2
        return length
