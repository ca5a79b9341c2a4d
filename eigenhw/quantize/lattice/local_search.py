"""Tabu search among lattice points, by an exponential potential of the constraints' violations.

The potential of a point plus a move is a sum of products, exp(point's violation) · exp(move's effect), so one
matrix product rates every move from every point of a population.
"""

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.quantize.lattice.region import Region

_EXPONENT = 35.0  # two of them still fit a float32, and neither is denormal


def _exp(exponents: Matrix) -> Matrix:
    return np.asarray(np.exp(np.clip(exponents, -_EXPONENT, _EXPONENT), dtype=np.float32))


class Potential:
    """Σ exp(sharpness · violation) over a region's constraints at one level, for points in rows."""

    def __init__(
        self, region: Region, error_ratio: float, sharpness: Vector, near: Matrix | None = None
    ) -> None:
        """Constraints with much slack at all the points `near` are left out."""
        count = len(region.linear)
        bounds = region.constant + region.share * error_ratio
        linear = (region.linear - np.outer(bounds[:count], region.gain)) * sharpness[:count, None]
        if near is not None:
            linear = linear[(near @ linear.T).max(axis=0) > -_EXPONENT]
        self._linear = linear.astype(np.float32)
        self._norm_bounds = [
            (norm_rows * sharp, region.gain * bound * sharp)
            for norm_rows, bound, sharp in zip(
                region.norm_bounds, bounds[count:], sharpness[count:], strict=True
            )
        ]

    def of(self, points: Matrix) -> Vector:
        total = _exp(points.astype(np.float32) @ self._linear.T).sum(axis=1)
        for norm_rows, radius in self._norm_bounds:
            total += _exp(np.linalg.norm(points @ norm_rows.T, axis=1) - points @ radius)
        return np.asarray(total)

    def walk(self, population: Matrix, moves: Matrix, steps: int) -> tuple[Matrix, Vector]:
        """Replace the population `steps` times by its best unvisited neighbours.

        Returns every point visited, and its potential.
        """
        width = len(population)
        effects = _exp(self._linear @ moves.T.astype(np.float32))
        pushes = [moves @ norm_rows.T for norm_rows, _ in self._norm_bounds]
        hashing = np.random.default_rng(0).integers(1 << 40, size=moves.shape[1])
        move_keys = moves.astype(np.int64) @ hashing
        seen = set((population.astype(np.int64) @ hashing).tolist())
        visited, potentials = [population], [self.of(population)]
        for _ in range(steps):
            after = _exp(population.astype(np.float32) @ self._linear.T) @ effects
            for (norm_rows, radius), push in zip(self._norm_bounds, pushes, strict=True):
                here = population @ norm_rows.T
                squares = (here**2).sum(axis=1)[:, None] + 2 * here @ push.T + (push**2).sum(axis=1)
                radii = (population @ radius)[:, None] + moves @ radius
                after += _exp(np.sqrt(np.maximum(squares, 0)) - radii)
            best = _lowest(after.ravel(), 8 * width)
            parents, taken = np.divmod(best, len(moves))
            keys = (population.astype(np.int64) @ hashing)[parents] + move_keys[taken]
            firsts = np.sort(np.unique(keys, return_index=True)[1])
            fresh = [index for index in firsts.tolist() if keys[index] not in seen][:width]
            if not fresh:
                break
            seen.update(keys[fresh].tolist())
            population = population[parents[fresh]] + moves[taken[fresh]]
            visited.append(population)
            potentials.append(after.ravel()[best[fresh]])
        return np.vstack(visited), np.hstack(potentials)


def _lowest(ratings: Vector, count: int) -> Vector:
    """The indices of the lowest, in order; ties go to the earlier."""
    last = min(count, len(ratings)) - 1
    best = np.flatnonzero(ratings <= np.partition(ratings, last)[last])
    return np.asarray(best[np.argsort(ratings[best], kind="stable")[: last + 1]])
