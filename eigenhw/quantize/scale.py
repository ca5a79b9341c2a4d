"""The coefficient format, and the gain at which the taps are put on its grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, log2
from typing import Literal

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width, signed_bits
from eigenhw.core.maxima import MAX_SAMPLE_BITS
from eigenhw.design.real_design import RealDesign
from eigenhw.measure.wanted import OtherStages

DEFAULT_FORMAT = Format(16, 15)  # Q1.15 fits both a DSP block and an int16_t.
GainRule = Literal["unity", "full_scale", "unit_energy"] | None
"""The values of `filter.gain`."""


@dataclass(frozen=True)
class Scale:
    """A coefficient format, with the gain at which the taps are quantized to it."""

    format: Format
    gain: float
    """The factor that turns the real taps of gain 1 into codes."""
    free: bool
    """Whether the search may choose another gain."""
    drifts: bool = False
    """Whether the gain may be off by about as much as rounding would leave it, since the limits follow it."""
    gains: tuple[float, float] = (0.9, 2.0)
    """The least and the greatest free gain, as multiples of `gain`. The format's end bounds it too."""


def rounded_codes(codes: Vector) -> Vector:
    """Round to whole numbers, with halves away from zero, as in MATLAB and the vendor tools."""
    return np.asarray(np.copysign(np.floor(np.abs(codes) + 0.5), codes) + 0.0)


def scale_of(
    real: RealDesign, asked: Format | Width | None, rule: GainRule, others: OtherStages | None = None
) -> Scale:
    """Return the format and the gain, which includes that of any `others`. Raise if a tap does not fit."""
    taps, gain = real.taps, real.wanted.unity_gain / (float(others.taps.sum()) if others else 1)
    if rule == "unit_energy":
        gain = 1 / float(np.linalg.norm(others.combined(taps) if others else taps))
    elif rule != "unity" and real.own_gain:
        gain = real.own_gain
    values, free = taps * gain, rule == "full_scale"
    if isinstance(asked, Width):
        asked = finest_format(values, asked.bits)
    if free:
        asked = asked or DEFAULT_FORMAT
        return Scale(asked, asked.max_code / float(np.abs(taps).max()), free)
    if asked is None:
        bits = max(DEFAULT_FORMAT.bits, _bits_for(values, DEFAULT_FORMAT.frac))
        asked = Format(min(bits, MAX_SAMPLE_BITS), DEFAULT_FORMAT.frac)
    _check_fit(values, asked)
    return Scale(asked, gain / asked.step, free, drifts=real.maximizes_margin)


def format_of_codes(codes: Sequence[int], asked: Format | Width | Literal["auto"] | None) -> Format:
    """Return the format of taps given as codes. Without a stated binary point, they are fractions."""
    needed = max(2, signed_bits(min(codes), max(codes)))
    if asked is None:
        asked = Format(min(max(needed, DEFAULT_FORMAT.bits), MAX_SAMPLE_BITS), DEFAULT_FORMAT.frac)
    elif not isinstance(asked, Format):
        bits = min(needed, MAX_SAMPLE_BITS) if asked == "auto" else asked.bits
        asked = Format(bits, bits - 1)
    for index, code in enumerate(codes):
        if not asked.min_code <= code <= asked.max_code:
            raise InputError(
                f"tap {index} is {code} but the codes of {asked} run from {asked.min_code} to "
                f"{asked.max_code}; these taps need {needed} bits"
            )
    return asked


def _bits_for(values: Vector, frac: int) -> int:
    codes = rounded_codes(values * 2.0**frac)
    return signed_bits(int(codes.min()), int(codes.max()))


def finest_format(values: Vector, bits: int) -> Format:
    """Return the format of this width that has the most fraction bits and still fits the values."""
    frac = bits - 1 - floor(log2(np.abs(values).max()))
    while _bits_for(values, frac) > bits:
        frac -= 1
    return Format(bits, frac)


def _check_fit(values: Vector, within: Format) -> None:
    codes = rounded_codes(values / within.step)
    if not codes.any():
        raise InputError(
            f"every tap rounds to 0 in {within}, whose step is {within.step:g}; "
            f'use {finest_format(values, within.bits)}, or gain = "full_scale"'
        )
    beyond = np.maximum(codes - within.max_code, within.min_code - codes)
    if beyond.max() > 0:
        index = int(np.argmax(beyond))
        end = within.value_text(within.max_code if codes[index] > 0 else within.min_code)
        raise InputError(
            f"tap {index} is {float(f'{values[index]:.6g}')} but {within} ends at {end}; "
            f'use {finest_format(values, within.bits)}, or gain = "full_scale"'
        )
