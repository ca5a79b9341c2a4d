"""Goals in time: the energy of the sidelobes, of the step response and of unwanted waveforms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.design.goals.goal import ROWS_PER_RIPPLE, Goal, Norm, with_gain_column


@dataclass(frozen=True, eq=False)
class LinearGoal(Goal):
    """A goal whose errors are a constant matrix times the unknowns, plus `offsets` times the gain."""

    matrix: Matrix
    norm: Norm = "energy"
    offsets: Vector | float = 0.0

    def rows(self, around: Sequence[Vector], density: float = ROWS_PER_RIPPLE) -> Matrix:
        return with_gain_column(self.matrix, self.offsets)


def convolution_rows(basis: Basis, sequence: Vector, instants: Vector) -> Matrix:
    """Return rows that give the taps convolved with `sequence`, at those output samples."""
    padded = np.pad(sequence, basis.length)
    return basis.fold(padded[instants[:, None] - np.arange(basis.length) + basis.length])


def sidelobe_rows(basis: Basis, weights: Vector) -> Matrix:
    """Return rows whose squared norm is the weighted tap energy outside the main lobe (Crawford, E_t)."""
    return np.asarray(np.diag(np.sqrt(weights) * basis.copies)[weights > 0])


def waveform_rows(basis: Basis, waveform: Vector) -> Matrix:
    """Return rows for a waveform's output energy divided by its own (Vaidyanathan and Nguyen, E_N)."""
    return convolution_rows(
        basis, waveform / np.linalg.norm(waveform), np.arange(basis.length + len(waveform) - 1)
    )


def step_rows(basis: Basis, last: int) -> Matrix:
    """Return rows that give the step response up to sample `last` (Vaidyanathan and Nguyen, t)."""
    return convolution_rows(basis, np.ones(basis.length), np.arange(min(last + 1, basis.length)))
