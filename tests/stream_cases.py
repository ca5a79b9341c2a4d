"""Seeded random chains, wide streams, shared channels and sidebands: small, and leaning to the awkward."""

import random
from dataclasses import replace
from typing import get_args

from eigenhw.core.formats import Format, Rounding
from eigenhw.core.rate import RateChange
from eigenhw.rtl import build_datapath
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain
from eigenhw.stages.cic import CicStage, cic_taps
from eigenhw.stages.equivalent import has_equivalent
from eigenhw.stages.fir import FirStage, any_taps_range, exact_format

FEATURES = (
    "chain",
    "wide",
    "shared",
    "interleaved",
    "sidebands",
    "wide chain",
    "shared chain",
    "interleaved chain",
)
_RATES = (
    [(1, 1)] * 4
    + [(1, 2), (2, 1)] * 2
    + [(1, 3), (3, 1), (1, 4), (4, 1), (1, 8), (6, 1), (3, 2), (2, 3), (2, 5)]
)


def cic(rate, order, samples, up=False):
    """With the exact sum as its output."""
    rates = (rate, 1) if up else (1, rate)
    taps = cic_taps(rate, order)
    coefficient = Format(max(taps).bit_length() + 1, 0)
    stage = CicStage("fir", taps, coefficient, samples, samples, "half_even", "saturate", *rates)
    return replace(stage, output=exact_format(stage.sum_range, coefficient, samples))


def changing_case(seed, most_taps=40, **forced):
    """A random case with tap sets, reload or both. Every 24 seeds pair each of those with each feature."""
    return random_case(seed, most_taps, ("sets", "reload", "sets and reload")[seed % 3], **forced)


