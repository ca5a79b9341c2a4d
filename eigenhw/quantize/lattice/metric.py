"""The weighting of the rows (the metric) under which near lattice points are likeliest to lie in the region.

A lattice point near a centre is that centre plus noise. The grid sets the noise's volume, but the metric sets
its shape. Each constraint gets the potential exp(κ · violation / spread), where its *spread* is the standard
deviation of the noise in it. The centre moves to the potential's minimum, the metric becomes its Hessian, and
that gives new spreads. When this converges, the noise lies where the region has room.
"""

import numpy as np
from scipy.linalg import cho_solve, solve_triangular

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.solvers.linear_algebra import stacked_triangle
from eigenhw.quantize.lattice.region import Region

_KAPPA = 2.0  # A larger κ follows the worst constraint more closely, but converges less smoothly.
CLEARANCE = 2.0  # A typical constraint lies this many spreads away, so the noise seldom crosses it.
_DAMPING = 0.3  # A log weight takes this share of its wanted change, since the whole would oscillate.
_FEEDBACK = 0.2  # Constraints that found points break get only this share of the metric, to keep the fit.
_MEMORY = 0.8  # This share of the feedback is kept for the next round, so that old failures fade.
_LONGEST_STEP = 1.5  # A weight may change by this many nepers at once, so that the spreads stay valid.
_LEAST_FEEDBACK = 1e-6  # A row with less would cost time and change nothing.
_NEWTON_STEPS = 8  # The error ratio is a smooth and convex function, so a few steps find it.
_STEP_LENGTHS = 2.0 ** np.arange(-6, 9)  # No scale is known, so a wide range of exponents is tried.
_WEIGHT_RANGE = 80  # A weight that is this many nepers smaller is lost in the rounding of doubles.
_RIDGE = 1e-9  # This fraction of the largest entry keeps the metric invertible.
LEAST_SPREAD = 1e-9  # This keeps a constraint that no noise reaches from dividing by zero.


def _log_sum(exponents: Vector) -> float:
    """Return log Σ exp(exponents), without overflow."""
    top = exponents.max()
    return float(top + np.log(np.exp(exponents - top).sum()))


