"""The table of instruction sets. Each entry is one path of a header, and says how to verify it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from eigenhw.spec.targets import CPath


class Narrowing(NamedTuple):
    """The operations on 32-bit lanes that round sums and narrow them to 16 bits."""

    constant: str  # {0} in every lane
    add: str
    subtract: str
    mask: str  # {0} & {1}
    shift: str  # {0} >> {1}, where {1} is a number
    zip: tuple[str, str]  # two vectors with the lanes of {0} and {1} in turn
    pack: str  # two such vectors {0} and {1} as one, saturated to 16 bits
    clamp: str  # the packed values {0}, limited to the range from {1} to {2}
    store: str  # writes the packed values {1} to the address {0}


class Host(NamedTuple):
    """How to run a path on this machine. It can if C's `condition` holds in `#if` and `test` at run time."""

    flags: tuple[str, ...]
    condition: str = "1"
    test: str = "1"


class Emulator(NamedTuple):
    """How to run a path on another processor: under `launcher`, or on bare metal under Unicorn."""

    processor: str
    compiler: tuple[str, ...]
    packages: str  # those that Debian needs for it
    launcher: tuple[str, ...] = ()


@dataclass(frozen=True)
class InstructionSet:
    """One path of a header. The fields from `lanes` on are what `templates/c/steps.h.j2` is written against.

    An operation is C text for `str.format`, with numbered operands and `{top}` for the header's name.
    """

    name: CPath
    title: str
    host: Host | None = None
    emulators: tuple[Emulator, ...] = ()
    cortex_m: bool = False  # whether a Cortex-M can take this path, so that the header is tuned for one
    condition: str = ""  # the test of the compiler's feature macros; `{TOP}` is the header's name in capitals
    header: str = ""  # declares the intrinsics
    helpers: str = ""  # a template of C functions that the operations call

    lanes: int = 0  # the pairs of 16-bit samples in one load: 1 in a general register, and 0 for plain C
    loads: int = 2  # how many loads share a pair of taps in a pass; each has accumulators of its own
    pairs_type: str = ""
    sums_type: str = ""
    zero: str = "0"
    load: str = ""  # the pairs at the address {0}
    load_two: str = ""  # with one lane: reads two aligned pairs at {0} into the variables {1} and {2}
    broadcast: str = "{0}"  # the pair in the `uint32_t` {0}, in every lane
    multiply_accumulate: tuple[str, ...] = ()  # {0} + {1} · {2}, for each accumulator that one load feeds
    reduce: str = ""  # the total of one load's accumulators; with `narrower`, an accumulator of that set
    store: str = ""  # writes the 32-bit sums of the accumulator {1} to the address {0}
    interleave: str = ""  # the same for the sums of {1} and {2} in turn
    narrow: Narrowing | None = None  # without it, each sum is requantized in plain C
    constraint: str = ""  # GCC's constraint for an accumulator, if it must be kept from reordering the steps
    even_passes: bool = False  # whether a pass must start on a sample that is aligned to 4 bytes
    narrower: "InstructionSet | None" = None  # takes the samples that are too few for one of this set's loads
    long_sums: "InstructionSet | None" = None  # with one lane: the same set with 64-bit accumulators


def cortex_m(core: str) -> Emulator:
    flags = f"-mcpu={core}", "-mthumb", "-O2", "-nostartfiles", "-Wl,--entry=drive", "-DBARE_METAL"
    return Emulator(core, ("arm-none-eabi-gcc", *flags), "gcc-arm-none-eabi and libnewlib-arm-none-eabi")


def _x86(name: CPath, bits: int, condition: str, header: str, flag: str) -> InstructionSet:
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
        reduce=f"{{top}}_reduce{bits}({{0}})",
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
_AVX2 = replace(_x86("avx2", 256, "defined(__AVX2__)", "immintrin.h", "-mavx2"), narrower=_SSE2)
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
