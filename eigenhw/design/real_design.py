"""Finds the real taps for a wanted response at one length, by choosing and running a solver."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.core.progress import Progress, silent
from eigenhw.design.aims import has_open_isi, has_open_passband, has_open_stopband, with_aims
from eigenhw.design.basis import Basis
from eigenhw.design.constraints import RANK_TOLERANCE
from eigenhw.design.formulate import Formulation
from eigenhw.design.given_taps import problem_around
from eigenhw.design.goals.goal import Bound, real_rows
from eigenhw.design.goals.spectral import BandError
from eigenhw.design.problem import Problem
from eigenhw.design.solvers.eigenfilter import Eigenvector, free_directions, smallest_eigenvector
from eigenhw.design.solvers.linear_algebra import stacked_triangle
from eigenhw.design.solvers.minimum_phase import minimum_phase_taps
from eigenhw.design.solvers.refine import refine
from eigenhw.design.structure import basis_of
from eigenhw.measure.figures import Measurements
from eigenhw.measure.judge import measure, passband_range
from eigenhw.measure.limits import WantedLimits
from eigenhw.measure.pulse import root_raised_cosine
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import WantedResponse

# Zhang and Chen's β. The distance from the least-squares optimum falls as β⁻⁴, and here it is below rounding.
_LEAST_SQUARES_BETA = 1e6
_GAIN_PASSES = 4  # A gain that needs more redesigns than this does not settle.
_GAIN_ERROR = 0.005  # A passband that misses 1 by more than this beyond its ripple has sagged.
_GIVEN_UP_DB = 6.0  # More ripple, or less stopband or ISI attenuation, leaves no useful filter.
# A redesign allows for a gain that moves by the last change over this divisor, but at most by this fraction.
# Allowing for more would waste margin.
_DOUBT_DIVISOR, _MOST_DOUBT = 4, 0.002
_CEILING_ROOM = 1.001  # This factor lets a transition pass that only touches the passband's peak.


@dataclass(frozen=True, eq=False)
class RealDesign:
    """The real taps as a point of gain 1, with the problem that the integer taps have to solve too."""

    formulation: Formulation
    problem: Problem
    point: Vector
    eigenvalues: tuple[float, float] | None = None
    own_gain: float | None = None
    """The gain that given taps came with; None for designed ones."""

    @property
    def wanted(self) -> WantedResponse:
        return self.formulation.wanted

    @property
    def maximizes_margin(self) -> bool:
        """Whether an error ratio of at most 1 means that the limits are met."""
        keeps_given_pulse = self.own_gain and self.wanted.pulse
        return self.formulation.maximizes_margin and bool(self.wanted.bands) and not keeps_given_pulse

    @property
    def taps(self) -> Vector:
        return self.problem.basis.taps(self.point)

    def measured(self, taps: Vector) -> Measurements:
        """Return the figures by which these tap values pass or fail."""
        return measure(self.wanted, taps)

    def inside_limits(self, inset: float) -> Self:
        """Return the design solved again with the fraction `inset` of each hard limit to spare.

        The returned problem keeps half of that inset, and quantization may use the rest. Given taps do not
        change.
        """
        tighter = self.problem.tightened(inset)
        bounded = replace(tighter, terms=tighter.terms + tighter.search_bounds)
        point = self.point if self.own_gain else refine(bounded, self.point)
        return replace(self, problem=self.problem.tightened(inset / 2), point=point)


def real_design(wanted: WantedResponse, length: int, progress: Progress = silent) -> RealDesign:
    """Return the real taps of any filter: given by the user, given by a formula, or designed."""
    if wanted.given:
        formulation, problem, point, gain = problem_around(wanted, np.array(wanted.given))
        return RealDesign(formulation, problem, point, own_gain=gain)
    if wanted.formula:
        taps = wanted.formula(length, offset=wanted.structure.offset(length))
        formulation, problem, point, _ = problem_around(wanted, taps)
        return RealDesign(formulation, problem, point, own_gain=wanted.unity_gain)
    return _designed(wanted, length, progress)


def _designed(wanted: WantedResponse, length: int, progress: Progress = silent) -> RealDesign:
    """Design to the stated limits. If that sacrifices another goal, let all goals share the shortfall."""
    design = _with_gain_settled(wanted, length, progress)
    aimed = with_aims(wanted)[0]
    if aimed is wanted or wanted.criterion != "minimax" or wanted.weights.on_bands:
        return design
    measured = measure(wanted, design.taps)
    if measured.meets_limits:
        if not _gives_up_a_goal(wanted, measured):
            return design
        unlimited = _with_gain_settled(replace(wanted, limits=WantedLimits()), length, progress)
        if _gives_up_a_goal(wanted, measure(wanted, unlimited.taps)):  # The limits are not to blame.
            return design
    return _with_gain_settled(aimed, length, progress)


def _gives_up_a_goal(wanted: WantedResponse, measured: Measurements) -> bool:
    """Return whether a goal without a limit has been sacrificed altogether."""
    return (
        (
            has_open_passband(wanted)
            and not wanted.limits.lower
            and measured["passband_ripple_db"] > _GIVEN_UP_DB
        )
        or (has_open_stopband(wanted) and not wanted.pulse and measured["stopband_db"] > -_GIVEN_UP_DB)
        or (has_open_isi(wanted) and measured["isi_rms_db"] > -_GIVEN_UP_DB)
    )


def _with_gain_settled(wanted: WantedResponse, length: int, progress: Progress) -> RealDesign:
    """Solve the problem, and again with the gain pinned if the passband sags, as a narrow one does.

    Hard limits assume a gain but are measured from the gain that results, so they may take a few more passes.
    """
    formulation = Formulation(
        wanted, basis_of(wanted, length), undelayed=_undelayed(wanted, length, progress)
    )
    design = _solve(formulation, progress)
    if design.problem.reference is None and not wanted.structure.halfband:
        low, high = passband_range(wanted, Response(wanted.whole_taps(design.taps)))
        if not low - _GAIN_ERROR <= 1 <= high + _GAIN_ERROR:
            formulation = replace(formulation, pinned=True)
            design = _solve(formulation, progress)
    has_hard_limits = (
        any(bound.is_hard for _, bound in design.problem.terms) and wanted.limits.stated and not wanted.pulse
    )
    latest = design
    for _ in range(_GAIN_PASSES + 1 if has_hard_limits else 0):
        measured = measure(wanted, latest.taps)
        if measured.meets_limits:
            return latest
        excess, error_ratio = latest.problem.score(latest.point)
        if excess or (error_ratio > 1 and formulation.limits_lead):
            break
        doubt = min(
            abs(measured.gain - sum(formulation.gains) / 2) / _DOUBT_DIVISOR, _MOST_DOUBT * measured.gain
        )
        formulation = replace(formulation, gains=(measured.gain - doubt, measured.gain + doubt))
        latest = _solve(formulation, progress)
    return design


def _undelayed(wanted: WantedResponse, length: int, progress: Progress) -> Vector | None:
    """Return the partner of a self-matched pulse with a stated delay: the same design without the delay."""
    if not (
        wanted.pulse
        and wanted.pulse.partner == "self"
        and wanted.structure.offset(wanted.whole_length(length))
    ):
        return None
    structure = replace(wanted.structure, delay=None, delay_offset=None)
    return wanted.whole_taps(_designed(replace(wanted, structure=structure), length, progress).taps)


def _solve(formulation: Formulation, progress: Progress) -> RealDesign:
    """Solve one formulation with the method that suits it."""
    wanted, problem = formulation.wanted, formulation.problem()
    if not any(0 < bound.share < np.inf and not bound.constant for _, bound in problem.terms):
        raise InputError("every band has a weight of 0, so there is nothing to design for")
    if wanted.pulse and wanted.pulse.partner:
        return RealDesign(formulation, problem, _root_nyquist(formulation, problem, progress))
    if wanted.structure.minimum_phase:
        if formulation.ignores_passband:
            raise InputError('filter.phase = "minimum" needs a passband whose weight is above 0')
        taps = _minimum_phase(formulation, progress)
        formulation = replace(formulation, given=taps)
        problem = formulation.problem()
        by_peaks = all(isinstance(goal, BandError) and goal.norm == "peak" for goal, _ in problem.terms)
        if by_peaks and not len(problem.equations):
            return RealDesign(formulation, problem, np.append(taps, 1.0))
    if wanted.criterion == "minimax":
        return RealDesign(formulation, problem, _minimax(wanted, problem, progress))

    found = _eigenfilter(wanted, problem)
    highest = passband_range(wanted, Response(problem.basis.taps(found.point)))[1]
    ceilings = formulation.transitions(Bound(constant=max(highest, 1.0) * _CEILING_ROOM))
    bounded = replace(problem, terms=tuple(term for term in problem.terms if term[1].is_hard) + ceilings)
    if not bounded.score(found.point)[0]:
        return RealDesign(
            formulation, replace(problem, search_bounds=ceilings), found.point, found.eigenvalues
        )
    point = refine(replace(problem, terms=problem.terms + ceilings), found.point, progress)
    return RealDesign(formulation, replace(problem, search_bounds=ceilings), point)


def _minimax(wanted: WantedResponse, problem: Problem, progress: Progress) -> Vector:
    return refine(problem, lambda: _eigenfilter(wanted, problem).point, progress)


def _eigenfilter(wanted: WantedResponse, problem: Problem) -> Eigenvector:
    """Return the least-squares design for the objective's linear goals, which is also minimax's start.

    Zhang and Chen's β divides λ1 alone, by about β², so the eigenvalues are those at β = 1.
    """
    blocks = (
        (replace(goal, norm="energy") if isinstance(goal, BandError) else goal).rows(()) / bound.share
        for goal, bound in problem.terms
        if goal.linear and not bound.constant
    )
    triangle = stacked_triangle(map(real_rows, blocks), problem.ridge)
    basis, beta = problem.basis, wanted.weights.beta
    if beta is None:
        beta = _LEAST_SQUARES_BETA if problem.reference is None else 0.0
    norm = basis.copies.astype(float)
    if wanted.structure.halfband:
        norm[0] = 0  # The centre is no tap of the one-band filter.
    if wanted.is_window or wanted.weights.alpha == 1:
        norm = np.sqrt(norm)  # The taps' energy as the norm gives the prolate sequence itself.
    found = smallest_eigenvector(triangle, np.append(norm, beta), problem.equations)
    if beta in (0, 1) or wanted.criterion == "minimax":
        return found
    total = smallest_eigenvector(triangle, np.append(norm, 1.0), problem.equations, settle=False)
    return replace(found, eigenvalues=total.eigenvalues)


def _minimum_phase(formulation: Formulation, progress: Progress) -> Vector:
    """Return minimum-phase taps by minimax, whatever the criterion. Further goals then keep their phase."""
    by_peaks = replace(formulation, wanted=replace(formulation.wanted, criterion="minimax"))
    solver = partial(_minimax, by_peaks.wanted, progress=silent)
    # Linear phase reaches an error ratio that minimum phase is sure to reach too.
    linear = replace(by_peaks, basis=Basis.of((formulation.basis.length - 1) | 1, 1)).problem()
    linear = replace(linear, constraints=(), reference=None)
    return minimum_phase_taps(by_peaks.problem(), linear.score(solver(linear))[1], solver, progress)


def _root_nyquist(formulation: Formulation, problem: Problem, progress: Progress) -> Vector:
    """Return the point of a root-Nyquist pulse, refined from the root-raised cosine."""
    basis, pulse = formulation.basis, formulation.wanted.pulse
    assert pulse
    offset = formulation.wanted.structure.offset(basis.length)
    taps = root_raised_cosine(basis.length, pulse.samples_per_symbol, pulse.rolloff, offset)
    start = _nearest_point(problem, basis.fit(taps))
    found = refine(problem, start, progress)
    if not problem.score(found)[0]:
        return found
    # Hard limits that cannot be met may have cost the stopband everything, and to no purpose.
    return max(
        found, start, key=lambda point: measure(formulation.wanted, basis.own.taps(point)).smallest_margin
    )


def _nearest_point(problem: Problem, unknowns: Vector) -> Vector:
    """Return the point of gain 1 that meets the constraints and is nearest to these unknowns."""
    point = problem.point(unknowns)
    point /= point[-1]
    if problem.constraints:
        free_directions(problem.equations)
        point[:-1] -= np.linalg.lstsq(
            problem.equations[:, :-1], problem.equations @ point, rcond=RANK_TOLERANCE
        )[0]
    return point
