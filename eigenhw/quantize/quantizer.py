"""From a real design to the integer taps of one format."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from eigenhw.arrays import Vector
from eigenhw.design.constraints import Constraint, TapSum
from eigenhw.design.goal import Bound
from eigenhw.design.problem import Problem
from eigenhw.design.solve import RealDesign
from eigenhw.measure import measure
from eigenhw.progress import Progress, silent
from eigenhw.quantize.exact import is_exact
from eigenhw.quantize.grid import Grid
from eigenhw.quantize.lattice import Setting, fitted_metric, search, step_by_step
from eigenhw.quantize.layout import can_be_exact, lay_grid
from eigenhw.quantize.region import Sampler
from eigenhw.quantize.scale import Scale, rounded_codes
from eigenhw.quantize.work import BLOCK, Work
from eigenhw.result import Measurements
from eigenhw.spec.bands import bands_of, gaps_between

_PRICE_OF_EXACTNESS = 2.0  # exact nulls and flatness may raise the error this many times, within the limits


@dataclass(frozen=True, eq=False)
class Candidate:
    """Integer taps, as a point in codes, with all that ranks them."""

    point: Vector
    inexact: int
    """How many of the constraints that the search was to hold they break."""
    measured: Measurements
    excess: float
    level: float


class Quantizer:
    def __init__(self, real: RealDesign, scale: Scale, progress: Progress = silent) -> None:
        self.real, self.scale, self._progress = real, scale, progress
        self.spec, basis = real.formulation.spec, real.problem.basis
        self._rounded = real.problem.point(rounded_codes(real.point[:-1] * scale.gain), scale.gain)
        self._noise = sqrt(basis.length / 12) / scale.gain  # of the response after rounding, RMS
        self._objective = replace(
            real.problem, terms=tuple(t for t in real.problem.terms if not (t[1].fixed and t[1].share))
        )

    def result(self) -> Candidate:
        *_, best = self.candidates()
        return best

    def candidates(self) -> Iterator[Candidate]:
        """The best taps so far, after each round of the search. The last are the result."""
        problem, bands = self.real.problem, bands_of(self.spec.filter)
        if self.spec.format.quantizer == "round":
            yield self._candidate(self._rounded, ())
            return
        possible = [each for each in problem.constraints if can_be_exact(each, problem, bands)]
        sums = [each for each in possible if isinstance(each, TapSum)]
        exact = None
        for exact in self._holding(possible):
            yield exact
        if len(sums) < len(possible):
            *_, loose = self._holding(sums)
            if exact is None or not _is_worth_keeping(exact, loose):
                yield loose

    def _holding(self, exact: Collection[Constraint]) -> Iterator[Candidate]:
        best = self._candidate(self._rounded, exact)
        laid = lay_grid(self.real.problem, self.real.point, self.scale, exact)
        for point in self._points(*laid) if laid else ():
            if laid and point is not None and laid[0].allows(point[None, :])[0]:
                found = self._candidate(point, exact)
                first = best.point is self._rounded and self.spec.format.quantizer == "eigen"
                best = found if first or self._rank(found) < self._rank(best) else best
            yield best
        yield best

    def _points(self, grid: Grid, start: Vector) -> Iterator[Vector | None]:
        """The plain redesign, then the search's best after each round."""
        if not grid.size:
            yield grid.frame[:, -1]
            return
        setting = self.setting(grid.size)
        if grid.size > BLOCK:
            yield self._in_blocks(setting, grid, start, thorough=False)
            if self.spec.format.quantizer == "lattice":
                yield self._in_blocks(setting, grid, start, thorough=True)
            return
        self._progress("Searching the grid", 0.0)
        metric = fitted_metric(setting, grid, start)
        yield step_by_step(grid, metric)
        if self.spec.format.quantizer == "lattice":
            for done, point in enumerate(search(setting, grid, metric), 1):
                self._progress("Searching the grid", done / setting.work.rounds)
                yield point

    def _in_blocks(self, setting: Setting, grid: Grid, start: Vector, thorough: bool) -> Vector:
        """One run of neighbouring coordinates at a time, while those not yet reached stay real."""
        point = grid.frame @ start
        blocks = np.array_split(np.arange(grid.size), -(-grid.size // BLOCK))
        for done, block in enumerate(blocks):
            self._progress("Searching the grid" if thorough else "Redesigning", done / len(blocks))
            steps, whole = grid.frame[:, block], np.rint(start[block])
            centre = np.append(start[block] - whole, 1.0)
            part = replace(grid, frame=np.column_stack([steps, point - steps @ centre[:-1]]))
            metric = fitted_metric(setting, part, centre)
            point = step_by_step(part, metric)
            for found in search(setting, part, metric) if thorough else ():
                point = point if found is None else found
        return np.append(np.rint(point[:-1]), point[-1])

    def setting(self, size: int) -> Setting:
        real, basis = self.real, self.real.problem.basis
        work = Work.of(size, self.spec.format.effort, not basis.symmetry)
        lowest = self._objective.score(real.point)[1]
        highest = self._objective.score(self._rounded)[1]
        if not np.isfinite(highest):
            highest = lowest + 1 / min(bound.share for _, bound in self._objective.terms if bound.share)
        highest = max(highest, lowest, 1e-30)
        problem = self._fenced(highest)
        levels = (0.0 if real.own_gain else lowest, highest)
        return Setting(problem, Sampler(problem, real.point, work.density), levels, work)

    def _fenced(self, level: float) -> Problem:
        """The objective, with bounds that keep the noise between the bands from becoming a feature."""
        real, formulation = self.real, self.real.formulation
        ceilings = real.problem.fences + tuple(t for t in real.problem.terms if t[1].fixed and t[1].share)
        fences = [(goal, Bound(fixed=bound.at(level) + 4 * self._noise)) for goal, bound in ceilings]
        fences += [
            (formulation.straying(*gap, "peak", real.taps), Bound(fixed=max(0.1, 20 * self._noise)))
            for gap in gaps_between(bands_of(self.spec.filter))
            if bands_of(self.spec.filter)
        ]
        return replace(self._objective, fences=tuple(fences))

    def _candidate(self, point: Vector, exact: Collection[Constraint]) -> Candidate:
        basis = self.real.problem.basis
        inexact = sum(not is_exact(each, basis, point) for each in exact)
        measured = measure(self.spec, basis.taps(point) * self.scale.format.step)
        return Candidate(point, inexact, measured, *self._objective.score(point))

    def _rank(self, candidate: Candidate) -> tuple[float, ...]:
        meets = candidate.measured.meets_limits
        margin = candidate.measured.smallest_margin if self.real.maximizes_margin else 0.0
        return candidate.inexact, not meets, -margin, 0.0 if meets else candidate.excess, candidate.level


def _is_worth_keeping(exact: Candidate, loose: Candidate) -> bool:
    if exact.inexact or (loose.measured.meets_limits and not exact.measured.meets_limits):
        return False
    stated = np.isfinite(exact.measured.smallest_margin)
    return (stated and exact.measured.meets_limits) or exact.level <= _PRICE_OF_EXACTNESS * loose.level
