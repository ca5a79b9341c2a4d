"""The model beside SciPy's `upfirdn`, and beside the `decimal` module's rounding of exact integer sums."""

import decimal
from itertools import product
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import upfirdn

from eigenhw import InputError, Model
from eigenhw.core.formats import Format, Rounding
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage, exact_format, sum_range

BYTE = Format(8, 7)


def rounded(total, shift, mode):
    with decimal.localcontext(prec=400):
        value = decimal.Decimal(total) / decimal.Decimal(2) ** shift
        rule = {
            "half_even": decimal.ROUND_HALF_EVEN,
            "half_away": decimal.ROUND_HALF_UP,
            "half_toward_zero": decimal.ROUND_HALF_DOWN,
            "half_up": decimal.ROUND_HALF_UP if total > 0 else decimal.ROUND_HALF_DOWN,
            "half_down": decimal.ROUND_HALF_DOWN if total > 0 else decimal.ROUND_HALF_UP,
            "floor": decimal.ROUND_FLOOR,
            "toward_zero": decimal.ROUND_DOWN,
        }
        if mode == "half_odd":
            return int((value + 1).to_integral_value(decimal.ROUND_HALF_EVEN)) - 1
        return int(value.to_integral_value(rule[mode]))


def expected(fixed, samples):
    stuffed = [value for sample in samples for value in (sample, *[0] * (fixed.interpolate - 1))]
    low, high = fixed.output.min_code, fixed.output.max_code
    for instant in range(0, len(stuffed), fixed.decimate):
        total = sum(tap * sample for tap, sample in zip(fixed.taps, stuffed[instant::-1], strict=False))
        code = rounded(total, fixed.shift, fixed.rounding)
        if fixed.overflow == "wrap":
            code &= 2**fixed.output.bits - 1
            code -= 2**fixed.output.bits * (code > high)
        yield min(max(code, low), high)


def codes(within):
    return st.integers(within.min_code, within.max_code) | st.sampled_from([within.min_code, within.max_code])


@st.composite
def cases(draw):
    def a_format(widest, signed):
        return Format(draw(st.integers(2, widest) | st.just(widest)), draw(st.integers(-4, widest)), signed)

    coefficient, samples = a_format(32, True), a_format(32, draw(st.booleans()))
    fixed = FirStage(
        "f",
        tuple(draw(st.lists(codes(coefficient), min_size=1, max_size=12))),
        coefficient,
        samples,
        a_format(80, draw(st.booleans())),
        draw(st.sampled_from(get_args(Rounding))),
        draw(st.sampled_from(["saturate", "wrap"])),
        *(draw(st.integers(1, most)) for most in (4, 4, 3)),
    )
    frames = draw(st.lists(st.tuples(*[codes(samples)] * fixed.channels), min_size=1, max_size=20))
    return fixed, np.array(frames), sorted(draw(st.lists(st.integers(0, len(frames)), max_size=4)))


@settings(max_examples=300, deadline=None, derandomize=True)
@given(cases())
def test_any_filter_in_any_blocks(case):
    fixed, frames, cuts = case
    model = Model(fixed)
    found = np.concatenate([model.process(block) for block in np.split(frames, cuts)])
    assert found.T.tolist() == [list(expected(fixed, lane)) for lane in frames.T.tolist()]
    model.reset()
    assert model.process(frames.ravel()).tolist() == found.ravel().tolist()


@pytest.mark.parametrize("mode", get_args(Rounding))
def test_every_tie(mode):
    fixed = FirStage("f", (1,), Format(2, 0), Format(6, 2), Format(6, 0), mode)
    assert Model(fixed).process(range(-32, 32)).tolist() == [
        rounded(code, 2, mode) for code in range(-32, 32)
    ]


@pytest.mark.parametrize(("up", "down"), [(1, 1), (4, 1), (1, 3), (3, 2), (4, 6)])
def test_the_exact_result_is_upfirdn(up, down):
    taps, samples = np.split(np.random.default_rng(up).integers(-128, 128, 70), [23])
    fixed = FirStage("f", tuple(taps.tolist()), BYTE, BYTE, Format(30, 14), interpolate=up, decimate=down)
    assert list(Model(fixed).process(samples)) == list(
        upfirdn(taps, samples, up, down)[: -(-47 * up // down)]
    )


@pytest.mark.parametrize(("up", "down"), [(1, 1), (2, 1), (2, 2), (3, 2)])
@pytest.mark.parametrize("samples", [Format(2, 0), Format(2, 0, signed=False)])
def test_the_full_output_is_just_wide_enough(samples, up, down):
    taps = (3, -100, 7, 20)
    inputs = product(range(samples.min_code, samples.max_code + 1), repeat=5)
    sums = np.concatenate([upfirdn(taps, each, up, down) for each in inputs])
    span = sum_range(taps, samples, up, down)
    assert span == (sums.min(), sums.max())
    half = 2 ** (exact_format(span, BYTE, samples).bits - 1)
    assert half / 2 < max(-sums.min(), sums.max() + 1) <= half


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ([0.5, 0], "every sample must be an integer code of Q1.7: its value times 2^7"),
        ([0, 128], "sample 1 is 128 but the codes of Q1.7 run from -128 to 127"),
        ([1, 2, 3], "f takes frames of 2 channel(s), not shape (3,)"),
    ],
)
def test_bad_samples_are_refused(samples, message):
    with pytest.raises(InputError) as refusal:
        Model(FirStage("f", (1,), BYTE, BYTE, BYTE, channels=2)).process(samples)
    assert str(refusal.value) == message