def random_case(seed, most_taps=40, changes="", **forced):
    """Seeds take the features in turn. `forced` are options that hold whatever is drawn."""
    rng, feature = random.Random(seed), FEATURES[seed % len(FEATURES)]
    keys = {"backpressure": rng.random() < 0.6, "multipliers": rng.choice(("dsp", "dsp", "dsp", "logic"))}
    channels = rng.choice((1, 1, 1, 2))
    if "wide" in feature:
        keys["samples_per_clock"] = rng.choice((2, 2, 3, 4, 4, 5, 6, 8, 8, 16, 32))
        most_taps = min(most_taps, 160 // keys["samples_per_clock"])
    elif "shared" in feature or "interleaved" in feature:
        channels = rng.choice((2, 2, 3, 4, 5, 6, 7, 8))
        if "interleaved" in feature and rng.random() < 0.02:
            channels, most_taps = rng.choice((17, 65, 67, 96)), 6
        odd = rng.randint(2, 40), rng.randint(2, 2 * channels), rng.randint(2, channels)
        keys["clocks_per_sample"] = rng.choice((channels, 2 * channels, *odd))
        if "interleaved" in feature:
            keys["channel_order"] = "interleaved"
            keys["clocks_per_sample"] = max(keys["clocks_per_sample"], channels)
    else:
        keys["clocks_per_sample"] = rng.choice((1, 1, 1, 2, 3, 8))
    while (feature == "sidebands" or rng.random() < 0.3) and not (
        keys.get("tlast") or keys.get("tuser_bits")
    ):
        keys |= {"tlast": rng.random() < 0.7, "tuser_bits": rng.choice((0, 1, 5))}

    samples = Format(rng.choice((rng.randint(1, 4), 8, 12, 16, 18)), rng.randint(0, 12), rng.random() < 0.8)
    if "chain" in feature:
        extra, built = changes, _random_chain(rng, samples, channels, most_taps // 2, changes)
    else:
        extra = changes or rng.choice(("", "", "sets", "" if "wide" in feature else "reload"))
        rates = rng.choice((*_RATES, (2, 4), (6, 2)))
        built = replace(_random_stage(rng, samples, *rates, most_taps, extra), channels=channels)
    if "reload" in extra:
        keys |= {"reload": True, "multipliers": "dsp"}
    if (keys | forced).get("reload"):
        stage = Chain.of(built).reloaded_stage
        mirrored = any(
            all(taps[::-1] == tuple(sign * tap for tap in taps) for taps in stage.tap_sets)
            for sign in (1, -1)
        )
        if mirrored and (changes or stage.interpolate == 1):
            keys["reload_symmetric"] = rng.random() < 0.7
    return build_datapath(built, RtlOptions(**keys | forced))


def _random_chain(rng, samples, channels, most_taps, changes):
    """One or two of its stages have tap sets, and one is reloaded, if `changes` asks for that."""
    rates, stages = _chain_rates(rng), []
    sets = rng.randint(2, 5) if "sets" in changes else 1
    switched = rng.choices(range(len(rates)), k=2) if sets > 1 else ()
    reloaded = rng.randrange(len(rates)) if "reload" in changes else None
    for index, pair in enumerate(rates):
        extra = "sets" * (index in switched) + "reload" * (index == reloaded)
        stages.append(replace(_random_stage(rng, samples, *pair, most_taps, extra, sets), channels=channels))
        samples = stages[-1].output
    return Chain("fir", tuple(stages), reloaded)


def _chain_rates(rng):
    while True:
        rates = [rng.choice(_RATES) for _ in range(rng.choice((2, 2, 3, 4)))]
        if rng.random() < 0.6:
            down = rng.random() < 0.5
            rates = [(1, max(pair)) if down else (max(pair), 1) for pair in rates]
        period = 1
        for pair in rates:
            period *= max(pair)
        if period <= 48 and has_equivalent([RateChange(*pair) for pair in rates]):
            return rates


def _random_taps(rng, length, bits, symmetry, band):
    high = 2 ** (bits - 1) - 1
    draws = (
        lambda: rng.randint(-high, high),
        lambda: rng.randint(-high, high),
        lambda: rng.randint(-high, high) >> rng.randrange(bits),
        lambda: rng.choice((-high, high, 0, 1, -2)),
    )
    draw, centre = rng.choice(draws), length // 2
    taps = [draw() * (not band or index == centre or (index - centre) % band > 0) for index in range(length)]
    taps = [max(tap, -high) for tap in taps]
    if symmetry:
        taps = [
            tap if 2 * index < length - 1 else symmetry * taps[length - 1 - index]
            for index, tap in enumerate(taps)
        ]
    return tuple(taps) if any(taps) else (high, *taps[1:])


def _random_stage(rng, samples, up, down, most_taps, extra="", sets=None):
    if not extra and min(up, down) == 1 < max(up, down) and rng.random() < 0.25:
        stage = cic(max(up, down), rng.randint(1, 4), samples, up > 1)
    else:
        bits, length = rng.choice((4, 8, 12, 16)), rng.randint(1, max(most_taps, 2))
        shape = rng.choice((0, 1, 1, -1)), max(up, down, 2) * (rng.random() < 0.25)
        taps, *others = (
            _random_taps(rng, length, bits, *shape)
            for _ in range((sets or rng.randint(2, 3)) if "sets" in extra else 1)
        )
        stage = FirStage(
            "fir",
            taps,
            Format(bits, bits - 1),
            samples,
            samples,
            interpolate=up,
            decimate=down,
            other_sets=tuple(others),
        )
    span = (
        any_taps_range(len(stage.taps), stage.coefficient, samples, up)
        if "reload" in extra
        else stage.sum_range
    )
    output = exact_format(span, stage.coefficient, samples)
    if output.bits > 20 or rng.random() < 0.5:
        bits = rng.randint(min(6, output.bits), min(18, output.bits))
        output = Format(bits, output.frac - (output.bits - bits) + rng.choice((0, 0, 1)))
    return replace(
        stage,
        output=output,
        rounding=rng.choice(get_args(Rounding)),
        overflow=rng.choice(("saturate", "wrap")),
    )
