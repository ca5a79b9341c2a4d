"""Instructions per output on Cortex-M4 and M0 under Unicorn, beside CMSIS-DSP's best build.

These are instruction counts, not cycles. Only a program that gives the model's bits is listed.
"""

import subprocess
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.c_filters import MAIN, OTHERS
from benchmarks.c_peer import own_sources, peer_sources, peer_variants
from benchmarks.tables import print_head, print_row
from eigenhw.c.cmsis import cmsis_export
from eigenhw.c.instruction_sets import cortex_m
from eigenhw.c.integers import IntType
from eigenhw.sim.c.cortex import Core
from eigenhw.sim.stimulus import random_frames, standard_stimulus
from eigenhw.stages.chain import Filter
from eigenhw.stages.model import Model

CORES = ("cortex-m4", "cortex-m0")
LEVELS = (["-O2"], ["-O3"], ["-O2", "-funroll-loops"])
PEER_FLAGS = [[*level, *unroll] for level in LEVELS for unroll in ([], ["-DARM_MATH_LOOPUNROLL"])]
COUNTED_FRAMES = 768


@dataclass(frozen=True, order=True)
class Score:
    instructions: float
    flash: int
    ram: int
    image: bytes = field(repr=False)

    def cells(self):
        return f"{self.instructions:.1f}", self.flash, self.ram


def linked(model, arguments, folder):
    trim = ["-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
    subprocess.run([*cortex_m(model).compiler, *trim, *arguments, "-o", folder / "program"], check=True)
    return folder / "program"


@dataclass(frozen=True)
class Job:
    """A filter, and how a program takes its samples."""

    filter: Filter
    block: int
    """Frames in each call."""
    word: IntType | None = None
    """CMSIS-DSP's one type for input and output; by default each has its own."""
    packed: bool = False

    def run(self, core, codes, started=lambda: None):
        """The outputs for whole blocks of input. `started` is called once the filter is initialized."""
        taken, given = (self.word or IntType.of(each) for each in (self.filter.input, self.filter.output))
        samples = np.packbits(codes & 1) if self.packed else codes.astype(f"<i{taken.size}")
        block, written = self.block // (8 if self.packed else 1), 0
        source = core.place(samples.tobytes())
        target = core.place(bytes(given.size * len(codes) * self.filter.interpolate))
        core.call(0, 0, 0, timeout=60)
        started()
        for at in range(0, len(samples), block):
            written += core.call(source + taken.size * at, block, target + given.size * written, timeout=600)
        return np.frombuffer(core.read(target, given.size * written), f"<i{given.size}")


def instructions_in(code):
    """A Thumb instruction has four bytes if its first halfword is 0xE800 or more, and otherwise two."""
    count = at = 0
    while at < len(code):
        count, at = count + 1, at + (4 if code[at + 1] >= 0xE8 else 2)
    return count


def score(job, model, arguments, folder):
    program = linked(model, arguments, folder)
    sizes = subprocess.run(["arm-none-eabi-size", program], capture_output=True, text=True, check=True)
    text, data, zeroed = map(int, sizes.stdout.splitlines()[1].split()[:3])

    core, runs = Core(model, program.read_bytes()), []
    core.on_block(lambda *stretch: runs.append(stretch))
    frames = max(COUNTED_FRAMES // job.block, 3) * job.block
    noise = random_frames(job.filter, frames, 0).ravel() // (1 if job.packed else 2)
    job.run(core, noise, started=runs.clear)
    total = sum(instructions_in(core.read(*stretch)) * times for stretch, times in Counter(runs).items())
    outputs = frames * job.filter.interpolate / job.filter.decimate
    return Score(total / outputs, text + data, data + zeroed, program.read_bytes())


def is_exact(job, model, result):
    hard = standard_stimulus(job.filter, 0).ravel()
    hard = np.pad(hard, (0, -len(hard) % job.block))
    return np.array_equal(job.run(Core(model, result.image), hard), Model(job.filter).process(hard))


def own(stage, model, block, folder, optimize="speed", flags=()):
    job = Job(stage, block, packed="-DPACKED" in flags)
    result = score(job, model, [*own_sources(stage, folder, optimize), *flags], folder)
    assert is_exact(job, model, result), "the header's output is wrong"
    return result


def peer(stage, model, block, folder, builds=PEER_FLAGS, key=None):
    """The best build that gives the right bits."""
    job = Job(stage, block, cmsis_export(stage).word)
    scores = [
        score(job, model, [*peer_sources(stage, folder, block, variant), *flags], folder)
        for variant, flags in product(peer_variants(stage), builds)
    ]
    return next(result for result in sorted(scores, key=key) if is_exact(job, model, result))


def table(title, filters, measure):
    head = "Filter", "Core", "CMSIS-DSP", "Flash", "RAM", "eigenhw", "Flash", "RAM", "Fewer by"
    print_head(*head, title=title)
    for model, (label, stage) in product(CORES, filters.items()):
        theirs, ours = measure(stage, model)
        ratio = theirs.instructions / ours.instructions
        print_row(label, model[-2:].upper(), *theirs.cells(), *ours.cells(), f"{ratio:.2f}×")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def blocks(stage, model):
            return peer(stage, model, 256, folder), own(stage, model, 256, folder)

        def frames(stage, model):
            return peer(stage, model, stage.decimate, folder), own(stage, model, 1, folder, flags=["-DSTEP"])

        def smallest(stage, model):
            theirs = peer(stage, model, 256, folder, [["-Os"]], key=lambda score: score.flash)
            return theirs, own(stage, model, 256, folder, "size", ["-Os"])

        table("Instructions per output in blocks of 256; flash and RAM in bytes.", MAIN, blocks)
        table("A block of 1, through `NAME_step`; CMSIS-DSP's decimator takes 2.", MAIN, frames)
        table('With `optimize = "size"`, both at `-Os`, in blocks of 256.', MAIN, smallest)
        table("Other filters, in blocks of 256.", OTHERS, blocks)


if __name__ == "__main__":
    main()
