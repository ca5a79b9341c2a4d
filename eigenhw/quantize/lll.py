"""LLL basis reduction (Lenstra, Lenstra and Lovász, 1982), with all disjoint swaps of a sweep at once."""

import numpy as np

from eigenhw.core.arrays import Matrix

_LOVASZ = 0.99  # This is the customary δ of Lovász's condition, near 1 for the strongest reduction.
_SWEEPS_PER_ROUND = 12  # A full size reduction follows this many sweeps, to keep the entries small.


def reduce_basis(triangle: Matrix, sweeps: int) -> tuple[Matrix, Matrix]:
    """Reduce the basis in the triangle's columns. Return a unimodular U, and the triangle of triangle · U.

    The new vectors are short and nearly orthogonal. The work stops after `sweeps`, with a valid basis.
    """
    size = len(triangle)
    upper, change = triangle.copy(), np.eye(size, order="F")
    for _ in range(0, sweeps, _SWEEPS_PER_ROUND):
        combination = _size_reduction(upper)
        upper, change = upper @ combination, np.asfortranarray(change @ combination)
        if not any([_sweep(upper, change, sweep % 2) for sweep in range(2)]):  # noqa: C419
            return change, upper
        for sweep in range(_SWEEPS_PER_ROUND - 2):
            _sweep(upper, change, sweep % 2)
    combination = _size_reduction(upper)
    return change @ combination, upper @ combination


def _size_reduction(upper: Matrix) -> Matrix:
    """Return the unit triangle that makes each entry at most half the diagonal entry of its row."""
    combination = np.eye(len(upper))
    for row in range(len(upper) - 2, -1, -1):
        later = slice(row + 1, None)
        combination[row, later] = -np.rint(upper[row, later] @ combination[later, later] / upper[row, row])
    return combination


def _sweep(upper: Matrix, change: Matrix, parity: int) -> bool:
    """Swap each pair (i, i + 1) with i of this parity that fails Lovász's test. Return whether any did."""
    first = np.arange(parity, len(upper) - 1, 2)
    lead, across, next_lead = upper[first, first], upper[first, first + 1], upper[first + 1, first + 1]
    multiple = np.rint(across / lead)
    across = across - multiple * lead
    length = np.hypot(across, next_lead)
    swap = length**2 < _LOVASZ * lead**2
    if not swap.any():
        return False
    first, multiple = first[swap], multiple[swap]
    second = first + 1
    for matrix in (upper, change):
        left = matrix[:, first]
        matrix[:, first] = matrix[:, second] - multiple * left
        matrix[:, second] = left
    cosine, sine = (across / length)[swap, None], (next_lead / length)[swap, None]
    top, bottom = upper[first], upper[second]
    upper[first], upper[second] = cosine * top + sine * bottom, cosine * bottom - sine * top
    upper[second, first] = 0
    return True
