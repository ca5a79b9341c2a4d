"""Linear constraints as integer equations, and the lattice of their solutions.

An equation is over the unknowns and the gain in quarter codes. Integer taps with a null at p/q of the sample
rate are a multiple of the q-th cyclotomic polynomial, and so have one at every other fraction with the
denominator q too; the same holds for each derivative.
"""

from collections.abc import Collection
from fractions import Fraction
from functools import cache
from math import floor, gcd, lcm

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.design.constraints import Constraint, TapSum
from eigenhw.design.solvers.linear_algebra import qr_triangle
from eigenhw.quantize.lll import reduce_basis

GAIN_STEP = 0.25  # The gain need not be a whole code, so it moves in steps of this many codes.
_LONGEST_STEP = 2**20  # A lattice with longer steps is too sparse to hold a filter.
_MOST_ORDERS = 24  # With more derivatives, the integer solutions are too sparse to be worth computing.
_MOST_REDUCED = 600  # Reducing more basis vectors would take longer than the search.
_DENOMINATOR_PER_TAP = 4  # A fraction with a larger denominator has too many conjugates to be exact.
_FREQUENCY_NOISE = 1e-12  # Converting units can leave this many cycles per sample on an exact fraction.
_TAPS_PER_NULL = 4  # Each null takes two zeros, and half of the zeros must stay free.
_MOST_SHARE_DENOMINATOR = 1 << 16  # A sum's share is one over a count of branches, which is below this.
_ALIKE = 16  # Values within this factor are all reduced by the smallest, which is quicker.
_SHORT_STEP = 4  # A basis with no entry above this many codes needs no reduction.
_GAIN_WEIGHT = 1e-6  # The gain hardly counts in the reduction, which is for short steps in the taps.
_SWEEPS_EACH = 20  # This many LLL sweeps for each basis vector suffice, since the search reduces further.
SUM_TOLERANCE = 1e-4  # This many codes are far below a gain step, and far above rounding error.


