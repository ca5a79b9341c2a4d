"""The search for one set's integer taps on one grid: the best in the design's objective, or the cheapest."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from math import ceil, inf, sqrt

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.core.progress import Progress
from eigenhw.design.real_design import RealDesign
from eigenhw.flow.cost import CostModel
from eigenhw.quantize.cell_estimate import odd_parts
from eigenhw.quantize.effort import blocks_of
from eigenhw.quantize.quantizer import Candidate, Quantizer
from eigenhw.quantize.scale import Scale
from eigenhw.spec.arithmetic import FormatSpec
from eigenhw.target.cost import Cost

Codes = tuple[int, ...]

_JUDGED = 8  # Only this many points of each search are judged, since later ones are estimated to be dearer.
_PRICED = 5  # At most this many of those that pass are built to see their true cost, which is slow.
_NEAR = 1.03  # After a point at this times the cost to beat, the estimates' error cannot hide a winner.
_SAME_COST = 1.006  # Taps with more margin are preferred at up to this factor of the cost.
# Up to each number of unknowns, so many searches for cheap taps are run. Long ones are slow.
_SEARCHES = ((80, 8), (256, 4), (inf, 2))


class TapSearch:
    """A quantizer, with the cheapest taps so far that meet the limits. `cost` prices a set of codes."""

    def __init__(
        self,
        real: RealDesign,
        scale: Scale,
        options: FormatSpec,
        costs: CostModel,
        cost: Callable[[Codes], Cost],
        progress: Progress,
    ) -> None:
        self.real, self.scale = real, scale
        self._effort, self._size, self._cost = options.effort, costs.size, cost
        self.quantizer = Quantizer(real, scale, options, progress)
        has_margin_to_spend = options.quantizer == "lattice" and real.wanted.limits.stated
        self.prices = costs.tap_prices(real.problem.basis.size) if has_margin_to_spend else None
        self.kept: Candidate | None = None
        self._cheap_points = self.prices and self.quantizer.cheap_points(self.prices)

    @property
    def best(self) -> Candidate:
        return self.kept or self.quantizer.best or self.quantizer.rounded

    def codes(self, candidate: Candidate) -> Codes:
        return tuple(self.real.problem.basis.taps(candidate.point).astype(np.int64).tolist())

    def real_values(self) -> Vector:
        """Return the real taps at the scale of the best integer taps' values."""
        gain = self.best.point[-1] if self.scale.free and self.best.point[-1] > 0 else self.scale.gain
        return np.asarray(self.real.taps * gain * self.scale.format.step)

    def offer(self, candidate: Candidate | None) -> None:
        """Keep these taps if they meet the limits and beat those that are kept."""
        if candidate and candidate.measured.meets_limits:
            is_better = not self.kept or self._rank(candidate) < self._rank(self.kept)
            self.kept = candidate if is_better else self.kept

    def improve(self, to_beat: float) -> None:
        """Run the next search for cheap taps."""
        if self._cheap_points and (points := next(self._cheap_points, None)) is not None:
            self._offer_points(points, to_beat)

    def finish(self) -> None:
        """Find the best taps or, in logic, the cheapest that pass. Earlier taps stay if clearly cheaper."""
        earlier, self.kept = self.kept, None
        self.offer(best := self.quantizer.result())
        if self.kept and self.prices and self.prices.shares_products:
            size = self.real.problem.basis.size
            searches = ceil(next(count for most, count in _SEARCHES if size <= most) * sqrt(self._effort))
            for block in range(len(blocks_of(size))):
                through = replace(self.best, grid=best.grid)
                for points in islice(self.quantizer.cheap_points(self.prices, block, through), searches):
                    self._offer_points(points)
        if earlier and (not self.kept or self._price(self.kept) > _SAME_COST * self._price(earlier)):
            self.kept = earlier

    def _offer_points(self, points: Matrix, to_beat: float = inf) -> None:
        """Judge and price the first few points, which come in the order of their estimated costs."""
        judged = map(self.quantizer.judged, islice(_distinct(points), _JUDGED))
        for found in islice(filter(None, judged), _PRICED):
            self.offer(found)
            if self._price(found) > _NEAR * to_beat:
                return

    def _rank(self, candidate: Candidate) -> tuple[int, Cost]:
        return candidate.inexact, self._cost(self.codes(candidate))

    def _price(self, candidate: Candidate) -> float:
        return self._size(self._cost(self.codes(candidate)))


def _distinct(points: Matrix) -> Iterator[Vector]:
    """Yield only the first of the points that need the same products, since they cost much the same."""
    seen = set()
    for point in points:
        if (products := frozenset(odd_parts(point[:-1]).tolist())) not in seen:
            seen.add(products)
            yield point
