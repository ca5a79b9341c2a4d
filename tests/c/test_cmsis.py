"""The export under the library's documented rules; `benchmarks.c_cmsis` runs the library itself."""

import re
from dataclasses import replace

import numpy as np
import pytest
from c_cases import chain, cic, q15_filter, random_case, sinc_taps, write_header

from eigenhw import Model
from eigenhw.c.cmsis import cmsis_export
from eigenhw.core.formats import Format
from eigenhw.sim.stimulus import random_frames, standard_stimulus

Q11, Q31 = Format(12, 11), Format(32, 31)


def exported(folder, taps, **changes):
    fixed = q15_filter(taps, **{"rounding": "floor", **changes})
    text = write_header(fixed, folder).with_name("fir_cmsis.h").read_text()
    count = int(re.search(r"NUM_TAPS (\d+)", text)[1])
    array = [int(tap) for tap in re.findall(r"-?\d+", text.partition("] = {")[2].partition("}")[0])]
    assert len(array) == count
    return fixed, re.sub(r"\n// {9}", " ", text), array


def library(array, samples, up, down, bits):
    """The array's last tap meets the newest sample. Results are floored; Q15 saturates them."""
    stuffed = np.zeros(len(samples) * up, object)
    stuffed[::up] = samples.tolist()
    sums = np.convolve(stuffed, np.array(array[::-1], object))[: len(stuffed) : down] >> (bits - 1)
    return np.clip(sums, -32768, 32767) if bits == 16 else sums


@pytest.mark.parametrize(
    ("taps", "changes", "function", "array", "state"),
    [
        ([1, 2, 3, 4, 5], {}, "arm_fir_q15", [0, 5, 4, 3, 2, 1], 6),
        ([1, 2], {}, "arm_fir_q15", [0, 0, 2, 1], 4),
        ([1, 2, 3, 4, 5], {"decimate": 2}, "arm_fir_decimate_q15", [5, 4, 3, 2, 1], 4),
        ([1, 2, 3, 4, 5], {"interpolate": 4}, "arm_fir_interpolate_q15", [0, 0, 0, 5, 4, 3, 2, 1], 1),
        ([1, 2, 3, 4], {"coefficient": Q11}, "arm_fir_q15", [64, 48, 32, 16], 4),
        ([1, 2, 3], {"input": Q31, "output": Q31}, "arm_fir_q31", [3 << 16, 2 << 16, 1 << 16], 2),
    ],
)
def test_order_padding_and_state(tmp_path, taps, changes, function, array, state):
    _, text, found = exported(tmp_path, taps, **changes)
    assert found == array
    assert f"{function}(&fir, in, out, BLOCK);" in text
    assert f"FIR_CMSIS_STATE_SIZE(block) ({state} + (block))\n" in text


@pytest.mark.parametrize(
    ("taps", "changes", "bits"),
    [
        (sinc_taps(31, gain=1.3), {}, 16),
        (sinc_taps(31, gain=3), {"interpolate": 3}, 16),
        (sinc_taps(30), {"decimate": 4}, 16),
        (sinc_taps(15) >> 4, {"coefficient": Q11}, 16),
        (sinc_taps(15) << 2, {"coefficient": Format(18, 17), "output": Format(18, 15)}, 32),
    ],
)
def test_the_same_bits_where_the_comment_says_so(tmp_path, taps, changes, bits):
    fixed, text, array = exported(tmp_path, taps, **changes)
    assert "Results  the same bits as fir.h" in text
    samples = standard_stimulus(fixed).ravel()
    results = library(array, samples, fixed.interpolate, fixed.decimate, bits)
    assert results.tolist() == Model(fixed).process(samples).tolist()


@pytest.mark.parametrize(
    ("changes", "remark"),
    [
        ({"rounding": "half_even"}, "it rounds by floor, not half_even"),
        ({"overflow": "wrap"}, "it saturates at 16 bits; the filter wraps to Q1.15"),
        ({"interpolate": 3, "decimate": 2}, "keep one output in 2, starting with the first"),
        ({"interpolate": 300}, "put 299 zeros after each input"),
        ({"channels": 2}, "give each channel an instance of its own"),
    ],
)
def test_the_comment_names_what_the_library_cannot_do(tmp_path, changes, remark):
    assert remark in exported(tmp_path, [30000, 20000, -10000], **changes)[1]


