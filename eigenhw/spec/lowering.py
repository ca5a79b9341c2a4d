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


def normalized(spec: FilterSpec, frequency: float, key: str) -> float:
    """A frequency of the spec in cycles per sample; `key` names it if it lies above Nyquist."""
    rate = spec.sample_rate
    if frequency > rate / 2 * (1 + 1e-12):
        hint = "" if "sample_rate" in spec.model_fields_set else "; set filter.sample_rate"
        half = frequency_text(rate / 2, rate)
        raise InputError(
            f"{key} = {frequency_text(frequency, rate)} is above half the sample rate ({half}){hint}"
        )
    return min(frequency / rate, 0.5)


def bands_of(spec: FilterSpec) -> tuple[Band, ...]:
    """The passbands and stopbands in rising order; none for a Gaussian, or for custom taps without any."""
    ways = (spec.rolloff is not None, spec.bands is not None, (spec.passband, spec.stopband) != (None, None))
    if sum(ways) > 1:
        raise InputError("give only one of: passband and stopband; bands; samples_per_symbol and rolloff")
    if spec.rolloff and spec.samples_per_symbol:
        edge = 0.5 / spec.samples_per_symbol
        return Band(0, edge * (1 - spec.rolloff), 1), Band(edge * (1 + spec.rolloff), 0.5, 0)
    if spec.bands:
        return _listed(spec)
    return _from_edges(spec)


def _listed(spec: FilterSpec) -> tuple[Band, ...]:
    bands = []
    for index, band in enumerate(spec.bands or ()):
        key = f"filter.bands[{index}]"
        start, end = normalized(spec, band.start, f"{key}.from"), normalized(spec, band.end, f"{key}.to")
        if start > end:
            raise InputError(f"{key} runs backward: from = {band.start:g} is above to = {band.end:g}")
        bands.append((Band(start, end, band.gain, band.weight), key))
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


def _from_edges(spec: FilterSpec) -> tuple[Band, ...]:
    passes, stops = _edges(spec, "passband"), _edges(spec, "stopband")
    kind = spec.kind
    if kind == "gaussian":
        return ()
    if kind == "custom":
        if not passes and not stops:
            return ()
        if len(passes) != len(stops):
            raise InputError(
                "custom taps take filter.passband and filter.stopband together: an edge or a pair each"
            )
        rising = passes[0] < stops[0]
        kind = (
            ("lowpass" if rising else "highpass")
            if len(passes) == 1
            else ("bandstop" if rising else "bandpass")
        )
    if kind == "hilbert" and len(passes) == 1:
        if passes[0] >= 0.25:
            raise InputError("one hilbert edge is the lower one and lies below a quarter of the sample rate")
        passes += (0.5 - passes[0],)
    count = 2 if kind in ("bandpass", "bandstop", "hilbert") else 1
    for key, edges in (("passband", passes), ("stopband", stops)):
        if len(edges) not in (0, count):
            raise InputError(
                f"filter.{key} of a {kind} filter is {'a pair of edges' if count == 2 else 'one edge'}"
            )
    if kind == "halfband":
        passes, stops = _mirrored(passes, stops)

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
        order = " < ".join(name for pair in pairwise(bands) for name in map(_band_name, pair))
        raise InputError(
            f"filter.passband = {_edges_text(spec, passes)} and filter.stopband = {_edges_text(spec, stops)} "
            f"overlap or touch; the edges of a {kind} filter rise as {order}"
        )
    return tuple(bands)


def _band_name(band: Band) -> str:
    return "passband" if band.gain else "stopband"


def _edges(spec: FilterSpec, key: str) -> tuple[float, ...]:
    given = getattr(spec, key)
    values = () if given is None else given if isinstance(given, tuple) else (given,)
    edges = tuple(normalized(spec, value, f"filter.{key}") for value in values)
    if edges != tuple(sorted(edges)):
        raise InputError(f"filter.{key} = {_edges_text(spec, edges)} runs backward; put the lower edge first")
    return edges


def _edges_text(spec: FilterSpec, edges: tuple[float, ...]) -> str:
    text = ", ".join(frequency_text(edge * spec.sample_rate, spec.sample_rate) for edge in edges or (0,))
    return f"[{text}]" if len(edges) > 1 else text


def _mirrored(passes: tuple[float, ...], stops: tuple[float, ...]) -> tuple[tuple[float], tuple[float]]:
    if not passes and not stops:
        raise InputError('kind = "halfband" needs filter.passband or filter.stopband')
    if passes and stops and abs(passes[0] + stops[0] - 0.5) > 1e-9:
        raise InputError(
            "the edges of a halfband filter add up to half the sample rate; give only one of them"
        )
    edge = passes[0] if passes else 0.5 - stops[0]
    if edge >= 0.25:
        raise InputError(
            "a halfband filter has its passband below a quarter of the sample rate, its stopband above"
        )
    return (edge,), (0.5 - edge,)
