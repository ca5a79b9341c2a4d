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
_LONGEST_DECLARATION = 300  # In characters: a few lines. It bounds the work for each list.
_STATEMENT_END = r";(?!\s*\w+\s*\])|[{}]|[\])],|=.*[,\n]"


class Code:
    """A source file in three versions of equal length.

    `text` is as written, `bare` has no comments, and `live` also lacks the branches that are not compiled.
    """

    def __init__(self, text: str, suffix: str) -> None:
        self.text, self.language = text, language_of(text, suffix)
        self.bare = uncommented(text, self.language)
        self.live = live_code(self.bare)
        self._starts = [0, *(found.end() for found in re.finditer("\n", text))]

    def line(self, offset: int) -> int:
        return bisect_right(self._starts, offset)

    def token(self, found: re.Match[str]) -> Token:
        return Token(found[0], self.line(found.start()))

    @cached_property
    def constants(self) -> dict[str, str]:
        """The named constants that are defined exactly once."""
        pairs = [[part for part in found if part] for found in _CONSTANT.findall(self.live)]
        counts = Counter(name for name, _ in pairs)
        return {name: value for name, value in pairs if counts[name] == 1}

    def declaration(self, offset: int, typed: str = "") -> Declaration:
        """Return the declaration that ends at `offset`. `typed` is any cast around its list."""
        before = _NO_DECLARATION.sub("", self.bare[max(0, offset - _LONGEST_DECLARATION) : offset]).rstrip()
        one_line = self.language in ("python", "matlab", "text")
        head = re.split(_STATEMENT_END + r"|\n" * one_line, before)[-1].strip()
        return read_declaration(head, typed, self.bare, self.language, self.constants)

    def series(self, tokens: Sequence[Token], declared: Declaration, comments: str) -> Series:
        """Return the items as plain numbers, with the format that they, the declaration or a comment give."""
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
        if (lengths := stated_lengths(comments)) and lengths[-1] != len(items):
            raise InputError(f"states a length of {lengths[-1]} but holds {len(items)} numbers")
        series = Series(tuple(item.token for item in items), "array", name=declared.name)
        return replace(series, bits=bits, frac=frac, container=container, real=real)


def in_index_order(indexed: Sequence[tuple[int, Token]]) -> list[Token]:
    """Sort items by their indices, which must start at 0 or 1 and have no gap and no repeat."""
    ordered = sorted(indexed, key=lambda pair: (pair[0], pair[1].line))
    first = 1 if ordered[0][0] == 1 else 0
    for expected, (index, token) in enumerate(ordered, first):
        if index < expected:
            raise token.fault(f"is a second value for index {index}")
        if index > expected:
            raise token.fault(f"leaves index {expected} without a value")
    return [token for _, token in ordered]
