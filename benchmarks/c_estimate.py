"""The estimate of Cortex-M4 instructions, which the searches minimize for C, beside counts under Unicorn.

The filters are seeded random ones, and not those that the estimate's constants were fitted to.
"""

import random
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import firwin

from benchmarks.c_cortex import own
from benchmarks.c_filters import Q15, q15_filter
from benchmarks.tables import print_head, print_row
from benchmarks.taps import codes
from eigenhw.c.cost import instructions_per_input
from eigenhw.core.formats import Format
from eigenhw.stages.cic import CicStage, cic_taps
from eigenhw.target.processor import PROCESSOR

BLOCK, EACH = 1024, 8
FORMATS = (Format(12, 11), Q15, Q15, Format(19, 17), Format(24, 22))
PDM = Format(1, 0, signed=False)


def fir(rng, up=1, down=1):
    bits, length = (
        rng.choice((12, 14, 16, 18)),
        max(up, down) * rng.randint(4, 14) + int(2 ** rng.uniform(2, 8)),
    )
    taps = firwin(length, 0.8 / max(up, down, 3)) * up * 0.9
    return replace(
        q15_filter([], up, down), taps=tuple(codes(taps, bits - 1)), coefficient=Format(bits, bits - 1)
    )


def half_band(rng):
    taps = firwin(4 * rng.randint(2, 16) - 1, 0.5, scale=False)
    return q15_filter(taps, decimate=2) if rng.random() < 0.5 else q15_filter(taps * 1.99, interpolate=2)


def cic(rng, up):
    rate, order = rng.choice((4, 6, 8, 16, 25, 32)), rng.randint(2, 5)
    taps = cic_taps(rate, order)
    coefficient = Format(max(taps).bit_length() + 1, (sum(taps) - 1).bit_length())
    stage = q15_filter([], *((rate, 1) if up else (1, rate)))
    return CicStage(**vars(stage) | {"taps": taps, "coefficient": coefficient, "kind": "cic"})


KINDS = {
    "One rate": fir,
    "Half-band": half_band,
    "Decimator": lambda rng: fir(rng, down=rng.choice((2, 3, 4, 6, 8, 12, 20))),
    "Interpolator": lambda rng: fir(rng, up=rng.choice((2, 3, 4, 8))),
    "Rational": lambda rng: fir(rng, *rng.choice(((3, 2), (3, 4), (5, 8), (21, 16)))),
    "CIC": lambda rng: cic(rng, rng.random() < 0.5),
    "Packed 1-bit input": lambda rng: cic(rng, False) if rng.random() < 0.5 else fir(rng, down=8),
}


def main():
    rng, errors = random.Random(1), defaultdict(list)
    print_head("Kind", "Filters", "Mean error", "Worst")
    with tempfile.TemporaryDirectory() as scratch:
        for kind, draw in KINDS.items():
            for _ in range(EACH):
                packed = kind.startswith("Packed")
                formats = {"input": PDM if packed else rng.choice(FORMATS), "output": rng.choice(FORMATS)}
                stage = replace(draw(rng), **formats, rounding=rng.choice(("half_even", "half_up", "floor")))
                counted = own(stage, "cortex-m4", BLOCK, Path(scratch), flags=["-DPACKED"] * packed)
                each_input = counted.instructions * stage.interpolate / stage.decimate
                errors[kind].append(instructions_per_input(stage, PROCESSOR) / each_input - 1)
            print_row(kind, EACH, f"{np.abs(errors[kind]).mean():.0%}", f"{max(errors[kind], key=abs):+.0%}")


if __name__ == "__main__":
    main()
