"""What the interface of a header promises, tried from small C programs."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from c_cases import WARNINGS, chain, cic, q15_filter, random_case, random_chain, sinc_taps, write_header
from scipy.signal import upfirdn

from eigenhw.core.formats import Format

TAPS = sinc_taps(31)
PRELUDE = """
#include <stdio.h>
#define SHOW(value) printf("%ld\\n", (long)(value))
"""
RAMP = "int16_t in[600]; for (int k = 0; k < 600; k++) in[k] = (int16_t)(k * 97 % 4001 - 2000);"
INPUT = np.arange(600) * 97 % 4001 - 2000


def printed(folder, body, names=("fir",), before="", objects=()):
    """The numbers that a program shows."""
    includes = "".join(f'#include "{name}.h"\n' for name in names)
    (folder / "main.c").write_text(f"{includes}{PRELUDE}{before}\nint main(void) {{\n{body}\nreturn 0; }}\n")
    checked = ("-fsanitize=undefined", "-fno-sanitize-recover=all", "-DEIGENHW_PORTABLE")
    subprocess.run(["gcc", "-std=c99", *WARNINGS, *checked, "main.c", *objects], cwd=folder, check=True)
    finished = subprocess.run([folder / "a.out"], capture_output=True, text=True, check=True)
    return [int(line) for line in finished.stdout.split()]


def floored(down=1):
    return (upfirdn(TAPS, INPUT, 1, down)[: -(-len(INPUT) // down)].astype(int) >> 15).tolist()


@pytest.mark.parametrize(("down", "optimize"), [(1, "speed"), (3, "speed"), (20, "speed"), (2, "size")])
def test_output_may_overwrite_the_input(tmp_path, down, optimize):
    header = write_header(q15_filter(TAPS, rounding="floor", decimate=down), tmp_path, optimize)
    assert "`out` may be `in` itself" in header.read_text()
    body = """fir_state state; fir_init(&state);
        const size_t count = fir_process(&state, in, 600, in);
        for (size_t k = 0; k < count; k++) SHOW(in[k]);"""
    assert printed(tmp_path, RAMP + body) == floored(down)


def test_a_chain_may_overwrite_its_input_and_its_cic_is_a_moving_sum(tmp_path):
    q15 = Format(16, 15)
    stages = cic(2, 2, q15, q15, rounding="floor"), q15_filter(TAPS, rounding="floor", decimate=2)
    assert "`out` may be `in` itself" in write_header(chain(*stages), tmp_path).read_text()
    body = """fir_state state; fir_init(&state);
        const size_t count = fir_process(&state, in, 600, in);
        for (size_t k = 0; k < count; k++) SHOW(in[k]);"""
    between = upfirdn([1, 2, 1], INPUT, 1, 2)[:300].astype(int) >> 2
    assert printed(tmp_path, RAMP + body) == (upfirdn(TAPS, between, 1, 2)[:150].astype(int) >> 15).tolist()


@pytest.mark.parametrize("down", [1, 4])
def test_packed_bytes_hold_the_earliest_sample_highest_and_channels_take_turns(tmp_path, down):
    """Taps that are powers of two show the last four samples as a number."""
    whole = {"coefficient": Format(8, 0), "input": Format(1, 0, signed=False), "output": Format(8, 0)}
    write_header(q15_filter([1, 2, 4, 8], decimate=down, channels=2, **whole), tmp_path)
    body = """const uint8_t in[] = {0xB1, 0x00, 0x80, 0xFF}; int8_t out[2 * FIR_MAX_OUT(16)];
        fir_state state; fir_init(&state);
        const size_t count = fir_process_packed(&state, in, 2, out);
        for (size_t k = 0; k < 2 * count; k++) SHOW(out[k]);"""
    outputs = np.reshape(printed(tmp_path, body), (-1, 2))[:: 4 // down]
    assert outputs.T.tolist() == [[0b0001, 0b0110, 0b0011, 0b0000], [0, 0, 0b0001, 0b1111]]


def test_a_set_applies_to_later_outputs_on_the_shared_history(tmp_path):
    whole = {key: Format(16, 0) for key in ("coefficient", "input", "output")}
    write_header(q15_filter([1, 10], other_sets=((100, 1000),), **whole), tmp_path)
    body = """const int16_t in[] = {1, 2, 3}; int16_t out[3]; fir_state state; fir_init(&state);
        fir_step(&state, in, out);
        SHOW(fir_select(&state, 1)); fir_step(&state, in + 1, out + 1);
        SHOW(fir_select(&state, FIR_SETS)); fir_step(&state, in + 2, out + 2);
        for (size_t k = 0; k < 3; k++) SHOW(out[k]);"""
    assert printed(tmp_path, body) == [1, 0, 1, 1200, 2300]


@pytest.mark.parametrize("place", range(3))
def test_in_a_chain_a_set_applies_to_what_its_stage_makes_of_later_inputs(tmp_path, place):
    whole = {key: Format(16, 0) for key in ("coefficient", "input", "output")}
    taps, rates, other = [(1, 2), (3, 1, 1), (1, -1)], [(2, 1), (1, 1), (1, 3)], (7, -5, 2)
    stages = [
        q15_filter(h, interpolate=up, decimate=down, **whole)
        for h, (up, down) in zip(taps, rates, strict=True)
    ]
    stages[place] = replace(stages[place], other_sets=(other[: len(taps[place])],))
    write_header(chain(*stages), tmp_path)
    body = """const int16_t in[] = {1, 2, 3, 5, 8, 13, 21, 34, 55}; int16_t out[8];
        fir_state state; fir_init(&state);
        size_t count = fir_process(&state, in, 4, out);
        SHOW(fir_select(&state, 1)); count += fir_step(&state, in + 4, out + count);
        SHOW(fir_select(&state, FIR_SETS)); count += fir_process(&state, in + 5, 2, out + count);
        SHOW(fir_select(&state, 0)); count += fir_process(&state, in + 7, 2, out + count);
        for (size_t k = 0; k < count; k++) SHOW(out[k]);"""
    samples, selected = np.array([1, 2, 3, 5, 8, 13, 21, 34, 55]), np.array([0, 0, 0, 0, 1, 1, 1, 0, 0])
    for stage, (up, down) in zip(stages, rates, strict=True):
        selected = np.repeat(selected, up)[::down]
        by_set = [upfirdn(h, samples, up, down)[: len(selected)] for h in stage.tap_sets]
        samples = np.where(selected, by_set[-1], by_set[0])
    assert printed(tmp_path, body) == [1, 0, 1, *samples]


def test_a_chain_whose_hardware_reloads_keeps_its_built_in_taps(tmp_path):
    plain = chain(q15_filter(TAPS, decimate=2), q15_filter(TAPS))
    text = write_header(plain, tmp_path).read_text()
    assert write_header(replace(plain, reload_index=1), tmp_path).read_text() == text


def test_no_frames_need_no_buffers_and_a_copy_of_the_state_is_a_snapshot(tmp_path):
    write_header(q15_filter(TAPS, rounding="floor"), tmp_path)
    body = """fir_state state, copy; int16_t out[600]; fir_init(&state);
        fir_process(&state, in, 301, out);
        SHOW(fir_process(&state, NULL, 0, NULL));
        copy = state;
        fir_init(&state);
        fir_process(&copy, in + 301, 299, out + 301);
        for (size_t k = 0; k < 600; k++) SHOW(out[k]);"""
    assert printed(tmp_path, RAMP + body) == [0, *floored()]


def test_two_files_on_different_paths_share_one_state(tmp_path):
    write_header(q15_filter(TAPS, rounding="floor", decimate=2), tmp_path)
    signature = "size_t other(fir_state *state, const int16_t *in, size_t frames, int16_t *out)"
    (tmp_path / "other.c").write_text(
        f'#include "fir.h"\n{signature} {{ return fir_process(state, in, frames, out); }}\n'
    )
    subprocess.run(["gcc", "-O1", "-c", "other.c"], cwd=tmp_path, check=True)
    body = """fir_state state; int16_t out[301]; fir_init(&state);
        size_t count = fir_process(&state, in, 151, out);
        count += other(&state, in + 151, 300, out + count);
        count += fir_process(&state, in + 451, 149, out + count);
        for (size_t k = 0; k < count; k++) SHOW(out[k]);"""
    assert printed(tmp_path, RAMP + body, before=f"{signature};", objects=["other.o"]) == floored(2)

    symbols = subprocess.run(["nm", "other.o"], cwd=tmp_path, capture_output=True, text=True, check=True)
    kinds = {line.split()[-1]: line.split()[-2] for line in symbols.stdout.splitlines()}
    assert [name for name, kind in kinds.items() if kind in "TBbDdC"] == ["other"]


def test_max_out_is_a_constant_and_exact(tmp_path):
    rates = [(1, 1), (4, 1), (1, 3), (3, 2), (6, 4), (147, 160), (1023, 1024)]
    names, frames = [f"f{up}_{down}" for up, down in rates], [0, 1, 2, 5, 160, 30001]
    for name, (up, down) in zip(names, rates, strict=True):
        write_header(q15_filter([1, 2, 3], name=name, interpolate=up, decimate=down), tmp_path)
    values = ", ".join(f"{name.upper()}_MAX_OUT({count} + 0)" for name in names for count in frames)
    body = f"""static const size_t most[] = {{{values}}};
        for (size_t k = 0; k < sizeof most / sizeof *most; k++) SHOW(most[k]);"""
    assert printed(tmp_path, body, names) == [
        -(-count * up // down) for up, down in rates for count in frames
    ]


def test_the_stated_ram_and_the_smallest_types(tmp_path):
    names, expected = [f"fir{seed}" for seed in range(25)], []
    for seed, name in enumerate(names):
        fixed, optimize = (random_case if seed < 17 else random_chain)(seed)
        text = write_header(replace(fixed, name=name), tmp_path, optimize).read_text()
        expected.append(int(re.search(r"// RAM +(\d+) bytes", text)[1]))
        for codes in (fixed.input, fixed.output):
            expected += [next(size for size in (1, 2, 4, 8) if 8 * size >= codes.bits), not codes.signed]
    shown = "SHOW(sizeof(N_state)); SHOW(sizeof(N_in_t)); SHOW((N_in_t)-1 > 0);"
    shown += "SHOW(sizeof(N_out_t)); SHOW((N_out_t)-1 > 0);"
    assert printed(tmp_path, "".join(shown.replace("N_", f"{name}_") for name in names), names) == expected


def test_a_compiler_whose_shift_drops_the_sign_is_refused(tmp_path):
    """No such compiler is at hand; an unsigned `int32_t` shifts as it would."""
    write_header(q15_filter(TAPS), tmp_path)
    command = ["gcc", "-DEIGENHW_PORTABLE", "-fsyntax-only", "odd.c"]
    (tmp_path / "odd.c").write_text('#include <stdint.h>\n#define int32_t uint16_t\n#include "fir.h"\n')
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode and "fir_needs_arithmetic_shift" in finished.stderr
