"""Reads JSON: lists of numbers at any depth, and the manifest of a build."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from eigenhw.core.errors import InputError
from eigenhw.files.folder import NOTICE
from eigenhw.files.readers.numbers import FEWEST_FOR_PATTERN, is_literal
from eigenhw.files.readers.series import Series, Token, numbered, word_width

_DEEPEST = 20  # No data file nests its values this deep, and recursion to this depth is safe.


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a JSON object from its pairs, and refuse a repeated key."""
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise Token(key).fault("is given twice")
        record[key] = value
    return record


def _is_number(item: object) -> bool:
    return type(item) in (int, float) or (isinstance(item, str) and is_literal(item))


def _series_of(items: list[Any], name: str) -> Series:
    return Series(tuple(Token(str(item)) for item in items), name=name)


def _lists(value: Any, name: str, depth: int = 0) -> Iterator[Series]:
    """Yield the lists in a value, named by paths like `filters.lowpass`. A list of records gives columns."""
    if depth > _DEEPEST:
        raise InputError(f"is nested more than {_DEEPEST} deep")
    if isinstance(value, dict):
        if len(value) >= FEWEST_FOR_PATTERN and list(value) == [str(index) for index in range(len(value))]:
            yield from _lists(list(value.values()), name, depth + 1)  # pandas writes a column like this.
            return
        for key, entry in value.items():
            for series in _lists(entry, f"{name}.{key}" if name else key, depth + 1):
                yield _in_format(series, value) if key == "taps" else series
    elif isinstance(value, list) and any(map(_is_number, value)):
        yield _series_of(value, name)
    elif isinstance(value, list):
        nested = [each for n, item in enumerate(value) for each in _lists(item, f"{name}[{n}]", depth + 1)]
        if nested or not all(isinstance(item, dict) for item in value):
            yield from nested
            return
        for key in dict.fromkeys(key for item in value for key in item if _is_number(item[key])):
            yield _series_of([item.get(key) for item in value], f"{name}.{key}" if name else key)


def _in_format(series: Series, record: dict[str, Any]) -> Series:
    """Return the list with the format that the other keys of its record state, as a manifest's do."""
    stated, frac = record.get("coefficient"), record.get("frac_bits")
    bits = word_width(Token(str(stated.get("bits")))) if isinstance(stated, dict) else None
    return replace(series, bits=bits, frac=frac if type(frac) is int else None)


def _parts(record: dict[str, Any], noun: str, first: int) -> dict[str, dict[str, Any]]:
    """Return the record's stages or sets by names such as `set0`, or itself if it has fewer than two."""
    listed = record.get(f"{noun}s")
    if not isinstance(listed, list) or len(listed) < 2:
        return {"": record}
    shared = {key: record.get(key) for key in ("coefficient", "frac_bits")}
    return {f"{noun}{n}": shared | p if isinstance(p, dict) else {} for n, p in enumerate(listed, first)}


def _manifest(record: dict[str, Any]) -> list[Series]:
    """Return a manifest's taps. Several stages or tap sets give a list each, and none is the default."""
    found = []
    parts = {
        f"{stage_name}_{set_name}".strip("_") or "taps": part
        for stage_name, stage in _parts(record, "stage", 1).items()
        for set_name, part in _parts(stage, "set", 0).items()
        if "taps" in part or "kind" not in part  # Some kinds of stage have no taps.
    }
    for name, part in parts.items():
        if not isinstance(part.get("taps"), list):
            raise InputError('has no list named "taps"')
        series = replace(_series_of(part["taps"], name), signed=True)
        try:
            found.append(_in_format(series, part))
        except InputError as error:  # A CIC's taps can be wider than a spec allows.
            found.append(replace(series, fault=str(error)))
    real = _lists(record.get("float_taps"), "float_taps")
    return [*found, *(replace(series, spare=True) for series in real)]


def read_json(text: str) -> list[Series]:
    """Return the lists of a JSON text. If one is named `taps`, the others are spare."""
    try:
        record = json.loads(text, object_pairs_hook=_object)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        line = f"line {error.lineno}: " if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{line}is not valid JSON") from None
    if isinstance(record, dict) and NOTICE in str(record.get("notice")):
        found = _manifest(record)
    else:
        found = sorted(_lists(record, ""), key=lambda series: series.name != "taps")
        if found and found[0].name == "taps":
            found[1:] = [replace(series, spare=True) for series in found[1:]]
    return numbered(found)
