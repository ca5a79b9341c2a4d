"""What a plan will cost on the spec's target, before it has taps. The designed chains get the true cost."""

from collections.abc import Iterator
from math import ceil, inf, log2

from eigenhw.core.formats import Format
from eigenhw.core.maxima import MAX_OUTPUT_BITS
from eigenhw.flow.chains.plan import PlannedStage, Plans, input_rates
from eigenhw.flow.cost import resource_of
from eigenhw.rtl.scheduling.request import NARROW_BITS
from eigenhw.spec.root import Spec

C_BITS = 64
MULTIPLIER_PRICE = 3000.0  # in logic cells: multipliers come first
_GUARD_BITS = 2  # between the stages, over those of the output
_LONG_STAGE = 4000  # taps whose table counts as much as the arithmetic


def table_surcharge(plan: PlannedStage) -> float:
    """The factor by which the memory for a stage's taps raises its price."""
    return 1 if plan.order else 1 + plan.length / _LONG_STAGE


class Pricer:
    """Prices are in logic cells or in instructions, for one channel. Those of stages add up."""

    def __init__(self, spec: Spec, tap_bits: int) -> None:
        self._resource, self._formats, self._tap_bits = resource_of(spec), spec.format, tap_bits
        self.input_bits = spec.format.input.bits
        self.most_bits = C_BITS if "c" in spec.targets else MAX_OUTPUT_BITS
        options, stream = spec.hardware, spec.stream
        faster = max(1, stream.interpolate / stream.decimate)
        self._clocks = faster * options.clocks_per_sample / options.samples_per_clock  # for each input
        self._fastest = faster * options.clocks_per_sample if spec.has_hdl else inf

    def total(self, plans: Plans) -> float:
        return sum(self.price(*stage) for stage in self._placed(plans))

    def arithmetic(self, plans: Plans) -> float:
        """Without the surcharge on long tables."""
        return sum(self._arithmetic(*stage) for stage in self._placed(plans))

    def _placed(self, plans: Plans) -> Iterator[tuple[PlannedStage, float, int]]:
        bits = self.input_bits
        for plan, rate in zip(plans, input_rates(plans), strict=True):
            yield plan, rate, bits
            bits = self.output_bits(plan, bits)

    def output_bits(self, plan: PlannedStage, bits: int) -> int:
        exact, output = self.sum_bits(plan, bits), self._formats.output
        return min(exact, output.bits + _GUARD_BITS) if isinstance(output, Format) else exact

    def sum_bits(self, plan: PlannedStage, bits: int) -> int:
        if plan.order:
            return bits + ceil(log2(plan.factor**plan.order / plan.rate.interpolate))
        return bits + self._tap_bits + (0 if plan.zero_spacing else 1)

    def keeps_up(self, plan: PlannedStage, rate: float) -> bool:
        """Whether the hardware has a clock for each of the stage's outputs."""
        return rate * plan.rate.interpolate / plan.rate.decimate <= self._fastest * (1 + 1e-9)

    def price(self, plan: PlannedStage, rate: float, bits: int) -> float:
        """`rate` is that of the stage's input over the chain's, and `bits` the width there."""
        return self._arithmetic(plan, rate, bits) * table_surcharge(plan)

    def _arithmetic(self, plan: PlannedStage, rate: float, bits: int) -> float:
        if self._resource == "c":
            return rate * self._instructions(plan, bits)
        return self._cells(plan, self._clocks / rate, bits)

    def _instructions(self, plan: PlannedStage, bits: int) -> float:
        outputs, is_wide = plan.rate.interpolate / plan.rate.decimate, self.sum_bits(plan, bits) > 32
        taps = plan.nonzero_taps / plan.rate.decimate
        if bits == 1 and plan.rate.decimate >= 4 and plan.length <= 192:  # from tables of bytes
            return 0.5 * taps + 6 * outputs
        if plan.order:
            return (1 + is_wide) * plan.order * (1.5 * max(outputs, 1) + 2 * min(outputs, 1)) + 25 * min(
                outputs, 1
            )
        is_integer = 1 in (plan.rate.interpolate, plan.rate.decimate)
        is_packed = max(bits, self._tap_bits) <= 16
        sums = 0.8 * taps if is_packed else (2 if is_integer else 3.3) * taps if bits <= 32 else 6 * taps
        return sums + 2 + (3 + 6 * is_wide) * outputs

    def _cells(self, plan: PlannedStage, clocks: float, bits: int) -> float:
        """With so many `clocks` for each of the stage's inputs."""
        sums, lanes = self.sum_bits(plan, bits), max(1.0, plan.rate.interpolate / plan.rate.decimate)
        copies = max(lanes / clocks, 1)
        if plan.order:
            return 60 + 3 * plan.order * sums * copies
        history, load = bits * plan.length / plan.rate.interpolate, plan.products / clocks
        if self._resource == "logic" or bits <= NARROW_BITS:  # such samples are looked up in tables
            return 60 + 1.5 * history + 0.3 * bits * self._tap_bits * max(load, 0.5) + sums * copies
        multipliers = ceil(load - 1e-9)
        storage = min(history, 150 * multipliers + history / 30) if load < plan.products / 8 else history
        table = self._tap_bits * plan.products * plan.rate.decimate / 11
        return 150 + multipliers * (MULTIPLIER_PRICE + 3 * sums) + storage + table
