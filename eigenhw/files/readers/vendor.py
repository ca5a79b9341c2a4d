"""Reads the files of vendors' tools: AMD's `.coe`, MATLAB's `.fcf`, Intel's `.mif` and `$readmemh` images."""

import re
from itertools import cycle

from eigenhw.core.errors import InputError
from eigenhw.files.readers.numbers import twos_complement
from eigenhw.files.readers.series import (
    LINE,
    MOST_CELLS,
    WORD,
    Series,
    Token,
    blanked,
    line_at,
    stated_format,
    stated_formats,
    stated_lengths,
    tokenize,
    word_width,
)

_MOST_OVERWRITES = 4  # The writes per address, on average. It bounds the work, and lets a file clear first.
_MOST_DIGITS = 200  # More than any valid word has. Converting a huge number would be slow.
_RADIXES = {"hexadecimal": 16, "binary": 2}
_MIF_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_MIF_ENTRY = re.compile(r"(?s)(?:\[\s*(\w+)\s*\.\.\s*(\w+)\s*\]|(\w+))\s*:\s*([-+\w\s]+)")


def _split_tokens(text: str, line: int) -> tuple[Token, ...]:
    """Split the text at commas and blanks. Its first line has the number `line`."""
    if gap := re.search(r",\s*,|\A\s*,", text):
        raise InputError(f"line {line + line_at(text, gap.end()) - 1}: a number is missing before a comma")
    return tuple(tokenize(r"[^,\s]+", text, line))


def read_coe(text: str) -> Series:
    """Read the `keyword = value;` statements of a `.coe`. What follows a `;` on its line is a comment."""
    settings: dict[str, tuple[Token, ...]] = {}
    keyword = r"(?:memory_initialization_)?(radix|vector)|(coefdata|coefficient_width)"
    # A statement or bare numbers after a `;` are kept: people write `radix=16; coefdata=…` on one line.
    bare = re.sub(rf"(?i);(?![ \t]*(?:(?:{keyword})\s*=|\S+;)).*", ";", re.sub(r"(?m)^[ \t]*;.*", "", text))
    starts = list(re.finditer(rf"(?i)\b(?:{keyword})\s*=", bare))
    for start, end in zip(starts, [*(found.start() for found in starts[1:]), len(bare)], strict=False):
        key = (start[1] or start[2]).lower().replace("vector", "coefdata")
        if key in settings:
            raise InputError(f"line {line_at(bare, start.start())}: {key} is given twice")
        value, closed, rest = bare[start.end() : end].partition(";")
        if not closed and value.rstrip().endswith(","):
            line = line_at(bare, start.end() + len(value.rstrip()))
            raise InputError(f"line {line}: {key} ends in a comma and no ; so the file seems cut short")
        if stray := re.search(r"(?m)^[ \t]*([-+\w.]+)[ \t]*(?:[,;]|$)", rest):
            line = line_at(bare, end - len(rest) + stray.start(1))
            raise Token(stray[1], line).fault(f"comes after the ; that ends {key}")
        settings[key] = _split_tokens(value, line_at(bare, start.end()))
    for key in ("radix", "coefdata"):
        if not settings.get(key):
            raise InputError(f"has no {key}; a .coe file reads radix=10; coefdata=1,2,1;")
    radix, (bits, frac) = settings["radix"][0], stated_format(text)
    if radix.text not in ("2", "10", "16"):
        raise radix.fault("is not a radix of 2, 10 or 16")
    if width := settings.get("coefficient_width"):
        bits = word_width(width[0])
    return Series(settings["coefdata"], radix=int(radix.text), bits=bits, frac=frac)


def read_fcf(text: str) -> list[Series]:
    """Read the value on each line below each `Numerator:`, in the radix and format that comments state."""
    if found := re.search(r"(?im)^[ \t]*(denominator|sos matrix|lattice)\b[^:\n]*:", text):
        raise InputError(f"line {line_at(text, found.start())}: this is not a direct-form FIR filter")
    spelling = re.search(r"(?i)coefficient format\s*:\s*(hexadecimal|binary)", text)
    radix = _RADIXES[spelling[1].lower()] if spelling else 10
    heads = list(re.finditer(r"(?im)^[ \t]*numerator[ \t]*:", text))
    formats, lengths = stated_formats(text), stated_lengths(text)
    bare, filters = blanked(text, "%.*").replace(",", "."), []
    for index, head in enumerate(heads):
        body = bare[head.end() : heads[index + 1].start() if head is not heads[-1] else None]
        tokens = tuple(tokenize(LINE, body, line_at(text, head.end())))
        if len(lengths) == len(heads) and lengths[index] != len(tokens):
            raise InputError(f"states a length of {lengths[index]} but holds {len(tokens)} numbers")
        bits, frac = formats[index] if len(formats) == len(heads) else (None, None)
        real = radix == 10 or bits is None
        filters.append(Series(tokens, "filter", index + 1, radix=radix, bits=bits, frac=frac, real=real))
    return filters


