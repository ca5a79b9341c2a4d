"""Quantizes a chain's stages one after another. Those that are still real absorb each one's error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil, inf, log2, prod

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width, signed_bits
from eigenhw.design.chain.cascade import MOST_UNKNOWNS, Cascade
from eigenhw.design.chain.joint import design_jointly
from eigenhw.design.chain.plan import PlannedStage
from eigenhw.design.solvers.secant import first_passing
from eigenhw.quantize.chain_stage import stage_design
from eigenhw.quantize.feasible import MOST_DRIFT
from eigenhw.quantize.quantizer import Quantizer
from eigenhw.quantize.scale import GainRule, Scale, finest_format, rounded_codes
from eigenhw.spec.arithmetic import FormatSpec
from eigenhw.stages.cic import cic_taps

MET = 0.997  # This error ratio is sure to meet the limits between the points of the grid too.
_SHARE = 0.25  # A stage before the last may use this share of the margin, and leaves the rest to later ones.
_LEAST_RISE = 1.003  # It may always raise the error ratio by this factor, or it could never be quantized.
_BIT_STEPS = 4, 1  # A short stage's margin is jagged in its bits, so the search first takes long steps.


@dataclass(frozen=True)
class QuantizedChain:
    """The formats of the stages, and their taps as values before and after quantization."""

    formats: Sequence[Format]
    real: Cascade
    integer: Cascade


def _cic_format(stage: PlannedStage) -> Format:
    """Return the format whose binary point leaves a CIC a gain above a half and up to 1, times L."""
    taps = cic_taps(stage.factor, stage.order or 0)
    return Format(max(signed_bits(0, max(taps)), 2), ceil(log2(sum(taps) // stage.rate.interpolate)))


def stage_format(stage: PlannedStage, values: Vector, asked: Format | Width) -> Format:
    """Return a stated format if the taps fit it, and otherwise its bits with the stage's own binary point."""
    if stage.order:
        return _cic_format(stage)
    finest = finest_format(values, asked.bits)
    if not isinstance(asked, Format) or asked.frac > finest.frac:
        return finest
    if not rounded_codes(values / asked.step).any():
        raise InputError(f"every tap of a stage rounds to 0 in {asked}; use {{bits = {asked.bits}}}")
    return asked


class ChainQuantizer:
    """Scales and quantizes one real design. The fastest stage goes first, and the compensator last."""

    def __init__(self, real: Cascade, gain: GainRule, options: FormatSpec) -> None:
        self._gain, self._options, self._problem, plan = gain, options, real.problem, real.problem.plan
        designed = [index for index, stage in enumerate(plan) if not stage.order]
        self._order = sorted(
            designed, key=lambda index: (index == plan.compensator_index, plan[index].spacing)
        )
        self.real = self._scaled(real, range(len(plan)))
        """The real design, with each stage at the gain that it is built with."""

    def result(self, asked: Format | Width, least_bits: int) -> QuantizedChain:
        """Give each stage as few bits, down to `least_bits`, as its share of the margin allows."""
        real = cascade = self.real
        formats = [
            stage_format(*each, Width(asked.bits)) for each in zip(self._problem.plan, real.taps, strict=True)
        ]
        for done, index in enumerate(self._order, 1):
            later = [each for each in self._order[done:] if each in self._problem.free]
            ratio = cascade.error_ratio
            goal = max(ratio + _SHARE * (MET - ratio), _LEAST_RISE * ratio) if later else MET
            formats[index], cascade = self._quantized(cascade, index, later, goal, asked, least_bits)
            if later and self._options.quantizer != "round":
                cascade = design_jointly(cascade, later).cascade
            cascade = self._scaled(cascade, self._order[done:])
        if self._gain == "full_scale":
            real = real.with_taps(last := self._order[-1], real.taps[last] * (cascade.gain / real.gain))
        return QuantizedChain(formats, real, cascade)

    def _scaled(self, cascade: Cascade, indices: Sequence[int]) -> Cascade:
        """Give each of these stages a gain of L, and the last in the order the gain that the others leave."""
        plan, wanted, last = self._problem.plan, self._problem.bounds.wanted, self._order[-1]
        for index in indices:
            stage, taps = plan[index], cascade.taps[index]
            if stage.order:
                taps = np.array(cic_taps(stage.factor, stage.order), float) * _cic_format(stage).step
            elif stage.zero_spacing:
                taps = taps / taps[len(taps) // 2] / stage.zero_spacing * stage.rate.interpolate
            elif index != last:
                taps = taps * (stage.rate.interpolate / taps.sum())
            cascade = cascade.with_taps(index, taps)
        if last not in indices:
            return cascade
        gain = wanted.unity_gain
        if self._gain == "unit_energy":
            gain = 1 / float(np.linalg.norm(self._problem.equivalent(cascade.taps) / cascade.gain))
        found = prod(taps.sum() for taps in cascade.taps) if wanted.structure.exact_sums else cascade.gain
        if plan[last].zero_spacing and abs(gain / found - 1) < 2 * self._problem.bounds.deviation:
            return cascade  # A Nyquist filter keeps its centre tap.
        return cascade.with_taps(last, cascade.taps[last] * (gain / found))

    def _quantized(
        self,
        cascade: Cascade,
        index: int,
        later: list[int],
        goal: float,
        asked: Format | Width,
        least_bits: int,
    ) -> tuple[Format, Cascade]:
        """Quantize one stage in the fewest bits that reach the goal, or else in all that it may have."""
        values, is_large = cascade.taps[index], self._problem.bases[index].size > MOST_UNKNOWNS

        @cache
        def searched(bits: int) -> tuple[float, Format, Cascade]:
            within = stage_format(
                self._problem.plan[index], values, asked if bits == asked.bits else Width(bits)
            )
            start = cascade
            if self._gain == "full_scale" and index == self._order[-1]:
                largest = within.max_code * within.step * (1 - MOST_DRIFT)
                start = cascade.with_taps(index, values * (largest / np.abs(values).max()))
            design = stage_design(start, index, later, within.step, goal)
            quantizer = Quantizer(design, Scale(within, 1.0, False), self._options)
            found = quantizer.rounded
            if self._problem.bounds.wanted.structure.exact_sums or not found.measured.meets_limits:
                found = quantizer.attempt(0 if bits < asked.bits else 1 if is_large else inf)
            margin = -inf if found.inexact else found.measured.smallest_margin
            return (
                margin,
                within,
                start.with_taps(index, design.problem.basis.taps(found.point) * within.step),
            )

        bits = asked.bits
        for step in _BIT_STEPS if searched(bits)[0] >= 0 else ():
            widths = range(bits, least_bits - 1, -step)[::-1]
            bits = first_passing(lambda bits: searched(bits)[0], widths, bits - step, 0) or bits
        return searched(bits)[1:]
