"""The problem as the integer search sees it: the objective, the levels to expect, and search bounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import sqrt
from typing import Self

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.design.goals.goal import Bound
from eigenhw.design.problem import Problem, Terms
from eigenhw.design.real_design import RealDesign
from eigenhw.measure.judge import measure
from eigenhw.quantize.effort import Effort
from eigenhw.quantize.grid import Grid
from eigenhw.quantize.lattice.region import Region, Sampler

_LIMIT_FACTOR = 4  # where rounding misses a held limit, holding it may raise the level this much further
_DEVIATION = 20  # times the RMS error of rounding
_DEVIATION_BETWEEN_BANDS = 0.1  # of the passband, at least


def objective_of(real: RealDesign) -> Problem:
    """Ceilings between the bands only bound the search: noise that lifts a transition is no error."""
    terms = real.problem.terms
    ceilings = tuple(term for term in terms if term[1].constant and term[1].share)
    kept = tuple(term for term in terms if term not in ceilings)
    return replace(real.problem, terms=kept, search_bounds=real.problem.search_bounds + ceilings)


@dataclass(frozen=True, eq=False)
class SearchContext:
    """What every search of one quantization shares."""

    region: Callable[[Grid, Vector], Region]
    """Over a grid's coordinates, and linearized about a point."""
    is_curved: bool
    """Whether that point matters."""
    score: Callable[[Vector], tuple[float, float]]
    """The exact excess and level of a point, as `Problem.score` gives them."""
    ratio_range: tuple[float, float]
    """The level of the integer taps is expected between these."""
    rounded_ratio: float
    effort: Effort

    @classmethod
    def of(cls, real: RealDesign, rounded: Vector, multiple: float, trust: float | None = None) -> Self:
        """`multiple` is that of the default effort."""
        problem, ratio_range, highest = search_problem(real, rounded)
        effort = Effort.of(problem.basis.size, multiple, not problem.basis.symmetry)
        sampler = Sampler(problem, real.point, effort.density, trust)
        return cls(sampler.region, sampler.is_curved, problem.score, ratio_range, highest, effort)


def search_problem(real: RealDesign, rounded: Vector) -> tuple[Problem, tuple[float, float], float]:
    """The problem with its search bounds, the levels to expect of integer taps, and that of rounding."""
    problem = objective_of(real)
    lowest, (excess, highest) = problem.score(real.point)[1], problem.score(rounded)
    if not np.isfinite(highest):  # rounding leaves no gain
        highest = lowest + 1 / min(bound.share for _, bound in problem.terms if bound.share)
    highest = max(highest, lowest, 1e-30)
    noise = sqrt(problem.basis.length / 12) / max(float(rounded[-1]), 1.0)
    ceilings = tuple(
        (goal, Bound(constant=bound.at(highest) + 4 * noise)) for goal, bound in problem.search_bounds
    )
    problem = replace(problem, search_bounds=ceilings + _deviation_bounds(real, noise, bool(ceilings)))
    return problem, (0.0 if real.own_gain else lowest, highest * (_LIMIT_FACTOR if excess else 1)), highest


def _deviation_bounds(real: RealDesign, noise: float, has_ceilings: bool) -> Terms:
    """How far the response may deviate from the real one, where nothing else keeps it near.

    Given taps that meet their limits are kept near everywhere: they are quantized, not replaced.
    """
    wanted, near = real.wanted, _DEVIATION * noise
    if not wanted.bands or (real.own_gain and wanted.pulse):
        return ()
    spans, is_kept = [], real.own_gain and measure(wanted, real.taps).meets_limits
    if real.own_gain or not has_ceilings:
        least = _DEVIATION_BETWEEN_BANDS if wanted.bounded else 1.0
        spans += [(gap, 3 * near if is_kept else max(least, near)) for gap in wanted.gaps]
    if is_kept:
        spans += [((band.start, band.end), near) for band in wanted.bands]
    return tuple(
        (real.formulation.deviation(*span, "peak", real.taps), Bound(constant=far)) for span, far in spans
    )
