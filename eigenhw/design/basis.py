"""The unknowns x of a design, and the linear map from them to the taps of the filter that is measured.

Goals use only `taps`, and its Jacobian through `fold` and `response_rows`. So any structure that is linear in
its coefficients can be designed and quantized once it has a basis.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.measure.response import Response, phasor_factors
from eigenhw.measure.wanted import OtherStages

_ROWS_AT_ONCE = 512  # This limits the memory that complex temporaries take for a long filter.
_BINS_PER_RIPPLE = 8  # A stage keeps this many rows for each ripple, as the quantizer's densest grid does.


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

    @classmethod
    def spaced(cls, length: int, symmetry: int, zero_spacing: int | None) -> Self:
        """Return the basis whose taps are zero at the multiples of any `zero_spacing` from the centre."""
        offsets = np.arange(length) - (length - 1) / 2
        return cls.of(
            length, symmetry, (offsets % zero_spacing == 0) & (offsets != 0) if zero_spacing else None
        )

    @property
    def size(self) -> int:
        return len(self.positions)

    @property
    def own(self) -> "Basis":
        """The basis of the taps that are built, which need not be the whole filter."""
        return self

    @property
    def jacobian(self) -> Matrix:
        """The derivatives of the taps at `positions` by the unknowns."""
        return np.eye(self.size)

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
        taps[self.length - 1 - self.positions] = self.symmetry * unknowns[: len(self.positions)]
        taps[self.positions] = unknowns[: len(self.positions)]
        return taps

    def fit(self, taps: Vector) -> Vector:
        """Return the unknowns whose taps are nearest to these."""
        return np.asarray(taps[self.positions])

    def dominant(self, frequencies: Vector, factors: Vector) -> Vector:
        """Return the frequencies that can decide the peak of `factors` times the response."""
        return frequencies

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


@dataclass(frozen=True, eq=False)
class StageBasis(Basis):
    """A basis whose unknowns are those of one stage, and whose taps and positions are the whole chain's."""

    stage: Basis
    others: OtherStages

    @classmethod
    def around(cls, stage: Basis, others: OtherStages, symmetry: int) -> Self:
        """Return the basis of the chain that this stage makes with the others, which has that symmetry."""
        whole = Basis.of(len(others.taps) + (stage.length - 1) * others.spacing, symmetry)
        return cls(whole.length, symmetry, whole.positions, stage, others)

    @property
    def size(self) -> int:
        return self.stage.size

    @property
    def own(self) -> Basis:
        return self.stage

    @cached_property
    def jacobian(self) -> Matrix:
        delays = self.others.spacing * np.arange(self.stage.length)
        padded = np.pad(self.others.taps, self.length)
        return self.stage.fold(padded[self.positions[:, None] - delays + self.length])

    @cached_property
    def _response(self) -> Response:
        return Response(self.others.taps)

    def taps(self, unknowns: Vector) -> Vector:
        return super().taps(self.jacobian @ unknowns[: self.size])

    def fit(self, taps: Vector) -> Vector:
        return np.asarray(np.linalg.lstsq(self.jacobian, taps[self.positions])[0])

    def dominant(self, frequencies: Vector, factors: Vector) -> Vector:
        """Return the least attenuated frequency of each group at which the stage's response repeats."""
        own = frequencies * self.others.spacing
        bins = np.rint(np.abs(own - np.rint(own)) * self.stage.length * _BINS_PER_RIPPLE)
        order = np.lexsort((-np.abs(factors * self._response.at(frequencies)), bins))
        worst = order[np.unique(bins[order], return_index=True)[1]]
        return np.asarray(frequencies[np.union1d(worst, np.flatnonzero(own <= 0.5))])

    def fold(self, rows: Matrix) -> Matrix:
        return np.asarray(super().fold(rows) @ self.jacobian)

    def response_rows(self, frequencies: Vector, factors: Vector) -> Matrix:
        factors = factors * self._response.at(frequencies).real
        return self.stage.response_rows(frequencies * self.others.spacing, factors)
