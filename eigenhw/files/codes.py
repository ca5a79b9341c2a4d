"""Decides whether a tap file's numbers are codes or values, and finds their sign and binary point."""

import re
from itertools import pairwise
from typing import Literal

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width
from eigenhw.core.maxima import MAX_FRACTION_BITS
from eigenhw.files.readers.numbers import numbers, twos_complement
from eigenhw.files.readers.series import Series, Token, joined, line_at

ReadAs = Literal["codes", "values", "hex", "binary", "twos_complement"]
AskedFormat = Format | Width | None
"""What the spec says of the coefficient format."""

_USUAL_WIDTHS = (8, 10, 12, 14, 16, 18, 20, 24, 32)  # The widths of common converters, multipliers and types.
_WORD_WIDTHS = (16, 32)  # Unsigned words of C's types are common, so less evidence is needed for them.
# Positive taps may fill a width below _NARROW bits by chance. Such codes count as two's complement words only
# if there are at least _FEWEST_NARROW, and the largest exceeds the share _NEAR_TOP of the range.
_NARROW, _FEWEST_NARROW, _NEAR_TOP = 16, 4, 0.9
_AS_WRITTEN = 'filter.read_as = "codes"'
_SCALING = re.compile(
    r"(?i)(?<![a-z\d.])Q(?:\d{1,2}\.)?(\d{1,2})(?![\d.]\d|_t)"
    r"|(?:frac|shift|q_?format)\w*\"?[ \t=:(]+(\d{1,2})\b|\b(\d{1,2}) fraction"
    r"|\b2 ?(?:\^|\*\*) ?(\d{1,2})\b|\bscal\w+(?: by| factor)?\"?[ \t=:(]+(\d{3,10})\b"
)


def _whole_reals_are_codes(values: list[int | float], asked: AskedFormat, rescaled: bool) -> bool:
    """Return whether numbers such as 12.0 are codes, as a program with only doubles writes them."""
    largest = max(map(abs, values))
    if largest <= 1 or rescaled:
        return False
    if isinstance(asked, Format) and (asked.frac == 0 or largest > -asked.min_code * asked.step):
        return True
    raise InputError(
        "holds only whole numbers, but as reals, so they may be raw codes or values; "
        f'set {_AS_WRITTEN} or "values"'
    )


def _variation(codes: list[int]) -> int:
    """Return the total variation of the codes, with a zero at each end."""
    return sum(abs(late - early) for early, late in pairwise([0, *codes, 0]))


def _unsigned_width(codes: list[int], asked: AskedFormat) -> int | None:
    """Return a width if the codes look like two's complement words of that width, and otherwise None.

    Printed without a sign, small negative taps lie just below a power of two and dwarf the other taps.
    """
    bits = max(codes).bit_length()
    if min(codes) < 0 or len(set(codes)) == 1:
        return None
    if asked and bits == asked.bits:
        return bits
    if bits not in _USUAL_WIDTHS:
        return None
    wrapped = [code - (code >> bits - 1 << bits) for code in codes]
    is_evident = len(codes) >= _FEWEST_NARROW and max(codes) >= _NEAR_TOP * 2**bits
    if bits < _NARROW and not (is_evident and max(wrapped) >= -min(wrapped)):
        return None
    one_peak = _variation(codes) == 2 * max(codes)
    smoother = bits in _WORD_WIDTHS and _variation(wrapped) < _variation(codes) / 2
    return bits if sum(map(abs, wrapped)) < sum(codes) / 2 and (smoother or not one_peak) else None


def refuse_split_decimals(tokens: tuple[Token, ...], values: list[int | float], way_out: str = "") -> None:
    """Refuse a line such as `0,25,0,5`, which may be two numbers with decimal commas."""
    in_pairs = len(values) % 2 == 0 and tokens[0].line == tokens[1].line > 0
    if in_pairs and not any(values[::2]) and min(values[1::2]) > 0:
        pair = joined(tokens[:2], ",")
        raise pair.fault(f"may be one number with a decimal comma; write it with a point{way_out}")


