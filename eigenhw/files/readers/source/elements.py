"""Reads taps that source code gives one at a time: `h[3] = 40`, `coeff4 = 40`, or branches of a `case`."""

import re
from collections import defaultdict
from dataclasses import replace

from eigenhw.core.errors import InputError
from eigenhw.files.readers.numbers import is_index, is_literal
from eigenhw.files.readers.series import Series, Token
from eigenhw.files.readers.source.code import Code, in_index_order
from eigenhw.files.readers.source.declarations import Declaration, declared_series, read_declaration
from eigenhw.files.readers.source.literals import read_item

_VALUE = r"[ \t]*(?P<value>(?:[^;,\n()]|\((?:[^;\n()]|\([^;\n()]*\))*\))+)(?P<more>,[ \t]*[-+.\d])?"
_SETS = r"[ \t]*(?P<sets>:=|<=|=(?![=>]))"
_FORMS = [
    re.compile(form + _VALUE, re.IGNORECASE)
    for form in (
        rf"\b(?P<name>[a-z_]\w*)[ \t]*[\[(][ \t]*(?P<index>\d{{1,9}})[ \t]*[\])]{_SETS}",
        rf"(?<![\w'])(?P<name>[a-z_](?:\w*[a-z_])?)(?P<index>\d{{1,9}})(?:[ \t]*:[^:;=\n]+)?{_SETS}",
        r"define[ \t]+(?P<name>[a-z_](?:\w*[a-z_])?)(?P<index>\d{1,9})(?P<sets>[ \t])",
        rf"(?<![\w'\"])(?P<index>[\w'\"]+)[ \t]*(?::|=>)\s*(?:begin\s+)?(?P<name>[a-z_]\w*){_SETS}",
    )
]
_ANY_WIDTH = 64  # In bits: more than any tap has, so that an unsized literal counts as a number.
_FEWEST = 2  # A single assignment is not a list.
_FEWEST_UNASKED = 5  # Settings are often numbered too, so a shorter list gives way to any other.


def _index(label: str) -> int | None:
    """Return the value of a decimal index, or of a case label such as `4'hA`. Otherwise return None."""
    found = re.fullmatch(r"(?i)(?:\d*'([bdh])|(x?\"))?([0-9a-f_]{1,32})\"?", label)
    radix = found and {"b": 2, "h": 16, 'x"': 16, '"': 2}.get((found[1] or found[2] or "").lower(), 10)
    try:
        return int(found[3], radix) if found and radix else None
    except ValueError:
        return None


def _is_number(code: Code, token: Token) -> bool:
    try:
        return is_literal(read_item(token, code.constants, _ANY_WIDTH).token.text)
    except InputError:
        return False


def _declaration(code: Code, name: str, first: re.Match[str]) -> Declaration:
    """Return the items' declaration. Its direction is ignored in an HDL, since each item has its index."""
    array = re.search(rf"\b{name}\s*\[[^\]]*\](?=\s*;)", code.bare[: first.start()])
    declared = read_declaration(code, array.end() if array else first.start("sets"))
    reversal = declared.reversal if array and code.language == "c" else None
    element = declared.element or declared.packed
    return replace(declared, name=name, element=element, packed=None, reversal=reversal)


def _read(code: Code, name: str, found: list[re.Match[str]], indexed: list[tuple[int, Token]]) -> Series:
    """Return the list that the assignments `found` make, or raise if one of them is in doubt."""
    for each in found:
        if each["more"]:
            raise code.token(each).fault("has more than one number; write decimals with a point")
    default = re.search(rf"(?i)(default\s*:|others\s*=>)\s*(begin\s+)?{name}\s*[<:]?=([^;\n]*)", code.live)
    if default and re.search(r"[1-9a-fA-F]", re.sub(r"\d*'s?[bdh]|others|to_signed|,.*", "", default[3])):
        raise code.token(default).fault("may be a tap; give it an index, or make it 0")
    declared, end = _declaration(code, name, found[0]), found[-1].end()
    series = declared_series(code, in_index_order(indexed), declared, code.text[:end])
    span = code.text[found[0].start() : end] + code.text[end:].partition("\n")[0]
    points = set(re.findall(r"\bsfix\d+_En(\d{1,3})\b", span))  # HDL Coder states formats in comments.
    frac = int(points.pop()) if len(points) == 1 and series.frac is None and not series.real else series.frac
    return replace(series, frac=frac, reversal=declared.reversal)


def _series(code: Code, name: str, found: list[re.Match[str]]) -> Series | None:
    """Return the list for one name, or None if it is mostly expressions, all zeros or a state encoding."""
    tokens = [Token(each["value"].strip(), code.line(each.start("value"))) for each in found]
    if len(found) < _FEWEST or 2 * sum(_is_number(code, token) for token in tokens) <= len(found):
        return None
    if all(re.fullmatch(r"(\d*'s?[bdh])?0+", each["value"].strip()) and not each["more"] for each in found):
        return None
    indexed = [(_index(each["index"]) or 0, token) for each, token in zip(found, tokens, strict=True)]
    try:
        series = _read(code, name, found, indexed)
    except InputError as error:
        series = Series((), "array", name=name, fault=str(error))
    if is_index(series.tokens) and code.language != "text":
        return None
    return replace(series, spare=len(found) < _FEWEST_UNASKED and name not in ("a", "b"))


def read_elements(code: Code) -> list[Series]:
    """Return a list for each name that is assigned numbers under several indices."""
    groups: dict[str, list[re.Match[str]]] = defaultdict(list)
    for form in _FORMS:
        for found in form.finditer(code.live):
            if _index(found["index"]) is not None:
                groups[found["name"]].append(found)
    return [series for name, found in groups.items() if (series := _series(code, name, found))]
