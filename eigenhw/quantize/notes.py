"""Notes for the user on constraints that the integer taps do not meet exactly."""

from collections.abc import Iterator

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.design.constraints import TapSum
from eigenhw.design.real_design import RealDesign
from eigenhw.design.reasons import Message, Reason, joined
from eigenhw.measure.figures import decibels
from eigenhw.measure.response import Response
from eigenhw.quantize.exact import SUM_TOLERANCE, is_exact
from eigenhw.quantize.scale import Scale


def inexact_notes(real: RealDesign, scale: Scale, point: Vector, rounding: bool) -> Iterator[Reason]:
    """Yield the notes for the taps at `point`, in codes. `rounding` says that they were merely rounded."""
    basis, constraints = real.problem.basis, real.problem.constraints
    broken = [each for each in constraints if not is_exact(each, basis, point)]
    has_exact_sum = any(isinstance(each, TapSum) and each not in broken for each in constraints)
    if has_exact_sum and not scale.free and abs(point[-1] - scale.gain) > SUM_TOLERANCE:
        yield Message.NEAREST_GAIN(found=point[-1] * scale.format.step, asked=scale.gain * scale.format.step)
    for each in broken:
        note = (Message.INEXACT_BY_ROUNDING if rounding else Message.INEXACT)(
            constraint=each.label, format=scale.format
        )
        if not isinstance(each, TapSum) and 0 in each.orders and point[-1] > 0:
            amplitude = np.abs(Response(basis.taps(point) / point[-1]).at(each.frequency))[0]
            note = joined(note, Message.NULL_DEPTH(depth=-decibels(float(amplitude))))
        yield note
