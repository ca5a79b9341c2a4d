"""Reads rows and columns of text, for taps, samples and measured responses.

Every line is a comment, a title or a row. Titles stand above the rows, and a remark names each one.
"""

import csv
import re
from dataclasses import dataclass
from itertools import takewhile

from eigenhw.files.readers.numbers import (
    DECIMAL,
    DIGITS,
    FEWEST_FOR_PATTERN,
    PREFIXED,
    WHOLE,
    SpellingError,
    is_symmetric,
    values_of,
)
from eigenhw.files.readers.series import Token, blanked, joined, stated_format, tokenize

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
Row = list[Token]

# The start of a comment. A spreadsheet's errors (#DIV/0!, ####), percentages and bullets are excluded.
_COMMENT = re.compile(
    r"//|(?<=\s)%(?=\s*\w)|#(?![A-Z/0]+[!?]|N/A|#+$)"
    r"|^\s*(%|!|--(?![.\d])|;(?!\s*[-+.\d])|\*(?![-+.,\deE\s]+$))|(?<=\s)--(?=\s*[^\W\d])"
)
_DECORATION = re.compile(r"sep=.|```\w*|[-=_*\s|+:]{3,}|(name: .*)?dtype: \w+", re.IGNORECASE)
_NO_VALUE = re.compile(r"[-+]?(nan|inf(inity)?)|n/?a|null|none", re.IGNORECASE)
_SETTING = re.compile(
    r"(?i)\b(rate|length|count|number of|gain|scale|shift|fs|order|[km]?hz|bits|interval|seconds|version)\b"
)
_LONGEST_SYMBOL = 2  # Headings such as "b", "a0" and "dB" are valid hex too, so only longer ones raise doubt.
_MOST_REPORTED = 4  # More remarks on skipped lines would bury a design's other notes.


