"""Taps that change while the filter runs: tap sets, and the reload port."""

from math import ceil

import pytest
from rtl_cases import assert_exact, dense_taps, exact_filter, half_band_taps, write_hdl

from eigenhw import InputError
from eigenhw.core.formats import Format
from eigenhw.rtl import build_datapath
from eigenhw.spec.targets import RtlOptions

WIDE = Format(40, 30)


def with_sets(sets, clocks=1, **changes):
    stage = exact_filter(sets[0], other_sets=tuple(map(tuple, sets[1:])), output=WIDE, **changes)
    return build_datapath(stage, RtlOptions(clocks_per_sample=clocks))


def variants(taps, count=3):
    """Sets with the same zeros and symmetry."""
    return [[int(tap * (1 - number / 7)) for tap in taps] for number in range(count)]


def reloadable(taps, clocks=1, decimate=1, changes=(), **options):
    stage = exact_filter(taps, output=WIDE, decimate=decimate, **dict(changes))
    return build_datapath(stage, RtlOptions(reload=True, clocks_per_sample=clocks, **options))


def other_sets(taps):
    return {"other_sets": tuple(map(tuple, variants(taps)[1:]))}


def test_sets_use_the_symmetry_and_zeros_that_all_of_them_have():
    taps = half_band_taps(23, centre=9999)
    assert with_sets(variants(taps)).cost["multipliers"] == 7
    assert with_sets([taps, dense_taps(23)]).cost["multipliers"] == 12
    assert with_sets([taps, dense_taps(23, 0)]).cost["multipliers"] == 23
    assert with_sets(variants(taps), interpolate=2).cost["multipliers"] == 3 + 1
    assert with_sets(variants(dense_taps(48)), interpolate=4).cost["multipliers"] == 48 // 8


def test_a_bank_of_32_phases_runs_on_the_multipliers_of_one():
    prototype = dense_taps(32 * 8)
    assert with_sets([prototype[phase::32] for phase in range(32)]).cost["multipliers"] == 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("taps", "clocks", "rates"),
    [
        (dense_taps(21), 1, {"decimate": 4}),
        (dense_taps(30, 0), 2, {"interpolate": 2, "decimate": 5}),
        (half_band_taps(23), 1, {"interpolate": 2}),
    ],
    ids=["decimator", "resampler", "half-band interpolator"],
)
def test_an_output_uses_the_set_of_its_newest_input(taps, clocks, rates, tmp_path):
    built = with_sets(variants(taps), clocks, **rates)
    assert_exact(built, write_hdl(built, tmp_path)[0])


@pytest.mark.parametrize("symmetry", [1, -1])
@pytest.mark.parametrize("length", [11, 32])
def test_symmetric_reload_halves_the_multipliers(length, symmetry):
    products = (length + (symmetry > 0)) // 2
    for clocks in (1, 3):
        built = reloadable(dense_taps(length, symmetry), clocks, reload_symmetric=True)
        assert built.cost["multipliers"] == ceil(products / clocks)


def test_symmetric_reload_of_other_taps_is_refused():
    with pytest.raises(
        InputError, match=r"symmetric or antisymmetric, and these are neither; drop reload_sym"
    ):
        reloadable([3, 5, 7], reload_symmetric=True)


@pytest.mark.slow
@pytest.mark.parametrize(("symmetry", "clocks", "decimate"), [(1, 2, 2), (-1, 1, 1), (0, 3, 1)])
def test_tlast_brings_the_reload_port_back_to_the_first_tap(symmetry, clocks, decimate, tmp_path):
    """The bench sends short and long sets."""
    built = reloadable(
        dense_taps(13, symmetry), clocks, decimate, tlast=True, reload_symmetric=bool(symmetry)
    )
    assert_exact(built, write_hdl(built, tmp_path)[0])


@pytest.mark.parametrize("frames", [2, 4, 8])
def test_a_wide_reload_takes_a_multiplier_for_each_product_of_a_clock(frames):
    taps, wide = dense_taps(32), {"samples_per_clock": frames}
    assert reloadable(taps, **wide).cost["multipliers"] == 32 * frames
    assert reloadable(taps, reload_symmetric=True, **wide).cost["multipliers"] == 16 * frames
    assert reloadable(taps, decimate=8, **wide).cost["multipliers"] == 32 * frames // 8
    assert reloadable(taps, changes={"interpolate": 8}, **wide).cost["multipliers"] == 32 * frames // 8


def test_the_frames_of_a_transfer_share_one_copy_of_the_reloaded_taps():
    narrow, wide = (reloadable(dense_taps(12), samples_per_clock=frames) for frames in (1, 8))
    assert wide.cost["ram_bits"] == narrow.cost["ram_bits"]


def test_symmetric_reload_folds_the_branches_of_an_interpolator_that_mirror_themselves():
    built = reloadable(dense_taps(23), changes={"interpolate": 2}, reload_symmetric=True)
    assert built.cost["multipliers"] == 6  # The branches have 12 and 11 taps.


def test_reloaded_sets_run_on_the_multipliers_of_one():
    taps = dense_taps(12)
    assert reloadable(taps, 4, changes=other_sets(taps)).cost["multipliers"] == 3


EVEN, ODD = dense_taps(8), dense_taps(7, -1)
COMBINATIONS = {
    "wide": (EVEN, {"samples_per_clock": 4}),
    "wide decimator": (ODD, {"samples_per_clock": 2, "decimate": 5, "reload_symmetric": True}),
    "mirrored interpolator": (ODD, {"changes": {"interpolate": 3}, "reload_symmetric": True}),
    "sets behind a queue": (EVEN, {"changes": other_sets(EVEN), "decimate": 3, "tlast": True}),
    "wide sets": (ODD, {"changes": other_sets(ODD) | {"interpolate": 3}, "samples_per_clock": 2}),
    "sets of shared channels": (
        EVEN,
        {"changes": other_sets(EVEN) | {"channels": 3}, "clocks": 5, "channel_order": "interleaved"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("language", [0, 1], ids=["verilog", "vhdl"])
@pytest.mark.parametrize("name", COMBINATIONS)
def test_reload_combines_with_wide_streams_interpolation_and_sets(name, language, tmp_path):
    taps, keys = COMBINATIONS[name]
    built = reloadable(taps, **keys)
    assert_exact(built, write_hdl(built, tmp_path)[language])
