"""A primal-dual interior-point method (Mehrotra's predictor and corrector, 1992) for minimax designs.

Each Newton step is a weighted least-squares problem. Feeding the error back into the weights directly, as
Vaidyanathan and Nguyen do, tends to the same filter but needs hundreds of solves to come as close, and cannot
hold a limit. Over the unknowns y, a level t and a common excess s, this solves

    minimize ½·t² + ½·‖E·y + e‖² + PENALTY·s
    where    |a·y + c| ≤ fixed + share·t   for each peak row, or ≤ fixed + s if it has no share,
             ‖B·y + b‖² ≤ 1 + 2·s          for each ball,
             ‖B·y + b‖² ≤ 2·t − 1          for each shared ball, which suits a level near 1, and s ≥ 0.

The excess is zero whenever the limits can be met, and otherwise as small as it can be.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.solvers.linear_algebra import NormalEquations
from eigenhw.design.solvers.row_operators import DenseRows, RowOperator

_PENALTY = 1e3
_ITERATIONS = 80


@dataclass(frozen=True, eq=False)
class Program:
    """Each matrix has the constants as its last column. Stacked, their other columns are orthonormal.

    With a `RowOperator` for the peaks they need not be, and y = 0 is a good start.
    """

    peaks: Matrix | RowOperator
    constant: Vector
    share: Vector
    energy: Matrix
    norm_bounds: Sequence[Matrix]
    shared_norm_bounds: Sequence[Matrix] = ()
    equations: Matrix | None = None
    """Orthonormal rows that send y to zero."""


def minimize(
    program: Program, tolerance: float, report: Callable[[float], None] | None = None
) -> tuple[Vector, float]:
    """The unknowns, and the level √(t² + energy) that they reach, to within that share of it.

    `report` is told the share of the work that is done.
    """
    rows = DenseRows.of(program.peaks) if isinstance(program.peaks, np.ndarray) else program.peaks
    count, height = program.energy.shape[1] - 1, len(program.constant)
    equations = np.zeros((0, count)) if program.equations is None else program.equations
    equations = np.pad(equations, ((0, 0), (0, 2)))
    norm_bounds = [*program.norm_bounds, *program.shared_norm_bounds]
    norm_shares = np.repeat([0, 1, 0], [len(program.norm_bounds), len(program.shared_norm_bounds), 1])
    objective = np.zeros((count + 2, count + 2))  # over z = (y, t, s)
    objective[:count, :count] = program.energy[:, :-1].T @ program.energy[:, :-1]
    objective[count, count] = 1
    slope = np.append(program.energy[:, :-1].T @ program.energy[:, -1], [0, _PENALTY])
    curvatures = [norm_rows[:, :-1].T @ norm_rows[:, :-1] for norm_rows in norm_bounds]
    relaxation = np.column_stack([program.share, program.share == 0])  # of each peak row by t and by s
    upper, lower, rest = slice(height), slice(height, 2 * height), slice(2 * height, None)

    def constraints(z: Vector) -> tuple[Vector, Matrix]:
        """The value of each constraint, which is at most 0 when it holds; the gradients of the last few."""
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
        """The step toward slack · dual = wanted, and the longest share of it that keeps both positive."""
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

    # Start strictly inside: at the least-squares solution, with level and excess raised to fit it.
    z = np.zeros(count + 2)
    for block in (
        (program.peaks, program.energy, *norm_bounds) if isinstance(program.peaks, np.ndarray) else ()
    ):
        z[:count] -= block[:, -1] @ block[:, :-1]
    values = constraints(z)[0]
    shares = np.hstack([program.share, program.share, norm_shares])
    z[count] = 1.5 * max((values[shares > 0] / shares[shares > 0]).max(initial=0), 0.5)
    z[-1] = 1.5 * values[shares == 0].max() + 0.1
    slack = -constraints(z)[0]
    duals = z[count] ** 2 / len(slack) / slack
    duals[-1] = _PENALTY

    for done in range(_ITERATIONS):
        if report:
            report(done / max(30, done + 5))
        values, gradients = constraints(z)
        error_ratio = float(np.hypot(z[count], np.linalg.norm(program.energy @ np.append(z[:count], 1))))
        gap, scale = float(slack @ duals), max(error_ratio**2 + z[-1] * _PENALTY, 1e-12)
        gradient = objective @ z + slope + change_transposed(duals)
        residual = np.abs(gradient - (equations @ gradient) @ equations)[:-1].max()
        if (
            gap < tolerance * scale
            and values.max() < tolerance / 10
            and residual < tolerance * np.sqrt(scale)
        ):
            break
        try:
            normal = NormalEquations(normal_matrix(duals / slack), equations)
        except np.linalg.LinAlgError:
            break  # as close as doubles allow
        _, slack_step, dual_step, reach = newton(np.zeros_like(slack))
        reach = min(reach, 1.0)
        centring = ((slack + reach * slack_step) @ (duals + reach * dual_step) / gap) ** 3
        wanted = max(centring * gap, tolerance * scale / 10) / len(slack) - reach * slack_step * dual_step
        step, slack_step, dual_step, reach = newton(wanted)
        reach = min(0.98 * reach, 1.0)
        z, slack, duals = (
            z + reach * step,
            slack + reach * slack_step,
            duals + reach * dual_step,
        )
    return z[:count], error_ratio
