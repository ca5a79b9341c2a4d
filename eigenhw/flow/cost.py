"""The cost function that every search minimizes: what stages cost on the target of a spec."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import inf

from eigenhw.c.cost import instructions_per_input
from eigenhw.core.errors import InputError
from eigenhw.core.formats import signed_bits
from eigenhw.core.maxima import MAX_SAMPLE_BITS
from eigenhw.core.rate import RateChange
from eigenhw.quantize.cell_estimate import Prices
from eigenhw.quantize.effort import BLOCK_SIZE
from eigenhw.result.stage_taps import StageTaps
from eigenhw.result.word_lengths import chain_of
from eigenhw.rtl.datapath import build_datapath
from eigenhw.spec.root import Spec
from eigenhw.target.cost import Cost

UNBUILDABLE = Cost(drawbacks=2)
_MEASURES = {"logic": "logic cells", "dsp": "multipliers, then logic cells", "c": "instructions"}


class CostModel:
    """Builds stages as the spec would, and prices them. Instructions count only if C is the one language."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self.fpga, self.processor = spec, spec.rtl.fpga, spec.c.processor
        self.resource = "c" if set(spec.targets) == {"c"} else spec.rtl.multipliers
        self.measure = _MEASURES[self.resource]
        """What is minimized, in words."""
        widths = {"logic": MAX_SAMPLE_BITS, "dsp": self.fpga.tap_bits, "c": self.processor.tap_bits}
        self.tap_bits = widths[self.resource]
        """The widest taps that one multiplication takes."""
        self._cost = cache(self._built_cost)

    def cost(self, stages: Sequence[StageTaps]) -> Cost:
        """Return the cost of the stages, or `UNBUILDABLE` if the build would refuse them."""
        return self._cost(tuple(replace(stage, real_sets=()) for stage in stages))

    def size(self, cost: Cost) -> float:
        """Return a cost as one number, for the ratio between two costs."""
        return inf if cost == UNBUILDABLE else cost.size(self.fpga)

    def tap_prices(self, unknowns: int) -> Prices | None:
        """Return the prices of tap values, or None where they hardly matter, as when a ROM holds the taps."""
        spec = self._spec
        if spec.rtl.reload or self.resource == "c":
            return None
        is_parallel = spec.hardware.clocks_per_sample == 1 and spec.rate == RateChange()
        if self.resource == "logic" and (is_parallel or unknowns <= BLOCK_SIZE):
            return Prices(spec.format.input.bits, self.fpga, shares_products=True)
        return Prices(spec.format.input.bits, self.fpga, shares_products=False) if is_parallel else None

    def _built_cost(self, stages: tuple[StageTaps, ...]) -> Cost:
        bits = max(signed_bits(min(taps), max(taps)) for taps in stages[0].tap_sets)
        drawbacks = int(bits > self.tap_bits and not self._spec.chain)
        try:
            chain = chain_of(self._spec, stages)
            if self.resource == "c":
                return Cost(drawbacks, instructions=instructions_per_input(chain, self.processor))
            datapath = build_datapath(chain, self._spec.hardware)
        except InputError:
            return UNBUILDABLE
        multipliers = datapath.cost["multipliers"]
        return Cost(drawbacks, multipliers, datapath.size - multipliers * self.fpga.multiplier())
