"""Taps from SciPy, which the RTL and the C benchmarks give to eigenhw and to its peers alike."""

import numpy as np
from scipy.signal import remez


def codes(taps, frac):
    return np.round(np.asarray(taps) * 2**frac).astype(int).tolist()


def lowpass(length, passband=0.1, stopband=0.15, weights=(1, 1)):
    return remez(length, [0, passband, stopband, 0.5], [1, 0], weight=weights)


def half_band(length):
    taps = np.zeros(length)
    taps[::2] = remez(length // 2 + 1, [0, 0.4], [1]) / 2
    taps[length // 2] = 0.5
    return taps
