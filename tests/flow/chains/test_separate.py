"""Tap sets in a chain, each measured through all stages by the tests' own yardsticks."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from chain_cases import equivalent
from yardsticks import isi, lowpass_figures, pulse_stopband, textbook_rrc

from eigenhw import InputError, design_filter, parse_spec

pytestmark = pytest.mark.slow
QUICK = {"output": "Q2.14", "effort": 0.1}
BANDS = ((0.04, 0.06), (0.01, 0.035))


def equivalents(design):
    """The equivalent filter of each set, which only one stage tells apart."""
    stages = design.chain.stages
    assert len(stages) > 1 and sum(bool(stage.other_sets) for stage in stages) == 1
    return [
        equivalent([replace(stage, taps=stage.tap_sets[index % stage.set_count]) for stage in stages])
        for index in range(design.spec.set_count)
    ]


def decimator(stages="auto", **keys):
    sets = [{"filter": {"passband": passband, "stopband": stopband}} for passband, stopband in BANDS]
    tables = {"filter": {"kind": "lowpass", **keys}, "sets": sets, "targets": ["c"], "format": QUICK}
    limits = {"passband_ripple_db": 0.2, "stopband_db": 55}
    return parse_spec({**tables, "limits": limits, "stream": {"decimate": 8}, "chain": {"stages": stages}})


def pulse(kind="root_nyquist", limits=(), **keys):
    filter_ = {"kind": kind, "samples_per_symbol": 8, **keys}
    return {
        "filter": filter_,
        "limits": {"stopband_db": 40, **dict(limits)},
        "format": QUICK,
        "targets": ["c"],
    }


@pytest.mark.parametrize(
    "stages", ["auto", [{"kind": "fir", "rate": 2}, {"kind": "halfband"}, {"kind": "cic"}]]
)
def test_a_transmitter_has_three_rolloffs_at_one_gain(examples, stages):
    tables = tomllib.loads((examples / "three_rolloffs.toml").read_text())
    del tables["filter"]["length"]
    tables["filter"]["samples_per_symbol"] = tables["stream"]["interpolate"] = 16
    design = design_filter(parse_spec({**tables, "chain": {"stages": stages}}))
    sets = equivalents(design)
    for taps, rolloff, depth in zip(sets, (0.35, 0.25, 0.2), (60, 45, 38), strict=True):
        assert pulse_stopband(taps, 16, rolloff) <= -depth
        assert isi(taps, textbook_rrc(len(taps) + 8000, 16, rolloff), 16)[0] <= -35
        assert taps.sum() == pytest.approx(sets[0].sum(), rel=0.005)
    assert design.meets_limits


def test_a_decimator_has_two_bandwidths_at_unity_gain():
    for taps, edges in zip(equivalents(design_filter(decimator([{}, {}]))), BANDS, strict=True):
        ripple, stopband = lowpass_figures(taps, *edges)
        assert ripple <= 0.2 and stopband <= -55
        assert taps.sum() == pytest.approx(1, abs=0.013)


def test_unit_energy_is_that_of_the_whole_chain():
    design = design_filter(decimator([{"kind": "cic", "rate": 2}, {"kind": "fir"}], gain="unit_energy"))
    assert [taps @ taps for taps in equivalents(design)] == pytest.approx([1, 1], abs=0.01)


def test_a_bank_of_matched_filters_steps_the_delay_of_the_whole_chain():
    tables = pulse(limits={"isi_rms_db": 35}, rolloff=0.4, partner="rrc", phases=2)
    chain = {"stages": [{"kind": "cic", "rate": 2}, {"kind": "fir"}]}
    sets = equivalents(design_filter(parse_spec({**tables, "stream": {"decimate": 4}, "chain": chain})))
    for taps, offset in zip(sets, (-0.5, 0), strict=True):
        assert pulse_stopband(taps, 8, 0.4) <= -40
        early = int(-2 * offset)  # Half a sample early, the pulse needs a partner of the other parity.
        assert isi(np.pad(taps, (early, 0)), textbook_rrc(len(taps) + 4000 - early, 8, 0.4), 8)[0] <= -35
        delay = np.average(np.arange(len(taps)), weights=taps**2)
        assert delay == pytest.approx((len(taps) - 1) / 2 + offset, abs=0.15)


def test_nyquist_pulses_keep_their_zeros_in_every_set():
    sets = [{"filter": {"rolloff": rolloff}} for rolloff in (0.5, 0.3)]
    tables = {**pulse("nyquist"), "sets": sets, "stream": {"interpolate": 8}, "chain": {"stages": [{}, {}]}}
    for taps, rolloff in zip(equivalents(design_filter(parse_spec(tables))), (0.5, 0.3), strict=True):
        assert np.count_nonzero(taps[len(taps) // 2 % 8 :: 8]) == 1
        assert pulse_stopband(taps, 8, rolloff) <= -40
    sets[1]["filter"]["samples_per_symbol"] = 4
    with pytest.raises(
        InputError, match="the tap sets of a chain share its other stages, so they must agree"
    ):
        design_filter(parse_spec(tables))


def test_a_pinned_length_that_is_too_short_is_named_with_its_sets():
    design = design_filter(decimator([{"kind": "cic", "rate": 2}, {"kind": "fir", "length": 21}]))
    assert not design.meets_limits
    assert design.notes[0].startswith(("every set: ", "set 0: "))
    assert "pins the length or the order of stage 2" in design.notes[0]


def test_a_wide_set_does_not_rule_out_the_cheapest_plan():
    """At two samples a symbol, a rolloff of 0.5 leaves the stand-in no whole transition band."""
    sets = [{"filter": {"rolloff": rolloff}} for rolloff in (0.5, 0.25)]
    tables = pulse(limits={"isi_rms_db": 30}) | {"targets": ["verilog"], "stream": {"interpolate": 8}}
    design = design_filter(parse_spec({**tables, "sets": sets, "chain": {}}))
    assert design.meets_limits and design.chain.stages[0].interpolate == 2
