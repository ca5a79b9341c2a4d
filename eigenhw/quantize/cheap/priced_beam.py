"""A beam search over the taps themselves, for a low price within a region.

A partial solution is rated by its price and by the expected potential of its constraints, with the taps that
are still open as Gaussian noise. After each tap is set, a Newton step moves those open taps back inward.
"""

from itertools import pairwise

import numpy as np
from scipy.linalg import solve_triangular

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.solvers.linear_algebra import qr_triangle
from eigenhw.quantize.cell_estimate import Prices, odd_parts
from eigenhw.quantize.grid import Grid
from eigenhw.quantize.lattice.metric import Metric
from eigenhw.quantize.lattice.region import Region

_SHARPNESS = 3.0  # A sharper potential follows the worst constraint more closely, but is less smooth.
_FAR = 4.0  # Constraints this many spreads below the tightest add next to nothing, and are left out.
_LONGEST_STEP = 2.0  # A Newton step may change an exponent by this much while its quadratic model holds.
_LEAST_EXPONENT = -50  # This floor avoids slow denormal numbers.
_POWER_FACTOR, _POWER_OFFSET = 4, 8  # Larger powers of two give no new nearby multiples.
_REACH = 2  # This many codes are tried on each side of the nearest; further ones pay only if they are round.


def priced_points(
    grid: Grid,
    region: Region,
    metric: Metric,
    error_ratio: float,
    order: Vector,
    prices: Prices,
    weight: float,
    width: int,
) -> Matrix:
    """Return up to `width` cheap points in grid coordinates, which are set in reverse `order`.

    One more adder counts like a rise of `weight` in the logarithm of the potential.
    """
    size = grid.size
    shape = solve_triangular(qr_triangle(metric.triangle()[:, order]), np.eye(size)).T.copy()
    potential = _Expectation(region, metric, error_ratio, order, shape)
    choices = _Choices(grid, prices, weight / float(prices.of_products(np.array(3))))
    points, values = metric.centre[None, order], potential.at_centre[None, :]
    paid, rated, slopes, curvatures = np.zeros((4, 1))
    least_curvature = _SHARPNESS**2 / size
    for index in range(size - 1, -1, -1):
        codes, costs = choices.near(int(order[index]), points[:, index])
        steps, costs = (codes - points[:, index, None]) / shape[index, index], paid[:, None] + costs
        curvatures = np.maximum(curvatures, least_curvature / 2)
        totals = (
            costs + rated[:, None] + steps * (slopes[:, None] + curvatures[:, None] * steps / 2)
        ).ravel()
        kept = np.argsort(totals, kind="stable")[:width]
        kept = kept[np.isfinite(totals[kept])]
        parents, steps, paid = kept // codes.shape[1], steps.ravel()[kept, None], costs.ravel()[kept]
        choices.keep(int(order[index]), parents, codes.ravel()[kept])
        points, values = points[parents] + steps * shape[index], values[parents]
        values += steps.astype(np.float32) * potential.effects[index]
        if not index:
            break
        open_effects = potential.effects[:index]
        _, gradients, weights = potential.expansion(values, index)
        descents = gradients @ open_effects.T
        changes, gains = descents @ open_effects, np.square(descents).sum(axis=1)
        bends = (
            np.maximum(np.einsum("ij,ij,ij->i", weights, changes, changes), gains * least_curvature) + 1e-30
        )
        reach = np.abs(changes[:, : potential.linear_count]).max(axis=1, initial=1e-9)
        lengths = np.minimum(gains / bends, _LONGEST_STEP / reach)[:, None]
        values -= lengths * changes
        points -= (lengths * descents) @ shape[:index]
        rated, gradients, weights = potential.expansion(values, index)
        slopes, curvatures = gradients @ open_effects[-1], weights @ np.square(open_effects[-1])
    found = np.ones((len(points), size + 1))
    found[:, order] = np.rint(points)
    return found


