"""The search over length, bits and gain together, for the least cost on the target.

It is a best-first search on a grid of lengths and resolutions. A resolution is a number of bits, which a free
gain divides into eighths. The cost is rugged, so a good place is searched again as well as its neighbours.
"""

import heapq
from bisect import bisect_left
from collections import Counter
from contextlib import suppress
from functools import cache, partial
from math import inf

from eigenhw.core.formats import Width
from eigenhw.design.solvers.secant import first_passing
from eigenhw.flow.problem import BudgetSpentError, Trial
from eigenhw.flow.sizing import LONG, Sizer

Place = tuple[int, int]
"""An index into the lengths, and the resolution in parts of a bit."""

_PARTS = 8  # Finer steps of the gain than eighths of a bit give much the same taps.
_BUDGETS = {"logic": 12.0, "dsp": 4.0, "c": 2.0}  # The more the cost depends on the taps, the more work pays.
_LONG_BUDGET = 6.0  # A long filter gets at least this much work, so that a few of its slow trials fit.
# This factor and addend give the longest length. Bits seldom pay for more taps.
_STRETCH, _EXTRA_TAPS = 1.5, 4
# A long filter has this factor, since its taps cost more than its bits except in logic.
_LONG_STRETCH = 1.024
_LENGTH_STEP = 1.011  # Lengths differ by at least this factor, so that a long filter's steps change the cost.
_START_MARGINS_DB = (0.0, 1.0, 3.0)  # The cheapest design's real taps mostly have a margin in this range.
_FREE_DB, _LEAST_DB = 20, 10  # The taps buy the depth less the first number, and at least the second.
_SEED_ROUNDS, _VISIT_ROUNDS = 2, 4  # Later rounds of the lattice search seldom turn a miss into a pass.
_MOST_VISITS = 4  # The search for cheap taps has this many orders of the taps, one for each visit to a place.
_PATIENCE = 1.006  # Each further visit is put off as if the place cost this factor more.
_PATIENCE_AFTER_MISS = _PATIENCE**4  # A miss is tried again, but only after the passes near it.
_HOPELESS = 1.1  # The neighbours of a place that costs this times the least do not win.
# These are the steps in length and in resolution to the neighbours of a place.
_AFTER_A_MISS = ((1, 0), (2, 0), (0, 2))
_AFTER_A_PASS = (*_AFTER_A_MISS, (-1, 0), (-2, 0), (0, 1), (0, -1), (0, -2), (1, -2), (-1, 2), (-2, 3))


