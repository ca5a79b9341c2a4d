"""The frequency response of taps, without the delay of their centre. Frequency is in cycles per sample."""

from collections.abc import Callable
from math import isqrt

import numpy as np
from numpy.typing import ArrayLike

from eigenhw.core.arrays import Matrix, Vector

Curve = Callable[[Vector, Vector], Vector]
"""A real function of the frequencies and of the complex response there."""

_OVERSAMPLING = 32  # The ripples next to a deep stopband's edge are an eighth as wide as the others.
_LEAST_LENGTH = 32  # Shorter filters get the grid of this length, which costs next to nothing.
_LEAST_POINTS = 64  # A band with fewer grid points gets a finer grid of its own.
_EDGE_GAP = 0.25  # Grid points closer to a band edge, in grid steps, would make the parabola unstable.
_CONTENDERS = 0.15  # Refining raises a peak by less than this fraction of the curve's range.


def phasor_factors(frequencies: Vector, first: float, count: int) -> tuple[Matrix, Matrix]:
    """Return tables with coarse[f, a] · fine[f, b] = exp(−2πj·f·(first + a·B + b)), where B ≈ √count.

    They give all `count` phasors of each frequency for only 2·√count exponentials.
    """
    block = isqrt(count) + 1
    phases = -2j * np.pi * frequencies[:, None]
    return np.exp(phases * (first + np.arange(0, count, block))), np.exp(phases * np.arange(block))


class Response:
    """The response of one set of taps: real if they are symmetric, imaginary if antisymmetric."""

    def __init__(self, taps: ArrayLike) -> None:
        self.taps = np.asarray(taps, float)
        self._size = 1 << (_OVERSAMPLING * max(len(self.taps), _LEAST_LENGTH) - 1).bit_length()
        self._grid = np.arange(self._size // 2 + 1) / self._size
        coarse, fine = phasor_factors(np.array([(1 - len(self.taps)) / 2 / self._size]), 0, len(self._grid))
        self._on_grid = np.fft.rfft(self.taps, self._size) * np.outer(coarse, fine).ravel()[: len(self._grid)]

    def at(self, frequencies: ArrayLike) -> Vector:
        """Return the complex response at these frequencies."""
        count = len(self.taps)
        coarse, fine = phasor_factors(np.atleast_1d(np.asarray(frequencies, float)), (1 - count) / 2, count)
        blocks = np.zeros(coarse.shape[1] * fine.shape[1])
        blocks[:count] = self.taps
        return np.asarray(np.sum(coarse * (fine @ blocks.reshape(coarse.shape[1], -1).T), axis=1))

    def group_delay(self, frequencies: Vector) -> Vector:
        """Return the group delay in samples from the first tap, or 0 where the response is zero."""
        values = self.at(frequencies)
        ramped = Response(self.taps * np.arange(len(self.taps))).at(frequencies)
        return np.asarray((ramped / np.where(values == 0, np.inf, values)).real)

    def over(self, start: float, end: float) -> tuple[Vector, Vector]:
        """Return a dense grid of frequencies from `start` to `end` inclusive, and the response on it."""
        inside = slice(int(start * self._size + 1 + _EDGE_GAP), int(end * self._size + 1 - _EDGE_GAP))
        if inside.stop - inside.start < _LEAST_POINTS:
            frequencies = np.linspace(start, end, _LEAST_POINTS + 1 if end > start else 1)
            return frequencies, self.at(frequencies)
        low, high = self.at([start, end])
        return np.hstack([start, self._grid[inside], end]), np.hstack([low, self._on_grid[inside], high])

    def peaks(self, start: float, end: float, curve: Curve, within: float = np.inf) -> tuple[Vector, Vector]:
        """Return the frequencies and heights of the local maxima of `curve`, refined by parabolas.

        Maxima further below the highest than `within` times the curve's range are left out.
        """
        frequencies, response = self.over(start, end)
        heights = curve(frequencies, response)
        padded = np.hstack([-np.inf, heights, -np.inf])
        tops = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
        most = len(self.taps) + 2  # Any further maxima are rounding noise.
        tops = tops[np.argsort(-heights[tops], kind="stable")[:most]]
        if within < np.inf:
            tops = tops[heights[tops] >= heights.max() - within * np.ptp(heights)]
        where, found = frequencies[tops], heights[tops]

        inner = (tops > 0) & (tops < len(heights) - 1)
        middle = tops[inner]
        left, right = (
            frequencies[middle] - frequencies[middle - 1],
            frequencies[middle + 1] - frequencies[middle],
        )
        rise, fall = heights[middle] - heights[middle - 1], heights[middle] - heights[middle + 1]
        vertex = frequencies[middle] + (rise * right**2 - fall * left**2) / (2 * (rise * right + fall * left))
        refined = curve(vertex, self.at(vertex))
        where[inner] = np.where(refined > found[inner], vertex, where[inner])
        found[inner] = np.maximum(refined, found[inner])
        return where, found

    def highest(self, start: float, end: float, curve: Curve = lambda _, response: np.abs(response)) -> float:
        """Return the maximum of `curve` in the band. The default curve is the magnitude."""
        return float(self.peaks(start, end, curve, within=_CONTENDERS)[1].max())

    def lowest(self, start: float, end: float, curve: Curve) -> float:
        return -self.highest(start, end, lambda frequencies, response: -curve(frequencies, response))
