"""Gains and coefficient formats."""

import numpy as np
import pytest
from designs import designed, values
from pytest import approx
from yardsticks import magnitude

from eigenhw import InputError

LOWPASS = {"length": 21, "passband": 0.05, "stopband": 0.2}


def test_unity_gain_is_the_interpolation_factor():
    design = designed("lowpass", **LOWPASS, stream={"interpolate": 5})
    assert magnitude(values(design), 0, 0.05) == approx(5, rel=0.005)
    assert str(design.filter.coefficient) == "Q2.15"


def test_unit_energy():
    assert np.sum(values(designed("lowpass", **LOWPASS, gain="unit_energy")) ** 2) == approx(1, abs=1e-3)


def test_full_scale_reports_its_gain():
    design = designed("lowpass", **LOWPASS, gain="full_scale")
    assert design.measured.gain == approx(values(design).sum(), rel=0.005)
    assert values(design) == approx(design.float_taps, abs=1e-3)


@pytest.mark.parametrize(
    ("taps", "expected"), [([0.2, 0.1], "sfix8_En9"), ([1.0, 0.5], "Q2.6"), ([-1.0, 0.5], "Q1.7")]
)
def test_bits_alone_take_the_finest_binary_point_that_fits(taps, expected):
    assert (
        str(designed("custom", taps=taps, format={"coefficient": {"bits": 8}}).filter.coefficient) == expected
    )


@pytest.mark.parametrize(
    ("taps", "coefficient", "message"),
    [
        ([0.5, 1.0], "Q1.15", 'tap 1 is 1.0 but Q1.15 ends at 0.99997; use Q2.14, or gain = "full_scale"'),
        ([3, 128], "Q1.7", "tap 1 is 128 but the codes of Q1.7 run from -128 to 127; these taps need 9 bits"),
        (
            [0.01, 0.02],
            "Q1.3",
            'every tap rounds to 0 in Q1.3, whose step is 0.125; use sfix4_En8, or gain = "full_scale"',
        ),
    ],
)
def test_a_tap_that_does_not_fit_is_an_error(taps, coefficient, message):
    with pytest.raises(InputError) as refusal:
        designed("custom", taps=taps, format={"coefficient": coefficient})
    assert str(refusal.value) == message
