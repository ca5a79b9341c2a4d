"""Time per output on this x86 processor: each path of the header beside a plain loop, at -O3 -march=native.

The plain loop knows the taps too, sums in 32 bits where that is safe, and is spared all streaming: its input
is one array with the history in front. Every program must give the model's bits before it is timed.
"""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.c_filters import MAIN, OTHERS
from benchmarks.c_peer import own_sources
from benchmarks.tables import print_head, print_row
from eigenhw.sim.stimulus import random_frames
from eigenhw.stages.model import Model

BLOCK, BLOCKS, TRIALS = 256, 16, 2000
PATHS = {"AVX2": [], "SSE2": ["-mno-avx2"], "portable": ["-DEIGENHW_PORTABLE"]}

PLAIN = """
#include <stddef.h>
#include <stdint.h>
static const int16_t taps[{up}][{depth}] = {{{taps}}};
size_t drive(const int16_t *restrict in, size_t frames, int16_t *restrict out)
{{
    for (size_t n = 0; n < frames / {down}; n++) {{
        for (size_t phase = 0; phase < {up}; phase++) {{
            const int16_t *x = in + n * {down} - ({depth} - 1);
            {sum_type} sum = 0;
            for (size_t k = 0; k < {depth}; k++) sum += taps[phase][k] * x[k];
            sum >>= 15;
            out[n * {up} + phase] = (int16_t)(sum > 32767 ? 32767 : sum < -32768 ? -32768 : sum);
        }}
    }}
    return frames / {down} * {up};
}}
"""
TIMER = f"""
#include <stddef.h>
#include <stdint.h>
#include <time.h>
size_t drive(const int16_t *in, size_t frames, int16_t *out);
long nanoseconds(const int16_t *in, int16_t *out)
{{
    struct timespec start, end;
    drive(in, 0, out);
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (size_t k = 0; k < {BLOCKS}; k++) out += drive(in + k * {BLOCK}, {BLOCK}, out);
    clock_gettime(CLOCK_MONOTONIC, &end);
    return (end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec;
}}
"""


def plain_source(stage, folder):
    up = stage.interpolate
    branches = np.pad(stage.taps, (0, -len(stage.taps) % up)).reshape(-1, up).T[:, ::-1]
    low, high = stage.sum_range
    text = PLAIN.format(
        up=up,
        down=stage.decimate,
        depth=branches.shape[1],
        taps=", ".join(map(str, branches.ravel())),
        sum_type="int32_t" if low >= -(2**31) and high < 2**31 else "int64_t",
    )
    (folder / "plain.c").write_text(text)
    return [folder / "plain.c"]


def timer(arguments, library):
    (source := library.with_name("timer.c")).write_text(TIMER)
    command = ["gcc", "-O3", "-march=native", "-shared", "-fPIC", *arguments, source, "-o", library]
    subprocess.run(command, check=True)
    function = ctypes.CDLL(str(library)).nanoseconds
    function.restype, function.argtypes = ctypes.c_long, [ctypes.c_void_p] * 2
    return function


def best_times(stage, folder):
    """Nanoseconds per output. The programs take turns, so that a busy machine slows them alike."""
    sources = [plain_source(stage, folder), *([*own_sources(stage, folder), *f] for f in PATHS.values())]
    timers = [timer(arguments, folder / f"{index}.so") for index, arguments in enumerate(sources)]
    samples = random_frames(stage, BLOCK * BLOCKS, 0).ravel() // 2
    expected = Model(stage).process(samples)
    padded = np.pad(samples, (len(stage.taps), 0)).astype(np.int16)
    source, output = padded[len(stage.taps) :].ctypes.data, np.zeros(len(expected), np.int16)
    for run in timers:
        output[:] = 0
        run(source, output.ctypes.data)
        assert np.array_equal(output, expected), "a program's output is wrong"
    times = [[run(source, output.ctypes.data) for run in timers] for _ in range(TRIALS)]
    return np.min(times, axis=0) / len(expected)


def main():
    title = f"Nanoseconds per output in blocks of {BLOCK}, the best of {TRIALS} runs."
    print_head("Filter", "Plain loop", *PATHS, "AVX2 faster by", title=title)
    for label, stage in {**MAIN, **OTHERS}.items():
        if stage.input.bits == 16:
            with tempfile.TemporaryDirectory() as scratch:
                times = best_times(stage, Path(scratch))
            print_row(label, *(f"{time:.2f}" for time in times), f"{times[0] / times[1]:.1f}×")


if __name__ == "__main__":
    main()
