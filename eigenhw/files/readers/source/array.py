"""Finds the bracketed lists in source code, and reads each one as an array of one or two dimensions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_NUMBERS
from eigenhw.files.readers.numbers import values_of
from eigenhw.files.readers.series import Reversal, Series, Token
from eigenhw.files.readers.source.code import Code, in_index_order
from eigenhw.files.readers.source.declarations import Declaration, declared_series

NEARBY = 80  # The characters after a list that are searched for an operator or an argument: about a line.
_LOOKAHEAD = 999  # The characters in which a list's first number must start. It allows for long comments.
_MOST_BRACKETS = 10_000  # This bounds the time spent on a file that is a program and not a table of taps.
_START = re.compile(
    r"""
    (?: (?P<sets> := | <- | (?<![=!>])=(?![=>]) | (?<!:):(?![:=]) ) \s*
      | ^[ \t]* (?:>>>[ \t]*)?                                           # a print, on a line of its own
      | (?P<braced> (?<=[\w\]]) ) [ \t]* \(? (?=\{)                       # C++, without the =
      | define[ \t]+\w+ (?P<macro>) [ \t]+ )
    (?P<calls>
      (?: (?:[-\w.()/^]{1,30}[ \t]*\*|-) [ \t]* (?=\[|np\.) )?              # a factor
      (?: [\w.:]+ (?:<[\w:,\ ]+>)? [ \t]* \( \s* (?=[\w.:]+\(|[\[({]) ){0,3}  # np.array( and its like
      (?: new\ \w+\[\][ \t]* | (?:std::)?(?:array|vector)(?:<[\w:,\ ]+>)?[ \t]*
        | vec! | \w*'(?=[({]) | & | c(?=\() | (?:Float|Int)\d\d )? )
    (?P<open> [\[({] )
    """,
    re.MULTILINE | re.VERBOSE,
)
_DESIGNATOR = r"\s*\d+\s*\]\s*="
_ROW = re.compile(rf"[\s,]*(?:'?\{{|\[(?!{_DESIGNATOR})|\((?=[^()]*(\([^()]*\)[^()]*)*,))")
_BARE_NUMBERS = re.compile(r"[-+]?[.\d][-+.\deE]*(\s+[-+]?[.\d][-+.\deE]*)+")
_KEEPS_ITEMS = re.compile(
    r"(?i)(?:\w+\.)*(?:\w*array(?:of)?|list(?:of)?|fi|tuple|tensor|vector|seq|vec!?|c|single|double|new"
    r"|float\d*|u?int\d*|short|\w+_t|\d+)"
)
_KEYED = re.compile(r"(?is)(?:\[\s*(\d{1,9})\s*\]\s*=|(\d{1,9}|others|default)\s*(?:=>|:\s))\s*(.+)")


@dataclass(frozen=True)
class Bracketed:
    """A list in source code, located by the offsets of its brackets in `text`."""

    text: str
    opening: int
    end: int
    calls: str
    """The calls and factors before the opening bracket, such as `np.array(`."""
    assigned_at: int | None
    """The offset at which the declaration ends, or None for a bare list."""

    @property
    def body(self) -> str:
        return self.text[self.opening + 1 : self.end]

    @property
    def rest(self) -> str:
        return self.text[self.end + 1 :]


def _outermost(text: str, start: int, end: int, separators: str = "") -> Iterator[int]:
    """Yield the offset of each separator outside all brackets, and of each outermost closing bracket."""
    depth = 0
    for found in re.compile(rf"[{separators}(\[{{}}\])]").finditer(text, start, end):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if not depth:
            yield found.start()


def _may_be_numbers(found: Bracketed) -> bool:
    """Return False for a block of statements, an expression, a subscript or a record of other lists."""
    bracket, body = found.text[found.opening], found.body
    if not re.search(r"[,&]" if bracket == "(" else r"[\d,]", body) or (";" in body and bracket != "["):
        return False
    if re.match(r"[ \t]*[-+.\w=:]", found.rest[:NEARBY]) and len(body.split()) < 3 and "," not in body:
        return False  # One or two words with more code behind them are a subscript or a range.
    return not re.search(r"[\w\"']\s*[:=]\s*(\w+\.\w+\()?[\[{]", body)


def find_lists(code: Code) -> Iterator[Bracketed]:
    """Yield the lists that are assigned to a name, and bare ones in a print or at the top of a file."""
    position = 0
    for _ in range(_MOST_BRACKETS):
        if not (start := _START.search(code.bare, position)):
            return
        position, opening = start.end(), start.start("open")
        text = code.bare if code.live[opening] == " " else code.live
        numeric = bool(
            re.match(r"[\s\[{(]*([\w.:<>]+[(){])?[-+. ]*\d", text[position : position + _LOOKAHEAD])
        )
        if not start["sets"] and start["macro"] is None:
            before = code.bare[: start.start()].rstrip()
            alone = (code.language == "text" or not before) and not before.endswith(("(", ","))
            if not numeric or not (alone or start["braced"] is not None):
                continue
        end = next(_outermost(text, opening, len(text)), -1)
        if end < 0 and numeric:
            raise InputError(f"line {code.line(opening)}: the {start['open']} is never closed")
        marks = [start.start(key) for key in ("sets", "braced", "macro") if start[key] is not None]
        found = Bracketed(text, opening, end, start["calls"], marks[0] if marks else None)
        if end >= 0 and _may_be_numbers(found):
            position = end
            yield found
    raise InputError("holds too much code; keep one list of taps in the file")


def _spans(text: str, start: int, end: int, separators: str) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each piece between separators outside any bracket, without its blanks."""
    cuts = [offset for offset in _outermost(text, start, end, separators) if text[offset] in separators]
    for before, after in pairwise([start - 1, *cuts, end]):
        piece = text[before + 1 : after]
        first = after - len(piece.lstrip())
        yield first, first + len(piece.strip())


def split_items(code: Code, text: str, start: int, end: int, square: bool = False) -> list[Token]:
    """Split a list at its commas. In MATLAB's and NumPy's `square` brackets, blanks and `;` separate too."""
    spans = list(_spans(text, start, end, ",;" if square else ",&" if code.language == "vhdl" else ","))
    tokens = []
    for number, (first, last) in enumerate(spans, 1):
        item = text[first:last]
        if directive := re.search(r"(?m)^[ \t]*[#`][ \t]*(if|el|endif|include).*", item):
            place = Token(directive[0].strip(), code.line(first + directive.start()))
            raise place.fault("is not settled by this file; keep one list of taps in the array")
        if not item and number < len(spans):
            raise InputError(f"line {code.line(first)}: a number is missing before a comma")
        spaced = (square and "(" not in item) or (len(spans) == 1 and _BARE_NUMBERS.fullmatch(item))
        words = re.finditer(r"\S+" if spaced else r"(?s).+", item)
        tokens += [Token(word[0], code.line(first + word.start())) for word in words]
    return tokens


def _split_rows(code: Code, found: Bracketed) -> list[list[Token]]:
    """Return the rows of an array of one or two dimensions. A single column is returned as one row."""
    text, position, square = found.text, found.opening + 1, found.text[found.opening] == "["
    rows = []
    while row := _ROW.match(text, position, found.end):
        last = next(_outermost(text, row.end() - 1, found.end))
        if re.match(rf"\s*(\{{|\[(?!{_DESIGNATOR}))", text[row.end() : last]):
            line = code.line(found.opening)
            raise InputError(f"line {line}: the array has over two dimensions; keep one list of taps")
        rows.append(split_items(code, text, row.end(), last, row[0].endswith("[")))
        position = last + 1
    if rows and (rest := text[position : found.end].strip(", \t\n")):
        raise Token(rest, code.line(text.index(rest, position))).fault("is not a row like those before it")
    if not rows:
        by_line = code.language == "matlab" and not re.search(r",[ \t]*\n", found.body)
        spans = _spans(text, position, found.end, ";" + "\n" * by_line)
        rows = [split_items(code, text, start, end, square) for start, end in spans if start < end] or [[]]
        if ";" not in found.body and len(set(map(len, rows))) > 1:  # This is one wrapped list.
            rows = [[token for row in rows for token in row]]
    return [[row[0] for row in rows]] if all(len(row) == 1 for row in rows) else rows


def _placed(tokens: list[Token], size: int | None) -> list[Token] | None:
    """Return the items in index order if all state their index, as in `3 => 40`, and otherwise None."""
    indexed, others = [], None
    for token in tokens:
        if not (keyed := _KEYED.fullmatch(token.text)):
            return None
        key, item = keyed[1] or keyed[2], Token(keyed[3], token.line)
        if key.isdecimal():
            indexed.append((int(key), item))
        else:
            others = item
    if not indexed:
        return [Token("0")]  # `others` alone clears a signal or a buffer.
    if others and not (size and size < MAX_NUMBERS):
        raise others.fault("fills an array of unknown length; write every tap out")
    given = {index for index, _ in indexed}
    filled = [(index, others) for index in range(size or 0) if index not in given] if others else []
    return in_index_order([*indexed, *filled])


def _refuse_calculation(code: Code, found: Bracketed, name: str) -> None:
    """Refuse a list that is only part of an expression, or that the code changes afterwards."""
    arguments = r"(\s*,[^()\n]*(?=\)))?" * ("(" in found.calls)  # These may state a dtype.
    harmless = r"[ \t]*\)*(\.?'|\.T\b|\.astype\([\w.]*float\w*\))?"
    rest = re.sub(rf"\A{arguments}{harmless}", "", found.rest) if found.calls != "'" else ""
    assignment = r"(\[[^\]\n]*\]|\([^)\n]*\))?\s*[-+*/]?=(?!=)|\.(append|extend|insert|reverse|pop|sort)\("
    functions = re.findall(r"[\w.!]+(?![\w.!]*')", found.calls.replace("::", "."))
    floor_division = re.match(r"[ \t)]*//\s*[\d(]", code.text[found.end + 1 :])
    if (
        (floor_division and code.language in ("python", "text"))
        or re.search("[*-]", found.calls)
        or re.match(r"[ \t]*([-+*/^\[(.]|>>|<<)", rest)
        or (name and re.search(rf"(?m)(^|;)[ \t]*{re.escape(name)}\s*({assignment})", rest))
        or not all(map(_KEEPS_ITEMS.fullmatch, functions))
    ):
        line = code.line(found.opening)
        raise InputError(f"line {line}: the array is only part of a calculation; write the taps out in full")
    written = code.text[found.opening + 1 : found.end].split()
    if not name and len(written) == 7 and written[3] == "...":  # NumPy prints three numbers at each end.
        raise Token("...", code.line(found.opening)).fault("stands for numbers that the print left out")


def _sized(series: Series, declared: Declaration, count: int, line: int) -> Series:
    """Check the number of items against the declared size. A short list has most often lost a number."""
    if declared.size is None or declared.size == count:
        return series
    sizes = f"line {line}: {series.name} is declared with {declared.size} entries but has {count}"
    if declared.literal_size or declared.size < count:
        return replace(series, fault=sizes)
    return series.remarked(f"{sizes}; the zeros after them were left out")


def _without_padding(series: Series, code: Code) -> Series:
    """Drop the zeros that pad an array beyond NUM_TAPS for Arm's Helium. Reversed, they would add delay."""
    counts = {
        text.strip("()uU \t") for key, text in code.constants.items() if re.search("(?i)num_?taps$", key)
    }
    count = int(counts.pop()) if len(counts) == 1 and re.fullmatch(r"[1-9]\d{0,5}", min(counts)) else 0
    padded = count and is_buffer(replace(series, tokens=series.tokens[count:]))
    return replace(series, tokens=series.tokens[:count]) if padded else series


def read_array(code: Code, found: Bracketed, declared: Declaration, comments: str) -> list[Series]:
    """Return a list for each row of the array. `comments` is the text between the last array and this one."""
    rows, line, arrays = _split_rows(code, found), code.line(found.opening), []
    _refuse_calculation(code, found, declared.name)
    for number, row in enumerate(rows):
        placed = _placed(row, declared.size) if row else None
        series = declared_series(code, placed or row, declared, comments)
        reversal = None if placed and code.language != "c" else declared.reversal
        if reversal and reversal.certain and code.language == "c":
            series = _without_padding(series, code)
        elif not reversal and (said := re.search(r"(?i)time.?reversed|reversed? order|cmsis", comments)):
            reversal = Reversal(f'a comment says "{said[0]}"', certain=False)
        if len(rows) > 1:
            series = replace(series, noun="row", name=f"{declared.name}[{number}]")
            if code.language in ("verilog", "vhdl") and declared.falls_anywhere:
                reversal = Reversal(f"{declared.name} has a falling range of indices", certain=False)
        elif declared.size != 1:
            series = _sized(series, declared, len(placed or row), line)
        if found.text is not code.live:
            remark = f"line {line}: {declared.name} is in a branch that is not compiled"
            series = replace(series.remarked(remark), spare=True)
        arrays.append(replace(series, reversal=reversal, spare=series.spare or is_buffer(series)))
    return arrays


def is_buffer(series: Series) -> bool:
    """Return whether the list is all zeros, as a cleared buffer is."""
    return bool(values := values_of(series.tokens)) and not any(values)
