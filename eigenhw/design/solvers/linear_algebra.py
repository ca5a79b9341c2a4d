"""Factorizations that the solvers share: QR by blocks, and normal equations with linear constraints."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack, solve_triangular

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.constraints import RANK_TOLERANCE
from eigenhw.design.goals.goal import real_rows

_PANEL = 32  # LAPACK factors this many columns at once, which is its customary block size.
_DIAGONAL_LOADING = 1e-13  # This fraction lets Cholesky survive rounding in a semidefinite matrix.


def qr_triangle(rows: Matrix) -> Matrix:
    """Return R of the QR factorization."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def stacked_triangle(blocks: Iterable[Matrix], diagonal: Vector) -> Matrix:
    """Return R of the QR factorization of diag(`diagonal`) stacked on the blocks, one block at a time."""
    triangle = np.zeros((len(diagonal),) * 2, order="F")
    np.fill_diagonal(triangle, diagonal)
    for block in blocks:
        if len(block):
            panel = min(_PANEL, len(diagonal))
            triangle = lapack.dtpqrt(0, panel, triangle, real_rows(block), overwrite_a=True)[0]
    return triangle


def orthonormalize(blocks: Sequence[Matrix]) -> Matrix:
    """Change the unknowns to y = R·x in place, so that the stacked blocks have orthonormal columns. Return R.

    The last column holds constants, and stays. This keeps normal equations well conditioned.
    """
    triangle = stacked_triangle([block[:, :-1] for block in blocks], np.zeros(blocks[0].shape[1] - 1))
    for block in blocks:
        block[:, :-1] = solve_triangular(triangle, block[:, :-1].T, trans="T", check_finite=False).T
    return triangle


def independent(equations: Matrix) -> Matrix:
    """Return equivalent equations with orthonormal rows, not counting the last column of constants."""
    if not len(equations):
        return equations
    left, strengths, _ = np.linalg.svd(equations[:, :-1], full_matrices=False)
    kept = strengths > RANK_TOLERANCE
    return np.asarray(left[:, kept].T @ equations / strengths[kept, None])


class NormalEquations:
    """A minimizer of ½·xᵀ·matrix·x − side·x under equations, by Cholesky and the Schur complement."""

    def __init__(self, matrix: Matrix, equations: Matrix) -> None:
        """Factor the matrix in place, from its upper triangle, or raise `LinAlgError` if it is singular."""
        matrix[np.diag_indices_from(matrix)] *= 1 + _DIAGONAL_LOADING
        self._factor = cho_factor(matrix, overwrite_a=True, check_finite=False)
        self.triangle: Matrix = self._factor[0]
        """The Cholesky factor, in the upper part."""
        self._equations = equations
        if len(equations):
            responses = cho_solve(self._factor, equations.T, check_finite=False)
            self._correction = np.linalg.solve(equations @ responses, responses.T)

    def solve(self, side: Vector, values: Vector | float = 0.0) -> Vector:
        """Return the minimum among the x with equations · x = values. The equations must be independent."""
        solution = cho_solve(self._factor, side, check_finite=False)
        for _ in range(2 if len(self._equations) else 0):  # The second time takes out the rounding.
            solution += (values - self._equations @ solution) @ self._correction
        return np.asarray(solution)
