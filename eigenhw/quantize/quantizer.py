"""Runs the searches that turn a real design into integer taps, and keeps the best result."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.core.progress import Progress, silent
from eigenhw.design.constraints import Constraint, TapSum
from eigenhw.design.real_design import RealDesign
from eigenhw.measure.figures import Measurements
from eigenhw.quantize.cell_estimate import Prices
from eigenhw.quantize.cheap.search import cheap_points
from eigenhw.quantize.effort import BLOCK_SIZE, blocks_of
from eigenhw.quantize.exact import is_exact
from eigenhw.quantize.feasible import can_be_exact, grid_of
from eigenhw.quantize.grid import Grid
from eigenhw.quantize.lattice.context import SearchContext, objective_of, search_problem
from eigenhw.quantize.lattice.search import fitted_metric, nearest_plane, search
from eigenhw.quantize.long.search import LongSearch, is_long
from eigenhw.quantize.scale import Scale, rounded_codes
from eigenhw.spec.arithmetic import FormatSpec

_EXACTNESS_FACTOR = 4.0  # Where there is no limit, exact nulls and flatness may raise the error this much.
# After the search for long filters, the general one runs too if it is quick (up to so many unknowns), or
# might make up the margin.
_ALWAYS_REDUCED, _NEAR_MISS_DB = 200, -1.5
_GIVE_UP_DB = -4.0  # No search gains that much after its first rounds.
# Each retry has a trust radius, and leaves room for a multiple of rounding's excess. The mildest is first.
_RETRIES = ((0.1, 0.25), (0.1, 1.0), (0.02, 3.0))
_FIRST_ROUNDS = 3  # A search makes its large gains in this many rounds.
# These make a retry differ from the first search, but keep half of each limit.
_LEAST_EXCESS, _MOST_INSET = 0.01, 0.5


@dataclass(frozen=True, eq=False)
class Candidate:
    """Integer taps, as a point in codes, with the figures that rank them."""

    point: Vector
    grid: Grid | None
    """The grid that they were found on; None for rounding."""
    inexact: int
    """How many of the constraints that the search was to meet exactly they break."""
    measured: Measurements
    excess: float
    error_ratio: float


class Quantizer:
    """A resumable search for the integer taps of one real design in one format."""

    def __init__(
        self, real: RealDesign, scale: Scale, options: FormatSpec, progress: Progress = silent
    ) -> None:
        """Prepare the search. Of the options, only `quantizer` and `effort` are used."""
        self._real, self._scale, self._progress = real, scale, progress
        self._wanted, self._problem = real.wanted, objective_of(real)
        self._method, self._effort = options.quantizer, options.effort
        self._rounded = self._rounded_point(real)
        self._search, self._rounds, self._is_slow = self._candidates(), 0, False
        self._is_long = self._method == "lattice" and is_long(self._problem)
        self.best: Candidate | None = None
        """The best taps so far."""

    @cached_property
    def rounded(self) -> Candidate:
        """The plainly rounded taps."""
        return self._candidate(self._rounded, None, ())

    def result(self) -> Candidate:
        """Finish the search, and return the taps that do best in the design's objective."""
        for found in self._search:
            self.best = found
        assert self.best
        return self.best

    def attempt(self, rounds: float = inf) -> Candidate:
        """Search until the limits are met or out of reach, but skip the slow search of a long filter."""
        while not (self.best and self._may_stop(self.best, rounds)) and (found := next(self._search, None)):
            self.best, self._rounds = found, self._rounds + 1
        assert self.best
        return self.best

    def _may_stop(self, best: Candidate, rounds: float) -> bool:
        margin = best.measured.smallest_margin
        is_hopeless = self._rounds > _FIRST_ROUNDS and margin < _GIVE_UP_DB and not self._problem.constraints
        is_hopeless |= self._is_long and margin < _NEAR_MISS_DB
        return _passes(best) or is_hopeless or self._is_slow or self._rounds > rounds

    def cheap_points(
        self, prices: Prices, block: int = 0, through: Candidate | None = None
    ) -> Iterator[Matrix]:
        """Yield batches of cheap points. With `through`, change only one block of that candidate's taps.

        A goal that has no limit gets no worse than it would by rounding.
        """
        grid = through and through.grid
        if not grid and (built := grid_of(self._problem, self._real.point, self._scale, self._possible)):
            grid, start = built
        if not grid or block >= len(blocks := blocks_of(grid.size)):
            return
        if through:
            grid, start = grid.through(through.point, blocks[block]), np.eye(len(blocks[block]) + 1)[-1]
        error_ratio = self._tolerated_ratio
        for points in cheap_points(self._context, grid, start, error_ratio, self._problem.basis, prices):
            self._progress("Looking for cheaper taps", block / len(blocks))
            yield points

    def judged(self, point: Vector) -> Candidate | None:
        """Return one of the cheap points as a candidate if it passes when measured exactly, or else None."""
        found = self._candidate(point, None, self._possible)
        is_good = self._real.maximizes_margin or found.error_ratio <= self._tolerated_ratio
        return found if found.measured.meets_limits and is_good else None

    @property
    def _tolerated_ratio(self) -> float:
        """The highest error ratio that cheaper taps may have."""
        error_ratio = 1.0 if self._real.maximizes_margin else self._context.rounded_ratio
        return (
            max(error_ratio, self.best.error_ratio)
            if self.best and self.best.measured.meets_limits
            else error_ratio
        )

    @cached_property
    def _possible(self) -> list[Constraint]:
        """The constraints that integer taps can meet exactly."""
        bands = self._wanted.bands
        return [each for each in self._problem.constraints if can_be_exact(each, self._problem, bands)]

    def _candidates(self) -> Iterator[Candidate]:
        """Yield the best taps after each round. Give up exact nulls and flatness if they cost too much."""
        if self._method == "round":
            yield self.rounded
            return
        sums = [each for each in self._possible if isinstance(each, TapSum)]
        for exact in self._search_with_exact(self._possible):
            yield exact
        if len(sums) < len(self._possible) and not (self._wanted.limits.stated and _passes(exact)):
            *_, loose = self._search_with_exact(sums)
            too_costly = exact.error_ratio > _EXACTNESS_FACTOR * loose.error_ratio
            if exact.inexact or too_costly or (_passes(loose) and not _passes(exact)):
                yield loose

    @cached_property
    def _context(self) -> SearchContext:
        return SearchContext.of(self._real, self._rounded, self._effort)

    def _search_with_exact(self, exact: Collection[Constraint]) -> Iterator[Candidate]:
        """Yield the best taps so far that meet `exact`. The rounded taps are the first candidate."""
        best = self._candidate(self._rounded, None, exact)
        if self._is_long:
            problem, ratio_range, _ = search_problem(self._real, self._rounded)
            long = LongSearch(problem, self._real.point, self._scale, ratio_range)
            for found_point in long.points(self._effort, self._progress):
                if 0 < np.abs(found_point[:-1]).max() <= self._scale.format.max_code:
                    best = min(best, self._candidate(found_point, None, exact), key=self._rank)
                yield best
            del long
            if not self._is_worth_reduction(best):
                return
            self._is_slow = not best.inexact
            yield best
        for real, rounded, context in self._attempts(best.excess):
            if not (built := grid_of(self._problem, real.point, self._scale, exact)):
                break
            grid, start = built
            if real is not self._real and np.abs(rounded[:-1]).max() <= self._scale.format.max_code:
                best = min(best, self._candidate(rounded, None, exact), key=self._rank)
            for point in self._points(context, grid, start):
                if point is not None and grid.allows(point[None, :])[0]:
                    found = self._candidate(point, grid, exact)
                    if self._method == "eigen" or self._rank(found) < self._rank(best):
                        best = found
                yield best
            is_met = best.measured.meets_limits or (self._real.maximizes_margin and not best.excess)
            was_misled = real is self._real and context.sampler.is_nonlinear and best.grid is None
            if is_met and not was_misled:
                break
        yield best

    def _is_worth_reduction(self, best: Candidate) -> bool:
        """Return whether the general search should follow `LongSearch`. It gains tenths of a dB, slowly."""
        size, margin = self._problem.basis.size, best.measured.smallest_margin
        if best.inexact or (best.excess and margin < 0 and size <= BLOCK_SIZE):
            return True
        return size <= _ALWAYS_REDUCED or (size <= BLOCK_SIZE and _NEAR_MISS_DB < margin < 0)

    def _attempts(self, excess: float) -> Iterator[tuple[RealDesign, Vector, SearchContext]]:
        """Yield the inputs of the first search, then of retries for hard limits that the real taps meet.

        Such a limit is active in the real design, which leaves no room for quantization noise, and the ISI is
        only linearized. So each retry starts further inside the limits, or has a smaller trust region.
        `excess` is that of the rounded taps.
        """
        yield self._real, self._rounded, self._context
        has_hard_limits = any(bound.is_hard for _, bound in self._problem.terms)
        if self._method != "lattice" or not has_hard_limits or self._problem.score(self._real.point)[0]:
            return
        for trust, share in _RETRIES:
            real = self._real.inside_limits(min(share * max(excess, _LEAST_EXCESS), _MOST_INSET))
            rounded = self._rounded_point(real)
            yield real, rounded, SearchContext.of(real, rounded, self._effort, trust)

    def _rounded_point(self, real: RealDesign) -> Vector:
        return real.problem.point(rounded_codes(real.point[:-1] * self._scale.gain), self._scale.gain)

    def _points(self, context: SearchContext, grid: Grid, start: Vector) -> Iterator[Vector | None]:
        """Yield Babai's point, and then the best point after each round of the search."""
        if len(blocks_of(grid.size)) != 1:
            yield self._in_blocks(context, grid, start, thorough=False)
            if self._method == "lattice":
                yield self._in_blocks(context, grid, start, thorough=True)
            return
        self._progress("Searching the grid", 0.0)
        metric = fitted_metric(context, grid, start)
        yield nearest_plane(grid, metric)
        if self._method == "lattice":
            for done, point in enumerate(search(context, grid, metric), 1):
                self._progress("Searching the grid", done / context.effort.rounds)
                yield point

    def _in_blocks(self, context: SearchContext, grid: Grid, start: Vector, thorough: bool) -> Vector:
        """Quantize one run of neighbouring coordinates at a time, while those not yet reached stay real."""
        point, blocks = grid.generator @ start, blocks_of(grid.size)
        for done, block in enumerate(blocks):
            self._progress("Searching the grid" if thorough else "Redesigning", done / len(blocks))
            fractions = start[block] - np.rint(start[block])
            part = grid.through(point - grid.generator[:, block] @ fractions, block)
            metric = fitted_metric(context, part, np.append(fractions, 1.0))
            point = nearest_plane(part, metric)
            for found in search(context, part, metric) if thorough else ():
                point = point if found is None else found
        return np.append(np.rint(point[:-1]), point[-1])

    def _candidate(self, point: Vector, grid: Grid | None, exact: Collection[Constraint]) -> Candidate:
        basis = self._problem.basis
        inexact = sum(not is_exact(each, basis, point) for each in exact)
        measured = self._real.measured(basis.taps(point) * self._scale.format.step)
        return Candidate(point, grid, inexact, measured, *self._problem.score(point))

    def _rank(self, candidate: Candidate) -> tuple[float, ...]:
        """Return the key that sorts the best candidate first. Measured limits outrank the problem's score."""
        meets, is_pulse = candidate.measured.meets_limits, self._wanted.pulse is not None
        margin = candidate.measured.smallest_margin if self._real.maximizes_margin and not is_pulse else 0.0
        return (
            candidate.inexact,
            not meets,
            -margin,
            0.0 if meets else candidate.excess,
            candidate.error_ratio,
        )


def _passes(candidate: Candidate) -> bool:
    return not candidate.inexact and candidate.measured.meets_limits
