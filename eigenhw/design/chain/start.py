"""The start of the joint design: each stage by weighted least squares, and the compensator last."""

from functools import reduce

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.chain.cascade import Cascade, CascadeProblem
from eigenhw.stages.cic import cic_taps

_PULSE_TOLERANCE = 0.01  # A fit this near to a pulse's textbook shape leaves an ISI near −40 dB.
_NODES, _MORE_POINTS = 12, 8  # The fit gets these extra points in each band and overall, to keep it smooth.
_ALIAS_REACH = 0.8  # Aliases from beyond this share of the transition band are weak already.
_DROOP_WEIGHT, _FREE_WEIGHT = 2.0, 0.1  # These weights just hold a drooping passband and the rest in place.


def starting_cascade(problem: CascadeProblem) -> Cascade:
    last, indices = problem.plan.compensator_index, range(len(problem.plan))
    start = Cascade(problem, tuple(np.ones(1) if each == last else _alone(problem, each) for each in indices))
    return start if last is None else start.with_taps(last, _compensator(start, last))


def _alone(problem: CascadeProblem, index: int) -> Vector:
    """Return a stage that stops its aliases as far as the chain's transition band lets them through."""
    stage, bounds, basis = problem.plan[index], problem.bounds, problem.bases[index]
    if stage.order:
        return np.array([tap / stage.factor**stage.order for tap in cic_taps(stage.factor, stage.order)])
    count = _NODES + 2 * int(stage.length * bounds.stopband * stage.spacing)
    nodes = np.sin(np.linspace(0, np.pi / 2, count))  # Chebyshev nodes, which crowd toward the edge
    passing = nodes * bounds.passband * stage.spacing
    everywhere = np.linspace(0, 0.5, stage.length + _MORE_POINTS)
    if stage.is_sharp:
        stopped = 0.5 - (0.5 - bounds.stopband * stage.spacing) * np.sin(
            np.linspace(0, np.pi / 2, stage.length)
        )
        weights = np.full(len(stopped), 1 / bounds.deepest(0))
    else:
        offsets = np.hstack([nodes, -nodes]) * (
            bounds.passband + _ALIAS_REACH * (bounds.stopband - bounds.passband)
        )
        centres = np.arange(1, stage.band_count // 2 + 1) / stage.band_count
        stopped = (centres[:, None] + offsets * stage.spacing).ravel()
        depth = bounds.deepest(1 / max(stage.band_count, 2) / stage.spacing - bounds.stopband)
        weights = np.tile(bounds.transition(np.abs(offsets)) / depth, len(centres))
    frequencies = np.hstack([passing, stopped, everywhere])
    flatness = 1 / bounds.deviation if stage.zero_spacing and not bounds.wanted.pulse else _DROOP_WEIGHT
    weights = np.hstack([np.full(count, flatness), weights, np.full(len(everywhere), _FREE_WEIGHT)])
    rows = basis.response_rows(frequencies, np.ones(len(frequencies)))
    taps = basis.taps(_fitted(rows, (np.arange(len(rows)) < count).astype(float), weights))
    return np.asarray(taps / taps.sum())


def _compensator(start: Cascade, index: int) -> Vector:
    """Return the taps that bring the product with the other stages nearest to the middle of the bounds."""
    problem, grid, bounds = start.problem, start.problem.grid, start.problem.bounds
    others = reduce(np.multiply, start.amplitudes[:index] + start.amplitudes[index + 1 :], grid.width**0)
    wanted, tolerance = grid.centre, np.minimum(grid.width, bounds.leakage(grid.frequencies))
    if bounds.is_relative_to_dc:
        shaped = grid.frequencies < bounds.stopband
        wanted = np.where(shaped, bounds.transition(grid.frequencies), wanted)
        tolerance = np.where(shaped, np.minimum(tolerance, _PULSE_TOLERANCE), tolerance)
    points = problem.sample(np.abs(others) / tolerance, 0.0, problem.bases[index].size)
    if not problem.plan[index].is_sharp:
        points = np.union1d(points, start.alias_points(index))
    rows = problem.stage_rows(index, points) * others[points, None]
    return problem.bases[index].taps(_fitted(rows, wanted[points], 1 / tolerance[points]))


def _fitted(rows: Matrix, wanted: Vector, weights: Vector) -> Vector:
    return np.asarray(np.linalg.lstsq(rows * weights[:, None], wanted * weights)[0])
