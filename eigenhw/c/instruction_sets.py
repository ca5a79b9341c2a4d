"""The table of instruction sets. Each entry is one path of a header, and says how to verify it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from eigenhw.spec.targets import CPath


class Narrowing(NamedTuple):
    """The vector operations that round 32-bit sums and narrow them to 16 bits."""

    constant: str  # a vector with the number {0} in every lane
    add: str  # the sum {0} + {1}
    subtract: str  # the difference {0} - {1}
    mask: str  # the bitwise and of {0} and {1}
    shift: str  # the vector {0}, shifted right by the number {1} with its sign kept
    zip: tuple[str, str]  # the two vectors that hold the lanes of {0} and {1} alternately
    pack: str  # the two results of `zip`, {0} and {1}, as one vector of saturated 16-bit values
    clamp: str  # the 16-bit values {0}, limited to the range from the number {1} to the number {2}
    store: str  # a statement that writes the 16-bit values {1} to the address {0}


class Host(NamedTuple):
    """How to verify a path on this machine's own processor."""

    flags: tuple[str, ...]  # the compiler flags that make the header take the path
    condition: str = "1"  # an `#if` expression that holds if the compiler targets the right processor family
    test: str = "1"  # a C expression that holds at run time if the processor has the instructions


class Emulator(NamedTuple):
    """How to verify a path on an emulated processor."""

    processor: str
    compiler: tuple[str, ...]  # the cross compiler with its flags
    packages: str  # the Debian packages to suggest if a program is missing
    launcher: tuple[str, ...] = ()  # the command that runs the program; without one, Unicorn runs it


@dataclass(frozen=True)
class InstructionSet:
    """One path of a header. To add a path, list it in `INSTRUCTION_SETS` and add its name to `CPath`.

    `templates/c/steps.h.j2` builds the kernels from the fields from `lanes` on. A pair is two neighbouring
    16-bit samples or taps, and a pass computes 2 · lanes · loads outputs at once. An operation is C text for
    `str.format`, in which {0}, {1} and {2} are the operands and {top} is the header's name.
    """

    name: CPath
    title: str  # what the header's opening comment calls the path
    host: Host | None = None
    emulators: tuple[Emulator, ...] = ()
    cortex_m: bool = False  # whether a Cortex-M can take this path, so that the header is tuned for one
    condition: str = ""  # the `#if` expression that selects the path; {TOP} is the header's name in capitals
    header: str = ""  # the system header that declares the intrinsics
    helpers: str = ""  # a template of C functions that the operations call

    # Every path but the portable one needs these.
    lanes: int = 0  # the number of pairs in one load, which is 1 for a general register
    loads: int = 2  # the number of loads that share a pair of taps in a pass, each with its own accumulators
    pairs_type: str = ""  # the C type of one load
    sums_type: str = ""  # the C type of an accumulator
    zero: str = "0"  # an accumulator of zeros
    load: str = ""  # the pairs at the address {0}, which may be aligned to only 2 bytes
    broadcast: str = "{0}"  # a load's worth of copies of the pair in the `uint32_t` {0}
    # The accumulator {0} plus the products of the loads {1} and {2}, for each accumulator that a load feeds.
    multiply_accumulate: tuple[str, ...] = ()

    # Only a path with vectors uses these. Its sums are those of the two products of each pair.
    reduce: str = ""  # the total of one load's accumulators {0}, {1}...; with `narrower`, as its accumulator
    store: str = ""  # a statement that writes the 32-bit sums of the accumulator {1} to the address {0}
    interleave: str = ""  # a statement that writes those of {1} and {2} alternately to the address {0}
    narrow: Narrowing | None = None  # Without this, each sum is requantized in plain C.
    narrower: "InstructionSet | None" = None  # a set with shorter vectors, for the samples left over
    constraint: str = ""  # GCC's `asm` constraint for an accumulator, if the steps must be kept in order

    # Only a path with one lane uses these.
    load_two: str = ""  # a statement that reads two aligned pairs at {0} into the variables {1} and {2}
    even_passes: bool = False  # whether a pass must start on a sample that is aligned to 4 bytes
    long_sums: "InstructionSet | None" = None  # the same set with 64-bit accumulators


def cortex_m(core: str) -> Emulator:
    """Return the emulator of a bare-metal core, such as "cortex-m4"."""
    flags = f"-mcpu={core}", "-mthumb", "-O2", "-nostartfiles", "-Wl,--entry=drive", "-DBARE_METAL"
    return Emulator(core, ("arm-none-eabi-gcc", *flags), "gcc-arm-none-eabi and libnewlib-arm-none-eabi")


