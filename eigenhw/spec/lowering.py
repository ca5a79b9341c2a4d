"""Lowers a spec's tables to the wanted response. Nothing after this asks for `filter.kind`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.core.wording import frequency_text
from eigenhw.measure.aclr import AdjacentChannel
from eigenhw.measure.limits import MaskLine, WantedLimits
from eigenhw.measure.pulse import gaussian, root_raised_cosine
from eigenhw.measure.wanted import (
    LOWEST_FREQUENCY,
    Band,
    Function,
    Pulse,
    Structure,
    TapFormula,
    WantedResponse,
    Weighting,
)
from eigenhw.spec.arithmetic import StreamSpec
from eigenhw.spec.bands import bands_of, normalized
from eigenhw.spec.filter import FilterSpec
from eigenhw.spec.goals import Limits, Weights


@lru_cache(maxsize=256)
def lower(spec: FilterSpec, limits: Limits, weights: Weights, stream: StreamSpec) -> WantedResponse:
    """Cached by the tables' values. Whether given taps are codes or values is no part of the result.

    A bank of delays gives its first set's.
    """
    spec = spec.model_copy(update=spec.phase_overrides()[0]) if spec.phases else spec
    bands, lowered = bands_of(spec), _limits(spec, limits)
    pulse = None
    formula: TapFormula | None = None
    if spec.samples_per_symbol and spec.bt:
        formula = partial(gaussian, samples_per_symbol=spec.samples_per_symbol, bt=spec.bt)
    if spec.samples_per_symbol and spec.rolloff:
        is_root = spec.kind in ("root_nyquist", "root_raised_cosine")
        pulse = Pulse(spec.samples_per_symbol, spec.rolloff, spec.partner or ("self" if is_root else None))
        if spec.kind == "root_raised_cosine":
            formula = partial(
                root_raised_cosine, samples_per_symbol=pulse.samples_per_symbol, rolloff=pulse.rolloff
            )
    reference = None if weights.reference is None else weights.reference / spec.sample_rate
    # Least squares would only round given taps, and minimum phase is designed by its peak errors.
    by_peaks = lowered.stated or spec.taps or formula or spec.phase == "minimum"
    return WantedResponse(
        bands,
        lowered,
        _structure(spec, lowered, stream, bands),
        spec.criterion or ("minimax" if by_peaks else "least_squares"),
        replace(Weighting(**dict(weights)), reference=reference),
        slope=_radians if spec.kind == "differentiator" else None,
        droop=_droop(spec, stream, bands),
        bounded=spec.transition == "bounded",
        is_window=spec.kind == "lowpass" and spec.passband is None,
        pulse=pulse,
        given=tuple(map(float, spec.taps)) if spec.taps else None,
        formula=formula,
        unity_gain=float(stream.interpolate),
        sample_rate=spec.sample_rate,
        name=spec.kind,
    )


def _radians(frequencies: Vector) -> Vector:
    return 2 * np.pi * frequencies


def _droop(spec: FilterSpec, stream: StreamSpec, bands: tuple[Band, ...]) -> Function:
    """The amplitude of the CIC, the DAC or the measured response that the passband makes up for."""
    if (other := spec.compensate) is None:
        return np.ones_like
    if other.response:
        measured, levels = np.array(other.response).T / [[spec.sample_rate], [1]]
        first = next((band for band in bands if band.gain), Band(0, 0, 1))
        reference = (first.start + first.end) / 2 if first.start > LOWEST_FREQUENCY else 0
        levels -= np.interp(reference, measured, levels)
        return lambda frequencies: np.asarray(10 ** (np.interp(frequencies, measured, levels) / 20))

    def amplitude(frequencies: Vector) -> Vector:
        if other.stages and other.rate:
            response = (
                np.sinc(frequencies * other.delay) / np.sinc(frequencies / other.rate)
            ) ** other.stages
        else:
            response = np.sinc(frequencies * stream.decimate)
        return np.asarray(np.maximum(np.abs(response), 1e-9))

    return amplitude


def _limits(spec: FilterSpec, limits: Limits) -> WantedLimits:
    mask = []
    for index, segment in enumerate(limits.mask or ()):
        first, last = segment.db if isinstance(segment.db, tuple) else (segment.db, segment.db)
        start = normalized(spec, segment.start, f"limits.mask[{index}].from")
        mask.append(MaskLine(start, normalized(spec, segment.end, f"limits.mask[{index}].to"), -first, -last))
    rate = spec.sample_rate
    return replace(
        WantedLimits(**dict(limits)),
        mask=tuple(mask),
        upper=_lines(spec, limits.upper or (), "limits.upper", min),
        lower=_lines(spec, limits.lower or (), "limits.lower", max),
        aclr=tuple(
            AdjacentChannel(each.offset / rate, each.bandwidth / rate, each.db, each.rolloff)
            for each in limits.aclr or ()
        ),
    )


def _lines(
    spec: FilterSpec,
    corners: Sequence[tuple[float, float]],
    key: str,
    stricter: Callable[[float, float], float],
) -> tuple[MaskLine, ...]:
    """Two corners at one frequency make a step, where the stricter level holds."""
    lines = []
    for index, ((low, first), (high, last)) in enumerate(pairwise(corners), 1):
        start, end = normalized(spec, low, f"{key}[{index - 1}]"), normalized(spec, high, f"{key}[{index}]")
        if start > end:
            earlier, later = (frequency_text(each, spec.sample_rate) for each in (low, high))
            raise InputError(
                f"{key} runs backward: {later} comes after {earlier}; list the points in rising order"
            )
        if start == end:
            first = last = stricter(first, last)
        lines.append(MaskLine(start, end, first, last))
    return tuple(lines)


def _structure(
    spec: FilterSpec, limits: WantedLimits, stream: StreamSpec, bands: tuple[Band, ...]
) -> Structure:
    spacing = {"halfband": 2, "nyquist": spec.samples_per_symbol}.get(spec.kind)
    if spec.kind == "hilbert":
        # Where all that is asked is symmetric about a quarter of the sample rate, every other tap is zero.
        extras = (
            bands[1:],
            spec.nulls,
            spec.flatness,
            spec.compensate,
            limits.mask,
            limits.upper,
            limits.lower,
            limits.aclr,
            spec.delay is not None,
            spec.delay_offset,
        )
        spacing = 2 if abs(bands[0].start + bands[0].end - 0.5) < 1e-12 and not any(extras) else None
    branches = stream.interpolate if stream.interpolate > 1 else stream.decimate
    return Structure(
        symmetry=-1 if spec.kind in ("hilbert", "differentiator") else 1,
        inverted=spec.kind == "hilbert",
        zero_spacing=spacing,
        halfband=spec.kind == "halfband",
        nulls=tuple(null / spec.sample_rate for null in spec.nulls or ()),
        flatness=tuple((flat.at / spec.sample_rate, flat.degree) for flat in spec.flatness or ()),
        exact_sums=branches if spec.exact_dc == "per_branch" else int(spec.exact_dc),
        delay=spec.delay,
        delay_offset=spec.delay_offset,
        minimum_phase=spec.phase == "minimum",
    )
