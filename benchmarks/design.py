"""Real designs beside SciPy, pm-remez, the truncated RRC and liquid-dsp: `python -m benchmarks.design`."""

import ctypes
import ctypes.util
import sys

import numpy as np
import pm_remez
from scipy.signal import firls
from threadpoolctl import threadpool_limits

from benchmarks.timing import alone, timed
from tests.designs import designed, real_taps
from tests.yardsticks import db, isi, peak_error, pulse_stopband, squared_error, textbook_rrc

PULSES = [
    (4, 33, 0.35),
    (4, 49, 0.25),
    (4, 49, 0.35),
    (2, 33, 0.35),
    (3, 43, 0.3),
    (8, 129, 0.25),
    (4, 129, 0.12),
]


def rkaiser(length, spacing, rolloff):
    name = ctypes.util.find_library("liquid") or sys.exit("liquid-dsp is missing; run `make bench-tools`")
    taps = (ctypes.c_float * length)()
    delay = (length - 1) // (2 * spacing)
    ctypes.CDLL(name).liquid_firdes_rkaiser(spacing, delay, ctypes.c_float(rolloff), ctypes.c_float(0), taps)
    return np.array(taps, float)


def pulses():
    print("\nRMS ISI of the matched pair / stopband, in dB, with eigenhw held to liquid-dsp's ISI.\n")
    print("| Samples per symbol, taps, rolloff | Truncated RRC | liquid-dsp `rkaiser` | eigenhw | Seconds |")
    print("|---|--:|--:|--:|--:|")
    for spacing, length, rolloff in PULSES:
        peer = rkaiser(length, spacing, rolloff)
        keys = {"length": length, "samples_per_symbol": spacing, "rolloff": rolloff}
        own, seconds = timed(
            real_taps, "root_nyquist", **keys, limits={"isi_rms_db": isi(peer, peer, spacing)[0]}
        )
        cells = [
            f"{isi(taps, taps, spacing)[0]:.1f} / {pulse_stopband(taps, spacing, rolloff):.1f}"
            for taps in (textbook_rrc(length, spacing, rolloff), peer, own)
        ]
        print(f"| {spacing}, {length}, {rolloff} | {' | '.join(cells)} | {seconds:.2f} |", flush=True)


def lowpass(length):
    """Some 70 dB at any length."""
    return 0.1, 0.1 + 4 / length


def speed():
    print("\nA lowpass with a transition band of 4 / taps. The error is the criterion's own.\n")
    print("| Design | Peer | Its error, dB | Its seconds | eigenhw's error, dB | Seconds | Time ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for criterion, length in (("least_squares", 1023), ("minimax", 255), ("minimax", 511), ("minimax", 1023)):
        passband, stopband = lowpass(length)
        edges, bands = [0, passband, stopband, 0.5], [(0, passband, 1, 1), (stopband, 0.5, 0, 1)]
        keys = {"length": length, "passband": passband, "stopband": stopband, "criterion": criterion}
        own, seconds = timed(real_taps, "lowpass", **keys, repeats=5)
        if criterion == "minimax":
            found, theirs = timed(pm_remez.remez, length, edges, [1, 0], repeats=5)
            name, errors = "pm-remez", [db(peak_error(taps, bands)) for taps in (found.impulse_response, own)]
        else:
            found, theirs = timed(firls, length, edges, [1, 1, 0, 0], fs=1, repeats=5)
            name, errors = "`firls`", [db(squared_error(taps, bands)) / 2 for taps in (found, own)]
        print(
            f"| {length} taps, {criterion.replace('_', ' ')} | {name} | {errors[0]:.2f} | {theirs:.3f} "
            f"| {errors[1]:.2f} | {seconds:.3f} | {seconds / theirs:.1f} |",
            flush=True,
        )


def memory():
    print("\nThe longest least-squares lowpass, each in a process of its own.\n")
    print("| 8,191 taps | Seconds | Peak MiB |")
    print("|---|--:|--:|")
    passband, stopband = lowpass(8191)
    keys = {"length": 8191, "passband": passband, "stopband": stopband}
    runs = {
        "`firls`": lambda: alone(firls, 8191, [0, passband, stopband, 0.5], [1, 1, 0, 0], fs=1),
        "eigenhw, real taps": lambda: alone(real_taps, "lowpass", **keys),
        "eigenhw, with the lattice search": lambda: alone(designed, "lowpass", **keys),
    }
    for name, run in runs.items():
        _, seconds, peak = run()
        print(f"| {name} | {seconds:.1f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        pulses()
        speed()
        memory()
