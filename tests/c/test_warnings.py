"""Headers compile without a warning on every path, many of them side by side in one file."""

import subprocess
from dataclasses import replace

import pytest
from c_cases import WARNINGS, q15_filter, random_case, sinc_taps, write_header

LANGUAGES = {"c99": ("-x", "c", "-std=c99"), "c++17": ("-x", "c++", "-std=c++17")}
COMPILERS = {
    "gcc portable": "gcc -DEIGENHW_PORTABLE",
    "gcc native": "gcc -march=native",
    "gcc M0": "arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb",
    "gcc M4": "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb",
    "clang": "clang",
    "clang native": "clang -march=native",
    "clang M0": "clang --target=thumbv6m-none-eabi -ffreestanding",
    "clang M4": "clang --target=thumbv7em-none-eabi -ffreestanding",
    "clang NEON": "clang --target=aarch64-none-elf -ffreestanding",
    "clang big-endian": "clang --target=armebv7r-none-eabi -ffreestanding",
    "clang 16-bit int": "clang --target=msp430 -ffreestanding",
}
USED = [
    (q15_filter(sinc_taps(23, 0.25), decimate=2), "speed"),
    (q15_filter(sinc_taps(7, 0.2, gain=2.4), interpolate=3, decimate=2, channels=2), "size"),
]
USE = """
size_t use_{0}({0}_state *state, const {0}_in_t *in, size_t frames, {0}_out_t *out)
{{
    {0}_init(state);
    return {0}_process(state, in, frames, out) + {0}_step(state, in, out);
}}
"""


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """Includes each header twice. The first few are also called, for the warnings that optimizers give."""
    folder, lines = tmp_path_factory.mktemp("headers"), []
    cases = [*USED, (q15_filter([0]), "speed"), *map(random_case, range(1000, 1030))]
    for index, (fixed, optimize) in enumerate(cases):
        name = f"fir{index}"
        write_header(replace(fixed, name=name), folder, optimize)
        lines += [f'#include "{name}.h"', f'#include "{name}_cmsis.h"'] * 2
        lines += [USE.format(name)] * (index < len(USED))
    (folder / "all.c").write_text("\n".join(lines) + "\n")
    return folder / "all.c"


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("compiler", COMPILERS)
def test_no_warning(source, compiler, language, tmp_path):
    flags = [*LANGUAGES[language], *WARNINGS, "-Wsign-conversion", "-Wundef", "-Wcast-qual", "-O2"]
    command = [*COMPILERS[compiler].split(), *flags, "-S", source, "-o", tmp_path / "all.s"]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (finished.returncode, finished.stderr[:3000]) == (0, "")