class _Expectation:
    """The expected potential, of `values`: each linear row's exponent, then each norm's radius and rows."""

    def __init__(
        self, region: Region, metric: Metric, error_ratio: float, order: Vector, shape: Matrix
    ) -> None:
        linear, norms = region.exponents(error_ratio, _SHARPNESS / metric.spreads)
        exponents = linear @ metric.centre
        blocks = [linear[exponents > exponents.max() - _FAR * _SHARPNESS]]
        blocks += [np.vstack([radius, rows]) for rows, radius in norms]
        rows, ends = np.vstack(blocks), np.cumsum(list(map(len, blocks)))
        self.linear_count, self._norm_bounds = int(ends[0]), list(pairwise(ends))
        self.at_centre = (rows @ metric.centre).astype(np.float32)
        self.effects = (shape @ rows[:, order].T).astype(np.float32)
        """The change of `values` when a coordinate moves one standard deviation and earlier ones follow."""
        self._variances = np.cumsum(np.square(self.effects), axis=0)

    def expansion(self, values: Matrix, still_open: int) -> tuple[Vector, Matrix, Matrix]:
        """Return the log of the expected potential, its gradient, and roughly its Hessian's diagonal."""
        variances = self._variances[still_open - 1]
        terms, norms = values + variances / 2, []
        for first, end in self._norm_bounds:
            rows = slice(first + 1, end)
            norms.append(
                np.sqrt(np.square(values[:, rows]).sum(axis=1) + variances[rows].sum() + 1e-20)[:, None]
            )
            terms[:, first, None] = norms[-1] - values[:, first, None] + np.log(len(self.effects))
            terms[:, rows] = -np.inf
        terms -= (tops := terms.max(axis=1, keepdims=True))
        np.exp(np.maximum(terms, _LEAST_EXPONENT, out=terms), out=terms)
        terms /= (totals := terms.sum(axis=1, keepdims=True))
        gradients = terms.copy() if norms else terms
        for (first, end), norm in zip(self._norm_bounds, norms, strict=True):
            rows, share = slice(first + 1, end), terms[:, first, None]
            gradients[:, first, None], gradients[:, rows] = -share, share * values[:, rows] / norm
            terms[:, rows] = share * (1 / norm + np.square(values[:, rows] / norm))
        return (np.log(totals) + tops).ravel(), gradients, terms


class _Choices:
    """The values that the beam tries for each coordinate, with their prices.

    A coordinate that alone sets a tap tries the nearest codes, and the nearest multiples of each power of
    two. Where products are shared, a code is free if the partial solution already has its odd part.
    """

    def __init__(self, grid: Grid, prices: Prices, weight: float) -> None:
        taps, self._prices, self._weight = grid.generator[:-1], prices, weight
        self._taps = {}
        """For each such coordinate: the tap is sign · coordinate + offset."""
        for tap in taps[np.abs(taps[:, :-1]).sum(axis=1) == 1]:
            coordinate = int(np.abs(tap[:-1]).argmax())
            self._taps[coordinate] = tap[coordinate], tap[-1]
        self._powers = 2.0 ** np.arange(2, grid.tap_range[1].bit_length() + 2)
        self._used = np.unique(odd_parts(taps[~taps[:, :-1].any(axis=1), -1]))[None, :]

    def near(self, coordinate: int, ideal: Vector) -> tuple[Matrix, Matrix]:
        """Return the values to try in each partial solution, and their weighted prices."""
        if coordinate not in self._taps:
            return np.rint(ideal)[:, None] + np.arange(-1, 2), np.zeros((len(ideal), 3))
        sign, offset = self._taps[coordinate]
        wanted = (offset + sign * ideal)[:, None]
        powers = self._powers[self._powers < _POWER_FACTOR * np.abs(wanted).max() + _POWER_OFFSET]
        below = np.floor(wanted / powers) * powers
        codes = np.sort(
            np.hstack([np.rint(wanted) + np.arange(-_REACH, _REACH + 1), below, below + powers]), axis=1
        )
        odd = odd_parts(codes)
        costs = self._weight * self._prices.of_products(odd)
        if self._prices.shares_products:
            costs *= ~(odd[:, :, None] == self._used[:, None, :]).any(axis=2)
        costs[:, 1:][codes[:, 1:] == codes[:, :-1]] = np.inf
        return (codes - offset) * sign, costs

    def keep(self, coordinate: int, parents: Vector, values: Vector) -> None:
        """Record the odd parts that the surviving partial solutions now have."""
        self._used = self._used[parents]
        if self._prices.shares_products and coordinate in self._taps:
            sign, offset = self._taps[coordinate]
            self._used = np.column_stack([self._used, odd_parts(offset + sign * values)])
