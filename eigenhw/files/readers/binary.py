"""Reads the arrays in binary files: NumPy's `.npy` and `.npz`, MATLAB's `.mat`, and WAV."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from eigenhw.core.arrays import Matrix
from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_FILE_BYTES, MAX_ITEMS, MAX_NUMBERS, MAX_SAMPLE_BITS, MAX_TAPS
from eigenhw.files.readers.series import MOST_CELLS, Series, Token

_MOST_UNPACKED = 4 * MAX_FILE_BYTES  # In bytes. It allows ordinary compression, and still bounds memory.
_REALS = ("double", "single")
_NUMERIC = (*_REALS, *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)))


@dataclass(frozen=True)
class Arrays:
    """The arrays of a file, by name."""

    named: dict[str, Matrix]
    sample_rate: int | None = None
    """Set only for a WAV file. Its one array has the shape (frames, channels), and full scale is 1."""
    bits: int | None = None
    """The width of a WAV file's PCM samples."""

    def series(self) -> list[Series]:
        """Return a list for each vector and channel, and for the longer of a matrix's rows or columns."""
        found: list[Series] = []
        is_wav = self.sample_rate is not None
        stated = Series((), bits=self.bits, frac=self.bits and self.bits - 1, real=is_wav)
        for name, array in self.named.items():
            try:
                noun, lists, fault = *self._lists(array), ""
            except InputError as error:
                noun, lists, fault = "array", [[]], f"{name or 'the array'} {error}"
            noun = "variable" if name and len(lists) == 1 else noun
            for number, values in enumerate(lists, len(found) + 1):
                tokens = tuple(Token(repr(value)) for value in values)
                found.append(replace(stated, tokens=tokens, noun=noun, number=number, name=name, fault=fault))
        return found

    def _lists(self, array: Matrix) -> tuple[str, list[list[float]]]:
        """Return what the lists of an array are called, such as "row", and the lists."""
        if array.dtype.kind == "c" and array.imag.any():
            raise InputError("is complex; eigenhw takes real taps")
        table = np.atleast_2d(array.real.squeeze())
        if table.dtype.kind not in "iuf" or table.ndim > 2 or not table.size:
            raise InputError("is not a vector or a matrix of numbers")
        if table.size > MAX_NUMBERS:
            raise InputError(f"has {table.size} numbers; the most taps is {MAX_TAPS}")
        noun, lists = ("column", table.T) if len(table) > table.shape[1] else ("row", table)
        if self.sample_rate is not None:
            noun, lists = "channel", array.T
        return noun, lists.astype(float if table.dtype.kind == "f" else object).tolist()


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """Turn a library's errors and warnings into an `InputError`. Some damage gives only a warning."""
    try:
        with warnings.catch_warnings(action="error"):
            yield
    except InputError:
        raise
    except Exception:
        raise InputError(f"is not a readable {kind} file of numbers") from None


def read_npy(data: bytes) -> Arrays:
    with _reading(".npy"):
        return Arrays({"": np.load(io.BytesIO(data), allow_pickle=False)})


def read_npz(data: bytes) -> Arrays:
    """Return the arrays of an `.npz` file, without its scalars."""
    with _reading(".npz"):
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MOST_UNPACKED:
            raise InputError(f"unpacks to more than {_MOST_UNPACKED // 2**20} MiB")
        arrays = np.load(io.BytesIO(data), allow_pickle=False)
        return Arrays({name: array for name, array in arrays.items() if array.size > 1})


def read_mat(data: bytes, select: int | str | None) -> Arrays:
    """Return the variable that `select` names, or else every numeric variable that is not a scalar."""
    import scipy.io  # SciPy is slow to import.

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("is a version 7.3 MAT-file; save it with -v7")
    file: Any = io.BytesIO(data)  # SciPy's type stubs accept only paths.
    with _reading("MATLAB"):
        listed = scipy.io.whosmat(file)
        kinds = {
            name: kind for name, shape, kind in listed if kind in _NUMERIC and 1 < prod(shape) <= MOST_CELLS
        }
        names = [select] if isinstance(select, str) and select in kinds else list(kinds)[:MAX_ITEMS]
        arrays = scipy.io.loadmat(file, variable_names=names)
        # MATLAB stores whole doubles as small integers.
        return Arrays({name: arrays[name] * 1.0 if kinds[name] in _REALS else arrays[name] for name in names})


def read_wav(data: bytes) -> Arrays:
    """Return the samples of a WAV file, which are PCM of any width or floating point."""
    from scipy.io import wavfile  # SciPy is slow to import.

    with _reading("WAV"):
        warnings.filterwarnings("ignore", "Chunk .* not understood")  # Recorders add chunks of their own.
        rate, samples = wavfile.read(io.BytesIO(data))
        frames = samples.reshape(len(samples), -1).astype(float)
        if samples.dtype.kind == "f":
            return Arrays({"": frames}, rate)
        # SciPy aligns samples to the top of their words. Samples of 8 bits are offset binary.
        frames = frames / 2 ** (8 * samples.itemsize - 1) - (samples.dtype.kind == "u")
        field = data[data.index(b"fmt ") + 22 :][:2]  # This is wBitsPerSample.
        bits = int.from_bytes(field, "big" if data.startswith(b"RIFX") else "little")
        return Arrays({"": frames}, rate, bits if 2 <= bits <= MAX_SAMPLE_BITS else None)
