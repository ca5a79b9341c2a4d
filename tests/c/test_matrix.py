"""Random and extreme filters against the model, on every path and processor."""

from dataclasses import replace

import pytest
from c_cases import (
    Q15,
    assert_exact,
    chain,
    cic,
    every_platform,
    q15_filter,
    random_case,
    random_chain,
    sinc_taps,
    with_sets,
)
from soak import seeds

from eigenhw.core.formats import Format

pytestmark = pytest.mark.slow

LEVELS = ("-O2", "-Os", "-O2", "-O3", "-O0")
Q31, WIDE, PDM = Format(32, 31), Format(20, 18), Format(1, 0, signed=False)

EXTREMES = {
    "half-band decimator": q15_filter(sinc_taps(47, 0.25), decimate=2),
    "sum just over 32 bits": q15_filter(sinc_taps(81, 0.23, gain=1.5), rounding="floor"),
    "every tap the most negative": q15_filter([-32768] * 9, output=Format(35, 30)),
    "long, in loops": q15_filter(sinc_taps(701, 0.2), interpolate=2, channels=2),
    "steep decimator": q15_filter(sinc_taps(300, 0.01), decimate=50),
    "unsigned samples that are subtracted": q15_filter(
        [900, -7, 0, 7, -900], input=Format(24, 15, signed=False), output=Format(36, 30)
    ),
    "Q31": q15_filter([2**31 - 1, -(2**30), 12345], coefficient=Q31, input=Q31, output=Q31),
    "PDM from tables, then 20 bits": chain(
        cic(16, 5, PDM, WIDE), q15_filter(sinc_taps(40, 0.1), decimate=4), channels=2
    ),
    "a CIC of 60 bits": chain(cic(160, 6, Format(16, 15), Format(40, 39)), q15_filter([9000, -20, 9000])),
    "a decimator ahead of an interpolator": chain(
        q15_filter(sinc_taps(9), decimate=2, input=Format(18, 17), output=WIDE),
        cic(3, 3, WIDE, WIDE, up=True),
    ),
    "a bank of 32 sets": q15_filter(
        sinc_taps(8), other_sets=tuple(tuple(sinc_taps(8, gain=k / 8).tolist()) for k in range(1, 32))
    ),
    "a resampler with a row for each phase of two sets": q15_filter(
        sinc_taps(75, 0.02, gain=15), interpolate=21, decimate=20, other_sets=(tuple(range(-900, 975, 25)),)
    ),
    "a Nyquist interpolator with a phase that only delays": q15_filter(
        [-900, -1100, 0, 7000, 14000, 16384, 14000, 7000, 0, -1100, -900], input=WIDE, interpolate=3
    ),
    "tap sets in a 1-bit first stage and in the last": chain(
        with_sets(q15_filter(sinc_taps(16), input=PDM, decimate=4)),
        cic(2, 2, Q15, Q15),
        with_sets(q15_filter(sinc_taps(7))),
    ),
    "tap sets in the middle of a transmitter": chain(
        q15_filter(sinc_taps(5, 0.4)),
        with_sets(q15_filter(sinc_taps(13, gain=3), interpolate=3)),
        cic(2, 2, Q15, Q15, up=True),
    ),
    "1024 channels": q15_filter([9000, -300, 20000], decimate=2, channels=1024, input=Format(17, 16)),
}


def on_levels(fixed, optimize, seed):
    level = LEVELS[seed % len(LEVELS)]
    return [
        replace(p, compiler=(*p.compiler, level)) if p.where else p for p in every_platform(fixed, optimize)
    ]


def test_the_host_runs_under_sanitizers():
    on_host = [each for each in every_platform(q15_filter([1])) if not each.where]
    assert {each.sanitizers for each in on_host} == {"address,undefined"}


@pytest.mark.parametrize("seed", seeds(8, percent=1))
@pytest.mark.parametrize("draw", [random_case, random_chain])
def test_random_filter(draw, seed, tmp_path):
    fixed, optimize = draw(seed)
    assert_exact(fixed, tmp_path, on_levels(fixed, optimize, seed), optimize, seed)


@pytest.mark.parametrize("label", EXTREMES)
def test_extreme_filter(label, tmp_path):
    assert_exact(EXTREMES[label], tmp_path, every_platform(EXTREMES[label]))
