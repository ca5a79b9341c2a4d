"""What the judge finds: each measured figure beside its limit."""

from dataclasses import dataclass
from math import inf, log10


def decibels(amplitude: float) -> float:
    """20·log10, held within ±400 so that it is always a number."""
    return 20 * log10(min(max(amplitude, 1e-20), 1e20))


def below(limit: float | None) -> float | None:
    """A level below its reference, with the sign that it has on a plot."""
    return None if limit is None else -limit


@dataclass(frozen=True)
class Figure:
    """One measured quantity. Those that can have a limit are in dB, and lower is better."""

    key: str
    """The spec's name for it, such as `stopband_db`."""
    label: str
    value: float
    """Signed as on a plot: a stopband 60 dB down is -60. Never infinite: exact zeros read -400."""
    limit: float | None = None
    unit: str = "dB"
    """Or "%", "samples" or "Hz"; the last stands for whatever unit the sample rate is in."""

    @property
    def margin(self) -> float | None:
        """The dB to spare; negative when the limit is missed."""
        return None if self.limit is None else self.limit - self.value

    @property
    def error_margin(self) -> float:
        """By how many dB the error could grow before the limit is missed; a ripple that may double has 6."""
        if self.limit is None:
            return inf
        if self.key == "passband_ripple_db":
            return 20 * log10(self.limit / max(self.value, 1e-20))
        return self.limit - self.value

    headroom = error_margin  # its name in the first release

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
        """The least error margin of any figure; infinite where there is no limit."""
        return min((figure.error_margin for figure in self.figures), default=inf)

    def __getitem__(self, key: str) -> float:
        return {figure.key: figure.value for figure in self.figures}[key]
