"""A decimator of 1-bit samples by distributed arithmetic: one table look-up sums eight taps."""

from dataclasses import dataclass

from eigenhw.c.integers import IntType
from eigenhw.c.stage import COUNTER, WAIT, Member, StagePlan
from eigenhw.stages.fir import FirStage

_MOST_TAPS = 192  # 24 KiB of tables, at 32 bits an entry
_LEAST_DECIMATION = 4


def suits_tables(stage: FirStage) -> bool:
    """Whether tables beat multiplications or integrators, and stay small enough for a microcontroller."""
    decimates = stage.interpolate == 1 and stage.decimate >= _LEAST_DECIMATION
    return stage.input.bits == 1 and decimates and len(stage.taps) <= _MOST_TAPS and not stage.other_sets


@dataclass(frozen=True)
class LookupPlan(StagePlan):
    """The history is a shift register of 32-bit words, with the newest sample in the lowest bit."""

    template = "c/distributed_arithmetic.h.j2"

    @property
    def weights(self) -> list[tuple[int, ...]]:
        """For each byte of the history, what each of its bits adds to the sum when it is set."""
        code = -1 if self.filter.input.signed else 1
        taps = [code * tap for tap in self.filter.taps] + [0] * (-len(self.filter.taps) % 8)
        return [tuple(taps[at : at + 8]) for at in range(0, len(taps), 8)]

    @property
    def entry_type(self) -> IntType:
        low = min(sum(min(0, weight) for weight in byte) for byte in self.weights)
        high = max(sum(max(0, weight) for weight in byte) for byte in self.weights)
        return IntType.holding(low, high)

    @property
    def words(self) -> int:
        """With room for the seven samples of a byte that may come after an output's newest."""
        return -(-(len(self.filter.taps) + 7) // 32)

    @property
    def method(self) -> str:
        size = 256 * len(self.weights) * self.entry_type.size
        return (
            "CIC as " * (self.filter.kind == "cic")
            + f"{len(self.filter.taps)} taps in {size} bytes of tables"
        )

    @property
    def members(self) -> list[Member]:
        return [
            WAIT,
            Member.of(
                COUNTER, "history", "the newest sample in the lowest bit", (self.filter.channels, self.words)
            ),
        ]
