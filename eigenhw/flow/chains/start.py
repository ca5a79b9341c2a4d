"""Where the joint design starts: each stage by weighted least squares, and the compensator last."""

from functools import reduce

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.flow.chains.cascade import Cascade, CascadeProblem
from eigenhw.flow.chains.plan import compensator_index
from eigenhw.stages.cic import cic_taps

_PULSE_TOLERANCE = 0.01


def starting_cascade(problem: CascadeProblem) -> Cascade:
    last = compensator_index(problem.plans)
    indices = range(len(problem.plans))
    start = Cascade(problem, tuple(np.ones(1) if each == last else _alone(problem, each) for each in indices))
    return start if last is None else start.with_taps(last, _compensator(start, last))


def _alone(problem: CascadeProblem, index: int) -> Vector:
    """A stage that holds down its aliases as far as the chain's transition band lets them through."""
    plan, bounds, basis = problem.plans[index], problem.bounds, problem.bases[index]
    if plan.order:
        return np.array([tap / plan.factor**plan.order for tap in cic_taps(plan.factor, plan.order)])
    count = 12 + 2 * int(plan.length * bounds.stopband * plan.spacing)
    nodes = np.sin(np.linspace(0, np.pi / 2, count))  # Chebyshev's, which favour the edge
    passing, everywhere = nodes * bounds.passband * plan.spacing, np.linspace(0, 0.5, plan.length + 8)
    if plan.is_sharp:
        stopped = 0.5 - (0.5 - bounds.stopband * plan.spacing) * np.sin(
            np.linspace(0, np.pi / 2, plan.length)
        )
        weights = np.full(len(stopped), 1 / bounds.deepest(0))
    else:
        offsets = np.hstack([nodes, -nodes]) * (bounds.passband + 4 * bounds.stopband) / 5
        centres = np.arange(1, plan.band_count // 2 + 1) / plan.band_count
        stopped = (centres[:, None] + offsets * plan.spacing).ravel()
        depth = bounds.deepest(1 / max(plan.band_count, 2) / plan.spacing - bounds.stopband)
        weights = np.tile(bounds.transition(np.abs(offsets)) / depth, len(centres))
    frequencies = np.hstack([passing, stopped, everywhere])
    flatness = 1 / bounds.deviation if plan.zero_spacing and not bounds.wanted.pulse else 2.0
    weights = np.hstack([np.full(count, flatness), weights, np.full(len(everywhere), 0.1)])
    rows = basis.response_rows(frequencies, np.ones(len(frequencies)))
    taps = basis.taps(_fitted(rows, (np.arange(len(rows)) < count).astype(float), weights))
    return np.asarray(taps / taps.sum())


def _compensator(start: Cascade, index: int) -> Vector:
    problem, grid, bounds = start.problem, start.problem.grid, start.problem.bounds
    others = reduce(np.multiply, start.amplitudes[:index] + start.amplitudes[index + 1 :], grid.width**0)
    target, tolerance = grid.centre, np.minimum(grid.width, bounds.leakage(grid.frequencies))
    if bounds.is_relative_to_dc:
        shaped = grid.frequencies < bounds.stopband
        target = np.where(shaped, bounds.transition(grid.frequencies), target)
        tolerance = np.where(shaped, np.minimum(tolerance, _PULSE_TOLERANCE), tolerance)
    basis = problem.bases[index]
    points = problem.sample(np.abs(others) / tolerance, 0.0, basis.size)
    if not problem.plans[index].is_sharp:
        points = np.union1d(points, problem.alias_points(start, index))
    rows = problem.stage_rows(index, points) * others[points, None]
    return basis.taps(_fitted(rows, target[points], 1 / tolerance[points]))


def _fitted(rows: Matrix, target: Vector, weights: Vector) -> Vector:
    return np.asarray(np.linalg.lstsq(rows * weights[:, None], target * weights)[0])
