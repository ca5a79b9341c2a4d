import random
from dataclasses import replace
from itertools import product
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import firwin
from sim_cases import exact_chain, exact_sums

from eigenhw import Model
from eigenhw.core.formats import Format, Rounding
from eigenhw.core.rate import RateChange
from eigenhw.sim.directed import WantedSums, solve_samples
from eigenhw.sim.stimulus import patterns, period, set_patterns, standard_stimulus
from eigenhw.stages.chain import Chain
from eigenhw.stages.cic import cic_taps
from eigenhw.stages.fir import FirStage


def lowpass(length, bits, samples, output, up=1, down=1, channels=1):
    """Its gain is high enough for full-scale input to overflow."""
    real = firwin(length, 0.9 / max(2, up, down))
    taps = tuple(round(tap * (2 ** (bits - 1) - 1) / real.max()) for tap in real)
    formats = Format(bits, bits - 1), Format.parse(samples), Format.parse(output)
    return FirStage("fir", taps, *formats, interpolate=up, decimate=down, channels=channels)


FILTERS = {
    "audio": lowpass(63, 16, "Q1.15", "Q1.15"),
    "long": lowpass(151, 16, "Q1.15", "Q1.15"),
    "wide": lowpass(21, 32, "Q1.31", "Q1.23"),
    "interpolator": lowpass(49, 12, "Q1.11", "Q1.14", up=4, channels=2),
    "decimator": lowpass(40, 18, "UQ0.12", "Q2.10", down=5),
    "rational": lowpass(50, 14, "Q1.13", "Q1.9", up=6, down=4),
}


