"""Picks the taps among a file's lists. A list is recommended only if no other can be a filter."""

import re
from dataclasses import replace
from itertools import pairwise

from eigenhw.core.errors import InputError
from eigenhw.core.wording import either, value_text
from eigenhw.files.readers.layout import ALL
from eigenhw.files.readers.numbers import values_of
from eigenhw.files.readers.series import Series, preferred

_MOST_LISTED = 6  # The lists that a message names, so that it stays one readable line.
_EVEN_STEPS = 0.99  # The least ratio of the smallest step to the largest, since printed times are rounded.
_RECURSIVE = "is the denominator of a recursive filter, and eigenhw takes FIR taps"


def _is_unit(series: Series) -> bool:
    """Return whether only the first value is nonzero, as in the denominator of a FIR's `b, a` export."""
    values = values_of(series.tokens)
    return bool(values) and values[0] != 0 and not any(values[1:])


def _is_axis(series: Series) -> bool:
    """Return whether the values rise in even steps, as times and indices do."""
    steps = [late - early for early, late in pairwise(values_of(series.tokens))]
    return len(steps) > 2 and min(steps) > _EVEN_STEPS * max(steps) > 0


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
    wanted = select.strip().lower()
    return (
        [series for series in found if series.name == select]
        or [series for series in found if series.name.lower() == wanted]
        or [series for series in found if series.name.lower().endswith(f".{wanted}")]
        or [series for series in found if f"{series.noun} {series.number}" == wanted]
    )


def _listed(found: list[Series]) -> str:
    labels = [series.label for series in found[:_MOST_LISTED]]
    return either(labels + ["more"] * (len(found) > _MOST_LISTED), "and")


def _advice(candidates: list[Series], found: list[Series]) -> str:
    """Say how to select one of several candidates."""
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


def choose(found: list[Series], select: int | str | None) -> Series:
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
            remark = f"{below.label} {_RECURSIVE}, so it was left out"
            return replace(picked[0], remarks=(*picked[0].remarks, remark))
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
