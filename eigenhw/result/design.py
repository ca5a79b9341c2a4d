"""A finished design: the integer taps, the real taps behind them, and the measurements of both."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from eigenhw.measure.figures import Measurements
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.root import Spec
from eigenhw.stages.chain import Chain, Filter


@dataclass(frozen=True)
class ChainPlan:
    """One way to split a filter into stages, in words."""

    stages: str
    products: float
    """The number of multiplications for each input sample."""
    cost: str
    designed: bool
    """Whether its stages were designed. If not, their lengths are estimates."""


@dataclass(frozen=True)
class Design:
    """The outcome of `design_filter`. `real`, `rounded` and `measured` hold the same figures in one order."""

    spec: Spec
    filter: Filter
    """A chain's `taps` are those of its equivalent filter, and so are the `float_taps` and `rounded_taps`."""
    float_taps: tuple[float, ...]
    """The design before quantization, at the scale of the integer taps' values."""
    rounded_taps: tuple[int, ...]
    """The codes that plain rounding of `float_taps` gives."""
    real: Measurements
    rounded: Measurements
    measured: Measurements
    """The measurements of the integer taps, which are the only figures that are promised."""
    eigenvalues: tuple[float, float] | None = None
    """The two smallest eigenvalues, λ1 and λ2, of a least-squares design."""
    notes: tuple[str, ...] = ()
    """Remarks for the user, such as a null that the grid cannot hold, or a way to meet a missed limit."""
    minimized: str | None = None
    """The cost that a search over lengths, bits or stages minimized, in words."""
    stage_float_taps: tuple[tuple[float, ...], ...] = ()
    """The real taps of each stage, at the scale of its integer taps' values."""
    plans: tuple[ChainPlan, ...] = ()
    """For a chain, the plan that was chosen, followed by the runners-up."""
    sets: tuple["Design", ...] = ()
    """A design for each tap set, if there are several. The taps and figures above are those of set 0."""

    def with_notes(self, notes: Iterable[str]) -> "Design":
        """Return a copy with these notes before its own, without repeating any."""
        return replace(self, notes=tuple(dict.fromkeys((*notes, *self.notes))))

    @property
    def chain(self) -> Chain:
        return Chain.of(self.filter)

    @property
    def stage_taps(self) -> list[StageTaps]:
        """The taps from which `assemble_design` would make this design again."""
        sets = self.sets or (self,)
        return [
            StageTaps(
                s.kind,
                s.rate,
                s.coefficient,
                s.tap_sets,
                tuple(each.stage_float_taps[index] for each in sets[: s.set_count]),
            )
            for index, s in enumerate(self.chain.equivalent_fir.stages)
        ]

    @property
    def meets_limits(self) -> bool:
        return self.measured.meets_limits and all(each.meets_limits for each in self.sets)
