"""Designs the stages together, by sequential convex programming.

The response is the product of the stages', so it is linear in each. Every pass linearizes it in all at once
and solves that minimax problem with the interior-point method. A Levenberg-Marquardt term keeps the step
short enough, and a second-order correction takes out what the linearization misses.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from eigenhw.core.arrays import Vector
from eigenhw.design.solvers.interior_point import Program, minimize
from eigenhw.design.solvers.linear_algebra import qr_triangle
from eigenhw.flow.chains.cascade import Cascade, Linearization

_PASSES = 30
_FIRST_DAMPING = 1.0
_SETTLED = 2e-3  # of the level
_REMEMBERED = 3  # passes whose peaks stay among the rows


@dataclass(frozen=True)
class JointDesign:
    cascade: Cascade
    reach: float
    """The level to expect of further passes."""
    work: float
    """Reckoned from the sizes of the problems; a unit takes about a second."""


def design_jointly(start: Cascade, free: Sequence[int], aim: float | None = None) -> JointDesign:
    """Lowers the level over the `free` stages' taps; with `aim`, only until that is met or out of reach."""
    problem, grid = start.problem, start.problem.grid
    unknowns = sum(problem.bases[index].size for index in free)
    best, damping, work, peaks = start, _FIRST_DAMPING, 0.0, list[Vector]()
    aliases = [problem.alias_points(start, index) for index in free if not problem.plans[index].is_sharp]
    reach, promises = start.level, [np.inf]
    for _ in range(_PASSES if free else 0):
        if aim and best.level <= aim:
            break
        scale = min(promises[-1], best.level) if len(promises) > 1 else min(best.level, aim or 1.0)
        tops = grid.peaks(best.levels, 0.5 * scale, 2 * unknowns + 50)
        frame = problem.sample(best.levels, 0.15 * scale, unknowns)
        model = Linearization(
            best, free, np.unique(np.hstack([frame, tops, *aliases, *peaks[-_REMEMBERED:]]))
        )
        step, promised, corrected = _step(model, best, scale, damping)
        found = model.moved(step)
        peaks += [tops, grid.peaks(found.levels, promised, 2 * unknowns + 50)]
        work += (
            0.012 + model.jacobian.size * (unknowns + 500) * 7e-10 + len(grid.frequencies) * len(free) * 6e-8
        )
        work += sum(rows.size for rows in best.goal_rows) * 1e-7
        gain = max(best.level - promised, _SETTLED * promised)
        if corrected - promised > 0.5 * gain:
            damping *= 8
        elif corrected - promised < 0.2 * gain:
            damping = max(damping / 5, 1e-3)
        progress = max(promises[-1] - promised, 0.0)
        best = min(best, found, key=lambda cascade: cascade.level)
        reach = min(promised, best.level)
        if best.level - promised < _SETTLED * promised and progress < _SETTLED * promised:
            break
        if aim and promised - 3 * min(progress, 0.2 * promised) > aim:
            break
        promises.append(promised)
    return JointDesign(best, reach, work)


def _step(model: Linearization, around: Cascade, scale: float, damping: float) -> tuple[Vector, float, float]:
    """The step, the level that the linear model promises, and the true level at the same points."""
    weights = np.ones(model.jacobian.shape[1])
    for index, columns in model.columns.items():
        weights[columns] = 1 / np.linalg.norm(around.taps[index][around.problem.bases[index].positions])
    rows = np.vstack([model.jacobian / scale, np.diag(weights * damping**0.5)])
    triangle = qr_triangle(rows)
    orthonormal = solve_triangular(triangle, rows.T, trans="T", check_finite=False).T
    system = np.column_stack([orthonormal, np.pad(model.errors / scale, (0, len(weights)))])
    program = Program(
        system[model.peaks],
        model.slack[model.peaks] / scale,
        np.ones(len(model.peaks)),
        system[len(model.errors) :],
        (),
        [system[ball] for ball in model.balls],
    )
    step = solve_triangular(triangle, minimize(program, tolerance=1e-3)[0])
    promised = model.errors + model.jacobian @ step
    errors = model.true_errors(step)
    for _ in range(2):
        if model.level(errors) < model.level(promised) * (1 + _SETTLED / 2):
            break
        other = step - solve_triangular(triangle, (errors - promised) / scale @ orthonormal[: len(errors)])
        if model.level(corrected := model.true_errors(other)) > model.level(errors):
            break
        step, errors = other, corrected
    return step, model.level(promised), model.level(errors)
