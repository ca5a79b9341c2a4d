"""Reads a tap file of any format, and picks the taps among its lists.

A file that leaves doubt is refused, with the key that would settle it.
"""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format
from eigenhw.core.maxima import MAX_NUMBERS, MAX_TAPS
from eigenhw.core.wording import either, value_text
from eigenhw.files.codes import AskedFormat, ReadAs, interpret, scaling_remarks
from eigenhw.files.folder import NOTICE
from eigenhw.files.readers.detect import plain_text, read_binary, read_text_format
from eigenhw.files.readers.layout import ALL, table_series
from eigenhw.files.readers.numbers import FEWEST_FOR_PATTERN, SpellingError, values_of
from eigenhw.files.readers.series import Reversal, Series, preferred
from eigenhw.files.readers.table import TextTable
from eigenhw.files.text import blaming, read_bytes

_MOST_LISTED = 6  # A message names at most so many lists, so that it stays one readable line.
_EVEN_STEPS = 0.99  # The least ratio of the smallest step to the largest, since printed times are rounded.
_RECURSIVE = "is the denominator of a recursive filter, and eigenhw takes FIR taps"
_RADIXES = {"hex": 16, "binary": 2}
_DEFAULT_FRACTION_BITS = 15  # The default of `format.coefficient` is Q1.15.
_SYMMETRY_ERROR = 1e-6  # Relative to the largest tap. Smaller differences come from printing the taps.


def _is_unit(series: Series) -> bool:
    """Return whether only the first value is nonzero, as in the denominator of a FIR's `b, a` export."""
    values = values_of(series.tokens)
    return bool(values) and values[0] != 0 and not any(values[1:])


def _is_axis(series: Series) -> bool:
    """Return whether the values rise in even steps, as times and indices do."""
    steps = [late - early for early, late in pairwise(values_of(series.tokens))]
    return len(steps) >= FEWEST_FOR_PATTERN and min(steps) > _EVEN_STEPS * max(steps) > 0


def _denominator(found: list[Series]) -> Series | None:
    """Return the denominator if the lists are `b` and `a`, or `num` and `den`, of a recursive filter."""
    names = {re.sub("erator$|ominator$", "", series.name.lower()): series for series in found}
    below = names.get("den") if "num" in names else names.get("a") if "b" in names else None
    return below if below and values_of(below.tokens)[:1] == [1] and not _is_unit(below) else None


def _selected(found: list[Series], select: int | str) -> list[Series]:
    """Return the lists that `select` matches, by number, name, end of a path or a label like `row 2`."""
    if isinstance(select, int):
        numbered = [series for series in found if series.number == select]
        other_way = any(series.name == ALL for series in found)  # A table numbers both rows and columns.
        return [series for series in numbered if not (series.spare and other_way)]
    lowered = select.strip().lower()
    return (
        [series for series in found if series.name == select]
        or [series for series in found if series.name.lower() == lowered]
        or [series for series in found if series.name.lower().endswith(f".{lowered}")]
        or [series for series in found if f"{series.noun} {series.number}" == lowered]
    )


def _listed(found: list[Series]) -> str:
    labels = [series.label for series in found[:_MOST_LISTED]]
    return either(labels + ["more"] * (len(found) > _MOST_LISTED), "and")


def _advice(candidates: list[Series], found: list[Series]) -> str:
    """Say how to select a candidate. One is recommended only if no other can be a filter."""
    possible = [series for series in candidates if not _is_unit(series) and not _is_axis(series)]
    if len(possible) == 1 and not possible[0].fault and values_of(possible[0].tokens):
        (only,) = possible
        named = only.name and [series.name for series in found].count(only.name) == 1
        select = value_text(only.name if named else only.number)
        return f"only one looks like a filter, which filter.select = {select} takes"
    advice = "set filter.select to the name or the number of one"
    if any(series.name == ALL for series in found):
        other = {"row": "column", "column": "row"}.get(candidates[0].noun)
        advice += f', to "{other} N" if the {other}s are the filters' * bool(other)
        advice += f', or to "{ALL}" if the numbers are one list'
    return advice


