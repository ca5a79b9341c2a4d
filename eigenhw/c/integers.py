"""The integer types of `stdint.h`, and literals that suit an `int` of any width."""

from dataclasses import dataclass
from typing import Self

from eigenhw.core.formats import Format, signed_bits

MAX_BITS = 64


@dataclass(frozen=True)
class IntType:
    """An integer type of exact width."""

    bits: int
    signed: bool = True

    @classmethod
    def of(cls, codes: Format) -> Self:
        """Return the smallest type that holds the codes of a format."""
        return cls(_rounded_up(codes.bits), codes.signed)

    @classmethod
    def holding(cls, low: int, high: int, at_least: int = 8) -> Self:
        """Return the smallest signed type that holds the range and has at least `at_least` bits."""
        return cls(_rounded_up(max(at_least, signed_bits(low, high))))

    @property
    def size(self) -> int:
        return self.bits // 8

    @property
    def dtype(self) -> str:
        """NumPy's name for the type, in little-endian order."""
        return f"<{'i' if self.signed else 'u'}{self.size}"

    def holds(self, low: int, high: int) -> bool:
        least = -(1 << self.bits - 1) * self.signed
        return least <= low and high < least + (1 << self.bits)

    def __str__(self) -> str:
        return f"{'' if self.signed else 'u'}int{self.bits}_t"


INT16, INT32, UINT32 = IntType(16), IntType(32), IntType(32, signed=False)


def _rounded_up(bits: int) -> int:
    return max(8, 1 << (bits - 1).bit_length())


def literal(value: int) -> str:
    """Return the value as a C constant. Plain decimal digits will do, except for the extremes of a type."""
    return {-(2**31): "INT32_MIN", -(2**63): "INT64_MIN"}.get(value, f"{value}{'u' * (value >= 2**63)}")


def low_bits(bits: str, width: int, signed: bool) -> str:
    """Return C for the low `width` bits of an unsigned expression, sign-extended if they are `signed`."""
    masked, sign = f"{bits} & 0x{(1 << width) - 1:X}u", f"0x{1 << (width - 1):X}u"
    return f"(({masked}) ^ {sign}) - {sign}" if signed else masked
