"""A cascaded integrator-comb filter (Hogenauer, 1981), without pruning, so that its sums are exact."""

from dataclasses import dataclass

from eigenhw.c.integers import IntType
from eigenhw.c.stage import WAIT, Member, StagePlan
from eigenhw.stages.cic import cic_taps


@dataclass(frozen=True)
class CicPlan(StagePlan):
    """The registers are unsigned and wrap. That cancels in the result, which fits them."""

    template = "c/cic.h.j2"

    def __post_init__(self) -> None:
        stage = self.filter
        assert stage.tap_sets == (cic_taps(self.rate, self.order),)
        assert self.rate == stage.interpolate * stage.decimate

    @property
    def order(self) -> int:
        return self.filter.order or 0

    @property
    def rate(self) -> int:
        return max(self.filter.interpolate, self.filter.decimate)

    @property
    def register_type(self) -> IntType:
        return IntType(self.sum_type.bits, signed=False)

    @property
    def method(self) -> str:
        return f"CIC of order {self.order}"

    @property
    def members(self) -> list[Member]:
        shape = self.filter.channels, self.order
        registers = [
            Member.of(self.register_type, "integrators", shape=shape),
            Member.of(self.register_type, "combs", "the last input of each", shape),
        ]
        return registers if self.filter.interpolate > 1 else [*registers, WAIT]
