"""What a user is told about chains."""

import pytest
from chain_cases import lowpass_chain

from eigenhw import InputError, LimitsMissedError, design_filter, parse_spec
from eigenhw.flow.chains.diagnosis import chain_note


def designed(*job, chain=None, **formats):
    return design_filter(lowpass_chain(1, *job, chain=chain or {}, format={"effort": 0.1, **formats}))


def single(*job, length="auto", **tables):
    tables = lowpass_chain(1, *job, **tables).model_dump(by_alias=True, exclude_unset=True, exclude={"chain"})
    return parse_spec({**tables, "filter": {**tables["filter"], "length": length}})


def test_one_stage_is_told_of_a_chain_only_where_that_halves_its_cost():
    assert '[chain] stages = "auto"' in str(chain_note(single(0.018, 0.02, 0.1, 80, 16, targets=["verilog"])))
    assert chain_note(single(0.1, 0.3, 0.1, 60, 2)) is None
    assert chain_note(single(0.018, 0.02, 0.1, 80, 16, length=301)) is None


def test_a_filter_that_is_too_long_for_one_stage_is_told_of_a_chain():
    with pytest.raises(LimitsMissedError, match=r"\[chain\]"):
        design_filter(single(0.00065, 0.00091, 0.1, 100, 640, targets=["verilog"]))


def test_a_prime_factor_is_named():
    design = designed(0.002, 0.006, 0.5, 40, 37)
    assert design.meets_limits
    assert any("stream.decimate = 37 is prime" in note and "36 or 40" in note for note in design.notes)
    with pytest.raises(LimitsMissedError, match=r"stream\.decimate = 1018 has the prime factor 509"):
        designed(0.00048, 0.0004801, 0.1, 80, 1018, chain={"cic": False})


def test_a_transition_band_that_no_chain_can_make_is_refused_at_once():
    with pytest.raises(
        LimitsMissedError, match=r"no chain meets these limits: the transition band from 0\.12"
    ):
        designed(0.12, 0.12001, 0.1, 80, 4)


def test_pinned_stages_that_cannot_make_the_transition_band_are_refused():
    with pytest.raises(InputError, match=r"no such chain can make the transition band from 0\.05 to 0\.08"):
        designed(0.05, 0.08, 0.1, 60, 4, chain={"stages": [{"kind": "halfband"}] * 2})


def test_an_exact_output_too_wide_for_c_is_named():
    with pytest.raises(InputError, match='output = "full" needs sums of more than 64 bits'):
        designed(0.01, 0.03, 0.1, 60, 16, chain={"stages": [{"kind": "fir", "rate": 2}] * 4}, output="full")


@pytest.mark.slow
def test_a_miss_is_blamed_on_the_pin_or_on_the_bits():
    stages = [{"kind": "cic", "rate": 4, "order": 1}, {"kind": "fir"}]
    design = designed(0.03, 0.06, 0.1, 60, 8, chain={"stages": stages})
    assert not design.meets_limits
    assert "pins the length or the order of stage 1" in design.notes[0]

    stages = [{"kind": "fir", "rate": 4}, {"kind": "fir"}]
    design = designed(0.03, 0.06, 0.1, 60, 8, chain={"stages": stages}, coefficient={"bits": 6})
    assert not design.meets_limits and "6 bits are too few" in design.notes[0]
    bits = int(design.notes[1].split("bits = ")[1].split("}")[0])
    assert designed(0.03, 0.06, 0.1, 60, 8, chain={"stages": stages}, coefficient={"bits": bits}).meets_limits
