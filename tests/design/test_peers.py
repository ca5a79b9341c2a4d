"""Real designs beside SciPy's least squares and a converged Remez exchange."""

import numpy as np
import pm_remez
import pytest
from designs import band_tables, real_taps
from pytest import approx
from scipy.signal import firls
from yardsticks import db, magnitude, peak_error, response


def random_bands(seed, longest):
    """Two to four bands with equal transitions, wide enough for some 25 to 90 dB."""
    rng = np.random.default_rng(seed)
    length = int(np.exp(rng.uniform(np.log(31), np.log(longest))))
    count, first = rng.integers(2, 5), rng.integers(2)
    gains = (np.arange(count) + first) % 2
    length |= int(gains[-1])
    width = min(rng.uniform(1.3, 5.5) / length, 0.25 / count)
    cuts = (np.arange(1, count) + rng.uniform(-0.2, 0.2, count - 1)) / (2 * count)
    edges = np.hstack([0, np.column_stack([cuts - width / 2, cuts + width / 2]).ravel(), 0.5]).reshape(-1, 2)
    return length, np.column_stack([edges, gains, 10 ** rng.uniform(0, 1.3, count)])


def remez(length, bands, **options):
    edges = [float(edge) for band in bands for edge in band[:2]]
    gains, weights = ([band[column] for band in bands] for column in (2, 3))
    return pm_remez.remez(length, edges, gains, weight=weights, **options)


@pytest.mark.parametrize(("seed", "longest"), [(seed, 511) for seed in range(24)])
def test_minimax_is_within_a_tenth_of_a_db_of_remez(seed, longest):
    length, bands = random_bands(seed, longest)
    taps = real_taps(
        "multiband", length=length, bands=band_tables(bands), criterion="minimax", transition="free"
    )
    assert db(peak_error(taps, bands) / remez(length, bands).weighted_error) == approx(0, abs=0.1)


@pytest.mark.parametrize("length", [510, 511])
def test_the_longest_lowpass_compared(length):
    bands = [(0, 0.2, 1, 1), (0.208, 0.5, 0, 1)]
    taps = real_taps("lowpass", length=length, passband=0.2, stopband=0.208, criterion="minimax")
    assert db(peak_error(taps, bands) / remez(length, bands).weighted_error) == approx(0, abs=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_least_squares_gives_the_taps_of_firls(seed):
    length, bands = random_bands(seed, 300)
    expected = firls(length | 1, bands[:, :2], bands[:, [2, 2]], weight=bands[:, 3], fs=1)
    taps = real_taps("multiband", length=length | 1, bands=band_tables(bands), transition="free")
    assert taps == approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("kind", "passband", "stopband", "edges", "gains"),
    [
        ("lowpass", 0.1, 0.15, (0.1, 0.15), (1, 0)),
        ("highpass", 0.15, 0.1, (0.1, 0.15), (0, 1)),
        ("bandpass", [0.15, 0.3], [0.1, 0.35], (0.1, 0.15, 0.3, 0.35), (0, 1, 0)),
        ("bandstop", [0.1, 0.35], [0.15, 0.3], (0.1, 0.15, 0.3, 0.35), (1, 0, 1)),
    ],
)
def test_each_kind_stands_for_its_bands(kind, passband, stopband, edges, gains):
    expected = firls(45, [0, *edges, 0.5], np.repeat(gains, 2), fs=1)
    assert real_taps(kind, length=45, passband=passband, stopband=stopband) == approx(expected, abs=1e-9)


def test_limits_set_the_weights():
    """0.5 dB from peak to peak is a deviation of 0.02877, and 60 dB is 0.001."""
    limits = {"passband_ripple_db": 0.5, "stopband_db": 60}
    bands = [(0, 0.1, 1, 1), (0.15, 0.5, 0, 28.77)]
    taps = real_taps("lowpass", length=51, passband=0.1, stopband=0.15, limits=limits)
    assert peak_error(taps, bands) == approx(remez(51, bands).weighted_error, rel=0.005)


def test_halfband():
    taps = real_taps("halfband", length=47, passband=0.2, criterion="minimax")
    assert taps == approx(remez(47, [(0, 0.2, 1, 1), (0.3, 0.5, 0, 1)]).impulse_response, abs=1e-6)
    assert list(taps[1::2]) == approx([0] * 11 + [0.5] + [0] * 11, abs=1e-14)


@pytest.mark.parametrize(("length", "edges"), [(31, (0.05, 0.45)), (32, (0.04, 0.5))])
def test_hilbert_turns_cosines_into_sines(length, edges):
    taps = real_taps("hilbert", length=length, passband=edges, criterion="minimax")
    best = remez(length, [(*edges, 1, 1)], symmetry="odd").weighted_error
    assert np.abs(response(taps, np.linspace(*edges, 4000)) + 1j).max() == approx(best, rel=0.01)


@pytest.mark.parametrize(("length", "edge"), [(21, 0.4), (16, 0.45)])
def test_differentiator_has_the_least_relative_error(length, edge):
    band = (1e-4, edge, lambda f: 2 * np.pi * f, lambda f: 1 / (2 * np.pi * f))
    best = remez(length, [band], symmetry="odd").weighted_error
    taps = real_taps("differentiator", length=length, passband=edge, criterion="minimax")
    frequencies = np.linspace(1e-4, edge, 4000)
    errors = response(taps, frequencies) / (2j * np.pi * frequencies) - 1
    assert np.abs(errors).max() == approx(best, rel=0.01)


@pytest.mark.parametrize(
    ("compensate", "droop"),
    [
        ("sinc", np.sinc),
        ({"kind": "cic", "stages": 4, "rate": 16}, lambda f: (np.sinc(f) / np.sinc(f / 16)) ** 4),
    ],
)
def test_compensation_flattens_the_whole_chain(compensate, droop):
    best = remez(41, [(0, 0.2, lambda f: 1 / droop(f), droop), (0.28, 0.5, 0, 1)]).weighted_error
    taps = real_taps(
        "lowpass", length=41, passband=0.2, stopband=0.28, criterion="minimax", compensate=compensate
    )
    passed = magnitude(taps, 0, 0.2)
    assert np.abs(passed * droop(np.linspace(0, 0.2, len(passed))) - 1).max() == approx(best, rel=0.01)