class Metric:
    """A centre in a region and an ellipsoid around it, improved in place."""

    def __init__(self, region: Region, centre: Vector, error_ratio: float) -> None:
        """Start with each constraint weighted by the inverse square of its slack."""
        self.region, self.centre, self.error_ratio = region, centre.copy(), error_ratio
        self.noise = 1 / 12
        """The mean square of a coordinate's distance to the lattice, at unit volume."""
        room = region.bounds(error_ratio) * (region.gain @ centre)
        room = np.where(room > 0, room, np.maximum(-region.values(centre[None, :])[0], 0) + 1)
        log_weights = -2 * np.log(room)
        curvatures = log_weights[len(region.linear) :] + np.log(len(region.linear) / len(centre) + 1)
        self._log_weights = np.hstack([log_weights, curvatures])  # The normals come first, then the norms.
        self._feedback = np.zeros(len(room))
        self._measure()

    def fit(self, iterations: int, ratio_range: tuple[float, float]) -> None:
        """Iterate the centre and weights, at the lowest error ratio in range that leaves the noise room."""
        count = len(self.region.linear)
        self._measure()
        for _ in range(iterations):
            self.error_ratio = float(np.clip(self.error_ratio + self._rise(), *ratio_range))
            exponents = self._exponents(self.centre)
            total, log_sharpness = _log_sum(exponents), np.log(_KAPPA / self.spreads)
            log_multipliers = exponents - total + log_sharpness
            radii = self._values(self.centre)[count:]
            wanted = np.hstack([log_multipliers + log_sharpness, log_multipliers[count:] - np.log(radii)])
            self._descend(np.exp(log_multipliers) @ self._normals, total)
            # These are the noise's shares at a weight of 1.
            shares = np.hstack([self.spreads**2, self._added])
            self._log_weights += _log_sum(wanted + np.log(shares)) - _log_sum(
                self._log_weights + np.log(shares)
            )
            self._log_weights += np.clip(
                _DAMPING * (wanted - self._log_weights), -_LONGEST_STEP, _LONGEST_STEP
            )
            self._measure()

    def feed_back(self, points: Matrix) -> None:
        """Add weight to the constraints that these found points come nearest to breaking."""
        exponents = _KAPPA * self.region.violations(points, self.error_ratio) / self.spreads
        shares = np.exp(exponents - exponents.max(axis=1, keepdims=True))
        shares /= shares.sum(axis=1, keepdims=True)
        self._feedback = _MEMORY * self._feedback + _FEEDBACK * (len(self.centre) - 1) * shares.mean(axis=0)

    def triangle(self) -> Matrix:
        """Return the triangular factor of the metric, including the feedback."""
        weighted = self._feedback > _LEAST_FEEDBACK
        extra = self._normals[weighted] * (np.sqrt(self._feedback) / self.spreads)[weighted, None]
        return stacked_triangle([self._triangle, extra], np.zeros(len(self._triangle)))

    def _values(self, centre: Vector) -> Vector:
        """Return each constraint's value at `centre`, including the noise that adds to each norm."""
        values, count = self.region.values(centre[None, :])[0], len(self.region.linear)
        values[count:] = np.sqrt(values[count:] ** 2 + self._added)
        return np.asarray(values)

    def _exponents(self, centre: Vector) -> Vector:
        region = self.region
        room = region.bounds(self.error_ratio) * (region.gain @ centre)
        exponents = _KAPPA * (self._values(centre) - room) / self.spreads
        exponents[len(region.linear) :] += np.log(len(centre))  # A norm bound counts as that many rows.
        return np.asarray(exponents)

    def _rise(self) -> float:
        """Return the change of error ratio that gives the constraints which depend on it their clearance."""
        region, soft = self.region, self.region.share > 0
        slopes = (_KAPPA / self.spreads * region.share * (region.gain @ self.centre))[soft]
        start, rise = self._exponents(self.centre)[soft], 0.0
        wanted = np.log(max(len(region.linear), len(self.centre)) / 2) - _KAPPA * CLEARANCE
        for _ in range(_NEWTON_STEPS):
            total = _log_sum(start - slopes * rise)
            rise += (total - wanted) / (np.exp(start - slopes * rise - total) @ slopes)
        return rise

    def _descend(self, gradient: Vector, potential: float) -> None:
        """Move the centre along the Newton direction, by the best of a range of lengths."""
        step = np.append(-cho_solve((self._triangle, False), gradient, check_finite=False), 0.0)
        reach = np.abs(_KAPPA * (self._normals @ step[:-1]) / self.spreads).max()
        lengths = _STEP_LENGTHS / max(reach, 1e-12)
        potentials = [_log_sum(self._exponents(self.centre + length * step)) for length in lengths]
        if min(potentials) < potential:
            self.centre += lengths[int(np.argmin(potentials))] * step

    def _measure(self) -> None:
        """Factor the metric, scaled so that the noise is 1 in every direction, and find the spreads."""
        region = self.region
        count, size = len(region.linear), len(self.centre) - 1
        residuals = [norm_rows @ self.centre for norm_rows in region.norm_bounds]
        lengths = [float(np.linalg.norm(residual)) for residual in residuals]
        radial = [
            r @ norm_rows / max(n, 1e-300)
            for r, n, norm_rows in zip(residuals, lengths, region.norm_bounds, strict=True)
        ]
        normals = np.vstack([region.linear[:, :-1], *(row[:-1] for row in radial)])
        if region.gain[:-1].any():
            normals -= np.outer(region.bounds(self.error_ratio), region.gain[:-1])
        roots = np.exp(np.maximum(self._log_weights - self._log_weights.max(), -_WEIGHT_RANGE) / 2)
        blocks = [normals * roots[: len(normals), None]]
        blocks += [
            norm_rows[:, :-1] * root
            for norm_rows, root in zip(region.norm_bounds, roots[len(normals) :], strict=True)
        ]
        largest = max(np.abs(block).max(initial=0) for block in blocks)
        triangle = stacked_triangle(blocks, np.full(size, _RIDGE * largest + 1e-100))
        triangle /= np.sqrt(self.noise) * np.exp(np.log(np.abs(np.diag(triangle))).mean())

        shape = solve_triangular(triangle, np.eye(size), check_finite=False)
        reached = normals @ shape
        variances = np.einsum("ij,ij->i", reached, reached)
        added = np.array(
            [np.square(norm_rows[:, :-1] @ shape).sum() + 1e-18 for norm_rows in region.norm_bounds]
        )
        for index, norm_rows in enumerate(region.norm_bounds):
            power = lengths[index] ** 2 + added[index]
            variances[count + index] += added[index] ** 2 / (2 * min(max(len(norm_rows), 1), size) * power)
        self._triangle, self._normals, self._added = triangle, normals, added
        self.spreads: Vector = np.sqrt(variances) + LEAST_SPREAD
