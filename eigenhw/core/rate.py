"""A change of sample rate by L/M, and the polyphase arithmetic that follows from it."""

from dataclasses import dataclass
from math import gcd


@dataclass(frozen=True)
class RateChange:
    """Interpolation by L followed by decimation by M. The two may have a common factor."""

    interpolate: int = 1
    decimate: int = 1

    @property
    def common(self) -> int:
        """The greatest common divisor g of L and M. Only every g-th polyphase branch reaches the output."""
        return gcd(self.interpolate, self.decimate)

    @property
    def outputs(self) -> int:
        """The number of outputs in one period of the polyphase pattern, which is L in lowest terms."""
        return self.interpolate // self.common

    @property
    def inputs(self) -> int:
        """The number of inputs in one period of the polyphase pattern, which is M in lowest terms."""
        return self.decimate // self.common

    @property
    def phases(self) -> range:
        """The polyphase branches that reach the output."""
        return range(0, self.interpolate, self.common)

    def frames_per_transfer(self, faster: int) -> tuple[int, int]:
        """Return the frames in an input and in an output transfer, given those on the faster side."""
        most = max(self.inputs, self.outputs)
        return -(-faster * self.inputs // most), -(-faster * self.outputs // most)

    def output_count(self, inputs: int) -> int:
        """Return how many outputs the first `inputs` inputs give."""
        return -(-inputs * self.interpolate // self.decimate)

    def newest_input(self, output: int) -> int:
        """Return the index of the latest input that the output with this index depends on."""
        return output * self.decimate // self.interpolate
