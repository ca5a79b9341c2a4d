"""A finished design: integer taps, the real taps behind them, and how each measures up."""

from dataclasses import dataclass
from math import inf, log10

from eigenhw.fixed import FixedFilter
from eigenhw.spec.root import Spec


@dataclass(frozen=True)
class Figure:
    """One measured quantity in dB; lower is better for all of them."""

    key: str
    """The spec's name for it, such as `stopband_db`."""
    label: str
    value: float
    """Signed as on a plot: a stopband 60 dB down is -60. Never infinite: exact zeros read -400."""
    limit: float | None = None

    @property
    def margin(self) -> float | None:
        """The dB to spare; negative when the limit is missed."""
        return None if self.limit is None else self.limit - self.value

    @property
    def headroom(self) -> float:
        """By how many dB the error could grow before the limit is missed; a ripple that may double has 6."""
        if self.limit is None:
            return inf
        if self.key == "passband_ripple_db":
            return 20 * log10(self.limit / max(self.value, 1e-20))
        return self.limit - self.value

    @property
    def missed(self) -> bool:
        return self.limit is not None and self.value > self.limit


@dataclass(frozen=True)
class Measurements:
    """All that `measure` finds for one set of taps."""

    figures: tuple[Figure, ...]
    gain: float
    """The passband gain that the levels are relative to."""

    @property
    def meets_limits(self) -> bool:
        return not any(figure.missed for figure in self.figures)

    @property
    def smallest_margin(self) -> float:
        """The least headroom of any figure; infinite where there is no limit."""
        return min((figure.headroom for figure in self.figures), default=inf)

    def __getitem__(self, key: str) -> float:
        return {figure.key: figure.value for figure in self.figures}[key]


@dataclass(frozen=True)
class Design:
    """The outcome of `design_filter`. `real`, `rounded` and `measured` hold the same figures in one order."""

    spec: Spec
    filter: FixedFilter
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

    @property
    def meets_limits(self) -> bool:
        return self.measured.meets_limits
