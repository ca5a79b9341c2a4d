"""Trades spare margin for hardware: among the taps that pass, it looks for those with the lowest price."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.quantize.cell_estimate import Prices
from eigenhw.quantize.cheap.priced_beam import priced_points
from eigenhw.quantize.grid import Grid
from eigenhw.quantize.lattice.context import SearchContext
from eigenhw.quantize.lattice.metric import Metric
from eigenhw.quantize.lattice.search import fitted_metric

_FIRST_WEIGHT = 0.12


def cheap_points(
    context: SearchContext, grid: Grid, start: Vector, error_ratio: float, basis: Basis, prices: Prices
) -> Iterator[Matrix]:
    """Without end, for one beam search after another: its points that seem to pass, the cheapest first.

    They pass if they stay within `level` and the held limits. The searches differ in the order of the taps,
    and the weight of the price rises while many points pass and falls while none does.
    """
    metric = _widened(context, grid, start, error_ratio)
    region, inward, weight = metric.region, np.argsort(basis.positions), _FIRST_WEIGHT
    width = max(context.effort.width // 8 * 32 // max(grid.size, 16), 8)
    for order in cycle(_orders(grid, metric, basis)):
        points = priced_points(grid, region, metric, error_ratio, order, prices, weight, width)
        excess, reached = region.estimates(points)
        points = points[(excess == 0) & (reached <= error_ratio)] @ grid.generator.T
        points = points[grid.allows(points)]
        yield points[np.argsort(prices.of(points[:, inward], basis.copies[inward]), kind="stable")]
        weight *= 0.45 if not len(points) else 1.5 if 4 * len(points) > width else 1.1
        if context.is_curved and len(points):
            region = context.region(grid, points[0])


def _orders(grid: Grid, metric: Metric, basis: Basis) -> Iterator[Vector]:
    """The outermost tap first, the smallest, the innermost, the largest. A free gain always comes last."""
    steps = np.abs(grid.generator[:-1, :-1])
    totals = steps.sum(axis=0)
    sizes, distances = (
        each @ steps / np.maximum(totals, 1)
        for each in (np.abs(grid.generator @ metric.centre)[:-1], basis.distances)
    )
    for key in (distances, -sizes, -distances, sizes):
        yield np.lexsort((key, totals > 0))


def _widened(context: SearchContext, grid: Grid, start: Vector, error_ratio: float) -> Metric:
    """The metric for as much noise as the level has room for."""
    lowest = min(context.ratio_range[0], error_ratio)
    effort = replace(context.effort, first_fits=context.effort.first_fits // 2)
    metric = fitted_metric(
        replace(context, ratio_range=(lowest, error_ratio), effort=effort), grid, start, error_ratio
    )
    for _ in range(6):
        room = (error_ratio - lowest) / max(metric.error_ratio - lowest, 1e-3 * error_ratio)
        if room < 1.1:
            break
        metric.noise *= min(room, 8) ** 2
        metric.fit(context.effort.later_fits, (lowest, error_ratio))
    return metric
