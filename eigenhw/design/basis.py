"""The unknowns of a design: the taps that symmetry and forced zeros leave free."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.measure.response import phasor_factors

_ROWS_AT_ONCE = 512  # limits the memory that complex temporaries take for a long filter


@dataclass(frozen=True, eq=False)
class Basis:
    """The map from unknowns to taps.

    Unknown i is tap `positions[i]`. The mirrored tap is `symmetry` (1 or −1) times it; 0 means no symmetry.
    """

    length: int
    symmetry: int
    positions: Vector

    @classmethod
    def of(cls, length: int, symmetry: int, zeros: Vector | None = None) -> Self:
        """Return the basis of all taps not marked in `zeros`; with symmetry, one half from the centre out."""
        positions = np.arange((length + (symmetry > 0)) // 2)[::-1] if symmetry else np.arange(length)
        return cls(length, symmetry, positions if zeros is None else positions[~zeros[positions]])

    @property
    def size(self) -> int:
        return len(self.positions)

    @cached_property
    def distances(self) -> Vector:
        """The distance of each unknown from the centre, in samples."""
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
        """Convert rows that act on all taps into rows that act on the unknowns."""
        mirrored = rows[..., self.length - 1 - self.positions]
        return np.asarray(rows[..., self.positions] + mirrored * (self.symmetry * (self.copies - 1)))

    def response_rows(self, frequencies: Vector, factors: Vector) -> Matrix:
        """Return rows that give `factors` times the response. With symmetry, that product must be real."""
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
