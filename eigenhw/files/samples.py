"""Reads the user's own stimulus: an array, or a file in any format that taps come in."""

import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from eigenhw.core.arrays import Codes, Matrix
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format
from eigenhw.core.stream import INPUT, Stream
from eigenhw.core.wording import counted
from eigenhw.files.codes import refuse_split_decimals
from eigenhw.files.readers.binary import Arrays
from eigenhw.files.readers.detect import plain_text, read_binary, read_text_format
from eigenhw.files.readers.numbers import SpellingError, digits_of, is_index, numbers, written_bits
from eigenhw.files.readers.series import Series, Token, joined, preferred
from eigenhw.files.readers.table import Row, TextTable, is_number
from eigenhw.files.text import blaming, read_bytes
from eigenhw.stages.chain import Chain
from eigenhw.stages.stage import Stage

Stimulus = str | os.PathLike[str] | ArrayLike

_COMPLEX = re.compile(r"\(?([-+]?[\d.]+(?:e[-+]?\d+)?)([-+][\d.]+(?:e[-+]?\d+)?)[ij]\)?", re.IGNORECASE)


def _array(values: list[int | float]) -> Matrix:
    """Return the values as an array. Integers beyond 64 bits become reals, which the range check refuses."""
    return np.array(values, float if any(abs(value) >= 2**63 for value in values) else None)


def _words(tokens: list[Token], radix: int, stream: Stream) -> Matrix:
    """Unpack hex or binary `tdata` words into the codes of their samples."""
    codes = []
    for token in tokens:
        digits = digits_of(token, radix)
        if written_bits(digits, radix) > stream.bits:
            raise token.fault(f"is wider than the {stream.bits} bits of a tdata word")
        codes += stream.unpack(int(digits, radix), with_padding=False)
    return np.array(codes, np.int64)


def _i_and_q(row: Row) -> Row:
    """Split a row that is one complex number into its real and imaginary parts."""
    found = _COMPLEX.fullmatch(row[0].text) if len(row) == 1 else None
    return [Token(part, row[0].line) for part in found.groups()] if found else row


def _table(table: TextTable, stream: Stream) -> Matrix:
    """Read one frame from each row, after any index. A single channel may also run along the rows."""
    rows, channels = table.rows, stream.channels
    if table.radix != 10:
        return _words(table.cells, table.radix, stream)
    for title in table.titles[-1:]:
        if len(title) == channels and any(map(is_number, title)) and title[0].text and not is_index(title):
            raise joined(title, ",").fault(
                "is not a whole frame of numbers; if it is a title, put # before it"
            )
    if channels == 2:
        rows = [_i_and_q(row) for row in rows]
    if all(len(row) == channels + 1 for row in rows) and is_index([row[0] for row in rows]):
        rows = [row[1:] for row in rows]
    one_list = channels == 1 and all(table.continued[:-1])
    for row in rows:
        if len(row) != channels and not one_list:
            has = f"starts a row of {counted(len(row), 'column')}"
            raise row[0].fault(f"{has}, but the filter has {counted(channels, 'channel')}")
    series = Series(tuple(cell for row in rows for cell in row))
    values = numbers(series, stream.format.bits)
    if channels == len(rows) == 1 and all(isinstance(value, int) for value in values):
        refuse_split_decimals(series.tokens, values, ", or put one sample in each line")
    return _array(values)


def _lists(found: list[Series], stream: Stream, remarks: list[str]) -> Matrix:
    """Read one list as interleaved channels. Several lists are frames if nested, and otherwise channels."""
    lists = preferred(found)
    remarks += dict.fromkeys(remark for series in lists for remark in series.remarks)
    if len(lists) == 1 and lists[0].radix != 10 and lists[0].bits is None:
        return _words(list(lists[0].tokens), lists[0].radix, stream)
    values = [
        numbers(series, stream.format.bits)[:: -1 if series.reversal and series.reversal.by_index else 1]
        for series in lists
    ]
    if len(lists) == 1:
        return _array(values[0])
    lengths, flat = set(map(len, values)), _array([value for each in values for value in each])
    if lengths == {stream.channels} and all(series.name.endswith("]") for series in lists):
        return flat
    if len(lengths) > 1 or len(lists) != stream.channels:
        raise InputError(
            f"holds {len(lists)} lists of numbers; keep one, or one of the same length for each channel"
        )
    remarks.append(f"its lists were taken as the channels, {lists[0].label} first")
    return flat.reshape(len(lists), -1).T


