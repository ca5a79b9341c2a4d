"""The model's rounding and overflow handling, which turn exact sums into output codes."""

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.core.formats import Format, Overflow, Rounding


def round_sums(sums: Codes, shift: int, mode: Rounding) -> Codes:
    """Divide the sums by 2^shift and round the quotients to integers."""
    if shift <= 0:
        return np.asarray(sums << -shift)
    below: Codes = sums >> shift
    rest, half = sums - (below << shift), 1 << (shift - 1)
    if mode == "floor":
        return below
    if mode == "toward_zero":
        return np.where((sums < 0) & (rest > 0), below + 1, below)
    tie_goes_up = {
        "half_even": below % 2 == 1,
        "half_odd": below % 2 == 0,
        "half_up": True,
        "half_down": False,
        "half_away": sums > 0,
        "half_toward_zero": sums < 0,
    }[mode]
    return np.where((rest > half) | ((rest == half) & tie_goes_up), below + 1, below)


def fit_codes(codes: Codes, output: Format, mode: Overflow) -> Codes:
    """Wrap or saturate the codes into the output format. The result is int64 if that holds the format."""
    low, high = output.min_code, output.max_code
    if mode == "wrap":
        fitted = np.asarray((codes - low) % (1 << output.bits) + low)
    else:
        fitted = np.where(codes > high, high, np.where(codes < low, low, codes))
    return fitted.astype(np.int64) if output.fits_int64 else fitted
