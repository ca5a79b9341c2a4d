"""Filters for the C tests: stated ones, and seeded random ones that lean toward the awkward."""

import platform
import random
from dataclasses import replace
from typing import get_args

import numpy as np

from eigenhw.c.header import HeaderContents, c_files
from eigenhw.core.formats import Format, Rounding
from eigenhw.core.rate import RateChange
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.sim.c.calls import script_for
from eigenhw.sim.c.platforms import platforms
from eigenhw.sim.c.run import check_header
from eigenhw.sim.stimulus import standard_stimulus
from eigenhw.spec.targets import COptions
from eigenhw.stages.chain import Chain
from eigenhw.stages.cic import CicStage, cic_taps
from eigenhw.stages.equivalent import has_equivalent
from eigenhw.stages.fir import FirStage, exact_format, sum_range

Q15 = Format(16, 15)
RENDERER = Renderer()
WARNINGS = ("-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror")


def q15_filter(taps, **changes):
    return replace(FirStage("fir", tuple(map(int, taps)), Q15, Q15, Q15), **changes)


def sinc_taps(length, cutoff=0.11, gain=1.0):
    """A windowed sinc in Q15. A cutoff of 0.25 gives a half-band."""
    time = np.arange(length) - (length - 1) / 2
    return np.round(2**15 * gain * 2 * cutoff * np.sinc(2 * cutoff * time) * np.hamming(length)).astype(int)


