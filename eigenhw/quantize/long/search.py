"""The lattice search for long linear-phase filters: no basis reduction, and no dense matrix of rows."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from math import ceil, sqrt

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.core.progress import Progress
from eigenhw.design.constraints import TapSum
from eigenhw.design.goals.goal import Bound
from eigenhw.design.goals.temporal import LinearGoal
from eigenhw.design.problem import Problem
from eigenhw.design.solvers.linear_algebra import independent
from eigenhw.design.solvers.long_filters import LONG_UNKNOWNS
from eigenhw.design.solvers.row_operators import FourierRows, is_real_band
from eigenhw.quantize.exact import gain_for_sums
from eigenhw.quantize.lattice.beam import closest_points
from eigenhw.quantize.lattice.local_search import Potential
from eigenhw.quantize.lattice.region import Region
from eigenhw.quantize.long.guided_beam import guided_points
from eigenhw.quantize.long.metric import FourierMetric
from eigenhw.quantize.scale import Scale

_DENSITY = 12  # With this many rows for each ripple, the noise is far larger than the error of sampling.
_LARGEST_TAPS = 4  # Only this many taps are bounded to the format's range; the others cannot overflow.
_SUM_ERROR, _REFERENCE_ERROR = 0.03, 4.0  # These errors in codes are tolerated. The first makes a sum exact.
# The rounds vary the potential's sharpness per spread, to find other points.
_BEAM_SHARPNESS, _LOCAL_SHARPNESS = (2.5, 3.0, 2.0), 5.0
_LITTLE_LOSS = 1.06  # Below this times the real error ratio, the local search has next to nothing to gain.
_MOVES = 512  # The local search tries this many moves at once, since its work grows as their square.
_WORTH_A_MOVE = 0.4  # If a move changes a typical row by more spreads than this, none of them helps.
_ENERGY_WIDTH = 64  # A wider beam for least squares costs time for little gain.
_TIERS = (600, 1200)  # At these numbers of unknowns each count below drops, which trades quality for time.
_FITS, _ROUNDS = (8, 6, 4), (2, 1, 1)  # These count the metric's iterations and the search's rounds.
_WIDTHS = (64, 32, 16)  # The beam keeps this many partial solutions.
_POPULATIONS = (24, 12, 8)  # The local search moves this many points at once.
_MOST_PARTS = 3  # At most this many batches of moves are tried, which caps the time for the longest filters.
_SAMPLED_MOVES = 8  # This many are enough to estimate the effect of a typical move.
_FAR = 4.5  # Rows this many spreads below the tightest add next to nothing, and are left out.
_STEPS = 60  # More steps of the local search trade time for small gains.
_FINALISTS = 100  # This many visited points are compared on all rows, each at the cost of an FFT.
_DECIMALS = 6  # Columns of the equations that agree to so many decimals differ only by rounding error.


def is_long(problem: Problem) -> bool:
    """Return whether `LongSearch` applies: all goals are bands, and all peaks or all unlimited energies."""
    norms = {goal.norm for goal, _ in problem.terms}
    return (
        problem.basis.size > LONG_UNKNOWNS
        and all(is_real_band(goal) for goal, _ in problem.terms + problem.search_bounds)
        and all(isinstance(each, TapSum) and not each.rounded for each in problem.constraints)
        and (
            norms == {"peak"}
            or (norms == {"energy"} and not any(bound.is_hard for _, bound in problem.terms))
        )
    )


class LongSearch:
    def __init__(
        self, problem: Problem, real: Vector, scale: Scale, ratio_range: tuple[float, float]
    ) -> None:
        """Prepare the search. The error ratio of the integer taps is expected within `ratio_range`."""
        self._problem, self._ratio_range, basis = problem, ratio_range, problem.basis
        sums = [each for each in problem.constraints if isinstance(each, TapSum)]
        self._gain = gain = gain_for_sums(sums, basis, scale.gain, scale.free)
        largest = np.zeros((_LARGEST_TAPS, basis.size))
        largest[np.arange(_LARGEST_TAPS), np.argsort(-np.abs(real[:-1]), kind="stable")[:_LARGEST_TAPS]] = 1
        in_range = (LinearGoal(largest, "peak"), Bound(constant=scale.format.max_code / gain))
        terms = (*problem.terms, *problem.search_bounds, in_range)
        rows = FourierRows.of([goal for goal, _ in terms], [1.0] * len(terms), _DENSITY)
        constant, share = gain * np.array([(bound.constant, bound.share) for _, bound in terms])[rows.goals].T
        rows = replace(rows, constants=rows.constants * gain)
        equations = _equations(problem, sums, gain)
        self.metric = FourierMetric(rows, constant, share, equations, real[:-1] * gain, ratio_range[1])

    def points(self, effort: float, progress: Progress) -> Iterator[Vector]:
        """Yield points in codes, after each beam search and after the local search that follows it."""
        metric, size = self.metric, self._problem.basis.size
        if self._problem.terms[0][0].norm == "energy":
            width = ceil(_ENERGY_WIDTH * sqrt(effort))
            yield self._problem.point(
                closest_points(np.triu(metric.triangle), metric.centre, width)[0], self._gain
            )
            return
        tier = sum(size > edge for edge in _TIERS)
        fits, rounds = _FITS[tier], ceil(_ROUNDS[tier] * sqrt(effort))
        for done in range(fits + rounds):
            progress("Searching the grid", done / (fits + rounds))
            metric.fit(self._ratio_range)
            if done < fits:
                continue
            sharpness = _BEAM_SHARPNESS[(done - fits) % len(_BEAM_SHARPNESS)]
            found = self._best(guided_points(metric, sharpness, ceil(_WIDTHS[tier] * sqrt(effort))))
            yield self._problem.point(found, self._gain)
            if self._problem.score(np.append(found, self._gain))[1] < _LITTLE_LOSS * self._ratio_range[0]:
                continue
            moves = _moves(metric.equations[:, :-1])
            parts = np.array_split(np.arange(len(moves)), ceil(len(moves) / _MOVES)) if len(moves) else []
            for part in parts[:_MOST_PARTS]:
                found = self._walked(found, moves[part], ceil(_POPULATIONS[tier] * sqrt(effort)))
            yield self._problem.point(found, self._gain)

    def _best(self, points: Matrix) -> Vector:
        """Return the point that exceeds the hard limits least, and among those has the lowest error ratio."""
        metric, soft = self.metric, self.metric.share > 0
        sizes = np.abs(metric.errors(points))
        excess = (sizes[:, ~soft] / metric.constant[~soft] - 1).max(axis=1, initial=0)
        ratios = ((sizes - metric.constant)[:, soft] / metric.share[soft]).max(axis=1)
        return np.asarray(points[np.lexsort((ratios, excess))[0]])

    def _walked(self, start: Vector, moves: Matrix, population: int) -> Vector:
        """Return the best point of a local search over these moves, which watches only the tightest rows."""
        metric, count = self.metric, len(moves)
        trial = metric.rows.times(moves[:: count // _SAMPLED_MOVES + 1]) / metric.spreads
        if np.sqrt(np.mean(trial**2)) > _WORTH_A_MOVE:
            return start
        errors = metric.errors(start)
        depths = (np.hstack([errors, -errors]) - np.tile(metric.bounds, 2)) / np.tile(metric.spreads, 2)
        sides, near = np.divmod(np.flatnonzero(depths > min(depths.max(), 0) - _FAR), len(errors))
        effects = np.vstack([metric.rows.times(moves.astype(np.float32))[:, near], errors[near]]) * (
            1 - 2 * sides
        )
        origin = np.eye(count + 1)[-1]
        region = Region(effects.T, (), origin, metric.constant[near], metric.share[near])
        potential = Potential(region, metric.error_ratio, _LOCAL_SHARPNESS / metric.spreads[near])
        steps = np.pad(np.kron([[1], [-1]], np.eye(count)), ((0, 0), (0, 1)))
        visited, ratings = potential.walk(np.tile(origin, (population, 1)), steps, _STEPS)
        finalists = np.vstack([origin, visited[np.argsort(ratings, kind="stable")[:_FINALISTS]]])
        return self._best(start + finalists[:, :-1] @ moves)


def _equations(problem: Problem, sums: Collection[TapSum], gain: float) -> Matrix:
    """Return the equations over (unknowns in codes, 1), each in units of its tolerated error."""
    rows = [np.zeros((0, problem.basis.size + 1)), *(each.rows(problem.basis) for each in sums)]
    exact = independent(np.vstack(rows) * np.append(np.ones(problem.basis.size), gain))
    if len(exact):
        exact *= max(np.linalg.norm(row[:, :-1]) for row in rows) / _SUM_ERROR
    if problem.reference is None or len(independent(problem.equations)) == len(exact):
        return exact
    return np.vstack([exact, np.append(problem.reference, -gain) / _REFERENCE_ERROR])


def _moves(equations: Matrix) -> Matrix:
    """Return steps that keep the equations: one tap, or +1 and −1 on two taps with equal columns."""
    size = equations.shape[1]
    kinds = (
        np.unique(np.round(equations, _DECIMALS), axis=1, return_inverse=True)[1].ravel()
        if len(equations)
        else np.zeros(size)
    )
    order, free = np.argsort(kinds, kind="stable"), np.asarray(~np.round(equations, _DECIMALS).any(axis=0))
    alike = np.flatnonzero((np.diff(kinds[order]) == 0) & ~free[order[1:]])
    unit = np.eye(size, dtype=np.int8)
    return np.vstack([unit[free], unit[order[alike]] - unit[order[alike + 1]]])