def conjugates(frequency: float, length: int) -> list[float]:
    """Return the frequencies at which integer taps repeat a null at this one, or none if too many."""
    ratio = Fraction(frequency).limit_denominator(_DENOMINATOR_PER_TAP * length)
    if abs(ratio - frequency) > _FREQUENCY_NOISE:
        return []
    order = ratio.denominator
    found = [numerator / order for numerator in range(order // 2 + 1) if gcd(numerator, order) == 1]
    return found if _TAPS_PER_NULL * len(found) <= max(length, _TAPS_PER_NULL) else []


def equations_of(constraint: Constraint, basis: Basis, gain: float | None = None) -> Matrix | None:
    """Return a constraint as rows of Python integers, or None if no useful integer taps can meet it.

    With `gain` in codes, the last column of a sum is minus the integer that the sum is rounded to.
    """
    if isinstance(constraint, TapSum) and gain:
        weights = basis.fold(constraint.members.astype(int))
        return np.append(weights, -rounded_sum(constraint, basis, gain))[None, :].astype(object)
    if isinstance(constraint, TapSum):
        return _sum_row(constraint, basis)[None, :].astype(object)
    if not conjugates(constraint.frequency, basis.length) or len(constraint.orders) > _MOST_ORDERS:
        return None
    order = Fraction(constraint.frequency).limit_denominator(_DENOMINATOR_PER_TAP * basis.length).denominator
    remainders = _remainders(order)[np.arange(basis.length) % order].T
    offsets = (2 * np.arange(basis.length) - (basis.length - 1)).astype(object)
    rows = basis.fold(np.vstack([remainders * offsets**power for power in constraint.orders]))
    return np.column_stack([rows, np.zeros(len(rows), int)])


def rounded_sum(constraint: TapSum, basis: Basis, gain: float) -> int:
    """Return the nearest sum that integer taps can have. Mirrored pairs alone make only even sums."""
    step = gcd(*basis.fold(constraint.members.astype(int)).tolist()) or 1
    return step * round(constraint.share * gain / step)


def gain_for_sums(sums: Collection[TapSum], basis: Basis, gain: float, at_most: bool) -> float:
    """Return the gain nearest to `gain` at which integers can make each sum. The sums share no taps."""
    quarters = 1
    for each in sums:
        *weights, share = _sum_row(each, basis).tolist()
        quarters = lcm(quarters, gcd(*weights) // gcd(*weights, share) or 1)
    step = quarters * GAIN_STEP
    return max(floor(gain / step + (0 if at_most else 0.5)), 1) * step if sums else gain


def _sum_row(constraint: TapSum, basis: Basis) -> Vector:
    share = Fraction(constraint.share * GAIN_STEP).limit_denominator(_MOST_SHARE_DENOMINATOR)
    return np.append(basis.fold(constraint.members.astype(int)) * share.denominator, -share.numerator)


@cache
def _cyclotomic(order: int) -> Vector:
    """Return the cyclotomic polynomial of this order, highest power first."""
    polynomial = np.hstack([1.0, np.zeros(order - 1), -1.0])
    for divisor in range(1, order):
        if order % divisor == 0:
            polynomial = np.polydiv(polynomial, _cyclotomic(divisor))[0]
    return polynomial


def _remainders(order: int) -> Matrix:
    """Return the matrix whose row n is z^n modulo the cyclotomic polynomial."""
    lower = np.rint(_cyclotomic(order)[:0:-1]).astype(int)
    rows = np.zeros((order, len(lower)), int)
    rows[0, 0] = 1
    for power in range(1, order):
        rows[power] = np.append(0, rows[power - 1, :-1]) - rows[power - 1, -1] * lower
    return rows


def solutions(equations: Matrix) -> Matrix | None:
    """Return a basis, in columns, of the integer solutions, or None if they are too sparse."""
    lattice = np.eye(equations.shape[1])
    for row in equations:
        parts = split(lattice, row)
        if parts is None:
            return None
        lattice = parts[0]
    return lattice


def split(lattice: Matrix, row: Vector) -> tuple[Matrix, Vector | None] | None:
    """Return a basis of the lattice vectors orthogonal to `row`, and one more vector that spans the rest.

    This is Euclid's algorithm on all columns at once. Reducing each by the next smaller, rather than by the
    smallest, keeps the vectors short. The result is None if they grow too long all the same.
    """
    lattice, values = lattice.copy(), _products(row, lattice)
    while len(active := np.flatnonzero(values)) > 1:
        active = active[np.argsort(np.abs(values[active]), kind="stable")]
        others, alike = active[1:], abs(values[active[-1]]) <= _ALIKE * abs(values[active[0]])
        pivots = np.full(len(others), active[0]) if alike else active[:-1]
        multiples = (2 * values[others] + values[pivots]) // (2 * values[pivots])
        values[others] -= multiples * values[pivots]
        lattice[:, others] -= lattice[:, pivots] * multiples.astype(float)
        if np.abs(lattice).max() > _LONGEST_STEP**2:
            return None
    rest = lattice[:, active[0]] if len(active) else None
    lattice = np.delete(lattice, active, axis=1)
    if np.abs(lattice[:-1]).max(initial=0) > _SHORT_STEP and 1 < lattice.shape[1] <= _MOST_REDUCED:
        lengths = np.vstack([lattice[:-1], lattice[-1] * _GAIN_WEIGHT])
        lattice = lattice @ reduce_basis(qr_triangle(lengths), _SWEEPS_EACH * lattice.shape[1])[0]
    return None if np.abs(lattice[:-1]).max(initial=0) > _LONGEST_STEP else (lattice, rest)


def _products(row: Vector, lattice: Matrix) -> Vector:
    """Return row · lattice in Python integers, which cannot overflow."""
    values = np.zeros(lattice.shape[1], object)
    rows, columns = np.nonzero(lattice)
    np.add.at(values, columns, row[rows] * lattice[rows, columns].astype(np.int64).astype(object))
    return values


def is_exact(constraint: Constraint, basis: Basis, point: Vector) -> bool:
    """Return whether a point in codes meets the constraint exactly."""
    if isinstance(constraint, TapSum) and constraint.rounded:
        return bool(basis.taps(point)[constraint.members].sum() == rounded_sum(constraint, basis, point[-1]))
    if isinstance(constraint, TapSum):
        return bool(abs(constraint.rows(basis) @ point)[0] < SUM_TOLERANCE)
    equations = equations_of(constraint, basis)
    return equations is not None and not (equations[:, :-1] @ point[:-1].astype(int).astype(object)).any()
