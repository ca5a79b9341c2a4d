"""A source file, and the pieces of syntax that its languages share."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_SAMPLE_BITS
from eigenhw.files.readers.series import Series, Token, stated_format, stated_lengths
from eigenhw.files.readers.source.comments import language_of, live_code, uncommented
from eigenhw.files.readers.source.declarations import Declaration, read_declaration
from eigenhw.files.readers.source.literals import read_item

_CONSTANT = re.compile(
    r"(?im)^[ \t]*[#`][ \t]*define[ \t]+(\w+)[ \t]+(.+)"
    r"|\bconstant\s+(\w+)\s*:[^;:]*:=([^;]+);"
    r"|\b(?:const|constexpr|localparam|parameter)\b[^=;\n]{0,80}?(\w+)[ \t]*=([^;,{\n]+)"
)

_NO_DECLARATION = re.compile(
    r"__attribute__\s*\(\(.*?\)\)+|\b(PROGMEM|(__)?ALIGNED\(\w+\)|(public|private|protected):)"
    r"|(?m:^)[ \t]*[#`].*\n(?=\s*\S)"
)
_STATEMENT_END = r";(?!\s*\w+\s*\])|[{}]|[\])],|=.*[,\n]"


class Code:
    """The text as it is, `bare` without comments, and `live` without dead branches, all of one length."""

    def __init__(self, text: str, suffix: str) -> None:
        self.text, self.language = text, language_of(text, suffix)
        self.bare = uncommented(text, self.language)
        self.live = live_code(self.bare)
        self._starts = [0, *(found.end() for found in re.finditer("\n", text))]

    def line(self, offset: int) -> int:
        return bisect_right(self._starts, offset)

    @cached_property
    def constants(self) -> dict[str, str]:
        """The named constants that are defined just once."""
        pairs = [[part for part in found if part] for found in _CONSTANT.findall(self.live)]
        counts = Counter(name for name, _ in pairs)
        return {name: value for name, value in pairs if counts[name] == 1}

    def declaration(self, offset: int, typed: str = "") -> Declaration:
        """Of the statement whose `=` is at `offset`."""
        before = _NO_DECLARATION.sub("", self.bare[max(0, offset - 300) : offset]).rstrip()
        one_line = self.language in ("python", "matlab", "text")
        head = re.split(_STATEMENT_END + r"|\n" * one_line, before)[-1].strip()
        return read_declaration(head, typed, self.bare, self.language, self.constants)

    def series(self, tokens: Sequence[Token], declared: Declaration, comments: str) -> Series:
        """The items as plain numbers, in the format that they, their declaration or the `comments` state."""
        element = None if declared.frac else declared.element
        items = [read_item(token, self.constants, element) for token in tokens]
        sizes = {item.bits for item in items if item.bits}
        bits = declared.element or max(sizes, default=None)
        if declared.packed and (len(sizes) != 1 or declared.packed != len(items) * max(sizes)):
            raise tokens[0].fault(f"starts items that do not fill the {declared.packed} bits evenly")
        real = declared.real or any(item.real for item in items)
        container = declared.container or next((item.container for item in items if item.container), None)
        bits, frac = bits if bits and 2 <= bits <= MAX_SAMPLE_BITS else None, declared.frac
        if not real and (stated := stated_format(comments))[0]:
            if container and container < stated[0]:
                raise InputError(f"states taps of {stated[0]} bits, but holds them in {container}")
            bits, frac = stated
        if any(length != len(items) for length in stated_lengths(comments)[-1:]):
            raise InputError(
                f"states a length of {stated_lengths(comments)[-1]} but holds {len(items)} numbers"
            )
        series = Series(tuple(item.token for item in items), "array", name=declared.name)
        return replace(series, bits=bits, frac=frac, container=container, real=real)


def in_index_order(indexed: Sequence[tuple[int, Token]], firsts: Sequence[int] = (0, 1)) -> list[Token]:
    """Items that name their own places, each of which must be named once."""
    ordered = sorted(indexed, key=lambda pair: (pair[0], pair[1].line))
    first = ordered[0][0] if ordered[0][0] in firsts else firsts[0]
    for expected, (index, token) in enumerate(ordered, first):
        if index != expected:
            how = (
                f"is a second value for index {index}"
                if index < expected
                else f"leaves index {expected} without a value"
            )
            raise token.fault(how)
    return [token for _, token in ordered]
