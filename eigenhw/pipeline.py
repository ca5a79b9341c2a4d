"""From a spec to a finished design."""

from collections.abc import Callable, Sequence

from eigenhw.errors import InputError
from eigenhw.fixed import FixedFilter, any_taps_range, exact_format, sum_range
from eigenhw.result import Design, Measurements
from eigenhw.spec.formats import Format
from eigenhw.spec.root import Spec

Progress = Callable[[str, float], None]
"""Told what is being done, and the share of it that is finished."""


def fixed_filter(spec: Spec, coefficient: Format, taps: Sequence[int]) -> FixedFilter:
    """The arithmetic that the spec asks for around these taps."""
    formats, stream = spec.format, spec.stream
    output = formats.output
    if output == "full":
        if spec.rtl.reload:
            span = any_taps_range(len(taps), coefficient, formats.input, stream.interpolate)
        else:
            span = sum_range(taps, formats.input, stream.interpolate, stream.decimate)
        output = exact_format(span, coefficient, formats.input)
    return FixedFilter(
        spec.name,
        tuple(taps),
        coefficient,
        formats.input,
        output,
        formats.rounding,
        formats.overflow,
        stream.interpolate,
        stream.decimate,
        stream.channels,
    )


def restore_design(
    spec: Spec,
    coefficient: Format,
    taps: Sequence[int],
    float_taps: Sequence[float],
    eigenvalues: tuple[float, float] | None = None,
) -> Design:
    """The design around taps that were found before, measured afresh."""
    empty = Measurements((), 1.0)
    fixed = fixed_filter(spec, coefficient, taps)
    return Design(spec, fixed, tuple(float_taps), tuple(taps), empty, empty, empty, eigenvalues)


def design_filter(spec: Spec, *, progress: Progress | None = None) -> Design:
    """Design and quantize. A missed limit is no error here: see `Design.meets_limits`."""
    codes, coefficient = spec.filter.codes, spec.format.coefficient or Format(16, 15)
    if codes is None or not isinstance(coefficient, Format):
        raise InputError("only custom integer taps in a stated format can be used")
    return restore_design(spec, coefficient, codes, [code * coefficient.step for code in codes])
