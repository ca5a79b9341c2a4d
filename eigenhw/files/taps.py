"""Reads a tap file of any format. A file that leaves doubt is refused, with the key that would settle it."""

from dataclasses import dataclass
from pathlib import Path

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format
from eigenhw.core.maxima import MAX_NUMBERS, MAX_TAPS
from eigenhw.files.choice import choose
from eigenhw.files.codes import AskedFormat, ReadAs, interpret, scaling_remarks
from eigenhw.files.folder import NOTICE
from eigenhw.files.readers.detect import plain_text, read_binary, read_text_format
from eigenhw.files.readers.layout import table_series
from eigenhw.files.readers.numbers import SpellingError
from eigenhw.files.readers.series import Reversal, Series
from eigenhw.files.readers.table import TextTable
from eigenhw.files.text import blaming, read_bytes

_RADIXES = {"hex": 16, "binary": 2}
_DEFAULT_FRACTION_BITS = 15  # The default of `format.coefficient` is Q1.15.
_SYMMETRY_ERROR = 1e-6  # Relative to the largest tap. Smaller differences come from printing the taps.


@dataclass(frozen=True)
class FileTaps:
    """Taps as a `Spec` holds them, h[0] first: integers are codes, and floats are values."""

    taps: list[int] | list[float]
    format: Format | None = None
    """The format of the codes, if the file states one."""
    remarks: tuple[str, ...] = ()
    """Notes on what was skipped, reversed or scaled."""
    sample_rate: int | None = None
    """The sample rate in Hz, if the file is a WAV file."""


def _text_series(
    path: Path, text: str, wanted: AskedFormat, select: int | str | None, read_as: ReadAs | None
) -> list[Series]:
    words = text.replace(",", " ").replace(";", " ").split(maxsplit=MAX_NUMBERS)
    if len(words) > MAX_NUMBERS and NOTICE not in text:
        raise InputError(f"holds more than {MAX_NUMBERS} numbers; a filter has 1 to {MAX_TAPS} taps")
    radix, bits = _RADIXES.get(read_as or ""), wanted.bits if wanted else None
    found = read_text_format(path, text, radix=radix, bits=bits)
    if isinstance(found, TextTable):
        return table_series(found, selecting=select is not None, trusting=read_as is not None)
    return found


def _is_reversed(taps: list[int] | list[float], reversal: Reversal) -> bool:
    """Return whether the taps must be reversed. Raise if that is uncertain and would change the filter."""
    if taps == taps[::-1]:
        return False
    if reversal.certain:
        return True
    places = [index for index, tap in enumerate(taps) if tap]
    inner = taps[places[0] : places[-1] + 1]
    slack = _SYMMETRY_ERROR * max(map(abs, inner))
    if all(abs(a - b) <= slack for a, b in zip(inner, inner[::-1], strict=True)):
        return False
    raise InputError(
        f"the order of the taps is in doubt, since {reversal.reason}; set filter.time_reversed = true "
        "if h[0] comes last, or false if it comes first"
    )


def read_taps(
    path: Path,
    wanted: AskedFormat = None,
    *,
    select: int | str | None = None,
    read_as: ReadAs | None = None,
    time_reversed: bool | None = None,
    rescaled: bool = False,
) -> FileTaps:
    """Read the taps for the coefficient format `wanted`. `rescaled` says that their scale will not matter."""
    data = read_bytes(path)
    with blaming(path):
        arrays = read_binary(path, data, select)
        text = "" if arrays else plain_text(data)
        try:
            found = arrays.series() if arrays else _text_series(path, text, wanted, select, read_as)
            series = choose(found, select)
            if not series.fault and not 1 <= len(series.tokens) <= MAX_TAPS:
                raise InputError(f"holds {len(series.tokens)} numbers; a filter has 1 to {MAX_TAPS} taps")
            taps, stated = interpret(series, read_as, wanted, rescaled)
        except SpellingError as error:
            raise InputError(f"{error}; for such words set filter.read_as = {error.radixes}") from None
        remarks = list(series.remarks)
        if time_reversed is None and series.reversal and _is_reversed(taps, series.reversal):
            time_reversed = True
            remarks.append(
                f"the taps were reversed, since {series.reversal.reason}; "
                "filter.time_reversed = false takes them as written"
            )
    if isinstance(taps[0], int) and series.frac is None and wanted is None and not rescaled:
        remarks += scaling_remarks(text, stated.frac if stated else _DEFAULT_FRACTION_BITS)
    rate = arrays.sample_rate if arrays else None
    return FileTaps(taps[::-1] if time_reversed else taps, stated, tuple(remarks), rate)
