"""Tap symbols: which taps they show to be zero, equal or opposite, and the ranges that they give."""

from itertools import product

import pytest
from rtl_cases import exact_filter

from eigenhw.core.formats import Format
from eigenhw.rtl.scheduling.symbols import TapSymbols
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.symmetry import fold_taps

MIRRORED = RtlOptions(reload=True, reload_symmetric=True)


def test_reloaded_taps_are_neither_zero_nor_paired_nor_shifts():
    symbols = TapSymbols(exact_filter([1, 0, 2, 0, 1]), RtlOptions(reload=True))
    assert len(fold_taps(symbols.taps)) == symbols.words == 5
    assert [symbols.built_in(tap) for tap in symbols.taps] == [[1], [0], [2], [0], [1]]
    assert {symbols.constant(tap) for tap in symbols.taps} == {None}


@pytest.mark.parametrize(
    ("taps", "words"), [([1, 2, 3, 2, 1], 3), ([1, 2, 2, 1], 2), ([1, 2, 0, -2, -1], 2), ([1, -1], 1)]
)
def test_mirrored_taps_share_their_words(taps, words):
    symbols = TapSymbols(exact_filter(taps), MIRRORED)
    assert len(fold_taps(symbols.taps)) == symbols.words == words
    assert [symbols.built_in(tap)[0] for tap in symbols.taps] == taps


@pytest.mark.parametrize("signed", [True, False])
def test_a_sum_has_room_for_the_mirror_image_of_the_most_negative_tap(signed):
    sample = (-2, 1) if signed else (0, 3)
    symbols = TapSymbols(exact_filter([1, 1, -1, -1], Format(3, 0), Format(2, 0, signed)), MIRRORED)
    taps, samples = range(-4, 4), range(sample[0], sample[1] + 1)
    sums = [a * x - b * y for a, b, x, y in product(taps, taps, samples, samples)]
    assert symbols.sum_span(fold_taps(symbols.taps[::2]), sample) == (min(sums), max(sums))
