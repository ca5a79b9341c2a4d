"""The filters of the C benchmarks: Q15 in and out, `floor` and `saturate`, as CMSIS-DSP computes."""

from dataclasses import replace

import numpy as np
from scipy.signal import firwin, minimum_phase

from benchmarks.taps import codes, half_band, lowpass
from eigenhw.core.formats import Format
from eigenhw.stages.fir import FirStage

Q15, Q31 = Format(16, 15), Format(32, 31)


def q15_filter(taps, interpolate=1, decimate=1):
    return FirStage("fir", tuple(codes(taps, 15)), Q15, Q15, Q15, "floor", "saturate", interpolate, decimate)


def root_raised_cosine(length, samples_per_symbol, rolloff=0.35):
    """From its spectrum, with unit energy."""
    beyond = (np.abs(np.fft.fftfreq(2**14)) * 2 * samples_per_symbol - (1 - rolloff)) / (2 * rolloff)
    pulse = np.fft.ifft(np.cos(np.pi / 2 * np.clip(beyond, 0, 1))).real
    taps = np.roll(pulse, length // 2)[:length]
    return taps / np.linalg.norm(taps)


MAIN = {
    "63-tap lowpass": q15_filter(np.round(lowpass(63) * 2**11) / 2**11),
    "33-tap RRC, up 4": q15_filter(root_raised_cosine(33, 4), interpolate=4),
    "47-tap half-band, down 2": q15_filter(half_band(47), decimate=2),
}
OTHERS = {
    "63-tap lowpass, no zero tap": q15_filter(lowpass(63)),
    "16-tap lowpass": q15_filter(lowpass(16, 0.1, 0.25)),
    "64-tap minimum-phase": q15_filter(minimum_phase(firwin(127, 0.1))),
    "127-tap lowpass, sum over 32 bits": q15_filter(lowpass(127, 0.2, 0.22)),
    "511-tap lowpass": q15_filter(firwin(511, 0.05)),
    "97-tap RRC, up 8": q15_filter(root_raised_cosine(97, 8), interpolate=8),
    "49-tap RRC, up 2": q15_filter(root_raised_cosine(49, 2), interpolate=2),
    "23-tap half-band, down 2": q15_filter(half_band(23), decimate=2),
    "64-tap lowpass, down 4": q15_filter(lowpass(64, 0.08, 0.125), decimate=4),
    "128-tap lowpass, down 16": q15_filter(firwin(128, 0.05), decimate=16),
    "63-tap lowpass, Q31": replace(q15_filter(lowpass(63) * 2**15), coefficient=Q31, input=Q31, output=Q31),
}
