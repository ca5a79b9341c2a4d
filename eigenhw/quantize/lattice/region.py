"""The points that reach a level and hold every limit: a convex region of linear and norm constraints."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.goals.goal import Bound, norm_of, with_gain_column
from eigenhw.design.problem import Problem
from eigenhw.design.solvers.linear_algebra import stacked_triangle
from eigenhw.quantize.grid import Grid

_DIRECTIONS = 6  # of the polygon that stands for a complex error's circle


@dataclass(frozen=True, eq=False)
class Region:
    """Over a grid's coordinates z, which end in the constant 1.

    Constraint i has the value `linear[i] · z`, and those after the linear ones have `‖ball · z‖`. It holds
    while that value is at most (fixed[i] + share[i] · level) · (gain · z).
    """

    linear: Matrix
    norm_bounds: tuple[Matrix, ...]
    gain: Vector
    constant: Vector
    share: Vector

    def transformed(self, change: Matrix) -> Self:
        """The same region over coordinates u with z = change · u."""
        norm_bounds = tuple(norm_rows @ change for norm_rows in self.norm_bounds)
        return replace(self, linear=self.linear @ change, norm_bounds=norm_bounds, gain=self.gain @ change)

    def values(self, points: Matrix) -> Matrix:
        """Each constraint's left-hand side, for points in rows."""
        norms = [np.linalg.norm(points @ norm_rows.T, axis=1) for norm_rows in self.norm_bounds]
        return np.column_stack([points @ self.linear.T, *norms])

    def violations(self, points: Matrix, error_ratio: float) -> Matrix:
        room = np.outer(points @ self.gain, self.constant + self.share * error_ratio)
        return np.asarray(self.values(points) - room)

    def estimates(self, points: Matrix) -> tuple[Vector, Vector]:
        """`Problem.score` for points in rows, from the sampled rows, with the search bounds as limits."""
        over = self.values(points) / np.maximum(points @ self.gain, 1e-9)[:, None] - self.constant
        is_hard, soft = (self.share == 0) & (self.constant > 0), self.share > 0
        excess = (over[:, is_hard] / self.constant[is_hard]).max(axis=1, initial=0)
        return excess, (over[:, soft] / self.share[soft]).max(axis=1, initial=0)


class Sampler:
    """Holds a problem's rows, and builds regions from them."""

    def __init__(self, problem: Problem, real: Vector, density: float, trust: float | None) -> None:
        """With `trust`, a region includes a trust region around the point of linearization."""
        self._terms = problem.terms + problem.search_bounds
        self._rows = {goal: goal.rows([real], density) for goal, _ in self._terms if goal.linear}
        self._copies, self._trust = problem.basis.copies, trust
        self.is_curved = not all(goal.linear for goal, _ in self._terms)

    def region(self, grid: Grid, around: Vector) -> Region:
        """The region over a grid's coordinates. Ratio goals are linearized about the point `around`."""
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
            # Where the level joins a peak and an energy, each is to shrink in its present proportion.
            parts = (np.array([peak, energy]) + 1e-300) / (np.hypot(peak, energy) + 1e-300)
            peak_part, energy_part = parts.clip(0.1)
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
        """A ball in which what the linearization leaves out is about `trust`² codes, with room to round."""
        scale = np.sqrt(self._copies)
        rows = with_gain_column(np.diag(scale), -scale * around[:-1] / around[-1])
        radius = trust * np.linalg.norm(scale * around[:-1]) ** 0.5 + self._copies.sum() ** 0.5
        return rows @ grid.generator, Bound(constant=float(radius / around[-1]))


def _one_sided(rows: Matrix) -> Matrix:
    if not np.iscomplexobj(rows):
        return np.vstack([rows, -rows])
    # Neighbouring frequencies turn their polygons against each other, which fills in the corners.
    angles = (np.arange(_DIRECTIONS)[:, None] + np.arange(len(rows)) % 2 / 2) * (2 * np.pi / _DIRECTIONS)
    return np.vstack([(rows * np.exp(1j * angle)[:, None]).real for angle in angles])


def _compressed(blocks: list[Matrix]) -> Matrix:
    """No more rows than columns, with the same energy."""
    if sum(map(len, blocks)) <= blocks[0].shape[1] and not any(map(np.iscomplexobj, blocks)):
        return np.vstack(blocks)
    return stacked_triangle(blocks, np.zeros(blocks[0].shape[1]))
