"""Turns a spec's tables into the wanted response, in cycles per sample."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_SETS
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
from eigenhw.spec.filter import BandSpec, FilterSpec
from eigenhw.spec.goals import Limits, MaskSegment, Weights
from eigenhw.spec.table import ROUND_OFF, TYPED_ERROR

_LEAST_DROOP = 1e-9  # An amplitude that keeps the inverse of the droop finite at its nulls.


@lru_cache(maxsize=MAX_SETS)
def lower(spec: FilterSpec, limits: Limits, weights: Weights, stream: StreamSpec) -> WantedResponse:
    """Return the response that the tables ask for. For a bank of delays, it is that of the first set.

    The cache treats the code 1 and the value 1.0 as equal, so the result must not depend on which is given.
    """
    spec = spec.model_copy(update=spec.phase_overrides()[0]) if spec.phases else spec
    bands, lowered = _bands(spec), _limits(spec, limits)
    pulse, spacing = None, spec.samples_per_symbol
    formula: TapFormula | None = None
    if spacing and spec.bt:
        formula = partial(gaussian, samples_per_symbol=spacing, bt=spec.bt)
    if spacing and spec.rolloff:
        is_root = spec.kind in ("root_nyquist", "root_raised_cosine")
        pulse = Pulse(spacing, spec.rolloff, spec.partner or ("self" if is_root else None))
        if spec.kind == "root_raised_cosine":
            formula = partial(root_raised_cosine, samples_per_symbol=spacing, rolloff=spec.rolloff)
    reference = None if weights.reference is None else weights.reference / spec.sample_rate
    # For given taps, least squares would amount to plain rounding. Minimum phase is designed by minimax.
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
    """Return the amplitude of an ideal differentiator, which is the frequency in radians per sample."""
    return 2 * np.pi * frequencies


def _droop(spec: FilterSpec, stream: StreamSpec, bands: tuple[Band, ...]) -> Function:
    """Return the amplitude response of the CIC, the DAC or the measurement that is to be compensated."""
    if (droop := spec.compensate) is None:
        return np.ones_like
    if droop.response:
        measured, levels = np.array(droop.response).T / [[spec.sample_rate], [1]]
        first = next((band for band in bands if band.gain), Band(0, 0, 1))
        reference = (first.start + first.end) / 2 if first.start > LOWEST_FREQUENCY else 0
        levels -= np.interp(reference, measured, levels)
        return lambda frequencies: np.asarray(10 ** (np.interp(frequencies, measured, levels) / 20))

    def amplitude(f: Vector) -> Vector:
        if droop.stages and droop.rate:
            return np.asarray((np.sinc(f * droop.delay) / np.sinc(f / droop.rate)) ** droop.stages)
        return np.asarray(np.sinc(f * stream.decimate))

    return lambda frequencies: np.asarray(np.maximum(np.abs(amplitude(frequencies)), _LEAST_DROOP))


def _limits(spec: FilterSpec, limits: Limits) -> WantedLimits:
    mask = []
    for index, segment in enumerate(limits.mask or ()):
        first, last = segment.db if isinstance(segment.db, tuple) else (segment.db, segment.db)
        mask.append(MaskLine(*_span(spec, segment, f"limits.mask[{index}]"), -first, -last))
    rate, channels = spec.sample_rate, limits.aclr or ()
    aclr = tuple(AdjacentChannel(c.offset / rate, c.bandwidth / rate, c.db, c.rolloff) for c in channels)
    upper = _lines(spec, limits.upper or (), "limits.upper", min)
    lower = _lines(spec, limits.lower or (), "limits.lower", max)
    return replace(WantedLimits(**dict(limits)), mask=tuple(mask), upper=upper, lower=lower, aclr=aclr)


def _lines(
    spec: FilterSpec,
    corners: Sequence[tuple[float, float]],
    key: str,
    stricter: Callable[[float, float], float],
) -> tuple[MaskLine, ...]:
    """Join the corners of a bound by lines. Two at one frequency make a step, where the stricter holds."""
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
    """Return what the spec demands of the taps exactly, such as symmetry, zero taps and nulls."""
    spacing = {"halfband": 2, "nyquist": spec.samples_per_symbol}.get(spec.kind)
    if spec.kind == "hilbert":
        # If the whole spec is symmetric about a quarter of the sample rate, every other tap is zero.
        shaping = bands[1:] or spec.nulls or spec.flatness or spec.compensate
        bounds = limits.mask or limits.upper or limits.lower or limits.aclr
        extras = shaping or bounds or spec.delay is not None or spec.delay_offset
        spacing = 2 if abs(bands[0].start + bands[0].end - 0.5) < ROUND_OFF and not extras else None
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


def normalized(spec: FilterSpec, frequency: float, key: str) -> float:
    """Convert a frequency to cycles per sample. If it is above 0.5, raise an error that names `key`."""
    rate = spec.sample_rate
    if frequency > rate / 2 * (1 + ROUND_OFF):
        hint = "" if "sample_rate" in spec.model_fields_set else "; set filter.sample_rate"
        given, half = frequency_text(frequency, rate), frequency_text(rate / 2, rate)
        raise InputError(f"{key} = {given} is above half the sample rate ({half}){hint}")
    return min(frequency / rate, 0.5)


def _span(spec: FilterSpec, table: BandSpec | MaskSegment, key: str) -> tuple[float, float]:
    """Return the `from` and `to` of a band or a mask segment, in cycles per sample."""
    start, end = normalized(spec, table.start, f"{key}.from"), normalized(spec, table.end, f"{key}.to")
    if start > end:
        raise InputError(f"{key} runs backward: from = {table.start:g} is above to = {table.end:g}")
    return start, end


def _bands(spec: FilterSpec) -> tuple[Band, ...]:
    """Return the passbands and stopbands in rising order. A Gaussian has none, and custom taps may not."""
    ways = (spec.rolloff is not None, spec.bands is not None, (spec.passband, spec.stopband) != (None, None))
    if sum(ways) > 1:
        raise InputError("give only one of: passband and stopband; bands; samples_per_symbol and rolloff")
    if spec.rolloff and spec.samples_per_symbol:
        edge = 0.5 / spec.samples_per_symbol
        return Band(0, edge * (1 - spec.rolloff), 1), Band(edge * (1 + spec.rolloff), 0.5, 0)
    if spec.bands:
        return _listed_bands(spec)
    return _bands_from_edges(spec)


def _listed_bands(spec: FilterSpec) -> tuple[Band, ...]:
    """Return the bands of `filter.bands`, sorted and checked for overlaps."""
    bands = []
    for index, band in enumerate(spec.bands or ()):
        key = f"filter.bands[{index}]"
        bands.append((Band(*_span(spec, band, key), band.gain, band.weight), key))
    bands.sort(key=lambda entry: (entry[0].start, entry[0].end))
    for (low, low_key), (high, high_key) in pairwise(bands):
        if low.end > high.start:
            ends, starts = (_edges_text(spec, (edge,)) for edge in (low.end, high.start))
            raise InputError(
                f"{low_key} and {high_key} overlap: one ends at {ends}, the other starts at {starts}"
            )
    if not any(band.gain for band, _ in bands):
        raise InputError("filter.bands has no passband: every gain is 0")
    return tuple(band for band, _ in bands)


def _bands_from_edges(spec: FilterSpec) -> tuple[Band, ...]:
    """Return the bands that `filter.passband` and `filter.stopband` mark out for this kind of filter."""
    passes, stops = _edges(spec, "passband"), _edges(spec, "stopband")
    kind: str = spec.kind
    if kind == "gaussian" or (kind == "custom" and not passes and not stops):
        return ()
    if kind == "custom":
        if len(passes) != len(stops):
            raise InputError(
                "custom taps take filter.passband and filter.stopband together: an edge or a pair each"
            )
        kinds = ("lowpass", "highpass") if len(passes) == 1 else ("bandstop", "bandpass")
        kind = kinds[0] if passes[0] < stops[0] else kinds[1]
    if kind == "hilbert" and len(passes) == 1:
        if passes[0] >= 0.25:
            raise InputError("one hilbert edge is the lower one and lies below a quarter of the sample rate")
        passes += (0.5 - passes[0],)
    count = 2 if kind in ("bandpass", "bandstop", "hilbert") else 1
    for key, edges in (("passband", passes), ("stopband", stops)):
        if len(edges) not in (0, count):
            shape = "a pair of edges" if count == 2 else "one edge"
            raise InputError(f"filter.{key} of a {kind} filter is {shape}")
    if kind == "halfband":
        passes, stops = _halfband_edges(passes, stops)

    if kind in ("lowpass", "halfband"):
        bands = [Band(0, passes[0] if passes else 0, 1), Band(stops[0], 0.5, 0)]
    elif kind == "differentiator":
        bands = [Band(LOWEST_FREQUENCY, passes[0], 1), *(Band(edge, 0.5, 0) for edge in stops)]
    elif kind == "fractional_delay":
        bands = [Band(0, passes[0], 1)]
    elif kind == "highpass":
        bands = [Band(0, stops[0], 0), Band(passes[0], 0.5, 1)]
    elif kind == "bandstop":
        bands = [Band(0, passes[0], 1), Band(stops[0], stops[1], 0), Band(passes[1], 0.5, 1)]
    elif stops:
        bands = [Band(0, stops[0], 0), Band(passes[0], passes[1], 1), Band(stops[1], 0.5, 0)]
    else:
        bands = [Band(passes[0], passes[1], 1)]
    if kind in ("hilbert", "differentiator") and passes[0] <= LOWEST_FREQUENCY:
        raise InputError(f"a {kind} filter is zero at DC, so filter.passband has to be above 0")
    if any(low.end >= high.start for low, high in pairwise(bands)):
        order = " < ".join(
            "passband" if band.gain else "stopband" for pair in pairwise(bands) for band in pair
        )
        raise InputError(
            f"filter.passband = {_edges_text(spec, passes)} and filter.stopband = {_edges_text(spec, stops)} "
            f"overlap or touch; the edges of a {kind} filter rise as {order}"
        )
    return tuple(bands)


def _edges(spec: FilterSpec, key: str) -> tuple[float, ...]:
    """Return the edges that `key` gives, if any, in cycles per sample."""
    given = getattr(spec, key)
    values = () if given is None else given if isinstance(given, tuple) else (given,)
    edges = tuple(normalized(spec, value, f"filter.{key}") for value in values)
    if edges != tuple(sorted(edges)):
        raise InputError(f"filter.{key} = {_edges_text(spec, edges)} runs backward; put the lower edge first")
    return edges


def _edges_text(spec: FilterSpec, edges: tuple[float, ...]) -> str:
    text = ", ".join(frequency_text(edge * spec.sample_rate, spec.sample_rate) for edge in edges or (0,))
    return f"[{text}]" if len(edges) > 1 else text


def _halfband_edges(passes: tuple[float, ...], stops: tuple[float, ...]) -> tuple[tuple[float], tuple[float]]:
    """Return both edges of a half-band filter, which mirror each other about a quarter of the sample rate."""
    if not passes and not stops:
        raise InputError('kind = "halfband" needs filter.passband or filter.stopband')
    if passes and stops and abs(passes[0] + stops[0] - 0.5) > TYPED_ERROR:
        raise InputError(
            "the edges of a halfband filter add up to half the sample rate; give only one of them"
        )
    edge = passes[0] if passes else 0.5 - stops[0]
    if edge >= 0.25:
        raise InputError(
            "a halfband filter has its passband below a quarter of the sample rate, its stopband above"
        )
    return (edge,), (0.5 - edge,)
