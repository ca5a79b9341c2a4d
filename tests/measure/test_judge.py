"""The judge beside plain sums on a dense grid."""

import numpy as np
import pytest
from designs import wanted_of
from pytest import approx
from scipy.signal import firwin, group_delay, remez, upfirdn
from yardsticks import (
    aclr_of_taps,
    bound_excess,
    db,
    isi,
    lowpass_figures,
    magnitude,
    pulse_stopband,
    textbook_rrc,
)

from eigenhw.measure.judge import measure


@pytest.mark.parametrize("seed", range(12))
def test_ripple_and_stopband_of_noisy_taps_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    length, edge = int(rng.integers(20, 400)), rng.uniform(0.05, 0.3)
    stop = edge + 4 / length
    taps = remez(length, [0, edge, stop, 0.5], [1, 0], fs=1) + rng.normal(0, 10 ** -rng.uniform(3, 7), length)
    found = measure(wanted_of("lowpass", length=length, passband=edge, stopband=stop), taps * 37)
    ripple, stopband = lowpass_figures(taps, edge, stop)
    assert found["passband_ripple_db"] == approx(ripple, rel=1e-3)
    assert stopband - 1e-4 <= found["stopband_db"] < stopband + 0.02
    assert found.gain == approx(37, rel=0.02)


def test_the_band_edge_counts():
    """Two equal taps have the magnitude cos(πf), which is highest at the stopband's edge."""
    found = measure(wanted_of("lowpass", length=2, stopband=0.4321), [0.5, 0.5])
    assert found["stopband_db"] == approx(db(np.cos(np.pi * 0.4321)), abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_limit_is_missed_by_any_amount_and_either_sign_means_below(sign):
    taps = firwin(31, 0.3)
    level = lowpass_figures(taps, 0.05, 0.25)[1]
    for slack in (0.01, -0.01):
        limits = {"stopband_db": sign * (level + slack)}
        found = measure(wanted_of("lowpass", passband=0.05, stopband=0.25, limits=limits), taps)
        assert (found.meets_limits, found.smallest_margin) == (slack > 0, approx(slack, abs=1e-3))


@pytest.mark.parametrize("length", [48, 49])
def test_a_root_pulse(length):
    taps, ideal = textbook_rrc(length, 4, 0.35), textbook_rrc(length + 4000, 4, 0.35)
    pulse = {"length": length, "samples_per_symbol": 4, "rolloff": 0.35}
    own, mixed = (measure(wanted_of("root_nyquist", **pulse, partner=end), taps) for end in ("self", "rrc"))
    assert (own["isi_rms_db"], own["isi_peak_db"]) == approx(isi(taps, taps, 4), abs=1e-6)
    assert own["stopband_db"] == approx(pulse_stopband(taps, 4, 0.35), abs=0.01)
    assert own["isi_rrc_db"] == mixed["isi_rms_db"] == approx(isi(taps, ideal, 4)[0], abs=0.01)
    assert own["snr_loss_db"] == approx(0, abs=1e-9)
    assert mixed["snr_loss_db"] == approx(db(np.linalg.norm(ideal) / np.linalg.norm(taps)), rel=0.01)


@pytest.mark.parametrize(("start", "ratio"), [(2, 0.3), (2.5, 0.1), (3, 0.1)])
def test_sidelobes_begin_at_the_stated_distance(start, ratio):
    taps = [0.1, -0.3, 0.6, 1.0, 0.6, -0.3, 0.1]
    found = measure(wanted_of("custom", taps=taps, limits={"sidelobe_db": 15, "sidelobe_from": start}), taps)
    assert (found["sidelobe_db"], found.meets_limits) == (approx(db(ratio)), ratio < 0.17)


def test_a_sloped_mask_is_straight_in_db():
    taps = firwin(31, 0.3)
    limits = {"mask": [{"from": 0.25, "to": 0.45, "db": [40, 70]}]}
    found = measure(wanted_of("lowpass", passband=0.05, stopband=0.25, limits=limits), taps)
    levels = db(magnitude(taps, 0.25, 0.45) / found.gain)
    assert found["mask_db"] == approx((levels + np.linspace(40, 70, len(levels))).max(), abs=0.01)


def test_upper_and_lower_bounds_are_signed_and_straight_in_db():
    taps = firwin(31, 0.3)
    upper, lower = [[0, 0.1], [0.1, 0.3], [0.2, -20], [0.5, -60]], [[0.02, -0.01], [0.15, -12]]
    limits = {"upper": upper, "lower": lower}
    found = measure(wanted_of("lowpass", passband=0.05, stopband=0.25, limits=limits), 3 * taps)
    assert found["upper_db"] == approx(bound_excess(taps, upper, 1, found.gain / 3).max(), abs=0.01)
    assert found["lower_db"] == approx(-bound_excess(taps, lower, 1, found.gain / 3).min(), abs=1e-4)


@pytest.mark.parametrize(("offset", "rolloff"), [(0.3, 0), (0.3, 0.22), (0.45, 1), (0.6, 0.22)])
def test_aclr_through_either_measurement_filter_and_across_half_the_rate(offset, rolloff):
    taps = textbook_rrc(33, 4, 0.22)
    limits = {"aclr": [{"offset": offset, "bandwidth": 0.25, "db": 30, "rolloff": rolloff}]}
    found = measure(wanted_of("root_nyquist", samples_per_symbol=4, rolloff=0.22, limits=limits), taps)
    assert -found["aclr_0_db"] == approx(aclr_of_taps(taps, offset, 0.25, rolloff), abs=0.01)


def test_evm_occupied_bandwidth_and_peak_to_average():
    """Of a root raised cosine, 99% of the power lies within 1.167 symbol rates at a rolloff of 0.35."""
    pulse = {"samples_per_symbol": 4, "rolloff": 0.35, "sample_rate": 4e6}
    long = measure(wanted_of("root_nyquist", length=257, **pulse), textbook_rrc(257, 4, 0.35))
    assert long["occupied_bandwidth"] == approx(1.167e6, rel=1e-3)

    taps = textbook_rrc(17, 4, 0.35)
    found = measure(wanted_of("root_nyquist", length=17, **pulse), taps)
    assert found["evm_percent"] == approx(100 * 10 ** (isi(taps, taps, 4)[0] / 20))
    symbols = np.random.default_rng(0).choice([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], 20000)
    power = np.abs(upfirdn(taps, symbols, 4)) ** 2
    assert found["papr_db"] == approx(10 * np.log10(power.max() / power.mean()), abs=0.03)


def test_the_group_delay_of_given_taps_without_symmetry():
    taps = np.convolve(firwin(21, 0.3), [1, 0.6, 0.2])
    found = measure(wanted_of("custom", taps=taps, passband=0.08, stopband=0.25), taps)
    delays = group_delay((taps, 1), np.linspace(0, 0.08, 500), fs=1)[1]
    assert (found["group_delay"], found["group_delay_ripple"]) == approx(
        (delays.mean(), np.ptp(delays)), abs=1e-3
    )


def test_taps_of_zero_meet_no_limit():
    wanted = wanted_of("lowpass", passband=0.1, stopband=0.2, limits={"stopband_db": 1})
    assert not measure(wanted, np.zeros(9)).meets_limits
