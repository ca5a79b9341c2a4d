"""The vocabulary of a design problem: points, goals and bounds.

A *point* is the basis's unknowns followed by the gain that the wanted response is multiplied by. A *goal* is
a block of rows that turn a point into errors. Its *size* is the peak or the root energy of those errors,
divided by the gain, so scaling a point changes nothing. A *bound* limits that size in terms of the *error
ratio*, the one number that a design minimizes.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from eigenhw.core.arrays import Matrix, Vector

Norm = Literal["peak", "energy"]

# Tangents lie at these radians from an error's phase, densest where the next error is likeliest to be.
_FAN = (-0.4, -0.15, -0.04, 0.04, 0.15, 0.4)
ROWS_PER_RIPPLE = 3  # A coarse grid is enough, because the true peaks are added to it.


@dataclass(frozen=True)
class Bound:
    """The largest size allowed for a goal: `constant + share · error_ratio`."""

    constant: float = 0.0
    share: float = 0.0

    def at(self, error_ratio: float) -> float:
        return self.constant + self.share * error_ratio

    def normalized(self, error_ratio: float) -> Vector:
        """Return (constant, share) rescaled so that both this error ratio and the bound there are 1."""
        return np.asarray(np.array([self.constant, self.share * error_ratio]) / self.at(error_ratio))

    @property
    def is_hard(self) -> bool:
        """Whether this is a hard limit, which takes no part in the objective."""
        return self.share == 0


class Goal(ABC):
    """A set of errors that is measured by its peak or by its energy."""

    norm: Norm
    linear = True
    leeway = 1.0
    """The fraction of a limit that a design can hope to leave unused. It is small for a bound near 0 dB."""

    @abstractmethod
    def rows(self, around: Sequence[Vector], density: float = ROWS_PER_RIPPLE) -> Matrix:
        """Return rows that give the errors, exactly so at the last of the points `around`.

        A peak over frequency gets `density` rows for each ripple, and one wherever any of those points peaks.
        """

    def cuts(self, around: Sequence[Vector]) -> Matrix:
        """Return real rows for the solver, with tangents in place of the circle of a complex modulus.

        The tangents form an octagon at each frequency, with more of them near the phase of each peak error.
        """
        rows = self.rows(around)
        if self.norm == "energy" or not np.iscomplexobj(rows):
            return rows
        blocks = []
        for point in around:
            errors = rows @ point
            aligned = rows * np.exp(-1j * np.angle(errors))[:, None]
            sizes = np.pad(np.abs(errors), 1)
            peaks = aligned[(sizes[1:-1] >= sizes[:-2]) & (sizes[1:-1] >= sizes[2:])]
            blocks += [(peaks * np.exp(1j * angle)).real for angle in (_FAN if point is around[-1] else (0,))]
        return np.vstack([*blocks, *((aligned * np.exp(0.25j * np.pi * side)).real for side in range(4))])

    def size(self, point: Vector) -> float:
        """Return the true peak or root energy of the errors, relative to the gain."""
        return norm_of(self.rows([point]) @ point, self.norm) / float(point[-1])


def norm_of(errors: Vector, norm: Norm) -> float:
    return float(np.abs(errors).max(initial=0) if norm == "peak" else np.linalg.norm(errors))


def with_gain_column(rows: Matrix, column: Vector | float = 0.0) -> Matrix:
    return np.column_stack([rows, np.broadcast_to(column, len(rows))])


def real_rows(rows: Matrix) -> Matrix:
    """Return real rows that give the same energy as these, which may be complex."""
    return np.vstack([rows.real, rows.imag]) if np.iscomplexobj(rows) else rows
