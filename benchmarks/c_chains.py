"""Cortex-M4 instructions for each input of a chain: its header beside the same stages on CMSIS-DSP.

The library is counted stage by stage, each in its best build, and gets the scaling and the rounding between
the stages for free.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.c_cortex import own, peer
from benchmarks.c_filters import Q15, Q31
from benchmarks.tables import print_head, print_row
from eigenhw import design_filter, load_spec, parse_spec
from eigenhw.core.formats import Format
from eigenhw.stages.chain import Chain

CORE, BLOCK = "cortex-m4", 256
EXAMPLES = Path(__file__).parent.parent / "examples"
EXAMPLE_BLOCKS = {"pdm_microphone": 3072, "audio_48_to_44": 480}  # 1 ms and 10 ms


def half_bands(count, passband, stopband, db, bits, way="decimate"):
    """A chain that the planner designs: half-bands at the faster end, and a FIR by 2."""
    stages = [{"kind": "halfband"}] * count + [{"kind": "fir", "rate": 2}]
    spec = {
        "name": "fir",
        "targets": ["c"],
        "filter": {"kind": "lowpass", "sample_rate": 122.88, "passband": passband, "stopband": stopband},
        "limits": {"passband_ripple_db": 0.05, "stopband_db": db},
        "format": {"input": f"Q1.{bits - 1}", "output": f"Q1.{bits - 1}"},
        "stream": {way: 2 << count},
        "chain": {"stages": stages if way == "decimate" else stages[::-1]},
    }
    return design_filter(parse_spec(spec)).filter


CHAINS = {
    "Down by 16, 16 bits": (3, 2.25, 3.84, 80, 16),
    "Down by 16, 16 bits, steep": (3, 2.25, 2.5, 80, 16),
    "Down by 16, 12 bits": (3, 2.25, 3.84, 60, 12),
    "Down by 8, 16 bits": (2, 6, 7.68, 70, 16),
    "Down by 4, 16 bits": (1, 12, 15.36, 70, 16),
    "Up by 16, 16 bits": (3, 2.25, 3.84, 80, 16, "interpolate"),
}


def in_library(stage):
    """The stage's taps in Q15 if they and its samples fit 16 bits, and else in Q31."""
    narrow = max(stage.input.bits, stage.output.bits) <= 16 and max(map(abs, stage.taps)) < 2**15
    whole, overflow = (Q15, "saturate") if narrow else (Q31, "wrap")
    formats = {"coefficient": whole, "input": Format(stage.input.bits, whole.frac), "output": whole}
    return replace(stage, **formats, rounding="floor", overflow=overflow)


def per_input(score, chain):
    return score.instructions * chain.interpolate / chain.decimate


def on_library(chain, folder):
    total, frames = 0.0, BLOCK
    for stage in chain.stages:
        total += per_input(peer(in_library(stage), CORE, frames, folder), stage) * frames / BLOCK
        frames = stage.rate.output_count(frames)
    return total


def stages_text(chain):
    return ", ".join(f"CIC {s.order}" if s.order else str(len(s.taps)) for s in chain.stages)


def beside_the_library(folder):
    print_head("Chain", "Taps", "Bits between", "CMSIS-DSP", "eigenhw", "Flash", "RAM", "Fewer by")
    for label, arguments in CHAINS.items():
        chain = half_bands(*arguments)
        score, theirs = own(chain, CORE, BLOCK, folder), on_library(chain, folder)
        ours, between = per_input(score, chain), ", ".join(str(s.output.bits) for s in chain.stages[:-1])
        counts = f"{theirs:.1f}", f"{ours:.1f}", score.flash, score.ram
        print_row(label, stages_text(chain), between, *counts, f"{theirs / ours:.2f}×")


def examples(folder):
    """One channel of each, planned for C alone. 1-bit input is counted packed and unpacked."""
    print_head("Example", "Taps", "Rates", "Block", "Instructions", "Flash", "RAM")
    for name, block in EXAMPLE_BLOCKS.items():
        spec = load_spec(EXAMPLES / f"{name}.toml").model_copy(update={"targets": ("c",)})
        chain = Chain.of(design_filter(spec).filter)
        chain = replace(chain, stages=tuple(replace(stage, channels=1) for stage in chain.stages))
        rates = ", ".join(f"{stage.interpolate}/{stage.decimate}" for stage in chain.stages)
        for flags in [["-DPACKED"], []] if chain.input.bits == 1 else [[]]:
            score = own(chain, CORE, block, folder, flags=flags)
            counts = block, f"{per_input(score, chain):.1f}", score.flash, score.ram
            print_row(f"`{name}.toml`{', packed' * bool(flags)}", stages_text(chain), rates, *counts)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        beside_the_library(Path(scratch))
        examples(Path(scratch))


if __name__ == "__main__":
    main()
