"""The centre and the metric for the lattice search of a long filter, on Toeplitz-plus-Hankel equations.

This is the iteration of `lattice.metric`, for peak goals in frequency. The metric shapes the quantization
noise as an error-feedback filter would, but exactly for a finite and symmetric filter.
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import logsumexp

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.solvers.linear_algebra import NormalEquations
from eigenhw.design.solvers.row_operators import FourierRows
from eigenhw.quantize.lattice.metric import CLEARANCE, LEAST_SPREAD

_KAPPA = 2.5  # `lattice.metric` explains the trade-off.
_NOISE = 0.07  # This is the mean square of a coordinate's distance to the lattice. Rounding leaves 1/12.
_PROBES = 512  # This many random vectors give the spreads exactly for as many unknowns, and to 3% beyond.
_WEIGHT_RANGE = 25.0  # Weights more nepers apart would make the normal equations singular.
_EVEN_SHARE = 0.03  # This share of the metric is spread over all rows, so that none loses all weight.
_CENTRE_STEPS = 4  # The centre takes this many steps for each factorization, which costs far more.
_NEWTON_STEPS = 5  # The error ratio is a smooth and convex function, so a few steps find it.
_STEP_LENGTHS = 2.0 ** np.arange(-6, 6)  # No scale is known, so a wide range of exponents is tried.
_DAMPING, _LONGEST_STEP = 0.5, 2  # These are bolder than in `lattice.metric`, as there are fewer iterations.
_BATCHES = 16  # The probes go in this many batches, to limit the memory that their FFTs take.


class FourierMetric:
    """A centre and a metric for |error| ≤ constant + share · ratio and equations · (x, 1) = 0, in codes."""

    def __init__(
        self,
        rows: FourierRows,
        constant: Vector,
        share: Vector,
        equations: Matrix,
        centre: Vector,
        error_ratio: float,
    ) -> None:
        """Start from `centre`. Each equation must be scaled so that an error of 1 in it is just tolerable."""
        self.rows, self.constant, self.share, self.equations = rows, constant, share, equations
        self.centre, self.error_ratio = centre, error_ratio
        self._log_weights = -2 * np.log(self.bounds)
        self._unit = 0.0
        self._measure()

    @property
    def bounds(self) -> Vector:
        return np.asarray(self.constant + self.share * self.error_ratio)

    def errors(self, unknowns: Vector) -> Vector:
        return np.asarray(self.rows.times(unknowns) + self.rows.constants)

    def fit(self, ratio_range: tuple[float, float]) -> None:
        """Run one iteration, at the lowest error ratio in the range that leaves the noise room."""
        sharpness = _KAPPA / self.spreads
        for _ in range(_CENTRE_STEPS):
            errors = self.errors(self.centre)
            self.error_ratio = float(np.clip(self._fitted_ratio(np.abs(errors), sharpness), *ratio_range))
            exponents = sharpness * (np.abs(errors) - self.bounds)
            potential = logsumexp(exponents)
            shares = np.exp(exponents - potential)
            gradient = self.rows.transposed_times(shares * sharpness * np.tanh(sharpness * errors))
            step = self._normal.solve(-gradient)
            change = self.rows.times(step)
            lengths = _STEP_LENGTHS / max(np.abs(sharpness * change).max(), 1e-300)
            after = [
                logsumexp(sharpness * (np.abs(errors + each * change) - self.bounds)) for each in lengths
            ]
            if min(after) < potential:
                self.centre = self.centre + lengths[int(np.argmin(after))] * step
        log_variances = 2 * np.log(self.spreads)
        wanted = np.log(shares + _EVEN_SHARE / len(shares)) - log_variances
        self._log_weights += logsumexp(wanted + log_variances) - logsumexp(self._log_weights + log_variances)
        self._log_weights += np.clip((wanted - self._log_weights) * _DAMPING, -_LONGEST_STEP, _LONGEST_STEP)
        self._measure()

    def _fitted_ratio(self, sizes: Vector, sharpness: Vector) -> float:
        """Return the error ratio that gives the rows that depend on it their clearance."""
        soft, error_ratio = self.share > 0, self.error_ratio
        start, slopes = (sharpness * (sizes - self.constant))[soft], (sharpness * self.share)[soft]
        for _ in range(_NEWTON_STEPS):
            total = logsumexp(start - slopes * error_ratio)
            excess = total - np.log(len(sizes) / 2) + _KAPPA * CLEARANCE
            error_ratio += excess / (np.exp(start - slopes * error_ratio - total) @ slopes)
        return error_ratio

    def _measure(self) -> None:
        """Factor the metric, with the equations as a penalty, and find the noise that reaches each row."""
        size, equations = len(self.centre), self.equations[:, :-1]
        matrix = self.rows.gram(
            np.exp(np.maximum(self._log_weights - self._log_weights.max(), -_WEIGHT_RANGE))
        )
        if len(equations):
            matrix += (equations.T @ equations).T * (self._unit**2 or matrix.trace() / size)
        self._normal = NormalEquations(matrix, equations)
        self.centre = self.centre + self._normal.solve(
            np.zeros(size), -self.equations @ np.append(self.centre, 1.0)
        )
        self.triangle = self._normal.triangle
        """The metric's Cholesky factor. Its lower part is not cleared."""
        diagonal = np.sort(np.diag(self.triangle))[: size - len(equations)]
        self._unit = float(np.exp(np.log(diagonal).mean()))
        self.variances = _NOISE * (self._unit / np.diag(self.triangle)) ** 2
        """The variance of each coordinate's distance from its conditional mean."""

        probes = np.zeros((size, min(size, _PROBES)), order="F")
        probes[np.arange(size), np.arange(size) % _PROBES] = np.random.default_rng(0).choice([-1, 1], size)
        noise = solve_triangular(self.triangle, probes * self._unit, check_finite=False).T.astype(np.float32)
        power = sum(np.square(self.rows.times(part)).sum(axis=0) for part in np.array_split(noise, _BATCHES))
        self.spreads: Vector = np.sqrt(_NOISE * np.asarray(power, float)) + LEAST_SPREAD
