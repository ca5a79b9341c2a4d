"""Verification finds a fault on the path that has it, and never passes a path that it did not run."""

import shutil
from dataclasses import replace

import pytest
from c_cases import chain, cic, every_platform, q15_filter, sinc_taps, with_sets, write_header
from sim_cases import edit, make

from eigenhw import verify
from eigenhw.core.formats import Format
from eigenhw.sim.c.calls import script_for
from eigenhw.sim.c.run import check_header, verify_c
from eigenhw.sim.stimulus import standard_stimulus

pytestmark = pytest.mark.slow

M0, M4 = "portable on cortex-m0", "arm_dsp on cortex-m4"


def by_path(verification):
    return {check.tool.partition(", ")[2]: check for check in verification.checks}


def built_with(folder, *paths):
    make(folder / "built", targets=["c"], c={"paths": list(paths)} if paths else {})
    return folder / "built" / "fir.h"


@pytest.fixture
def header(tmp_path):
    return built_with(tmp_path)


@pytest.fixture
def host_only(tmp_path, monkeypatch):
    """A PATH with no cross compiler."""
    (tools := tmp_path / "bin").mkdir()
    for name in ("gcc", "as", "ld"):
        (tools / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", str(tools))
    return tools


def test_faults_of_single_paths_fail_just_those(header):
    edit(header, "_mm256_unpackhi", "_mm256_unpacklo")
    edit(header, r"ssat %0, #12", "ssat %0, #13")
    edit(header, r"vmlal_s16\(acc->v\[3\]", "vmlsl_s16(acc->v[3]")
    verification = verify(header.parent, seed=1)
    failed = {path.split()[0] for path, check in by_path(verification).items() if check.status == "failed"}
    assert (verification.exit_status, failed - {"avx2"}) == (1, {"neon", "arm_dsp"})
    assert by_path(verification)["avx2"].status != "passed"
    assert by_path(verification)["portable"].status == by_path(verification)[M0].status == "passed"


def test_paths_that_cannot_run_are_listed_and_fail_nothing(header, host_only):
    verification = verify(header.parent, seed=1)
    checks = by_path(verification)
    assert verification.exit_status == 0
    assert "under ASan and UBSan" in checks["portable"].detail
    for path in (M0, M4):
        assert checks[path].status == "not_run"
        assert checks[path].detail.startswith("needs arm-none-eabi-gcc")


def test_no_compiler_is_a_missing_tool(header, host_only):
    (host_only / "gcc").unlink()
    verification = verify(header.parent, seed=1)
    assert verification.exit_status == 3
    assert {check.status for check in verification.checks} == {"not_run"}


@pytest.mark.parametrize(
    ("statement", "detail"),
    [
        ("out[FIR_MAX_OUT(frames)] = 0;", "heap-buffer-overflow"),
        ("volatile int most = 2147483647; most += 1;", "signed integer overflow"),
        ("if (frames == 1) return 0;", "expected 1 frame(s) out, got 0"),
        ("oops", "does not compile"),
    ],
)
def test_a_harmful_edit_is_named(tmp_path, host_only, statement, detail):
    header = built_with(tmp_path, "portable")
    edit(header, r"size_t written = 0;", f"size_t written = 0; {statement}")
    check = by_path(verify(header.parent, seed=1))["portable"]
    assert check.status == "failed"
    assert detail in check.detail


def test_only_the_chosen_paths_run(tmp_path):
    verification = verify(built_with(tmp_path, "arm_dsp", "neon").parent, seed=1)
    assert verification.passed
    assert {path.split()[0] for path in by_path(verification)} == {"neon", "arm_dsp"}


def test_without_the_portable_path_each_chosen_one_must_run(tmp_path, host_only):
    (check,) = verify(built_with(tmp_path, "arm_dsp").parent, seed=1).faults
    assert check.detail.startswith("needs arm-none-eabi-gcc")


PDM, WIDE = Format(1, 0, signed=False), Format(20, 18)
TAPS = sinc_taps(15)
BANK = q15_filter(TAPS, other_sets=tuple(tuple((TAPS * k // 40).tolist()) for k in range(8, 39)))
CHAIN = chain(cic(4, 3, Format(16, 15), WIDE), q15_filter(TAPS, decimate=2, output=WIDE), q15_filter(TAPS))
MICROPHONE = chain(cic(16, 4, PDM), q15_filter(TAPS, decimate=2))
SETS = chain(with_sets(q15_filter(TAPS, interpolate=2)), q15_filter(TAPS), with_sets(q15_filter(TAPS)))
MANY = q15_filter([9000, -300], channels=1024)


@pytest.mark.parametrize(
    ("fixed", "pattern", "replacement", "detail"),
    [
        (CHAIN, r"previous\[2\] = value", "previous[2] = value + 64", "(in one call)"),
        (CHAIN, r"state->wait = 1;", "state->wait = 2;", "(in one call)"),
        (CHAIN, r"fir_stage3_init\(&state->stage3\);", "state->stage3.column = 0;", "overflow"),
        (CHAIN, r"between2 \+ k \* FIR_CHANNELS", "between2 + 1", "(frame by frame)"),
        (CHAIN, r"frames < \d+ \? frames : \d+;", "frames;", "crashed"),
        (MICROPHONE, r"in, bytes, 8, out", "in, bytes, 7, out", "(in one call)"),
        (MICROPHONE, r"packed\(&state->stage1, in,", "packed(&state->stage1, in + (bytes > 1),", "crashed"),
        (MICROPHONE, r"\(31 - late\)", "(late == 3 ? 0 : 31 - late)", "(packed and unpacked in turn)"),
        (replace(BANK, input=PDM), r"byte >> 7", "byte >> 6", "(packed in bytes)"),
        (BANK, r"\}, // 31", r" + 1},", "(with set 31)"),
        (BANK, r"set >= FIR_SETS", "set > FIR_SETS", "crashed"),
        (BANK, r"state->set = 0;", "if (state->set >= FIR_SETS) state->set = 0;", "(frame by frame)"),
        (BANK, r"state->set = \(uint32_t\)set;", r"fir_init(state); \g<0>", "(switching sets)"),
        (SETS, r"state->stage3.set = \(uint32_t\)set;", "", "(with set 1)"),
        (SETS, r"state->stage1.set = \(uint32_t\)set;", r"fir_init(state); \g<0>", "(switching sets)"),
        (MANY, r"out \+ channel\)", "out + channel % 1023)", "channel"),
    ],
)
def test_faults_of_chains_packed_input_sets_and_channels(tmp_path, fixed, pattern, replacement, detail):
    header = write_header(fixed, tmp_path, paths=["portable"])
    edit(header, pattern, replacement)
    host = every_platform(fixed, paths=["portable"])[0]
    host = replace(host, compiler=(*host.compiler, "-O0"))
    (check,) = check_header(header, script_for(fixed, standard_stimulus(fixed), 0), [host], 60)
    assert check.status == "failed"
    assert detail in check.detail


def test_a_header_is_run_on_the_paths_and_functions_that_it_has(tmp_path, host_only):
    """As one from an earlier release is, whose 1-bit decimators multiplied and took no bytes."""
    fixed = q15_filter(TAPS, input=PDM, decimate=4)
    header = write_header(fixed, tmp_path, "size")
    edit(header, "fir_process_packed", "fir_other")
    checks = verify_c(fixed, header, standard_stimulus(fixed), seed=0, timeout=60)
    assert checks[0].status == "passed"
    assert M4 in [check.tool.partition(", ")[2] for check in checks]


# What an old ASan runtime does where the kernel has put the program among its own addresses.
CRASHES_AT_FIRST = """
#if defined(__SANITIZE_ADDRESS__)
#include <signal.h>
#include <stdio.h>
__attribute__((constructor)) static void start_runtime(void)
{
    FILE *starts = fopen("starts", "a");
    fputc('.', starts);
    const long count = ftell(starts);
    fclose(starts);
    if (count <= CRASHES) raise(SIGSEGV);
}
#endif
"""


@pytest.fixture
def old_runtime(tmp_path, host_only, monkeypatch):
    def install(crashes, where="1"):
        (mock := tmp_path / "runtime.h").write_text(CRASHES_AT_FIRST)
        monkeypatch.setenv("CC", f"gcc -include '{mock}' '-DCRASHES={crashes} && {where}'")

    return install


@pytest.mark.parametrize(
    ("crashes", "where", "remark"),
    [
        (3, "1", "under ASan and UBSan"),
        (99, "1", "under UBSan, as ASan does not start here"),
        (99, "__BASE_FILE__[0] == 104", "under UBSan, as ASan does not start here"),  # in harness.c alone
    ],
)
def test_a_sanitizer_that_crashes_before_main_fails_no_header(tmp_path, old_runtime, crashes, where, remark):
    old_runtime(crashes, where)
    check = by_path(verify(built_with(tmp_path, "portable").parent, seed=1))["portable"]
    assert check.status == "passed"
    assert check.detail.endswith(remark)


def test_a_header_that_crashes_is_not_excused_by_such_a_sanitizer(tmp_path, old_runtime):
    old_runtime(3)
    header = built_with(tmp_path, "portable")
    edit(header, r"size_t written = 0;", "size_t written = 0; *(volatile char *)8 = 0;")
    check = by_path(verify(header.parent, seed=1))["portable"]
    assert (check.status, check.detail) == ("failed", "crashed: Segmentation fault")
