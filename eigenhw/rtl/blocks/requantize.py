"""Requantization of an exact result to the output format: one rounding step, then one overflow step.

A step that the result's range shows to be needless is left out.
"""

from eigenhw.core.formats import Rounding
from eigenhw.rtl.blocks.primitives import equals, is_negative
from eigenhw.rtl.ir import graph
from eigenhw.rtl.ir.graph import Bit, Logic, Part, Section, Signal, Sum, all_of, any_of, negate, select
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.stages.stage import Stage

OVERFLOW = "Overflow"


def requantize(pipe: Pipeline, total: Signal, shift: int, stage: Stage) -> tuple[Signal | Part, int]:
    """Return total / 2^shift in the stage's output format, and the cycle at which that is ready."""
    if shift > 0:
        pipe.section = Section("Rounding", f"Drops the bits below bit {shift}, rounding {stage.rounding}.")
        total = _round(pipe, total, shift, stage.rounding)
    gain, output = max(0, -shift), stage.output
    low, high = total.limits
    code = graph.shifted(total, gain)
    if output.min_code <= low << gain and high << gain <= output.max_code:
        return code, total.cycle
    pipe.section = Section(OVERFLOW, f"The result can exceed {output}, and then {stage.overflow}s.")
    arms: list[tuple[Logic, int]] = []
    if stage.overflow == "saturate":
        negative, top = is_negative(total), total.width - total.signed
        spare = max(0, output.bits - output.signed - gain)
        if high << gain > output.max_code:
            fits = _all_equal(pipe, "top_zeros", total, spare, top, 0)
            arms.append((all_of(negate(negative), negate(fits)), output.max_code))
        if low << gain < output.min_code:
            fits = -1 << gain >= output.min_code and _all_equal(pipe, "top_ones", total, spare, top, 1)
            arms.append((all_of(negative, negate(fits)), output.min_code))
    span = output.min_code, output.max_code
    result = pipe.register("result", select(*arms, otherwise=code), span, total.cycle)
    return result, result.cycle


def _rounds_up(mode: Rounding, negative: Logic, odd: Logic, half: Logic, rest: Logic) -> Logic:
    """Return whether to add one. `half` is the highest dropped bit, and `rest` is the OR of the others."""
    if mode == "floor":
        return False
    if mode == "toward_zero":
        return all_of(negative, any_of(half, rest))
    on_a_tie: dict[Rounding, Logic] = {
        "half_even": odd,
        "half_odd": negate(odd),
        "half_up": True,
        "half_down": False,
        "half_away": negate(negative),
        "half_toward_zero": negative,
    }
    return all_of(half, any_of(rest, on_a_tie[mode]))


def _round(pipe: Pipeline, total: Signal, shift: int, mode: Rounding) -> Signal:
    def rounded(value: int) -> int:
        odd, half = (bool(value >> place & 1) for place in (shift, shift - 1))
        up = _rounds_up(mode, value < 0, odd, half, value % 2 ** (shift - 1) > 0)
        return (value >> shift) + (up is True)

    def bit(place: int) -> Logic:
        return Bit(total, place) if place < total.width else is_negative(total)

    span = rounded(total.limits[0]), rounded(total.limits[1])
    kept = graph.shifted(total, -shift) if total.signed or shift < total.width else 0
    exact = _all_equal(pipe, "low_zeros", total, 0, min(shift - 1, total.width), 0)
    up = _rounds_up(mode, is_negative(total), bit(shift), bit(shift - 1), negate(exact))
    if up is False:
        return pipe.wire("rounded", kept, span) if kept else pipe.register("rounded", 0, span, total.cycle)
    return pipe.register("rounded", Sum((kept, pipe.wire("round_up", up, note="added as a carry"))), span)


def _all_equal(pipe: Pipeline, name: str, signal: Signal, start: int, stop: int, value: int) -> Logic:
    """Return whether the bits from `start` up to `stop` all have this value."""
    if start >= stop:
        return True
    return equals(pipe, name, Part(signal, start, stop - start, False), value * (2 ** (stop - start) - 1))
