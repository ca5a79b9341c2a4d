"""Reads a tap file of any format. Where the file leaves doubt it asks, and never guesses."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from eigenhw.errors import InputError
from eigenhw.spec.arithmetic import Width
from eigenhw.spec.bounds import MAX_FRACTION_BITS, MAX_TAPS
from eigenhw.spec.faults import either, value_text
from eigenhw.spec.formats import Format
from eigenhw.spec.schema import FileKeys
from eigenhw.spec.tapsource import has_array, read_arrays, read_coe, read_fcf, read_json
from eigenhw.spec.taptable import read_table
from eigenhw.spec.tapwords import MAX_NUMBERS, Series, numbers, stated_format
from eigenhw.spec.text import PLAIN_SIGNS, blaming, decode_text, excerpt, read_bytes

_RADIXES = {"hex": 16, "binary": 2}
_SOURCE_SUFFIXES = (".c", ".h", ".cpp", ".hpp", ".cc")


@dataclass(frozen=True)
class FileTaps:
    """Taps as a `Spec` holds them: integers are codes, and floats are values."""

    taps: list[int] | list[float]
    format: Format | None = None
    """The format of the codes, if the file states one."""


def _text_series(text: str, suffix: str, radix: int | None) -> list[Series]:
    """The content decides the format; the suffix only helps where the content is silent."""
    if len(text.replace(",", " ").replace(";", " ").split(maxsplit=MAX_NUMBERS)) > MAX_NUMBERS:
        raise InputError(f"holds more than {MAX_NUMBERS} numbers; a filter has 1 to {MAX_TAPS} taps")
    if suffix == ".coe" or re.search(r"(?im)^[ \t]*(memory_initialization_)?radix[ \t]*=", text):
        return read_coe(text)
    if re.search(r"(?im)^[ \t]*(numerator|sos matrix)[ \t]*:[ \t]*$", text):
        return read_fcf(text)
    if re.match(r'\s*\{\s*"', text):
        return read_json(text)
    if suffix in _SOURCE_SUFFIXES or has_array(text):
        found = read_arrays(text)
        return [replace(series, radix=radix) for series in found] if radix else found
    bits, frac = stated_format(text)
    radix = radix or (16 if suffix in (".hex", ".mem") else 10)
    return [replace(series, bits=bits, frac=frac) for series in read_table(text, radix)]


def _label(series: Series) -> str:
    return f"{series.noun} {series.number}" + f' ("{excerpt(series.name, 20)}")' * bool(series.name)


def _choose(found: list[Series], select: int | str | None) -> Series:
    if not found:
        raise InputError("holds no list of numbers")
    picked = found
    if isinstance(select, int):
        picked = [series for series in found if series.number == select]
    elif select is not None:
        exact = [series for series in found if series.name == select]
        picked = exact or [series for series in found if series.name.lower() == select.strip().lower()]
    if len(picked) == 1:
        return picked[0]
    listed = either([*map(_label, found[:6]), *["more"] * (len(found) > 6)], "and")
    if not picked:
        raise InputError(f"filter.select = {value_text(select)} is not in the file, which holds {listed}")
    example = value_text(found[-1].name if select is None and found[-1].name else found[-1].number)
    banks = " (banks)" * (found[0].noun == "row")
    raise InputError(
        f"holds several {found[0].noun}s{banks} that could be the taps: {listed}; "
        f"pick one, as with filter.select = {example}"
    )


def _series(path: Path, data: bytes, keys: FileKeys) -> Series:
    if data.startswith((b"\x93NUMPY", b"MATLAB")) or (
        path.suffix.lower() == ".mat" and b"\0\0\0" in data[:20]
    ):
        from eigenhw.spec.taparray import read_mat, read_npy  # NumPy is slow to import

        found = read_npy(data) if data.startswith(b"\x93NUMPY") else read_mat(data, keys.select)
    else:
        text = decode_text(data).translate(PLAIN_SIGNS)
        found = _text_series(text, path.suffix.lower(), _RADIXES.get(keys.read_as or ""))
    series = _choose(found, keys.select)
    if not 1 <= len(series.words) <= MAX_TAPS:
        raise InputError(f"holds {len(series.words)} numbers; a filter has 1 to {MAX_TAPS} taps")
    if series.frac is not None and abs(series.frac) > MAX_FRACTION_BITS:
        raise InputError(f"states {series.frac} fraction bits; the most is {MAX_FRACTION_BITS}")
    return series


def _whole_reals_are_codes(values: list[int | float], wanted: Format | Width | None, rescaled: bool) -> bool:
    """Programs that know only doubles write codes as 12.0. Only the format can tell those from values."""
    largest = max(map(abs, values))
    if largest <= 1 or rescaled:
        return False
    if isinstance(wanted, Format) and (wanted.frac == 0 or largest > -wanted.min_code * wanted.step):
        return True
    raise InputError(
        "holds only whole numbers, but as reals, so they may be raw codes or values; "
        'set filter.read_as = "codes" or "values"'
    )


def _interpret(series: Series, keys: FileKeys, wanted: Format | Width | None, rescaled: bool) -> FileTaps:
    values = numbers(series, wanted.bits if wanted else None)
    whole = all(value % 1 == 0 for value in values)
    if keys.read_as == "codes" and not whole:
        word = next(word for word, value in zip(series.words, values, strict=True) if value % 1)
        raise word.fault('is not a whole number, but filter.read_as = "codes"')
    if keys.read_as in ("codes", "values"):
        are_codes = keys.read_as == "codes"
    elif series.real or not all(isinstance(value, int) for value in values):
        are_codes = whole and series.frac is None and _whole_reals_are_codes(values, wanted, rescaled)
    else:
        are_codes = True

    stated = None
    if series.bits:
        stated = Format(series.bits, series.bits - 1 if series.frac is None else series.frac)
    if not are_codes:
        if not stated or series.frac is None or any(value / stated.step % 1 for value in values):
            return FileTaps([float(value) for value in values])
        values = [value / stated.step for value in values]  # values that lie on the file's own grid
    codes = [int(value) for value in values]
    for word, code in zip(series.words, codes, strict=True):
        if stated and not stated.min_code <= code <= stated.max_code:
            raise word.fault(f"does not fit the {stated.bits} signed bits that the file states")
    if series.frac is None or (stated and wanted in (None, stated)):
        return FileTaps(codes, stated)
    # The file and the spec put the binary point in different places: the values are what is meant.
    same_point = isinstance(wanted, Format) and wanted.frac == series.frac
    return FileTaps(codes if same_point else [code * 2.0**-series.frac for code in codes])


def read_taps(
    path: Path, keys: FileKeys, wanted: Format | Width | None = None, *, rescaled: bool = False
) -> FileTaps:
    """The taps for the coefficient format `wanted`; `rescaled` if their scale will not matter."""
    data = read_bytes(path)
    with blaming(path):
        return _interpret(_series(path, data, keys), keys, wanted, rescaled)
