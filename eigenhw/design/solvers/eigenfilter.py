"""The eigenfilter: the smallest right singular vector of the stacked rows, by QR and inverse iteration.

That is the papers' eigenvector of P = AᵀA, found without forming P and squaring the condition number.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.core.errors import InputError
from eigenhw.design.constraints import null_space
from eigenhw.design.solvers.linear_algebra import qr_triangle

_VECTORS = 4  # This many are iterated together, so that the second eigenvalue converges with the first.
_ITERATIONS = 200  # This cap matters only if the smallest eigenvalues nearly coincide.
_NEGLIGIBLE = 1e-7  # A smaller part of an orthonormal basis is rounding error, amplified by the constraints.
_POINT_TOLERANCE = 1e-13  # The taps have converged at this relative change, near the rounding of doubles.
_TOLERANCE, _LOOSE_TOLERANCE = 1e-8, 1e-6  # λ2 may converge more loosely, since it is only reported.


@dataclass(frozen=True, eq=False)
class Eigenvector:
    point: Vector
    """The eigenvector, scaled to a gain of 1."""
    eigenvalues: tuple[float, float] | None
    """λ1 and λ2; None where the constraints leave a single filter."""


def free_directions(equations: Matrix) -> Matrix:
    """Return an orthonormal basis of the points that meet the equations. Raise if none is a filter."""
    directions = null_space(equations)
    if np.linalg.norm(directions[-1]) < _NEGLIGIBLE or np.linalg.norm(directions[:-1]) < _NEGLIGIBLE:
        raise InputError(
            "the nulls, flatness and exact sums leave no filter but zero; ask for fewer, or more taps"
        )
    return directions


def smallest_eigenvector(
    triangle: Matrix, norm: Vector, equations: Matrix, settle: bool = True
) -> Eigenvector:
    """Minimize ‖triangle · v‖² / ‖norm ∘ v‖² over the points v that meet the equations.

    `norm` ends in Zhang and Chen's β; β = 0 with an equation for the gain is Vaidyanathan and Nguyen's.
    Without `settle`, only the eigenvalues need to converge, which they do far sooner where they are close.
    """
    directions = free_directions(equations) if len(equations) else None
    if directions is not None:
        triangle = qr_triangle(triangle @ directions)
    size = len(triangle)
    triangle[-1, -1] = triangle[-1, -1] or 1e-100  # The fit may be exact.

    def solve(vectors: Matrix) -> Matrix:
        points = solve_triangular(triangle, vectors, check_finite=False)
        return np.asarray(points if directions is None else directions @ points)

    def solve_transposed(points: Matrix) -> Matrix:
        vectors = points if directions is None else directions.T @ points
        return np.asarray(solve_triangular(triangle, vectors, trans="T", check_finite=False))

    # The largest singular values of N·R⁻¹ are 1/√λ.
    left = np.cos(np.outer(np.arange(len(norm))[::-1], np.arange(min(_VECTORS, size))))
    previous, second = np.zeros(len(norm)), 0.0
    for _ in range(_ITERATIONS):
        points = solve(np.linalg.qr(solve_transposed(norm[:, None] * left))[0])
        left, strengths, right = np.linalg.svd(norm[:, None] * points, full_matrices=False)
        point = points @ right[0]
        point /= point[-1]
        settled = np.linalg.norm(point - previous) <= _POINT_TOLERANCE * np.linalg.norm(point)
        if (settled or not settle) and abs(strengths[:2][-1] - second) <= (
            _TOLERANCE if settle else _LOOSE_TOLERANCE
        ) * second:
            break
        previous, second = point, strengths[:2][-1]
    if size < 2 or not strengths[1]:
        return Eigenvector(point, None)
    return Eigenvector(point, (float(strengths[0] ** -2), float(strengths[1] ** -2)))
