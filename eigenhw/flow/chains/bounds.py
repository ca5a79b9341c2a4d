"""The limits on a chain's spectrum, as one lower and one upper bound at each frequency."""

from math import inf

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.design.aims import passband_limit, tolerances, with_aims
from eigenhw.measure.limits import amplitude_below
from eigenhw.measure.wanted import WantedResponse

_LOOSE = 2**0.5  # of the passband's level: a ceiling that only rules out nonsense
_TOUCHING = 1e-12


class SpectralBounds:
    """Of a response that passes only low frequencies: its last band is a stopband."""

    def __init__(self, stated: WantedResponse) -> None:
        self.wanted = wanted = with_aims(stated)[0]
        """With a limit on each goal that has none, so that the search gives none away."""
        self.passband, self.stopband = wanted.passbands[-1].end, wanted.bands[-1].start
        """The highest frequency that passes, and that from which none does."""
        self.deviation = tolerances(wanted)[0]
        self.is_relative_to_dc = bool(wanted.pulse or wanted.is_window)
        self._ceilings, self._floors = wanted.ceilings, wanted.limits.lower
        spans = [(band.start, band.end) for band in wanted.bands]
        spans += [(line.start, line.end) for line in self._ceilings + self._floors]
        self.edges: Vector = np.unique([0.0, 0.5, *np.ravel(spans)])
        """Where a bound jumps or bends."""

    def deepest(self, start: float) -> float:
        """The lowest level that a limit asks for from `start` on, over the passband's."""
        start = min(max(start, self.stopband), 0.5)
        frequencies = np.append(self.edges[self.edges > start], start)
        ceiling = float(self.at(frequencies)[1].min()) / self.wanted.level
        leaks = [amplitude_below(each.db) for each in self.wanted.limits.aclr if each.span[1] >= start]
        return min(ceiling, *leaks, 0.3)

    def leakage(self, frequencies: Vector) -> Vector:
        """The flat level that would meet each limit on the ACLR; infinite outside their channels."""
        levels = np.full(len(frequencies), inf)
        for channel in self.wanted.limits.aclr:
            part = _within(frequencies, *channel.span)
            levels[part] = np.minimum(levels[part], amplitude_below(channel.db))
        return levels

    def transition(self, frequencies: Vector) -> Vector:
        """Roughly the response that the chain will have, of gain 1."""
        across = np.clip((frequencies - self.passband) / (self.stopband - self.passband), 0, 1)
        is_root = self.wanted.pulse and self.wanted.pulse.partner
        return np.asarray(np.cos(np.pi / 2 * across) ** (1 if is_root else 2))

    def at(self, frequencies: Vector) -> tuple[Vector, Vector]:
        """The least and the greatest signed amplitude, for a gain of 1."""
        wanted = self.wanted
        top = float(wanted.slope(np.array(0.5))) if wanted.slope else wanted.level
        top *= _LOOSE if wanted.pulse or not wanted.bounded or self._floors else 1 + self.deviation
        high = top / wanted.droop(np.minimum(frequencies, self.stopband))
        for line in self._ceilings:
            part = _within(frequencies, line.start, line.end)
            high[part] = np.minimum(high[part], wanted.level * line.amplitude(frequencies[part]))
        low = -high
        for line in self._floors:
            part = _within(frequencies, line.start, line.end)
            low[part] = np.maximum(low[part], wanted.level * line.amplitude(frequencies[part]))
        if passband_limit(wanted) < inf or not (self.is_relative_to_dc or self._floors):
            for band in wanted.passbands:
                part = _within(frequencies, band.start, band.end)
                ideal = band.gain * wanted.shape(frequencies[part])
                low[part] = np.maximum(low[part], ideal * (1 - self.deviation))
                high[part] = np.minimum(high[part], ideal * (1 + self.deviation))
        return low, high


def _within(frequencies: Vector, start: float, end: float) -> Vector:
    return np.flatnonzero((frequencies >= start - _TOUCHING) & (frequencies <= end + _TOUCHING))
