"""The formats between stages, measured on the model against arithmetic in doubles."""

import numpy as np
import pytest
from chain_cases import equivalent, lowpass_chain
from scipy.signal import firwin, upfirdn

from eigenhw import InputError, Model
from eigenhw.core.formats import Format, signed_bits
from eigenhw.core.rate import RateChange
from eigenhw.result.stage_taps import StageTaps
from eigenhw.result.word_lengths import chain_of, noise_budget
from eigenhw.stages.chain import Chain
from eigenhw.stages.cic import cic_taps


def fir(length, up=1, down=1):
    taps = np.rint(firwin(length, 0.9 / max(up, down, 1.2)) * up * 2**10).astype(int)
    return StageTaps("fir", RateChange(up, down), Format(14, 10), (tuple(taps.tolist()),), ())


def cic(order, frac, up=1, down=1):
    taps = cic_taps(up * down, order)
    return StageTaps("cic", RateChange(up, down), Format(signed_bits(0, max(taps)), frac), (taps,), ())


CHAINS = {
    "decimator": [cic(3, 7, down=5), fir(11, down=2), fir(24, down=2)],
    "interpolator": [fir(24, up=2), fir(13, up=3), cic(3, 4, up=4)],
    "rational": [fir(31, up=3, down=2), fir(20, down=4), fir(15)],
}
every_chain = pytest.mark.parametrize("stages", CHAINS.values(), ids=CHAINS)


def built(stages, **formats):
    up, down = (int(np.prod([getattr(s.rate, key) for s in stages])) for key in ("interpolate", "decimate"))
    return chain_of(lowpass_chain(1, 0.005, 0.01, 0.1, 60, down, up, format=formats), stages)


def ideal(chain, codes, count):
    """The outputs without any rounding, in steps of the output."""
    values = upfirdn(equivalent(chain.stages), codes, chain.interpolate, chain.decimate)[:count]
    return values * chain.input.step / chain.output.step


@every_chain
@pytest.mark.parametrize("output", ["Q3.9", "Q3.17"])
def test_the_roundings_between_stages_add_what_the_budget_says_and_at_most_half_a_decibel(stages, output):
    chain = built(stages, output=output)
    codes = np.random.default_rng(1).integers(-(2**15), 2**15, 30_000 * chain.decimate // chain.interpolate)
    found = Model(chain).process(codes)
    rise = 10 * np.log10(12 * np.mean((found - ideal(chain, codes, len(found))) ** 2))
    assert 0.05 < rise < 0.5
    assert rise == pytest.approx(noise_budget(chain).rise_db, abs=0.1)


@every_chain
@pytest.mark.parametrize("samples", ["Q1.7", "UQ1.0"])
def test_the_worst_input_of_each_stage_fits_its_format_and_needs_it(stages, samples):
    whole = built(stages, input=samples, output="Q1.11")
    for count in range(1, len(stages)):
        chain = Chain("front", whole.stages[:count])
        taps, (up, down), reached = equivalent(chain.stages), (chain.interpolate, chain.decimate), 0
        for phase, sign in np.ndindex(up, 2):
            last = (len(taps) * up + phase) * down
            weights = np.pad(taps, (0, last + 1))[last::-up]
            codes = np.where(weights * (1 - 2 * sign) > 0, chain.input.max_code, chain.input.min_code)
            found = Model(chain).process(codes)
            assert np.abs(found - ideal(chain, codes, len(found))).max() < 8  # so nothing has wrapped
            reached = max(reached, np.abs(found).max())
        assert reached > chain.output.max_code / 2.02


@every_chain
def test_a_full_output_is_exact(stages):
    chain = built(stages, input="Q1.7", output="full")
    codes = np.random.default_rng(2).choice([-128, 127], 3000)
    found = Model(chain).process(codes)
    assert np.array_equal(found, ideal(chain, codes, len(found)))
    assert noise_budget(chain).rise_db == 0


def test_an_exact_output_beyond_the_widest_format_is_refused():
    wide = StageTaps("fir", RateChange(1, 2), Format(32, 31), ((2**30 + 1, 2**30 + 1),), ())
    with pytest.raises(InputError, match="stage 4 of the chain needs an output of 141 bits"):
        built([wide] * 4, output="full")


def test_no_switch_between_sets_overflows_a_later_stage():
    """The stages nearly cancel with either set alone, and add up fully when the sets alternate."""
    switched = StageTaps("fir", RateChange(), Format(8, 6), ((61, 61, 61), (-61, -61, -61)), ())
    alternating = StageTaps("fir", RateChange(), Format(8, 6), ((60, -60, 60, -60, 60, -60),), ())
    model = Model(built([switched, alternating], input="Q1.7", output="full"))
    for index in range(12):
        model.select(index % 2)
        (found,) = model.process([-128])
    assert found == 128 * 183 * 360


@pytest.mark.parametrize("tap", [-(2**13), 2**13 - 1])
def test_no_reloaded_taps_overflow_a_chain(tap):
    stages = [cic(3, 7, down=5), fir(24, down=2), cic(2, 2, down=2)]
    spec = lowpass_chain(1, 0.005, 0.01, 0.1, 60, 20, format={"output": "full"}, rtl={"reload": True})
    chain = chain_of(spec, stages)
    model = Model(chain)
    model.load_taps([tap] * 24)
    assert model.process([-(2**15)] * 400)[-1] == -(2**15) * 5**3 * 24 * tap * 2**2
