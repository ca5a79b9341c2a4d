"""What a wanted response fixes exactly: symmetry, zero taps, nulls, flatness and sums."""

from math import copysign

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.wording import frequency_text
from eigenhw.design.basis import Basis
from eigenhw.design.constraints import Constraint, TapSum, Vanishing
from eigenhw.measure.wanted import WantedResponse

_NOISE = 1e-12  # of the largest tap: what another tool's arithmetic leaves of a zero
# A DC gain below this is meant to be 0: in a stopband, and otherwise.
_STOPBAND_DC, _NEAR_ZERO_DC = 0.1, 0.005


def basis_of(wanted: WantedResponse, length: int) -> Basis:
    """The basis of a designed filter."""
    spacing, offsets = wanted.structure.zero_spacing, np.arange(length) - (length - 1) / 2
    zeros = (offsets % spacing == 0) & (offsets != 0) if spacing else None
    is_symmetric = not (wanted.structure.minimum_phase or wanted.structure.offset(length))
    return Basis.of(length, wanted.structure.symmetry * is_symmetric, zeros)


def basis_around(taps: Vector) -> Basis:
    """The basis that keeps the symmetry and the zeros of given taps."""
    noise = _NOISE * np.abs(taps).max()
    symmetry = next((sign for sign in (1, -1) if np.abs(taps - sign * taps[::-1]).max() <= 1e3 * noise), 0)
    return Basis.of(len(taps), symmetry, np.abs(taps) <= noise)


def constraints_of(
    wanted: WantedResponse, basis: Basis, given: Vector | None = None
) -> tuple[Constraint, ...]:
    """`given` are the taps to be kept, at a gain of 1."""
    structure, rate = wanted.structure, wanted.sample_rate
    constraints: list[Constraint] = [
        Vanishing(f"the null at {frequency_text(null * rate, rate)}", null, range(1))
        for null in structure.nulls
    ]
    for frequency, degree in structure.flatness:
        label = f"the flatness at {frequency_text(frequency * rate, rate)}"
        constraints.append(Vanishing(label, frequency, range(1, degree + 1)))
    indices = np.arange(basis.length)
    if structure.halfband:
        constraints.append(half_centre(basis))
    if (branches := structure.exact_sums) and basis.symmetry >= 0:
        gain, rounded = _dc_gain(wanted, given)
        label = "the DC gain" if branches == 1 else "the DC gain of each branch"
        constraints += [
            TapSum(label, indices % branches == phase, gain / branches, rounded) for phase in range(branches)
        ]
    return tuple(constraints)


def _dc_gain(wanted: WantedResponse, given: Vector | None) -> tuple[float, bool]:
    """Over the passband gain, and whether it is the given taps' own, which the grid can only come near.

    Given taps keep their sign. Their sum is taken to be the gain, or zero, if it is that but for the ripple.
    """
    first = wanted.bands[0] if wanted.bands and wanted.structure.symmetry > 0 else None
    if given is None:
        return first.gain if first else 0.0, False
    total = float(given.sum())
    if first and first.gain:
        return copysign(first.gain, total), False
    if abs(total) < (_STOPBAND_DC if first else _NEAR_ZERO_DC):
        return 0.0, False
    return (copysign(1, total), False) if abs(abs(total) - 1) < 0.01 else (total, True)


def half_centre(basis: Basis) -> TapSum:
    return TapSum("the centre tap of one half", np.arange(basis.length) == basis.length // 2, 0.5)
