"""Prints a graph's expressions as Verilog-2005. Every operand is brought to the width of its result."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from eigenhw.rtl.emit.names import Names
from eigenhw.rtl.ir.graph import (
    Bit,
    Concat,
    Driver,
    Gate,
    Logic,
    Not,
    Part,
    Product,
    Read,
    SameSignSum,
    Select,
    Signal,
    Sum,
    Widened,
    whole,
)


def literal(value: int, width: int, signed: bool) -> str:
    size = abs(value) % 2**width
    return f"{'-' * (value < 0)}{width}'{'s' * (signed or value < 0)}d{size}"


def _joined(pieces: Sequence[str]) -> str:
    return f"{{{', '.join(pieces)}}}" if len(pieces) > 1 else pieces[0]


def sum_text(plus: Sequence[str], minus: Sequence[str]) -> str:
    return " - ".join([" + ".join(plus), *minus]) if plus else "-" + " - ".join(minus)


class VerilogExpressions(Names):
    ELEMENT = "{}[{}]"

    @cached_property
    def _read(self) -> dict[Signal, int]:
        """A mask for each signal of the bits that the text printed so far reads."""
        return defaultdict(int)

    def name(self, signal: Signal) -> str:
        return super().name(signal) + "[0]" * (signal.kind == "rom" and not signal.depth)

    def condition(self, flag: Logic) -> str:
        match flag:
            case bool():
                return f"1'b{flag:d}"
            case Bit():
                return self._bits(Part(flag.signal, flag.index, 1, False))
            case Not():
                return f"!{self._nested(flag.flag)}"
            case Gate():
                return (" && " if flag.operator == "and" else " || ").join(map(self._nested, flag.inputs))
        return self.name(flag)

    def _nested(self, flag: Logic) -> str:
        return f"({self.condition(flag)})" if isinstance(flag, Gate) else self.condition(flag)

    def _value(self, value: Driver | None, result: Signal) -> str:
        width = result.width
        match value:
            case bool() | Bit() | Not() | Gate():
                return self.condition(value)
            case int():
                return literal(value, width, result.signed)
            case Signal() | Part():
                return self._fit(value, width)
            case Select():
                arms = (f"{self._nested(when)} ? {self._value(arm, result)} : " for when, arm in value.arms)
                return "".join(arms) + self._value(value.otherwise, result)
            case Sum():
                return sum_text(
                    *([self._value(o, result) for o in side] for side in (value.plus, value.minus))
                )
            case SameSignSum():
                low = " + ".join(
                    _joined(["1'b0", *self._pieces(part, value.bits)]) for part in (value.first, value.second)
                )
                return _joined([self._bits(value.sign), low]) if width > value.bits + 1 else low
            case Product():
                return f"{self._factor(value.left, width)} * {self._factor(value.right, width)}"
            case Widened(signal):
                spare, sign = width - signal.width, self._slice(signal, signal.width - 1, 1)
                return f"{{{sign} ? {spare}'b{'1' * spare} : {spare}'b0, {self._bits(whole(signal))}}}"
            case Read(array) if array.kind == "line":
                return self.element(value)
            case Concat():
                return _joined([self._bits(whole(part)) for part in value.parts])
            case Read(array, Signal() | Part() as address):
                return f"{self.name(array)}[{self._bits(whole(address))}]"
        raise AssertionError(f"{result.name} has no driver that fits here")

    def _factor(self, factor: Signal | int, width: int) -> str:
        if isinstance(factor, int):
            return literal(factor, width, True)
        if factor.signed and factor.width <= width:
            return self._bits(whole(factor))
        return f"$signed({self._fit(factor, min(width, factor.width + 1))})"

    def _fit(self, operand: Signal | Part, width: int) -> str:
        return _joined(self._pieces(operand, width))

    def _pieces(self, operand: Signal | Part, width: int) -> list[str]:
        """Return the pieces of a concatenation that extends or cuts the operand to this width."""
        part = self.within(operand, width)
        if part is None:
            return [literal(0, width, False)]
        pieces, spare = [self._bits(part)], width - part.shift - part.width
        if spare and part.signed:
            sign = self._slice(part.signal, part.lsb + part.width - 1, 1)
            pieces.insert(0, sign if spare == 1 else f"{{{spare}{{{sign}}}}}")
        elif spare:
            pieces.insert(0, f"{spare}'b0")
        if part.shift:
            pieces.append(f"{part.shift}'b0")
        return pieces

    def _bits(self, part: Part) -> str:
        self._read[part.signal] |= (2**part.width - 1) << part.lsb
        return self._slice(part.signal, part.lsb, part.width)

    def _slice(self, signal: Signal, lsb: int, width: int) -> str:
        name = self.name(signal)
        if lane := self.lane(signal, lsb):
            return f"{name}[{lane} +: {width}]"
        if width == signal.width:
            return name
        return f"{name}[{lsb}]" if width == 1 else f"{name}[{lsb + width - 1}:{lsb}]"
