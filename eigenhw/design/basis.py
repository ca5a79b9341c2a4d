"""The unknowns of a design: the taps that symmetry and fixed zeros leave free."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.measure.response import phasor_factors

_ROWS_AT_ONCE = 512  # bounds the complex temporaries of a long filter


@dataclass(frozen=True, eq=False)
class Basis:
    """Unknown i is tap `positions[i]`, and its mirror image that times `symmetry`: 1, −1, or 0 for none."""

    length: int
    symmetry: int
    positions: Vector

    @classmethod
    def of(cls, length: int, symmetry: int, zeros: Vector | None = None) -> Self:
        """All taps but those marked in `zeros`; with symmetry, the first half from the centre outward."""
        positions = np.arange((length + (symmetry > 0)) // 2)[::-1] if symmetry else np.arange(length)
        return cls(length, symmetry, positions if zeros is None else positions[~zeros[positions]])

    @property
    def size(self) -> int:
        return len(self.positions)

    @cached_property
    def distances(self) -> Vector:
        """Of each unknown from the centre, in samples."""
        return np.abs(self.positions - (self.length - 1) / 2)

    @cached_property
    def copies(self) -> Vector:
        """How many taps each unknown stands for. The papers' b is the unknowns times this."""
        return np.where((self.distances > 0) & (self.symmetry != 0), 2, 1)

    def taps(self, unknowns: Vector) -> Vector:
        taps = np.zeros(self.length, unknowns.dtype)
        taps[self.length - 1 - self.positions] = self.symmetry * unknowns[: self.size]
        taps[self.positions] = unknowns[: self.size]
        return taps

    def fold(self, rows: Matrix) -> Matrix:
        """Rows that act on all taps, as rows that act on the unknowns."""
        mirrored = rows[..., self.length - 1 - self.positions]
        return np.asarray(rows[..., self.positions] + mirrored * (self.symmetry * (self.copies - 1)))

    def response_rows(self, frequencies: Vector, factors: Vector) -> Matrix:
        """Rows that give `factors` times the response. With symmetry the factors must make that real."""
        rows = np.empty((len(frequencies), self.size), float if self.symmetry else complex)
        for first in range(0, len(frequencies), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            coarse, fine = phasor_factors(
                frequencies[part], (1 - self.length) / 2, int(self.positions.max()) + 1
            )
            phasors = ((coarse * factors[part, None])[:, :, None] * fine[:, None, :]).reshape(len(fine), -1)
            rows[part] = (
                phasors.real[:, self.positions] * self.copies if self.symmetry else phasors[:, self.positions]
            )
        return rows
