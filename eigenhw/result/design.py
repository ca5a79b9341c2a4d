"""A finished design: integer taps, the real taps behind them, and how each measures up."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from eigenhw.measure.figures import Measurements
from eigenhw.spec.root import Spec
from eigenhw.stages.chain import Chain, Filter


@dataclass(frozen=True)
class ChainPlan:
    """One way to split a filter into stages, in words."""

    stages: str
    products: float
    """Multiplications for each input sample."""
    cost: str
    designed: bool
    """False if its lengths are estimates."""


@dataclass(frozen=True)
class Design:
    """The outcome of `design_filter`. `real`, `rounded` and `measured` hold the same figures in one order."""

    spec: Spec
    filter: Filter
    """A chain's `taps` are those of its equivalent filter, and so are the `float_taps` and `rounded_taps`."""
    float_taps: tuple[float, ...]
    """The design before quantization, at the scale of the integer taps' values."""
    rounded_taps: tuple[int, ...]
    """What plain rounding of `float_taps` gives."""
    real: Measurements
    rounded: Measurements
    measured: Measurements
    """Of `filter.taps`: the only figures that are promised."""
    eigenvalues: tuple[float, float] | None = None
    """The two smallest, λ1 and λ2, of a least-squares design."""
    notes: tuple[str, ...] = ()
    """What the user should know, such as a null that the grid cannot hold, or what would meet a limit."""
    minimized: str | None = None
    """What a search over lengths, bits or stages made least, in words."""
    stage_float_taps: tuple[tuple[float, ...], ...] = ()
    """Of a chain: the real taps of each stage, at the scale of its integer taps' values."""
    plans: tuple[ChainPlan, ...] = ()
    """Of a chain: the plan that was chosen, then the runners-up."""
    sets: tuple["Design", ...] = ()
    """With several tap sets, each as a filter of its own. The taps and figures above are those of set 0."""

    def with_notes(self, notes: Iterable[str]) -> "Design":
        """With these in front of its own notes, and none twice."""
        return replace(self, notes=tuple(dict.fromkeys((*notes, *self.notes))))

    @property
    def chain(self) -> Chain:
        return Chain.of(self.filter)

    @property
    def meets_limits(self) -> bool:
        return self.measured.meets_limits and all(each.meets_limits for each in self.sets)
