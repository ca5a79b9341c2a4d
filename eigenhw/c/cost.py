"""Estimates the instructions that a header runs for long blocks, from its operations and their prices."""

from math import ceil, inf

from eigenhw.c.cic import CicGenerator
from eigenhw.c.distributed_arithmetic import LookupGenerator, history_words, suits_tables
from eigenhw.c.fir import TAPS_WORTH_A_CARRY, FirGenerator
from eigenhw.c.generators import stage_generators
from eigenhw.c.integers import INT32, IntType
from eigenhw.c.kernel import too_long_to_write
from eigenhw.c.layout import Layout, layout_for
from eigenhw.c.stage import FilterGenerator, StageGenerator
from eigenhw.core.errors import InputError
from eigenhw.core.rate import RateChange
from eigenhw.stages.chain import Chain, Filter
from eigenhw.target.processor import KernelPrices, Processor

_ROUNDING_ADDITIONS = {"floor": 0, "half_up": 1, "half_down": 1}
_TIE_ADDITIONS = 3  # Every other rounding also has to extract a bit of the sum, and add it.
_SPLIT_BITS = 2  # A lowpass with taps this much too wide has few large ones, which a packed kernel splits.


def instructions_per_input(chain: Filter, processor: Processor) -> float:
    """Return the instructions for each input sample, or infinity if C's integers cannot hold the chain."""
    chain = Chain.of(chain)
    placed = zip(stage_generators(chain, small=False), chain.input_rates, strict=True)
    try:
        return sum(_stage(processor, generator) * rate for generator, rate in placed)
    except InputError:
        return inf


def planned_instructions(
    rate: RateChange,
    length: int,
    nonzero_taps: int,
    cic_order: int | None,
    *,
    input_bits: int,
    tap_bits: int,
    sum_bits: int,
    processor: Processor,
) -> float:
    """Return the instructions for each input of a stage that has no taps yet.

    The taps are taken to be symmetric, and the output to be rounded half to even and saturated.
    """
    outputs, is_long = rate.outputs / rate.inputs, sum_bits > INT32.bits
    total = outputs * _requantize(processor, _TIE_ADDITIONS, is_long, saturates=True)
    if suits_tables(input_bits, rate, length):
        return total + _lookups(processor, rate, length)
    total += (processor.mask + processor.unpack) * (input_bits == 1)
    if cic_order:
        return total + _cic(processor, rate, cic_order * (1 + is_long))
    layout = layout_for(rate, ceil(length / rate.interpolate))
    packed = max(input_bits, tap_bits - _SPLIT_BITS) <= processor.tap_bits
    # A Nyquist filter's zeros can be skipped where they fill a row or a phase.
    skips_zeros = not packed or layout.rows * layout.phases > 1
    taps, runs = (nonzero_taps if skips_zeros else length) / rate.common, layout.rows * layout.phases
    # Two phases at most are symmetric, and each of their taps stands for a mirrored pair.
    mirrors = 0 if packed else taps / 2 * min(1, (2 - layout.phases % 2) / layout.phases)
    if nonzero_taps < length and layout.phases > 2:  # one of those two phases only delays
        mirrors /= 2
    # A packed kernel builds a 64-bit sum from 32-bit parts, whose number doubles with each further bit.
    parts = max(runs, layout.phases * 2 ** (sum_bits - INT32.bits)) * (packed and is_long)
    long_lanes = taps < TAPS_WORTH_A_CARRY * parts
    prices = _kernel_prices(processor, packed, layout.in_columns, long_lanes)
    written = layout.phases if layout.in_columns else 1  # A resampler's phases can share one kernel.
    rolled = too_long_to_write(ceil((taps - mirrors) * written / layout.phases), written)
    each_tap, each_run, each_output = prices[rolled]
    carries = parts * (layout.in_columns and not long_lanes)
    summing = each_tap * (taps - mirrors + runs * packed) + each_run * runs
    summing += processor.mirror * mirrors + processor.carry * carries
    storing = _store(processor, layout, IntType.holding(0, 2 ** (input_bits - 1) - 1, at_least=16))
    return total + storing + outputs * (summing / layout.phases + each_output)


