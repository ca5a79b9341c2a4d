"""A cascade of real stages: how near it is to the limits, and those limits linearized in its taps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.design.formulate import Formulation
from eigenhw.design.goals.goal import Goal, real_rows
from eigenhw.design.goals.spectral import BandError
from eigenhw.flow.chains.bounds import SpectralBounds
from eigenhw.flow.chains.plan import Plans, equivalent_length, sharp_index
from eigenhw.flow.chains.spectrum import FrequencyGrid, grid_size
from eigenhw.stages.equivalent import cascade

Taps = tuple[Vector, ...]
"""Of each stage. Their scales do not matter, since every limit is relative to the gain."""


class CascadeProblem:
    """The limits on the stages of one plan. Each is met up to a level of 1."""

    def __init__(self, bounds: SpectralBounds, plans: Plans, grid: FrequencyGrid) -> None:
        self.bounds, self.plans, self.grid = bounds, plans, grid
        structure = bounds.wanted.structure
        turn = 1 if structure.symmetry > 0 else 1j if structure.inverted else -1j
        self.turns = [turn if plan.is_sharp else 1 for plan in plans]
        self.bases = [
            _basis(plan.length, structure.symmetry if plan.is_sharp else 1, plan.zero_spacing)
            for plan in plans
        ]
        self.whole = Basis.of(equivalent_length(plans), structure.symmetry)
        self.goals: list[tuple[Goal, float]] = [
            (goal, limit)
            for goal, limit, _ in Formulation(bounds.wanted, self.whole).limits()
            if not (isinstance(goal, BandError) and goal.norm == "peak")
        ]
        """Those that are no bound on the spectrum, over the equivalent filter, each with its limit."""

    def stage_rows(self, index: int, points: Vector) -> Matrix:
        """They give a stage's amplitude at those points of the grid."""
        frequencies = self.grid.frequencies[points] * self.plans[index].spacing
        return self.bases[index].response_rows(frequencies, np.full(len(points), self.turns[index]))

    def sample(self, levels: Vector, least: float, unknowns: int, density: int = 1) -> Vector:
        """Points of the grid: a whole period of the sharp stage, and beyond it where the levels are high."""
        period = max(0.5 / self.plans[sharp_index(self.plans)].spacing, self.bounds.stopband)
        return self.grid.sample(levels, least, density * self.whole.length, period, 4 * unknowns + 100)

    def alias_points(self, around: "Cascade", index: int) -> Vector:
        """Points across the repeats of the sharp stage's passband that this stage has to hold down."""
        grid, plan, period = self.grid, self.plans[index], self.plans[sharp_index(self.plans)].spacing
        centres = np.arange(1, period // 2 + 1) / period
        points = grid.frequencies.searchsorted(centres)
        others = np.delete([amplitude[points] for amplitude in around.amplitudes], index, axis=0).prod(axis=0)
        chosen = np.argsort(-np.abs(others) / grid.unit[points], kind="stable")[: plan.band_count]
        count = 3 + int(3 * plan.length * self.bounds.stopband * plan.spacing)
        offsets = np.sin(np.linspace(-1, 1, 2 * count + 1)) * self.bounds.stopband
        return grid.frequencies.searchsorted(np.minimum(centres[chosen, None] + offsets, 0.5).ravel())

    def equivalent(self, taps: Taps) -> Vector:
        return cascade(taps, [plan.spacing for plan in self.plans])


@cache
def _basis(length: int, symmetry: int, zero_spacing: int | None) -> Basis:
    offsets = np.arange(length) - (length - 1) / 2
    return Basis.of(
        length, symmetry, (offsets % zero_spacing == 0) & (offsets != 0) if zero_spacing else None
    )


def grid_size_for(plans: Plans) -> int:
    return grid_size(equivalent_length(plans), int(np.lcm.reduce([plan.spacing for plan in plans])))


@dataclass(frozen=True, eq=False)
class Cascade:
    problem: CascadeProblem
    taps: Taps

    @cached_property
    def amplitudes(self) -> list[Vector]:
        problem = self.problem
        return [
            problem.grid.amplitude(taps, plan.spacing, turn)
            for taps, plan, turn in zip(self.taps, problem.plans, problem.turns, strict=True)
        ]

    @cached_property
    def amplitude(self) -> Vector:
        return reduce(np.multiply, self.amplitudes)

    @cached_property
    def gain(self) -> float:
        return self.problem.grid.gain(self.amplitude) or 1e-300

    @cached_property
    def levels(self) -> Vector:
        return self.problem.grid.levels(self.amplitude / self.gain)

    @cached_property
    def point(self) -> Vector:
        """The equivalent filter of gain 1, as the goals take it."""
        return np.append(self.problem.equivalent(self.taps)[self.problem.whole.positions] / self.gain, 1.0)

    @cached_property
    def level(self) -> float:
        sizes = [goal.size(self.point) / limit for goal, limit in self.problem.goals]
        return max([float(self.levels.max()), *sizes, 1e-6])

    @cached_property
    def goal_rows(self) -> list[Matrix]:
        return [real_rows(goal.rows([self.point])) / limit for goal, limit in self.problem.goals]

    def with_taps(self, index: int, taps: Vector) -> "Cascade":
        return Cascade(self.problem, (*self.taps[:index], taps, *self.taps[index + 1 :]))


class Linearization:
    """The errors at some points of the grid and those of the other goals, as `jacobian` · step + `errors`.

    A step holds the changes of the `free` stages' unknowns, and last the relative change of the gain.
    """

    def __init__(self, around: Cascade, free: Sequence[int], points: Vector) -> None:
        self._around, self._free, self._points = around, free, points
        problem, grid = around.problem, around.problem.grid
        ends = np.cumsum([problem.bases[index].size for index in free])
        self.columns = dict(zip(free, map(slice, [0, *ends[:-1]], ends), strict=True))
        self._rows = {index: problem.stage_rows(index, points) for index in free}
        self._amplitudes = np.array([amplitude[points] for amplitude in around.amplitudes])
        others = {index: np.delete(self._amplitudes, index, axis=0).prod(axis=0) for index in free}
        slopes = np.hstack([self._rows[index] * others[index][:, None] for index in free]) / around.gain
        blocks = [
            np.column_stack([slopes, -around.amplitude[points] / around.gain]) / grid.unit[points, None]
        ]
        if problem.goals:
            tangent = np.hstack([self._tangent(index) for index in free]) / around.gain
            blocks += [
                np.column_stack([rows[:, :-1] @ tangent, -rows[:, :-1] @ around.point[:-1]])
                for rows in around.goal_rows
            ]
        self.jacobian = np.vstack(blocks)
        self.gain_row = np.eye(ends[-1] + 1)[-1]
        """Gives the relative change of the gain. Where the gain is the response at DC, the taps settle it."""
        if problem.bounds.is_relative_to_dc:
            self.gain_row = np.append(slopes[0], 0.0)
            self.jacobian += np.outer(self.jacobian[:, -1], self.gain_row - np.eye(ends[-1] + 1)[-1])
        self.errors = self._errors(around, self._amplitudes, 0.0)
        self.slack = np.pad(grid.slack[points], (0, len(self.errors) - len(points)))
        ends = np.cumsum([len(block) for block in blocks])
        spans = list(map(np.arange, [0, *ends[:-1]], ends))
        norms = ["peak", *(goal.norm for goal, _ in problem.goals)]
        self.peaks = np.hstack([span for span, norm in zip(spans, norms, strict=True) if norm == "peak"])
        self.balls = [span for span, norm in zip(spans, norms, strict=True) if norm != "peak"]

    def level(self, errors: Vector) -> float:
        norms = [float(np.linalg.norm(errors[ball])) for ball in self.balls]
        return max([float((np.abs(errors) - self.slack)[self.peaks].max()), *norms])

    def moved(self, step: Vector) -> Cascade:
        taps = list(self._around.taps)
        for index, columns in self.columns.items():
            taps[index] = taps[index] + self._around.problem.bases[index].taps(step[columns])
        return Cascade(self._around.problem, tuple(taps))

    def true_errors(self, step: Vector) -> Vector:
        amplitudes = self._amplitudes.copy()
        for index, columns in self.columns.items():
            amplitudes[index] += self._rows[index] @ step[columns]
        return self._errors(self.moved(step), amplitudes, step[-1])

    def _errors(self, moved: Cascade, amplitudes: Matrix, gain_change: float) -> Vector:
        problem, amplitude = moved.problem, amplitudes.prod(axis=0)
        gain = amplitude[0] if problem.bounds.is_relative_to_dc else self._around.gain * (1 + gain_change)
        spectral = (amplitude / gain - problem.grid.centre[self._points]) / problem.grid.unit[self._points]
        pulse = problem.bounds.wanted.pulse  # only a pulse that is its own partner curves in the whole taps
        blocks = (moved if pulse and pulse.partner == "self" else self._around).goal_rows
        return np.hstack([spectral, *(rows @ moved.point for rows in blocks)])

    def _tangent(self, index: int) -> Matrix:
        """The equivalent filter's unknowns are this times the stage's."""
        problem, whole = self._around.problem, self._around.problem.whole
        others = np.pad(problem.equivalent(self._around.with_taps(index, np.ones(1)).taps), whole.length)
        offsets = problem.plans[index].spacing * np.arange(problem.plans[index].length)
        return problem.bases[index].fold(others[whole.positions[:, None] - offsets + whole.length])
