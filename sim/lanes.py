"""How codes sit in a `tdata` word: a lane of whole bytes for each channel, channel 0 lowest."""

from collections.abc import Iterable
from dataclasses import dataclass

from eigenhw.spec.formats import Format


@dataclass(frozen=True)
class Lanes:
    within: Format
    channels: int = 1

    @property
    def lane_bits(self) -> int:
        return -(-self.within.bits // 8) * 8

    @property
    def bits(self) -> int:
        return self.lane_bits * self.channels

    @property
    def padding(self) -> int:
        """A mask of the bits that hold no code."""
        return self.pack([-1 << self.within.bits] * self.channels)

    def pack(self, frame: Iterable[int]) -> int:
        """The word of one frame, with each code sign-extended to its lane."""
        size = self.lane_bits
        return sum(code % (1 << size) << size * channel for channel, code in enumerate(frame))

    def unpack(self, word: int, *, with_padding: bool = True) -> list[int]:
        """The frame of one word. Padding that is no sign extension shows as a code outside the format."""
        size = self.lane_bits if with_padding else self.within.bits
        lanes = (word >> self.lane_bits * channel & (1 << size) - 1 for channel in range(self.channels))
        return [lane - (lane >> size - 1 << size) * self.within.signed for lane in lanes]
