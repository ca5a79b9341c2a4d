"""The lattice search on plain rows, for a problem that has no wanted response of its own."""

from collections.abc import Iterator, Sequence

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.quantize.effort import Effort
from eigenhw.quantize.grid import Grid
from eigenhw.quantize.lattice.context import SearchContext
from eigenhw.quantize.lattice.region import Region
from eigenhw.quantize.lattice.search import fitted_metric, nearest_plane, search


def plain_ratio(peaks: Matrix, norm_bounds: Sequence[Matrix], point: Vector) -> float:
    """Return the greatest of |peaks · point| and of ‖rows · point‖ for each norm bound."""
    return float(
        max([np.abs(peaks @ point).max(initial=0), *(np.linalg.norm(rows @ point) for rows in norm_bounds)])
    )


def integer_points(
    peaks: Matrix,
    norm_bounds: Sequence[Matrix],
    start: Vector,
    tap_range: tuple[int, int],
    effort: float = 1.0,
) -> Iterator[Vector]:
    """Yield integer vectors z for which (z, 1) has a low `plain_ratio`.

    `start` is the real optimum. The first comes quickly, and each round gives another that is no worse.
    """
    size = len(start)
    generator = np.eye(size + 1)
    grid, centre = Grid(generator, tap_range, np.zeros((0, size + 2))), np.append(start, 1.0)

    def score(point: Vector) -> tuple[float, float]:
        return 0.0, plain_ratio(peaks, norm_bounds, point)

    def region(over: Grid, _: Vector) -> Region:
        rows, boundary = peaks @ over.generator, over.boundary()
        share = np.repeat([1.0, 0.0, 1.0], [2 * len(rows), len(boundary), len(norm_bounds)])
        on_grid = tuple(norm_rows @ over.generator for norm_rows in norm_bounds)
        return Region(np.vstack([rows, -rows, boundary]), on_grid, over.generator[-1], 0 * share, share)

    best = np.append(np.rint(start).clip(*tap_range), 1.0)
    lowest, rounded = score(centre)[1], max(score(best)[1], 1e-30)
    ratio_range = (min(lowest, rounded), rounded)
    context = SearchContext(region, False, score, ratio_range, rounded, Effort.of(size, effort, False))
    metric = fitted_metric(context, grid, centre)
    for points in ([nearest_plane(grid, metric)], search(context, grid, metric)):
        for point in points:
            if point is not None and grid.allows(point[None, :])[0]:
                best = min(best, point, key=score)
            yield best[:-1]
