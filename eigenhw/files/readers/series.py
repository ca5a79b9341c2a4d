"""The tokens of a file's text, and the lists of numbers that the readers make of them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format
from eigenhw.core.maxima import MAX_NUMBERS, MAX_SAMPLE_BITS
from eigenhw.core.wording import excerpt

MOST_CELLS = 10 * MAX_NUMBERS  # Bounds the memory for a matrix or a ROM image, which may be mostly empty.
LINE, WORD = r"\S(?:.*\S)?", r"\S+"  # Patterns for `tokenize`. A line leaves out the blanks at its ends.
_QUOTED_TOKEN, _QUOTED_NAME = 30, 20  # The characters that a message quotes, so that it fits a line.


class Token(NamedTuple):
    """A piece of a file's text, with its line number. The number is 0 if the file has no lines."""

    text: str
    line: int = 0

    def says(self, what: str) -> str:
        """Return a sentence about the token, which begins with its line number and its text."""
        return f"line {self.line}: " * bool(self.line) + f'"{excerpt(self.text, _QUOTED_TOKEN)}" {what}'

    def fault(self, what: str) -> InputError:
        return InputError(self.says(what))


def tokenize(pattern: str, text: str, line: int = 1) -> Iterator[Token]:
    """Yield a token for each match of the pattern. The text begins in the file's line number `line`."""
    position = 0
    for found in re.finditer(pattern, text):
        line += text.count("\n", position, found.start())
        position = found.start()
        yield Token(found[0], line)


class Reversal(NamedTuple):
    """The reason why a list has, or may have, its last tap first."""

    reason: str
    certain: bool = True
    by_index: bool = False
    """Whether the array's indices descend. Only that reason reverses a list of samples too."""


@dataclass(frozen=True)
class Series:
    """One list of numbers in a file: a column, a bank, an array or a variable."""

    tokens: tuple[Token, ...]
    noun: str = "list"
    number: int = 1
    """The position among the file's lists, counted from 1."""
    name: str = ""
    radix: int = 10
    bits: int | None = None
    """The width that the file states for its codes."""
    frac: int | None = None
    """The fraction bits that the file states."""
    container: int | None = None
    """The width of the C type. It locates the sign of a hex word, but the taps may be narrower."""
    real: bool = False
    """Whether the file declares floating point, however it spells the numbers."""
    signed: bool = False
    """Whether whole numbers are known to be signed codes, so that none can be an unsigned word."""
    reversal: Reversal | None = None
    remarks: tuple[str, ...] = ()
    """Notes for the user, which are shown if this list is taken."""
    spare: bool = False
    """Whether the list is taken only if it is selected, or if the file holds nothing else."""
    fault: str = ""
    """The reason why the list cannot be read. It stays a candidate, so that no other takes its place."""

    @property
    def label(self) -> str:
        return f"{self.noun} {self.number}" + f' ("{excerpt(self.name, _QUOTED_NAME)}")' * bool(self.name)

    def remarked(self, *remarks: str) -> "Series":
        return replace(self, remarks=(*self.remarks, *remarks))


def numbered(found: Iterable[Series]) -> list[Series]:
    return [replace(series, number=number) for number, series in enumerate(found, 1)]


def preferred(found: list[Series]) -> list[Series]:
    """Return the lists that are not spare, or all of them if there is no other."""
    return [series for series in found if not series.spare] or found


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def blanked(text: str, pattern: str = ".+") -> str:
    """Return the text with spaces in place of the pattern's matches. Offsets and newlines are kept."""
    return re.sub(pattern, lambda found: re.sub(".", " ", found[0]), text)


def joined(cells: Sequence[Token], separator: str = " ") -> Token:
    """Join the cells of a row into one token."""
    return Token(separator.join(cell.text for cell in cells), cells[0].line)


def word_width(token: Token) -> int:
    """Return the number of bits that the token states, if it is a valid width for taps."""
    if not re.fullmatch(r"[0-9]{1,2}", token.text) or not 2 <= int(token.text) <= MAX_SAMPLE_BITS:
        raise token.fault(f"is not a width from 2 to {MAX_SAMPLE_BITS} bits")
    return int(token.text)


def stated_formats(text: str) -> list[tuple[int, int]]:
    """Return the bits and fraction bits from each comment in which eigenhw or MATLAB states a format."""
    ours = re.findall(r"(?i)coefficient format: (q\d+\.\d+|sfix\w+)", text)
    matlabs = re.findall(r"(?i)\bnumerator[ \t]*:[ \t]*([su])(\d{1,3}),[ \t]*(-?\d{1,3})", text)
    return [(each.bits, each.frac) for each in map(Format.parse, ours)] or [
        (word_width(Token(bits)) + (sign in "uU"), int(frac)) for sign, bits, frac in matlabs
    ]


def stated_format(text: str) -> tuple[int | None, int | None]:
    """Return the last of the `stated_formats`, or two Nones."""
    return [(None, None), *stated_formats(text)][-1]


def stated_lengths(text: str) -> list[int]:
    """Return the filter lengths that MATLAB's comments state."""
    return [int(length) for length in re.findall(r"(?i)\bfilter length[ \t]*:[ \t]*(\d{1,9})", text)]
