"""Every rounding and overflow mode on every 12-bit sum, against exact fractions; and what C cannot hold."""

import ctypes
import math
import subprocess
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from c_cases import chain, cic, q15_filter, write_header
from sim_cases import make

from eigenhw import InputError
from eigenhw.core.formats import Format
from eigenhw.stages.fir import FirStage

HALF = Fraction(1, 2)
ROUNDINGS = {
    "floor": math.floor,
    "toward_zero": math.trunc,
    "half_even": round,
    "half_odd": lambda value: round(value + 1) - 1,
    "half_up": lambda value: math.floor(value + HALF),
    "half_down": lambda value: math.ceil(value - HALF),
    "half_away": lambda value: int(math.copysign(math.floor(abs(value) + HALF), value)),
    "half_toward_zero": lambda value: int(math.copysign(math.ceil(abs(value) - HALF), value)),
}
OVERFLOWS = {
    "saturate": lambda code, low, high: min(max(code, low), high),
    "wrap": lambda code, low, high: (code - low) % (high - low + 1) + low,
}
OUTPUTS = {
    "Q8": Format(8, -3),
    "Q9": Format(9, -2),
    "UQ7": Format(7, -2, signed=False),
    "finer": Format(8, 2),
}
CASES = list(product(ROUNDINGS, OVERFLOWS, OUTPUTS))


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """On the host's vector path, which rounds for itself where the output has 16 bits."""
    folder, lines = tmp_path_factory.mktemp("requantize"), []
    for rounding, overflow, output in CASES:
        name = f"{rounding}_{overflow}_{output}"
        fixed = FirStage(name, (1,), Format(2, 0), Format(12, 0), OUTPUTS[output], rounding, overflow)
        write_header(fixed, folder)
        lines.append(f"""#include "{name}.h"
            void {name}(const int16_t *in, int16_t *in_blocks, int16_t *in_steps) {{
                {name}_state state; {name}_out_t out[4096];
                {name}_init(&state); {name}_process(&state, in, 4096, out);
                for (int k = 0; k < 4096; k++) {{
                    in_blocks[k] = out[k];
                    {name}_step(&state, in + k, out);
                    in_steps[k] = out[0];
                }}
            }}""")
    (folder / "all.c").write_text("\n".join(lines))
    subprocess.run(["gcc", "-shared", "-fPIC", "all.c"], cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "a.out"))


@pytest.mark.parametrize(("rounding", "overflow", "output"), CASES)
def test_every_sum(library, rounding, overflow, output):
    codes, sums = OUTPUTS[output], np.arange(-2048, 2048, dtype=np.int16)
    rounded = (ROUNDINGS[rounding](total * Fraction(2) ** codes.frac) for total in sums.tolist())
    expected = [OVERFLOWS[overflow](code, codes.min_code, codes.max_code) for code in rounded]
    results = np.zeros((2, len(sums)), np.int16)
    library[f"{rounding}_{overflow}_{output}"](sums.ctypes, results[0].ctypes, results[1].ctypes)
    np.testing.assert_array_equal(results, [expected, expected])


@pytest.mark.parametrize(
    ("formats", "message"),
    [
        (
            {"input": "Q1.31", "output": "Q1.31"},
            "the worst-case sum needs 66 bits but C has 64; take 2 from format.input or format.coefficient, "
            'or drop "c" from targets',
        ),
        (
            {"input": "Q1.15", "output": "Q10.60"},
            'format.output has 70 bits but C has 64; narrow it, or drop "c" from targets',
        ),
    ],
)
def test_more_than_64_bits_is_refused_and_nothing_is_written(tmp_path, formats, message):
    """Five taps near 2^31 on samples of 2^31 reach 5 · 2^62: 65 bits and a sign."""
    with pytest.raises(InputError) as refusal:
        make(
            tmp_path / "out", taps=[2**31 - 1] * 5, targets=["c"], format={"coefficient": "Q1.31", **formats}
        )
    assert str(refusal.value).endswith(message)
    assert not (tmp_path / "out").exists()


def test_a_stage_of_more_than_64_bits_is_named(tmp_path):
    """Each of six integrators by 256 adds 8 bits to the 24."""
    wide = Format(24, 23)
    fixed = chain(q15_filter([9000, 9000], output=wide), cic(256, 6, wide, wide))
    with pytest.raises(InputError, match=r"stage 2 needs 72 bits but C has 64; .* this CIC's order or rate"):
        write_header(fixed, tmp_path)
