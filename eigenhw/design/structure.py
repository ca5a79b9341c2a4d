"""The properties that a wanted response needs exactly: symmetry, zero taps, nulls, flatness and sums."""

from math import copysign

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.wording import frequency_text
from eigenhw.design.basis import Basis, StageBasis
from eigenhw.design.constraints import Constraint, TapSum, Vanishing
from eigenhw.measure.wanted import WantedResponse

ZERO_NOISE = 1e-12  # Another tool's arithmetic leaves up to this fraction of the largest tap in a zero.
# Given taps with a smaller DC gain are meant to block DC. The first applies if DC lies in a stated stopband.
_STOPBAND_DC, _NEAR_ZERO_DC = 0.1, 0.005
NEAR_UNITY = 0.01  # A DC gain this near to the nominal one is taken to differ only by ripple.
_SYMMETRY_NOISE = 1e3  # Mirrored taps may differ by this times that noise, if computed or printed separately.


def basis_of(wanted: WantedResponse, length: int) -> Basis:
    """Return the basis of a filter that is to be designed."""
    structure = wanted.structure
    is_symmetric = not (structure.minimum_phase or structure.offset(wanted.whole_length(length)))
    symmetry = structure.symmetry * is_symmetric
    own = Basis.spaced(length, symmetry, (structure.zero_spacing or 0) // wanted.tap_spacing)
    return StageBasis.around(own, wanted.others, symmetry) if wanted.others else own


def basis_around(taps: Vector) -> Basis:
    """Return the basis that keeps the symmetry and the zeros of given taps."""
    noise = ZERO_NOISE * np.abs(taps).max()
    symmetry = next(
        (sign for sign in (1, -1) if np.abs(taps - sign * taps[::-1]).max() <= _SYMMETRY_NOISE * noise), 0
    )
    return Basis.of(len(taps), symmetry, np.abs(taps) <= noise)


def constraints_of(
    wanted: WantedResponse, basis: Basis, given: Vector | None = None
) -> tuple[Constraint, ...]:
    """Return the exact constraints. `given` holds any taps that are to be quantized, at a gain of 1."""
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
    """Return the DC gain relative to the passband's, and the value for `TapSum.rounded`.

    Given taps keep their sign. A sum that is within the ripple of the gain, or of zero, becomes exactly that.
    """
    first = wanted.bands[0] if wanted.bands and wanted.structure.symmetry > 0 else None
    if given is None:
        return first.gain if first else 0.0, False
    total = float(given.sum())
    if first and first.gain:
        return copysign(first.gain, total), False
    if abs(total) < (_STOPBAND_DC if first else _NEAR_ZERO_DC):
        return 0.0, False
    return (copysign(1, total), False) if abs(abs(total) - 1) < NEAR_UNITY else (total, True)


def half_centre(basis: Basis) -> TapSum:
    """Return the constraint that a half-band's centre tap is half the gain."""
    return TapSum("the centre tap of one half", np.arange(basis.length) == basis.length // 2, 0.5)
