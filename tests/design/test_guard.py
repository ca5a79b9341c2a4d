"""Gain and sign are what was asked for, and a result far from that gets a note or a refusal."""

import numpy as np
import pytest
from designs import designed, real_taps, values, wanted_of
from pytest import approx
from scipy.signal import firwin
from yardsticks import db, magnitude

from eigenhw import InputError
from eigenhw.design.guard import far_from_wanted

ROUND = {"format": {"quantizer": "round"}}


@pytest.mark.parametrize("criterion", ["least_squares", "minimax"])
@pytest.mark.parametrize(
    ("kind", "passband", "stopband", "centre"),
    [
        ("lowpass", 0.003, 0.01, 0),
        ("highpass", 0.497, 0.49, 0.5),
        ("bandpass", [0.2, 0.204], [0.195, 0.209], 0.202),
    ],
)
def test_the_gain_is_unity_where_the_bands_are_too_close(kind, passband, stopband, centre, criterion):
    design = designed(kind, length=25, passband=passband, stopband=stopband, criterion=criterion)
    assert magnitude(values(design), centre, centre + 1e-9)[0] == approx(1, abs=0.002)
    assert [note for note in design.notes if note.startswith("the stopband hardly stops")]


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "lowpass", "length": 63, "passband": 4, "stopband": 6},
        {"kind": "highpass", "length": 63, "passband": 6, "stopband": 4},
        {"kind": "bandpass", "passband": [4, 5], "stopband": [3, 6], "limits": {"stopband_db": 40}},
        {"kind": "hilbert", "length": 63, "passband": [4, 6]},
    ],
)
def test_a_slip_of_units_is_blamed_on_the_edges(keys):
    with pytest.raises(
        InputError, match=r"band from .* Hz and the band edges beside it are too close to tell"
    ):
        designed(**keys, sample_rate="48 MHz")


@pytest.mark.parametrize("criterion", ["least_squares", "minimax"])
@pytest.mark.parametrize(("length", "edge"), [(25, 0.08), (16, 0.2)])
def test_a_differentiator_stays_near_its_passband_level(length, edge, criterion):
    taps = values(designed("differentiator", length=length, passband=edge, criterion=criterion))
    assert db(magnitude(taps, edge, 0.5).max() / (2 * np.pi * edge)) < 0.5
    assert magnitude(taps, edge / 2, edge)[0] == approx(np.pi * edge, rel=0.02)


@pytest.mark.parametrize(
    ("taps", "total"),
    [
        ([-0.1, -0.2, -0.4, -0.2, -0.1], -32768),
        ([0.7, -0.2, -0.5, 0.13], 4260),
        ([-0.31, 0.55, -0.31], -2294),
        ([0.2, 0.21, 0.2], 19988),
        ([-0.25, 0.5001, -0.25], 0),
    ],
)
def test_an_exact_dc_gain_is_that_of_the_given_taps(taps, total):
    codes = np.array(designed("custom", taps=taps, exact_dc=True).filter.taps)
    assert codes.sum() == total
    assert np.abs(codes - 32768 * np.array(taps)).max() < 2.5


def test_an_inverting_filter_with_bands_keeps_its_sign_in_each_branch():
    keys = {"passband": 0.05, "stopband": 0.4, "exact_dc": "per_branch", "stream": {"decimate": 2}}
    codes = designed("custom", taps=-firwin(16, 0.45), **keys).filter.taps
    assert (sum(codes[::2]), sum(codes[1::2])) == (-16384, -16384)


def test_the_eigenvalue_ratio_tells_an_overlong_design_from_a_well_determined_one():
    def ratio(length, **weights):
        keys = {"length": length, "passband": 0.1, "stopband": 0.25, "weights": weights}
        first, second = designed("lowpass", **keys, **ROUND).eigenvalues
        return second / first

    assert ratio(255) < 30 and ratio(21) > 1000
    assert ratio(21) == approx(ratio(21, beta=1), rel=1e-4)


def test_a_wrong_gain_or_sign_and_strayed_taps_are_noted():
    keys = {"length": 31, "passband": 0.1, "stopband": 0.2}
    wanted, taps = wanted_of("lowpass", **keys), real_taps("lowpass", **keys)
    assert far_from_wanted(wanted, taps, taps, 1) == ()
    assert list(map(str, far_from_wanted(wanted, -taps, -taps, 1))) == ["the passband has the wrong sign"]
    (note,) = map(str, far_from_wanted(wanted, taps / 2, taps / 2, 1))
    assert note.startswith("the passband gain is 0.4")
    coarse = designed("custom", taps=firwin(15, 0.3), format={"coefficient": "Q1.3"})
    assert [note for note in coarse.notes if "from that of the given taps" in note]


@pytest.mark.parametrize("weights", [{"passband": 0}, {"alpha": 1}])
def test_a_passband_without_weight_leaves_the_chebyshev_window(weights):
    taps = real_taps("lowpass", length=9, passband=0.1, stopband=0.3, criterion="minimax", weights=weights)
    peak = np.abs(np.fft.rfft(taps, 1000)[300:]).max()
    assert taps.sum() == approx(1)
    assert 1 / peak == approx(np.cosh(8 * np.arccosh(1 / np.cos(0.3 * np.pi))), rel=0.01)


def test_least_squares_keeps_the_gain_of_a_passband_without_weight():
    taps = real_taps("lowpass", length=9, passband=0.1, stopband=0.3, weights={"passband": 0})
    assert taps.sum() == approx(1)


def test_weights_that_leave_nothing_to_design_for_are_refused():
    with pytest.raises(InputError, match="every band has a weight of 0"):
        real_taps("root_nyquist", length=13, samples_per_symbol=2, rolloff=0.5, weights={"stopband": 0})
    with pytest.raises(InputError, match="needs a passband whose weight is above 0"):
        real_taps("lowpass", length=9, passband=0.1, stopband=0.3, phase="minimum", weights={"alpha": 1})


@pytest.mark.parametrize("level", [-21, -300])
def test_a_bound_far_below_the_passband_is_refused(level):
    limits = {"upper": [[0.02, level], [0.05, level]]}
    with pytest.raises(InputError, match=f"limits.upper is {level} dB at 0.02, inside a passband"):
        designed("lowpass", limits=limits, length=31, passband=0.1, stopband=0.2)
