"""Converts tokens to numbers: decimals, two's complement words and IEEE 754 bit patterns."""

import math
import re
import struct
from collections.abc import Sequence

from eigenhw.core.errors import InputError
from eigenhw.files.readers.series import Series, Token

WHOLE = re.compile(r"[-+]?[0-9]{1,30}")
DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]{1,3})?")
PREFIXED = re.compile(r"0[xX][0-9a-fA-F]{1,32}|0[bB][01]{1,128}")
DIGITS = {16: re.compile(r"(?:0[xX])?([0-9a-fA-F]{1,512})"), 2: re.compile(r"(?:0[bB])?([01]{1,2048})")}
FEWEST_FOR_PATTERN = 3  # Two numbers are equal or consecutive by chance, so they show no symmetry or index.

_NAMES = {16: "hex", 2: "binary"}
_PRINT_ERROR = 1e-7  # Relative to the largest value. Single precision keeps about seven digits.


class SpellingError(InputError):
    """A token that is not a decimal number, but would be valid in one of the `radixes`."""

    def __init__(self, token: Token, what: str, radixes: str) -> None:
        super().__init__(token.says(what))
        self.radixes = radixes


def decimal(token: Token) -> int | float:
    """Return the token's value: an int if it is written as a whole number, and otherwise a float."""
    text = token.text
    if WHOLE.fullmatch(text):
        if re.match(r"[-+]?0[0-9]", text):
            what = "has a leading zero, as in octal, hex, binary or after a decimal comma"
            raise SpellingError(token, what, '"hex" or "binary"')
        return int(text)
    if not text:
        raise InputError(f"line {token.line}: a number is missing")
    if not DECIMAL.fullmatch(text):
        if DIGITS[16].fullmatch(text):
            raise SpellingError(token, "is not a real number", '"hex"')
        raise token.fault("is not a real number")
    return _finite(token, float(text.lower().replace("d", "e")))


def is_literal(text: str) -> bool:
    """Return whether the text is a decimal number, or a word that starts with 0x or 0b."""
    return bool(DECIMAL.fullmatch(text) or PREFIXED.fullmatch(text))


def written_bits(digits: str, radix: int) -> int:
    """Return the number of bits that these digits spell out, in a radix that is a power of two."""
    return len(digits) * (radix.bit_length() - 1)


def values_of(tokens: Sequence[Token]) -> list[float]:
    """Return the values if every token is a decimal number, and otherwise an empty list."""
    decimals = all(DECIMAL.fullmatch(token.text) for token in tokens)
    return [float(token.text.lower().replace("d", "e")) for token in tokens] if decimals else []


def is_symmetric(values: Sequence[float]) -> bool:
    """Return whether there are three or more values, and they are symmetric or antisymmetric."""
    slack = _PRINT_ERROR * max(map(abs, values), default=0)
    pairs = list(zip(values, reversed(values), strict=True))
    mirrored = any(all(abs(a - sign * b) <= slack for a, b in pairs) for sign in (1, -1))
    return mirrored and len(values) >= FEWEST_FOR_PATTERN


def is_index(tokens: Sequence[Token]) -> bool:
    """Return whether three or more tokens count up from 0, from 1, or from -n to n."""
    values = values_of(tokens)
    steady = len(values) >= FEWEST_FOR_PATTERN and values == [values[0] + step for step in range(len(values))]
    return steady and values[0] in (0, 1, -values[-1])


def _finite(token: Token, value: float) -> float:
    if not math.isfinite(value):
        raise token.fault("is not a finite number")
    return value


def _width(series: Series, words: list[tuple[str, int]], asked: int | None) -> int:
    """Return the width of hex or binary words. Three hex digits may mean 9 to 12 bits."""
    if stated := series.bits or series.container:
        return stated
    written = {written_bits(digits, radix) for digits, radix in words}
    name = _NAMES[words[0][1]]
    if name == "binary" and len(written) == 1:
        return max(written)
    if asked is None:
        raise InputError(
            f"its {name} words state no width, so their signs are unknown; set format.coefficient "
            "to their format"
        )
    if max(written) < asked:
        raise InputError(
            f"its {name} words state no width and have at most {max(written)} bits, but the format has "
            f"{asked}, so their signs are unknown; give their own format, or pad them to {asked} bits"
        )
    return asked


def twos_complement(token: Token, word: int, written: int, bits: int) -> int:
    """Return the signed value of the low `bits` of a word. Its other `written` bits must repeat the sign."""
    if word >> bits:
        if not -(1 << bits - 1) <= word - (1 << written) < 0:
            if re.fullmatch("[01]+", token.text) and written > len(token.text):
                raise SpellingError(token, f"does not fit {bits} bits", '"binary"')
            raise token.fault(f"does not fit {bits} bits")
        return word - (1 << written)
    return word - (word >> bits - 1 << bits)


def digits_of(token: Token, radix: int) -> str:
    """Return the digits of a hex or binary word, without its prefix and underscores."""
    if not (found := DIGITS[radix].fullmatch(token.text.replace("_", ""))):
        raise token.fault(f"is not a {_NAMES[radix]} word")
    return found[1]


def numbers(series: Series, asked_bits: int | None) -> list[int | float]:
    """Return the numbers of a list. `asked_bits` is the width of hex or binary words that state none."""
    if series.fault:
        raise InputError(series.fault)
    coded: dict[int, tuple[str, int]] = {}
    for index, token in enumerate(series.tokens):
        if series.radix != 10 or PREFIXED.fullmatch(token.text):
            radix = series.radix if series.radix != 10 else 2 if token.text[1] in "bB" else 16
            coded[index] = digits_of(token, radix), radix
    if series.real and series.radix != 10:
        return [_floating(token, *coded[index]) for index, token in enumerate(series.tokens)]
    bits = _width(series, list(coded.values()), asked_bits) if coded else 0
    return [
        twos_complement(token, int(*coded[n]), written_bits(*coded[n]), bits)
        if n in coded
        else decimal(token)
        for n, token in enumerate(series.tokens)
    ]


def _floating(token: Token, digits: str, radix: int) -> float:
    """Return the value of the bit pattern of an IEEE 754 single or double."""
    size = {32: 4, 64: 8}.get(written_bits(digits, radix))
    if size is None:
        raise token.fault("is not a 32-bit or 64-bit floating-point pattern; export the taps in decimal")
    return _finite(token, struct.unpack(">f" if size == 4 else ">d", int(digits, radix).to_bytes(size))[0])
