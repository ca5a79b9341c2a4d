"""The points whose taps are integer codes and whose structure is exact."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from eigenhw.core.arrays import Matrix, Vector

_TOLERANCE = 1e-6  # This many codes let a point that is exactly on a bound pass despite rounding error.


@dataclass(frozen=True, eq=False)
class Grid:
    """The points generator · z, where z is integer and ends in the constant 1. Taps and gain are in codes."""

    generator: Matrix
    """The lattice's basis vectors in columns, then its origin."""
    tap_range: tuple[int, int]
    inequalities: Matrix
    """An allowed point has taps in range, not all zero, and inequalities · (point, 1) ≤ 0."""

    @property
    def size(self) -> int:
        return int(self.generator.shape[1]) - 1

    def allows(self, points: Matrix) -> Vector:
        """Return whether each point, given as a row, is allowed."""
        taps, (low, high) = points[:, :-1], self.tap_range
        inside = (taps.min(axis=1) >= low) & (taps.max(axis=1) <= high) & taps.any(axis=1)
        return np.asarray(
            inside
            & (points @ self.inequalities[:, :-1].T + self.inequalities[:, -1] <= _TOLERANCE).all(axis=1)
        )

    def boundary(self) -> Matrix:
        """Return rows over z that are at most 0 for allowed points, and never exactly 0 on the grid."""
        taps, (low, high) = self.generator[:-1], self.tap_range
        taps = taps[taps[:, :-1].any(axis=1)]
        rows = np.vstack([taps, -taps, self.inequalities[:, :-1] @ self.generator])
        rows[:, -1] += np.hstack([np.repeat([-high - 0.5, low - 0.5], len(taps)), self.inequalities[:, -1]])
        return rows

    def through(self, point: Vector, columns: Vector) -> Self:
        """Return the grid along these basis vectors only, with its origin at `point`."""
        return replace(self, generator=np.column_stack([self.generator[:, columns], point]))

    def transformed(self, change: Matrix) -> Self:
        """Return the same grid over coordinates u with z = change · u."""
        return replace(self, generator=self.generator @ change)
