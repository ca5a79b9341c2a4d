"""The Remez exchange, as in Parks and McClellan (1972), extended to hard limits (Grenez, 1983).

Each step makes the error touch its bound, with alternating signs, on a reference set of frequencies, and then
moves that set to the error's peaks. The dual solution proves the result optimal. Where it cannot, as with the
zeros of a Nyquist filter, which break the Haar condition, the exchange gives up.
"""

import warnings

import numpy as np
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.core.progress import Progress
from eigenhw.design.goals.goal import Bound
from eigenhw.design.goals.spectral import BandError
from eigenhw.design.problem import Problem
from eigenhw.design.solvers.linear_algebra import independent
from eigenhw.design.solvers.row_operators import amplitude_terms
from eigenhw.measure.response import Response

_STEPS = 40  # This is five times the typical count, so an exchange that needs more is cycling.
_TOLERANCE = 2e-4  # At the end a peak may exceed its bound by this fraction, which is under 0.002 dB.
_PEAK = np.dtype([("frequency", float), ("band", int), ("sign", float), ("side", float), ("ratio", float)])
"""`sign` is the error's, `side` tells whether the amplitude is too high or too low, and `ratio` is the error
over its bound."""
_TYPICAL_STEPS = 8  # This only scales the progress bar.
_DUAL_NOISE = 1e-9  # A negative dual variable below this fraction of the largest is rounding error.

Bands = list[tuple[BandError, Bound]]


def exchange(
    problem: Problem, bands: Bands, start: Vector, error_ratio: float, progress: Progress
) -> Vector | None:
    """Return the minimax point, from a least-squares point and its error ratio, or None on failure."""
    equations = independent(problem.equations)
    count = problem.basis.size + 1 - len(equations)
    peaks = _peaks(problem, bands, start, error_ratio, first=True)
    for step in range(_STEPS):
        progress("Equalizing the ripples", step / max(_TYPICAL_STEPS, step + 2))
        reference = _alternating(peaks, count)
        if len(reference) < count or not (solved := _solve_on_reference(bands, reference, equations, start)):
            return None
        start, error_ratio = solved
        peaks = _peaks(problem, bands, start, error_ratio, first=False)
        if peaks["ratio"].max() < 1 + _TOLERANCE:
            return np.asarray(start)
        reference["ratio"] = 1 - _TOLERANCE  # An old frequency stays only if no new peak replaces it.
        peaks = np.hstack([peaks[peaks["ratio"] > 1 - _TOLERANCE], reference])
    return None


def _peaks(problem: Problem, bands: Bands, point: Vector, error_ratio: float, first: bool) -> Vector:
    """Return the error's peaks as `_PEAK` records. With `first`, skip bounds as large as the response."""
    response, found = Response(problem.basis.taps(point)), [np.zeros(0, _PEAK)]
    highest = np.abs(response.over(0, 0.5)[1]).max() if first else np.inf
    for index, (band, bound) in enumerate(bands):

        def errors(frequencies: Vector, values: Vector, band: BandError = band) -> Vector:
            return np.asarray(np.real(band.factor(frequencies) * values - band.target(frequencies)))

        where, heights = response.peaks(band.start, band.end, lambda f, h: np.abs(errors(f, h)))
        peaks, factors = np.zeros(len(where), _PEAK), amplitude_terms(band, where)[0]
        peaks["frequency"], peaks["band"], peaks["ratio"] = where, index, heights / bound.at(error_ratio)
        peaks["sign"] = np.sign(errors(where, response.at(where)))
        peaks["side"] = peaks["sign"] * np.sign(factors)
        found.append(peaks[2 * bound.constant < highest * np.abs(factors)] if first else peaks)
    return np.hstack(found)


def _alternating(peaks: Vector, count: int) -> Vector:
    """Return at most `count` of the highest peaks, such that their sides alternate."""
    peaks = peaks[peaks["side"] != 0]
    peaks = peaks[np.argsort(peaks["frequency"], kind="stable")]
    runs = np.cumsum(np.diff(peaks["side"], prepend=0) != 0)
    order = np.lexsort((-peaks["ratio"], runs))
    peaks = peaks[order[np.diff(runs[order], prepend=0) != 0]]
    while len(peaks) > count:
        ratios, last = peaks["ratio"], len(peaks) - 1
        lowest = int(np.argmin(ratios))
        if len(peaks) == count + 1 or lowest in (0, last):
            dropped = [0 if ratios[0] <= ratios[last] else last]
        else:  # Its neighbours are on one side, so the lower of them goes too.
            dropped = [lowest, lowest + (1 if ratios[lowest + 1] <= ratios[lowest - 1] else -1)]
        peaks = np.delete(peaks, dropped)
    return peaks


def _solve_on_reference(
    bands: Bands, reference: Vector, equations: Matrix, origin: Vector
) -> tuple[Vector, float] | None:
    """Return the point and error ratio with sign · error = bound on the reference, if dual feasible."""
    system, sides = np.zeros((len(origin),) * 2), np.zeros(len(origin))
    system[len(reference) :, :-1], sides[len(reference) :] = equations[:, :-1], -equations @ origin
    for index, (band, bound) in enumerate(bands):
        if len(own := np.flatnonzero(reference["band"] == index)):
            rows = band.rows_at(reference["frequency"][own], reference["sign"][own])
            sides[own] = bound.constant - rows @ origin
            rows[:, -1] = -bound.share
            system[own] = rows
    with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
        factor = lu_factor(system.T, overwrite_a=True, check_finite=False)
    solution = lu_solve(factor, sides, trans=1, check_finite=False)
    duals = lu_solve(factor, -np.eye(1, len(origin), len(origin) - 1)[0], check_finite=False)[
        : len(reference)
    ]
    if not (0 < solution[-1] < np.inf and duals.min() >= -_DUAL_NOISE * duals.max()):
        return None
    return origin + np.append(solution[:-1], 0.0), float(solution[-1])