@dataclass(frozen=True)
class _Dialect:
    """A table's delimiter and decimal mark. A space as the delimiter stands for any run of blanks."""

    delimiter: str
    point: str = "."

    def cells(self, line: Token) -> list[Token]:
        """Split a line into cells, without the empty ones at its end."""
        if self.delimiter == " ":
            texts = [text.rstrip(",") for text in line.text.split()]
        elif '"' in line.text:
            try:
                texts = next(csv.reader([line.text], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:
                raise line.fault("is not a row of CSV") from None
        else:
            texts = line.text.split(self.delimiter)
        texts = [text.strip(" \t\"';") for text in texts]
        while texts and not texts[-1]:
            texts.pop()
        if self.point != ".":
            pointed = ((text, text.replace(self.point, ".")) for text in texts)
            texts = [new if DECIMAL.fullmatch(new) else old for old, new in pointed]
        return [Token(text, line.line) for text in texts]


def _detect_dialect(lines: list[Token], columns: int | None) -> _Dialect:
    """Find the dialect from the lines that hold only numbers, since a title may hold anything.

    Where several `columns` are expected and no other delimiter occurs, commas are the delimiter.
    """
    numeric = [line for line in lines if re.fullmatch(r"[-+.,;|\"'\seE\d]*\d[.,;|\"'\s]*", line.text)]
    text = "\n".join(line.text for line in numeric or lines[-1:])
    if columns and columns > 1 and not re.search(r'[;|]|\d[ \t]+[-+.\d]|"[-+]?\d+,\d', text):
        return _Dialect(",")
    point = "," if re.search(r"\d,\d", text) and "." not in text else "."
    if point == ",":
        _refuse_grouping(numeric, ",")
    if re.search(r";[^\n]", text) or (";" in text and not re.search(r",.*,|\..*,|,.*\.", text)):
        return _Dialect(";", point)
    if "|" in text:
        return _Dialect("|", point)
    if re.search(r"[^,\s]\t+[^,\s]|^\t", text, re.MULTILINE) and not re.search(r"\d +[-+\d]|,\s", text):
        return _Dialect("\t", point)
    if re.search(r"[\d.][\"']?[ \t]+[\"']?[-+.\d]", text):
        return _Dialect(" ", point)
    if point == "," and re.search(r'"[-+]?\d+,\d', text):
        return _Dialect(",", point)
    if point == "," and len(numeric) > 1 and _one_decimal_column(text.split("\n")):
        return _Dialect(";", point)
    if point == "," and re.search(r"\d, ", text) and len(numeric) == 1:
        raise numeric[0].fault("has commas with and without a space; write decimals with a point")
    return _Dialect(",") if "," in text else _Dialect(" ")


def _one_decimal_column(lines: list[str]) -> bool:
    """Return whether lines such as `0,25` must be one column of decimals, and not two of integers."""
    parts = [re.fullmatch(r"\s*([-+]?\d+)(?:,(\d+))?([eE][-+]?\d+)?", line) for line in lines]
    found = [part for part in parts if part]
    if len(found) < len(parts):
        return False
    telling = (part[1] == "-0" or not part[2] or part[3] or re.match(r"0\d", part[2]) for part in found)
    return any(telling) or all(part[1] == "0" for part in found)


def _refuse_grouping(lines: list[Token], mark: str) -> None:
    """Refuse numbers such as 1,024 or 1.024 where the `mark` could be a thousands separator."""
    if len(lines) < 2 and not any(re.search('[;"]', line.text) for line in lines):
        return
    cells = [cell for line in lines for cell in tokenize(r"[^;|\s\"']+", line.text, line.line)]
    marked = [cell for cell in cells if mark in cell.text]
    grouped = all(_GROUPED.fullmatch(cell.text) for cell in marked)
    large = any(re.fullmatch(r"[-+]?[1-9]\d\d?", cell.text) for cell in cells)
    if marked and grouped and (mark == "," or large):
        raise marked[0].fault(
            "may have a thousands separator or a decimal mark; write it without doubt, as 1024 or 1.0240"
        )


@dataclass(frozen=True)
class TextTable:
    """The rows of a text file, with the titles and comments around them."""

    rows: list[Row]
    """The rows from the first one that is not a title."""
    titles: list[Row]
    remarks: tuple[str, ...]
    radix: int = 10
    stated: tuple[int | None, int | None] = (None, None)
    """The bits and fraction bits that a comment gives."""
    open_ended: bool = False
    """Whether the last row ends in a comma or the delimiter."""
    continued: tuple[bool, ...] = ()
    """For each row, whether it ends in a comma."""
    comments: tuple[Token, ...] = ()
    """The comments that have a line to themselves."""

    @property
    def cells(self) -> Row:
        return [cell for row in self.rows for cell in row]

    @property
    def header(self) -> Row:
        """The lowest title that has a cell for each column, other than a row of units."""
        width = max(map(len, self.rows), default=0)
        fitting = [title for title in self.titles[-2:] if len(title) == width]
        if len(fitting) == 2 and all(re.fullmatch(r"\W*|[\[(].*[\])]", cell.text) for cell in fitting[1]):
            return fitting[0]
        return fitting[-1] if fitting else []


def is_number(cell: Token, radix: int = 10) -> bool:
    """Return whether the cell is written as a number, or as a missing one such as NaN."""
    patterns = (DECIMAL, PREFIXED, _NO_VALUE) if radix == 10 else (DECIMAL, DIGITS[16], DIGITS[2])
    return any(pattern.fullmatch(cell.text.replace("_", "")) for pattern in patterns)


def _has_word(text: str) -> bool:
    """Return whether the text holds a word or a date. A spreadsheet's error, such as #REF!, is neither."""
    return not text.startswith("#") and bool(re.search(r"(?<![\w.,])[^\W\d](?![.,]\d)|\d{4}-\d\d-\d\d", text))


def _is_title(row: Row, radix: int) -> bool:
    """Return whether the row is a title. A title needs a word, so no mistyped number is skipped."""
    if not row[0].text and len(row) > 1 and all(cell.text == str(n) for n, cell in enumerate(row[1:])):
        return True  # pandas heads unnamed columns like this.
    if len(row) > 1 and all(re.fullmatch(r"[-\[\]()]*|\[1\]", cell.text) for cell in row):
        return True  # This is the row of units for columns that have none.
    worded = [cell for cell in row if not is_number(cell, radix) and _has_word(cell.text)]
    return bool(worded) and (not is_number(row[0], radix) or 2 * len(worded) > len(row) or len(row) == 2)


def _numbers_columns(rows: list[Row]) -> bool:
    """Return whether the first row only numbers the columns of reals below it, from 0 or from 1."""
    first, width = [cell.text for cell in rows[0]], len(rows[0])
    counts = any(first == [str(n + start) for n in range(width)] for start in (0, 1))
    reals = all(len(row) == width and all("." in cell.text for cell in row) for row in rows[1:])
    return 1 < width < len(rows) - 1 and counts and reals


def _settings(rows: list[Row], notes: dict[int, str]) -> tuple[int, list[str]]:
    """Count the top rows that are settings written as `number // meaning`, as REW writes them.

    `notes` holds the comment of each line. The count is returned with remarks on doubtful rows.
    """
    head = list(takewhile(lambda row: len(row) == 1 and row[0].line in notes, rows))
    rest = rows[len(head) :]
    if not head or len(rest) < 2 or sum(row[0].line in notes for row in rest) > len(rest) / 2:
        return 0, []
    everything = values_of([cell for row in rows for cell in row])
    if is_symmetric(everything):
        return 0, []
    if any(row[0].text in (str(len(rest)), str(sum(map(len, rest)))) for row in head):
        return len(head), []
    for (cell,) in head:
        if _SETTING.search(notes[cell.line]) or is_symmetric(everything[len(head) :]):
            raise cell.fault("may be part of a heading; put # before it if so, or else delete its comment")
    return 0, [head[0][0].says("has a comment, as a heading might, and was taken for a number of the list")]


def _refuse_false_title(title: Row, rows: list[Row], line: Token) -> None:
    """Refuse a title that may be the first row of data: a hex word, or numbers with a word before them."""
    if len(title) == 1 and DIGITS[16].fullmatch(title[0].text) and len(title[0].text) > _LONGEST_SYMBOL:
        raise SpellingError(title[0], "may be a heading, to be deleted, or a hex word", '"hex"')
    if re.fullmatch(r"(?i)\W*[x×*]\s*(1(\.0*)?e|10\^|2\^)[-+(]*\d+\W*", line.text):
        raise line.fault("scales the numbers; write them out in full")
    ends = [cell.text.rpartition(" ")[2].replace(",", ".") for cell in title]
    remarked = [cell for cell in title if " " in cell.text]
    if len(remarked) == 1 and len(title) == len(rows[0]) and all(map(DECIMAL.fullmatch, ends)):
        mirrored = ends[0].lstrip("-") == rows[-1][0].text.lstrip("-") != rows[0][0].text.lstrip("-")
        if len(title) > 1 or mirrored or (ends[0].startswith("-") and remarked[0].text.count(" ") == 1):
            raise remarked[0].fault("may be a heading or data; start a heading with #, and leave data bare")
    listed = list(takewhile(is_number, reversed(title)))
    if len(rows[0]) > 1 and len(listed) > 1 and not all(WHOLE.fullmatch(cell.text) for cell in listed):
        raise line.fault("may be a heading or data; start a heading with #, and leave data bare")


def _without_label(lines: list[Token]) -> list[Token]:
    """Remove the label from a line such as `h = 1, 2,`, whose list continues on the next line."""
    for index, line in enumerate(lines[:-1]):
        if found := re.fullmatch(r"\s*[^\W\d][\w ]*[=:]\s*([-+.\d][-+.,\deE\s]*,)", line.text):
            return [*lines[:index], Token(found[1], line.line), *lines[index + 1 :]]
        if not _has_word(line.text):
            break
    return lines


def reported(lines: list[Token], what: str = "was skipped as a title") -> list[str]:
    """Return remarks on skipped lines. Of many, the last are quoted, as the likeliest to be mistyped data."""
    hidden, shown = lines[:-_MOST_REPORTED], lines[-_MOST_REPORTED:]
    more = [f"lines {hidden[0].line} to {hidden[-1].line} were skipped"] if len(hidden) > 1 else []
    return [*more, *(line.says(what) for line in (shown if more else lines))]


def read_table(text: str, radix: int = 10, columns: int | None = None) -> TextTable:
    """Split the text into titles and rows. A known number of `columns` helps to tell decimal commas."""
    lines, notes, comments = [], {}, []
    bare = blanked(text, r"(?s)/\*.*?\*/") if "*/" in text else text
    for line, number in tokenize(".+", bare):
        found = _COMMENT.search(line)
        kept = line[: found.start()] if found else line
        if kept.strip(" \t,;|\"'") and not _DECORATION.fullmatch(kept.strip()):
            lines.append(Token(kept.rstrip(), number))
            if found:
                notes[number] = line[found.end() :]
        elif found:
            comments.append(Token(line.strip(), number))
    if not lines:
        return TextTable([], [], ())
    lines = _without_label(lines)
    dialect = _detect_dialect(lines, columns)
    if columns is None:
        _refuse_grouping(lines, ".")
    every = [row for line in lines if (row := dialect.cells(line))]
    titles = list(takewhile(lambda row: _is_title(row, radix), every))
    labelled = list(takewhile(lambda row: is_number(row[0], radix), reversed(titles)))
    if len(titles) == len(every) and len(labelled) >= FEWEST_FOR_PATTERN:  # Each number has a word beside it.
        titles = titles[: -len(labelled)]
    rows, by_number, remarks = every[len(titles) :], {line.line: line for line in lines}, list[str]()
    if rows:
        if titles and dialect.delimiter == " " and len(rows[0]) == 1:  # There is only one column.
            titles[-1] = [joined(titles[-1])]
        if titles:
            _refuse_false_title(titles[-1], rows, by_number[titles[-1][0].line])
        count, remarks = _settings(rows, notes)
        headings = takewhile(
            lambda row: len(row) == len(rows[0]) > 1 and not any(map(is_number, row)), reversed(titles[-2:])
        )
        skipped = [*titles[: len(titles) - len(list(headings))], *rows[:count]]
        rows = rows[count:]
        if not titles and _numbers_columns(rows):
            skipped.append(rows.pop(0))
        remarks += reported([Token(by_number[row[0].line].text.strip(), row[0].line) for row in skipped])
    texts = [by_number[row[0].line].text for row in rows]
    open_ended = bool(rows) and texts[-1].endswith((dialect.delimiter, ","))
    continued = tuple(each.endswith(",") for each in texts)
    stated = stated_format(text)
    return TextTable(rows, titles, tuple(remarks), radix, stated, open_ended, continued, tuple(comments))
