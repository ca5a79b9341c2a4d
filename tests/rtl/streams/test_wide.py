"""The multipliers that several samples a clock take."""

from math import ceil

import pytest
from rtl_cases import assert_exact, dense_taps, exact_filter, half_band_taps, write_hdl

from eigenhw.core.formats import Format
from eigenhw.rtl import build_datapath
from eigenhw.spec.targets import RtlOptions


def wide(taps, frames, multipliers="dsp", **changes):
    options = RtlOptions(samples_per_clock=frames, multipliers=multipliers)
    return build_datapath(exact_filter(taps, **changes), options)


def multipliers(*arguments, **changes):
    return wide(*arguments, **changes).cost["multipliers"]


@pytest.mark.parametrize(("frames", "subfilters"), [(2, 3), (3, 6), (4, 9), (6, 18)])
def test_asymmetric_taps_take_parhis_count_of_subfilters(frames, subfilters):
    assert multipliers(dense_taps(24, 0), frames) <= subfilters * 24 // frames


@pytest.mark.parametrize("symmetry", [1, -1])
@pytest.mark.parametrize("length", [15, 20, 32])
def test_symmetry_is_kept(length, symmetry):
    for frames in (2, 3, 4):
        assert multipliers(dense_taps(length, symmetry), frames) <= frames * ceil(length / 2)


@pytest.mark.parametrize("length", [20, 32])
def test_tsao_and_choi_save_an_eighth_of_the_symmetric_form(length):
    assert multipliers(dense_taps(length), 4) <= 7 * length // 4


def test_no_fast_algorithm_where_its_operands_would_outgrow_a_dsp_block():
    built = wide(dense_taps(24, 0, bits=18), 2, coefficient=Format(18, 17), samples=Format(25, 24))
    assert (built.architecture, built.cost["multipliers"]) == ("parallel", 48)


@pytest.mark.parametrize("rate", ["interpolate", "decimate"])
@pytest.mark.parametrize("frames", [2, 4, 8])
def test_a_half_band_takes_only_its_non_zero_products(rate, frames):
    assert multipliers(half_band_taps(47), frames, **{rate: 2}) <= 12 * frames // 2


@pytest.mark.parametrize("rate", ["interpolate", "decimate"])
@pytest.mark.parametrize("frames", [2, 4, 8, 16])
def test_a_change_of_rate_keeps_symmetry_and_uses_idle_clocks(rate, frames):
    assert multipliers(dense_taps(64), frames, **{rate: 8}) <= 32 * frames // 8


def test_mirrored_branches_whose_difference_is_zero(tmp_path):
    built = wide((-4, -6, -6, -4), 4, "logic", interpolate=8)
    assert_exact(built, write_hdl(built, tmp_path)[0])


def test_logic_takes_no_multiplier():
    assert (
        multipliers(dense_taps(15), 4, "logic") == multipliers(dense_taps(15), 4, samples=Format(2, 0)) == 0
    )


def test_tap_sets_keep_the_zeros_and_the_symmetry_that_they_share():
    other = tuple(tap if tap == 2**14 else -tap for tap in half_band_taps(11))
    assert multipliers(half_band_taps(11), 4, other_sets=(other,)) == 4 * 3
