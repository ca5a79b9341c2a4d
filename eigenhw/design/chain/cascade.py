"""The design problem of a chain. Its unknowns are the taps of all stages, and its filter is their product."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis, StageBasis
from eigenhw.design.chain.bounds import SpectralBounds, is_spectral
from eigenhw.design.chain.plan import Plan
from eigenhw.design.chain.spectrum import FrequencyGrid, highest_peaks
from eigenhw.design.formulate import Formulation
from eigenhw.design.goals.goal import ROWS_PER_RIPPLE, real_rows
from eigenhw.measure.wanted import OtherStages
from eigenhw.stages.equivalent import cascade

MOST_UNKNOWNS = 160  # An outer stage with more keeps its least-squares taps, since it would slow every pass.
# Beyond the sharp stage's first period, fewer rows for each unknown and in all would let peaks escape.
_SAMPLES, _MORE_SAMPLES, _MORE_PEAKS = 4, 100, 50
_basis = cache(Basis.spaced)


class CascadeProblem:
    """The limits on the stages of one plan. Each is met up to an error ratio of 1."""

    def __init__(self, bounds: SpectralBounds, plan: Plan, grid: FrequencyGrid) -> None:
        self.bounds, self.plan, self.grid = bounds, plan, grid
        wanted, symmetry = bounds.wanted, bounds.wanted.structure.symmetry
        rotation = complex(wanted.phase_rotation(np.zeros(1), 1)[0])
        self.rotations = [rotation if stage.is_sharp else 1 for stage in plan]
        self.bases = [
            _basis(each.length, symmetry if each.is_sharp else 1, each.zero_spacing) for each in plan
        ]
        self.whole = Basis.of(plan.equivalent_length, symmetry)
        limits = Formulation(wanted, self.whole).limits()
        self.goals = [(goal, limit) for goal, limit, _ in limits if not is_spectral(goal)]
        """The goals on the equivalent filter that the grid does not cover, each with its limit."""
        self.free = [
            index
            for index, (stage, basis) in enumerate(zip(plan, self.bases, strict=True))
            if not stage.order
            and (stage.is_sharp or basis.size <= MOST_UNKNOWNS or index == plan.compensator_index)
        ]
        """The stages that are designed together."""

    def stage_rows(self, index: int, points: Vector) -> Matrix:
        """Return the rows that give a stage's amplitude at these points of the grid."""
        frequencies = self.grid.frequencies[points] * self.plan[index].spacing
        return self.bases[index].response_rows(frequencies, np.full(len(points), self.rotations[index]))

    def sample(self, ratios: Vector, least: float, unknowns: int, density: int = 1) -> Vector:
        """Return points across one period of the sharp stage, and beyond it where the ratios are high."""
        period = max(0.5 / self.plan.sharp.spacing, self.bounds.stopband)
        most = _SAMPLES * unknowns + _MORE_SAMPLES
        return self.grid.sample(ratios, least, density * self.whole.length, period, most)

    def equivalent(self, taps: Sequence[Vector]) -> Vector:
        return cascade(taps, [stage.spacing for stage in self.plan])


