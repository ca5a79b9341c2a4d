"""Modem pulses: the root raised cosine, the Gaussian, and a filter's pulse at the end of the link."""

from collections.abc import Sequence
from functools import lru_cache
from math import log, pi, sqrt
from typing import Literal

import numpy as np

from eigenhw.core.arrays import Vector

Partner = Literal["self", "rrc"] | Sequence[float] | None


def _times(length: int, offset: float) -> Vector:
    """Each tap's distance from the pulse's peak, which lies `offset` samples after the middle."""
    return np.asarray(np.abs(np.arange(length) - (length - 1) / 2 - offset))


def gaussian(length: int, samples_per_symbol: int, bt: float, offset: float = 0.0) -> Vector:
    """The sampled Gaussian that is 3 dB down at `bt` times the symbol rate, with a DC gain of 1."""
    deviation = samples_per_symbol * sqrt(log(2)) / (2 * pi * bt)
    exponents = (_times(length, offset) / deviation) ** 2 / 2
    taps = np.exp(exponents.min() - exponents)
    return np.asarray(taps / taps.sum())


def root_raised_cosine(length: int, samples_per_symbol: int, rolloff: float, offset: float = 0.0) -> Vector:
    """The truncated textbook pulse, scaled so that the untruncated one has a DC gain of 1.

    The usual quotient is 0/0 at t = 0 and t = ±1/(4·rolloff). This sum of three sincs is the same function
    and has no singular point.
    """
    t = _times(length, offset) / samples_per_symbol
    flat = (1 - rolloff) * np.sinc((1 - rolloff) * t)
    slopes = sum(np.sinc(rolloff * t + side) * np.cos(np.pi * (t + side)) for side in (0.25, -0.25))
    return np.asarray((flat + rolloff * slopes) / samples_per_symbol)


def partner_taps(
    taps: Vector, partner: Partner, samples_per_symbol: int, rolloff: float, offset: float | None = None
) -> Vector:
    """The filter at the other end, sampled so that the whole pulse peaks on a sample.

    With a stated delay, `taps` peak `offset` samples after their middle. An ideal RRC has no end.
    """
    if partner is None:
        return np.ones(1)
    if partner == "self":
        return taps if offset is None else taps[::-1]
    if partner == "rrc":
        length = len(taps) + 2 * round(min(2048, 256 + 8 / rolloff)) * samples_per_symbol
        return _ideal(length, samples_per_symbol, rolloff, -(offset or 0))
    return _advanced(
        np.asarray(partner, float), 0 if offset is None else ((len(taps) + len(partner)) / 2 + offset) % 1
    )


@lru_cache(maxsize=8)
def _ideal(length: int, samples_per_symbol: int, rolloff: float, offset: float) -> Vector:
    taps = root_raised_cosine(length, samples_per_symbol, rolloff, offset)
    taps.flags.writeable = False
    return taps


def _advanced(taps: Vector, fraction: float) -> Vector:
    """The same band-limited pulse, sampled that fraction of a sample later."""
    if not fraction:
        return taps
    reach = 64
    kernel = np.sinc(np.arange(-reach, reach + 1) + fraction)
    return np.convolve(taps, kernel * np.exp(-18 * ((np.arange(-reach, reach + 1) + fraction) / reach) ** 2))


def whole_pulse(taps: Vector, partner: Vector) -> Vector:
    if len(taps) * len(partner) < 4e6:
        return np.convolve(taps, partner)
    count = len(taps) + len(partner) - 1
    size = 1 << count.bit_length()
    return np.fft.irfft(np.fft.rfft(taps, size) * np.fft.rfft(partner, size))[:count]


def symbol_instants(pulse: Vector, samples_per_symbol: int) -> tuple[int, Vector]:
    """The index of the pulse's centre, its largest sample, and those a whole number of symbols away."""
    centre = int(np.argmax(np.abs(pulse)))
    instants = np.arange(centre % samples_per_symbol, len(pulse), samples_per_symbol)
    return centre, instants[instants != centre]


def interference(pulse: Vector, samples_per_symbol: int) -> Vector:
    """The symbol-spaced samples off the centre, over the centre."""
    centre, others = symbol_instants(pulse, samples_per_symbol)
    return np.asarray(pulse[others] / pulse[centre])
