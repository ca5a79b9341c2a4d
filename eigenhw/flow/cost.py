"""What a filter costs on the target that a spec names: the one measure that every search minimizes."""

from typing import Literal

from eigenhw.c.cost import instructions_per_input
from eigenhw.core.formats import signed_bits
from eigenhw.rtl.datapath import build_datapath
from eigenhw.rtl.ir.cost import MULTIPLIER_CELLS
from eigenhw.rtl.streams.links import holds_samples
from eigenhw.spec.root import Spec
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.fir import FirStage
from eigenhw.target.cost import Cost

Resource = Literal["logic", "dsp", "c"]

TAP_BITS: dict[Resource, int] = {"logic": 32, "dsp": 18, "c": 16}
"""The widest taps that need nothing extra: a DSP block's narrower operand, and `int16_t`."""
MEASURES: dict[Resource, str] = {
    "logic": "logic cells",
    "dsp": "multipliers, then logic cells",
    "c": "instructions",
}


def resource_of(spec: Spec) -> Resource:
    """Hardware comes first: instructions count only where C is the one target."""
    return "c" if set(spec.targets) == {"c"} else spec.rtl.multipliers


def target_cost(fixed: Filter, spec: Spec) -> Cost:
    """Of a stage or a whole chain, at the spec's clocks."""
    chain, resource = Chain.of(fixed), resource_of(spec)
    total = Cost(sum(_tap_bits(stage) > TAP_BITS[resource] for stage in chain.stages))
    if resource == "c":
        return total + Cost(instructions=instructions_per_input(chain))
    datapath = build_datapath(fixed, spec.hardware)
    multipliers = datapath.cost["multipliers"]
    return total + Cost(
        holds_samples(fixed, spec.hardware), multipliers, datapath.size - multipliers * MULTIPLIER_CELLS
    )


def size_of(cost: Cost) -> float:
    """One number, which tells how far apart two costs are."""
    return cost.multipliers * MULTIPLIER_CELLS + cost.logic_cells + cost.instructions


def _tap_bits(stage: FirStage) -> int:
    return signed_bits(min(stage.taps), max(stage.taps))
