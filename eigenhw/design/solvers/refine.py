"""Solves a problem with peak goals or hard limits, by cutting planes and sequential convex programming.

Each pass solves the problem on finitely many rows. The next adds the frequencies where that solution peaks,
and linearizes the quotient goals about it, until the error ratio on the rows is the true one.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.core.progress import Progress, silent
from eigenhw.design.goals.goal import real_rows, with_gain_column
from eigenhw.design.problem import Problem
from eigenhw.design.solvers.eigenfilter import free_directions
from eigenhw.design.solvers.interior_point import Program, minimize
from eigenhw.design.solvers.linear_algebra import orthonormalize, stacked_triangle
from eigenhw.design.solvers.long_filters import LONG_UNKNOWNS, expected_ratio, solve_long

_PASSES = 60  # Linear goals take a few passes, but a self-matched pulse can take dozens.
REMEMBERED = 3  # The peaks of this many points stay among the rows; fewer can cycle, and more cost time.
_SAFETY = 1 - 3e-4  # A hard limit shrinks by this factor, so that it is met despite the solver's tolerance.
_REVERSAL = 0.4  # The damping changes if a step undoes or repeats this fraction of the last one.
_FIRST_DAMPING = 0.02  # The first reversing step costs only this in squared error ratios, to keep the pace.
_DIVERGED = 1e100  # Under limits that contradict the bands, the predicted ratio can grow until it overflows.
_WORK = 3e11  # This caps cubed unknowns times passes. Only filters of thousands of taps reach it.
_NOISE_FLOOR = 300  # Differences in the error ratio below this times the ridge term are rounding error.
_ACCURACY = 1.001  # The true error ratio may be this times the predicted one, under 0.01 dB more.
# These relative changes end the passes. A linear problem needs only the right scale.
_STEADY, _STEADY_IF_LINEAR = 3e-4, 10
_PATIENCE, _STALLED = 8, 0.01  # After so many passes, an excess that changes by less will stay.
_DAMPING_RISE = 4  # The damping rises faster than it falls, so that an oscillation dies out.
_DAMPING_FALL = 2  # It is divided by this after a step that continues the last one.
_TOLERANCE = 1e-4  # One pass is solved more finely than the tests that end the passes.


def refine(problem: Problem, start: Vector | Callable[[], Vector], progress: Progress = silent) -> Vector:
    """Return the best point found from `start`, which must meet the constraints and have a gain of 1.

    A start that takes long to find is given as a function, since a long filter can mostly do without it.
    """
    if problem.basis.size > LONG_UNKNOWNS and (found := solve_long(problem, start, progress)) is not None:
        return found
    return _cutting_planes(problem, start() if callable(start) else start, progress)


def _cutting_planes(problem: Problem, start: Vector, progress: Progress) -> Vector:
    directions = _steps(problem)
    if directions is not None and not directions.size:
        return start
    points, best, best_score = [start], start, problem.score(start)
    error_ratio = expected_ratio(problem, start)
    is_nonlinear = not all(goal.linear for goal, _ in problem.terms)
    passes = int(np.clip(_WORK / problem.basis.size**3, 2, _PASSES))
    damping, excess = 0.0, np.inf
    for done in range(passes):
        progress("Equalizing the ripples", done / min(passes, done + 3))
        point, predicted = _solve(problem, directions, points[-REMEMBERED:], error_ratio, damping)
        earlier, (excess, reached) = excess, problem.score(point)
        points.append(point)
        if (excess, reached) < best_score:
            best, best_score = point, (excess, reached)
        floor = _NOISE_FLOOR * float(np.linalg.norm(problem.ridge * point))
        accurate = reached <= predicted * _ACCURACY + floor
        steady = (
            abs(predicted - error_ratio)
            <= error_ratio * (_STEADY if is_nonlinear or excess else _STEADY_IF_LINEAR) + floor
        )
        infeasible = done >= _PATIENCE and abs(excess - earlier) < _STALLED * excess
        if accurate and steady and (not excess or infeasible) and (done or not is_nonlinear):
            break
        if predicted > _DIVERGED:
            break
        error_ratio = max(predicted, floor)
        if is_nonlinear and done:
            damping = _adapted(damping, *np.diff(points[-3:], axis=0))
    return best


def _adapted(damping: float, before: Vector, step: Vector) -> float:
    """Return the next weight of the squared step, as in the Levenberg-Marquardt method.

    Linearized goals miss the curvature, so the steps can oscillate. A step that reverses the last one raises
    the weight, and one that continues it lowers the weight.
    """
    overlap = float(before @ step) / max(float(before @ before), 1e-300)
    if overlap < -_REVERSAL:
        return max(_DAMPING_RISE * damping, _FIRST_DAMPING / float(step @ step))
    return damping / _DAMPING_FALL if overlap > _REVERSAL else damping


def _steps(problem: Problem) -> Matrix | None:
    """Return a basis of the steps that keep the constraints and the gain, or None without constraints."""
    if not len(problem.equations):
        return None
    directions = free_directions(problem.equations)
    return np.asarray(directions @ np.linalg.qr(directions[-1:].T, mode="complete")[0][:, 1:])


def _solve(
    problem: Problem, directions: Matrix | None, around: list[Vector], error_ratio: float, damping: float
) -> tuple[Vector, float]:
    """Run one pass, and return the next point and the error ratio that the rows predict for it."""
    origin = around[-1]

    def about_origin(rows: Matrix) -> Matrix:
        return np.column_stack([rows[:, :-1] if directions is None else rows @ directions, rows @ origin])

    peaks, bounds = [np.zeros((0, len(origin)))], [np.zeros((0, 2))]
    energies = [with_gain_column(np.eye(len(origin) - 1), -origin[:-1]) * damping**0.5] if damping else []
    norm_bounds: list[Matrix] = []
    for goal, bound in problem.terms:
        unit = bound.at(error_ratio) * (_SAFETY if bound.is_hard else 1)
        rows = goal.cuts(around) / unit
        if goal.norm == "peak":
            peaks.append(rows)
            bounds.append(np.tile(bound.normalized(error_ratio), (len(rows), 1)))
        else:
            (norm_bounds if bound.is_hard else energies).append(real_rows(rows))
    blocks = [np.vstack(peaks), stacked_triangle(energies, problem.ridge / error_ratio), *norm_bounds]
    del peaks, energies, rows
    blocks = [about_origin(block) for block in blocks]
    triangle = orthonormalize(blocks)
    constant, share = np.vstack(bounds).T
    solution, reached = minimize(
        Program(blocks[0], constant, share, blocks[1], blocks[2:]), tolerance=_TOLERANCE
    )
    step = solve_triangular(triangle, solution)
    return origin + (np.append(step, 0.0) if directions is None else directions @ step), reached * error_ratio
