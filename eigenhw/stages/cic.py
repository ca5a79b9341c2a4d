"""The cascaded integrator-comb (CIC) stage of Hogenauer (1981), with a differential delay of 1."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from eigenhw.stages.fir import FirStage
from eigenhw.stages.kinds import StageKind


def cic_taps(rate: int, order: int) -> tuple[int, ...]:
    """Return the impulse response of a CIC: `order` boxcars of `rate` ones, convolved together."""
    taps = [1]
    for _ in range(order):
        sums = [0] * rate + list(accumulate(taps + [0] * (rate - 1)))
        taps = [late - early for early, late in zip(sums, sums[rate:], strict=False)]
    return tuple(taps)


@dataclass(frozen=True)
class CicStage(FirStage):
    """A CIC decimator or interpolator, whose `taps` come from `cic_taps`.

    It gives the same bits as the FIR with those taps, so a code generator may build it either way.
    """

    kind: StageKind = "cic"

    @property
    def order(self) -> int:
        """The number of integrator and comb pairs."""
        return (len(self.taps) - 1) // (self.interpolate * self.decimate - 1)

    @property
    def size_text(self) -> str:
        return f"order {self.order}"

    def record(self) -> dict[str, Any]:
        return {"order": self.order, **super().record()}
