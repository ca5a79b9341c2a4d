"""Error rows as linear operators: a dense matrix, or an FFT for the response on a uniform grid.

The normal matrix of cosine or sine rows is Toeplitz plus Hankel, so one FFT of the weights gives all of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, floor
from typing import Protocol, Self, TypeGuard

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.linalg import blas

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.design.goals.goal import Goal
from eigenhw.design.goals.spectral import BandError

_EDGE_RIPPLES = 2.0  # This many ripples next to a band's edge are narrower, and get extra rows.


class RowOperator(Protocol):
    """A matrix of rows whose errors are `times(unknowns) + constants`."""

    @property
    def constants(self) -> Vector: ...

    def times(self, unknowns: Vector) -> Vector: ...

    def transposed_times(self, values: Vector) -> Vector: ...

    def gram(self, weights: Vector) -> Matrix:
        """Return Σ weight · rowᵀ · row. Only the upper triangle is valid."""


@dataclass(frozen=True, eq=False)
class DenseRows:
    matrix: Matrix
    constants: Vector

    @classmethod
    def of(cls, rows: Matrix) -> Self:
        """Build the operator from rows that have the constants as their last column."""
        return cls(np.ascontiguousarray(rows[:, :-1]), rows[:, -1])

    def times(self, unknowns: Vector) -> Vector:
        return np.asarray(self.matrix @ unknowns)

    def transposed_times(self, values: Vector) -> Vector:
        return np.asarray(values @ self.matrix)

    def gram(self, weights: Vector) -> Matrix:
        if not len(self.matrix):
            return np.zeros((self.matrix.shape[1],) * 2)
        return np.asarray(blas.dsyrk(1.0, (self.matrix * np.sqrt(weights)[:, None]).T))


def is_real_band(goal: Goal) -> TypeGuard[BandError]:
    """Return whether the goal's error is a real multiple of the taps' amplitude, less a constant target."""
    if not isinstance(goal, BandError) or goal.floating:
        return False
    return goal.basis.symmetry != 0 and goal.basis.own is goal.basis


def amplitude_terms(goal: BandError, frequencies: Vector) -> tuple[Vector, Vector]:
    """Return the factors and constants of error = factor · Σ tap · cos|sin(2π·f·distance) + constant."""
    factors = goal.factor(frequencies) * (1 if goal.basis.symmetry > 0 else 1j)
    return np.real(factors), -np.real(goal.target(frequencies))


@dataclass(frozen=True, eq=False)
class FourierRows:
    """Rows by FFT: row i is `factors[i]` times the amplitude at `bins[i] / size`. Dense rows follow."""

    basis: Basis
    size: int
    bins: Vector
    factors: Vector
    dense: Matrix
    constants: Vector
    goals: Vector
    """For each row, the index of the goal that it samples."""

    @classmethod
    def of(cls, goals: Sequence[Goal], units: Sequence[float], density: int) -> Self:
        """Build the rows of these peak goals over `units`, at a gain of 1. The first must be a real band.

        A band gets about `density` rows a ripple and more at its edges. Other goals, which are linear, keep
        their own rows.
        """
        assert is_real_band(goals[0])
        basis = goals[0].basis
        size = 2 * fft.next_fast_len(ceil(density * basis.length / 2), real=True)
        edge = _EDGE_RIPPLES / basis.length * np.linspace(0, 1, 2 * density) ** 2
        on_grid, dense = [], []
        for index, (goal, unit) in enumerate(zip(goals, units, strict=True)):
            if is_real_band(goal):
                bins = np.arange(floor(goal.start * size) + 1, ceil(goal.end * size))
                on_grid.append((bins, *np.divide(amplitude_terms(goal, bins / size), unit), 0 * bins + index))
                # The response is even about DC and half the sample rate, so those edges are no special place.
                low, high = (edge[: 1 if end in (0, 0.5) else None] for end in (goal.start, goal.end))
                edges = np.unique(np.hstack([goal.start + low, goal.end - high]).clip(goal.start, goal.end))
                dense.append(goal.rows_at(edges, np.full(len(edges), 1 / unit)))
            else:
                dense.append(goal.rows(()) / unit)
        bins, factors, constants, owners = map(np.hstack, zip(*on_grid, strict=True))
        rest = DenseRows.of(np.vstack(dense))
        owners = np.hstack([owners, np.repeat(np.arange(len(goals)), list(map(len, dense)))])
        return cls(basis, size, bins, factors, rest.matrix, np.hstack([constants, rest.constants]), owners)

    def selected(self, kept: Vector, scales: Vector) -> Self:
        """Return the rows marked in `kept`, each multiplied by its scale."""
        bins = self.bins[on_grid := kept[: len(self.bins)]]
        return replace(
            self,
            bins=bins,
            factors=self.factors[on_grid] * scales[: len(bins)],
            dense=self.dense[kept[len(self.bins) :]] * scales[len(bins) :, None],
            constants=self.constants[kept] * scales,
            goals=self.goals[kept],
        )

    @cached_property
    def _places(self) -> Vector:
        """The distances from the centre, less the half sample that all have in a filter of even length."""
        return self.basis.distances.astype(int)

    @cached_property
    def _phasors(self) -> Vector:
        half = np.exp(-1j * np.pi * self.bins / self.size * (1 - self.basis.length % 2))
        return np.asarray(self.factors * half * (1 if self.basis.symmetry > 0 else 1j))

    def times(self, unknowns: Matrix) -> Matrix:
        """Apply the rows to one vector of unknowns, or to several in rows. Single precision is kept."""
        padded = np.zeros((*unknowns.shape[:-1], self.size), np.result_type(unknowns, np.float32))
        padded[..., self._places] = unknowns * self.basis.copies
        spectrum = fft.rfft(padded).take(self.bins, axis=-1)
        spectrum *= self._phasors.astype(spectrum.dtype)
        return np.concatenate([spectrum.real, unknowns @ self.dense.T.astype(padded.dtype)], axis=-1)

    def transposed_times(self, values: Vector) -> Vector:
        weighted = values[: len(self.bins)] * self._phasors.conj()
        spectrum = self._gathered(weighted.real) + 1j * self._gathered(weighted.imag)
        sums = self._cosine_sums(spectrum)[self._places] * self.basis.copies
        return np.asarray(sums + values[len(self.bins) :] @ self.dense)

    def gram(self, weights: Vector) -> Matrix:
        basis, count = self.basis, int(self._places.max()) + 1
        sums = self._cosine_sums(self._gathered(weights[: len(self.bins)] * self.factors**2))
        toeplitz = sliding_window_view(np.hstack([sums[count - 1 : 0 : -1], sums[:count]]), count)[::-1]
        hankel = sliding_window_view(basis.symmetry * sums[1 - basis.length % 2 :], count)[:count]
        matrix = 2 * (toeplitz + hankel)
        if basis.length % 2:  # The centre tap has no mirror image.
            matrix[0] /= 2
            matrix[:, 0] /= 2
        if basis.size < count:
            matrix = matrix[np.ix_(self._places, self._places)]
        rest = self.dense * np.sqrt(weights[len(self.bins) :, None])
        return np.asarray(blas.dsyrk(1.0, rest.T, beta=1.0, c=matrix.T, overwrite_c=True))

    def _gathered(self, values: Vector) -> Vector:
        """Return the sum of the values in each bin. No row lies at DC or at half the sample rate."""
        return np.bincount(self.bins, values, self.size // 2 + 1)

    def _cosine_sums(self, spectrum: Vector) -> Vector:
        return np.asarray(fft.irfft(spectrum, self.size) * (self.size / 2))
