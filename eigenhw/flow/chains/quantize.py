"""Puts the stages on their grids one after another. Those that are still real absorb each one's error."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from eigenhw.core.formats import Format, Width
from eigenhw.flow.chains.cascade import Cascade
from eigenhw.flow.chains.formats import cic_format, format_for, rounded_stage, stage_taps
from eigenhw.flow.chains.joint import design_jointly
from eigenhw.flow.chains.lengths import MOST_UNKNOWNS, free_stages
from eigenhw.flow.chains.plan import compensator_index
from eigenhw.flow.chains.stage_grid import MOST_DRIFT, candidates
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.root import Spec
from eigenhw.stages.cic import cic_taps

MET = 0.997
"""The level that is sure to meet the limits between the points of the grid too."""
_SHARE = 0.25  # of the margin that is left, for a stage that is not the last


@dataclass(frozen=True)
class QuantizedChain:
    stages: tuple[StageTaps, ...]
    real_level: float
    level: float


class ChainQuantizer:
    def __init__(self, spec: Spec, real: Cascade, asked: Format | Width, least_bits: int) -> None:
        """Each stage takes as few bits, down to `least_bits`, as its share of the margin allows."""
        self._spec, self._asked, self._least_bits = spec, asked, least_bits
        self._problem, self._plans = real.problem, real.problem.plans
        designed = [index for index, plan in enumerate(self._plans) if not plan.order]
        self._order = sorted(designed, key=lambda index: self._plans[index].spacing)
        if (last := compensator_index(self._plans)) is not None:
            self._order = [*(index for index in self._order if index != last), last]
        self._start = real

    def rounded(self) -> tuple[StageTaps, ...]:
        """By plain rounding, which is enough to price the chain."""
        cascade = self._scaled(self._start, range(len(self._plans)))
        return tuple(
            rounded_stage(*each, self._asked) for each in zip(self._plans, cascade.taps, strict=True)
        )

    def result(self) -> QuantizedChain:
        optimum = design_jointly(self._start, free_stages(self._problem)).cascade
        real = cascade = self._scaled(optimum, range(len(self._plans)))
        formats = {index: cic_format(plan) for index, plan in enumerate(self._plans) if plan.order}
        for done, index in enumerate(self._order):
            later = [each for each in self._order[done + 1 :] if each in free_stages(self._problem)]
            goal = max(MET - (1 - _SHARE) * (MET - cascade.level), 1.003 * cascade.level) if later else MET
            formats[index], cascade = self._on_grid(cascade, index, later, goal)
            if later and self._spec.format.quantizer != "round":
                cascade = design_jointly(cascade, later).cascade
            cascade = self._scaled(cascade, self._order[done + 1 :])
        if self._spec.filter.gain == "full_scale":
            real = real.with_taps(last := self._order[-1], real.taps[last] * (cascade.gain / real.gain))
        stages = tuple(
            stage_taps(plan, formats[index], cascade.taps[index], real.taps[index])
            for index, plan in enumerate(self._plans)
        )
        return QuantizedChain(stages, real.level, cascade.level)

    def _scaled(self, cascade: Cascade, indices: Sequence[int]) -> Cascade:
        """Each stage at a gain of L, and the last in the order at the gain that the others leave to it."""
        for index in indices:
            plan, taps = self._plans[index], cascade.taps[index]
            if plan.order:
                taps = np.array(cic_taps(plan.factor, plan.order), float) * cic_format(plan).step
            elif plan.zero_spacing:
                taps = taps / taps[len(taps) // 2] / plan.zero_spacing * plan.rate.interpolate
            elif index != self._order[-1]:
                taps = taps * (plan.rate.interpolate / taps.sum())
            cascade = cascade.with_taps(index, taps)
        if self._order[-1] not in indices:
            return cascade
        last, gain = self._order[-1], self._spec.wanted.unity_gain
        if self._spec.filter.gain == "unit_energy":
            gain = 1 / float(np.linalg.norm(self._problem.equivalent(cascade.taps) / cascade.gain))
        found = prod(taps.sum() for taps in cascade.taps) if self._spec.filter.exact_dc else cascade.gain
        if self._plans[last].zero_spacing and abs(gain / found - 1) < 2 * self._problem.bounds.deviation:
            return cascade  # a Nyquist filter keeps its centre tap
        return cascade.with_taps(last, cascade.taps[last] * (gain / found))

    def _on_grid(self, cascade: Cascade, index: int, later: list[int], goal: float) -> tuple[Format, Cascade]:
        """The stage in the fewest bits whose level reaches the goal, or else in all that it may have."""
        is_large = self._problem.bases[index].size > MOST_UNKNOWNS

        def searched(asked: Format | Width, rounds: int, hope: float) -> tuple[float, Format, Cascade]:
            """After `rounds` the search goes on only while it is within `hope` times the goal."""
            start, within = self._in_format(cascade, index, asked)
            best = np.inf, within, start.with_taps(index, np.sign(start.taps[index]) * within.step)
            for done, (level, taps) in enumerate(candidates(self._spec, start, index, later, within)):
                found = start.with_taps(index, taps)
                if taps.any() and (level := level if later else found.level) < best[0]:
                    best = level, within, found
                if best[0] <= goal or (done >= rounds and best[0] > hope * goal):
                    break
            return best

        best = searched(self._asked, 2, 1.0) if is_large else searched(self._asked, 4, 1.15)
        low, high = self._least_bits - 1, self._asked.bits
        while best[0] <= goal and high - low > 1:
            bits = max((low + high) // 2, high - 4)
            found = searched(Width(bits), int(not is_large), 1.0)
            low, high, best = (low, bits, found) if found[0] <= goal else (bits, high, best)
        return best[1:]

    def _in_format(self, cascade: Cascade, index: int, asked: Format | Width) -> tuple[Cascade, Format]:
        """At full scale, the last stage is raised until it fills its format."""
        values = cascade.taps[index]
        within = format_for(values, asked)
        if self._spec.filter.gain == "full_scale" and index == self._order[-1]:
            largest = within.max_code * within.step * (1 - MOST_DRIFT)
            cascade = cascade.with_taps(index, values * (largest / np.abs(values).max()))
        return cascade, within
