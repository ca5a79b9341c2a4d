"""Exact linear constraints: nulls, flatness and sums of taps."""

from dataclasses import dataclass

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.design.goals.goal import with_gain_column


@dataclass(frozen=True)
class Vanishing:
    """These derivatives of the amplitude are zero at a frequency; order 0 is a null."""

    label: str
    frequency: float
    orders: range

    def rows(self, basis: Basis) -> Matrix:
        """Derivative d weighs tap k by k^d. Orthonormal polynomials span the same, well conditioned."""
        offsets = np.arange(basis.length) - (basis.length - 1) / 2
        polynomials = np.zeros((min(len(self.orders), basis.length - 1) or 1, basis.length))
        latest = offsets**self.orders.start
        for index, polynomial in enumerate(polynomials):
            for _ in range(2):
                latest = latest - (polynomials[:index] @ latest) @ polynomials[:index]
            polynomial[:] = latest / (np.linalg.norm(latest) or 1)
            latest = offsets * polynomial
        rows = basis.fold(polynomials * np.exp(-2j * np.pi * self.frequency * offsets))
        return with_gain_column(np.vstack([rows.real, rows.imag]))


@dataclass(frozen=True, eq=False)
class TapSum:
    """The taps marked in `members` add up to `share` times the gain."""

    label: str
    members: Vector
    share: float
    rounded: bool = False
    """Whether integer taps keep their gain and round the sum. If not, the gain gives way."""

    def rows(self, basis: Basis) -> Matrix:
        return with_gain_column(basis.fold(self.members[None, :].astype(float)), -self.share)


Constraint = Vanishing | TapSum


def null_space(rows: Matrix) -> Matrix:
    """An orthonormal basis of the points that the rows send to zero. Rows are of order 1, or rounding."""
    _, strengths, directions = np.linalg.svd(rows)
    return np.asarray(directions[np.count_nonzero(strengths > 1e-10) :].T)
