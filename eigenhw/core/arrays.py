"""Names for the NumPy arrays that the numerical code passes around."""

from typing import Any

from numpy.typing import NDArray

Vector = NDArray[Any]
Matrix = NDArray[Any]
Codes = NDArray[Any]
"""Integer codes: int64, or Python integers where 64 bits are too few."""

TINY = 1e-300
"""A floor for divisors that may be zero, just above the smallest double."""
