"""Finds the rows or columns of a table that could be taps."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile, groupby
from statistics import mean

from eigenhw.core.errors import InputError
from eigenhw.files.readers.numbers import FEWEST_FOR_PATTERN, WHOLE, is_index, is_symmetric, values_of
from eigenhw.files.readers.series import MOST_CELLS, Series, Token, joined
from eigenhw.files.readers.table import Row, TextTable, is_number, reported

ALL = "all"
"""The name of the list of all numbers in a table, in reading order."""

_MOST_HEADINGS = 4  # So many numbers may stand before integer taps, such as a count, a rate and a width.
_HEADINGS_OF_REALS = 3  # So many whole numbers before real taps are checked for being such headings.
_OUTLIER_RATIO = 4  # A whole number so many times above every real tap is more likely a count or a rate.
_OUTLIER_FLOOR = 2  # Taps of 1 and 2 occur beside small reals, as the centre of a Nyquist filter does.
_FEWEST_TO_COMPARE = 5  # Among fewer numbers than this, none can be said to stand out.
_SUM_ERROR = 1e-6  # The relative error of a sum that a spreadsheet prints with about seven digits.
_GAIN_SPREAD = 0.05  # The relative difference that is allowed between the DC gains of a bank's sets.
_INDEX_NAMES = ("n", "k", "i", "idx", "index", "no", "no.", "nr", "nr.")


def _symmetric(tokens: Sequence[Token]) -> bool:
    return is_symmetric(values_of(tokens))


def _labelled(rows: list[Row], radix: int) -> list[Series]:
    """Return the lists in rows that start with a name: `taps,1,2,1` among settings, or `h0,1` and so on."""
    rows = [row for row in map(_split_label, rows) if len(row) > 1]
    stems = [re.sub("[0-9]+", "0", row[0].text) for row in rows]
    numbered = rows[stems.index(stems[-1]) :] if rows else []
    numbering = [Token("".join(re.findall(r"[0-9]+", row[0].text)[-1:])) for row in numbered]
    alone = all(count < FEWEST_FOR_PATTERN or stem == stems[-1] for stem, count in Counter(stems).items())
    if alone and {len(row) for row in numbered} == {2} and is_index(numbering):
        return [Series(tuple(row[1] for row in numbered))]
    rows = [row for row in rows if re.match(r"\(?[-+]?\.?\d", row[1].text)]
    taps = [row for row in rows if row[0].text.lower() == "taps" and (len(row) > 2 or len(rows) == 1)]
    lists = taps or [row for row in rows if len(row) > 2 and is_number(row[2], radix)]
    for label, *cells in lists:
        if label.text.endswith(f" {cells[-1].text}"):
            raise label.fault("may be a name or a tap; leave a tap bare")
    return [Series(tuple(row[1:]), "row", n, row[0].text) for n, row in enumerate(lists, 1)]


def _split_label(row: Row) -> Row:
    """Return the row with its label as the first cell. `h = 1` may have been read as one cell or three."""
    if len(row) > 2 and re.match(r"\d+ ?[=:]", f"{row[1].text} {row[2].text}"):  # As in `tap 3: 40`.
        row = [joined(row[:2]), *row[2:]]
    first, *rest = (cell for cell in row if cell.text not in ("=", ":") or cell is row[0])
    label, *values = re.split(r"\s*[=:]\s*", first.text, maxsplit=1)
    return [Token(text, first.line) for text in (label, *filter(None, values))] + rest


def _columns(table: TextTable) -> list[Series]:
    """Return the columns that hold numbers, except one that is headed as an index."""
    rows, width = table.rows, max(map(len, table.rows))
    names = [cell.text for cell in table.header] or [""] * width
    if width == 1 and table.titles and table.titles[-1][0].text.lower() in _INDEX_NAMES:
        names = [table.titles[-1][0].text]  # Only the index column has any numbers.
    found = []
    for index, name in enumerate(names):
        column = [row[index] if index < len(row) else Token("", row[0].line) for row in rows]
        counts = name.lower() in _INDEX_NAMES and is_index(column)
        if not counts and (width == 1 or any(is_number(cell, table.radix) for cell in column)):
            found.append(Series(tuple(column), "column", index + 1, name))
        elif index and (scale := next((cell for cell in column if cell.text in ("*", "/")), None)):
            raise scale.fault("scales the numbers; write them out in full")
    return found


def _unpadded(cells: Row, padded_behind: bool) -> tuple[Token, ...]:
    """Drop a row's leading empty cells. Refuse if symmetry shows that an empty end cell was a tap."""
    tokens = tuple(dropwhile(lambda cell: not cell.text, cells))
    for padded, (lone, *others) in ((len(tokens) < len(cells), tokens[::-1]), (padded_behind, tokens)):
        inner = [token.text for token in others]
        if padded and lone.text != "0" and len(set(inner)) > 1 and inner == inner[::-1]:
            raise lone.fault("mirrors an empty cell at the row's other end; fill that in, or delete it")
    return tokens


