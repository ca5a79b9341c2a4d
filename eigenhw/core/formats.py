"""Fixed-point formats and the ways people spell them."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_FRACTION_BITS, MAX_OUTPUT_BITS

Rounding = Literal[
    "half_even", "half_odd", "half_up", "half_down", "half_away", "half_toward_zero", "floor", "toward_zero"
]
Overflow = Literal["saturate", "wrap"]

_SHOWN_DIGITS = range(5, 18)  # Five significant digits are easy to read, and 17 identify any double.
_Q = re.compile(r"(u?)q(?:(\d{1,4})\.)?(\d{1,4})")
_FIX = re.compile(r"([su])fix(\d{1,4})(?:_e(n?)(\d{1,4}))?")


def signed_bits(low: int, high: int) -> int:
    """Return the fewest two's-complement bits that hold every integer from `low` to `high`."""
    return 1 + max((value if value >= 0 else ~value).bit_length() for value in (low, high))


@dataclass(frozen=True)
class Format:
    """A fixed-point format, in which an integer code of `bits` bits stands for code · 2^−frac."""

    bits: int
    frac: int
    signed: bool = True

    def __post_init__(self) -> None:
        if not 1 <= self.bits <= MAX_OUTPUT_BITS:
            raise InputError(f"a format has 1 to {MAX_OUTPUT_BITS} bits, not {self.bits}")
        if abs(self.frac) > MAX_FRACTION_BITS:
            raise InputError(f"a format has at most {MAX_FRACTION_BITS} fraction bits, not {self.frac}")

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `Q2.14`, `Q15`, `UQ0.12` or `sfix12_En13`, in any letter case."""
        spelling = text.strip().lower()
        if match := _Q.fullmatch(spelling):
            signed, frac = not match[1], int(match[3])
            whole = int(signed) if match[2] is None else int(match[2])
            if signed and whole == 0:
                raise InputError(
                    f"Q0.{frac} means different things to different vendors; write Q1.{frac} for "
                    f"{frac + 1} bits, or sfix{frac}_En{frac} for {frac} bits"
                )
            return cls(whole + frac, frac, signed)
        if match := _FIX.fullmatch(spelling):
            exponent = int(match[4] or 0)
            return cls(int(match[2]), exponent if match[3] else -exponent, match[1] == "s")
        raise InputError(
            f'"{text}" is not a format; write Q1.15, UQ0.12, sfix12_En13 or {{bits = 12, frac = 13}}'
        )

    @property
    def min_code(self) -> int:
        return -(1 << (self.bits - 1)) if self.signed else 0

    @property
    def max_code(self) -> int:
        return (1 << (self.bits - self.signed)) - 1

    @property
    def fits_int64(self) -> bool:
        return self.max_code < 2**63

    @property
    def step(self) -> float:
        return 2.0**-self.frac

    def __str__(self) -> str:
        whole = self.bits - self.frac
        if self.frac >= 0 and whole >= self.signed:
            return f"{'' if self.signed else 'U'}Q{whole}.{self.frac}"
        exponent = f"En{self.frac}" if self.frac > 0 else f"E{-self.frac}"
        return f"{'s' if self.signed else 'u'}fix{self.bits}_{exponent}"

    def value_text(self, code: int) -> str:
        """Return a code's value as text, with enough digits to tell it from its neighbours."""
        texts = [f"{code * self.step:.{digits}g}" for digits in _SHOWN_DIGITS]
        return next((text for text in texts if round(float(text) / self.step) == code), texts[-1])

    def describe(self) -> str:
        """Return the name with its details, such as `Q1.11 (12 bits, -1 to 0.99951, step 2^-11)`."""
        low, high = self.value_text(self.min_code), self.value_text(self.max_code)
        return f"{self} ({self.bits} bit{'s' * (self.bits > 1)}, {low} to {high}, step 2^{-self.frac})"


@dataclass(frozen=True)
class Width:
    """A number of bits whose binary point is left to the design."""

    bits: int
