"""Runs the CMSIS export through CMSIS-DSP itself and compares the results with the model.

Each program is the usage in the export's comment, plus what that comment asks of the caller. On the host
AddressSanitizer guards the state, so a stated size that is too small shows. On Helium a pattern after the
state does.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.c_cortex import CORES, Job, linked
from benchmarks.c_filters import MAIN, Q31, q15_filter
from benchmarks.c_peer import peer_sources
from benchmarks.tables import print_head, print_row
from benchmarks.taps import lowpass
from eigenhw.c.cmsis import cmsis_export
from eigenhw.core.formats import Format
from eigenhw.sim.c.cortex import Core
from eigenhw.sim.stimulus import random_frames, standard_stimulus
from eigenhw.stages.model import Model

BLOCK, GUARD = 60, 128
LOPSIDED = np.random.default_rng(0).uniform(-0.4, 0.4, 23)  # shows a wrong order, and saturates
Q11, Q23 = Format(12, 11), Format(24, 23)
FILTERS = {
    **MAIN,
    "1 tap": q15_filter(LOPSIDED[:1]),
    "23 lopsided taps": q15_filter(LOPSIDED),
    "22 lopsided taps": q15_filter(LOPSIDED[:22]),
    "23 lopsided taps, up 5": q15_filter(LOPSIDED, interpolate=5),
    "23 lopsided taps, down 3": q15_filter(LOPSIDED, decimate=3),
    "23 lopsided taps, up 3, down 2": q15_filter(LOPSIDED, interpolate=3, decimate=2),
    "23 lopsided taps, up 6, down 2": q15_filter(LOPSIDED, interpolate=6, decimate=2),
    "Q1.11 taps and input": replace(q15_filter(LOPSIDED / 16), coefficient=Q11, input=Q11),
    "Q1.23 input, Q4.23 output": replace(q15_filter(LOPSIDED), input=Q23, output=Format(27, 23)),
    "Q1.31 taps, input and output": replace(
        q15_filter(LOPSIDED * 2**12), coefficient=Q31, input=Q31, output=Q31, overflow="wrap"
    ),
    "3 such taps": replace(q15_filter(LOPSIDED[:3] * 2**12), coefficient=Q31, input=Q31, output=Q31),
    "Q1.23 input, Q4.23 output, up 4": replace(
        q15_filter(LOPSIDED, interpolate=4), input=Q23, output=Format(27, 23)
    ),
    "Q1.23 input, Q2.23 output, down 5": replace(
        q15_filter(lowpass(31), decimate=5), input=Q23, output=Format(25, 23)
    ),
}
PROGRAM = """
#include <stdio.h>
#include "peer.c"
int main(void)
{
    static WORD in[BLOCK + GUARD], out[BLOCK * UP];
    static const size_t calls[] = {CALLS};
    FILE *source = fopen("input", "rb"), *target = fopen("output", "wb");
    volatile WORD *guard = state + sizeof state / sizeof *state - GUARD;
    for (int k = 0; k < GUARD; k++) guard[k] = 12345;
    drive(in, 0, out);
    for (size_t k = 0, count; (count = fread(in, sizeof *in, calls[k], source)); ) {
        fwrite(out, sizeof *out, drive(in, count, out), target);
        k = (k + 1) % (sizeof calls / sizeof *calls);
    }
    for (int k = 0; k < GUARD; k++) if (guard[k] != 12345) return 1;
    return fclose(target);
}

#if defined(__ARM_FEATURE_MVE)
void _start(void);
static void reset(void)
{
    *(volatile uint32_t *)0xE000ED88 |= 0xFu << 20; // CPACR: turns the vector unit on
    __asm__ volatile("isb");
    _start();
}
__attribute__((used, section(".vectors"))) static void (*const vectors[])(void) = {(void *)0x20080000, reset};
#endif
"""
HELIUM = "-mcpu=cortex-m55 -mfloat-abi=hard -O2 --specs=rdimon.specs -Wl,--section-start=.vectors=0"
QEMU = "qemu-system-arm -M mps3-an547 -display none -semihosting -kernel"


def run_program(stage, samples, folder, compiler, launcher, calls, guard):
    """`calls` are the sizes of the calls, which repeat."""
    export = cmsis_export(stage)
    _, *library = peer_sources(stage, folder, BLOCK, host=not launcher, guard=guard)
    (folder / "main.c").write_text(PROGRAM)
    (folder / "input").write_bytes(samples.tobytes())
    defined = {"WORD": export.word, "UP": export.interpolate, "GUARD": guard, "CALLS": calls}
    flags = [f"-D{key}={value}" for key, value in defined.items()]
    subprocess.run([*compiler.split(), *flags, "main.c", *library, "-o", "program"], cwd=folder, check=True)
    environment = {**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}
    subprocess.run([*launcher.split(), "./program"], cwd=folder, check=True, env=environment, timeout=120)
    return np.fromfile(folder / "output", samples.dtype)


def on_host(stage, samples, folder):
    return run_program(stage, samples, folder, "gcc -O1 -fsanitize=address", "", "60,30,30", 0)


def on_helium(stage, samples, folder, calls):
    compiler = f"arm-none-eabi-gcc {HELIUM} -flax-vector-conversions"
    return run_program(stage, samples, folder, compiler, QEMU, calls, GUARD)


def on_core(stage, samples, folder, model):
    program = linked(model, [*peer_sources(stage, folder, BLOCK), "-DARM_MATH_LOOPUNROLL"], folder)
    return Job(stage, BLOCK, cmsis_export(stage).word).run(Core(model, program.read_bytes()), samples)


def verdict(result, expected):
    error = np.abs(result.astype(np.int64) - expected).max()
    return "same" if error == 0 else "last bit" if error == 1 else "wrong"


def main():
    print_head("Filter", "Function", "Outputs", "Host", "M4", "M0", "Helium", "Helium, calls of 60 and 30")
    untrue = []
    for label, stage in FILTERS.items():
        export = cmsis_export(stage)
        assert not export.differences, export.differences
        codes = np.concatenate([standard_stimulus(stage, 0), random_frames(stage, 1000, 1)]).ravel()
        codes = codes[: len(codes) // (2 * BLOCK) * 2 * BLOCK]
        samples = (codes << export.input_shift).astype(f"<i{export.word.size}")
        expected = Model(stage).process(codes)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            results = [on_host(stage, samples, folder), *(on_core(stage, samples, folder, m) for m in CORES)]
            results += [on_helium(stage, samples, folder, calls) for calls in ("60", "60,30,30")]
        *others, even, uneven = verdicts = [verdict(result[:: export.keep], expected) for result in results]
        print_row(label, f"`{export.family}_{export.q}`", len(expected), *verdicts)
        warnings = " ".join(export.on_helium)
        allowed = {"same", "last bit"} if "last bit" in warnings else {"same"}
        if set(others) != {"same"} or even not in allowed or not (uneven in allowed or "call" in warnings):
            untrue.append(label)
    sys.exit(f"the export's comment is untrue for {untrue}" if untrue else 0)


if __name__ == "__main__":
    main()
