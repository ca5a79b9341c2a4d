"""Notes for the user on constraints that the integer taps do not meet exactly."""

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.design.constraints import Constraint, TapSum
from eigenhw.design.real_design import RealDesign
from eigenhw.measure.figures import decibels
from eigenhw.measure.response import Response
from eigenhw.quantize.exact import SUM_TOLERANCE, is_exact
from eigenhw.quantize.scale import Scale


def inexact_notes(real: RealDesign, scale: Scale, point: Vector, rounding: bool) -> tuple[str, ...]:
    """Return the notes for the taps at `point`, in codes. `rounding` says that they were merely rounded."""
    basis = real.problem.basis
    where = 'with format.quantizer = "round"' if rounding else f"in {scale.format}"
    broken = [each for each in real.problem.constraints if not is_exact(each, basis, point)]
    notes = {
        each.label: f"{each.label} is not exact {where}{_depth(each, real, point)}" for each in broken[::-1]
    }
    sums = any(isinstance(each, TapSum) and each not in broken for each in real.problem.constraints)
    if sums and not scale.free and abs(point[-1] - scale.gain) > SUM_TOLERANCE:
        gain, asked = (codes * scale.format.step for codes in (point[-1], scale.gain))
        notes["gain"] = f"the gain is {gain:.8g}, the nearest to {asked:.8g} at which the sums can be exact"
    return tuple(notes.values())[::-1]


def _depth(constraint: Constraint, real: RealDesign, point: Vector) -> str:
    """Return a clause that says how deep an inexact null is, or nothing for another constraint."""
    if isinstance(constraint, TapSum) or 0 not in constraint.orders or not point[-1] > 0:
        return ""
    response = Response(real.problem.basis.taps(point) / point[-1])
    return f"; it is {-decibels(float(np.abs(response.at(constraint.frequency))[0])):.1f} dB deep"
