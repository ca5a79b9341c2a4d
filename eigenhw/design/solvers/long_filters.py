"""Minimax design without a dense matrix of rows, for long linear-phase filters whose goals are all bands.

The Remez exchange comes first. Where it gives up, the interior-point method runs once on a dense grid of
frequencies, with Toeplitz-plus-Hankel normal equations.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.progress import Progress
from eigenhw.design.goals.goal import Bound
from eigenhw.design.problem import Problem
from eigenhw.design.solvers.interior_point import Program, minimize
from eigenhw.design.solvers.linear_algebra import NormalEquations, independent, stacked_triangle
from eigenhw.design.solvers.remez import Bands, exchange
from eigenhw.design.solvers.row_operators import FourierRows, is_real_band

_DENSITY = 32  # With this many rows for each ripple, a peak between two is at most 0.2% higher.
_EXCHANGE_INSET, _GRID_INSET = 5e-4, 3e-3  # Each method's inaccuracy needs this fraction of a hard limit.
_MOST_CONDITION = 3e6  # The rows' condition number must stay below this, as the normal equations square it.
LONG_UNKNOWNS = 80  # With more, the methods on dense rows, whose work grows as the cube, become slow.
_START_DENSITY = 4  # Least squares only has to give a start, so this many rows for each ripple suffice.
_REFINEMENTS = 3  # Iterative refinement takes this many steps to win back what normal equations lose.
_EQUATION_TOLERANCE = 1e-9  # A larger residual shows that the refinement did not converge.
_MINIMAX_GAIN = 3  # Minimax is expected to lower the peak error of least squares by about this factor.
_TOLERANCE = 1e-3  # This relative error of the error ratio is finer than the grid's own.
_INFEASIBLE = 1e-4  # A hard limit that is exceeded on the grid by this fraction is out of reach.
_ACCURACY = 1.005  # A true error ratio above this times the grid's shows that rounding spoiled the solve.


def solve_long(problem: Problem, start: Vector | Callable[[], Vector], progress: Progress) -> Vector | None:
    """Return what `refine` would, or None if the problem is unsuited or too ill-conditioned."""
    bands = [(goal, bound) for goal, bound in problem.terms if is_real_band(goal)]
    peaks = [(goal, bound) for goal, bound in bands if goal.norm == "peak"]
    energies = [term for term in problem.terms if term not in peaks]
    if not peaks or any(goal.norm == "peak" or bound.is_hard or not goal.linear for goal, bound in energies):
        return None
    for point in chain(() if energies else _least_squares(problem, peaks), [start]):
        origin = point() if callable(point) else point
        error_ratio, found = expected_ratio(problem, origin), None
        if not energies:
            found = exchange(problem, _inset(peaks, _EXCHANGE_INSET), origin, error_ratio, progress)
        if found is None:
            found = _interior(problem, _inset(peaks, _GRID_INSET), origin, error_ratio, progress)
        if found is not None:
            return found
    return None


def expected_ratio(problem: Problem, point: Vector) -> float:
    """Estimate the error ratio at a point, from the goals whose bounds have no constant part."""
    sizes = [goal.size(point) / bound.share for goal, bound in problem.terms if not bound.constant]
    return max(*sizes, float(np.linalg.norm(problem.ridge * point)))


def _inset(bands: Bands, share: float) -> Bands:
    """Return the bands with each hard limit lowered by the fraction `share`."""
    return [
        (goal, Bound(constant=bound.constant * (1 - share)) if bound.is_hard else bound)
        for goal, bound in bands
    ]


def _least_squares(problem: Problem, bands: Bands) -> Iterator[Vector]:
    """Yield starting points: the fit to the goals whose bounds have no constant part, then the fit to all."""
    rows, equations = (
        FourierRows.of([goal for goal, _ in bands], [1.0] * len(bands), _START_DENSITY),
        independent(problem.equations),
    )
    constant, share = np.array([(bound.constant, bound.share) for _, bound in bands])[rows.goals].T
    free, point = constant == 0, np.append(np.zeros(problem.basis.size), 1.0)
    weights = free / np.where(free, share, 1) ** 2
    for _ in range(2):
        try:
            normal = NormalEquations(rows.gram(weights), equations[:, :-1])
        except np.linalg.LinAlgError:
            return
        for _ in range(_REFINEMENTS):
            side = -rows.transposed_times(weights * (rows.times(point[:-1]) + rows.constants))
            point = point + np.append(normal.solve(side, -equations @ point), 0.0)
        del normal
        if np.abs(problem.equations @ point).max(initial=0) > _EQUATION_TOLERANCE:
            return
        yield point
        errors = np.abs(rows.times(point[:-1]) + rows.constants)
        weights = (constant + share * max((errors[free] / share[free]).max() / _MINIMAX_GAIN, 1e-12)) ** -2


def _interior(
    problem: Problem, bands: Bands, origin: Vector, error_ratio: float, progress: Progress
) -> Vector | None:
    """Return the interior-point solution on a dense grid, or None if it is not accurate."""
    rows = FourierRows.of(
        [goal for goal, _ in bands], [bound.at(error_ratio) for _, bound in bands], _DENSITY
    )
    if np.abs(rows.factors).max(initial=0) * np.abs(origin[:-1]).sum() > _MOST_CONDITION:
        return None
    energies = [
        goal.rows([origin]) / bound.at(error_ratio) for goal, bound in problem.terms if goal.norm == "energy"
    ]
    energy = (
        stacked_triangle(energies, problem.ridge / error_ratio) if energies else np.zeros((0, len(origin)))
    )
    energy[:, -1] = energy @ origin
    unit = 1 / np.sqrt(np.square(rows.factors).sum() + np.square(energy[:, :-1]).sum() / len(origin))
    energy[:, :-1] *= unit
    constants = rows.times(origin[:-1]) + rows.constants
    rows = replace(rows, factors=rows.factors * unit, dense=rows.dense * unit, constants=constants)
    bounds = np.array([bound.normalized(error_ratio) for _, bound in bands])
    constant, share = bounds[rows.goals].T
    program = Program(rows, constant, share, energy, (), equations=independent(problem.equations)[:, :-1])
    step, reached = minimize(program, _TOLERANCE, lambda done: progress("Equalizing the ripples", done))
    point = origin + np.append(step * unit, 0.0)
    infeasible = (np.abs(rows.times(step) + constants) - constant)[share == 0].max(initial=0) > _INFEASIBLE
    accurate = (
        goal.size(point) <= (1 + _GRID_INSET) * bound.at(_ACCURACY * reached * error_ratio)
        for goal, bound in bands
    )
    return point if infeasible or all(accurate) else None