def _x86(name: CPath, bits: int, condition: str, header: str, flag: str) -> InstructionSet:
    """Return the x86 path whose vectors have this many bits. `flag` makes a compiler choose it."""
    op = "_mm" if bits == 128 else f"_mm{bits}"
    store = f"{op}_storeu_si{bits}((__m{bits}i *)(void *)({{0}}), {{1}})"
    return InstructionSet(
        name,
        name.upper(),
        host=Host((flag,), "defined(__SSE2__)", f'__builtin_cpu_supports("{name}")'),
        condition=condition,
        header=header,
        helpers="c/x86.h.j2",
        lanes=bits // 32,
        pairs_type=f"__m{bits}i",
        sums_type=f"__m{bits}i",
        zero=f"{op}_setzero_si{bits}()",
        load=f"{op}_loadu_si{bits}((const __m{bits}i *)(const void *)({{0}}))",
        broadcast=op + "_set1_epi32((int32_t){0})",
        multiply_accumulate=(f"{op}_add_epi32({{0}}, {op}_madd_epi16({{1}}, {{2}}))",),
        reduce="{top}_reduce({0})",
        store=store,
        interleave="{top}_interleave({0}, {1}, {2})",
        narrow=Narrowing(
            constant=op + "_set1_epi32({0})",
            add=op + "_add_epi32({0}, {1})",
            subtract=op + "_sub_epi32({0}, {1})",
            mask=f"{op}_and_si{bits}({{0}}, {{1}})",
            shift=op + "_srai_epi32({0}, {1})",
            zip=(op + "_unpacklo_epi32({0}, {1})", op + "_unpackhi_epi32({0}, {1})"),
            pack=op + "_packs_epi32({0}, {1})",
            clamp=f"{op}_max_epi16({op}_min_epi16({{0}}, {op}_set1_epi16({{2}})), {op}_set1_epi16({{1}}))",
            store=store,
        ),
        constraint="x",
    )


_SSE2 = _x86(
    "sse2", 128, "defined(__SSE2__) || (defined(_M_X64) && !defined(_M_ARM64EC))", "emmintrin.h", "-mno-avx2"
)
_AVX2 = replace(
    _x86("avx2", 256, "defined(__AVX2__)", "immintrin.h", "-mavx2"),
    reduce="_mm_add_epi32(_mm256_castsi256_si128({0}), _mm256_extracti128_si256({0}, 1))",
    narrower=_SSE2,
)
_QEMU_PACKAGES = "gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user"
_NEON = InstructionSet(
    "neon",
    "NEON",
    host=Host((), "defined(__ARM_NEON)"),
    emulators=(
        Emulator("aarch64", ("aarch64-linux-gnu-gcc", "-O2", "-static"), _QEMU_PACKAGES, ("qemu-aarch64",)),
    ),
    condition="defined(__ARM_NEON)",
    header="arm_neon.h",
    helpers="c/neon.h.j2",
    lanes=4,
    pairs_type="int16x8_t",
    sums_type="int32x4_t",
    zero="vdupq_n_s32(0)",
    load="vld1q_s16({0})",
    broadcast="vreinterpretq_s16_u32(vdupq_n_u32({0}))",
    multiply_accumulate=(
        "vmlal_s16({0}, vget_low_s16({1}), vget_low_s16({2}))",
        "vmlal_s16({0}, vget_high_s16({1}), vget_high_s16({2}))",
    ),
    reduce="{top}_reduce(vaddq_s32({0}, {1}))",
    store="vst1_s32({0}, {top}_join({1}))",
    interleave="{top}_interleave({0}, {1}, {2})",
)
_ARM_DSP = InstructionSet(
    "arm_dsp",
    "Cortex-M DSP",
    emulators=(cortex_m("cortex-m4"),),
    cortex_m=True,
    condition="defined({TOP}_ARM_ASM) && defined(__ARM_FEATURE_DSP) && defined(__ARM_FEATURE_SIMD32)",
    helpers="c/arm_dsp.h.j2",
    lanes=1,
    loads=4,  # Eight accumulators, the samples, the taps and the pointers fill the registers.
    pairs_type="uint32_t",
    sums_type="int32_t",
    load="{top}_load({0})",
    load_two="{top}_load_two({0}, &{1}, &{2})",
    multiply_accumulate=("{top}_smlad({0}, {1}, {2})",),
    even_passes=True,
)
_ARM_LONG = replace(
    _ARM_DSP, loads=2, sums_type="int64_t", multiply_accumulate=("{top}_smlald({0}, {1}, {2})",)
)
PORTABLE = InstructionSet(
    "portable",
    "portable C",
    host=Host(("-DEIGENHW_PORTABLE",)),
    emulators=(cortex_m("cortex-m0"), cortex_m("cortex-m4")),
    cortex_m=True,
)

INSTRUCTION_SETS = [_NEON, replace(_ARM_DSP, long_sums=_ARM_LONG), _AVX2, _SSE2, PORTABLE]
"""Every path. A header takes the first whose condition the compiler meets."""
