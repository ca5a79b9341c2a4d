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
from eigenhw.design.chain.cascade import Cascade, Linearization
from eigenhw.design.solvers.interior_point import Program, minimize
from eigenhw.design.solvers.linear_algebra import orthonormalize
from eigenhw.design.solvers.refine import REMEMBERED

_PASSES = 30  # Most designs settle well within this cap.
_SETTLED, _TOLERANCE = 2e-3, 1e-3  # The passes end at this relative change, and each is solved more finely.
# Lower peaks and points, in error ratios, do not bind within one step.
_PEAK_SHARE, _SAMPLE_SHARE = 0.5, 0.15
# The damping rises if the true errors lose the first share of the promised gain, and falls below the second.
_POOR, _GOOD, _DAMPING_RISE, _DAMPING_FALL, _LEAST_DAMPING = 0.5, 0.2, 8, 5, 1e-3
_HOPE, _MOST_PROGRESS = 3, 0.2  # Later passes gain at most this times the last one's progress, as capped.
_CORRECTIONS = 2  # A third correction of one step seldom helps.
# The work of a pass is its overhead, the solver, the transforms and the other goals, roughly in seconds.
_PASS_WORK, _SOLVER_WORK, _SOLVER_COLUMNS, _TRANSFORM_WORK, _GOAL_WORK = 0.012, 7e-10, 500, 6e-8, 1e-7


@dataclass(frozen=True)
class JointDesign:
    """The outcome of `design_jointly`."""

    cascade: Cascade
    reach: float
    """The error ratio to expect of further passes."""
    work: float
    """The work done, reckoned from the sizes of the problems."""


def design_jointly(start: Cascade, free: Sequence[int], aim: float | None = None) -> JointDesign:
    """Minimize the error ratio over the `free` stages. With `aim`, stop once that is met or out of reach."""
    problem = start.problem
    unknowns = sum(problem.bases[index].size for index in free)
    best, damping, work, peaks = start, 1.0, 0.0, list[Vector]()
    aliases = [start.alias_points(index) for index in free if not problem.plan[index].is_sharp]
    reach, earlier = start.error_ratio, np.inf
    for _ in range(_PASSES if free else 0):
        if aim and best.error_ratio <= aim:
            break
        scale = min(best.error_ratio, earlier if earlier < np.inf else aim or 1.0)
        tops = best.peaks(_PEAK_SHARE * scale, 2 * unknowns)
        frame = problem.sample(best.error_ratios, _SAMPLE_SHARE * scale, unknowns)
        model = Linearization(best, free, [frame, tops, *aliases, *peaks[-REMEMBERED:]])
        step, promised, corrected = _step(model, best, scale, damping)
        found = model.moved(step)
        peaks += [tops, found.peaks(promised, 2 * unknowns)]
        work += _PASS_WORK + _SOLVER_WORK * model.jacobian.size * (unknowns + _SOLVER_COLUMNS)
        work += _TRANSFORM_WORK * len(best.amplitude) * len(free) + _GOAL_WORK * sum(
            map(np.size, best.goal_rows)
        )
        lost = (corrected - promised) / max(best.error_ratio - promised, _SETTLED * promised, 1e-300)
        if lost > _POOR:
            damping *= _DAMPING_RISE
        elif lost < _GOOD:
            damping = max(damping / _DAMPING_FALL, _LEAST_DAMPING)
        progress, earlier = max(earlier - promised, 0.0), promised
        best = min(best, found, key=lambda cascade: cascade.error_ratio)
        reach = min(promised, best.error_ratio)
        if max(best.error_ratio - promised, progress) < _SETTLED * promised:
            break
        if aim and promised - _HOPE * min(progress, _MOST_PROGRESS * promised) > aim:
            break
    return JointDesign(best, reach, work)


def _step(model: Linearization, around: Cascade, scale: float, damping: float) -> tuple[Vector, float, float]:
    """Return the step, the error ratio that the linear model promises, and the true one at its points."""
    weights = np.ones(model.jacobian.shape[1])
    for index, columns in model.columns.items():
        weights[columns] = 1 / np.linalg.norm(around.taps[index][around.problem.bases[index].positions])
    rows = np.column_stack([model.jacobian, model.errors]) / scale
    penalty = np.column_stack([np.diag(weights * damping**0.5), 0 * weights])
    triangle = orthonormalize([rows, penalty])
    slack, norm_bounds = model.slack[model.peaks] / scale, [rows[span] for span in model.norm_bounds]
    program = Program(rows[model.peaks], slack, np.ones(len(slack)), penalty, (), norm_bounds)
    step = solve_triangular(triangle, minimize(program, _TOLERANCE)[0])
    promised, errors = model.errors + model.jacobian @ step, model.true_errors(step)
    for _ in range(_CORRECTIONS):
        if model.error_ratio(errors) < model.error_ratio(promised) * (1 + _SETTLED / 2):
            break
        other = step - solve_triangular(triangle, (errors - promised) / scale @ rows[:, :-1])
        if model.error_ratio(corrected := model.true_errors(other)) > model.error_ratio(errors):
            break
        step, errors = other, corrected
    return step, model.error_ratio(promised), model.error_ratio(errors)
