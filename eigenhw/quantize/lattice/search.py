"""The lattice search. Each round fits a metric, reduces the basis (LLL), and runs a beam and a local search.

Finite-word-length FIR design as a closest-vector problem follows Brisebarre, Filip and Hanrot (2018).
"""

from collections.abc import Iterator

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.solvers.linear_algebra import qr_triangle
from eigenhw.quantize.grid import Grid
from eigenhw.quantize.lattice.beam import closest_points, short_moves
from eigenhw.quantize.lattice.context import SearchContext
from eigenhw.quantize.lattice.local_search import Potential
from eigenhw.quantize.lattice.metric import Metric
from eigenhw.quantize.lll import reduce_basis

_SHARPNESS = 4.0  # The local search's potential is sharper than the metric's, so that it follows the peak.
_FINALISTS = 16  # At most this many points of a round are scored exactly, which is slow.
_NEAREST = 200  # This many beam points serve as a sample of the noise, and stay candidates.
# This floor, a quarter of rounding's 1/12, keeps a lucky round from collapsing the metric.
_LEAST_NOISE = 0.02
_VISITED_DIVISOR = 4  # The best visited points that stay candidates number the beam's width over this.
_REAL_GAIN = 0.9995  # A round must lower the error ratio by this factor, 0.004 dB, to count as progress.
_AS_GOOD_AS_REAL = 1.0001  # At this times the real design's error ratio, nothing is left to gain.
_FED_BACK = 50  # The violations of this many best points reweight the metric, which averages out chance.


def fitted_metric(
    context: SearchContext, grid: Grid, start: Vector, error_ratio: float | None = None
) -> Metric:
    """Return a metric fitted around `start`, beginning at `error_ratio` or else at that of rounding."""
    metric = Metric(
        context.sampler.region(grid, grid.generator @ start), start, error_ratio or context.rounded_ratio
    )
    metric.fit(context.effort.first_fits, context.ratio_range)
    return metric


def nearest_plane(grid: Grid, metric: Metric) -> Vector:
    """Return Babai's nearest-plane point on the unreduced basis: one tap at a time, the largest first."""
    order = np.argsort(
        np.abs((grid.generator @ metric.centre)[:-1] @ grid.generator[:-1, :-1]), kind="stable"
    )
    triangle = qr_triangle(metric.triangle()[:, order])
    coordinates = np.ones(grid.size + 1)
    coordinates[order] = closest_points(triangle, metric.centre[order], 1)[0]
    return np.asarray(grid.generator @ coordinates)


def search(context: SearchContext, grid: Grid, metric: Metric) -> Iterator[Vector | None]:
    """Yield the best allowed point so far after each round. This changes `metric` in place."""
    effort, (lowest, highest) = context.effort, context.ratio_range
    best, best_score, idle = None, (True, np.inf, np.inf), 0
    for _ in range(effort.rounds):
        grid, triangle = _reduced(context, grid, metric)
        region, centre = metric.region, metric.centre[:-1]
        points = closest_points(triangle, centre, effort.width)
        unit = np.exp(np.log(np.abs(np.diag(triangle))).mean())
        metric.noise = max(
            float(np.square((points[:_NEAREST] - centre) @ triangle.T / unit).mean()), _LEAST_NOISE
        )

        points = np.column_stack([points, np.ones(len(points))])
        potential = Potential(region, metric.error_ratio, _SHARPNESS / metric.spreads, points[:_NEAREST])
        starts = points[np.argsort(potential.of(points), kind="stable")[: effort.population]]
        moves = np.pad(short_moves(triangle, effort.moves), ((0, 0), (0, 1)))
        visited, ratings = potential.walk(starts, moves, effort.steps)
        points = np.vstack(
            [
                visited[np.argsort(ratings, kind="stable")[: effort.width // _VISITED_DIVISOR]],
                points[:_NEAREST],
            ]
        )

        excess, error_ratio = region.estimates(points)
        found = points @ grid.generator.T
        allowed = grid.allows(found)
        order = np.lexsort((error_ratio, excess, ~allowed))
        idle += 1
        for index in order[:_FINALISTS][allowed[order[:_FINALISTS]]]:
            if (excess[index] > 0, excess[index], error_ratio[index] * (not excess[index])) >= best_score:
                break  # The sampled constraints never overrate an error by much.
            true_excess, true_ratio = context.problem.score(found[index])
            true_excess = max(true_excess, excess[index])
            if (score := (true_excess > 0, true_excess, true_ratio)) < best_score:
                idle *= bool(score[:2] == best_score[:2] and true_ratio > best_score[2] * _REAL_GAIN)
                best, best_score = found[index], score
        yield best
        if idle >= effort.patience or (not best_score[0] and best_score[2] <= lowest * _AS_GOOD_AS_REAL):
            return
        metric.feed_back(points[order[:_FED_BACK]])
        metric.fit(effort.later_fits, (lowest, max(lowest, highest if best_score[0] else best_score[2])))


def _reduced(context: SearchContext, grid: Grid, metric: Metric) -> tuple[Grid, Matrix]:
    """Put the grid and the metric on a reduced basis, with the origin next to the centre."""
    steps, triangle = reduce_basis(metric.triangle(), context.effort.sweeps)
    centre = np.linalg.solve(steps, metric.centre[:-1])
    change = np.eye(grid.size + 1)
    change[:-1] = np.column_stack([steps, steps @ np.rint(centre)])
    grid, metric.centre = grid.transformed(change), np.append(centre - np.rint(centre), 1.0)
    if context.sampler.is_nonlinear:
        metric.region = context.sampler.region(grid, grid.generator @ metric.centre)
    else:
        metric.region = metric.region.transformed(change)
    metric.fit(0, context.ratio_range)
    return grid, triangle
