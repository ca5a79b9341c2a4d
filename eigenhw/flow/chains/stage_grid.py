"""The lattice search for one stage's taps, with the stages that are still real free to absorb its error."""

from collections.abc import Iterator, Sequence

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.core.formats import Format
from eigenhw.design.solvers.linear_algebra import qr_triangle
from eigenhw.flow.chains.cascade import Cascade, Linearization
from eigenhw.quantize.lattice.plain_rows import integer_points
from eigenhw.quantize.scale import rounded_codes
from eigenhw.spec.root import Spec

MOST_DRIFT = 0.005
"""Of the chain's gain."""
_ABSORBED_DRIFT = 0.02  # of a stage's gain, where a later stage makes up for it
_MOST_CHANGE = 0.003  # of a real stage's taps, within which the linearization holds


def candidates(
    spec: Spec, cascade: Cascade, index: int, later: Sequence[int], within: Format
) -> Iterator[tuple[float, Vector]]:
    """Tap values on the grid, each with the level that the linear model gives it. Rounding comes first."""
    basis, tap_range = cascade.problem.bases[index], (within.min_code, within.max_code)
    real = cascade.taps[index][basis.positions] / within.step
    zero_spacing = cascade.problem.plans[index].zero_spacing
    generator = _generator(real, basis.copies, zero_spacing, bool(spec.filter.exact_dc))
    start = real[len(real) + 1 - generator.shape[1] :]
    change = np.vstack([generator * within.step, np.eye(generator.shape[1])[-1]])
    change[:-1, -1] -= real * within.step
    peaks, *balls = (rows @ change for rows in _absorbed_rows(cascade, index, later, within.step))

    def rated(coordinates: Vector) -> tuple[float, Vector]:
        point = np.append(coordinates, 1.0)
        level = max([np.abs(peaks @ point).max(), *(np.linalg.norm(ball @ point) for ball in balls)])
        return float(level), basis.taps((generator @ point).clip(*tap_range)) * within.step

    yield rated(rounded_codes(start).clip(*tap_range))
    if len(start) and spec.format.quantizer != "round":
        for found in integer_points(peaks, balls, start, tap_range, spec.format.effort):
            yield rated(found)
            if spec.format.quantizer == "eigen":
                return


def _generator(real: Vector, copies: Vector, zero_spacing: int | None, has_exact_sum: bool) -> Matrix:
    """The codes are this times (z, 1). A Nyquist filter's centre is fixed; an exact sum settles the next."""
    fixed = int(bool(zero_spacing))
    generator = np.column_stack([np.eye(len(real))[:, fixed:], np.zeros(len(real))])
    generator[0, -1] = rounded_codes(real[:1])[0] * fixed
    if not has_exact_sum:
        return generator
    total = round(float(real[0] * zero_spacing if zero_spacing else real @ copies))
    generator[0, -1] += (total - generator[0, -1]) % 2 * fixed  # the other taps come in pairs
    generator[fixed] = 0
    generator[fixed] = (total * np.eye(generator.shape[1])[-1] - copies @ generator) / copies[fixed]
    return generator[:, 1:]


def _absorbed_rows(cascade: Cascade, index: int, later: Sequence[int], step: float) -> list[Matrix]:
    """Peak rows and then balls, over (the change of the stage's unknowns, 1).

    The later stages and the gain follow that change by least squares, and the rows give what is left.
    """
    problem, size = cascade.problem, cascade.problem.bases[index].size
    unknowns = size + sum(problem.bases[each].size for each in later)
    points = [
        problem.sample(cascade.levels, 0.0, 2 * unknowns, density=2),
        problem.grid.peaks(cascade.levels, 0.3, 3 * unknowns + 50),
        *(problem.alias_points(cascade, each) for each in (index, *later)),
    ]
    model = Linearization(cascade, [index, *later], np.unique(np.hstack(points)))
    # Where the bounds are far apart, an error counts from its present value or from just inside the nearer.
    centres = np.clip(model.errors, -model.slack, model.slack)
    room = 1 + model.slack - np.abs(centres)
    errors = np.column_stack([model.jacobian, model.errors - centres]) / room[:, None]

    grain = 2 * step / np.abs(cascade.taps[index]).sum()
    drift = max(min(MOST_DRIFT, 2 * grain * (2 + len(cascade.taps[index]) ** 0.5)), grain)
    gain = np.append(model.gain_row / (_ABSORBED_DRIFT if later else drift), 0)
    reach = np.ones(len(gain))
    for each in later:
        reach[model.columns[each]] = _MOST_CHANGE * np.linalg.norm(cascade.taps[each])
    rows = np.vstack([errors, gain, np.diag(1 / reach)[size:-1]])

    absorbed = np.linalg.qr(rows[:, size:-1])[0]
    rows = np.column_stack([rows[:, :size] - absorbed @ (absorbed.T @ rows[:, :size]), rows[:, -1]])
    return [
        np.vstack([rows[model.peaks], rows[len(errors) :]]),
        *(qr_triangle(rows[ball]) for ball in model.balls),
    ]