def _stage(processor: Processor, generator: StageGenerator) -> float:
    """Return the instructions for each input. A stage that is no filter is priced as a copy."""
    rate = generator.stage.rate
    outputs = rate.interpolate / rate.decimate
    if not isinstance(generator, FilterGenerator):
        return processor.store[0] * max(1, outputs)
    stage, is_long = generator.stage, generator.sum_type != INT32
    additions = _ROUNDING_ADDITIONS.get(stage.rounding, _TIE_ADDITIONS) * (stage.shift > 0)
    total = outputs * _requantize(processor, additions, is_long, bool(generator.requantizer.arm_statements))
    if isinstance(generator, LookupGenerator):
        return total + _lookups(processor, rate, len(stage.taps))
    total += processor.mask * bool(generator.sample_from_code) + processor.unpack * generator.takes_bytes
    if isinstance(generator, CicGenerator):
        return total + _cic(processor, rate, generator.stage.order * (1 + is_long))
    assert isinstance(generator, FirGenerator)
    storing = _store(processor, generator.layout, generator.sample_type)
    return total + storing + outputs * _sum(processor, generator)


def _sum(processor: Processor, fir: FirGenerator) -> float:
    """Return the instructions for one exact sum of a FIR, averaged over its phases."""
    kernel = fir.packed or fir.portable
    prices = _kernel_prices(processor, bool(fir.packed), fir.has_pass, fir.has_long_lanes)
    each_tap, each_run, each_output = prices[kernel.rolled]
    if fir.packed:
        carries = kernel.partial_sums * (fir.has_pass and fir.sum_type != INT32 and not fir.has_long_lanes)
        products = each_tap * sum(len(run.taps) for run in kernel.runs) + processor.carry * carries
    else:
        products = sum(
            (each_tap + processor.mirror * abs(run.sign)) * sum(map(any, run.taps)) for run in kernel.runs
        )
        products -= processor.delay_saving * bool(fir.delay)
    return (products + each_run * len(kernel.runs)) / len(kernel.phases) + each_output


def _kernel_prices(processor: Processor, packed: bool, has_pass: bool, long_lanes: bool) -> KernelPrices:
    """Return the prices of the kind of kernel that computes most of the outputs."""
    if not has_pass:
        return processor.packed_single if packed else processor.portable_single
    if not packed:
        return processor.portable_pass
    return processor.long_packed_pass if long_lanes else processor.packed_pass


def _store(processor: Processor, layout: Layout, sample: IntType) -> float:
    """Return the instructions that store one input, with its share of sliding the history back."""
    return processor.store[layout.rows > 1] + processor.slide * sample.size * layout.kept / layout.block


def _cic(processor: Processor, rate: RateChange, words: int) -> float:
    """Return the instructions for each input of a CIC with `words` 32-bit words of integrators."""
    down, up = (processor.cic_input, processor.cic_output), (processor.cic_up_input, processor.cic_up_output)
    each_input, each_output = (base + word * words for base, word in (up if rate.outputs > 1 else down))
    return each_input + each_output * rate.outputs / rate.inputs


def _lookups(processor: Processor, rate: RateChange, length: int) -> float:
    """Return the instructions for each input of a decimator that runs by distributed arithmetic."""
    shifting = processor.history_word * history_words(length)
    each_output = processor.lookup * ceil(length / 8) + shifting + processor.lookup_loop * (rate.decimate < 8)
    return (processor.byte + shifting) / 8 + each_output / rate.decimate


def _requantize(processor: Processor, additions: int, is_long: bool, saturates: bool) -> float:
    """Return the instructions that turn one sum into an output. `is_long` means a sum of 64 bits."""
    rounding = processor.rounding[is_long] * additions + processor.long_shift * is_long
    return rounding + processor.saturate * saturates
