"""The shortest length, the fewest bits, and the advice when a limit is missed."""

import re

import pm_remez
import pytest
from designs import designed
from yardsticks import lowpass_figures

from eigenhw import LimitsMissedError
from eigenhw.design.solvers.secant import first_passing

LOWPASS = {"passband": 0.1, "stopband": 0.2, "limits": {"stopband_db": 60, "passband_ripple_db": 0.1}}
PULSE = {"samples_per_symbol": 2, "rolloff": 0.5, "limits": {"stopband_db": 45, "isi_rms_db": 40}}


@pytest.mark.parametrize("start", [0, 30, 37, 500, 5000])
def test_first_passing_finds_the_least_of_a_jagged_margin(start):
    def margin(value):
        return value - 40 + 4 * (value % 2)

    assert first_passing(margin, range(1, 1000), start, 3) == 37


def test_first_passing_gives_up_on_a_margin_that_stalls():
    tried = set()
    assert first_passing(lambda value: tried.add(value) or -3 - 1 / value, range(1, 8000), 20, 3) is None
    assert max(tried) < 200


def test_with_ample_bits_the_length_is_the_least_that_remez_needs():
    def deviation(length):
        return pm_remez.remez(length, [0, 0.1, 0.2, 0.5], [1, 0], weight=[1 / 0.005756, 1000]).weighted_error

    design = designed("lowpass", **LOWPASS, format={"coefficient": "Q1.23"})
    assert len(design.filter.taps) == next(length for length in range(20, 60) if deviation(length) <= 1)
    ripple, stopband = lowpass_figures(design.filter.taps, 0.1, 0.2)
    assert ripple <= 0.1
    assert stopband <= -60


@pytest.mark.parametrize(("kind", "keys", "bits"), [("lowpass", LOWPASS, 11), ("root_nyquist", PULSE, 8)])
def test_the_length_is_judged_on_integer_taps(kind, keys, bits):
    formats = {"coefficient": {"bits": bits}}
    design = designed(kind, **keys, format=formats)
    assert design.meets_limits
    for fewer in (1, 2):
        assert not designed(kind, **keys, length=len(design.filter.taps) - fewer, format=formats).meets_limits


def test_the_fewest_bits_are_fewer_than_rounding_needs():
    def bits(quantizer):
        design = designed(
            "lowpass", **LOWPASS, length=37, format={"coefficient": "auto", "quantizer": quantizer}
        )
        assert lowpass_figures(design.filter.taps, 0.1, 0.2)[1] <= -60
        return design.filter.coefficient.bits

    fewest = bits("lattice")
    assert fewest < bits("round")
    assert not designed(
        "lowpass", **LOWPASS, length=37, format={"coefficient": {"bits": fewest - 1}}
    ).meets_limits


def test_too_few_taps_name_a_length_that_works():
    binding, remedy = designed("lowpass", **LOWPASS, length=21).notes
    assert re.fullmatch(r"limits\.(stopband|passband_ripple)_db is the limit that binds", binding)
    length = int(re.fullmatch(r"filter\.length = (\d+) would meet the limits", remedy)[1])
    assert designed("lowpass", **LOWPASS, length=length).meets_limits


def test_too_few_bits_name_a_format_that_works():
    binding, remedy = designed("lowpass", **LOWPASS, length=37, format={"coefficient": "Q1.7"}).notes
    assert binding.endswith("the real taps meet it, so Q1.7 is too coarse")
    finer = re.fullmatch(r'format\.coefficient = "(.+)" would meet the limits at 37 taps', remedy)[1]
    assert designed("lowpass", **LOWPASS, length=37, format={"coefficient": finer}).meets_limits


def test_limits_that_contradict_each_other_end_the_search():
    limits = {"stopband_db": 60, "sidelobe_db": 60, "sidelobe_from": 2}
    design = designed("nyquist", samples_per_symbol=4, rolloff=0.3, limits=limits)
    assert not design.meets_limits
    assert design.notes[1].startswith("no length tried, up to")


def test_advice_on_a_far_longer_filter_is_an_estimate():
    """Kaiser's rule gives (62.398 − 13) / (14.6 · 0.0005) + 1 taps for the mean of 80 and 44.797 dB."""
    design = designed("lowpass", length=21, passband=0.1, stopband=0.1005, limits={"stopband_db": 80})
    assert design.notes[1] == 'an estimate is 6768 taps; filter.length = "auto" searches for the length'


def test_limits_far_beyond_the_longest_filter_are_refused_at_once():
    with pytest.raises(LimitsMissedError, match=r"these limits need about [\d,]+ taps and the most is 8,191"):
        designed("lowpass", passband=0.1, stopband=0.10001, limits={"stopband_db": 80})
