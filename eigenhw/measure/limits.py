"""The limits of a wanted response. Frequency is in cycles per sample."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.measure.aclr import AdjacentChannel


def amplitude_below(level_db: float) -> float:
    """Return the amplitude that lies this many dB below 1."""
    return float(10 ** (-level_db / 20))


def deviation_of(ripple_db: float) -> float:
    """Return the δ of a passband from 1 − δ to 1 + δ that has this peak-to-peak ripple."""
    return float(np.tanh(ripple_db * np.log(10) / 40))


@dataclass(frozen=True)
class MaskLine:
    """One straight piece of a bound on the magnitude, in signed dB relative to the passband."""

    start: float
    end: float
    start_db: float
    end_db: float

    def level(self, frequency: float) -> float:
        return float(np.interp(frequency, [self.start, self.end], [self.start_db, self.end_db]))

    def amplitude(self, frequencies: Vector) -> Vector:
        levels = np.interp(frequencies, [self.start, self.end], [self.start_db, self.end_db])
        return np.asarray(10 ** (levels / 20))

    def within(self, start: float, end: float) -> Self | None:
        """Return the part of the line from `start` to `end`, or None if they share at most an edge."""
        start, end = max(start, self.start), min(end, self.end)
        if end < start or (end == start and self.end > self.start):
            return None
        return type(self)(start, end, self.level(start), self.level(end))

    def ratio(self, frequencies: Vector, response: Vector) -> Vector:
        """Return the magnitude of the response divided by the bound, at these frequencies."""
        return np.asarray(np.abs(response) / self.amplitude(frequencies))


@dataclass(frozen=True)
class WantedLimits:
    """The limits that the taps must meet. A plain number is in dB below its reference, as in `[limits]`."""

    passband_ripple_db: float | None = None
    stopband_db: float | None = None
    mask: tuple[MaskLine, ...] = ()
    upper: tuple[MaskLine, ...] = ()
    """Unlike the mask, the upper and lower bounds may also cover passbands."""
    lower: tuple[MaskLine, ...] = ()
    aclr: tuple[AdjacentChannel, ...] = ()
    error_db: float | None = None
    isi_rms_db: float | None = None
    isi_peak_db: float | None = None
    sidelobe_db: float | None = None
    sidelobe_from: float | None = None

    @property
    def on_isi(self) -> bool:
        return self.isi_rms_db is not None or self.isi_peak_db is not None

    @property
    def on_passband(self) -> bool:
        return self.passband_ripple_db is not None or self.error_db is not None

    @property
    def on_stopband(self) -> bool:
        return self.stopband_db is not None or bool(self.mask or self.upper or self.aclr)

    @property
    def on_spectrum(self) -> bool:
        return self.on_passband or self.on_stopband or bool(self.lower)

    @property
    def stated(self) -> bool:
        return self.on_spectrum or self.on_isi or self.sidelobe_db is not None

    @property
    def deepest_db(self) -> float:
        """The depth in dB of the deepest limit other than the ripple, or 0 if there is none."""
        levels = [-level for line in self.mask + self.upper for level in (line.start_db, line.end_db)]
        levels += [
            level or 0 for level in (self.stopband_db, self.error_db, self.isi_rms_db, self.isi_peak_db)
        ]
        return max(*levels, *(channel.db for channel in self.aclr))
