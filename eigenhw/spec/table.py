"""The base of every table in a spec, and the types of its values, such as frequencies and levels."""

import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_LEVEL_DB

MAX_REAL = 1e30  # Far above any useful value, and small enough that its powers stay finite.
ROUND_OFF = 1e-12  # Quantities near 1 that differ by less are equal but for the rounding of doubles.
TYPED_ERROR = 1e-9  # Quantities that a user typed with about ten digits are equal if they differ by less.

_MAX_HERTZ = 1e15  # Far above any sample rate or clock.
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+))(?:e([-+]?\d{1,3}))?"
_FREQUENCY = re.compile(_NUMBER + r"\s*(?:([kmg]?)(?:hz|sps|s/s)|([kmg]))?", re.IGNORECASE)
_LEVEL = re.compile(f"({_NUMBER})" + r"\s*(?:dbc?)?", re.IGNORECASE)
_EXPONENTS = {"g": 9, "m": 6, "k": 3, "": 0}


class SpecTable(BaseModel):
    """A frozen table that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


def _parse_frequency(value: object) -> object:
    if not isinstance(value, str):
        return value
    match = _FREQUENCY.fullmatch(value.strip())
    if not match:
        raise InputError(f'"{value}" is not a frequency; write a number, or text such as "2.5 MHz"')
    prefix = (match[3] or match[4] or "").lower()
    return float(f"{match[1]}e{int(match[2] or 0) + _EXPONENTS[prefix]}")


def _not_negative(value: object) -> object:
    if isinstance(value, int | float) and -MAX_REAL <= value < 0:
        raise InputError(
            f"{value:g} is a negative frequency, which needs complex taps, and eigenhw has none; "
            "real taps have the same magnitude on both sides of 0, so state the positive side"
        )
    return value


def _not_above(value: object) -> object:
    """Refuse a plus sign on a level below the reference, since the sign of such a level is ignored."""
    if isinstance(value, str) and value.strip().startswith("+") and _parse_level(value):
        raise InputError(
            f"{value.strip()} has a plus sign, but this is a level below the reference; drop the sign, "
            "or write a level above the passband in limits.upper"
        )
    return value


def _parse_level(value: object) -> object:
    if not isinstance(value, str):
        return value
    match = _LEVEL.fullmatch(value.strip())
    if not match:
        raise InputError(f'"{value}" is not a level; write a number of dB, such as 60')
    return float(match[1])


_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})

Real = Annotated[float, Field(strict=True, ge=-MAX_REAL, le=MAX_REAL)]
Count = Annotated[int, Field(strict=True)]
_Hertz = Annotated[float, Field(strict=True, ge=0, le=_MAX_HERTZ), BeforeValidator(_not_negative)]
_Decibels = Annotated[float, Field(strict=True, ge=-MAX_LEVEL_DB, le=MAX_LEVEL_DB)]
Frequency = Annotated[_Hertz, BeforeValidator(_parse_frequency), _NUMBER_OR_TEXT]
SignedLevel = Annotated[_Decibels, BeforeValidator(_parse_level), _NUMBER_OR_TEXT]
"""A level in dB, with the sign that it has on a plot."""
Ratio = Annotated[SignedLevel, AfterValidator(abs)]
"""A difference of two levels in dB. Its sign is ignored."""
Level = Annotated[Ratio, BeforeValidator(_not_above)]
"""A level in dB below a reference, so 60 and -60 mean the same."""
