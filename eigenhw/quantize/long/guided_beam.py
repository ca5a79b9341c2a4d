"""A beam search for a low peak error, where `lattice.beam` looks for a low energy.

A partial solution is rated by the expected exponential potential of its errors, with the coordinates that are
still open as Gaussian noise: the method of conditional expectations (Spencer's hyperbolic cosine algorithm).
The potential is computed afresh every few coordinates, and is taken as quadratic in between.
"""

import numpy as np
from scipy.linalg import lapack

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.quantize.long.metric import FourierMetric

_RUN = 8  # More coordinates between two exact potentials would save time, but strain the quadratic model.
_WIDENING = 4  # The beam is this many times wider within a run, where a step is cheap.
_LEAST_CURVATURE = 1.5  # With less than this times the expected curvature, the model overrates a long step.
_FAR = 9.0  # Rows this many spreads below the tightest add next to nothing, and are left out.
_LEAST_EXPONENT = -60  # This floor avoids slow denormal numbers.


def guided_points(metric: FourierMetric, sharpness: float, width: int) -> Matrix:
    """Return up to `width` integer vectors in rows. `sharpness` is that of the potential, per spread."""
    size, errors = len(metric.centre), metric.errors(metric.centre)
    depths = (np.abs(errors) - metric.bounds) / metric.spreads
    near = depths > depths.max() - _FAR
    rows = metric.rows.selected(near, sharpness / metric.spreads[near])
    # Column k tells how far each earlier coordinate's mean moves when coordinate k is 1 off its own.
    feedback = np.triu(lapack.dtrtri(metric.triangle)[0]) * np.diag(metric.triangle)
    scaled = (errors * sharpness / metric.spreads)[None, near].astype(np.float32)
    offsets = (sharpness**2 / 2 - sharpness * metric.bounds / metric.spreads)[near].astype(np.float32)
    floors = _LEAST_CURVATURE * sharpness**2 / size / metric.variances
    residuals = np.zeros((1, 0))
    for end in range(size, 0, -_RUN):
        run = slice(max(end - _RUN, 0), end)
        effects = rows.times(feedback[:, run].T.astype(np.float32))
        squares = effects * effects
        offsets -= (metric.variances[run] / 2).astype(np.float32) @ squares
        terms = np.abs(scaled)
        terms += offsets
        terms -= (tops := terms.max(axis=1, keepdims=True))
        np.exp(np.maximum(terms, _LEAST_EXPONENT, out=terms), out=terms)
        totals = terms.sum(axis=1, keepdims=True)
        curvatures = np.maximum(terms @ squares.T / totals, floors[run])
        shifts = -(np.copysign(terms, scaled, out=terms) @ effects.T) / totals / curvatures
        costs = (np.log(totals) + tops).ravel() - (curvatures * shifts**2).sum(axis=1) / 2
        means = metric.centre[run] + residuals @ feedback[run, end:].T
        parents, fresh = _extended(costs, means, shifts, curvatures, feedback[run, run], width)
        residuals = np.hstack([fresh, residuals[parents]])
        scaled = scaled[parents]
        scaled += fresh.astype(np.float32) @ effects
    return np.asarray(np.rint(metric.centre + residuals @ feedback.T))


def _extended(
    costs: Vector, means: Matrix, shifts: Matrix, curvatures: Matrix, feedback: Matrix, width: int
) -> tuple[Vector, Matrix]:
    """Extend the beam over one run. Return the survivors' parents, and their distances from the means."""
    parents, residuals = np.arange(len(costs)), np.zeros_like(means)
    for index in range(len(feedback) - 1, -1, -1):
        aims = (means[:, index] + shifts[parents, index])[:, None]
        values = np.floor(aims) + np.arange(2)
        totals = (costs[:, None] + curvatures[parents, index, None] * (values - aims) ** 2 / 2).ravel()
        kept = np.argsort(totals, kind="stable")[: width * (_WIDENING if index else 1)]
        costs, parents, means, residuals = (
            totals[kept],
            *(each[kept // 2] for each in (parents, means, residuals)),
        )
        residuals[:, index] = values.ravel()[kept] - means[:, index]
        means += residuals[:, index, None] * feedback[:, index]
    return parents, residuals
