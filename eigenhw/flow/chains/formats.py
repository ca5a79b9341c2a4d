"""The format of each stage's taps."""

from math import ceil, log2

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width, signed_bits
from eigenhw.flow.chains.plan import PlannedStage
from eigenhw.quantize.scale import finest_format, rounded_codes
from eigenhw.result.design import Design
from eigenhw.result.stage_taps import StageTaps
from eigenhw.stages.cic import cic_taps


def cic_format(plan: PlannedStage) -> Format:
    """The binary point leaves the CIC a gain above a half and up to 1, times L."""
    order = plan.order or 0
    frac = ceil(log2(plan.factor**order // plan.rate.interpolate))
    return Format(max(signed_bits(0, max(cic_taps(plan.factor, order))), 2), frac)


def format_for(values: Vector, asked: Format | Width) -> Format:
    """A stated format where the taps fit it, and otherwise its bits with the stage's own binary point."""
    finest = finest_format(values, asked.bits)
    if not isinstance(asked, Format) or asked.frac > finest.frac:
        return finest
    if not rounded_codes(values / asked.step).any():
        raise InputError(f"every tap of a stage rounds to 0 in {asked}; use {{bits = {asked.bits}}}")
    return asked


def stage_taps(plan: PlannedStage, within: Format, values: Vector, real: Vector) -> StageTaps:
    codes = map(int, rounded_codes(values / within.step))
    taps = cic_taps(plan.factor, plan.order) if plan.order else tuple(codes)
    return StageTaps(plan.kind, plan.rate, within, (taps,), (tuple(np.asarray(real).tolist()),))


def rounded_stage(plan: PlannedStage, values: Vector, asked: Format | Width) -> StageTaps:
    return stage_taps(plan, cic_format(plan) if plan.order else format_for(values, asked), values, values)


def single_stage_taps(design: Design) -> StageTaps:
    """Of a filter that was designed as one stage."""
    (stage,) = design.stage_taps
    return stage
