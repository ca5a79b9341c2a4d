"""Default limits ("aims") for the goals on which the spec states none.

At a given length, the stated limits are met and the other goals are made as good as they can be. A search for
the fewest taps or bits would sacrifice those other goals, so it takes the aims as further limits.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import inf, log10

from eigenhw.measure.limits import MaskLine, amplitude_below, deviation_of
from eigenhw.measure.wanted import Band, WantedResponse

Span = tuple[float, float]

# Each aim is (passband ripple, stopband and ISI attenuation) in dB. The first is customary; the looser ones
# serve formats that are too coarse for it.
_AIMS = ((0.1, 45.0), (1.0, 30.0), (3.0, 20.0))
_SLIVER = 0.01  # A gap in a mask below this fraction of its band is taken as unintended, and ignored.


def uncovered(start: float, end: float, spans: Iterable[Span]) -> list[Span]:
    """Return the intervals between `start` and `end` that none of the spans covers."""
    parts, reached = [], start
    for low, high in sorted(spans):
        if high > reached and low < end:
            parts.append((reached, max(low, reached)))
            reached = high
    if reached == start and not parts:
        return [(start, end)]
    return [(low, high) for low, high in [*parts, (reached, end)] if high - low > _SLIVER * (end - start)]


def _ceilings_in(wanted: WantedResponse, band: Band) -> list[MaskLine]:
    """Return the parts of the mask and of the upper bound that lie in this band."""
    lines = wanted.limits.mask + wanted.limits.upper
    return [part for line in lines if (part := line.within(band.start, band.end))]


def stopband_start(wanted: WantedResponse, band: Band) -> float:
    """Return where a stopband begins, skipping a pulse's guard band before a channel with an ACLR limit."""
    starts = [
        channel.span[0]
        for channel in wanted.limits.aclr
        if wanted.pulse and 0 < channel.span[0] - band.start < channel.bandwidth / 2
    ]
    return min(starts, default=band.start)


def open_parts(wanted: WantedResponse, band: Band) -> list[Span]:
    """Return the intervals of a stopband on which no limit is stated."""
    limits = wanted.limits
    if limits.stopband_db is not None or (wanted.structure.halfband and limits.on_passband):
        return []
    spans = [(line.start, line.end) for line in _ceilings_in(wanted, band)]
    return uncovered(
        stopband_start(wanted, band), band.end, spans + [channel.span for channel in limits.aclr]
    )


def has_open_stopband(wanted: WantedResponse) -> bool:
    """Return whether some part of a stopband has no limit."""
    return any(open_parts(wanted, band) for band in wanted.stopbands)


def has_open_passband(wanted: WantedResponse) -> bool:
    """Return whether there is a passband goal that has no limit.

    A pulse shaper and a window have no passband goal, and a half-band's mirrors its stopband.
    """
    if wanted.pulse or wanted.is_window or wanted.limits.on_passband or not wanted.bands:
        return False
    return not wanted.structure.halfband or has_open_stopband(wanted) or bool(wanted.limits.aclr)


def has_open_isi(wanted: WantedResponse) -> bool:
    """Return whether the design minimizes an ISI that has no limit."""
    return wanted.is_designed and bool(wanted.pulse and wanted.pulse.partner) and not wanted.limits.on_isi


def passband_limit(wanted: WantedResponse) -> float:
    """Return the largest error that the limits allow in a passband of gain 1, which may be infinite."""
    ripple, error = wanted.limits.passband_ripple_db, wanted.limits.error_db
    return min(
        inf if ripple is None else deviation_of(ripple), inf if error is None else amplitude_below(error)
    )


def tolerances(wanted: WantedResponse, aim: tuple[float, float] = _AIMS[0]) -> tuple[float, float]:
    """Return the passband and stopband errors that weight the bands, from the limits or else from the aim."""
    limits, (ripple, level) = wanted.limits, aim
    passband = passband_limit(wanted)
    levels = [
        -max(line.start_db, line.end_db) for band in wanted.stopbands for line in _ceilings_in(wanted, band)
    ] + [channel.db for channel in limits.aclr]
    if limits.stopband_db is not None:
        stopband = amplitude_below(limits.stopband_db)
    elif levels and not has_open_stopband(wanted):
        stopband = amplitude_below(min(levels))
    elif levels or passband == inf:
        stopband = amplitude_below(max(min([level, *levels]), _AIMS[-1][1]))
    else:
        stopband = passband * amplitude_below(level - _AIMS[0][1])
        stopband = stopband if wanted.structure.halfband else min(stopband, amplitude_below(_AIMS[-1][1]))
    if wanted.structure.halfband:
        return (min(stopband, passband),) * 2
    # An unstated ripple is as large as the stopband, within the range of the aims.
    unstated = max(deviation_of(ripple), min(stopband, deviation_of(_AIMS[1][0])))
    return unstated if passband == inf else passband, stopband


def with_aims(wanted: WantedResponse) -> tuple[WantedResponse, ...]:
    """Return `wanted` with each aim added to its limits, strictest first, or unchanged if none applies."""
    if not wanted.limits.on_spectrum or wanted.given or (wanted.formula and wanted.bands):
        return (wanted,)
    distinct = {aimed.limits: aimed for aimed in (_aimed(wanted, aim) for aim in _AIMS)}
    return (wanted,) if wanted.limits in distinct else tuple(distinct.values())


def _aimed(wanted: WantedResponse, aim: tuple[float, float]) -> WantedResponse:
    limits, (passband, stopband) = wanted.limits, tolerances(wanted, aim)
    level = -20 * log10(stopband)
    if not wanted.bands:
        return replace(wanted, limits=replace(limits, error_db=limits.error_db or aim[1]))
    if has_open_passband(wanted) and not _is_bounded(wanted) and not wanted.structure.halfband:
        limits = replace(limits, passband_ripple_db=20 * log10((1 + passband) / (1 - passband)))
    if wanted.structure.has_delay and not wanted.pulse and limits.error_db is None and limits.on_passband:
        limits = replace(limits, error_db=-20 * log10(passband))
    spans = [span for band in wanted.stopbands for span in open_parts(wanted, band)]
    limits = replace(limits, mask=limits.mask + tuple(MaskLine(*span, -level, -level) for span in spans))
    if has_open_isi(wanted):
        limits = replace(limits, isi_rms_db=min(max(level, _AIMS[-1][1]), aim[1]))
    return replace(wanted, limits=limits)


def _is_bounded(wanted: WantedResponse) -> bool:
    """Return whether the bounds shape the passband, so that an aim for its ripple could contradict them."""
    return any(
        any(line.within(band.start, band.end) for line in wanted.limits.lower)
        or any(min(line.start_db, line.end_db) < 0 for line in _ceilings_in(wanted, band))
        for band in wanted.passbands
    )
