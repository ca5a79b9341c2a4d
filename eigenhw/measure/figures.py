"""The results of a measurement: each figure beside its limit."""

from dataclasses import dataclass
from math import inf, log10

EXTREME_DB = 400.0
"""The level that stands for zero or infinity. Doubles cannot resolve a response so far down."""
_LEAST = 10 ** (-EXTREME_DB / 20)


def decibels(amplitude: float) -> float:
    """Return 20·log10 of the amplitude, clipped to ±`EXTREME_DB` so that it is always finite."""
    return 20 * log10(min(max(amplitude, _LEAST), 1 / _LEAST))


def below(limit: float | None) -> float | None:
    """Convert a limit in dB below the reference to a signed level, as on a plot."""
    return None if limit is None else -limit


@dataclass(frozen=True)
class Figure:
    """One measured quantity. Those that can have a limit are in dB, and lower is better."""

    key: str
    """The spec's name for it, such as `stopband_db`."""
    label: str
    value: float
    """The value, signed as on a plot: a stopband 60 dB down is -60. An exact zero reads -400."""
    limit: float | None = None
    unit: str = "dB"
    """One of "dB", "%", "samples" and "Hz". The last stands for the unit of the sample rate."""

    @property
    def margin(self) -> float | None:
        """The distance to the limit in dB, which is negative if the limit is missed."""
        return None if self.limit is None else self.limit - self.value

    @property
    def error_margin(self) -> float:
        """The dB by which the error could grow within the limit. It is 6 for a ripple that may double."""
        if self.limit is None:
            return inf
        if self.key == "passband_ripple_db":
            return 20 * log10(self.limit / max(self.value, _LEAST))
        return self.limit - self.value

    headroom = error_margin  # The first release had this public name for it.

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
        """The smallest error margin of any figure, which is infinite if there is no limit."""
        return min((figure.error_margin for figure in self.figures), default=inf)

    def __getitem__(self, key: str) -> float:
        return {figure.key: figure.value for figure in self.figures}[key]