def _choose(found: list[Series], select: int | str | None) -> Series:
    """Return the list that `select` names, or else the only candidate."""
    candidates = preferred(found)
    if not found:
        raise InputError("holds no list of numbers")
    picked = candidates if select is None else _selected(found, select)
    below = _denominator(found)
    if below and select is None:
        raise InputError(f"{below.label} {_RECURSIVE}")
    if len(picked) == 1:
        if below and below is not picked[0]:
            return picked[0].remarked(f"{below.label} {_RECURSIVE}, so it was left out")
        return picked[0]
    if not picked:
        raise InputError(
            f"filter.select = {value_text(select)} is not in the file, which holds {_listed(candidates)}"
        )
    nouns = {series.noun for series in picked}
    kind = "rows (banks)" if nouns == {"row"} else f"{nouns.pop()}s" if len(nouns) == 1 else "lists"
    raise InputError(
        f"holds several {kind} that could be the taps: {_listed(picked)}; {_advice(picked, found)}"
    )


@dataclass(frozen=True)
class FileTaps:
    """Taps as a `Spec` holds them, h[0] first: integers are codes, and floats are values."""

    taps: list[int] | list[float]
    format: Format | None = None
    """The format of the codes, if the file states one."""
    remarks: tuple[str, ...] = ()
    """Notes on what was skipped, reversed or scaled."""
    sample_rate: int | None = None
    """The sample rate in Hz, if the file is a WAV file."""


def _text_series(
    path: Path, text: str, asked: AskedFormat, select: int | str | None, read_as: ReadAs | None
) -> list[Series]:
    """Return the lists of a text file, with the hints that the spec gives."""
    words = text.replace(",", " ").replace(";", " ").split(maxsplit=MAX_NUMBERS)
    if len(words) > MAX_NUMBERS and NOTICE not in text:
        raise InputError(f"holds more than {MAX_NUMBERS} numbers; a filter has 1 to {MAX_TAPS} taps")
    radix, bits = _RADIXES.get(read_as or ""), asked.bits if asked else None
    found = read_text_format(path, text, radix=radix, bits=bits)
    if isinstance(found, TextTable):
        return table_series(found, selecting=select is not None, trusting=read_as is not None)
    return found


def _is_reversed(taps: list[int] | list[float], reversal: Reversal) -> bool:
    """Return whether the taps must be reversed. Raise if that is uncertain and would change the filter."""
    if taps == taps[::-1]:
        return False
    if reversal.certain:
        return True
    places = [index for index, tap in enumerate(taps) if tap]
    inner = taps[places[0] : places[-1] + 1]
    slack = _SYMMETRY_ERROR * max(map(abs, inner))
    if all(abs(a - b) <= slack for a, b in zip(inner, inner[::-1], strict=True)):
        return False
    raise InputError(
        f"the order of the taps is in doubt, since {reversal.reason}; set filter.time_reversed = true "
        "if h[0] comes last, or false if it comes first"
    )


def read_taps(
    path: Path,
    asked: AskedFormat = None,
    *,
    select: int | str | None = None,
    read_as: ReadAs | None = None,
    time_reversed: bool | None = None,
    rescaled: bool = False,
) -> FileTaps:
    """Read the taps for the coefficient format `asked`. `rescaled` says that their scale will not matter."""
    with blaming(path):
        data = read_bytes(path)
        arrays = read_binary(path, data, select)
        text = "" if arrays else plain_text(data)
        try:
            found = arrays.series() if arrays else _text_series(path, text, asked, select, read_as)
            series = _choose(found, select)
            if not series.fault and not 1 <= len(series.tokens) <= MAX_TAPS:
                raise InputError(f"holds {len(series.tokens)} numbers; a filter has 1 to {MAX_TAPS} taps")
            taps, stated = interpret(series, read_as, asked, rescaled)
        except SpellingError as error:
            raise InputError(f"{error}; for such words set filter.read_as = {error.radixes}") from None
        remarks = list(series.remarks)
        if time_reversed is None and series.reversal and _is_reversed(taps, series.reversal):
            time_reversed = True
            remarks.append(
                f"the taps were reversed, since {series.reversal.reason}; "
                "filter.time_reversed = false takes them as written"
            )
    if isinstance(taps[0], int) and series.frac is None and asked is None and not rescaled:
        remarks += scaling_remarks(text, stated.frac if stated else _DEFAULT_FRACTION_BITS)
    rate = arrays.sample_rate if arrays else None
    return FileTaps(taps[::-1] if time_reversed else taps, stated, tuple(remarks), rate)
