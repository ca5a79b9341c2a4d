"""Structure that has to survive on the grid."""

import numpy as np
import pytest
from designs import designed
from hypothesis import given, settings
from hypothesis import strategies as st
from yardsticks import db, lowpass_figures, response

LOWPASS = {"length": 41, "passband": 0.08, "stopband": 0.16, "criterion": "minimax"}
some = settings(max_examples=15, deadline=None, derandomize=True)
criteria = st.sampled_from(["minimax", "least_squares"])
formats = st.fixed_dictionaries(
    {
        "coefficient": st.fixed_dictionaries({"bits": st.integers(6, 18)}),
        "quantizer": st.sampled_from(["lattice", "eigen"]),
        "effort": st.just(0.05),
    }
)


def codes(design):
    """In range, which every test here requires."""
    taps, bits = np.array(design.filter.taps), design.filter.coefficient.bits
    assert -(2 ** (bits - 1)) <= taps.min() <= taps.max() < 2 ** (bits - 1)
    return taps


@some
@given(st.integers(1, 12), st.floats(0.1, 0.23), criteria, formats)
def test_halfband(pairs, edge, criterion, formats):
    design = designed("halfband", length=4 * pairs + 3, passband=edge, criterion=criterion, format=formats)
    taps, half = codes(design), 2 ** (design.filter.coefficient.frac - 1)
    assert list(taps) == list(taps[::-1])
    assert list(taps[1::2]) == [0] * pairs + [half] + [0] * pairs


@some
@given(
    st.integers(2, 6),
    st.integers(6, 24),
    st.floats(0.15, 1),
    st.sampled_from(["unity", "full_scale"]),
    formats,
)
def test_nyquist(spacing, side, rolloff, gain, formats):
    pulse = {"length": 2 * side + 1, "samples_per_symbol": spacing, "rolloff": rolloff, "gain": gain}
    taps = codes(designed("nyquist", **pulse, criterion="minimax", format=formats))
    assert list(taps) == list(taps[::-1])
    assert taps[side] == taps.max()
    assert not taps[side + spacing :: spacing].any()


@some
@given(st.sampled_from(["hilbert", "differentiator"]), st.integers(4, 30), criteria, formats)
def test_antisymmetry(kind, length, criterion, formats):
    edge = 0.05 if kind == "hilbert" else 0.35
    taps = codes(designed(kind, length=length, passband=edge, criterion=criterion, format=formats))
    assert list(taps) == list(-taps[::-1])


@some
@given(st.integers(2, 5), st.integers(20, 50), st.booleans(), criteria, formats)
def test_dc_gain(rate, length, per_branch, criterion, formats):
    design = designed(
        "lowpass",
        length=length,
        passband=0.3 / rate,
        stopband=0.7 / rate,
        criterion=criterion,
        exact_dc="per_branch" if per_branch else True,
        stream={"interpolate": rate},
        format=formats,
    )
    taps, one = codes(design), 2**design.filter.coefficient.frac
    assert taps.sum() == rate * one
    assert not per_branch or {taps[phase::rate].sum() for phase in range(rate)} == {one}


def test_nulls_at_simple_fractions_are_exact():
    design = designed("lowpass", **LOWPASS, nulls=[0.25, 0.2, 0.5], format={"coefficient": "Q1.11"})
    assert np.abs(response(codes(design), [0.2, 0.25, 0.5])).max() < 1e-9
    assert lowpass_figures(codes(design), 0.08, 0.16)[1] < lowpass_figures(design.rounded_taps, 0.08, 0.16)[1]
    assert not design.notes


def test_a_null_that_the_grid_cannot_hold_is_deep_and_told():
    design = designed("lowpass", **LOWPASS, nulls=[0.31415], format={"coefficient": "Q1.11"})
    depth = -db(abs(response(codes(design), [0.31415])[0]) / 2048)
    assert depth > 20 - lowpass_figures(codes(design), 0.08, 0.16)[1]
    assert design.notes == (f"the null at 0.31415 is not exact in Q1.11; it is {depth:.1f} dB deep",)


def test_flatness_at_dc_is_exact():
    design = designed("lowpass", **LOWPASS, flatness=[{"at": 0, "degree": 5}])
    assert [codes(design) @ np.arange(-20, 21) ** order for order in (2, 4)] == [0, 0]


def test_rounding_says_what_it_breaks():
    design = designed(
        "lowpass", **LOWPASS, exact_dc=True, format={"coefficient": "Q1.9", "quantizer": "round"}
    )
    assert codes(design).sum() != 512
    assert design.notes == ('the DC gain is not exact with format.quantizer = "round"',)


@pytest.mark.parametrize("bits", [3, 5, 8])
def test_full_scale_stays_inside_the_format(bits):
    design = designed("lowpass", **LOWPASS, gain="full_scale", format={"coefficient": {"bits": bits}})
    assert codes(design).max() >= 0.7 * (2 ** (bits - 1) - 1)
