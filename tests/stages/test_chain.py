"""The equivalent filter beside its stages, run in turn through SciPy's `upfirdn`."""

import numpy as np
import pytest
from scipy.signal import upfirdn

from eigenhw import Model
from eigenhw.core.formats import Format
from eigenhw.core.rate import RateChange
from eigenhw.stages.chain import Chain
from eigenhw.stages.cic import CicStage, cic_taps
from eigenhw.stages.equivalent import has_equivalent
from eigenhw.stages.fir import FirStage

WORD = Format(32, 0)


@pytest.mark.parametrize(
    "rates", [[(1, 2), (1, 3), (1, 2)], [(4, 1), (2, 1)], [(2, 1), (7, 5), (3, 4)], [(1, 2), (3, 2)]]
)
def test_one_filter_is_equal_to_the_stages(rates):
    rng = np.random.default_rng(0)
    stages = [
        FirStage(
            "f", tuple(rng.integers(1, 99, 9).tolist()), Format(8, 3), WORD, WORD, "floor", "wrap", *rate
        )
        for rate in rates
    ]
    chain = Chain("f", tuple(stages))
    expected = samples = rng.integers(-99, 99, 60)
    for stage in stages:
        expected = upfirdn(stage.taps, expected, stage.interpolate, stage.decimate)
    count = chain.rate.output_count(len(samples))
    found = upfirdn(chain.taps, samples, chain.interpolate, chain.decimate)
    assert found[:count].tolist() == expected[:count].tolist()
    assert chain.coefficient.frac == 3 * len(stages)


def test_what_a_decimator_drops_no_interpolator_restores():
    assert has_equivalent([RateChange(2, 1), RateChange(1, 2)])
    assert not has_equivalent([RateChange(1, 2), RateChange(2, 1)])


def test_a_cic_is_a_power_of_a_boxcar():
    assert cic_taps(5, 3) == tuple(np.convolve(np.convolve(np.ones(5), np.ones(5)), np.ones(5)))


def test_a_tone_comes_out_with_the_response_and_the_delay():
    stages = (
        FirStage("f", (1, 3, 5, 7, 7, 5, 3, 1), Format(8, 0), WORD, WORD, interpolate=3),
        CicStage("f", cic_taps(2, 3), Format(8, 0), WORD, WORD, decimate=2),
    )
    chain, frequency, count = Chain("f", stages), 0.05, 600
    tone = np.rint(1e5 * np.exp(2j * np.pi * frequency * np.arange(count)))
    output = Model(chain).process(tone.real) + 1j * Model(chain).process(tone.imag)
    wanted = 1e5 * np.exp(2j * np.pi * frequency * np.arange(len(output)) * 2 / 3)
    gain = np.mean((output / wanted)[30:])  # The images average out over whole periods.
    assert chain.response(np.array([frequency]))[0] == pytest.approx(gain, rel=1e-4)
    assert chain.delay == pytest.approx(-np.angle(gain) / (2 * np.pi * frequency), rel=1e-4)


@pytest.mark.parametrize("rates", [[(1, 2), (1, 3)], [(4, 1), (2, 1)], [(2, 1), (7, 5), (3, 4)]])
def test_no_output_depends_on_more_inputs_than_the_depth(rates):
    stages = [FirStage("f", (1,) * 9, Format(8, 0), WORD, WORD, "floor", "wrap", *rate) for rate in rates]
    chain = Chain("f", tuple(stages))
    depends = np.array([Model(chain).process(impulse) for impulse in np.eye(80, dtype=int)]).T != 0
    widest = max(np.ptp(np.flatnonzero(row)) + 1 for row in depends)
    assert widest <= chain.depth <= widest + len(stages)