@pytest.mark.parametrize("between", [Format(9, 6), Format(70, 60)])
def test_a_chain_is_its_stages_in_turn(between):
    first = FirStage("f", (100, -77, 5, 90), BYTE, BYTE, between, interpolate=3)
    second = FirStage("f", (3, 127, -128, 9, 1), BYTE, between, BYTE, decimate=2)
    samples = np.random.default_rng(1).integers(-128, 128, 40)
    model = Model(Chain("f", (first, second)))
    found = np.concatenate([model.process(block) for block in np.split(samples, [1, 1, 8])])
    assert found.tolist() == list(expected(second, list(expected(first, samples.tolist()))))


def test_an_output_uses_the_set_of_its_newest_input():
    sets = ((1, 2, 3, 4, 5), (-7, 0, 9, 0, 1))
    fixed = FirStage("f", sets[0], BYTE, BYTE, Format(20, 14), interpolate=2, other_sets=sets[1:])
    samples, chosen, model, found = [5, -9, 100, 3, 77], [0, 1, 1, 0, 1], Model(fixed), []
    for sample, index in zip(samples, chosen, strict=True):
        model.select(index)
        found += model.process([sample]).tolist()
    assert found == [upfirdn(sets[chosen[k // 2]], samples, 2)[k] for k in range(10)]
    with pytest.raises(InputError, match=r"^f has tap sets 0 to 1, not 2$"):
        model.select(2)


def exact(taps, samples=BYTE, **keys):
    """A stage whose output is wide enough for the sums of any taps."""
    return FirStage("f", tuple(taps), Format(8, 0), samples, Format(samples.bits + 12, samples.frac), **keys)


@pytest.mark.parametrize(("up", "down"), [(1, 1), (3, 1), (1, 2), (3, 2)])
def test_loaded_taps_apply_from_the_next_input_and_keep_the_past_ones(up, down):
    old, new, codes = [3, -1, 4, 1, -5], [9, 2, -6, 5, 3], np.arange(-7, 12) * 9
    model = Model(exact(old, interpolate=up, decimate=down))
    before = model.process(codes[:7])
    model.load_taps(new)
    after = model.process(codes[7:])
    assert before.tolist() == upfirdn(old, codes, up, down)[: len(before)].tolist()
    assert after.tolist() == upfirdn(new, codes, up, down)[len(before) :][: len(after)].tolist()
    model.reset()
    assert model.process(codes).tolist() == upfirdn(new, codes, up, down)[: len(before) + len(after)].tolist()


def test_a_chain_loads_taps_into_its_reloaded_stage():
    first = exact([1, 2, 1], decimate=2)
    stages, codes = (first, exact([5, 5], first.output)), np.arange(20)
    model = Model(Chain("c", stages, reload_index=1))
    model.load_taps([7, -3])
    assert (
        model.process(codes).tolist() == np.convolve(upfirdn([1, 2, 1], codes, 1, 2), [7, -3])[:10].tolist()
    )
    with pytest.raises(
        InputError, match=r"^c is a chain without rtl\.reload, so its taps cannot be reloaded$"
    ):
        Model(Chain("c", stages)).load_taps([7, -3])


def test_loaded_taps_replace_a_set_only_if_they_name_it():
    model = Model(exact([1], other_sets=((2,),)))
    model.load_taps([5], 1)
    model.load_taps([9])
    assert model.process([1]).tolist() == [9]
    for index, tap in enumerate([1, 5]):
        model.select(index)
        assert model.process([1]).tolist() == [tap]
    model.load_taps([6], 1)
    assert model.process([1]).tolist() == [6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2],), "f has 3 taps, not 2"),
        (([1, 128, 1],), "tap 1 is 128 but the codes of Q8.0 run from -128 to 127"),
        (([1, 0.5, 1],), "every tap must be an integer code of Q8.0: its value times 2^0"),
        (([1, 2, 3], 1), "f has tap sets 0 to 0, not 1"),
    ],
)
def test_bad_taps_are_refused_and_change_nothing(arguments, message):
    model = Model(exact([4, 5, 6]))
    with pytest.raises(InputError) as caught:
        model.load_taps(*arguments)
    assert str(caught.value) == message
    assert model.process([1, 0, 0]).tolist() == [4, 5, 6]
