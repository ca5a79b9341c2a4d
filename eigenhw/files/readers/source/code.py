"""Removes the comments and uncompiled branches of a source file, and finds its named constants."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Literal

from eigenhw.files.readers.series import Token, blanked

Language = Literal["c", "verilog", "vhdl", "python", "matlab", "text"]

_SUFFIXES: dict[Language, str] = {
    "c": ".c .h .cc .cpp .cxx .hh .hpp .ino .cu .cs .java .js .ts .rs .go",
    "verilog": ".v .vh .sv .svh",
    "vhdl": ".vhd .vhdl",
    "python": ".py .jl .r .toml .yaml .yml",
    "matlab": ".m",
}
_SIGNS: dict[Language, str] = {
    "vhdl": r"(?im)^[ \t]*(constant|signal)\s+\w+\s*:[^=]",
    "verilog": r"(?m)^[ \t]*(localparam|parameter|assign)\s.*=.*[;{]|\d's?[hdb][0-9a-fA-F]",
}
_STRING = r'"[^"\n]*"'
_SLASHES = r"/\*.*?(?:\*/|\Z)|//[^\n]*"
_BLOCK = r"^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}"
_HASH = r"#(?![ \t]*(?:if|el|endif|define|include))[^\n]*"
_COMMENTS: dict[Language, str] = {
    "c": _SLASHES,
    "verilog": _SLASHES,
    "vhdl": r"/\*.*?(?:\*/|\Z)|--[^\n]*",
    "python": r'""".*?"""|' + r"'''.*?'''|#[^\n]*",
    "matlab": rf"{_BLOCK}|[%#][^\n]*|\.\.\.[^\n]*\n",
    "text": rf"{_SLASHES}|{_BLOCK}|%[^\n]*|{_HASH}|(?<!\S)--(?![.\d])[^\n]*|\.\.\.[ \t]*\n",
}
_MOST_DIRECTIVES = 200  # Each one searches all text before it, so later ones are left unevaluated.
_DIRECTIVE = re.compile(r"(?m)^[ \t]*[#`][ \t]*(ifdef|ifndef|if|elif|elsif|else|endif)\b(.*)")
_CONSTANT = re.compile(
    r"(?im)^[ \t]*[#`][ \t]*define[ \t]+(\w+)[ \t]+(.+)"
    r"|\bconstant\s+(\w+)\s*:[^;:]*:=([^;]+);"
    r"|\b(?:const|constexpr|localparam|parameter)\b[^=;\n]{0,80}?(\w+)[ \t]*=([^;,{\n]+)"
)


def _language_of(text: str, suffix: str) -> Language:
    """Return the language that the suffix, or else the content, points to."""
    by_suffix = (language for language, suffixes in _SUFFIXES.items() if suffix in suffixes.split())
    by_content = (language for language, sign in _SIGNS.items() if re.search(sign, text))
    return next(by_suffix, None) or next(by_content, "text")


def _uncommented(text: str, language: Language) -> str:
    """Blank out the comments, and join each line that ends in `\\` or MATLAB's `...` to the next."""

    def blank(found: re.Match[str]) -> str:
        if found["string"]:
            return found[0]
        return " " * len(found[0]) if found[0].startswith(("\\", "...")) else blanked(found[0])

    return re.sub(rf"(?ms){_COMMENTS[language]}|\\[ \t]*\n|(?P<string>{_STRING})", blank, text)


def _holds(directive: str, condition: str, before: str) -> bool | None:
    """Evaluate a directive's condition. Return None unless the text `before` it settles the result."""
    name = condition.strip().strip("()")
    if directive in ("if", "elif") and name in ("0", "1"):
        return name == "1"
    definitions = re.findall(rf"(?m)^[ \t]*[#`][ \t]*(define|undef)[ \t]+{re.escape(name)}\b(.*)", before)
    if [kind for kind, _ in definitions] != ["define"]:
        return None
    if directive in ("if", "elif"):
        return {"0": False, "1": True}.get(definitions[0][1].strip())
    return directive != "ifndef"


def _live_code(bare: str) -> str:
    """Blank out the branches that are certainly not compiled, and the directives that choose them."""
    pieces: list[str] = []
    # Each open conditional has a pair: whether this branch is compiled, and whether an earlier one was.
    stack: list[tuple[bool | None, bool | None]] = []
    position = 0
    for found in list(_DIRECTIVE.finditer(bare))[:_MOST_DIRECTIVES]:
        piece, dead = bare[position : found.start()], any(taken is False for taken, _ in stack)
        pieces.append(blanked(piece) if dead else piece)
        position, directive = found.end(), found[1]
        holds = _holds(directive, found[2], "".join(pieces))
        if directive.startswith("if"):
            stack.append((holds, holds))
        elif stack and directive != "endif" and (done := stack[-1][1]) is not None:
            taken = False if done else True if directive == "else" else holds
            stack[-1] = taken, done or taken
        settled = bool(stack) and stack[-1][1] is not None
        if directive == "endif" and stack:
            stack.pop()
        pieces.append(blanked(found[0]) if settled or dead else found[0])
    return "".join(pieces) + bare[position:]


class Code:
    """A source file in three versions of equal length.

    `text` is as written, `bare` has no comments, and `live` also lacks the branches that are not compiled.
    """

    def __init__(self, text: str, suffix: str) -> None:
        self.text, self.language = text, _language_of(text, suffix)
        self.bare = _uncommented(text, self.language)
        self.live = _live_code(self.bare)
        self._starts = [0, *(found.end() for found in re.finditer("\n", text))]

    def line(self, offset: int) -> int:
        """Return the line number in `text`. The other versions join continued lines, so they have fewer."""
        return bisect_right(self._starts, offset)

    def token(self, found: re.Match[str]) -> Token:
        return Token(found[0], self.line(found.start()))

    @cached_property
    def constants(self) -> dict[str, str]:
        """The named constants that are defined exactly once."""
        pairs = [[part for part in found if part] for found in _CONSTANT.findall(self.live)]
        counts = Counter(name for name, _ in pairs)
        return {name: value for name, value in pairs if counts[name] == 1}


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
