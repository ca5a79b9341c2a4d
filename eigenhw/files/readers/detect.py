"""Recognizes a file's format by its content, and reads it. The suffix decides only doubtful cases."""

import re
from dataclasses import replace
from pathlib import Path

from eigenhw.files.folder import NOTICE
from eigenhw.files.readers.binary import Arrays, read_mat, read_npy, read_npz, read_wav
from eigenhw.files.readers.console import is_console, read_console
from eigenhw.files.readers.generated import SETS_COMMENT, read_listed, split_sets, unmarked_texts
from eigenhw.files.readers.records import read_json
from eigenhw.files.readers.series import LINE, Series, Token, tokenize
from eigenhw.files.readers.source.read import read_source
from eigenhw.files.readers.table import TextTable, read_table
from eigenhw.files.readers.vendor import read_addressed, read_coe, read_fcf, read_mif
from eigenhw.files.text import PLAIN_SIGNS, decode_text

_ZIP_HEAD = 300  # These bytes hold the header of an archive's first entry, with a name of any usual length.
_MAT4_HEAD = 20  # The bytes of a version 4 MAT-file's header: five small integers, and no signature.
_BYTE_DIGITS = 2  # Words as short as 01 and 10 are more likely bytes in hex than binary words.
_SPACED_THOUSANDS = re.compile(r"(?<![\d.])\d{1,3}[\u00a0\u2009\u202f]\d{3}(?![\d.])")


def read_binary(path: Path, data: bytes, select: int | str | None = None) -> Arrays | None:
    """Return the arrays of a NumPy, MATLAB or WAV file, or None if the file is none of those."""
    old_mat = path.suffix.lower() == ".mat" and b"\0\0\0" in data[:_MAT4_HEAD]
    if old_mat or re.match(rb"MATLAB \d\.\d", data):
        return read_mat(data, select)
    if data.startswith((b"RIFF", b"RIFX", b"RF64")) and data[8:12] == b"WAVE":
        return read_wav(data)
    if data.startswith(b"PK\x03\x04") and b".npy" in data[:_ZIP_HEAD]:
        return read_npz(data)
    return read_npy(data) if data.startswith(b"\x93NUMPY") else None


def plain_text(data: bytes) -> str:
    """Decode the text, with plain signs and spaces. Refuse a no-break space inside a number like 1 024."""
    text = decode_text(data)
    if text.isascii():
        return text
    for line in tokenize(LINE, text):
        if (grouped := _SPACED_THOUSANDS.search(line.text)) and not re.search(r"[^\W\d]", line.text):
            raise Token(grouped[0], line.line).fault("may be one number or two; write it without the space")
    return text.translate(PLAIN_SIGNS)


def _radix(text: str, suffix: str, bits: int | None) -> int:
    """Return the radix of a table's words. Those for `$readmemb` and in AMD's `.mif` are binary."""
    if suffix not in (".hex", ".mem", ".mif"):
        return 10
    if record := re.match(r"\s*(:[0-9A-Fa-f]{10,})", text):
        raise Token(record[1], 1).fault("is a record of Intel HEX; save the memory as a .mif file")
    words = re.sub(r"//.*|@\w+|_", "", text).split()
    sizes = set(map(len, words))
    binary = set("".join(words)) <= {"0", "1"} and len(sizes) == 1 and max(sizes) > _BYTE_DIGITS
    if binary and (suffix == ".mif" or sizes == {bits}):
        return 2
    return 10 if suffix == ".mif" else 16


def read_text_format(
    path: Path, text: str, *, radix: int | None = None, bits: int | None = None, columns: int | None = None
) -> TextTable | list[Series]:
    """Return the lists of a recognized format, such as JSON or C, or else the text as a table.

    The caller may state the `radix`, the `bits` of a word and the number of `columns` that it expects.
    """
    suffix = path.suffix.lower()
    if suffix in (".csv", ".txt"):
        sets, texts = unmarked_texts(path)
        if texts.get(suffix) == text:
            return [replace(series, bits=None, frac=None, signed=True) for series in sets]
    if re.match(r'\s*(\[\s*)?\{\s*"', text):  # A JSON list without objects is read as source code.
        return read_json(text)
    if suffix == ".coe" or re.search(r"(?im)^[ \t]*(memory_initialization_)?radix[ \t]*=", text):
        return split_sets(read_coe(text), text)
    has_size = all(re.search(rf"(?im)(^|;)[ \t]*{key}[ \t]*=", text) for key in ("width", "depth"))
    if has_size and (suffix == ".mif" or re.search(r"(?i)\bcontent\b", text)):
        return split_sets(read_mif(text), text)
    if NOTICE in text and ("h[0]..." in text or suffix not in (".csv", ".hex", ".mem", ".txt")):
        return read_listed(text)
    if re.search(r"(?im)^[ \t]*(numerator|sos matrix)[ \t]*:[ \t]*$", text):
        return read_fcf(text)
    if re.search(r"(?m)^[ \t]*@[0-9a-fA-F]", text):
        return read_addressed(text, radix or _radix(text, ".mem", bits))
    if is_console(text):
        return read_console(text)
    if (found := read_source(text, suffix)) is not None:
        return [replace(series, radix=radix) for series in found] if radix else found
    table = read_table(text, radix or _radix(text, suffix, bits), columns)
    if table.radix == 16 and SETS_COMMENT in text:
        bits, frac = table.stated
        return split_sets(Series(tuple(table.cells), radix=16, bits=bits, frac=frac), text)
    return table
