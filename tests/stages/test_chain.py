"""The equivalent filter beside its stages, run in turn through SciPy's `upfirdn`."""

import numpy as np
import pytest
from scipy.signal import upfirdn

from eigenhw.core.formats import Format
from eigenhw.core.rate import RateChange
from eigenhw.stages.chain import Chain
from eigenhw.stages.cic import cic_taps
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
