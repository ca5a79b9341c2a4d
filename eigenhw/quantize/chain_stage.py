"""The lattice search for one stage's taps, with the stages that are still real free to absorb its error."""

from collections.abc import Iterator, Sequence

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.core.formats import Format
from eigenhw.design.chain.cascade import Cascade, Linearization
from eigenhw.design.solvers.linear_algebra import qr_triangle
from eigenhw.quantize.feasible import MOST_DRIFT
from eigenhw.quantize.lattice.plain_rows import integer_points, plain_ratio
from eigenhw.quantize.scale import rounded_codes
from eigenhw.spec.arithmetic import FormatSpec

_ABSORBED_DRIFT = 0.02  # of a stage's gain; it may move further where a later stage makes up for it
_MOST_CHANGE = 0.003  # of a real stage's taps, within which the linearization holds
_LEAST_PEAK, _PEAKS = (
    0.3,
    3,
)  # the error ratio of the peaks that noise could raise to 1, and their count per unknown


def stage_candidates(
    cascade: Cascade, index: int, later: Sequence[int], within: Format, options: FormatSpec
) -> Iterator[tuple[float, Vector]]:
    """Yield tap values on the grid, each after its error ratio in the linear model. Rounding comes first."""
    problem, tap_range = cascade.problem, (within.min_code, within.max_code)
    basis, has_exact_sum = problem.bases[index], bool(problem.bounds.wanted.structure.exact_sums)
    real = cascade.taps[index][basis.positions] / within.step
    generator = _generator(real, basis.copies, problem.plan[index].zero_spacing, has_exact_sum)
    start = real[len(real) + 1 - generator.shape[1] :]
    change = np.vstack([generator * within.step, np.eye(generator.shape[1])[-1]])
    change[:-1, -1] -= real * within.step
    peaks, *norm_bounds = (rows @ change for rows in _absorbed_rows(cascade, index, later, within.step))

    def rated(coordinates: Vector) -> tuple[float, Vector]:
        point = np.append(coordinates, 1.0)
        return plain_ratio(peaks, norm_bounds, point), basis.taps(
            (generator @ point).clip(*tap_range)
        ) * within.step

    yield rated(rounded_codes(start).clip(*tap_range))
    if len(start) and options.quantizer != "round":
        for found in integer_points(peaks, norm_bounds, start, tap_range, options.effort):
            yield rated(found)
            if options.quantizer == "eigen":
                return


def _generator(real: Vector, copies: Vector, zero_spacing: int | None, has_exact_sum: bool) -> Matrix:
    """Return G with codes = G · (z, 1). A Nyquist centre is constant; an exact sum settles the next tap."""
    first = int(bool(zero_spacing))
    generator = np.column_stack([np.eye(len(real))[:, first:], np.zeros(len(real))])
    generator[0, -1] = rounded_codes(real[:1])[0] * first
    if not has_exact_sum:
        return generator
    total = round(float(real[0] * zero_spacing if zero_spacing else real @ copies))
    generator[0, -1] += (total - generator[0, -1]) % 2 * first  # the other taps come in pairs
    generator[first] = 0
    generator[first] = (total * np.eye(generator.shape[1])[-1] - copies @ generator) / copies[first]
    return generator[:, 1:]


def _absorbed_rows(cascade: Cascade, index: int, later: Sequence[int], step: float) -> list[Matrix]:
    """Return the peak rows and then each norm bound's, over (the change of the stage's unknowns, 1).

    The later stages and the gain follow that change by least squares, and the rows give what is left.
    """
    problem, size = cascade.problem, cascade.problem.bases[index].size
    unknowns = size + sum(problem.bases[each].size for each in later)
    points = [
        problem.sample(cascade.error_ratios, 0.0, 2 * unknowns, density=2),
        cascade.peaks(_LEAST_PEAK, _PEAKS * unknowns),
    ]
    model = Linearization(cascade, [index, *later], [*points, *map(cascade.alias_points, (index, *later))])
    # Where the bounds are far apart, an error counts from its present value or from just inside the nearer.
    centres = np.clip(model.errors, -model.slack, model.slack)
    room = 1 + model.slack - np.abs(centres)
    errors = np.column_stack([model.jacobian, model.errors - centres]) / room[:, None]

    # The last stage's gain may drift about as far as rounding would move it, and always by one pair of codes.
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
        *(qr_triangle(rows[span]) for span in model.norm_bounds),
    ]
