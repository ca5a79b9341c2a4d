"""Collects the arrays of a source file, or those that a program has printed.

A list that cannot be read is returned with its fault, so that no other list is taken in its place.
"""

import re
from dataclasses import replace

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_SETS
from eigenhw.files.readers.numbers import is_literal
from eigenhw.files.readers.series import LINE, Series, blanked, numbered, tokenize
from eigenhw.files.readers.source.array import (
    NEARBY,
    Bracketed,
    find_lists,
    is_buffer,
    read_array,
    split_items,
)
from eigenhw.files.readers.source.code import Code
from eigenhw.files.readers.source.declarations import Declaration, declared_series, read_declaration
from eigenhw.files.readers.source.elements import read_elements
from eigenhw.files.readers.table import reported

_MOST_ARRAYS = MAX_SETS  # A file may have an array for each tap set.
_MOST_STRAY = 2  # So few numbers outside a list may be settings, such as a length and a rate.
_CALCULATED = "is a calculation; write the taps out in full"
_TAP_NAMES = re.compile(r"(?i)tap|coef|fir|filt|kernel|num|rrc|[lhb]pf?\b|pass|weight|^[bhw]([_\d]|$)")
_NUMBER = re.compile(r"(?<![\w.])[-+]?\.?\d[\w.+-]*")
_STRING_OR_SUBSCRIPT = re.compile(r'(?<![xX])"(?![01]+")[^"\n]*"|(?<=\w)\[[^\]]*\]')
_NUMBERS_ONLY = re.compile(r'(?m)^[ \t"]*[-+]?\.?\d[-+.,;"\deE \t]*$')


def _is_numeric(found: Bracketed, arrays: list[Series]) -> bool:
    """Return whether most items of the list look like numbers, even if they cannot be read."""
    tokens = [token.text for series in arrays for token in series.tokens]
    if tokens and all(map(is_literal, tokens)):
        return True
    plain = _STRING_OR_SUBSCRIPT.sub("", found.body)
    items = re.split(r",|(?<=\d)\s+", plain.strip().rstrip(","))
    return 2 * sum(bool(re.search(r'(?<!\w)\d|[xX]"', item)) for item in items) > len(items)


def _may_be_taps(found: Bracketed, declared: Declaration, arrays: list[Series]) -> bool:
    """Return whether a list of expressions is named like taps, and is not a record of pointers or text."""
    named = {series.name for series in arrays} & set(re.findall(r"\w+", found.body))
    pointers = named and found.text[found.opening] == "{"
    return bool(_TAP_NAMES.search(declared.name)) and not pointers and not re.search('["&]', found.body)


def _derived(code: Code, arrays: list[Series]) -> list[Series]:
    """Return a faulty list for taps that a script computes from an array, as in `h = half + half[::-1]`."""
    names = "|".join(re.escape(series.name) for series in arrays if series.name)
    before, after = r"[\d.]+[ \t]*\*[ \t]*|np\.(concatenate|r_|hstack)\W+", r"[ \t]*(\.?[*/]|\+|\[::-1\])"
    calculation = rf"(({before})({names})\b|({names}){after})"
    return [
        Series((), "array", name=found[1], fault=code.token(found).says(_CALCULATED))
        for found in re.finditer(rf"(?m)^(\w+)[ \t]*=[ \t]*{calculation}.*", code.live)
        if names and _TAP_NAMES.search(found[1]) and not re.fullmatch(names, found[1])
    ]


def _read_lists(code: Code) -> tuple[list[Series], list[Series], str]:
    """Return the lists of numbers, the other lists, and the code with both blanked out."""
    arrays: list[Series] = []
    others: list[Series] = []
    outside, described = code.live, 0
    for found in find_lists(code):
        typed = found.calls + "".join(re.findall(r"\A\s*,[^\n)]*\)", found.rest[:NEARBY]))
        declared = (
            Declaration() if found.assigned_at is None else read_declaration(code, found.assigned_at, typed)
        )
        try:
            new = read_array(code, found, declared, code.text[described : found.opening])
        except InputError as error:
            new = [Series((), "array", name=declared.name, fault=str(error))]
        if _is_numeric(found, new):
            arrays += new
            described = described if all(series.spare for series in new) else found.end
        else:
            others += [replace(series, spare=not _may_be_taps(found, declared, arrays)) for series in new]
        span = slice(found.opening, found.end + 1)
        outside = outside[: span.start] + blanked(outside[span]) + outside[span.stop :]
        if len(arrays) > _MOST_ARRAYS:
            raise InputError(f"holds more than {_MOST_ARRAYS} arrays; keep one list of taps in the file")
    return arrays, others, outside


def _unread(code: Code, arrays: list[Series], outside: str) -> list[str] | None:
    """Return remarks on numbers that are in no list. Return None if most are, so that the text is a table."""
    used = {token.line for series in arrays for token in series.tokens}
    unused = [line for line in tokenize(LINE, outside) if line.line not in used]
    stray = [line for line in unused if _NUMBERS_ONLY.fullmatch(line.text)]
    bracketed = outside != code.live
    count = sum(len(_NUMBER.findall(line.text)) for line in (stray if bracketed else unused))
    if count > sum(len(series.tokens) for series in arrays) - (not bracketed):
        return None
    if stray and count > _MOST_STRAY:
        raise stray[0].fault("stands outside the list; keep one list of numbers in the file")
    return reported(stray if bracketed else unused, "stands outside the list, and was left out")


def read_source(text: str, suffix: str) -> list[Series] | None:
    """Return the arrays of the text, or None if it is a table, perhaps with brackets in a title."""
    if not re.search(r"[\[({=]|define", text):
        return None
    code = Code(text, suffix)
    arrays, others, outside = _read_lists(code)
    for macro in re.finditer(r"define[ \t]+(\w+)[ \t]+([-+.\d][^,\n]*,.*)", outside):
        tokens = split_items(code, outside, macro.start(2), macro.end(2))
        arrays.append(declared_series(code, tokens, Declaration(macro[1]), text[: macro.start()]))
    names = {series.name for series in (*arrays, *others) if not is_buffer(series)}
    arrays += [series for series in read_elements(code) if series.name not in names]
    if not arrays and (_NUMBERS_ONLY.search(outside) or (code.language == "text" and not others)):
        return None
    others += _derived(code, arrays)
    faulty = any(series.fault for series in arrays) and not _NUMBERS_ONLY.search(outside)
    remarks = _unread(code, arrays, outside) if code.language == "text" and arrays and not faulty else []
    if remarks is None:
        return None
    computed = others or re.search(r"=\s*[\w.]+\(", outside)
    if computed and len(arrays) == 1 and (name := arrays[0].name) and not _TAP_NAMES.search(name):
        remarks.append(f"the taps were taken from {name}, the only list of numbers that is written out")
    return numbered(series.remarked(*remarks) for series in (*arrays, *others))
