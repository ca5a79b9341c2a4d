"""The problem of quantizing taps that the user or a formula gives, so that they keep their response."""

from dataclasses import replace

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.design.formulate import Formulation
from eigenhw.design.goals.goal import Bound
from eigenhw.design.problem import Problem
from eigenhw.design.structure import NEAR_UNITY, ZERO_NOISE, basis_around, constraints_of, half_centre
from eigenhw.measure.judge import measure, passband_range
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import WantedResponse

_SAFETY = 0.999  # Limits shrink by this factor, since the rows use the nominal gain and not the taps' own.
_LEAST_GAIN = 1e-9  # A passband gain below this fraction of the largest tap is only rounding error.
_HALFBAND_RIPPLE = 0.1  # A half-band's gain is twice its centre tap, to within this generous ripple.
_PASSES_DC = 0.9  # A DC gain above this fraction of the peak gain lies in the passband.
_SHORTEST_HALFBAND = 7  # In a filter with fewer taps, the zeros could be chance.


def problem_around(wanted: WantedResponse, taps: Vector) -> tuple[Formulation, Problem, Vector, float]:
    """Return the formulation, the problem, the taps as a point of gain 1, and the gain that they came with.

    With bands, the objective is the error in those bands. Otherwise it is the distance from the taps'
    response.
    """
    basis, gain = basis_around(taps), _gain_of(wanted, taps)
    point = np.append(taps[basis.positions] / gain, 1.0)
    formulation = Formulation(wanted, basis, basis.taps(point))
    if wanted.bands and not wanted.pulse:
        problem = formulation.problem()
        if wanted.criterion == "least_squares":
            highest = passband_range(wanted, Response(taps / gain))[1]
            problem = replace(problem, search_bounds=formulation.transitions(Bound(constant=highest)))
    else:
        deviation = formulation.deviation(0, 0.5, formulation.norm, basis.taps(point))
        hard_limits = [
            (goal, Bound(constant=limit * _SAFETY))
            for goal, limit, _ in formulation.limits()
            if goal.size(point) <= limit
        ]
        problem = Problem(
            basis,
            ((deviation, Bound(share=1.0)), *hard_limits),
            constraints_of(wanted, basis, formulation.given),
        )
    if _is_halfband(basis.taps(point)):
        problem = replace(problem, constraints=(*problem.constraints, half_centre(basis)))
    return formulation, problem, point, gain


def _gain_of(wanted: WantedResponse, taps: Vector) -> float:
    """Return the passband gain. A gain within the ripple of 1 or of the interpolation factor becomes that."""
    gain = measure(wanted, taps).gain
    if not gain > _LEAST_GAIN * np.abs(taps).max():
        raise InputError("the given taps pass nothing where the spec has its passband")
    if wanted.pulse:
        return gain
    if _has_halfband_zeros(taps) and abs(2 * taps[len(taps) // 2] / gain - 1) < _HALFBAND_RIPPLE:
        return float(2 * taps[len(taps) // 2])
    if wanted.structure.exact_sums and abs(taps.sum()) > _PASSES_DC * gain and not wanted.bands:
        gain = float(abs(taps.sum()))
        low, high = (1 - NEAR_UNITY) * gain, (1 + NEAR_UNITY) * gain
    elif wanted.bands:
        low, high = passband_range(wanted, Response(taps))
    else:
        return gain
    return next((float(nominal) for nominal in (wanted.unity_gain, 1) if low <= nominal <= high), gain)


def _has_halfband_zeros(taps: Vector) -> bool:
    centre, noise = len(taps) // 2, ZERO_NOISE * np.abs(taps).max()
    others = np.delete(taps[centre % 2 :: 2], centre // 2)
    return len(taps) % 2 == 1 and len(taps) >= _SHORTEST_HALFBAND and bool(np.abs(others).max() <= noise)


def _is_halfband(taps: Vector) -> bool:
    return _has_halfband_zeros(taps) and taps[len(taps) // 2] == 0.5
