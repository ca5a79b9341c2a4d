"""From an exact sum to an output code: the rounding and the overflow step, as C statements."""

from dataclasses import dataclass

from eigenhw.c.words import INT32, MAX_BITS, Word, literal, low_bits
from eigenhw.errors import InputError
from eigenhw.fixed import FixedFilter
from eigenhw.spec.formats import Rounding, signed_bits


@dataclass(frozen=True)
class Finish:
    """The body of a function from `sum` to the output type."""

    sum_type: Word
    """Holds every sum, and what rounding adds to it."""
    statements: tuple[str, ...]
    arm_statements: tuple[str, ...] = ()
    """The same with Arm's saturating instruction, where that applies. GCC finds it only now and then."""


def plan_finish(fixed: FixedFilter) -> Finish:
    """Raises `InputError` where 64 bits are too few."""
    low, high = fixed.sum_range
    shift = min(fixed.shift, signed_bits(low, high) + 1)  # past this, dropping more bits changes nothing
    half = 1 << (shift - 1) if shift > 0 and fixed.rounding.startswith("half") else 0
    needed = max(signed_bits(low, high + half), shift + 1)
    _check_fit(fixed, needed)
    sum_type = Word(32 if needed <= 32 else 64)
    if shift <= 0:
        return Finish(sum_type, _fitted(fixed, "sum", sum_type, low, high))

    low, high = low >> shift, (high + half) >> shift
    code_type = Word.holding(low, high, at_least=32)
    nudged = _nudged(fixed.rounding, shift, sum_type)
    rounded = f"{nudged} >> {shift}" if code_type == sum_type else f"({code_type})({nudged} >> {shift})"
    statements = (f"const {code_type} code = {rounded};", *_fitted(fixed, "code", code_type, low, high))
    output = fixed.output
    saturates = fixed.overflow == "saturate" and (low < output.min_code or high > output.max_code)
    if not (saturates and code_type == INT32 and output.bits < 32):
        return Finish(sum_type, statements)
    operand, shifted = (nudged, f", asr #{shift}") if sum_type == INT32 else (rounded, "")
    instruction = f"{'s' if output.signed else 'u'}sat %0, #{output.bits}, %1{shifted}"
    on_arm = (
        "int32_t code;",
        f'__asm__("{instruction}" : "=r"(code) : "r"({operand}) : "cc");',
        f"return ({Word.of(output)})code;",
    )
    return Finish(sum_type, statements, on_arm)


def _check_fit(fixed: FixedFilter, sum_bits: int) -> None:
    otherwise = 'or drop "c" from targets'
    if sum_bits > MAX_BITS:
        raise InputError(
            f"the worst-case sum needs {sum_bits} bits but C has {MAX_BITS}; take {sum_bits - MAX_BITS} "
            f"from format.input or format.coefficient, {otherwise}"
        )
    if fixed.output.bits > MAX_BITS:
        raise InputError(
            f"format.output has {fixed.output.bits} bits but C has {MAX_BITS}; narrow it, {otherwise}"
        )


def _nudged(mode: Rounding, shift: int, sum_type: Word) -> str:
    """Every mode is a floor after a nudge. `sum >> 31` is -1 for a negative sum, and otherwise 0."""
    half, odd, sign = 1 << (shift - 1), f"((sum >> {shift}) & 1)", f"(sum >> {sum_type.bits - 1})"
    return {
        "floor": "sum",
        "toward_zero": f"(sum + ({sign} & {2 * half - 1}))",
        "half_up": f"(sum + {half})",
        "half_down": f"(sum + {half - 1})",
        "half_even": f"(sum + {half - 1} + {odd})",
        "half_odd": f"(sum + {half} - {odd})",
        "half_away": f"(sum + {half} + {sign})",
        "half_toward_zero": f"(sum + {half - 1} - {sign})",
    }[mode]


def _fitted(fixed: FixedFilter, value: str, held_in: Word, low: int, high: int) -> tuple[str, ...]:
    """Scale `value`, which lies in `low`..`high`, up to the output's step and bring it into its range."""
    output, out_type = fixed.output, Word.of(fixed.output)
    scale = max(0, -fixed.shift)
    least, most = -(-output.min_code >> scale), output.max_code >> scale
    overflows = low < least or high > most
    raw = f"({Word(max(32, out_type.bits), signed=False)}){value}"
    raw = "0u" if scale >= output.bits else f"({raw} << {scale})" if scale else raw

    if overflows and fixed.overflow == "wrap" and output.bits < out_type.bits:
        result = f"({low_bits(raw, output.bits, output.signed)})"
    else:
        result = raw if scale else value
    unused = (f"(void){value};",) if scale >= output.bits else ()
    if not overflows or fixed.overflow == "wrap":
        return (*unused, f"return ({out_type}){result};")
    if scale or not held_in.holds(least, most):
        return (
            *([f"if ({value} > {literal(most)}) return {literal(output.max_code)};"] * (high > most)),
            *([f"if ({value} < {literal(least)}) return {literal(output.min_code)};"] * (low < least)),
            f"return ({out_type}){result};",
        )
    if output.signed and output.bits == out_type.bits:
        limit = f"({value} >> {held_in.bits - 1}) ^ {most}"
        return (f"return ({out_type})({value} == ({out_type}){value} ? {value} : {limit});",)
    return (
        f"const {held_in} capped = {value} < {literal(most)} ? {value} : {literal(most)};",
        f"return ({out_type})(capped > {literal(least)} ? capped : {literal(least)});",
    )