def _refuse_unsigned(series: Series, codes: list[int], asked: AskedFormat) -> None:
    """Refuse decimal words that may be negative taps printed without their signs."""
    bits = series.container or series.bits or _unsigned_width(codes, asked)
    for token, code in zip(series.tokens, codes, strict=True):
        if bits and code.bit_length() == bits and code > 0:
            raise token.fault(
                f'may be a negative tap in {bits} bits; set filter.read_as = "twos_complement" if it is, '
                'or "codes" if not'
            )


def _signed(series: Series, codes: list[int], asked: AskedFormat) -> list[int]:
    """Convert unsigned words from two's complement, in the width that is stated or evident."""
    widest = max(codes).bit_length()
    bits = series.container or series.bits or _unsigned_width(codes, asked) or (asked and asked.bits)
    if not bits:
        raise InputError(
            f"its words of up to {widest} bits state no width; set format.coefficient to their format"
        )
    pairs = zip(series.tokens, codes, strict=True)
    return [
        code if code < 0 else twos_complement(token, code, max(bits, widest), bits) for token, code in pairs
    ]


def interpret(
    series: Series, read_as: ReadAs | None, asked: AskedFormat, rescaled: bool
) -> tuple[list[int] | list[float], Format | None]:
    """Return the taps, as integer codes or float values, and the codes' format if the file states one."""
    if series.frac is not None and abs(series.frac) > MAX_FRACTION_BITS:
        raise InputError(f"states {series.frac} fraction bits; the most is {MAX_FRACTION_BITS}")
    values = numbers(series, asked.bits if asked else None)
    fractional = next((token for token, value in zip(series.tokens, values, strict=True) if value % 1), None)
    told = read_as in ("codes", "values", "twos_complement")
    if told:
        are_codes = read_as != "values"
        if are_codes and fractional:
            raise fractional.fault(f'is not a whole number, but filter.read_as = "{read_as}"')
    elif series.real or not all(isinstance(value, int) for value in values):
        are_codes = not fractional and series.frac is None and _whole_reals_are_codes(values, asked, rescaled)
    else:
        are_codes = True
        if not series.signed and series.noun == "list":
            refuse_split_decimals(series.tokens, values, f", or set {_AS_WRITTEN}")

    stated = None
    if series.bits:
        stated = Format(series.bits, series.bits - 1 if series.frac is None else series.frac)
    if are_codes:
        codes = [int(value) for value in values]
        if read_as == "twos_complement":
            codes = _signed(series, codes, asked)
        elif not told and not series.signed:
            _refuse_unsigned(series, codes, asked)
    elif not stated or series.frac is None or any(value / stated.step % 1 for value in values):
        return [float(value) for value in values], None
    else:
        codes = [int(value / stated.step) for value in values]  # The values are exact in that format.
    for token, code in zip(series.tokens, codes, strict=True):
        if stated and not stated.min_code <= code <= stated.max_code:
            raise token.fault(f"does not fit the {stated.bits} signed bits that the file states")
    if series.frac is None or (stated and asked in (None, stated)):
        return codes, stated
    # If the file and the spec put the binary point in different places, the values are kept.
    same_point = isinstance(asked, Format) and asked.frac == series.frac
    return codes if same_point else [code * 2.0**-series.frac for code in codes], None


def scaling_remarks(text: str, frac: int) -> list[str]:
    """Return a remark if the text seems to mention another binary point than `frac`, the one in use."""
    mentions = {}
    for found in _SCALING.finditer(text):
        said = int(found[5]).bit_length() - 1 if found[5] else int(next(filter(None, found.groups())))
        mentions[said] = found
    if not mentions or frac in mentions:
        return []
    found = next(iter(mentions.values()))
    what = f"may give a scale; the codes were taken with {frac} fraction bits, as format.coefficient is unset"
    return [Token(found[0], line_at(text, found.start())).says(what)]