def _refuse_whole_among_reals(tokens: Sequence[Token], values: list[float]) -> None:
    """Refuse a whole number at either end that looks like a count, a rate or pandas' heading 0."""
    largest = max(abs(value) for value, token in zip(values, tokens, strict=True) if "." in token.text)
    outlier = max(_OUTLIER_RATIO * largest, _OUTLIER_FLOOR)
    for index in (*range(_HEADINGS_OF_REALS), len(values) - 1):
        token, rest = tokens[index], values[index + 1 :]
        counts = not index and values[0] in (len(rest), len(rest) - 1) and values[0] > _OUTLIER_FLOOR
        heads = not index and token.text == "0" and is_symmetric(rest)
        stands_out = len(values) >= _FEWEST_TO_COMPARE and values[index] > outlier
        if WHOLE.fullmatch(token.text) and (counts or heads or stands_out):
            raise token.fault(
                f"looks like a count or a heading; delete it, or write {token.text}.0 if it is a tap"
            )


def _refuse_false_ends(tokens: Sequence[Token]) -> None:
    """Refuse end numbers that spoil the symmetry of the others, and look like a heading or a sum."""
    values = values_of(tokens)
    if len(values) <= FEWEST_FOR_PATTERN or is_symmetric(values):
        return
    way_out = "delete it, or set filter.read_as if it is a tap"
    if 2 * sum("." in token.text for token in tokens) > len(tokens):
        _refuse_whole_among_reals(tokens, values)
    elif all(WHOLE.fullmatch(token.text) for token in tokens):
        for head, rest in ((values[:count], values[count:]) for count in range(1, _MOST_HEADINGS + 1)):
            stands_out = len(rest) >= _FEWEST_TO_COMPARE and max(head) > max(map(abs, rest))
            if is_symmetric(rest) and len(set(rest)) > 1 and (len(rest) in head or stands_out):
                raise tokens[0].fault(f"looks like a count or a heading; {way_out}")
    *rest, last = values
    if last and is_symmetric(rest) and abs(last - sum(rest)) <= _SUM_ERROR * abs(last) and len(set(rest)) > 1:
        raise tokens[-1].fault(f"is the sum of the rest; {way_out}")


def _blocks(column: Series, table: TextTable) -> list[Series]:
    """Split a single column at its blank lines if the parts are symmetric filters, or else keep it whole."""
    runs = groupby(enumerate(column.tokens), lambda item: item[1].line - item[0])
    blocks = [tuple(token for _, token in run) for _, run in runs]
    if len(blocks) > 1 and all(map(_symmetric, blocks)):
        lists = [Series(block, "list", number) for number, block in enumerate(blocks, 1)]
        return [*lists, replace(column, name=ALL, spare=True)]
    if _symmetric(column.tokens) or len(blocks) == len(column.tokens):
        return [column]
    above = [title[0].line for title in table.titles[-1:]] + [comment.line for comment in table.comments]
    after_heading = table.titles and blocks[0][0].line - 1 not in above
    gaps = [block[0].line for block in blocks[0 if after_heading else 1 :]]
    return [column.remarked(f"line {gaps[0]}: the gap above it was taken to hold no tap") if gaps else column]


