"""Tap sets, each measured against its own limits by plain sums."""

import json
import re

import numpy as np
import pytest
from product_cases import spec_of
from scipy.signal import freqz

from eigenhw import InputError, build, design_filter, read_manifest

LOWPASSES = """
targets = ["c"]
[filter]
kind = "lowpass"
passband = 0.08
[limits]
stopband_db = 40
passband_ripple_db = 0.5
[format]
coefficient = "Q1.13"
effort = 0.1
[[sets]]
filter.stopband = 0.25
[[sets]]
filter.stopband = 0.17
limits.stopband_db = 46
"""
EDGES = ((0.25, 40), (0.17, 46))


def assert_met(fixed):
    for taps, (edge, limit) in zip(fixed.tap_sets, EDGES, strict=True):
        passed, stopped = (
            np.abs(freqz(taps, worN=np.linspace(*band, 2000), fs=1)[1]) for band in ((0, 0.08), (edge, 0.5))
        )
        assert 20 * np.log10(passed.max() / passed.min()) <= 0.5
        assert 20 * np.log10(stopped.max() / (passed.max() + passed.min()) * 2) <= -limit


def test_each_set_meets_its_limits_at_the_length_of_the_hardest():
    spec = spec_of(LOWPASSES)
    design = design_filter(spec)
    assert_met(design.filter)
    assert len(design.filter.taps) == len(design_filter(spec.set_specs()[1]).filter.taps)


def test_at_full_scale_the_sets_share_one_gain():
    fixed = design_filter(
        spec_of(LOWPASSES, filter={"gain": "full_scale"}, format={"coefficient": "auto"})
    ).filter
    assert_met(fixed)
    assert sum(fixed.tap_sets[0]) == pytest.approx(sum(fixed.tap_sets[1]), rel=0.06)  # within the ripple
    assert np.abs(fixed.tap_sets).max() > 0.9 * fixed.coefficient.max_code


def test_one_set_that_misses_fails_the_design_by_name(eigenhw, folder):
    (folder / "a.toml").write_text(LOWPASSES.replace("passband = 0.08", "passband = 0.08\nlength = 15"))
    ran = eigenhw("design", "a.toml")
    assert ran.status == 1 and "fir: set 1: stopband is" in ran.err and "set 0" not in ran.err


def test_every_set_is_locked(folder):
    first = build(spec_of(LOWPASSES, filter={"length": 31}), "out")
    again = build(spec_of(LOWPASSES.replace("= 46", '= "46 dB"'), filter={"length": 31}), "out", report=False)
    assert again.locked and again.design.filter == first.design.filter == read_manifest("out/fir.json").filter
    record = json.loads(first.files["fir.json"])
    assert [tuple(each["taps"]) for each in record["sets"]] == list(first.design.filter.tap_sets)
    assert not read_manifest("out/fir.json").locks(
        spec_of(LOWPASSES.replace("46", "47"), filter={"length": 31})
    )


def custom(*sets):
    return spec_of(
        '[filter]\nkind = "custom"\n' + "".join(f"[[sets]]\nfilter.taps = {taps}\n" for taps in sets)
    )


def test_given_codes_are_kept_and_the_output_holds_every_set():
    fixed = design_filter(custom([1, 2, 1], [-300, 0, 300])).filter
    assert fixed.tap_sets == ((1, 2, 1), (-300, 0, 300))
    assert fixed.output.bits == (300 * 65535).bit_length() + 1


def test_given_sets_have_one_length():
    with pytest.raises(InputError, match="the sets have 2, 3 taps; pad the shorter ones with zeros"):
        design_filter(custom([1, 2, 1], [1, 1]))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("filter.length = 9", r"sets\[1\]: all sets share filter.length; state it once"),
        ("filter.pasband = 0.1", r"sets\[1\].filter.pasband is not a key; did you mean .*passband"),
        ("filter.passband = 0.2", r"sets\[1\]: filter.passband = 0.2 and filter.stopband = 0.17 overlap"),
    ],
)
def test_a_fault_names_its_set(line, message):
    with pytest.raises(InputError, match=message):
        spec_of(LOWPASSES + line)


def test_a_bank_has_a_set_for_each_delay():
    bank = (
        '[filter]\nkind = "fractional_delay"\npassband = 0.2\nphases = 8\nlength = 10\n[format]\neffort = 0.1'
    )
    sets = np.array(design_filter(spec_of(bank)).filter.tap_sets)
    delays = sets @ np.arange(10) / sets.sum(axis=1)  # the group delay at DC
    assert delays == pytest.approx(4 + np.arange(8) / 8, abs=0.005)


def test_the_advice_names_the_set_that_misses_and_a_length_for_all():
    binding, remedy = design_filter(spec_of(LOWPASSES, filter={"length": 17})).notes
    assert binding.startswith("set 1: limits.")
    length = int(re.fullmatch(r"filter\.length = (\d+) would meet the limits", remedy)[1])
    assert_met(design_filter(spec_of(LOWPASSES, filter={"length": length})).filter)


def test_open_bits_hold_the_widest_of_given_codes():
    sets = "[[sets]]\nfilter.taps = [1, 2, 1]\n[[sets]]\nfilter.taps = [-300, 0, 300]\n"
    spec = spec_of(f'[filter]\nkind = "custom"\n[format]\ncoefficient = "auto"\n{sets}')
    assert design_filter(spec).filter.coefficient.bits == 10


def test_sets_are_sized_for_their_stated_limits_and_a_note_names_what_is_given_away():
    design = design_filter(spec_of(LOWPASSES.replace("passband_ripple_db = 0.5\n", "")))
    assert design.meets_limits and len(design.filter.taps) < len(
        design_filter(spec_of(LOWPASSES)).filter.taps
    )
    assert any("limits.passband_ripple_db would hold it" in note for note in design.notes)
