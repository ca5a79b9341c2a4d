"""Writes the C that requantizes an exact sum to an output code, by one rounding and one overflow step."""

from dataclasses import dataclass

from eigenhw.c.integers import INT16, INT32, MAX_BITS, IntType, literal, low_bits
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Rounding, signed_bits
from eigenhw.stages.fir import FirStage


@dataclass(frozen=True)
class RoundingOffset:
    """A rounding, as (sum + constant + sign · ((sum >> bit) & mask)) >> shift. A mask of -1 keeps all."""

    shift: int
    constant: int = 0
    sign: int = 0
    bit: int = 0
    mask: int = -1

    def __str__(self) -> str:
        term = f"(sum >> {self.bit})" if self.mask < 0 else f"((sum >> {self.bit}) & {self.mask})"
        added = f" + {self.constant}" * bool(self.constant) + ("", f" + {term}", f" - {term}")[self.sign]
        return f"(sum{added})" if added else "sum"


@dataclass(frozen=True)
class Requantizer:
    """The body of the C function that turns the argument `sum` into an output code."""

    sum_type: IntType  # a type that holds every sum, with what rounding adds to it
    statements: tuple[str, ...]
    arm_statements: tuple[str, ...] = ()  # a body with Arm's SSAT or USAT, which GCC often fails to use
    vector: RoundingOffset | None = None  # the rounding, if vectors can round and saturate to 16 bits
    clamps: bool = False  # whether vectors must then limit the codes to fewer bits


def requantizer_for(stage: FirStage, number: int | None = None) -> Requantizer:
    """Return the requantizer. If 64 bits are too few, raise `InputError` with a chain's stage `number`."""
    low, high = stage.sum_range
    shift = min(stage.shift, signed_bits(low, high) + 1)  # Dropping more bits changes nothing.
    half = 1 << (shift - 1) if shift > 0 and stage.rounding.startswith("half") else 0
    needed = max(signed_bits(low, high + half), shift + 1)
    _check_fit(stage, needed, number)
    sum_type = IntType(32 if needed <= 32 else 64)
    if shift <= 0:
        return Requantizer(sum_type, _fitted(stage, "sum", sum_type, low, high))

    low, high = low >> shift, (high + half) >> shift
    code_type = IntType.holding(low, high, at_least=32)
    offset = _rounding_offset(stage.rounding, shift, sum_type)
    rounded = f"{offset} >> {shift}" if code_type == sum_type else f"({code_type})({offset} >> {shift})"
    statements = (f"const {code_type} code = {rounded};", *_fitted(stage, "code", code_type, low, high))
    output = stage.output
    overflows = low < output.min_code or high > output.max_code
    saturates = overflows and stage.overflow == "saturate"
    packs = sum_type == INT32 and IntType.of(output) == INT16 and (saturates or not overflows)
    operand, shifted = (offset, f", asr #{shift}") if sum_type == INT32 else (rounded, "")
    instruction = f"{'s' if output.signed else 'u'}sat %0, #{output.bits}, %1{shifted}"
    on_arm = (
        "int32_t code;",
        f'__asm__("{instruction}" : "=r"(code) : "r"({operand}) : "cc");',
        f"return ({IntType.of(output)})code;",
    )
    suits_arm = saturates and code_type == INT32 and output.bits < 32
    clamps = saturates and output.bits < 16
    return Requantizer(sum_type, statements, on_arm if suits_arm else (), offset if packs else None, clamps)


def _check_fit(stage: FirStage, sum_bits: int, number: int | None) -> None:
    """Raise `InputError` if the stage's sums or outputs are wider than C's integers."""
    otherwise = 'or drop "c" from targets'
    if number and (bits := max(sum_bits, stage.output.bits)) > MAX_BITS:
        narrower = "this CIC's order or rate" if stage.order else "format.coefficient"
        raise InputError(
            f"stage {number} needs {bits} bits but C has {MAX_BITS}; give format.output fewer bits, so that "
            f"the stages round, reduce format.input or {narrower}, {otherwise}"
        )
    if sum_bits > MAX_BITS:
        raise InputError(
            f"the worst-case sum needs {sum_bits} bits but C has {MAX_BITS}; take {sum_bits - MAX_BITS} "
            f"from format.input or format.coefficient, {otherwise}"
        )
    if stage.output.bits > MAX_BITS:
        raise InputError(
            f"format.output has {stage.output.bits} bits but C has {MAX_BITS}; narrow it, {otherwise}"
        )


def _rounding_offset(mode: Rounding, shift: int, sum_type: IntType) -> RoundingOffset:
    """Return the offset of a rounding mode. Bit `shift` of the sum is set if its floor is odd."""
    half, top = 1 << (shift - 1), sum_type.bits - 1  # `sum >> top` is -1 if sum < 0, and otherwise 0.
    terms: dict[Rounding, tuple[int, ...]] = {
        "floor": (),
        "toward_zero": (0, +1, top, 2 * half - 1),
        "half_up": (half,),
        "half_down": (half - 1,),
        "half_even": (half - 1, +1, shift, 1),
        "half_odd": (half, -1, shift, 1),
        "half_away": (half, +1, top),
        "half_toward_zero": (half - 1, -1, top),
    }
    return RoundingOffset(shift, *terms[mode])


def _fitted(stage: FirStage, value: str, value_type: IntType, low: int, high: int) -> tuple[str, ...]:
    """Return statements that scale `value`, which lies in `low`..`high`, and wrap or saturate it."""
    output, out_type = stage.output, IntType.of(stage.output)
    scale = max(0, -stage.shift)
    least, most = -(-output.min_code >> scale), output.max_code >> scale
    overflows = low < least or high > most
    raw = f"({IntType(max(32, out_type.bits), signed=False)}){value}"
    raw = "0u" if scale >= output.bits else f"({raw} << {scale})" if scale else raw

    if overflows and stage.overflow == "wrap" and output.bits < out_type.bits:
        result = f"({low_bits(raw, output.bits, output.signed)})"
    else:
        result = raw if scale else value
    unused = (f"(void){value};",) if scale >= output.bits else ()
    if not overflows or stage.overflow == "wrap":
        return (*unused, f"return ({out_type}){result};")
    if scale or not value_type.holds(least, most):
        return (
            *([f"if ({value} > {literal(most)}) return {literal(output.max_code)};"] * (high > most)),
            *([f"if ({value} < {literal(least)}) return {literal(output.min_code)};"] * (low < least)),
            f"return ({out_type}){result};",
        )
    if output.signed and output.bits == out_type.bits:
        limit = f"({value} >> {value_type.bits - 1}) ^ {most}"
        return (f"return ({out_type})({value} == ({out_type}){value} ? {value} : {limit});",)
    return (
        f"const {value_type} capped = {value} < {literal(most)} ? {value} : {literal(most)};",
        f"return ({out_type})(capped > {literal(least)} ? capped : {literal(least)});",
    )
