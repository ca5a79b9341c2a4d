"""Modem pulses: the root raised cosine, the Gaussian, and a filter's pulse at the end of the link."""

from collections.abc import Sequence
from functools import lru_cache
from math import log, pi, sqrt
from typing import Literal

import numpy as np

from eigenhw.core.arrays import Vector

Partner = Literal["self", "rrc"] | Sequence[float] | None

# An ideal RRC is cut off this many symbols beyond the taps. Its tail decays as 1 / (rolloff · t²), so a small
# rolloff needs more symbols, up to a cap that bounds the time for each measurement.
_LEAST_TAIL, _TAIL_ROLLOFFS, _MOST_TAIL = 256, 8, 2048
_SINC_REACH, _WINDOW_DECAY = 64, 18  # The window has fallen to e^-18, or -156 dB, at 64 samples.
_DIRECT_PRODUCTS = 4e6  # Above this many multiplications, an FFT convolves faster.


def _times(length: int, offset: float) -> Vector:
    """Return each tap's distance from the pulse's peak, which lies `offset` samples after the middle."""
    return np.asarray(np.abs(np.arange(length) - (length - 1) / 2 - offset))


def gaussian(length: int, samples_per_symbol: int, bt: float, offset: float = 0.0) -> Vector:
    """Return the sampled Gaussian that is 3 dB down at `bt` times the symbol rate, with a DC gain of 1."""
    deviation = samples_per_symbol * sqrt(log(2)) / (2 * pi * bt)
    exponents = (_times(length, offset) / deviation) ** 2 / 2
    taps = np.exp(exponents.min() - exponents)
    return np.asarray(taps / taps.sum())


def root_raised_cosine(length: int, samples_per_symbol: int, rolloff: float, offset: float = 0.0) -> Vector:
    """Return the truncated root raised cosine, scaled so that the untruncated one has a DC gain of 1.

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
    """Return the taps of the filter at the link's other end, sampled so that the pulse peaks on a sample.

    With a stated delay, `taps` peak `offset` samples after their middle.
    """
    if partner is None:
        return np.ones(1)
    if partner == "self":
        return taps if offset is None else taps[::-1]
    if partner == "rrc":
        length = (
            len(taps)
            + 2 * round(min(_MOST_TAIL, _LEAST_TAIL + _TAIL_ROLLOFFS / rolloff)) * samples_per_symbol
        )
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
    """Resample a band-limited pulse a fraction of a sample later, with a Gaussian-windowed sinc."""
    if not fraction:
        return taps
    times = np.arange(-_SINC_REACH, _SINC_REACH + 1) + fraction
    return np.convolve(taps, np.sinc(times) * np.exp(-_WINDOW_DECAY * (times / _SINC_REACH) ** 2))


def whole_pulse(taps: Vector, partner: Vector) -> Vector:
    """Return the convolution of the taps with their partner's."""
    if len(taps) * len(partner) < _DIRECT_PRODUCTS:
        return np.convolve(taps, partner)
    count = len(taps) + len(partner) - 1
    size = 1 << count.bit_length()
    return np.fft.irfft(np.fft.rfft(taps, size) * np.fft.rfft(partner, size))[:count]


def symbol_instants(pulse: Vector, samples_per_symbol: int) -> tuple[int, Vector]:
    """Return the index of the pulse's largest sample, and the indices that are whole symbols from it."""
    centre = int(np.argmax(np.abs(pulse)))
    instants = np.arange(centre % samples_per_symbol, len(pulse), samples_per_symbol)
    return centre, instants[instants != centre]


def interference(pulse: Vector, samples_per_symbol: int) -> Vector:
    """Return the intersymbol interference: the samples at the other symbols, divided by the peak."""
    centre, others = symbol_instants(pulse, samples_per_symbol)
    return np.asarray(pulse[others] / pulse[centre])
