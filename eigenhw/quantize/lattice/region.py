"""The convex region of the points that reach an error ratio and meet every hard limit."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.goals.goal import Bound, norm_of, with_gain_column
from eigenhw.design.problem import Problem
from eigenhw.design.solvers.linear_algebra import stacked_triangle
from eigenhw.quantize.grid import Grid

_DIRECTIONS = 6  # A polygon with this many sides replaces a complex error's circle; more would cost rows.
# The peak and the energy each keep this share of the error ratio, so neither is forced to zero.
_LEAST_PART = 0.1


@dataclass(frozen=True, eq=False)
class Region:
    """Linear and norm constraints over a grid's coordinates z, which end in the constant 1.

    The value of a constraint is `linear[i] · z`, or `‖rows · z‖` for the norm bounds, which come last.
    Constraint i is met while its value is at most (constant[i] + share[i] · error_ratio) · (gain · z).
    """

    linear: Matrix
    norm_bounds: tuple[Matrix, ...]
    gain: Vector
    constant: Vector
    share: Vector

    def transformed(self, change: Matrix) -> Self:
        """Return the same region over coordinates u with z = change · u."""
        norm_bounds = tuple(norm_rows @ change for norm_rows in self.norm_bounds)
        return replace(self, linear=self.linear @ change, norm_bounds=norm_bounds, gain=self.gain @ change)

    def values(self, points: Matrix) -> Matrix:
        """Return each constraint's value, for points in rows."""
        norms = [np.linalg.norm(points @ norm_rows.T, axis=1) for norm_rows in self.norm_bounds]
        return np.column_stack([points @ self.linear.T, *norms])

    def bounds(self, error_ratio: float) -> Vector:
        """Return each constraint's largest allowed value, at a gain of 1."""
        return np.asarray(self.constant + self.share * error_ratio)

    def exponents(self, error_ratio: float, sharpness: Vector) -> tuple[Matrix, list[tuple[Matrix, Vector]]]:
        """Return the rows of sharpness · violation, and each norm bound's rows and radius, scaled alike."""
        count, bounds = len(self.linear), self.bounds(error_ratio)
        linear = (self.linear - np.outer(bounds[:count], self.gain)) * sharpness[:count, None]
        norms = zip(self.norm_bounds, bounds[count:], sharpness[count:], strict=True)
        return linear, [(rows * sharp, self.gain * bound * sharp) for rows, bound, sharp in norms]

    def violations(self, points: Matrix, error_ratio: float) -> Matrix:
        room = np.outer(points @ self.gain, self.bounds(error_ratio))
        return np.asarray(self.values(points) - room)

    def estimates(self, points: Matrix) -> tuple[Vector, Vector]:
        """Estimate `Problem.score` for points in rows from the sampled rows, with search bounds as limits."""
        over = self.values(points) / np.maximum(points @ self.gain, 1e-9)[:, None] - self.constant
        hard, soft = (self.share == 0) & (self.constant > 0), self.share > 0
        excess = (over[:, hard] / self.constant[hard]).max(axis=1, initial=0)
        return excess, (over[:, soft] / self.share[soft]).max(axis=1, initial=0)


class Sampler:
    """A problem's sampled rows, from which regions are built."""

    def __init__(self, problem: Problem, real: Vector, density: float, trust: float | None) -> None:
        """Sample the linear goals. With `trust`, each region includes a trust region of that radius."""
        self._terms = problem.terms + problem.search_bounds
        self._rows = {goal: goal.rows([real], density) for goal, _ in self._terms if goal.linear}
        self._copies, self._trust = problem.basis.copies, trust
        self.is_nonlinear = not all(goal.linear for goal, _ in self._terms)

    def region(self, grid: Grid, around: Vector) -> Region:
        """Return the region over a grid's coordinates, with quotient goals linearized about `around`."""
        peaks, norm_bounds, energies = [], [], []
        peak = energy = 0.0
        for goal, bound in self._terms:
            rows = self._rows[goal] if goal.linear else goal.rows([around])
            size = 0.0 if bound.is_hard else norm_of(rows @ around, goal.norm) / bound.share
            if goal.norm == "peak":
                peaks.append((_one_sided(rows @ grid.generator), bound))
                peak = max(peak, size)
            elif bound.is_hard:
                norm_bounds.append((_compressed([rows @ grid.generator]), bound))
            else:
                energies.append(rows @ grid.generator / bound.share)
                energy = float(np.hypot(energy, size))

        if energies:
            # Where the ratio joins a peak and an energy, each is to shrink in its present proportion.
            parts = (np.array([peak, energy]) + 1e-300) / (np.hypot(peak, energy) + 1e-300)
            peak_part, energy_part = parts.clip(_LEAST_PART)
            peaks = [(rows, Bound(bound.constant, bound.share * peak_part)) for rows, bound in peaks]
            norm_bounds.append((_compressed(energies), Bound(share=energy_part)))
        peaks.append((grid.boundary(), Bound()))
        if self._trust:
            norm_bounds.append(self._trust_region(grid, around, self._trust))

        bounds = [(bound.constant, bound.share) for _, bound in peaks + norm_bounds]
        constant, share = np.repeat(
            bounds, [len(rows) for rows, _ in peaks] + [1] * len(norm_bounds), axis=0
        ).T
        linear = np.vstack([rows for rows, _ in peaks])
        return Region(linear, tuple(rows for rows, _ in norm_bounds), grid.generator[-1], constant, share)

    def _trust_region(self, grid: Grid, around: Vector, trust: float) -> tuple[Matrix, Bound]:
        """Return a norm bound within which the linearization errs by about `trust`² codes, plus rounding."""
        scale = np.sqrt(self._copies)
        rows = with_gain_column(np.diag(scale), -scale * around[:-1] / around[-1])
        radius = trust * np.linalg.norm(scale * around[:-1]) ** 0.5 + self._copies.sum() ** 0.5
        return rows @ grid.generator, Bound(constant=float(radius / around[-1]))


def _one_sided(rows: Matrix) -> Matrix:
    """Return real rows whose largest value approximates the largest modulus of these rows."""
    if not np.iscomplexobj(rows):
        return np.vstack([rows, -rows])
    # Neighbouring frequencies rotate their polygons against each other, which fills in the corners.
    angles = (np.arange(_DIRECTIONS)[:, None] + np.arange(len(rows)) % 2 / 2) * (2 * np.pi / _DIRECTIONS)
    return np.vstack([(rows * np.exp(1j * angle)[:, None]).real for angle in angles])


def _compressed(blocks: list[Matrix]) -> Matrix:
    """Return real rows that give the same energy as the blocks, and no more rows than columns."""
    if sum(map(len, blocks)) <= blocks[0].shape[1] and not any(map(np.iscomplexobj, blocks)):
        return np.vstack(blocks)
    return stacked_triangle(blocks, np.zeros(blocks[0].shape[1]))
