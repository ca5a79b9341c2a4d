"""Reads a measured magnitude response: columns of frequency and dB, as in CSV, FRD and REW's text."""

import re
from pathlib import Path

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_NUMBERS
from eigenhw.core.wording import counted
from eigenhw.files.readers.detect import plain_text
from eigenhw.files.readers.numbers import decimal
from eigenhw.files.readers.table import TextTable, read_table
from eigenhw.files.text import blaming, read_bytes

_HERTZ = {"k": 1e3, "m": 1e6, "g": 1e9}


def _headings(table: TextTable, width: int) -> list[str]:
    """Return each column's heading with its unit, from the titles or, for REW, from the last comment."""
    fitting = [title for title in table.titles if len(title) == width]
    if fitting:
        return [" ".join(cell.text for cell in column) for column in zip(*fitting[-2:], strict=True)]
    texts = (*table.comments, *(cell for title in table.titles for cell in title))
    above = [line for line in texts if line.line < table.rows[0][0].line]
    last = max((line.line for line in above if re.search(r"(?i)hz|freq", line.text)), default=0)
    words = " ".join(line.text for line in above if line.line == last)
    names = re.findall(r"[^\W\d][\w/]*(?:\s*[(\[][^)\]]*[)\]])?", words)
    return names if len(names) == width else [""] * width


def _level_column(headings: list[str], table: TextTable) -> int:
    """Return the index of the column that holds the level in dB."""
    in_db = [n for n, heading in enumerate(headings) if n and re.search(r"(?i)(?<![a-z])db|spl", heading)]
    if len(in_db) == 1:
        return in_db[0]
    if len(in_db) > 1 or len(headings) > 3:
        raise table.rows[0][0].fault(
            f"starts a row of {len(headings)} columns; keep the frequency and one level in dB"
        )
    if re.search(r"(?i)phase|deg|\blin|real|\bre\b|volt|[(\[]V", headings[1]):
        raise InputError(f'its second column is "{headings[1]}", and should be the level in dB')
    return 1


def read_response(path: Path) -> tuple[list[tuple[float, float]], tuple[str, ...]]:
    """Return the points (Hz, dB) by rising frequency, and remarks on skipped lines. A phase is ignored."""
    with blaming(path):
        text = plain_text(read_bytes(path))
        if re.search(r"(?im)^\s*#\s*[kmg]?hz\s+[syzhg]\b", text):
            raise InputError("is a Touchstone file; export the frequency and the level in dB as two columns")
        table = read_table(text, columns=2)
        if not 2 <= len(table.rows) <= MAX_NUMBERS // 2:
            raise InputError(f"holds {len(table.rows)} rows; a response has 2 to {MAX_NUMBERS // 2}")
        width = max(2, len(table.rows[0]))
        if odd := next((row for row in table.rows if len(row) != width), None):
            raise odd[0].fault(f"starts a row of {counted(len(odd), 'column')}, where {width} are expected")
        headings, rows = _headings(table, width), table.rows
        if place := next((n for n, text in enumerate(headings) if re.search("(?i)hz|freq", text)), 0):
            headings.insert(0, headings.pop(place))
            rows = [[row[place], *row[:place], *row[place + 1 :]] for row in rows]
        unit = re.search(r"(?i)([kmg])hz", headings[0])
        hertz, level = _HERTZ[unit[1].lower()] if unit else 1.0, _level_column(headings, table)
        falling = decimal(rows[0][0]) > decimal(rows[-1][0])
        points: list[tuple[float, float]] = []
        for row in rows[:: -1 if falling else 1]:
            frequency = decimal(row[0]) * hertz
            if frequency < 0 or (points and frequency <= points[-1][0]):
                raise row[0].fault("is a negative frequency, or is out of order")
            points.append((frequency, float(decimal(row[level]))))
        return points, table.remarks