class CheapestSearch:
    """One run of the search on one problem."""

    def __init__(self, sizer: Sizer) -> None:
        self._sizer, self._problem = sizer, sizer.problem
        self._lengths: list[int] = []
        self._widths = range(0)
        self._visits = Counter[Place]()
        self._failed: set[Place] = set()
        self._queue: list[tuple[float, Place]] = []
        self._queued: set[Place] = set()
        self._best: Trial | None = None
        self._least = inf

    def run(self) -> Trial | None:
        """Return the cheapest trial found, or None if no length meets the limits."""
        problem, costs = self._problem, self._problem.costs
        for bits in (max(min(problem.ample_bits, costs.tap_bits), problem.least_bits), problem.ample_bits):
            if shortest := self._sizer.shortest(Width(bits)):
                break
        else:
            return None
        self._lengths, self._widths = self._lengths_from(shortest), range(problem.least_bits, bits + 1)
        self._keep((0, _PARTS * bits))
        work = max(_BUDGETS[costs.resource], _LONG_BUDGET * (shortest > LONG))
        if (sets := len(problem.responses)) > 1:  # Their trials are slow, so the likeliest place comes first.
            self._keep((0, _PARTS * min(self._sizer.fewest_bits(shortest) or bits, bits)))
        problem.budget = problem.effort * work / sets
        with suppress(BudgetSpentError):
            self._seed()
            while self._queue and self._queue[0][0] < _HOPELESS * self._least:
                self._visit(*heapq.heappop(self._queue))
        problem.budget = inf
        assert self._best
        if not self._best.can_improve:
            self._best.finish()
        return self._best

    def _lengths_from(self, shortest: int) -> list[int]:
        """Return the lengths of the grid: every one for a short filter, and one a percent for a long one."""
        longest = _STRETCH * shortest + _EXTRA_TAPS
        if shortest > LONG and self._problem.costs.resource != "logic":
            longest = _LONG_STRETCH * (self._sizer.shortest_real() or 0)
        lengths = [shortest]
        for length in self._problem.lengths:
            if _LENGTH_STEP * lengths[-1] < length <= longest:
                lengths.append(length)
        return lengths

    def _seed(self) -> None:
        """Queue the fewest bits at the shortest length, and at lengths whose real taps have some margin."""
        depth, bits = max(wanted.limits.deepest_db for wanted in self._problem.responses), None
        per_tap = max(depth - _FREE_DB, _LEAST_DB) / self._lengths[0]
        lengths = [self._lengths[0] + margin / per_tap for margin in _START_MARGINS_DB]
        indices = {min(bisect_left(self._lengths, length), len(self._lengths) - 1) for length in lengths}
        for index in sorted(indices, reverse=True):
            start = bits or self._problem.likely_bits
            if bits := first_passing(cache(partial(self._quick_margin, index)), self._widths, start, 1):
                place = (index, _PARTS * bits)
                self._push(self._keep(place) / _PATIENCE, place)

    def _quick_margin(self, index: int, bits: int) -> float:
        margin = self._sizer.real_margin(self._lengths[index])
        return margin if margin < 0 else self._trial((index, _PARTS * bits)).attempt(_SEED_ROUNDS)

    def _visit(self, priority: float, place: Place) -> None:
        """Search once more at this place, and queue its neighbours."""
        index, resolution = place
        if not self._visits[place] and self._is_ruled_out(index, resolution):
            return
        trial = self._trial(place)
        self._visits[place] += 1
        if trial.can_improve:
            before = trial.kept_cost(), trial.inexact
            trial.improve(self._least)
            size = self._compare(trial)
            if size == inf and self._visits[place] == 1:  # The next search gives the price less weight.
                heapq.heappush(self._queue, (priority * _PATIENCE_AFTER_MISS, place))
            elif size < inf and self._visits[place] < _MOST_VISITS:
                has_gained = (trial.kept_cost(), trial.inexact) != before
                heapq.heappush(
                    self._queue, ((size if has_gained else max(size, priority)) * _PATIENCE, place)
                )
        else:
            trial.attempt(_VISIT_ROUNDS)
            size = self._keep(place)
        if size == inf:
            self._failed.add(place)
        step = 1 if self._problem.has_free_gain else _PARTS
        for longer, finer in _AFTER_A_MISS if size == inf else _AFTER_A_PASS:
            later = priority * _PATIENCE if size == inf else size
            self._push(later, (index + longer, resolution + finer * step))

    def _is_ruled_out(self, index: int, resolution: int) -> bool:
        """Return whether the real taps miss, or a place has failed that has more bits or pairs of taps."""
        length = self._lengths[index]
        return self._sizer.real_margin(length) < 0 or any(
            other >= index and finer >= resolution and (self._lengths[other] - length) % 2 == 0
            for other, finer in self._failed
            if not self._trial((other, finer)).kept_cost()
        )

    def _push(self, priority: float, place: Place) -> None:
        is_in_range = _PARTS * self._widths[0] <= place[1] <= _PARTS * self._widths[-1]
        if is_in_range and 0 <= place[0] < len(self._lengths) and place not in self._queued:
            self._queued.add(place)
            heapq.heappush(self._queue, (priority, place))

    def _trial(self, place: Place) -> Trial:
        bits, parts = divmod(-place[1], _PARTS)
        return self._problem.trial(self._lengths[place[0]], Width(-bits), parts / _PARTS)

    def _keep(self, place: Place) -> float:
        """Keep the taps of the latest attempt at this place, and then do as `_compare`."""
        trial = self._trial(place)
        trial.keep()
        return self._compare(trial)

    def _compare(self, trial: Trial) -> float:
        """Note the trial if it is the best so far, and return the size of its cost; infinite if it misses."""
        if not (cost := trial.kept_cost()):
            return inf
        size = self._problem.costs.size(cost)
        if not self._best or trial is self._best or _rank(trial) < _rank(self._best):
            self._best, self._least = trial, size
        return size


def _rank(trial: Trial) -> tuple[object, ...]:
    return trial.inexact, trial.kept_cost(), trial.bits, trial.length