def test_random_filters_give_the_same_bits_unless_a_difference_is_stated():
    cases = (replace(random_case(seed)[0], rounding="floor", channels=1) for seed in range(150))
    same = [export for export in map(cmsis_export, cases) if not export.differences]
    assert len(same) > 20
    for export in same:
        codes = random_frames(export.stage, 60, 0).ravel()
        results = library(
            export.taps, codes << export.input_shift, export.interpolate, export.decimate, export.word.bits
        )
        assert results[:: export.keep].tolist() == Model(export.stage).process(codes).tolist()


ROUNDS, SAME_SIZE, FOURS = "each product is rounded", "exactly BLOCK samples", "a multiple of 4"
FULL_Q31 = {"coefficient": Q31, "input": Q31, "output": Q31}


@pytest.mark.parametrize(
    ("length", "changes", "remarks", "state"),
    [
        (32, {}, set(), "40 + (block)"),
        (33, {}, {FOURS}, "42 + 2 * (block)"),
        (33, {"decimate": 2}, set(), "40 + (block)"),
        (5, FULL_Q31, {ROUNDS, SAME_SIZE}, "8 + (block) + ((block) + 3) / 4 * 8"),
        (5, {**FULL_Q31, "decimate": 2}, {ROUNDS}, "8 + (block)"),
        (5, {**FULL_Q31, "coefficient": Format(25, 24), "decimate": 2}, {ROUNDS}, "8 + (block)"),
        (5, {**FULL_Q31, "coefficient": Format(24, 23), "decimate": 2}, set(), "8 + (block)"),
    ],
)
def test_what_differs_on_helium(tmp_path, length, changes, remarks, state):
    """VRMLALDAVH rounds each product to a multiple of 2^8, which is exact if each tap is one."""
    _, text, _ = exported(tmp_path, [101] * length, **changes)
    assert {remark for remark in (ROUNDS, SAME_SIZE, FOURS) if remark in text} == remarks
    assert ("the same bits as fir.h\n" in text) == (not remarks)
    assert re.search(r"MVE.*\n.*STATE_SIZE\(block\) \((.*)\)", text)[1] == state


def test_each_set_has_a_row_at_one_scale(tmp_path):
    fixed = q15_filter([1, 2, 3], coefficient=Q11, other_sets=((2000, 0, -1),))
    text = write_header(fixed, tmp_path).with_name("fir_cmsis.h").read_text()
    rows = re.findall(r"\{(.*)\}", text.partition("fir_cmsis_taps[2][8] = {")[2])
    assert [row.replace(" ", "") for row in rows] == ["0,48,32,16", "0,-16,0,32000"]


def test_a_chain_exports_each_stage_that_the_library_can_run(tmp_path):
    q15, wide = Format(16, 15), Format(40, 38)
    stages = cic(2, 2, q15, q15), q15_filter([1, 2, 3], interpolate=3, output=wide), q15_filter([4, 5])
    text = write_header(chain(*stages), tmp_path).with_name("fir_cmsis.h").read_text()
    first, second, third = re.split(r"// ---- Stage \d ----", text)[1:]
    assert "arm_fir_decimate_init_q15(&fir, FIR_STAGE1_CMSIS_NUM_TAPS, 2, fir_stage1_cmsis_taps," in first
    assert "8192, 16384,  8192," in first
    assert "arm_fir_interpolate_init_q31(&fir, 3, FIR_STAGE2_CMSIS_NUM_TAPS, fir_stage2_cmsis_taps," in second
    assert "cannot run this stage" in third and "cmsis_taps" not in third


def test_in_a_chain_only_the_stages_with_sets_have_rows(tmp_path):
    stages = q15_filter([1, 2, 3, 4]), q15_filter([5, 6], decimate=2, other_sets=((7, 8),))
    text = write_header(chain(*stages), tmp_path).with_name("fir_cmsis.h").read_text()
    opening, first, second = re.split(r"// ---- Stage \d ----", re.sub(r"\n// {10}", " ", text))
    assert "Switch the tap sets of all stages between the same two inputs." in opening
    assert "fir_stage1_cmsis_taps[8] = {\n    4, 3, 2, 1,\n" in first and "pCoeffs" not in first
    assert "fir_stage2_cmsis_taps[2][8] = {\n    {6, 5}, // 0\n    {8, 7}, // 1\n" in second
    assert "fir_stage2_cmsis_taps[0], state" in second and "pCoeffs" in second
