"""How good the integer taps are."""

from itertools import product

import numpy as np
import pytest
from designs import band_tables, designed, values
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from yardsticks import isi, lowpass_figures, peak_error, pulse_stopband, response, squared_error

from eigenhw.quantize import effort

ERRORS = {"minimax": peak_error, "least_squares": squared_error}


def multiband(length, bands, criterion, frac, **formats):
    return designed(
        "multiband",
        length=length,
        bands=band_tables(bands),
        criterion=criterion,
        format={"coefficient": f"Q2.{frac}", **formats},
    )


def exhaustive(length, bands, criterion, frac, around):
    """The best symmetric taps within three codes of `around`, by trying them all."""
    half = (length + 1) // 2
    halves = np.array(list(product(range(-3, 4), repeat=half))) + around[:half]
    every = np.hstack([halves, halves[:, : length // 2][:, ::-1]]) / 2**frac
    nodes, weights = np.polynomial.legendre.leggauss(40)
    rough = np.zeros(len(every))
    for low, high, gain, weight in bands:
        errors = np.abs(every @ response(np.eye(length), low + (high - low) * (nodes + 1) / 2).real.T - gain)
        if criterion == "minimax":
            rough = np.maximum(rough, weight * errors.max(axis=1))
        else:
            rough += weight * (high - low) * errors**2 @ weights
    return min(ERRORS[criterion](every[index], bands) for index in np.argsort(rough)[:40])


@pytest.mark.parametrize("criterion", ERRORS)
@pytest.mark.parametrize("seed", range(8))
def test_small_filters_get_the_optimum(seed, criterion):
    rng = np.random.default_rng(seed)
    length, frac, edge = int(rng.integers(8, 13)), int(rng.integers(4, 8)), rng.uniform(0.05, 0.25)
    bands = [(0, edge, 1, 1), (edge + rng.uniform(0.08, 0.2), 0.5, 0, rng.uniform(0.5, 5))]
    design = multiband(length, bands, criterion, frac)
    best = exhaustive(length, bands, criterion, frac, np.array(design.rounded_taps))
    assert ERRORS[criterion](values(design), bands) <= best * (1 + 1e-4)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    length=st.integers(7, 48),
    edge=st.floats(0.05, 0.3),
    width=st.floats(0.02, 0.15),
    weight=st.floats(0.1, 30),
    criterion=st.sampled_from(list(ERRORS)),
    frac=st.integers(5, 16),
)
def test_the_lattice_is_never_worse_than_round_or_eigen(length, edge, width, weight, criterion, frac):
    bands = [(0, edge, 1, 1), (edge + width, 0.5, 0, weight)]
    ways = ("lattice", "eigen", "round")
    designs = [multiband(length, bands, criterion, frac, quantizer=way, effort=0.1) for way in ways]
    # Where the bands are too close for the length, the gain is pinned at DC and the error taken from there.
    pinned = abs(sum(designs[0].float_taps) - 1) < 1e-12
    taps = [values(design) / (values(design).sum() if pinned else 1) for design in designs]
    errors = [ERRORS[criterion](each, bands) for each in taps]
    assert errors[0] <= min(errors[1:]) * (1 + 1e-4)


def test_eigen_beats_rounding_in_least_squares_on_the_whole():
    ratios = []
    for length in range(31, 62, 6):
        bands = [(0, 0.1, 1, 1), (0.22, 0.5, 0, 1)]
        eigen, rounded = (
            multiband(length, bands, "least_squares", 10, quantizer=q) for q in ("eigen", "round")
        )
        ratios.append(squared_error(values(eigen), bands) / squared_error(values(rounded), bands))
    assert np.exp(np.log(ratios).mean()) < 0.8


def test_round_is_plain_rounding():
    design = multiband(31, [(0, 0.1, 1, 1), (0.2, 0.5, 0, 1)], "minimax", 9, quantizer="round")
    assert design.filter.taps == design.rounded_taps == tuple(round(tap * 512) for tap in design.float_taps)


@pytest.mark.parametrize(("length", "weight", "frac", "known"), [(35, 1, 7, 2.997e-2), (45, 10, 8, 5.680e-2)])
def test_kodeks_lowpasses(length, weight, frac, known):
    bands = [(0, 0.2, 1, 1), (0.25, 0.5, 0, weight)]
    assert peak_error(values(multiband(length, bands, "minimax", frac)), bands) < known * 1.01


@pytest.mark.parametrize(
    ("spacing", "length", "rolloff", "bits", "limit", "known"),
    [(4, 49, 0.35, 12, 50, -60.5), (4, 81, 0.2, 12, 45, -58.8), (2, 33, 0.35, 14, 55, -83.7)],
)
def test_root_nyquist_holds_its_isi_on_the_grid(spacing, length, rolloff, bits, limit, known):
    taps = designed(
        "root_nyquist",
        length=length,
        samples_per_symbol=spacing,
        rolloff=rolloff,
        gain="full_scale",
        limits={"isi_rms_db": limit},
        format={"coefficient": {"bits": bits}},
    ).filter.taps
    assert isi(taps, taps, spacing)[0] <= -limit
    assert pulse_stopband(taps, spacing, rolloff) < known + 0.3
    assert 0.85 * 2 ** (bits - 1) < max(taps) < 2 ** (bits - 1)


@pytest.mark.parametrize(
    ("spacing", "length", "rolloff", "bits", "peak"),
    [(2, 17, 0.15, 16, 40), (4, 25, 0.1, 8, 50), (2, 13, 0.15, 8, 48), (8, 33, 0.15, 10, 45)],
)
def test_a_pulse_too_short_for_its_rolloff_holds_its_isi_too(spacing, length, rolloff, bits, peak):
    pulse = {"length": length, "samples_per_symbol": spacing, "rolloff": rolloff}
    design = designed(
        "root_nyquist", **pulse, limits={"isi_peak_db": peak}, format={"coefficient": {"bits": bits}}
    )
    taps = design.filter.taps
    assert isi(taps, taps, spacing)[1] <= -peak
    assert pulse_stopband(taps, spacing, rolloff) < pulse_stopband(design.float_taps, spacing, rolloff) + 2


def test_a_pulse_with_far_more_stopband_than_the_grid_can_give_still_gains():
    pulse = {"length": 32, "samples_per_symbol": 4, "rolloff": 1}
    design = designed("root_nyquist", **pulse, limits={"isi_rms_db": 50}, stream={"interpolate": 4})
    assert isi(design.filter.taps, design.filter.taps, 4)[0] <= -50
    assert pulse_stopband(design.filter.taps, 4, 1) < pulse_stopband(design.rounded_taps, 4, 1) - 6


def test_an_rms_limit_that_is_active_in_the_real_design():
    pulse = {"length": 33, "samples_per_symbol": 4, "rolloff": 0.1, "gain": "unit_energy"}
    taps = designed(
        "root_nyquist", **pulse, limits={"isi_rms_db": 30}, format={"coefficient": "Q1.11"}
    ).filter.taps
    assert -30.3 < isi(taps, taps, 4)[0] <= -30


def test_least_squares_holds_its_limit_on_the_integers():
    edges, limits = {"passband": 0.1, "stopband": 0.125}, {"stopband_db": 45}
    taps = designed("lowpass", length=31, **edges, criterion="least_squares", limits=limits).filter.taps
    assert -45.5 < lowpass_figures(taps, **edges)[1] <= -45


def test_a_sidelobe_limit_holds_on_the_integers():
    limits = {"sidelobe_db": 22, "sidelobe_from": 6}
    pulse = {"length": 41, "samples_per_symbol": 4, "rolloff": 0.35}
    taps = np.abs(designed("nyquist", **pulse, limits=limits, format={"coefficient": "Q1.9"}).filter.taps)
    assert taps[:15].max() <= taps.max() * 10 ** (-22 / 20)


def test_the_same_input_gives_the_same_taps():
    bands = [(0, 0.1, 1, 1), (0.15, 0.5, 0, 3)]
    assert multiband(51, bands, "minimax", 9).filter.taps == multiband(51, bands, "minimax", 9).filter.taps


@pytest.mark.parametrize("keys", [{}, {"exact_dc": True}, {"gain": "full_scale"}])
def test_a_search_in_blocks_still_beats_rounding(monkeypatch, keys):
    monkeypatch.setattr(effort, "BLOCK_SIZE", 20)
    formats = {"coefficient": "Q1.10"}
    design = designed(
        "lowpass", length=101, passband=0.1, stopband=0.15, criterion="minimax", format=formats, **keys
    )
    levels = [lowpass_figures(taps, 0.1, 0.15)[1] for taps in (design.filter.taps, design.rounded_taps)]
    assert levels[0] < levels[1] - 0.5
    assert "exact_dc" not in keys or values(design).sum() == approx(1, abs=0)
