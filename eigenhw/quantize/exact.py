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

GAIN_STEP = 0.25
_LONGEST_STEP = 2**20  # a lattice with longer steps is too sparse to hold a filter
_MOST_ORDERS = 24
_MOST_REDUCED = 600


def conjugates(frequency: float, length: int) -> list[float]:
    """The frequencies where integer taps do what they do at this one; none if there are too many to count."""
    ratio = Fraction(frequency).limit_denominator(4 * length)
    if abs(ratio - frequency) > 1e-12:
        return []
    order = ratio.denominator
    found = [turn / order for turn in range(order // 2 + 1) if gcd(turn, order) == 1]
    return found if 4 * len(found) <= max(length, 4) else []


def equations_of(constraint: Constraint, basis: Basis, gain: float | None = None) -> Matrix | None:
    """Rows of Python integers, or None if integer taps cannot meet the constraint and still be a filter.

    Given a gain in codes, a sum's last column is the integer that it is rounded to, negated.
    """
    if isinstance(constraint, TapSum) and gain:
        weights = basis.fold(constraint.members.astype(int))
        return np.append(weights, -rounded_sum(constraint, basis, gain))[None, :].astype(object)
    if isinstance(constraint, TapSum):
        return _sum_row(constraint, basis)[None, :].astype(object)
    if not conjugates(constraint.frequency, basis.length) or len(constraint.orders) > _MOST_ORDERS:
        return None
    order = Fraction(constraint.frequency).limit_denominator(4 * basis.length).denominator
    remainders = _remainders(order)[np.arange(basis.length) % order].T
    offsets = (2 * np.arange(basis.length) - (basis.length - 1)).astype(object)
    rows = basis.fold(np.vstack([remainders * offsets**power for power in constraint.orders]))
    return np.column_stack([rows, np.zeros(len(rows), int)])


def rounded_sum(constraint: TapSum, basis: Basis, gain: float) -> int:
    """The nearest sum that integer taps can have; mirrored pairs alone make only even ones."""
    step = gcd(*basis.fold(constraint.members.astype(int)).tolist()) or 1
    return step * round(constraint.share * gain / step)


def gain_for_sums(sums: Collection[TapSum], basis: Basis, gain: float, at_most: bool) -> float:
    """The gain nearest to this one at which integers can make each sum; for sums over different taps."""
    quarters = 1
    for each in sums:
        *weights, share = _sum_row(each, basis).tolist()
        quarters = lcm(quarters, gcd(*weights) // gcd(*weights, share) or 1)
    step = quarters * GAIN_STEP
    return max(floor(gain / step + (0 if at_most else 0.5)), 1) * step if sums else gain


def _sum_row(constraint: TapSum, basis: Basis) -> Vector:
    share = Fraction(constraint.share * GAIN_STEP).limit_denominator(1 << 16)
    return np.append(basis.fold(constraint.members.astype(int)) * share.denominator, -share.numerator)


@cache
def _cyclotomic(order: int) -> Vector:
    """Highest power first: z^order − 1 over those of its divisors."""
    polynomial = np.hstack([1.0, np.zeros(order - 1), -1.0])
    for divisor in range(1, order):
        if order % divisor == 0:
            polynomial = np.polydiv(polynomial, _cyclotomic(divisor))[0]
    return polynomial


def _remainders(order: int) -> Matrix:
    """Row n is z^n modulo the cyclotomic polynomial."""
    lower = np.rint(_cyclotomic(order)[:0:-1]).astype(int)
    rows = np.zeros((order, len(lower)), int)
    rows[0, 0] = 1
    for power in range(1, order):
        rows[power] = np.append(0, rows[power - 1, :-1]) - rows[power - 1, -1] * lower
    return rows


def solutions(equations: Matrix) -> Matrix | None:
    """A basis, in columns, of the integer solutions; None if they are too sparse."""
    lattice = np.eye(equations.shape[1])
    for row in equations:
        parts = split(lattice, row)
        if parts is None:
            return None
        lattice = parts[0]
    return lattice


def split(lattice: Matrix, row: Vector) -> tuple[Matrix, Vector | None] | None:
    """A basis of the lattice's vectors that `row` sends to zero, and the one more that spans the rest.

    This is Euclid's algorithm on all columns at once. Taking from each the next smaller, not the smallest,
    keeps the vectors short.
    """
    lattice, values = lattice.copy(), _products(row, lattice)
    while len(active := np.flatnonzero(values)) > 1:
        active = active[np.argsort(np.abs(values[active]), kind="stable")]
        others, alike = active[1:], abs(values[active[-1]]) <= 16 * abs(values[active[0]])
        pivots = np.full(len(others), active[0]) if alike else active[:-1]
        multiples = (2 * values[others] + values[pivots]) // (2 * values[pivots])
        values[others] -= multiples * values[pivots]
        lattice[:, others] -= lattice[:, pivots] * multiples.astype(float)
        if np.abs(lattice).max() > _LONGEST_STEP**2:
            return None
    rest = lattice[:, active[0]] if len(active) else None
    lattice = np.delete(lattice, active, axis=1)
    if np.abs(lattice[:-1]).max(initial=0) > 4 and 1 < lattice.shape[1] <= _MOST_REDUCED:
        lengths = np.vstack([lattice[:-1], lattice[-1] * 1e-6])
        lattice = lattice @ reduce_basis(qr_triangle(lengths), 20 * lattice.shape[1])[0]
    return None if np.abs(lattice[:-1]).max(initial=0) > _LONGEST_STEP else (lattice, rest)


def _products(row: Vector, lattice: Matrix) -> Vector:
    """row · lattice in Python integers; the lattice is sparse when it is large."""
    values = np.zeros(lattice.shape[1], object)
    rows, columns = np.nonzero(lattice)
    np.add.at(values, columns, row[rows] * lattice[rows, columns].astype(np.int64).astype(object))
    return values


def is_exact(constraint: Constraint, basis: Basis, point: Vector) -> bool:
    """For a point in codes."""
    if isinstance(constraint, TapSum) and constraint.rounded:
        return bool(basis.taps(point)[constraint.members].sum() == rounded_sum(constraint, basis, point[-1]))
    if isinstance(constraint, TapSum):
        return bool(abs(constraint.rows(basis) @ point)[0] < 1e-4)
    equations = equations_of(constraint, basis)
    return equations is not None and not (equations[:, :-1] @ point[:-1].astype(int).astype(object)).any()
