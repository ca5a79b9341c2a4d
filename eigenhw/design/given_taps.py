"""Taps that are given, by the user or by a formula: the problem of keeping what they do."""

from dataclasses import replace

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.design.formulate import Formulation
from eigenhw.design.goals.goal import Bound
from eigenhw.design.problem import Problem
from eigenhw.design.structure import basis_around, constraints_of, half_centre
from eigenhw.measure.judge import measure, passband_range
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import WantedResponse

_SAFETY = 0.999  # the judge takes levels from the taps' own gain, the rows from the nominal one


def problem_around(wanted: WantedResponse, taps: Vector) -> tuple[Formulation, Problem, Vector, float]:
    """With bands, the objective is theirs. Otherwise it is the distance from the taps' own response."""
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
        is_hard = [
            (goal, Bound(constant=limit * _SAFETY))
            for goal, limit, _ in formulation.limits()
            if goal.size(point) <= limit
        ]
        problem = Problem(
            basis, ((deviation, Bound(share=1.0)), *is_hard), constraints_of(wanted, basis, formulation.given)
        )
    if _is_halfband(basis.taps(point)):
        problem = replace(problem, constraints=(*problem.constraints, half_centre(basis)))
    return formulation, problem, point, gain


def _gain_of(wanted: WantedResponse, taps: Vector) -> float:
    """The passband gain. One that is 1 or L but for the ripple is taken to be just that."""
    gain = measure(wanted, taps).gain
    if not gain > 1e-9 * np.abs(taps).max():
        raise InputError("the given taps pass nothing where the spec has its passband")
    if wanted.pulse:
        return gain
    if _has_halfband_zeros(taps) and abs(2 * taps[len(taps) // 2] / gain - 1) < 0.1:
        return float(2 * taps[len(taps) // 2])
    if wanted.structure.exact_sums and abs(taps.sum()) > 0.9 * gain and not wanted.bands:
        gain = float(abs(taps.sum()))
        low, high = 0.99 * gain, 1.01 * gain
    elif wanted.bands:
        low, high = passband_range(wanted, Response(taps))
    else:
        return gain
    return next((float(nominal) for nominal in (wanted.unity_gain, 1) if low <= nominal <= high), gain)


def _has_halfband_zeros(taps: Vector) -> bool:
    centre, noise = len(taps) // 2, 1e-12 * np.abs(taps).max()
    others = np.delete(taps[centre % 2 :: 2], centre // 2)
    return len(taps) % 2 == 1 and len(taps) >= 7 and bool(np.abs(others).max() <= noise)


def _is_halfband(taps: Vector) -> bool:
    return _has_halfband_zeros(taps) and taps[len(taps) // 2] == 0.5
