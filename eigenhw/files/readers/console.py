"""Reads vectors as MATLAB, Octave and R print them, and Octave's text files."""

import re
from dataclasses import dataclass, field
from decimal import Decimal

from eigenhw.files.readers.numbers import DECIMAL
from eigenhw.files.readers.series import LINE, WORD, Series, Token, numbered, tokenize

_NAME = re.compile(r"([^\W\d][\w.]*) *=|# name: (\w+)")
_SCALE = re.compile(r"1(?:[.,]0+)?[eE]([-+]?\d{1,3})\s*\*")
_COLUMNS = re.compile(r"Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?")
_R_LINE = re.compile(r"\[(\d{1,9})\]((?:\s+[-+.\deE]+)+)")
_PASSED_OVER = re.compile(
    r"(>>|octave:\d+>|>|[#%]).*|\d+[×x]\d+ \w+ (row vector|column vector|matrix)|[^\W\d]\w* = [-+.\de]+"
)


@dataclass
class _Variable:
    """A printed variable, whose rows are collected line by line."""

    name: str
    scale: Token | None = None
    rows: list[list[Token]] = field(default_factory=list)
    row: int = 0
    """The row that the next line extends. Each `Columns` heading starts again at row 0."""
    heading: Token | None = None

    def add(self, cells: list[Token]) -> None:
        """Add a line's numbers to the next row, and check them against the `Columns` heading."""
        if self.row == len(self.rows):
            self.rows.append([])
        row = self.rows[self.row]
        span = self.heading and _COLUMNS.fullmatch(self.heading.text)
        ends = len(row) + 1, len(row) + len(cells)
        if self.heading and span and ends != (int(span[1]), int(span[2] or span[1])):
            raise self.heading.fault("does not agree with the numbers that are there")
        row += cells
        self.row += 1

    def series(self) -> list[Series]:
        """Return the variable's lists. A scale factor's line is a spare list that cannot be read."""
        found, rows = [], self.rows
        remarks: tuple[str, ...] = ()
        if self.scale and (power := _SCALE.fullmatch(self.scale.text)):
            fault = self.scale.says("is only the factor that is common to the numbers below it")
            found.append(Series((self.scale,), "row", spare=True, fault=fault))
            rows = [[_scaled(cell, int(power[1])) for cell in row] for row in rows]
            remarks = (self.scale.says("was applied; such a print has few digits, so save the taps in full"),)
        noun = "row"
        if rows and len(rows) >= len(rows[0]) and len(set(map(len, rows))) == 1:
            noun, rows = "column", [list(column) for column in zip(*rows, strict=True)]
        noun = "variable" if len(rows) == 1 else noun
        return found + [
            Series(tuple(row), noun, name=self.name, remarks=remarks, spare=len(row) == 1) for row in rows
        ]


def _scaled(cell: Token, power: int) -> Token:
    """Multiply a decimal token by 10^power, with only one rounding."""
    return Token(repr(float(Decimal(cell.text.lower().replace("d", "e")).scaleb(power))), cell.line)


def is_console(text: str) -> bool:
    """Return whether the text is a console's print. A single `h =` above numbers is only a title."""
    every = re.findall(LINE, text)
    lines = [line for line in every if _NAME.fullmatch(line) or not _PASSED_OVER.fullmatch(line)]
    if any("[" in line or "{" in line for line in lines):
        return lines[0].startswith("[1]") and all(map(_R_LINE.fullmatch, lines))
    names = sum(bool(_NAME.fullmatch(line)) for line in lines)
    prompted = any(line.startswith((">>", "octave:")) for line in every)
    return names + prompted > 1 or any(_SCALE.fullmatch(line) or _COLUMNS.fullmatch(line) for line in lines)


def read_console(text: str) -> list[Series]:
    """Return the lists of every variable in the print."""
    variables = [_Variable("")]
    for line in tokenize(LINE, text):
        variable = variables[-1]
        if named := _NAME.fullmatch(line.text):
            variables.append(_Variable(named[1] or named[2]))
        elif _SCALE.fullmatch(line.text) and not variable.rows and not variable.scale:
            variable.scale = line
        elif _COLUMNS.fullmatch(line.text):
            variable.heading, variable.row = line, 0
        elif indexed := _R_LINE.fullmatch(line.text):
            if indexed[1] == "1":
                variables.append(variable := _Variable("", rows=[[]]))
            if not variable.rows or len(variable.rows[0]) + 1 != int(indexed[1]):
                raise line.fault("does not carry on from the line above")
            variable.rows[0] += tokenize(WORD, indexed[2], line.line)
        elif not _PASSED_OVER.fullmatch(line.text):
            if not all(map(DECIMAL.fullmatch, line.text.split())):
                raise line.fault("is not a row of real numbers; if it is a title, put % before it")
            variable.add(list(tokenize(WORD, line.text, line.line)))
    return numbered(series for variable in variables for series in variable.series())
