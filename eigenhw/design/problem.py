"""A design problem: the unknowns, the goals with their bounds, and the exact constraints."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import hypot
from typing import Self

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.design.constraints import Constraint
from eigenhw.design.goals.goal import Bound, Goal

Terms = tuple[tuple[Goal, Bound], ...]

# This is about a hundred times the rounding error of doubles, so it decides only what they cannot.
_RIDGE = 2e-14


@dataclass(frozen=True, eq=False)
class Problem:
    """The problem that both the real design and the quantizer solve."""

    basis: Basis
    terms: Terms
    constraints: tuple[Constraint, ...] = ()
    reference: Vector | None = None
    """The row that gives the gain from the unknowns, if the gain is the response at one frequency."""
    search_bounds: Terms = ()
    """Bounds that steer the integer search and take no part in the score."""

    def score(self, point: Vector) -> tuple[float, float]:
        """Return the *excess* (the fraction by which the worst hard limit is broken) and the error ratio.

        The ratio's square is that of the highest peak plus all energies, each in units of its `Bound.share`.
        """
        if not point[-1] > 0 or not point[:-1].any():
            return np.inf, np.inf
        excess, peak, energy = 0.0, 0.0, 0.0
        for goal, bound in self.terms:
            size = goal.size(point)
            if bound.is_hard:
                excess = max(excess, (size / bound.constant - 1) / goal.leeway)
            elif goal.norm == "peak":
                peak = max(peak, (size - bound.constant) / bound.share)
            else:
                energy = hypot(energy, size / bound.share)
        return excess, hypot(peak, energy)

    def tightened(self, inset: float) -> Self:
        """Return this problem with each hard limit lowered by the fraction `inset` of its leeway."""
        terms = tuple(
            (goal, Bound(constant=bound.constant * (1 - inset * goal.leeway)) if bound.is_hard else bound)
            for goal, bound in self.terms
        )
        return replace(self, terms=terms)

    def point(self, unknowns: Vector, gain: float = 1.0) -> Vector:
        """Append the gain to the unknowns: the response at the reference if there is one, or else `gain`."""
        return np.append(unknowns, gain if self.reference is None else self.reference @ unknowns)

    @cached_property
    def equations(self) -> Matrix:
        """The rows of the exact constraints, whose product with a feasible point is zero."""
        blocks = [np.zeros((0, self.basis.size + 1)), *(each.rows(self.basis) for each in self.constraints)]
        if self.reference is not None:
            blocks.append(np.append(self.reference, -1.0)[None, :])
        return np.vstack(blocks)

    @cached_property
    def ridge(self) -> Vector:
        """The diagonal of a faint regularization term (Tikhonov's) on the slope of the response.

        A filter with more taps than doubles can use has many designs that are equal to rounding. This term
        picks the smoothest, and changes no design whose error is above about −220 dB.
        """
        tightest = min(
            (bound.share for _, bound in self.terms if bound.share and not bound.constant), default=1.0
        )
        return np.append((1 + self.basis.distances) * (_RIDGE / tightest), 0.0)
