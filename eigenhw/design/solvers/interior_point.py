"""A primal-dual interior-point method (Mehrotra's predictor and corrector, 1992) for minimax designs.

Each Newton step is a weighted least-squares problem. Feeding the error back into the weights directly, as
Vaidyanathan and Nguyen do, tends to the same filter but needs hundreds of solves to come as close, and cannot
enforce a limit. Over the unknowns y, an error ratio t and a common excess s, this solves

    minimize ½·t² + ½·‖E·y + e‖² + PENALTY·s
    where    |a·y + c| ≤ constant + share·t   for each peak row, or ≤ constant + s if it has no share,
             ‖B·y + b‖² ≤ 1 + 2·s             for each norm bound,
             ‖B·y + b‖² ≤ 2·t − 1             for each shared norm bound, which suits t near 1, and s ≥ 0.

The excess is zero whenever the limits can be met, and otherwise as small as it can be.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.solvers.linear_algebra import NormalEquations
from eigenhw.design.solvers.row_operators import DenseRows, RowOperator

_PENALTY = 1e3  # This is far above the objective, which is near 1, so the limits come first.
_ITERATIONS = 80  # This cap is well above the typical count.
_TYPICAL_ITERATIONS = 30  # This only scales the progress bar.
_START_FACTOR = 1.5  # The start has this times the t and s that it needs, to be well inside the constraints.
_LEAST_START_RATIO, _START_EXCESS = 0.5, 0.1  # These keep t and s positive where the start needs neither.
# Feasibility and the gap that a step aims at are this many times finer than the tolerance.
_INNER_ACCURACY = 10
_STEP_FRACTION = 0.98  # A step goes this share of the way to the boundary, to keep the iterate inside.


@dataclass(frozen=True, eq=False)
class Program:
    """The data of that problem. Each matrix has the constants as its last column.

    Stacked, the other columns are orthonormal. With a `RowOperator` they need not be, but y = 0 must be near.
    """

    peaks: Matrix | RowOperator
    constant: Vector
    share: Vector
    energy: Matrix
    norm_bounds: Sequence[Matrix]
    shared_norm_bounds: Sequence[Matrix] = ()
    equations: Matrix | None = None
    """Orthonormal rows whose product with y must be zero."""


def minimize(
    program: Program, tolerance: float, report: Callable[[float], None] | None = None
) -> tuple[Vector, float]:
    """Return the unknowns and the error ratio √(t² + energy) that they reach, to a relative `tolerance`.

    `report` is called with the fraction of the work that is done.
    """
    rows = DenseRows.of(program.peaks) if isinstance(program.peaks, np.ndarray) else program.peaks
    count, height = program.energy.shape[1] - 1, len(program.constant)
    equations = np.zeros((0, count)) if program.equations is None else program.equations
    equations = np.pad(equations, ((0, 0), (0, 2)))
    norm_bounds = [*program.norm_bounds, *program.shared_norm_bounds]
    norm_shares = np.repeat([0, 1, 0], [len(program.norm_bounds), len(program.shared_norm_bounds), 1])
    objective = np.zeros((count + 2, count + 2))  # The variables are z = (y, t, s).
    objective[:count, :count] = program.energy[:, :-1].T @ program.energy[:, :-1]
    objective[count, count] = 1
    slope = np.append(program.energy[:, :-1].T @ program.energy[:, -1], [0, _PENALTY])
    curvatures = [norm_rows[:, :-1].T @ norm_rows[:, :-1] for norm_rows in norm_bounds]
    # This relaxes each peak row by t and s.
    relaxation = np.column_stack([program.share, program.share == 0])
    upper, lower, rest = slice(height), slice(height, 2 * height), slice(2 * height, None)

    def constraints(z: Vector) -> tuple[Vector, Matrix]:
        """Return each constraint's value (at most 0 if it is met), and the gradients of the non-peak ones."""
        errors, room = rows.times(z[:count]) + rows.constants, program.constant + relaxation @ z[count:]
        residuals = [norm_rows[:, :-1] @ z[:count] + norm_rows[:, -1] for norm_rows in norm_bounds]
        gradients = np.zeros((len(residuals) + 1, count + 2))
        gradients[:, count:] = -np.column_stack([norm_shares, 1 - norm_shares])
        for gradient, norm_rows, residual in zip(gradients, norm_bounds, residuals, strict=False):
            gradient[:count] = residual @ norm_rows[:, :-1]
        beyond = np.array([(residual @ residual - 1) / 2 for residual in residuals] + [0.0])
        beyond += norm_shares + gradients[:, count:] @ z[count:]
        return np.hstack([errors - room, -errors - room, beyond]), gradients

    def change(step: Vector) -> Vector:
        """Multiply the constraints' Jacobian by a step."""
        errors, room = rows.times(step[:count]), relaxation @ step[count:]
        return np.hstack([errors - room, -errors - room, gradients @ step])

    def change_transposed(duals: Vector) -> Vector:
        on_rows = np.append(
            rows.transposed_times(duals[upper] - duals[lower]), -(duals[upper] + duals[lower]) @ relaxation
        )
        return np.asarray(on_rows + duals[rest] @ gradients)

    def normal_matrix(weights: Vector) -> Matrix:
        total, tilt = weights[upper] + weights[lower], weights[lower] - weights[upper]
        matrix: Matrix = (objective + gradients.T @ (gradients * weights[rest, None])).T
        matrix[:count, :count] += rows.gram(total)
        matrix[:count, count:] += np.transpose([rows.transposed_times(tilt * each) for each in relaxation.T])
        matrix[count:, count:] += relaxation.T @ (relaxation * total[:, None])
        for curvature, dual in zip(curvatures, duals[rest], strict=False):
            matrix[:count, :count] += dual * curvature
        return matrix

    def newton(wanted: Vector) -> tuple[Vector, Vector, Vector, float]:
        """Return the steps toward slack · dual = wanted, and the longest multiple that keeps both > 0."""
        aim = (wanted + duals * (values + slack)) / slack
        step = normal.solve(-(objective @ z + slope + change_transposed(aim)))
        slack_step = -(values + slack) - change(step)
        dual_step = (wanted - duals * slack_step) / slack - duals
        return (
            step,
            slack_step,
            dual_step,
            1 / max((-slack_step / slack).max(), (-dual_step / duals).max(), 1e-9),
        )

    # Start strictly inside: at the least-squares solution, with t and s raised to fit it.
    z = np.zeros(count + 2)
    for block in (
        (program.peaks, program.energy, *norm_bounds) if isinstance(program.peaks, np.ndarray) else ()
    ):
        z[:count] -= block[:, -1] @ block[:, :-1]
    values = constraints(z)[0]
    shares = np.hstack([program.share, program.share, norm_shares])
    z[count] = _START_FACTOR * max(
        (values[shares > 0] / shares[shares > 0]).max(initial=0), _LEAST_START_RATIO
    )
    z[-1] = _START_FACTOR * values[shares == 0].max() + _START_EXCESS
    slack = -constraints(z)[0]
    duals = z[count] ** 2 / len(slack) / slack
    duals[-1] = _PENALTY

    for done in range(_ITERATIONS):
        if report:
            report(done / max(_TYPICAL_ITERATIONS, done + 5))
        values, gradients = constraints(z)
        error_ratio = float(np.hypot(z[count], np.linalg.norm(program.energy @ np.append(z[:count], 1))))
        gap, scale = float(slack @ duals), max(error_ratio**2 + z[-1] * _PENALTY, 1e-12)
        gradient = objective @ z + slope + change_transposed(duals)
        residual = np.abs(gradient - (equations @ gradient) @ equations)[:-1].max()
        if (
            gap < tolerance * scale
            and values.max() < tolerance / _INNER_ACCURACY
            and residual < tolerance * np.sqrt(scale)
        ):
            break
        try:
            normal = NormalEquations(normal_matrix(duals / slack), equations)
        except np.linalg.LinAlgError:
            break  # This is as close as doubles allow.
        _, slack_step, dual_step, reach = newton(np.zeros_like(slack))
        reach = min(reach, 1.0)
        centring = ((slack + reach * slack_step) @ (duals + reach * dual_step) / gap) ** 3  # Mehrotra's rule
        wanted = (
            max(centring * gap, tolerance * scale / _INNER_ACCURACY) / len(slack)
            - reach * slack_step * dual_step
        )
        step, slack_step, dual_step, reach = newton(wanted)
        reach = min(_STEP_FRACTION * reach, 1.0)
        z, slack, duals = (
            z + reach * step,
            slack + reach * slack_step,
            duals + reach * dual_step,
        )
    return z[:count], error_ratio