@dataclass(frozen=True, eq=False)
class Cascade:
    """Real taps for each stage of a problem. Their scales do not matter, since limits follow the gain."""

    problem: CascadeProblem
    taps: tuple[Vector, ...]

    @cached_property
    def amplitudes(self) -> list[Vector]:
        stages = zip(self.taps, self.problem.plan, self.problem.rotations, strict=True)
        return [
            self.problem.grid.amplitude(taps, stage.spacing, rotation) for taps, stage, rotation in stages
        ]

    @cached_property
    def amplitude(self) -> Vector:
        return reduce(np.multiply, self.amplitudes)

    @cached_property
    def gain(self) -> float:
        return self.problem.grid.gain(self.amplitude) or 1e-300

    @cached_property
    def error_ratios(self) -> Vector:
        """The error ratio at each point of the grid."""
        return self.problem.grid.error_ratios(self.amplitude / self.gain)

    @cached_property
    def point(self) -> Vector:
        """The equivalent filter at a gain of 1, as the goals take it."""
        return np.append(self.problem.equivalent(self.taps)[self.problem.whole.positions] / self.gain, 1.0)

    @cached_property
    def error_ratio(self) -> float:
        sizes = [goal.size(self.point) / limit for goal, limit in self.problem.goals]
        return max([float(self.error_ratios.max()), *sizes, 1e-6])

    @cached_property
    def goal_rows(self) -> list[Matrix]:
        return [real_rows(goal.rows([self.point])) / limit for goal, limit in self.problem.goals]

    def with_taps(self, index: int, taps: Vector) -> "Cascade":
        return Cascade(self.problem, (*self.taps[:index], taps, *self.taps[index + 1 :]))

    def stage_basis(self, index: int) -> StageBasis:
        """Return the map from one stage's unknowns to the equivalent filter, given the other stages."""
        problem = self.problem
        others = OtherStages(
            problem.equivalent(self.with_taps(index, np.ones(1)).taps), problem.plan[index].spacing
        )
        return StageBasis.around(problem.bases[index], others, problem.whole.symmetry)

    def peaks(self, least: float, count: int) -> Vector:
        """Return the points where the error ratio peaks at `least` or more: about `count` of the highest."""
        return highest_peaks(self.error_ratios, least, count + _MORE_PEAKS)

    def alias_points(self, index: int) -> Vector:
        """Return points across those repeats of the sharp stage's passband that this stage has to stop."""
        grid, stage, edge = self.problem.grid, self.problem.plan[index], self.problem.bounds.stopband
        period = self.problem.plan.sharp.spacing
        centres = np.arange(1, period // 2 + 1) / period
        points = grid.frequencies.searchsorted(centres)
        others = np.delete([amplitude[points] for amplitude in self.amplitudes], index, axis=0).prod(axis=0)
        chosen = np.argsort(-np.abs(others) / grid.unit[points], kind="stable")[: stage.band_count]
        count = ROWS_PER_RIPPLE + int(ROWS_PER_RIPPLE * stage.length * edge * stage.spacing)
        offsets = np.sin(np.linspace(-1, 1, 2 * count + 1)) * edge
        return grid.frequencies.searchsorted(np.minimum(centres[chosen, None] + offsets, 0.5).ravel())


class Linearization:
    """The errors at some points of the grid and those of the other goals, as `jacobian` · step + `errors`.

    A step holds the changes of the `free` stages' unknowns, and last the relative change of the gain.
    """

    def __init__(self, around: Cascade, free: Sequence[int], points: Sequence[Vector]) -> None:
        problem, grid = around.problem, around.problem.grid
        self._around, self._points = around, (at := np.unique(np.hstack(points)))
        ends = np.cumsum([problem.bases[index].size for index in free])
        self.columns = dict(zip(free, map(slice, [0, *ends[:-1]], ends), strict=True))
        self._rows = {index: problem.stage_rows(index, at) for index in free}
        self._amplitudes = np.array([amplitude[at] for amplitude in around.amplitudes])
        others = {index: np.delete(self._amplitudes, index, axis=0).prod(axis=0) for index in free}
        slopes = np.hstack([self._rows[index] * others[index][:, None] for index in free]) / around.gain
        blocks = [np.column_stack([slopes, -around.amplitude[at] / around.gain]) / grid.unit[at, None]]
        if problem.goals:
            tangent = np.hstack([around.stage_basis(index).jacobian for index in free]) / around.gain
            blocks += [
                np.column_stack([rows[:, :-1] @ tangent, -rows[:, :-1] @ around.point[:-1]])
                for rows in around.goal_rows
            ]
        self.jacobian = np.vstack(blocks)
        self.gain_row = last = np.eye(ends[-1] + 1)[-1]
        """The row that gives the relative change of the gain. If that is the DC gain, the taps settle it."""
        if problem.bounds.is_relative_to_dc:
            self.gain_row = np.append(slopes[0], 0.0)
            self.jacobian += np.outer(self.jacobian[:, -1], self.gain_row - last)
        self.errors = self._errors(around, self._amplitudes, 0.0)
        self.slack = np.pad(grid.slack[at], (0, len(self.errors) - len(at)))
        spans = np.split(
            np.arange(len(self.errors)), np.cumsum([len(block) for block in blocks[:-1]], dtype=int)
        )
        norms = list(zip(spans, ["peak", *(goal.norm for goal, _ in problem.goals)], strict=True))
        self.peaks = np.hstack([span for span, norm in norms if norm == "peak"])
        self.norm_bounds = [span for span, norm in norms if norm != "peak"]
        """Like `peaks`, indices of rows: one array for each goal that bounds an energy."""

    def error_ratio(self, errors: Vector) -> float:
        norms = [float(np.linalg.norm(errors[span])) for span in self.norm_bounds]
        return max([float((np.abs(errors) - self.slack)[self.peaks].max()), *norms])

    def moved(self, step: Vector) -> Cascade:
        """Return the cascade after a step."""
        taps = list(self._around.taps)
        for index, columns in self.columns.items():
            taps[index] = taps[index] + self._around.problem.bases[index].taps(step[columns])
        return Cascade(self._around.problem, tuple(taps))

    def true_errors(self, step: Vector) -> Vector:
        """Return the errors after a step, including the products that the Jacobian leaves out."""
        amplitudes = self._amplitudes.copy()
        for index, columns in self.columns.items():
            amplitudes[index] += self._rows[index] @ step[columns]
        return self._errors(self.moved(step), amplitudes, step[-1])

    def _errors(self, moved: Cascade, amplitudes: Matrix, gain_change: float) -> Vector:
        problem, amplitude = moved.problem, amplitudes.prod(axis=0)
        gain = amplitude[0] if problem.bounds.is_relative_to_dc else self._around.gain * (1 + gain_change)
        spectral = (amplitude / gain - problem.grid.centre[self._points]) / problem.grid.unit[self._points]
        # Only a self-matched pulse is nonlinear in the equivalent filter.
        pulse = problem.bounds.wanted.pulse
        blocks = (moved if pulse and pulse.partner == "self" else self._around).goal_rows
        return np.hstack([spectral, *(rows @ moved.point for rows in blocks)])
