"""The bands that a `[filter]` table stands for, in cycles per sample: 0.5 is Nyquist."""

from itertools import pairwise

from eigenhw.core.errors import InputError
from eigenhw.core.wording import frequency_text
from eigenhw.measure.wanted import LOWEST_FREQUENCY, Band
from eigenhw.spec.filter import FilterSpec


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
