"""Trades spare margin for hardware: looks for the cheapest taps among those that meet the limits."""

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

_FIRST_WEIGHT = 0.12  # An adder starts with this weight against the log potential, which then adapts.
# The beam is narrower than the lattice search's, as its steps cost more, and narrows with size to keep the
# work even.
_WIDTH_DIVISOR, _NOMINAL_SIZE, _LEAST_SIZE, _LEAST_WIDTH = 8, 32, 16, 8
# The price's weight changes by these factors after a search in which no point passes, more than one in four
# do, or fewer do. It falls fastest, since a search without a result is wasted.
_NONE_PASS, _MANY_PASS, _MANY_ONE_IN, _FEW_PASS = 0.45, 1.5, 4, 1.1
_WIDENINGS = 6  # Each widening multiplies the noise by the room that is left, so a few suffice.
_LEAST_USED = 1e-3  # This fraction of the error ratio keeps the divisor positive.
_LEAST_ROOM = 1.1  # A smaller factor is not worth another fit.
_MOST_ROOM = 8  # One widening is limited to this, so that a few iterations can follow the change.


def cheap_points(
    context: SearchContext, grid: Grid, start: Vector, error_ratio: float, basis: Basis, prices: Prices
) -> Iterator[Matrix]:
    """Run beam searches without end, and yield each one's points that seem to pass, the cheapest first.

    A point passes if it stays within `error_ratio` and the hard limits. The searches differ in the order of
    the taps. The weight of the price rises while points pass, and falls while none does.
    """
    metric = _widened(context, grid, start, error_ratio)
    region, inward, weight = metric.region, np.argsort(basis.positions), _FIRST_WEIGHT
    width = max(
        context.effort.width // _WIDTH_DIVISOR * _NOMINAL_SIZE // max(grid.size, _LEAST_SIZE), _LEAST_WIDTH
    )
    for order in cycle(_orders(grid, metric, basis)):
        points = priced_points(grid, region, metric, error_ratio, order, prices, weight, width)
        excess, reached = region.estimates(points)
        points = points[(excess == 0) & (reached <= error_ratio)] @ grid.generator.T
        points = points[grid.allows(points)]
        yield points[np.argsort(prices.of(points[:, inward], basis.copies[inward]), kind="stable")]
        weight *= (
            _NONE_PASS if not len(points) else _MANY_PASS if _MANY_ONE_IN * len(points) > width else _FEW_PASS
        )
        if context.sampler.is_nonlinear and len(points):
            region = context.sampler.region(grid, points[0])


def _orders(grid: Grid, metric: Metric, basis: Basis) -> Iterator[Vector]:
    """Yield tap orders: outermost first, then smallest, innermost and largest first. A free gain is last."""
    steps = np.abs(grid.generator[:-1, :-1])
    totals = steps.sum(axis=0)
    sizes, distances = (
        each @ steps / np.maximum(totals, 1)
        for each in (np.abs(grid.generator @ metric.centre)[:-1], basis.distances)
    )
    for key in (distances, -sizes, -distances, sizes):
        yield np.lexsort((key, totals > 0))


def _widened(context: SearchContext, grid: Grid, start: Vector, error_ratio: float) -> Metric:
    """Return the metric for as much quantization noise as the error ratio has room for."""
    lowest = min(context.ratio_range[0], error_ratio)
    effort = replace(context.effort, first_fits=context.effort.first_fits // 2)
    metric = fitted_metric(
        replace(context, ratio_range=(lowest, error_ratio), effort=effort), grid, start, error_ratio
    )
    for _ in range(_WIDENINGS):
        room = (error_ratio - lowest) / max(metric.error_ratio - lowest, _LEAST_USED * error_ratio)
        if room < _LEAST_ROOM:
            break
        metric.noise *= min(room, _MOST_ROOM) ** 2
        metric.fit(context.effort.later_fits, (lowest, error_ratio))
    return metric