@pytest.mark.parametrize("fixed", FILTERS.values(), ids=FILTERS)
def test_every_channel_reaches_both_extremes_and_ties_of_each_sign_and_parity(fixed):
    unit = 2**fixed.shift
    for samples in standard_stimulus(fixed, 3).T:
        sums = exact_sums(fixed, samples)
        assert (min(sums), max(sums)) == fixed.sum_range
        inside = [each for each in sums if fixed.output.min_code * unit < each < fixed.output.max_code * unit]
        ties = {(each < 0, each // unit % 2) for each in inside if each % unit == unit // 2}
        assert ties == set(product((False, True), (0, 1)))


def test_the_sums_on_both_sides_of_overflow_are_met():
    fixed = FILTERS["audio"]
    sums = set(exact_sums(fixed, standard_stimulus(fixed)[:, 0]))
    top, bottom = 32767 * 2**15 + 2**14, -32768 * 2**15 - 2**14
    assert {top - 1, top, bottom, bottom - 1} <= sums


@pytest.mark.parametrize("fixed", FILTERS.values(), ids=FILTERS)
def test_any_other_rounding_or_overflow_and_any_tap_off_by_one_shows(fixed):
    samples = standard_stimulus(fixed, 5)
    right = Model(fixed).process(samples)
    wrong = [replace(fixed, rounding=mode) for mode in get_args(Rounding) if mode != fixed.rounding]
    wrong.append(replace(fixed, overflow="wrap"))
    used = range(0, len(fixed.taps), np.gcd(fixed.interpolate, fixed.decimate))
    for place, error in product(used, (1, -1)):
        taps = list(fixed.taps)
        taps[place] += error
        if taps[place] <= fixed.coefficient.max_code:
            wrong.append(replace(fixed, taps=tuple(taps)))
    assert [each for each in wrong if np.array_equal(Model(each).process(samples), right)] == []


def test_it_starts_with_an_impulse_and_a_step_and_follows_the_seed():
    fixed = FILTERS["interpolator"]
    parts = patterns(Chain.of(fixed), 1)
    assert parts["impulse"].tolist() == [[2047, -2048]] + [[0, 0]] * 13
    assert parts["step"].tolist() == [[2047, -2048]] * 14
    assert np.array_equal(standard_stimulus(fixed, 1), np.concatenate(list(parts.values())))
    assert not np.array_equal(patterns(Chain.of(fixed), 2)["random input"], parts["random input"])


CHAINS = {
    "down": exact_chain((cic_taps(5, 3), 1, 5), ((-3, 0, 19, 32, 19, 0, -3), 1, 2), ((4, -9, 30, -7), 1, 2)),
    "up": exact_chain(((2, -9, 30, 31, -8, 3), 2, 1), ((-3, 0, 19, 32, 19, 0, -3), 2, 1)),
    "rational": exact_chain(((5, -9, 30, 12), 1, 2), ((-3, 1, 19, 32, -17, 4, -3), 3, 1)),
}


@pytest.mark.parametrize("chain", CHAINS.values(), ids=CHAINS)
def test_each_stage_of_a_chain_is_driven_to_both_of_its_extremes(chain):
    signal = standard_stimulus(chain, 2)[:, 0]
    for count, stage in enumerate(chain.stages, 1):
        signal, so_far = np.array(exact_sums(stage, signal)), Chain("", chain.stages[:count])
        branches = [np.array(so_far.taps[phase :: so_far.interpolate]) for phase in range(so_far.interpolate)]
        assert signal.max() == max(np.sum(np.maximum(127 * taps, -128 * taps)) for taps in branches)
        assert signal.min() == min(np.sum(np.minimum(127 * taps, -128 * taps)) for taps in branches)


def test_the_last_stage_of_a_chain_meets_ties_of_each_sign_and_parity():
    """With 17 bits dropped, after a stage that rounds."""
    first, last = lowpass(15, 16, "Q1.15", "Q3.16", down=3), lowpass(41, 16, "Q3.16", "Q5.14", down=2)
    between = Model(first).process(standard_stimulus(Chain("fir", (first, last)), 4))
    sums, unit = exact_sums(last, between[:, 0]), 2**17
    ties = {(each < 0, each // unit % 2) for each in sums if each % unit == unit // 2}
    assert last.shift == 17 and ties == set(product((False, True), (0, 1)))


class Negator:
    """A stage that is not a FIR, with only as much of the protocol as the stimulus may use."""

    name, channels, depth, set_count, rate = "negator", 1, 1, 1, RateChange()

    def __init__(self, within):
        self.input = self.output = within


def test_a_stage_without_taps_gets_the_general_patterns_and_a_fir_before_it_keeps_its_own():
    fir = FILTERS["audio"]
    alone = patterns(Chain.of(Negator(fir.input)), 0)
    assert list(alone) == ["impulse", "extremes", "step", "random input"]
    assert set(alone["extremes"][:, 0]) == {-32768, 32767}
    sums = exact_sums(fir, standard_stimulus(Chain("fir", (fir, Negator(fir.output))))[:, 0])
    assert (min(sums), max(sums)) == fir.sum_range and 32767 * 2**15 + 2**14 in sums
    assert len(standard_stimulus(Chain("fir", (Negator(fir.input), fir)))) > 4 * len(fir.taps)


def test_a_chains_period_brings_every_stage_back_to_its_first_phase():
    assert [period(chain) for chain in CHAINS.values()] == [20, 1, 2]
    assert period(exact_chain(((1,), 2, 1), ((1,), 1, 4), ((1,), 1, 3))) == 6


def test_a_further_tap_set_gets_its_own_worst_case():
    first = FILTERS["audio"]
    other = replace(first, taps=tuple(tap * (-1) ** place for place, tap in enumerate(first.taps)))
    parts = set_patterns(Chain.of(replace(first, other_sets=(other.taps,))), 1, 0)
    sums = exact_sums(other, np.concatenate(list(parts.values()))[:, 0])
    assert (min(sums), max(sums)) == other.sum_range


def test_many_channels_share_out_the_patterns():
    fixed = replace(FILTERS["decimator"], channels=20)
    samples = np.concatenate(list(patterns(Chain.of(fixed), 0, spread=True).values()))
    sums = [each for channel in samples.T for each in exact_sums(fixed, channel)]
    assert (min(sums), max(sums)) == fixed.sum_range
    assert len(np.unique(samples, axis=1).T) == 20 and len(samples) < len(standard_stimulus(fixed))


@given(
    st.lists(st.integers(-40, 40), min_size=1, max_size=6), st.integers(-3, 14), st.integers(1, 7), st.data()
)
def test_any_filter_gets_codes_within_its_format(taps, shift, bits, data):
    up, down, signed = data.draw(st.tuples(st.integers(1, 6), st.integers(1, 6), st.booleans()))
    formats = Format(8, 0), Format(bits, 0, signed), Format(4, -shift, signed)
    fixed = FirStage("fir", (*taps, 1), *formats, interpolate=up, decimate=down, channels=2)
    samples = standard_stimulus(fixed)
    assert (samples.min(), samples.max()) == (fixed.input.min_code, fixed.input.max_code)


@given(
    st.integers(-60, 60),
    st.integers(0, 50),
    st.integers(0, 15),
    st.integers(1, 16),
    st.integers(-90, 90),
    st.integers(1, 12),
)
def test_the_nearest_target_is_that_of_a_plain_search(low, width, residue, modulus, start, grain):
    found = WantedSums(low, low + width, residue, modulus).nearest(start, grain)
    members = [
        n for n in range(low, low + width + 1) if not (n - residue) % modulus and not (n - start) % grain
    ]
    assert found in ([n for n in members if abs(n - start) == min(abs(m - start) for m in members)] or [None])


def test_solving_meets_an_exact_sum_of_sixty_bits():
    rng, within = random.Random(1), Format(32, 31)
    taps, samples = ([rng.randrange(-(2**31), 2**31) for _ in range(8)] for _ in range(2))
    solved = solve_samples([*taps, 1], [9, 5], samples, WantedSums(2**60 + 1, 2**60 + 1), within)
    assert 5 + sum(tap * sample for tap, sample in zip(taps, solved[::-1], strict=True)) == 2**60 + 1
    assert all(-(2**31) <= sample < 2**31 for sample in solved)
    assert solve_samples([2, 4], [], [0, 0], WantedSums(3, 3), within) is None