def with_sets(stage):
    """Adds two tap sets: the taps inverted and halved, and the taps moved on by one."""
    return replace(stage, other_sets=(tuple(-tap // 2 for tap in stage.taps), (0, *stage.taps[:-1])))


def cic(rate, order, samples, output=None, *, up=False, **changes):
    """With a gain of 1 or just under; by default its output is exact."""
    taps = cic_taps(rate, order)
    coefficient = Format(max(2, max(taps).bit_length() + 1), (sum(taps) - 1).bit_length())
    rates = (rate, 1) if up else (1, rate)
    output = output or exact_format(sum_range(taps, samples, *rates), coefficient, samples)
    stage = CicStage("fir", taps, coefficient, samples, output, "half_even", "saturate", *rates)
    return replace(stage, **changes)


def chain(*stages, channels=1):
    """Each stage takes the output format of the one before."""
    inputs = [stages[0].input, *(stage.output for stage in stages)]
    linked = (replace(s, input=given, channels=channels) for s, given in zip(stages, inputs, strict=False))
    return Chain("fir", tuple(linked))


def write_header(fixed, folder, optimize="speed", paths=None):
    """Writes both headers and returns the path of the filter's own."""
    options = COptions(optimize=optimize, paths=paths)
    for name, text in c_files(fixed, options, Datasheet("test"), RENDERER).items():
        (folder / name).write_text(text)
    return folder / f"{fixed.name}.h"


def every_platform(fixed, optimize="speed", paths=None):
    """Only the paths of another processor family are left out; a missing tool fails."""
    found = platforms(HeaderContents(Chain.of(fixed), COptions(optimize=optimize, paths=paths)).paths)
    return [each for each in found if platform.machine() == "x86_64" or each.path not in ("sse2", "avx2")]


def assert_exact(fixed, folder, on, optimize="speed", seed=0, paths=None):
    """Each platform must compile the header without a warning, take its path and give the model's bits."""
    script = script_for(fixed, standard_stimulus(fixed, seed), seed)
    strict = [replace(each, compiler=(*each.compiler, *WARNINGS)) for each in on]
    checks = check_header(write_header(fixed, folder, optimize, paths), script, strict, 300)
    faults = [f"{check.tool}: {check.detail}" for check in checks if check.status != "passed"]
    assert checks and not faults, "\n".join(faults)


def random_case(seed):
    """A filter whose sum fits 64 bits, and a setting for `optimize`."""
    rng = random.Random(seed)
    length = rng.randint(1, rng.choice((5, 24, 24, 70, 70, 400)))
    up, down = rng.choice([(1, 1)] * 3 + [(0, 1), (0, 1), (1, 0), (1, 0), (1, 2), (0, 0), (0, 0)])
    up, down = (rate or rng.choice((2, 2, 3, 3, 4, 4, 5, 6, 8, 12, 21)) for rate in (up, down))
    bits = rng.choice((16, 16, 16, 12, 8, rng.randint(1, 16), rng.randint(1, 32), 32))
    samples = Format(bits, rng.randint(-2, 20), signed=rng.random() < 0.8)
    tap_bits = rng.choice((16, 16, 17, 18, rng.randint(2, 16), rng.randint(2, 32)))
    coefficient = Format(min(tap_bits, 62 - bits - length.bit_length()), rng.randint(-2, 20))
    taps = _random_taps(rng, length, coefficient)
    output = exact_format(sum_range(taps, samples, up, down), coefficient, samples)
    if rng.random() < 0.85:
        shift = rng.choice((rng.randint(-3, 3), rng.randint(1, output.bits), rng.randint(0, output.bits + 3)))
        kept = max(1, output.bits - shift + rng.choice((-6, -2, -1, -1, 0, 1)))
        kept = rng.choice((kept, kept, kept, 8, 16, 32, 64))
        output = Format(min(kept, 64), output.frac - shift, signed=rng.random() < 0.8)
    rounding, overflow = rng.choice(get_args(Rounding)), rng.choice(("saturate", "saturate", "wrap"))
    channels = rng.choice((1, 1, 1, 2, 3))
    fixed = FirStage("fir", tuple(taps), coefficient, samples, output, rounding, overflow, up, down, channels)
    return fixed, rng.choice(("speed", "speed", "speed", "size"))


def random_chain(seed):
    """One to four stages of any kind, some with tap sets or 1-bit input, and a setting for `optimize`."""
    rng = random.Random(seed)
    bits = rng.choice((1, 1, 12, 16, 16, 24, rng.randint(2, 32)))
    samples, sets = Format(bits, bits - 1, signed=rng.random() < 0.75), rng.choice((1, 1, 1, 2, 3, 9))
    direction, stages = rng.choice(("down", "down", "up", "both")), []
    for _ in range(rng.choice((1, 2, 2, 3, 3, 4))):
        up = rng.choice((2, 2, 3, 4, 5)) if direction != "down" else 1
        down = (
            rng.choice((1, 2, 2, 3, 4, 7, 8, 10, 16)[: 9 - 3 * len(stages) // 2]) if direction != "up" else 1
        )
        if has_equivalent([*(stage.rate for stage in stages), RateChange(up, down)]) and samples.bits < 50:
            stages.append(_random_stage(rng, samples, up, down, sets))
            samples = stages[-1].output
    channels, optimize = rng.choice((1, 1, 2, 3)), rng.choice(("speed", "speed", "speed", "size"))
    sure = rng.choice([stage for stage in stages if stage.other_sets] or [None])  # This one keeps its sets.
    stages = [s if s is sure or rng.random() < 0.4 else replace(s, other_sets=()) for s in stages]
    return chain(*stages, channels=channels), optimize


def _random_stage(rng, samples, up, down, sets):
    room = 62 - samples.bits
    if min(up, down) == 1 < up * down and rng.random() < 0.35:
        order = rng.randint(1, min(6, room // (up * down).bit_length()))
        stage = cic(up * down, order, samples, up=up > 1)
    else:
        length = rng.randint(1, rng.choice((8, 30, 30, 63)))
        coefficient = Format(min(rng.choice((8, 12, 16, 16, 18, 25)), room - 6), rng.randint(4, 16))
        taps = _random_taps(rng, length, coefficient)
        taps[0] = taps[0] if any(taps[::up]) else 1
        others = [[int(tap * (-0.9) ** k) for tap in taps] for k in range(1, sets)]
        if others and rng.random() < 0.4:  # then the sets share no zeros and no symmetry
            others[-1] = _random_taps(rng, length, coefficient)
        stage = FirStage("fir", tuple(taps), coefficient, samples, samples, interpolate=up, decimate=down)
        stage = replace(stage, other_sets=tuple(map(tuple, others)))
    exact = exact_format(stage.sum_range, stage.coefficient, samples)
    kept = min(exact.bits, rng.choice((14, 16, 16, 20, 31, 32, 40, 64)))
    output = Format(max(2, kept - (rng.random() < 0.3)), exact.frac - (exact.bits - kept))
    return replace(stage, output=output, rounding=rng.choice(get_args(Rounding)))


def _random_taps(rng, length, within):
    low, high, centre = within.min_code, within.max_code, length // 2
    draw = rng.choice(
        [lambda index: rng.randint(low, high) // (1 + abs(index - centre))] * 3
        + [
            lambda index: rng.randint(low, high),
            lambda index: rng.randint(low, high) * (rng.random() < 0.15),
            lambda index: rng.choice((low, low, high, 0, 1, -1, high // 2 + 1)),
            lambda index: rng.randint(low, -1),
        ]
    )
    taps = [draw(index) for index in range(length)]
    if rng.random() < 0.25:
        band = rng.randint(2, 4)
        taps = [tap * (index == centre or (index - centre) % band > 0) for index, tap in enumerate(taps)]
    if sign := rng.choice((0, 0, 1, 1, -1)):
        half = [max(tap, low + (sign < 0)) for tap in taps[:centre]]
        taps = half + [taps[centre] * (sign > 0)] * (length % 2) + [sign * tap for tap in reversed(half)]
    return taps
