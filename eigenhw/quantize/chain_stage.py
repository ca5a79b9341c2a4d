"""The design problem of one stage of a chain, in which the stages that are still real absorb its error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.chain.cascade import Cascade, Linearization
from eigenhw.design.constraints import TapSum
from eigenhw.design.formulate import Formulation
from eigenhw.design.goals.goal import Bound
from eigenhw.design.goals.temporal import LinearGoal
from eigenhw.design.problem import Problem
from eigenhw.design.real_design import RealDesign
from eigenhw.design.solvers.linear_algebra import qr_triangle
from eigenhw.measure.figures import Figure, Measurements, decibels
from eigenhw.measure.wanted import WantedResponse
from eigenhw.quantize.feasible import MOST_DRIFT

_ABSORBED_DRIFT = 0.02  # A stage's gain may move by this fraction if a later stage makes up for it.
_MOST_CHANGE = 0.003  # The linearization holds while a real stage's taps change by less than this fraction.
_LEAST_PEAK = 0.3  # Noise can raise a peak of this error ratio to the limit, so it needs a row.
_PEAKS = 3  # This many such peaks for each unknown are enough to confine the search.


@dataclass(frozen=True, eq=False)
class StageDesign(RealDesign):
    """A stage's real taps in codes. It has no bands of its own, and passes by the chain's error ratio."""

    error_ratio: Callable[[Vector], float] = field(kw_only=True)
    most_ratio: float = field(kw_only=True)

    @property
    def maximizes_margin(self) -> bool:
        return True

    def measured(self, taps: Vector) -> Measurements:
        ratio = self.error_ratio(taps) if taps.any() else np.inf
        return Measurements((Figure("error_ratio", "", decibels(ratio), decibels(self.most_ratio)),), 1.0)


def stage_design(
    cascade: Cascade, index: int, later: Sequence[int], step: float, most_ratio: float
) -> StageDesign:
    """Return the problem of putting one stage on a grid of this step, with the `later` stages still free."""
    basis, zero_spacing = cascade.problem.bases[index], cascade.problem.plan[index].zero_spacing
    real = cascade.taps[index][basis.positions]
    goals = [
        LinearGoal(rows[:, :-1] * step, "energy" if number else "peak", rows[:, -1] - rows[:, :-1] @ real)
        for number, rows in enumerate(_absorbed_rows(cascade, index, later, step))
    ]
    places, centre, sums = np.arange(basis.length), round(real[0] / step), []
    if cascade.problem.bounds.wanted.structure.exact_sums:
        total = round(real[0] * zero_spacing / step if zero_spacing else cascade.taps[index].sum() / step)
        centre += (total - centre) % 2  # The other taps come in pairs.
        sums.append(TapSum("the DC gain", places >= 0, total, rounded=True))
    if zero_spacing:
        sums.append(TapSum("the centre tap", places == basis.length // 2, centre, rounded=True))

    def error_ratio(taps: Vector) -> float:
        if not later:
            return cascade.with_taps(index, taps).error_ratio
        return max(goal.size(np.append(taps[basis.positions] / step, 1.0)) for goal in goals)

    problem = Problem(basis, tuple((goal, Bound(share=1.0)) for goal in goals), tuple(sums))
    formulation, point = Formulation(WantedResponse(()), basis), np.append(real / step, 1.0)
    return StageDesign(formulation, problem, point, error_ratio=error_ratio, most_ratio=most_ratio)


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
