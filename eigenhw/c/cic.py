"""A cascaded integrator-comb filter (Hogenauer, 1981), without pruning, so that its sums are exact."""

from eigenhw.c.integers import IntType
from eigenhw.c.stage import WAIT, FilterGenerator, Member
from eigenhw.stages.cic import CicStage


class CicGenerator(FilterGenerator):
    """A CIC in unsigned registers that wrap. The wrapping cancels in the result, which fits them."""

    template = "c/cic.h.j2"
    stage: CicStage

    @property
    def register_type(self) -> IntType:
        return IntType(self.sum_type.bits, signed=False)

    @property
    def method(self) -> str:
        return f"CIC of order {self.stage.order}"

    @property
    def members(self) -> list[Member]:
        shape = self.stage.channels, self.stage.order
        integrators = Member.of(self.register_type, "integrators", shape=shape)
        combs = Member.of(self.register_type, "combs", "the previous input of each comb", shape)
        return [integrators, combs] if self.stage.interpolate > 1 else [integrators, combs, WAIT]