def _even_sums(lists: list[Series]) -> bool:
    """Return whether three or more lists have about the same sum, as the tap sets of a bank do."""
    sums = [sum(values_of(series.tokens)) for series in lists]
    return len(sums) >= FEWEST_FOR_PATTERN and max(sums) - min(sums) < _GAIN_SPREAD * abs(mean(sums))


def _matrix(table: TextTable, selecting: bool) -> list[Series]:
    """Return the lists of a matrix: its columns, its rows, or one list that is wrapped over the lines."""
    rows, lengths = table.rows, [len(row) for row in table.rows]
    columns, banks = _columns(table), [Series(tuple(row), "row", n) for n, row in enumerate(rows, 1)]
    whole = Series(tuple(table.cells), name=ALL)
    indexed = is_index([row[0] for row in rows])
    *continued, last = table.continued
    if all(continued) and not last and not indexed:
        return [whole]
    if indexed or (table.header and not is_index(rows[0])):
        return columns[1:] if len(columns) > 1 and is_index(columns[0].tokens) else columns
    if len(set(lengths[1:])) == 1 and lengths[0] != lengths[1] and len(rows) > max(lengths):
        raise joined(rows[0]).fault("is unlike the rows below it; if it is a heading, put # before it")
    are_banks, are_columns = (all(_symmetric(s.tokens) for s in lists) for lists in (banks, columns))
    tall = max(lengths) <= len(rows)
    if not are_banks and not are_columns:
        short_end = len(set(lengths[:-1])) == 1 and lengths[-1] < lengths[0]
        if all(continued) and not (selecting and tall and not short_end and not _symmetric(whole.tokens)):
            return [whole]
        if short_end and _symmetric(whole.tokens):
            return [whole]
    if are_banks != are_columns and min(len(rows), max(lengths)) >= FEWEST_FOR_PATTERN:
        tall = are_columns
    elif tall and len(columns) >= FEWEST_FOR_PATTERN and _even_sums(banks) and not _even_sums(columns):
        tall = False
    likely, others = (columns, banks) if tall else (banks, columns)
    if len(likely) > 1 and is_index(likely[0].tokens):
        return likely[1:]
    if not (are_banks or are_columns) and _symmetric(whole.tokens):
        doubt = "the whole table is symmetric, as one wrapped list would be"
        likely = [series.remarked(f'{doubt}; filter.select = "{ALL}" reads that') for series in likely]
    return [*likely, *(replace(series, spare=True) for series in (*others, whole))]


def _candidates(table: TextTable, selecting: bool) -> list[Series]:
    """Return the lists that the table's shape suggests."""
    rows, every = table.rows, table.titles + table.rows
    if not rows or any(
        row[0].text.lower() == "taps" and len(row) > 2 and is_number(row[1], table.radix) for row in every
    ):
        found = _labelled(every, table.radix)
        used = {token.line for series in found for token in series.tokens}
        unused = [joined(row) for row in every if row[0].line not in used]
        if rows and (stray := next((row[0] for row in rows if is_number(row[0])), None)):
            raise stray.fault("stands outside the row of taps; keep one list of numbers in the file")
        return [series.remarked(*reported(unused)) for series in found]
    width = max(map(len, rows))
    if width * len(rows) > MOST_CELLS:
        raise InputError(f"has {len(rows)} rows of up to {width} cells; keep one list of taps in the file")
    if len(rows) == 1 or table.radix != 10:
        return [Series(_unpadded(table.cells, len(rows) == 1 and table.open_ended))]
    if width > 1:
        return _matrix(table, selecting)
    return [block for column in _columns(table) for block in _blocks(column, table)]


def table_series(table: TextTable, *, selecting: bool = False, trusting: bool = False) -> list[Series]:
    """Return every row or column that could be the taps, leaving out an index.

    `selecting` means that the spec has `filter.select`, and `trusting` that it has `filter.read_as`.
    """
    found = _candidates(table, selecting)
    if len(found) == 1 and not trusting and table.radix == 10:
        _refuse_false_ends(found[0].tokens)
    bits, frac = table.stated
    return [
        replace(series, radix=table.radix, bits=bits, frac=frac, remarks=(*table.remarks, *series.remarks))
        for series in found
    ]
