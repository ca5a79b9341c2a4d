from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import floor, trunc

import numpy as np
import pytest
from scipy.signal import firwin
from sim_cases import exact_sums

from eigenhw.core.formats import Format
from eigenhw.sim.startup import startup_streams
from eigenhw.stages.fir import FirStage

ROUNDINGS = {
    "half_even": round,
    "half_up": lambda value: floor(value + Fraction(1, 2)),
    "floor": floor,
    "toward_zero": trunc,
}


def shown(fixed, streams, errors=(1, -1)):
    """Each of the first outputs, with each error in its sum that changes it in some stream."""

    def result(total):
        code = ROUNDINGS[fixed.rounding](Fraction(total, 2**fixed.shift))
        return min(max(code, fixed.output.min_code), fixed.output.max_code)

    first = -(-len(fixed.taps) // fixed.decimate)
    return {
        (output, error)
        for samples in streams
        for output, total in enumerate(exact_sums(fixed, np.ravel(samples))[:first])
        for error in errors
        if result(total + error) != result(total)
    }


def lowpass(**changes):
    taps = np.rint(firwin(63, 0.21) * 2**17).astype(int).tolist()
    return FirStage("fir", tuple(taps), Format(18, 17), Format(16, 15), Format(16, 15), **changes)


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_every_error_that_any_input_shows_is_shown(rounding):
    fixed = FirStage("fir", (6, -11, 29), Format(6, 0), Format(4, 0), Format(4, -5), rounding)
    possible = shown(fixed, product(range(-8, 8), repeat=3))
    assert len(possible) >= 4
    assert shown(fixed, startup_streams(fixed, 1, 1e6)) == possible


@pytest.mark.parametrize("changes", [{}, {"decimate": 3}, {"interpolate": 2}, {"rounding": "floor"}])
def test_all_sums_of_a_long_filter_are_shown_though_17_bits_are_dropped(changes):
    fixed = lowpass(**changes)
    with_two_inputs = range(fixed.interpolate, -(-63 // fixed.decimate))
    assert shown(fixed, startup_streams(fixed, 2, 1e7)) >= set(product(with_two_inputs, (1, -1)))


def test_with_even_taps_the_least_error_of_their_sum_is_shown():
    fixed = lowpass(rounding="half_up")
    fixed = replace(fixed, taps=tuple(tap & ~3 for tap in fixed.taps))
    assert shown(fixed, startup_streams(fixed, 3, 1e7), (4, -4)) >= set(product(range(2, 63), (4, -4)))


def test_the_work_is_bounded_and_an_exact_output_needs_none():
    assert len(list(startup_streams(lowpass(), 0, 1))) == 1
    assert not list(startup_streams(replace(lowpass(), output=Format(40, 32)), 0, 1e7))
