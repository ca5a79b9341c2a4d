"""The design problem as the integer search sees it: the objective, the expected error, and search bounds."""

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
from eigenhw.quantize.lattice.region import Sampler

_LIMIT_FACTOR = 4  # Meeting a hard limit that rounding misses may raise the error ratio by this factor.
_DEVIATION = 20  # This times rounding's RMS error is room to shape the noise, but not to redesign the filter.
_DEVIATION_BETWEEN_BANDS = 0.1  # Noise is best put between the bands, so it gets this share of the gain.
_CEILING_ROOM = 4  # A transition's ceiling rises by this times rounding's RMS error, to clear its peaks.
_GAP_FACTOR = 3  # Given taps may deviate this much more between the bands, where it does little harm.


def objective_of(real: RealDesign) -> Problem:
    """Return the problem with its transition ceilings as search bounds, since noise there is no error."""
    terms = real.problem.terms
    ceilings = tuple(term for term in terms if term[1].constant and term[1].share)
    kept = tuple(term for term in terms if term not in ceilings)
    return replace(real.problem, terms=kept, search_bounds=real.problem.search_bounds + ceilings)


@dataclass(frozen=True, eq=False)
class SearchContext:
    """What every search of one quantization shares."""

    problem: Problem
    sampler: Sampler
    ratio_range: tuple[float, float]
    """The range in which the error ratio of the integer taps is expected."""
    rounded_ratio: float
    effort: Effort

    @classmethod
    def of(cls, real: RealDesign, rounded: Vector, multiple: float, trust: float | None = None) -> Self:
        """Build the context. `multiple` is `format.effort`, and `trust` is the radius of a trust region."""
        problem, ratio_range, highest = search_problem(real, rounded)
        effort = Effort.of(problem.basis.size, multiple, not problem.basis.symmetry)
        sampler = Sampler(problem, real.point, effort.density, trust)
        return cls(problem, sampler, ratio_range, highest, effort)


def search_problem(real: RealDesign, rounded: Vector) -> tuple[Problem, tuple[float, float], float]:
    """Return the problem with search bounds, the expected range of error ratios, and rounding's ratio."""
    problem = objective_of(real)
    lowest, (excess, highest) = problem.score(real.point)[1], problem.score(rounded)
    if not np.isfinite(highest):  # Rounding leaves no gain.
        highest = lowest + 1 / min(bound.share for _, bound in problem.terms if bound.share)
    highest = max(highest, lowest, 1e-30)
    noise = sqrt(problem.basis.length / 12) / max(float(rounded[-1]), 1.0)
    ceilings = tuple(
        (goal, Bound(constant=bound.at(highest) + _CEILING_ROOM * noise))
        for goal, bound in problem.search_bounds
    )
    problem = replace(problem, search_bounds=ceilings + _deviation_bounds(real, noise, bool(ceilings)))
    return problem, (0.0 if real.own_gain else lowest, highest * (_LIMIT_FACTOR if excess else 1)), highest


def _deviation_bounds(real: RealDesign, noise: float, has_ceilings: bool) -> Terms:
    """Return bounds on the deviation from the real response, where nothing else keeps it near.

    Given taps that meet their limits are kept near everywhere: they are quantized, not replaced.
    """
    wanted, near = real.wanted, _DEVIATION * noise
    if not wanted.bands or (real.own_gain and wanted.pulse):
        return ()
    spans, is_kept = [], real.own_gain and measure(wanted, real.taps).meets_limits
    if real.own_gain or not has_ceilings:
        least = _DEVIATION_BETWEEN_BANDS if wanted.bounded else 1.0
        spans += [(gap, _GAP_FACTOR * near if is_kept else max(least, near)) for gap in wanted.gaps]
    if is_kept:
        spans += [((band.start, band.end), near) for band in wanted.bands]
    return tuple(
        (real.formulation.deviation(*span, "peak", wanted.whole_taps(real.taps)), Bound(constant=far))
        for span, far in spans
    )
