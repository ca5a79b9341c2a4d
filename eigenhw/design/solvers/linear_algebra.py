"""Normal equations with linear constraints, by Cholesky factorization and the Schur complement."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.goals.goal import real_rows


def qr_triangle(rows: Matrix) -> Matrix:
    """R of the QR factorization."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def stacked_triangle(blocks: Iterable[Matrix], diagonal: Vector) -> Matrix:
    """R of the QR factorization of diag(`diagonal`) with the blocks below it, taken in one at a time."""
    triangle = np.zeros((len(diagonal),) * 2, order="F")
    np.fill_diagonal(triangle, diagonal)
    for block in blocks:
        if len(block):
            panel = min(32, len(diagonal))
            triangle = lapack.dtpqrt(0, panel, triangle, real_rows(block), overwrite_a=True)[0]
    return triangle


def independent(equations: Matrix) -> Matrix:
    """The same equations, with the constants last, as rows whose other columns are orthonormal."""
    if not len(equations):
        return equations
    left, strengths, _ = np.linalg.svd(equations[:, :-1], full_matrices=False)
    kept = strengths > 1e-10
    return np.asarray(left[:, kept].T @ equations / strengths[kept, None])


class NormalEquations:
    """Minimizes ½·xᵀ·matrix·x − side·x. Raises `LinAlgError` where the matrix is singular in doubles."""

    def __init__(self, matrix: Matrix, equations: Matrix) -> None:
        """Only the matrix's upper triangle is read, and it is overwritten. The equations are independent."""
        matrix[np.diag_indices_from(matrix)] *= 1 + 1e-13
        self._factor = cho_factor(matrix, overwrite_a=True, check_finite=False)
        self.triangle: Matrix = self._factor[0]
        """The Cholesky factor, in the upper part."""
        self._equations = equations
        if len(equations):
            responses = cho_solve(self._factor, equations.T, check_finite=False)
            self._correction = np.linalg.solve(equations @ responses, responses.T)

    def solve(self, side: Vector, values: Vector | float = 0.0) -> Vector:
        """Among the x with equations · x = values."""
        solution = cho_solve(self._factor, side, check_finite=False)
        for _ in range(2 if len(self._equations) else 0):  # the second time takes out the rounding
            solution += (values - self._equations @ solution) @ self._correction
        return np.asarray(solution)
