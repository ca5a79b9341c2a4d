"""Which architecture is picked, and what it costs."""

from math import ceil

import pytest
from rtl_cases import assert_exact, candidates, dense_taps, exact_filter, half_band_taps, write_hdl

from eigenhw import InputError, parse_spec
from eigenhw.core.formats import Format
from eigenhw.rtl import build_datapath
from eigenhw.spec.targets import RtlOptions


def datapath(taps, clocks=1, multipliers="dsp", reload=False, **changes):
    options = RtlOptions(clocks_per_sample=clocks, multipliers=multipliers, reload=reload)
    return build_datapath(exact_filter(taps, **changes), options)


def multipliers(*arguments, **changes):
    return datapath(*arguments, **changes).cost["multipliers"]


@pytest.mark.parametrize("symmetry", [1, -1, 0])
@pytest.mark.parametrize("length", [1, 2, 15, 32, 101])
def test_multipliers_are_shared_over_the_clocks(length, symmetry):
    taps = dense_taps(length + (symmetry < 0), symmetry)
    products = ceil(sum(map(bool, taps)) / 2) if symmetry else length
    for clocks in (1, 2, 3, 7, 16, 1000):
        assert multipliers(taps, clocks) == ceil(products / clocks)


@pytest.mark.parametrize(("up", "down"), [(1, 2), (1, 5), (3, 1), (8, 1), (3, 2), (2, 3), (4, 6)])
def test_no_discarded_or_stuffed_sample_is_computed(up, down):
    # An output has 120 / up products, and max(up, down) / up clocks for them.
    assert multipliers(dense_taps(120, 0), interpolate=up, decimate=down) == ceil(120 / max(up, down))


@pytest.mark.parametrize("symmetry", [1, -1])
@pytest.mark.parametrize(("length", "up", "clocks"), [(49, 4, 1), (48, 2, 1), (96, 8, 1), (90, 3, 3)])
def test_an_interpolator_uses_the_symmetry_between_its_branches(length, up, clocks, symmetry, tmp_path):
    built = datapath(dense_taps(length, symmetry), clocks, interpolate=up)
    assert built.architecture == "paired_polyphase"
    assert built.cost["multipliers"] <= ceil(length / (2 * up * clocks))
    assert_exact(built, write_hdl(built, tmp_path)[0])


@pytest.mark.parametrize("rate", ["interpolate", "decimate"])
def test_a_half_band_uses_its_zeros_and_its_symmetry(rate):
    assert multipliers(half_band_taps(47), **{rate: 2}) == 6  # 12 pairs in 2 clocks; the centre is a shift
    assert multipliers(half_band_taps(47, centre=32767), **{rate: 2}) == 7


def test_zeros_take_no_multiplier_and_powers_of_two_only_to_keep_the_cascade():
    assert multipliers([7, 0, 11, -64, 11, 0, 7]) == 2  # the centre of symmetric taps is a shift
    assert multipliers([7, 0, 11, 5, 1]) == 3  # and so is the last of others
    assert multipliers([7, 2, 4, 11]) == 2  # and powers of two that make up half of the row
    assert multipliers([7, 2, 11, 9]) == 4  # a lone one stays in the cascade


@pytest.mark.parametrize("bits", [1, 2, 3, 4])
@pytest.mark.parametrize("clocks", [1, 8])
def test_narrow_symbols_take_no_multiplier(bits, clocks):
    built = datapath(dense_taps(49), clocks, samples=Format(bits, 0), interpolate=4)
    assert built.cost["multipliers"] == 0
    assert built.reason.startswith(f"a {bits}-bit input needs no DSP block")


def test_logic_is_transposed_or_folded_by_size():
    """A zero tap costs a register as wide as the sum in the one, and as wide as the input in the other."""
    sparse = [tap * (index % 10 == 0) for index, tap in enumerate(dense_taps(101))]
    assert datapath(sparse, multipliers="logic").architecture == "folded"
    small = dense_taps(41, bits=5)
    assert datapath(small, multipliers="logic").architecture == "transposed"


def test_a_long_time_shared_filter_keeps_its_samples_in_ram():
    cost = datapath(dense_taps(255), clocks=128).cost
    assert cost["multipliers"] == 1
    assert cost["ram_bits"] >= 255 * 16
    assert cost["register_bits"] < 500


def test_reloadable_taps_may_be_anything():
    assert multipliers(half_band_taps(11), reload=True) == 11
    assert multipliers([0, 3], reload=True, interpolate=2, decimate=2) == 1  # only the zero is ever used


def test_the_reason_gives_the_sum():
    assert datapath(half_band_taps(47), decimate=2, channels=2).reason == (
        "13 products for each output (zero taps need none, mirrored taps share one) in 2 clocks "
        "take 6 multipliers a channel"
    )


def test_reloading_wired_in_taps_is_refused_with_the_nearest_choice():
    spec = {"name": "fir", "filter": {"kind": "custom", "taps": [1, 2]}}
    with pytest.raises(
        InputError, match=r'cannot be built with multipliers = "logic".*use multipliers = "dsp"'
    ):
        parse_spec({**spec, "rtl": {"reload": True, "multipliers": "logic"}})


@pytest.mark.slow
def test_an_interpolator_that_only_repeats_its_input_holds_it(tmp_path):
    found = candidates(exact_filter([2, 2, 2], interpolate=3), RtlOptions(multipliers="logic"))
    built = next(each for each in found if each.architecture == "folded")
    assert_exact(built, write_hdl(built, tmp_path)[0])