def _integer(text: str, radix: int, statement: Token) -> int:
    try:
        return int(text[:_MOST_DIGITS], radix)
    except ValueError:
        raise Token(text, statement.line).fault(f"is not a whole number in radix {radix}") from None


def _mif_radix(setting: Token) -> int:
    if setting.text.upper() not in _MIF_RADIXES:
        raise setting.fault("is not BIN, OCT, DEC, UNS or HEX")
    return _MIF_RADIXES[setting.text.upper()]


def read_mif(text: str) -> Series:
    """Read the entries `address : words;` and `[first..last] : words;` of a `.mif`. Later ones overwrite."""
    settings = {"address_radix": Token("HEX"), "data_radix": Token("HEX")}
    entries = []
    bare = blanked(blanked(text, r"--[^\n]*|%[^%]*%"), r"(?i)\bcontent\s+begin\b")
    for statement in tokenize(r"[^;\s](?:[^;]*[^;\s])?", bare):
        if found := re.fullmatch(r"(?i)(width|depth|address_radix|data_radix)\s*=\s*(\w+)", statement.text):
            settings[found[1].lower()] = Token(found[2], statement.line)
        else:
            entries.append(statement)
    if not {"width", "depth"} <= set(settings) or not entries or entries.pop().text.upper() != "END":
        raise InputError("is not a whole .mif file, with WIDTH, DEPTH, CONTENT BEGIN and a last END;")
    bits, depth = word_width(settings["width"]), _integer(settings["depth"].text, 10, settings["depth"])
    if not 0 < depth <= MOST_CELLS:
        raise settings["depth"].fault(f"is not a depth from 1 to {MOST_CELLS}")
    address_radix, data_radix = _mif_radix(settings["address_radix"]), _mif_radix(settings["data_radix"])
    memory: dict[int, Token] = {}
    used = filled = 0  # `used` is the end of the words, ignoring ranges of zeros; `filled` counts writes.
    for entry in entries:
        if not (found := _MIF_ENTRY.fullmatch(entry.text)):
            raise entry.fault("is not an address and its words, as in 0 : FF6A;")
        codes = [_integer(word, data_radix, entry) for word in found[4].split()]
        codes = [code if code < 0 else twos_complement(entry, code, bits, bits) for code in codes]
        first = _integer(found[1] or found[3], address_radix, entry)
        end = _integer(found[2], address_radix, entry) + 1 if found[2] else first + len(codes)
        filled += end - first
        if not first < end <= depth or len(codes) > end - first or filled > _MOST_OVERWRITES * depth:
            raise entry.fault(f"does not fit its addresses, or the DEPTH of {depth}")
        memory.update(zip(range(first, end), cycle(Token(str(code), entry.line) for code in codes)))
        used = max(used, end) if any(codes) or not found[2] else used
    remarks = [f"addresses {used} to {depth - 1} are empty or filled with zeros, and were left out"]
    frac = stated_format(text)[1]
    tokens = _in_order(memory, 0, used)
    return Series(tokens, bits=bits, frac=frac, signed=True, remarks=tuple(remarks * (used < depth)))


def _in_order(memory: dict[int, Token], start: int, end: int) -> tuple[Token, ...]:
    """Return the words from address `start` up to `end`, and refuse a gap."""
    for address in range(start, end):
        if address not in memory:
            line = memory[min(later for later in memory if later > address)].line
            raise InputError(f"line {line}: address {address} (hex {address:X}) has no word; fill the gap")
    return tuple(memory[address] for address in range(start, end))


def read_addressed(text: str, radix: int) -> list[Series]:
    """Read a `$readmemh` image, in which `@` and a hex address places the next word (IEEE 1800, 21.4)."""
    memory: dict[int, Token] = {}
    address = 0
    for token in tokenize(WORD, blanked(text, r"(?s)/\*.*?\*/|//[^\n]*")):
        if token.text.startswith("@"):
            address = _integer(token.text[1:], 16, token)
        elif address in memory:
            raise token.fault(f"is a second word for address {address} (hex {address:X})")
        else:
            memory[address], address = token, address + 1
    start, (bits, frac) = min(memory, default=0), stated_format(text)
    remarks = (f"its first word, at hex address {start:X}, was taken as the start",) * bool(start)
    tokens = _in_order(memory, start, max(memory, default=-1) + 1)
    return [Series(tokens, radix=radix, bits=bits, frac=frac, remarks=remarks)]
