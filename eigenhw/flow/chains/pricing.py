"""Estimates what a plan will cost before it has taps. Designed chains get their true cost instead."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import ceil, inf, log2
from typing import TypeVar

from eigenhw.c.cost import planned_instructions
from eigenhw.c.integers import MAX_BITS
from eigenhw.core.formats import Format
from eigenhw.core.maxima import MAX_OUTPUT_BITS
from eigenhw.design.chain.plan import Plan, PlannedStage
from eigenhw.flow.cost import CostModel
from eigenhw.rtl.scheduling.request import NARROW_BITS
from eigenhw.spec.root import Spec
from eigenhw.target.cost import Cost

T = TypeVar("T")

OVERSIZE = 3.0  # No saving in multipliers is worth a plan that is this many times the size of the smallest.
_GUARD_BITS = 2  # The noise budget asks for about this many bits between the stages, beyond the output's.
_LONG_TABLE = 4000  # This many taps double a stage's cells, so that a plan does not win by filling memory.
# The rest are roughly fitted to the generated RTL. These count the registers of a stage's handshake, of a
# handshake with a sequencer, and of a RAM's addresses.
_CONTROL_BITS, _MAC_CONTROL_BITS, _ADDRESS_BITS = 60, 150, 50
_SUM_REGISTERS = 3  # Each multiplier has this many, and so has each integrator and comb pair.
_HISTORY_COPIES, _ADDERS_PER_TAP_BIT = 1.5, 0.3  # These apply where the products are shifts and adds.
_LEAST_LOAD = 0.5  # Logic for fewer products a clock gets no smaller.
_RAM_FOLDING = 8  # With more clocks than this for each input, the samples may be kept in RAM.


def surcharged(cost: Cost, factor: float) -> Cost:
    """Return the cost with its cells and instructions raised by a factor."""
    return replace(
        cost, logic_cells=round(cost.logic_cells * factor), instructions=cost.instructions * factor
    )


def table_factor(stage: PlannedStage) -> float:
    """Return the factor by which the memory for a stage's taps counts against it."""
    return 1 if stage.order else 1 + stage.length / _LONG_TABLE


class Pricer:
    """Counts the resources of planned stages, for one channel, and takes their prices from the target."""

    def __init__(self, spec: Spec, costs: CostModel, tap_bits: int) -> None:
        self._costs, self._output, self._tap_bits = costs, spec.format.output, tap_bits
        self.input_bits = spec.format.input.bits
        self.most_bits = MAX_BITS if "c" in spec.targets else MAX_OUTPUT_BITS
        options, faster = spec.hardware, max(1, spec.stream.interpolate / spec.stream.decimate)
        # This counts the clocks for each input.
        self._clocks = faster * options.clocks_per_sample / options.samples_per_clock
        self._fastest = faster * options.clocks_per_sample if spec.has_hdl else inf

    def total(self, plan: Plan, tables: bool = True) -> Cost:
        """Return the cost of all stages, by default with the surcharge for their tables of taps."""
        total, bits = Cost(), self.input_bits
        for stage, rate in zip(plan, plan.input_rates, strict=True):
            total, bits = total + self.price(stage, rate, bits, tables), self.output_bits(stage, bits)
        return total

    def cheapest_first(self, items: Iterable[T], cost: Callable[[T], Cost]) -> list[T]:
        """Return the items in the order of their costs, but with those of `OVERSIZE` last."""
        priced = [(each := cost(item), self._costs.size(each), item) for item in items]
        most = OVERSIZE * min((size for _, size, _ in priced), default=0)
        return [item for *_, item in sorted(priced, key=lambda entry: (entry[1] > most, entry[0]))]

    def output_bits(self, stage: PlannedStage, bits: int) -> int:
        exact = self.sum_bits(stage, bits)
        return min(exact, self._output.bits + _GUARD_BITS) if isinstance(self._output, Format) else exact

    def sum_bits(self, stage: PlannedStage, bits: int) -> int:
        if stage.order:
            return bits + ceil(log2(stage.factor**stage.order / stage.rate.interpolate))
        return bits + self._tap_bits + (0 if stage.zero_spacing else 1)

    def keeps_up(self, stage: PlannedStage, rate: float) -> bool:
        """Return whether the hardware has a clock for each of the stage's outputs."""
        return rate * stage.ratio <= self._fastest * (1 + 1e-9)

    def price(self, stage: PlannedStage, rate: float, bits: int, tables: bool = True) -> Cost:
        """Return the cost of a stage whose input has this width, and this rate relative to the chain's."""
        factor = table_factor(stage) if tables else 1
        if self._costs.resource != "c":
            return surcharged(self._hardware(stage, self._clocks / rate, bits), factor)
        sizes, sums = (stage.rate, stage.length, stage.nonzero_taps, stage.order), self.sum_bits(stage, bits)
        count = planned_instructions(
            *sizes, input_bits=bits, tap_bits=self._tap_bits, sum_bits=sums, processor=self._costs.processor
        )
        return Cost(instructions=rate * count * factor)

    def _hardware(self, stage: PlannedStage, clocks: float, bits: int) -> Cost:
        """Return the cost of a stage that has this many clocks for each input."""
        fpga, sums = self._costs.fpga, self.sum_bits(stage, bits)
        outputs = max(max(stage.ratio, 1) / clocks, 1)  # This many are computed side by side.
        if stage.order:
            return Cost(
                logic_cells=fpga.register(ceil(_CONTROL_BITS + _SUM_REGISTERS * stage.order * sums * outputs))
            )
        depth, load = ceil(stage.length / stage.rate.interpolate), stage.products / clocks
        if self._costs.resource == "logic" or bits <= NARROW_BITS:
            registers = ceil(_CONTROL_BITS + _HISTORY_COPIES * bits * depth + sums * outputs)
            adders = ceil(_ADDERS_PER_TAP_BIT * bits * self._tap_bits * max(load, _LEAST_LOAD))
            return Cost(logic_cells=fpga.register(registers) + fpga.adder(adders))
        count, storage = max(ceil(load - 1e-9), 1), fpga.register(bits * depth)
        if clocks > _RAM_FOLDING:
            storage = min(
                storage, count * (fpga.ram(bits, ceil(depth / count)) + fpga.register(_ADDRESS_BITS))
            )
        table = fpga.rom(self._tap_bits, round(stage.products * stage.rate.decimate))
        return Cost(
            0, count, fpga.register(_MAC_CONTROL_BITS + count * _SUM_REGISTERS * sums) + storage + table
        )
