"""Puts a `Design` together around taps that are already found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.formats import Format
from eigenhw.measure.judge import measure
from eigenhw.quantize.scale import rounded_codes
from eigenhw.result.design import Design
from eigenhw.spec.root import Spec
from eigenhw.stages.fir import FirStage, any_taps_range, exact_format


def stage_of(spec: Spec, coefficient: Format, taps: Sequence[int], *other_sets: Sequence[int]) -> FirStage:
    """The arithmetic that the spec asks for around these taps."""
    formats, stream = spec.format, spec.stream
    stage = FirStage(
        spec.name,
        tuple(taps),
        coefficient,
        formats.input,
        formats.input if formats.output == "full" else formats.output,
        formats.rounding,
        formats.overflow,
        stream.interpolate,
        stream.decimate,
        stream.channels,
        other_sets=tuple(map(tuple, other_sets)),
    )
    if formats.output != "full":
        return stage
    span = stage.sum_range
    if spec.rtl.reload:
        span = any_taps_range(len(taps), coefficient, formats.input, stream.interpolate)
    return replace(stage, output=exact_format(span, coefficient, formats.input))


def joined_sets(spec: Spec, sets: Sequence[Design]) -> Design:
    """The design whose tap sets these are. They have one length and one format."""
    first, *others = (each.filter for each in sets)
    stage = stage_of(spec, first.coefficient, first.taps, *(other.taps for other in others))
    return replace(sets[0], spec=spec, filter=stage, eigenvalues=None, notes=(), sets=tuple(sets))


def _rounded_alone(spec: Spec, real: Vector, coefficient: Format) -> tuple[Vector, Vector]:
    """The real taps at the scale at which a user would round them, and the codes that result.

    With a free gain that is the largest scale that fits, whichever scale the search has chosen.
    """
    if spec.filter.gain == "full_scale" and not spec.filter.codes and (largest := np.abs(real).max()):
        real = real * (coefficient.max_code * coefficient.step / largest)
    return real, rounded_codes(real / coefficient.step).clip(coefficient.min_code, coefficient.max_code)


def restore_design(
    spec: Spec,
    coefficient: Format,
    taps: Sequence[int],
    float_taps: Sequence[float],
    eigenvalues: tuple[float, float] | None = None,
) -> Design:
    """The design around taps that were found before, measured afresh."""
    real, wanted = np.array(float_taps), spec.wanted
    scaled, rounded = _rounded_alone(spec, real, coefficient)
    follows = wanted.keeps_response and not spec.filter.codes
    original = real if follows else None
    return Design(
        spec,
        stage_of(spec, coefficient, taps),
        tuple(map(float, float_taps)),
        tuple(map(int, rounded)),
        measure(wanted, real, original),
        measure(wanted, rounded * coefficient.step, scaled if follows else None),
        measure(wanted, np.array(taps) * coefficient.step, original),
        eigenvalues,
    )
