"""Nulls, flatness, masks and transition bands of the real design."""

from math import comb

import numpy as np
import pytest
from designs import designed, real_taps, values
from pytest import approx
from scipy.signal import remez
from yardsticks import db, lowpass_figures, magnitude, peak_error, response

from eigenhw import InputError

LOWPASS = {"length": 41, "passband": 0.1, "stopband": 0.16}
both_criteria = pytest.mark.parametrize("criterion", ["minimax", "least_squares"])


@both_criteria
def test_nulls(criterion):
    nulls = [0.2, 0.3141, 0.5]
    taps = real_taps("lowpass", **LOWPASS, criterion=criterion, nulls=nulls)
    assert np.abs(response(taps, nulls)).max() < 1e-13
    assert peak_error(taps, [(0, 0.1, 1, 1), (0.16, 0.5, 0, 1)]) < 0.03


@both_criteria
def test_flatness_away_from_dc(criterion):
    taps = real_taps("lowpass", **LOWPASS, criterion=criterion, flatness=[{"at": 0.05, "degree": 3}])
    offsets = np.linspace(-1, 1, 41)
    derivatives = [abs(response(taps * offsets**order, [0.05])[0]) for order in range(1, 5)]
    assert max(derivatives[:3]) < 1e-13 < 1e-6 < derivatives[3]


@pytest.mark.parametrize("pairs", [2, 5, 16])
def test_a_halfband_with_all_the_flatness_it_can_have_is_lagranges(pairs):
    flatness = [{"at": 0, "degree": 2 * pairs - 1}]
    taps = real_taps("halfband", length=4 * pairs - 1, passband=0.1, nulls=[0.5], flatness=flatness)
    frequencies = np.linspace(0, 0.5, 50)
    x = np.sin(np.pi * frequencies) ** 2
    herrmann = (1 - x) ** pairs * sum(comb(pairs - 1 + n, n) * x**n for n in range(pairs))
    assert response(taps, frequencies).real == approx(herrmann, abs=1e-6)


def test_too_many_constraints_are_named():
    with pytest.raises(InputError, match="the nulls, flatness and exact sums leave no filter but zero"):
        real_taps("lowpass", length=5, passband=0.1, stopband=0.2, nulls=[0.25, 0.3, 0.4])


def test_a_stepped_and_sloped_mask_is_followed():
    mask = [{"from": 0.16, "to": 0.25, "db": [30, 60]}, {"from": 0.25, "to": 0.5, "db": 75}]
    taps = real_taps("lowpass", **LOWPASS, limits={"mask": mask, "passband_ripple_db": 0.3})
    slope = db(magnitude(taps, 0.16, 0.25))
    sloped, stepped = (
        (slope + np.linspace(30, 60, len(slope))).max(),
        db(magnitude(taps, 0.25, 0.5).max()) + 75,
    )
    assert sloped < 0
    assert sloped == approx(stepped, abs=0.1)


@pytest.mark.parametrize("limit", [25, 45])
def test_least_squares_holds_a_limit_however_far_its_passband_sags(limit):
    edges = {"passband": 0.1, "stopband": 0.125}
    taps = real_taps("lowpass", length=31, **edges, criterion="least_squares", limits={"stopband_db": limit})
    assert -limit - 0.1 < lowpass_figures(taps, **edges)[1] <= -limit


def test_more_taps_than_doubles_can_use_still_give_a_sound_filter():
    taps = real_taps("lowpass", length=542, sample_rate=2, passband=0.31, stopband=0.4, criterion="minimax")
    assert peak_error(taps, [(0, 0.155, 1, 1), (0.2, 0.5, 0, 1)]) < 1e-9
    assert magnitude(taps, 0.155, 0.2).max() < 1 + 1e-6


@both_criteria
def test_unequal_transitions_stay_below_the_passband(criterion):
    plain = remez(200, [0, 0.29, 0.301, 0.36, 0.402, 0.5], [0, 1, 0], fs=1)
    assert db(magnitude(plain, 0.36, 0.402).max()) > 55
    taps = real_taps(
        "bandpass", length=200, passband=[0.301, 0.36], stopband=[0.29, 0.402], criterion=criterion
    )
    assert magnitude(taps, 0.36, 0.402).max() <= 1.003 * magnitude(taps, 0.301, 0.36).max()
    assert peak_error(taps, [(0, 0.29, 0, 1), (0.402, 0.5, 0, 1)]) < (
        0.008 if criterion == "minimax" else 0.05
    )


def test_a_lowpass_without_a_passband_is_a_chebyshev_window():
    design = designed("lowpass", length=31, stopband=0.06, criterion="minimax")
    ratio = np.cosh(30 * np.arccosh(1 / np.cos(np.pi * 0.06)))
    assert design.real["stopband_db"] == approx(-db(ratio), abs=0.02)
    assert values(design).sum() == approx(1, abs=2e-4)
