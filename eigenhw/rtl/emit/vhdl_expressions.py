"""Prints a graph's expressions as VHDL-93. Flags are std_logic, and numbers have the types of numeric_std."""

from eigenhw.core.formats import signed_bits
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
    Signal,
    Sum,
    Widened,
)

INTEGER_BITS = 31  # VHDL-93 promises integers only up to ±(2^31 - 1).


def sign_type(signed: bool) -> str:
    return "signed" if signed else "unsigned"


def pattern(value: int, width: int) -> str:
    return f'"{value % 2**width:0{width}b}"'


def _literal(value: int, width: int, signed: bool) -> str:
    value = (value + (signed << width - 1)) % 2**width - (signed << width - 1)
    if abs(value).bit_length() <= INTEGER_BITS:
        return f"to_{sign_type(signed)}({value}, {width})"
    return f"{sign_type(signed)}'({pattern(value, width)})"


def from_constants(entry: str, like: Signal) -> str:
    """Convert an entry of a table of constants, which may be an integer, to the type of `like`."""
    return f"to_{sign_type(like.signed)}({entry}, {like.width})" if like.width <= INTEGER_BITS else entry


class VhdlExpressions(Names):
    ELEMENT = "{}({})"

    def condition(self, flag: Logic) -> str:
        if isinstance(flag, Not):
            return f"{self._nested(flag.flag)} = '0'"
        if isinstance(flag, Gate):
            tests = (
                f"({self.condition(f)})" if isinstance(f, Gate) else self.condition(f) for f in flag.inputs
            )
            return f" {flag.operator} ".join(tests)
        return f"{self._logic(flag)} = '1'"

    def _logic(self, flag: Logic) -> str:
        match flag:
            case bool():
                return f"'{flag:d}'"
            case Bit():
                return f"{self.name(flag.signal)}({flag.index})"
            case Not():
                return f"not {self._nested(flag.flag)}"
            case Gate():
                return f" {flag.operator} ".join(map(self._nested, flag.inputs))
        return self.name(flag)

    def _nested(self, flag: Logic) -> str:
        return f"({self._logic(flag)})" if isinstance(flag, Gate) else self._logic(flag)

    def _whole(self, value: Driver | None, result: Signal) -> str:
        """Return the whole right-hand side of an assignment to `result`."""
        if result.span is None and isinstance(value, Signal | bool | Bit | Not | Gate):
            return self._logic(value)
        return "(others => '0')" if value == 0 else self._value(value, result)

    def _value(self, value: Driver | None, result: Signal) -> str:
        width, signed = result.width, result.signed
        match value:
            case int():
                return _literal(value, width, signed)
            case Signal() | Part():
                return self._fit(value, width, signed)
            case Sum():
                plus = [
                    str(o) if o == 1 and place and width > signed else self._value(o, result)
                    for place, o in enumerate(value.plus or (0,))
                ]
                return " - ".join([" + ".join(plus), *(self._value(o, result) for o in value.minus)])
            case SameSignSum():
                first, second = (self._fit(part, value.bits, False) for part in (value.first, value.second))
                low = f"resize({first}, {value.bits + 1}) + {second}"
                sign = self._logic(Bit(value.sign.signal, value.sign.lsb))
                return f"signed({f'{sign} & ({low})' if width > value.bits + 1 else low})"
            case Product():
                product = f"{self._factor(value.left)} * {self._factor(value.right)}"
                return f"resize({product if signed else f'unsigned({product})'}, {width})"
            case Widened(signal):
                return self._fit(signal, width, signed)
            case Read(array) if array.kind == "line":
                return self.element(value)
            case Concat():
                parts = (self._fit(part, part.width, False) for part in value.parts)
                return " & ".join(parts)
            case Read(array, Signal() | Part() as address):
                word = f"{self.name(array)}({self._index(address)})"
                return from_constants(word, result) if array.kind == "rom" else word
        raise AssertionError(f"{result.name} has no driver that fits here")

    def _factor(self, factor: Signal | int) -> str:
        if isinstance(factor, int):
            return _literal(factor, signed_bits(factor, factor), True)
        return self._fit(factor, factor.width + (not factor.signed), True)

    def _index(self, address: Signal | Part) -> str:
        return f"to_integer({self._fit(address, address.width, False)})"

    def _fit(self, operand: Signal | Part, width: int, signed: bool) -> str:
        """Return the operand, extended or cut to this width and converted to this type."""
        part = self.within(operand, width)
        if part is None:
            return _literal(0, width, signed)
        source = part.signal
        text = (
            self._slice(source, part.lsb, part.width)
            if source.span
            else f"unsigned'(0 => {self.name(source)})"
        )
        has = None if source.kind == "input" else source.signed
        if part.width < width:
            typed = text if has == part.signed else f"{sign_type(part.signed)}({text})"
            text, has = f"resize({typed}, {width})", part.signed
        if part.shift:
            text = f"shift_left({text}, {part.shift})"
        return text if has == signed else f"{sign_type(signed)}({text})"

    def _slice(self, signal: Signal, lsb: int, width: int) -> str:
        name, msb = self.name(signal), lsb + width - 1
        if lane := self.lane(signal, lsb):
            return f"{name}({self.lane(signal, msb)} downto {lane})"
        return name if width == signal.width else f"{name}({msb} downto {lsb})"