def _binary(arrays: Arrays, stream: Stream) -> Matrix:
    """Return the file's one array. The full scale of a WAV file becomes that of the input format."""
    if len(arrays.named) != 1:
        raise InputError(f"holds {counted(len(arrays.named), 'array')} of numbers; keep just the samples")
    ((name, array),) = arrays.named.items()
    if arrays.sample_rate is None:
        return array.ravel() if name and 1 in array.shape else array  # MATLAB has no flat arrays.
    for index, channel in np.argwhere(~(abs(array) <= 1))[:1]:
        raise InputError(f"sample {index} is {array[index, channel]}, beyond the full scale of 1")
    within = stream.format
    codes = np.rint((array + 1) * 2 ** (within.bits - 1)) + within.min_code
    return np.asarray(codes.clip(max=within.max_code), np.int64)


def _read(path: Path, stream: Stream, remarks: list[str]) -> Matrix:
    data = read_bytes(path)
    if arrays := read_binary(path, data):
        return _binary(arrays, stream)
    try:
        found = read_text_format(path, plain_text(data), bits=stream.bits, columns=stream.channels)
        if isinstance(found, TextTable):
            remarks += found.remarks
            return _table(found, stream)
        return _lists(found, stream, remarks)
    except SpellingError as error:
        raise InputError(f"{error}; hex words belong in a .hex file") from None


def _frames(samples: ArrayLike, channels: int) -> Matrix:
    """Reshape the samples to (frames, channels)."""
    try:
        array = np.asarray(samples)
    except ValueError:
        raise InputError("its frames differ in length") from None
    if array.dtype.kind not in "iufc" or not array.size or not array.ndim:
        raise InputError("holds no list of samples")
    if array.dtype.kind == "c":
        array = np.stack([array.real, array.imag], axis=-1).reshape(len(array), -1)
    elif array.ndim == 1 and len(array) % channels == 0:
        array = array.reshape(-1, channels)
    if array.shape[1:] != (channels,):
        raise InputError(f"has the shape {array.shape}, but the filter takes frames of {channels} channel(s)")
    return array


def _codes(frames: Matrix, within: Format) -> Codes:
    """Convert samples to codes. Integers are codes, and so are whole reals that are too large for values."""
    low, high = within.min_code * within.step, (within.max_code + 1) * within.step
    fit_as_values = (frames >= low) & (frames <= high)
    whole = frames == np.rint(frames)
    if frames.dtype.kind == "f" and (not whole.all() or (within.frac and fit_as_values.all())):
        fit, span = fit_as_values, f"the values of {within} run from {low:g} to {high:g}"
        codes = np.rint(np.where(fit, frames, 0).astype(float) / within.step).clip(max=within.max_code)
    else:
        fit, codes = (frames >= within.min_code) & (frames <= within.max_code), frames
        span = f"the codes of {within} run from {within.min_code} to {within.max_code}"
    for index, channel in np.argwhere(~fit)[:1]:
        where = f"sample {index}" + f", channel {channel}" * (frames.shape[1] > 1)
        raise InputError(f"{where} is {frames[index, channel]}, but {span}")
    return np.asarray(codes, np.int64)


def load_stimulus(
    stimulus: Stimulus,
    chain: Stage | Chain,
    *,
    stream: Stream | None = None,
    remarks: list[str] | None = None,
) -> Codes:
    """Return codes of the shape (frames, channels). A complex array is I and Q; a flat one is interleaved.

    `stream` is the filter's input, for files of `tdata` words. Notes on skipped lines are added to `remarks`.
    """
    if not isinstance(stimulus, str | os.PathLike):
        with blaming("the stimulus"):
            return _codes(_frames(stimulus, chain.channels), chain.input)
    said: list[str] = []
    with blaming(stimulus):
        array = _read(Path(stimulus), stream or Stream(INPUT, chain.input, chain.channels), said)
        if remarks is not None:
            remarks += [f"{stimulus}: {remark}" for remark in said]
        return _codes(_frames(array, chain.channels), chain.input)
