"""Goals in frequency: the error over one band, by its peak or by its energy."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.design.goals.goal import ROWS_PER_RIPPLE, Goal, Norm, norm_of, with_gain_column
from eigenhw.measure.quadrature import quadrature
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import Function

_NEAR_EDGE = np.array([0.04, 0.1, 0.2, 0.5, 0.85])  # Peaks are narrower this many ripples from an edge.
_NEAR_HIGHEST = 0.15  # A sampled peak that is lower by this share of the range cannot be the highest.
_FEWEST_RIPPLES = 16  # A very short filter gets the rows of this many ripples, so that it has enough.
_DISTINCT_PER_RIPPLE = 1000  # Closer frequencies would only repeat a row.


@dataclass(frozen=True, eq=False)
class BandError(Goal):
    """The error factor(f) · H(f) − target(f) · gain, for frequencies from `start` to `end`."""

    basis: Basis
    start: float
    end: float
    norm: Norm
    factor: Function
    """Rotates the response onto the real axis, and divides it by the wanted shape."""
    target: Function = np.zeros_like
    phase_weight: float = 1.0
    """The weight of the error's imaginary part, for taps without symmetry."""
    floating: bool = False
    """Whether a peak is measured from the middle of the ripple, as a peak-to-peak limit does."""
    leeway: float = 1.0

    def _shaped(self, errors: Vector) -> Vector:
        return errors.real if self.basis.symmetry else errors.real + 1j * self.phase_weight * errors.imag

    def _errors(self, frequencies: Vector, response: Vector) -> Vector:
        return self._shaped(self.factor(frequencies) * response - self.target(frequencies))

    def _response(self, point: Vector) -> Response:
        return Response(self.basis.taps(point) / point[-1])

    def _offset(self, response: Response) -> float:
        """Return the middle of the ripple for a floating goal, and otherwise 0."""
        if not self.floating:
            return 0.0
        errors = self._errors(*response.over(self.start, self.end)).real
        return float(errors.max() + errors.min()) / 2

    def _peaks(self, point: Vector, within: float = np.inf) -> tuple[Vector, Vector]:
        response = self._response(point)
        offset = self._offset(response)
        return response.peaks(self.start, self.end, lambda f, h: np.abs(self._errors(f, h) - offset), within)

    def size(self, point: Vector) -> float:
        if self.norm == "peak":
            return float(self._peaks(point, within=_NEAR_HIGHEST)[1].max())
        nodes, weights = quadrature(self.start, self.end, self.basis.length)
        return norm_of(np.sqrt(weights) * self._errors(nodes, self._response(point).at(nodes)), "energy")

    def rows(self, around: Sequence[Vector], density: float = ROWS_PER_RIPPLE) -> Matrix:
        if self.norm == "energy":
            nodes, weights = quadrature(self.start, self.end, self.basis.length)
            return self.rows_at(nodes, np.sqrt(weights))
        ripple = 1 / max(self.basis.length, _FEWEST_RIPPLES)
        uniform = np.linspace(self.start, self.end, ceil((self.end - self.start) / ripple * density) + 1)
        edges = np.hstack([self.start + _NEAR_EDGE * ripple, self.end - _NEAR_EDGE * ripple])
        # These are the highest.
        peaks = (self._peaks(point)[0][: 2 * self.basis.own.length + 2] for point in around)
        uniform = self.basis.dominant(uniform, self.factor(uniform))
        frequencies = np.hstack([uniform, edges.clip(self.start, self.end), *peaks])
        _, distinct = np.unique(np.round(frequencies / ripple * _DISTINCT_PER_RIPPLE), return_index=True)
        rows = self.rows_at(frequencies[distinct], np.ones(len(distinct)))
        if self.floating and around:
            rows[:, -1] -= self._offset(self._response(around[-1]))
        return rows

    def rows_at(self, frequencies: Vector, weights: Vector) -> Matrix:
        """Return the rows that give the weighted errors at these frequencies."""
        rows = self.basis.response_rows(frequencies, weights * self.factor(frequencies))
        return with_gain_column(self._shaped(rows), self._shaped(-weights * self.target(frequencies)))
