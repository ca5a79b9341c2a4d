"""Local search among lattice points, by the walls' exponential potential.

The potential of a point plus a move is a sum of products, exp(point's overshoot) · exp(move's effect), so one
matrix product rates every move from every point of a population.
"""

import numpy as np

from eigenhw.arrays import Matrix, Vector
from eigenhw.quantize.region import Region

_EXPONENT = 35.0  # two of them still fit a float32, and neither is denormal


def _exp(exponents: Matrix) -> Matrix:
    return np.exp(np.clip(exponents, -_EXPONENT, _EXPONENT), dtype=np.float32)


class Potential:
    """Σ exp(sharpness · overshoot) over a region's walls at one level, for points in rows."""

    def __init__(self, region: Region, level: float, sharpness: Vector, near: Matrix) -> None:
        count = len(region.flat)
        bounds = region.fixed + region.share * level
        flat = (region.flat - np.outer(bounds[:count], region.gain)) * sharpness[:count, None]
        self._flat = flat[(near @ flat.T).max(axis=0) > -_EXPONENT].astype(np.float32)
        self._balls = [
            (ball * sharp, region.gain * bound * sharp)
            for ball, bound, sharp in zip(region.balls, bounds[count:], sharpness[count:], strict=True)
        ]

    def of(self, points: Matrix) -> Vector:
        total = _exp(points.astype(np.float32) @ self._flat.T).sum(axis=1)
        for ball, radius in self._balls:
            total += _exp(np.linalg.norm(points @ ball.T, axis=1) - points @ radius)
        return np.asarray(total)

    def walk(self, population: Matrix, moves: Matrix, steps: int) -> tuple[Matrix, Vector]:
        """Replace the population `steps` times by its best unvisited neighbours. Returns all visited, rated."""
        width = len(population)
        effects = _exp(self._flat @ moves.T.astype(np.float32))
        pushes = [moves @ ball.T for ball, _ in self._balls]
        keys = np.random.default_rng(0).integers(1 << 40, size=moves.shape[1])
        move_keys = moves.astype(np.int64) @ keys
        seen = set((population.astype(np.int64) @ keys).tolist())
        visited, ratings = [population], [self.of(population)]
        for _ in range(steps):
            rating = _exp(population.astype(np.float32) @ self._flat.T) @ effects
            for (ball, radius), push in zip(self._balls, pushes, strict=True):
                here = population @ ball.T
                squares = (
                    np.square(here).sum(axis=1)[:, None] + 2 * here @ push.T + np.square(push).sum(axis=1)
                )
                rating += _exp(
                    np.sqrt(np.maximum(squares, 0)) - (population @ radius)[:, None] - moves @ radius
                )
            rating = rating.ravel()
            shortlist = min(8 * width, len(rating) - 1)
            best = np.flatnonzero(rating <= np.partition(rating, shortlist)[shortlist])
            best = best[np.argsort(rating[best], kind="stable")[: shortlist + 1]]
            parents, taken = np.divmod(best, len(moves))
            fresh = []
            for index, key in enumerate(
                ((population.astype(np.int64) @ keys)[parents] + move_keys[taken]).tolist()
            ):
                if key not in seen:
                    seen.add(key)
                    fresh.append(index)
                    if len(fresh) == width:
                        break
            if not fresh:
                break
            population = population[parents[fresh]] + moves[taken[fresh]]
            visited.append(population)
            ratings.append(rating[best[fresh]])
        return np.vstack(visited), np.hstack(ratings)
