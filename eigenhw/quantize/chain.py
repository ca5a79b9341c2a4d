"""Quantizes a chain's stages one after another. Those that are still real absorb each one's error."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, log2, prod

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width, signed_bits
from eigenhw.design.chain.cascade import MOST_UNKNOWNS, Cascade
from eigenhw.design.chain.joint import design_jointly
from eigenhw.design.chain.plan import PlannedStage
from eigenhw.quantize.chain_stage import stage_candidates
from eigenhw.quantize.feasible import MOST_DRIFT
from eigenhw.quantize.scale import GainRule, finest_format, rounded_codes
from eigenhw.spec.arithmetic import FormatSpec
from eigenhw.stages.cic import cic_taps

MET = 0.997  # the error ratio that is sure to meet the limits between the points of the grid too
_SHARE, _LEAST_RISE = (
    0.25,
    1.003,
)  # a stage before the last may use this of the margin, and at least this factor
# The rounds that a search always gets, and how far above its goal it may be to go on. Large stages are slow.
_SEARCH, _LARGE_SEARCH = (4, 1.15), (2, 1.0)
_MOST_BITS_AT_ONCE = 4  # that the bisection takes away; a far too coarse grid is slow to search


@dataclass(frozen=True)
class QuantizedChain:
    """The formats of the stages, and their taps as values before and after quantization."""

    formats: Sequence[Format]
    real: Cascade
    integer: Cascade


def stage_format(stage: PlannedStage, values: Vector, asked: Format | Width) -> Format:
    """Return a stated format if the taps fit it, and otherwise its bits with the stage's own binary point.

    A CIC's binary point leaves it a gain above a half and up to 1, times L.
    """
    if stage.order:
        frac = ceil(log2(stage.factor**stage.order // stage.rate.interpolate))
        return Format(max(signed_bits(0, max(cic_taps(stage.factor, stage.order))), 2), frac)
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
                taps = (
                    np.array(cic_taps(stage.factor, stage.order), float)
                    * stage_format(stage, taps, Width(2)).step
                )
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
            return cascade  # a Nyquist filter keeps its centre tap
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

        def searched(tried: Format | Width, rounds: int, hope: float) -> tuple[float, Format, Cascade]:
            within, start = stage_format(self._problem.plan[index], values, tried), cascade
            if self._gain == "full_scale" and index == self._order[-1]:
                largest = within.max_code * within.step * (1 - MOST_DRIFT)
                start = cascade.with_taps(index, values * (largest / np.abs(values).max()))
            best = np.inf, within, start.with_taps(index, np.sign(values) * within.step)
            for done, (ratio, taps) in enumerate(
                stage_candidates(start, index, later, within, self._options)
            ):
                found = start.with_taps(index, taps)
                if taps.any() and (ratio := ratio if later else found.error_ratio) < best[0]:
                    best = ratio, within, found
                if best[0] <= goal or (done >= rounds and best[0] > hope * goal):
                    break
            return best

        best = searched(asked, *(_LARGE_SEARCH if is_large else _SEARCH))
        low, high = least_bits - 1, asked.bits
        while best[0] <= goal and high - low > 1:
            bits = max((low + high) // 2, high - _MOST_BITS_AT_ONCE)
            found = searched(Width(bits), int(not is_large), 1.0)
            low, high, best = (low, bits, found) if found[0] <= goal else (bits, high, best)
        return best[1:]
