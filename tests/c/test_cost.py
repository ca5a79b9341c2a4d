"""The estimates follow the processor's prices, and that of a planned stage stays near the exact one."""

from dataclasses import replace

import pytest
from c_cases import Q15, chain, cic, q15_filter, sinc_taps

from eigenhw.c.cost import instructions_per_input, planned_instructions
from eigenhw.core.formats import Format, signed_bits
from eigenhw.target.processor import Processor

WIDE, PDM = Format(20, 18), Format(1, 0, signed=False)


def test_a_cic_is_priced_by_its_additions_at_each_rate():
    free = Processor(rounding=(0, 0), saturate=0, cic_input=(0, 1), cic_output=(0, 1))
    stages = cic(4, 3, Q15, Q15), cic(2, 5, Q15, Q15)
    assert instructions_per_input(chain(*stages), free) == pytest.approx(3 + 3 / 4 + 5 / 4 + 5 / 8)


def test_a_stage_too_wide_for_c_has_no_finite_price():
    stage = replace(q15_filter([1, 2]), output=Format(70, 30))
    assert instructions_per_input(stage, Processor()) == float("inf")


@pytest.mark.parametrize(
    "stage",
    [
        q15_filter(sinc_taps(41)),
        q15_filter(sinc_taps(301, 0.023), input=WIDE),
        q15_filter(sinc_taps(47, 0.25), decimate=2),
        q15_filter(sinc_taps(47, 0.25, 1.99), interpolate=2, input=WIDE),
        q15_filter(sinc_taps(200, 0.021), decimate=20),
        q15_filter(sinc_taps(400, 0.021, 20), interpolate=21, decimate=16),
        q15_filter(sinc_taps(64), decimate=8, input=PDM),
        cic(16, 4, Q15, Q15),
        cic(8, 3, WIDE, Q15, up=True),
    ],
)
def test_a_planned_stage_is_priced_near_the_finished_one(stage):
    """A fifth is about as far as the exact estimate itself can be from a count of instructions."""
    shape = stage.rate, len(stage.taps), sum(map(bool, stage.taps)), stage.order
    bits = {"input_bits": stage.input.bits, "tap_bits": 16, "sum_bits": signed_bits(*stage.sum_range)}
    planned = planned_instructions(*shape, **bits, processor=Processor())
    assert planned == pytest.approx(instructions_per_input(stage, Processor()), rel=0.2)
