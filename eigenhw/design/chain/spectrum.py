"""The response of a cascade on a dense grid of frequencies, and its errors from the bounds there.

An equivalent filter can have a hundred thousand taps, so rows are formed only for the points that matter.
"""

from functools import lru_cache
from math import gcd, lcm

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.design.chain.bounds import SpectralBounds, within
from eigenhw.design.chain.plan import Plan
from eigenhw.design.goals.goal import ROWS_PER_RIPPLE

_POINTS = 18  # With this many points for each ripple, a peak between two is under 0.4% higher.
_FEWEST_RIPPLES = 32  # A very short filter gets the points of this many ripples, so that it has enough.
_NEAR_EDGE = np.linspace(0.04, 1, 24) ** 2  # Peaks are narrower this many ripples from a band's edge.
_EDGE_ROWS = slice(3, None, 4)  # These of those points always become rows. The peaks add the rest.
_CACHED = 16  # This many transforms are kept, since a pass changes only some of the stages.


def grid_size(plan: Plan) -> int:
    """Return the points in a whole period. A multiple of every spacing makes the stages' transforms short."""
    length, period = plan.equivalent_length, lcm(*(stage.spacing for stage in plan))
    size = period if period <= _POINTS * length else 1
    while size < _POINTS * max(length, _FEWEST_RIPPLES):
        size *= 2
    return size


class FrequencyGrid:
    """The bounds at each point. An amplitude has the error (A − centre) / unit and the ratio |error| − slack.

    The bounds are met up to an error ratio of 1. The unit is half the distance between them or, where they
    are far apart, the passband's tolerance.
    """

    def __init__(self, bounds: SpectralBounds, size: int) -> None:
        self._bounds, self._size, wanted = bounds, size, bounds.wanted
        bands = np.ravel([(band.start, band.end) for band in wanted.bands])
        near = (bands[1:-1, None] + np.hstack([_NEAR_EDGE, -_NEAR_EDGE]) * _POINTS / size).clip(0, 0.5)
        self._extra = np.hstack([bounds.edges, near.ravel()])
        frequencies = np.hstack([self._extra, np.arange(size // 2 + 1) / size])
        self.frequencies, self._order = np.unique(frequencies, return_index=True)
        self._edges = np.searchsorted(self.frequencies, np.append(bounds.edges, near[:, _EDGE_ROWS]))
        low, high = bounds.at(self.frequencies)
        self.centre, self.width = (high + low) / 2, np.maximum((high - low) / 2, 1e-300)
        tolerance = bounds.deviation * wanted.reference_amplitude * np.maximum(self.centre, 1)
        self.unit = np.minimum(self.width, tolerance)
        self.slack = self.width / self.unit - 1
        passing = [(within(self.frequencies, band.start, band.end), band.gain) for band in wanted.passbands]
        self._passing = np.hstack([part for part, _ in passing])
        self._ideal = np.hstack([gain * wanted.shape(self.frequencies[part]) for part, gain in passing])
        self._amplitude = lru_cache(maxsize=_CACHED)(self._transform)

    def amplitude(self, taps: Vector, spacing: int, rotation: complex) -> Vector:
        """Return H(z^spacing) without its delay, times the `rotation` that makes it real."""
        return self._amplitude(taps.tobytes(), spacing, rotation)

    def gain(self, amplitude: Vector) -> float:
        """Return the reference gain that the limits are relative to."""
        if self._bounds.is_relative_to_dc:
            return float(amplitude[0])
        ratios = amplitude[self._passing] / self._ideal
        return float(ratios.max() + ratios.min()) / 2

    def error_ratios(self, amplitude: Vector) -> Vector:
        return np.asarray(np.abs(amplitude - self.centre) / self.unit - self.slack)

    def sample(self, ratios: Vector, least: float, length: int, always: float, most: int) -> Vector:
        """Return the band edges and the worst point in each part of a ripple, for a filter of this length.

        Above the frequency `always`, take only the `most` worst points, whose ratios come near `least`.
        """
        step = max(round(self._size / max(length, _FEWEST_RIPPLES) / ROWS_PER_RIPPLE), 1)
        blocks = np.pad(ratios, (0, -len(ratios) % step), constant_values=-np.inf).reshape(-1, step)
        worst = blocks.argmax(axis=1) + step * np.arange(len(blocks))
        tops, first = np.pad(ratios[worst], 1, "edge"), np.searchsorted(self.frequencies[worst], always)
        envelope = np.maximum(np.maximum(tops[:-2], tops[2:]), tops[1:-1])
        others = first + _highest(envelope[first:], least, most)
        return np.hstack([self._edges, worst[:first], worst[others]])

    def _transform(self, data: bytes, spacing: int, rotation: complex) -> Vector:
        # Taps of even length lie half a sample from their centre, so the transform has twice the size.
        taps = np.frombuffer(data)
        common, doubled = gcd(self._size, spacing), 2 * np.arange(len(taps)) - (len(taps) - 1)
        size = self._size // common
        table = (rotation * np.fft.rfft(np.bincount(doubled % (2 * size), taps, 2 * size))).real[:size]
        periods, bins = np.divmod(np.arange(self._size // 2 + 1) * (spacing // common), size)
        uniform = table[bins] if len(taps) % 2 else table[bins] * (1 - 2 * (periods & 1))
        extra = np.cos(np.pi * spacing * np.outer(self._extra, doubled) - np.angle(rotation)) @ taps
        return np.asarray(np.hstack([extra, uniform])[self._order])


def highest_peaks(ratios: Vector, least: float, most: int) -> Vector:
    """Return the indices of the `most` highest local maxima that reach `least`."""
    tops = 1 + np.flatnonzero((ratios[1:-1] >= ratios[:-2]) & (ratios[1:-1] > ratios[2:]))
    return tops[_highest(ratios[tops], least, most)]


def _highest(values: Vector, least: float, most: int) -> Vector:
    above = np.flatnonzero(values >= least)
    return above[np.argsort(-values[above], kind="stable")[:most]]
