"""Channels that share multipliers."""

from math import ceil

import pytest
from rtl_cases import Q15, assert_exact, dense_taps, exact_filter, half_band_taps, write_hdl

from eigenhw.rtl import build_datapath
from eigenhw.spec.targets import RtlOptions

TAPS = dense_taps(33)
RELOAD, SYMMETRIC = {"reload": True}, {"reload": True, "reload_symmetric": True}
CHANGING_TAPS = {
    "reload": ({"keys": RELOAD}, 33),
    "symmetric reload": ({"keys": SYMMETRIC}, 17),
    "tap sets": ({"other_sets": (tuple(-tap for tap in TAPS),)}, 17),
}
"""With the products for each output."""


def shared(taps, channels, clocks, order="parallel", keys=(), **changes):
    options = RtlOptions(clocks_per_sample=clocks, channel_order=order, **dict(keys))
    return build_datapath(exact_filter(taps, channels=channels, output=Q15, **changes), options)


def multipliers(*arguments, **changes):
    return shared(*arguments, **changes).cost["multipliers"]


@pytest.mark.parametrize("order", ["parallel", "interleaved"])
@pytest.mark.parametrize(("channels", "clocks"), [(2, 2), (3, 8), (5, 7), (16, 100)])
def test_no_multiplier_is_idle(channels, clocks, order):
    for rate, products in (({}, 17), ({"decimate": 3}, 17 / 3), ({"interpolate": 3}, 11)):
        assert multipliers(dense_taps(33), channels, clocks, order, **rate) <= ceil(
            channels * products / clocks
        )


@pytest.mark.parametrize("kind", CHANGING_TAPS)
@pytest.mark.parametrize(("channels", "clocks"), [(2, 2), (3, 8), (5, 7), (16, 100), (16, 1000)])
def test_nor_is_one_idle_when_the_taps_change(channels, clocks, kind):
    changes, products = CHANGING_TAPS[kind]
    for order, down in (("parallel", 1), ("interleaved", 3)):
        built = multipliers(TAPS, channels, clocks, order, decimate=down, **changes)
        assert built == ceil(channels * products / (clocks * down))


@pytest.mark.parametrize(("channels", "clocks"), [(3, 2), (5, 3), (7, 4), (24, 5)])
def test_channels_that_fill_no_lane_get_a_filter_of_their_own(channels, clocks):
    assert multipliers(TAPS, channels, clocks) == ceil(channels * 17 / clocks)
    assert multipliers(TAPS, channels, clocks, keys=RELOAD) == ceil(channels * 33 / clocks)


def test_sixteen_channels_take_one_multiplier():
    assert multipliers(dense_taps(127), 16, 1024, decimate=3) == 1


def test_more_channels_than_clocks_run_in_lanes():
    built = shared(dense_taps(13), 8, 2)
    assert built.cost["multipliers"] == 8 * 7 // 2
    assert built.reason.startswith("2 channels share each of 4 datapaths: ")


@pytest.mark.parametrize("rate", [{}, {"decimate": 2}, {"interpolate": 2}, {"interpolate": 4}])
@pytest.mark.parametrize("taps", [dense_taps(49), half_band_taps(43)], ids=["dense", "half-band"])
def test_i_and_q_at_two_clocks_cost_what_one_channel_does_at_one(taps, rate):
    assert multipliers(taps, 2, 2, **rate) == multipliers(taps, 1, 1, **rate)


def test_a_rational_resampler_shares_its_multiplier():
    assert (
        multipliers(dense_taps(60), 8, 120, interpolate=3, decimate=4) == 1
    )  # 8 · 20 products in 160 clocks


def test_a_thousand_channels_keep_their_histories_in_ram():
    cost = shared(dense_taps(15), 1024, 1024, "interleaved").cost
    assert cost["multipliers"] == 8
    assert cost["ram_bits"] >= 1023 * 14 * 16
    assert cost["register_bits"] < 2000


@pytest.mark.parametrize("channels", [1024, 1021])
def test_a_thousand_reloaded_channels_keep_one_copy_of_their_histories(channels):
    cost = shared(dense_taps(16), channels, 1024, "interleaved", RELOAD).cost
    assert cost["multipliers"] == 16
    assert cost["ram_bits"] < 2.1 * 1024 * 16 * 16  # room for inputs to run ahead doubles 16 frames
    assert cost["register_bits"] < 8000


@pytest.mark.slow
@pytest.mark.parametrize("language", [0, 1], ids=["verilog", "vhdl"])
@pytest.mark.parametrize("kind", CHANGING_TAPS)
@pytest.mark.parametrize(("channels", "clocks", "order"), [(3, 5, "interleaved"), (3, 2, "parallel")])
def test_changing_taps_give_the_models_bits(channels, clocks, order, kind, language, tmp_path):
    taps, changes = dense_taps(9), CHANGING_TAPS[kind][0]
    if "other_sets" in changes:
        changes = {"other_sets": (tuple(-tap for tap in taps),)}
    built = shared(taps, channels, clocks, order, **changes)
    assert_exact(built, write_hdl(built, tmp_path)[language])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channels", "clocks", "rate"),
    [
        (3, 8, {"decimate": 2}),
        (3, 4, {"interpolate": 2}),
        (2, 12, {"interpolate": 2, "decimate": 3}),
        (70, 70, {}),
        (67, 67, {"keys": RELOAD}),
    ],
)
def test_shared_channels_give_the_models_bits(channels, clocks, rate, tmp_path):
    built = shared(dense_taps(4 if channels > 3 else 21, 0), channels, clocks, "interleaved", **rate)
    assert_exact(built, write_hdl(built, tmp_path)[0])


def test_the_reason_names_only_the_filters_own_zeros_and_not_those_that_spread_its_taps():
    assert "zero taps" not in shared(dense_taps(13), 2, 2).reason
    assert "zero taps need none" in shared(half_band_taps(11), 2, 2).reason
