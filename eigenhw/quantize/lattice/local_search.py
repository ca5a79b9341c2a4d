"""Tabu search among lattice points, by an exponential potential of the constraints' violations.

The potential of a point plus a move is a sum of products, exp(point's violation) · exp(move's effect), so one
matrix product rates every move from every point of a population.
"""

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.quantize.lattice.region import Region

_EXPONENT = 35.0  # Up to this exponent, a product of two exponentials is still a normal float32.
_OVERSAMPLING = 8  # This many neighbours are shortlisted for each one kept, since many are repeats.


def _exp(exponents: Matrix) -> Matrix:
    return np.asarray(np.exp(np.clip(exponents, -_EXPONENT, _EXPONENT), dtype=np.float32))


class Potential:
    """A smooth measure of the worst violation in a region: Σ exp(sharpness · violation)."""

    def __init__(
        self, region: Region, error_ratio: float, sharpness: Vector, near: Matrix | None = None
    ) -> None:
        """Build the potential at one error ratio, without constraints that are slack at all points `near`."""
        linear, self._norm_bounds = region.exponents(error_ratio, sharpness)
        if near is not None:
            linear = linear[(near @ linear.T).max(axis=0) > -_EXPONENT]
        self._linear = linear.astype(np.float32)

    def of(self, points: Matrix) -> Vector:
        """Return the potential of each point, given as a row."""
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
            best = _lowest(after.ravel(), _OVERSAMPLING * width)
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
    """Return the indices of the `count` lowest ratings, in order. Ties go to the earlier."""
    last = min(count, len(ratings)) - 1
    best = np.flatnonzero(ratings <= np.partition(ratings, last)[last])
    return np.asarray(best[np.argsort(ratings[best], kind="stable")[: last + 1]])
