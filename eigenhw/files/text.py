"""Reads a user's file, however their editor or spreadsheet saved it."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_FILE_BYTES

UNREADABLE = "\ufffd"
"""The character that replaces bytes in an unknown code page."""
PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(ord("!"), ord("~") + 1)}
)
"""A `str.translate` table that turns typographic minus signs, spaces and full-width letters into ASCII."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # It is tried first, because it starts with UTF-16's mark.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put `source`, such as a file's name, before each line of an `InputError`. None adds nothing."""
    try:
        yield
    except InputError as error:
        if source is None:
            raise
        raise InputError("\n".join(f"{source}: {line}" for line in str(error).split("\n"))) from None


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return the content of a file, which must be within the size limit. Call it within `blaming(path)`."""
    if Path(path).is_dir():
        raise InputError("is a folder, not a file")
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than {MAX_FILE_BYTES // 2**20} MiB, the most that eigenhw reads")
    return data


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:  # Over half of the characters are ASCII in UTF-16 without a mark.
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")

    def legacy(run: re.Match[str]) -> str:
        """Decode bytes that are not UTF-8. Western accents come in ones and twos, unlike other scripts."""
        raw = run[0].encode(errors="surrogateescape")
        return raw.decode("cp1252", errors="replace") if len(raw) < 3 else UNREADABLE

    return re.sub("[\udc80-\udcff]+", legacy, data.decode(errors="surrogateescape"))


def decode_text(data: bytes) -> str:
    """Decode UTF-8, -16, -32 or else Windows-1252, with plain newlines and no byte-order mark."""
    text = _decode(data)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("is a workbook or an archive; save it as plain text or CSV")
    if "\0" in text:
        raise InputError("is not a text file")
    return re.sub("\r*\n|\r", "\n", text.replace("\ufeff", "")).removesuffix("\x1a")


def read_text(path: str | os.PathLike[str]) -> str:
    """Return the text of a user's file. Every fault is an `InputError` that starts with the path."""
    with blaming(path):
        return decode_text(read_bytes(path))
