"""A decimator of 1-bit samples by distributed arithmetic, in which one table look-up sums eight taps."""

from eigenhw.c.integers import UINT32, IntType
from eigenhw.c.stage import WAIT, FilterGenerator, Member
from eigenhw.core.rate import RateChange

_MOST_TAPS = 192  # Their tables take 24 KiB at 32 bits an entry, which a microcontroller can still spare.
_LEAST_DECIMATION = 4  # Below this, kernels that share loads among outputs compete with the tables.


def suits_tables(input_bits: int, rate: RateChange, length: int) -> bool:
    """Return whether tables are faster than multiplications or integrators, and small enough."""
    decimates = rate.interpolate == 1 and rate.decimate >= _LEAST_DECIMATION
    return input_bits == 1 and decimates and length <= _MOST_TAPS


def history_words(length: int) -> int:
    """Return the 32-bit words for `length` samples, and for the 7 that may follow them in the same byte."""
    return -(-(length + 7) // 32)


class LookupGenerator(FilterGenerator):
    """A first stage whose history is a shift register of bits. Each of its bytes indexes one table."""

    template = "c/distributed_arithmetic.h.j2"
    reads_bytes = True

    def suits(self) -> bool:
        stage = self.stage
        allowed = self.takes_bytes and not self.small and stage.set_count == 1
        return allowed and suits_tables(stage.input.bits, stage.rate, len(stage.taps))

    @property
    def weights(self) -> list[tuple[int, ...]]:
        """For each byte of the history, what each of its bits adds to the sum when it is set."""
        code = -1 if self.stage.input.signed else 1
        taps = [code * tap for tap in self.stage.taps] + [0] * (-len(self.stage.taps) % 8)
        return [tuple(taps[at : at + 8]) for at in range(0, len(taps), 8)]

    @property
    def entry_type(self) -> IntType:
        low = min(sum(min(0, weight) for weight in byte) for byte in self.weights)
        high = max(sum(max(0, weight) for weight in byte) for byte in self.weights)
        return IntType.holding(low, high)

    @property
    def words(self) -> int:
        return history_words(len(self.stage.taps))

    @property
    def method(self) -> str:
        size = 256 * len(self.weights) * self.entry_type.size
        return "CIC as " * bool(self.stage.order) + f"{len(self.stage.taps)} taps in {size} bytes of tables"

    @property
    def members(self) -> list[Member]:
        shape = self.stage.channels, self.words
        return [WAIT, Member.of(UINT32, "history", "the newest sample in the lowest bit", shape)]
