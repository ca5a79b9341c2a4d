"""Exact linear constraints: nulls, flatness and sums of taps."""

from dataclasses import dataclass

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.design.goals.goal import with_gain_column

RANK_TOLERANCE = 1e-10  # Constraint rows are of order 1, so a smaller singular value is rounding error.


@dataclass(frozen=True)
class Vanishing:
    """The constraint that some derivatives of the amplitude are zero at a frequency. Order 0 is a null."""

    label: str
    frequency: float
    orders: range

    def rows(self, basis: Basis) -> Matrix:
        """Return the equations. Derivative d weights tap k by k^d, orthonormalized for good conditioning."""
        offsets = np.arange(basis.length) - (basis.length - 1) / 2
        polynomials = np.zeros((min(len(self.orders), basis.length - 1) or 1, basis.length))
        latest = offsets**self.orders.start
        for index, polynomial in enumerate(polynomials):
            for _ in range(2):  # Gram-Schmidt; the second pass removes the rounding error of the first
                latest = latest - (polynomials[:index] @ latest) @ polynomials[:index]
            polynomial[:] = latest / (np.linalg.norm(latest) or 1)
            latest = offsets * polynomial
        rows = basis.fold(polynomials * np.exp(-2j * np.pi * self.frequency * offsets))
        return with_gain_column(np.vstack([rows.real, rows.imag]))


@dataclass(frozen=True, eq=False)
class TapSum:
    """The constraint that the taps marked in `members` add up to `share` times the gain."""

    label: str
    members: Vector
    share: float
    rounded: bool = False
    """Whether integer taps keep the gain and round the sum. Otherwise the gain moves to make it exact."""

    def rows(self, basis: Basis) -> Matrix:
        return with_gain_column(basis.fold(self.members[None, :].astype(float)), -self.share)


Constraint = Vanishing | TapSum


def null_space(rows: Matrix) -> Matrix:
    """Return an orthonormal basis, in columns, of the null space of rows whose entries are of order 1."""
    _, strengths, directions = np.linalg.svd(rows)
    return np.asarray(directions[np.count_nonzero(strengths > RANK_TOLERANCE) :].T)
