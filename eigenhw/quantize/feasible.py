"""Builds the grid of a problem: which constraints are exact on it, and where the gain may lie."""

from collections.abc import Collection
from math import sqrt

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.constraints import RANK_TOLERANCE, Constraint, TapSum, Vanishing
from eigenhw.design.problem import Problem
from eigenhw.measure.wanted import Band
from eigenhw.quantize.exact import GAIN_STEP, conjugates, equations_of, solutions, split
from eigenhw.quantize.grid import Grid
from eigenhw.quantize.scale import Scale

MOST_DRIFT = 0.005  # The gain may move by this fraction, which is under 0.05 dB, to win margin.
_LEAST_DRIFT = 2.0  # It may always move by this many codes, as a mirrored pair of taps makes it.
# The gain lies within this many codes of the response at the reference, so that a whole code fits.
_REFERENCE_TOLERANCE = 0.75
# An inexact constraint is met to at most this many bits below one code. The lattice's volume is constant, so
# each such bit (6 dB) costs four other directions 1.5 dB each.
_MOST_NEAR_BITS, _DIRECTIONS_PER_BIT = 10, 4


def can_be_exact(constraint: Constraint, problem: Problem, bands: Collection[Band]) -> bool:
    """Return whether integer taps can meet a constraint exactly, without forcing a null into a passband."""
    if isinstance(constraint, Vanishing) and 0 in constraint.orders:
        others = conjugates(constraint.frequency, problem.basis.length)
        if any(band.gain and frequency in band for band in bands for frequency in others):
            return False
    return equations_of(constraint, problem.basis) is not None


def grid_of(
    problem: Problem, real: Vector, scale: Scale, exact: Collection[Constraint]
) -> tuple[Grid, Vector] | None:
    """Return the grid on which the `exact` constraints hold, and the real point's coordinates on it.

    `real` has a gain of 1. The result is None if integers cannot meet those constraints.
    """
    size = problem.basis.size
    near = [each.rows(problem.basis) for each in problem.constraints if each not in exact]
    steps: Matrix | None = np.eye(size + 1)
    pinned = scale.gain if any(isinstance(each, TapSum) and each.rounded for each in exact) else None
    if equations := [
        rows for each in exact if (rows := equations_of(each, problem.basis, pinned)) is not None
    ]:
        steps = solutions(np.vstack(equations))
    if steps is None:
        return None
    has_sums = any(isinstance(each, TapSum) for each in exact)
    follows = problem.reference is not None and not has_sums
    drifts = follows or (scale.drifts and not has_sums)
    origin = np.zeros(size + 1)
    if follows or pinned or not (scale.free or drifts):
        steps, gain_step = split(steps, np.append(np.zeros(size, int), 1).astype(object)) or (None, None)
        if steps is None or gain_step is None:
            return None
        multiple = scale.gain / GAIN_STEP / gain_step[-1]
        origin = gain_step * (round(multiple) if gain_step[:-1].any() else multiple)
        if pinned:
            origin = np.append(gain_step[:-1] * np.sign(gain_step[-1]), pinned / GAIN_STEP)
    generator = np.column_stack([steps, origin])
    generator[-1] *= GAIN_STEP

    inequalities = [_near_bounds(near, size)]
    if scale.free:
        inequalities.append(_gain_bounds(size, *(share * scale.gain for share in scale.gains)))
    elif drifts:
        tolerance = max(_LEAST_DRIFT, sqrt(problem.basis.length) / 2) + GAIN_STEP
        tolerance = tolerance if follows else max(min(tolerance, MOST_DRIFT * scale.gain), GAIN_STEP)
        inequalities.append(_gain_bounds(size, scale.gain - tolerance, scale.gain + tolerance))
    if problem.reference is not None and follows:
        generator[-1] = problem.reference @ generator[:-1]
    elif problem.reference is not None:
        inequalities.append(_both_sides(np.append(problem.reference, -1.0)[None, :], _REFERENCE_TOLERANCE))

    offset = real * scale.gain - generator[:, -1]
    if exact:
        coordinates = np.linalg.lstsq(generator[:, :-1], offset)[0]
    else:
        coordinates = offset[: generator.shape[1] - 1] / np.diag(generator)[: generator.shape[1] - 1]
    tap_range = (scale.format.min_code, scale.format.max_code)
    return Grid(generator, tap_range, np.vstack(inequalities)), np.append(coordinates, 1.0)


def _both_sides(rows: Matrix, tolerance: float) -> Matrix:
    """Return the inequalities for |rows · point| ≤ tolerance."""
    return np.column_stack([np.vstack([rows, -rows]), np.full(2 * len(rows), -tolerance)])


def _gain_bounds(size: int, low: float, high: float) -> Matrix:
    return np.column_stack([np.zeros((2, size)), [-1, 1], [low, -high]])


def _near_bounds(blocks: list[Matrix], size: int) -> Matrix:
    """Return inequalities that nearly meet the inexact constraints, at a cost of about 1.5 dB elsewhere."""
    if not blocks:
        return np.zeros((0, size + 2))
    _, strengths, directions = np.linalg.svd(np.vstack(blocks), full_matrices=False)
    rows = directions[strengths > RANK_TOLERANCE]
    bits = min(_MOST_NEAR_BITS, (size - len(rows)) / (_DIRECTIONS_PER_BIT * max(len(rows), 1)))
    return _both_sides(rows, 2.0**-bits)
