"""The measurement of taps against a wanted response. Band edges and peaks between grid points count."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from eigenhw.core.arrays import TINY, Vector
from eigenhw.core.wording import frequency_text
from eigenhw.measure.figures import EXTREME_DB, Figure, Measurements, below, decibels
from eigenhw.measure.judge_time import delay_figures, occupied_bandwidth, pulse_figures, sidelobe_figures
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import Band, WantedResponse

# The best-fitting gain is found on a grid that narrows fourfold in each pass, to 1/512 of the ripple.
_GAIN_POINTS, _GAIN_REFINEMENTS = 9, 4
_WIDEST_GAIN_RATIO = 4  # A passband that falls further than this has failed, whatever gain is taken.


def passband_range(wanted: WantedResponse, response: Response) -> tuple[float, float]:
    """Return the least and the greatest ratio of the magnitude to the wanted one, over all passbands."""

    def extreme(band: Band, sign: int) -> float:
        found = response.highest(band.start, band.end, lambda f, h: sign * np.abs(h) / wanted.shape(f))
        return sign * found / band.gain

    if not (passbands := wanted.passbands):
        return (response.highest(0, 0.5),) * 2
    return min(extreme(band, -1) for band in passbands), max(extreme(band, 1) for band in passbands)


def measure(wanted: WantedResponse, taps: ArrayLike, original: ArrayLike | None = None) -> Measurements:
    """Measure the taps, given as real values. With `original`, also measure the deviation from those taps."""
    response = Response(wanted.whole_taps(taps))
    low, high = passband_range(wanted, response)
    gain = float(abs(response.taps.sum())) if wanted.pulse else (low + high) / 2
    reference = max(gain * wanted.reference_amplitude, TINY)
    figures = []
    if wanted.bands and not wanted.is_window:
        ripple = decibels(high / low) if low > 0 else EXTREME_DB
        figures.append(
            Figure("passband_ripple_db", "passband ripple", ripple, wanted.limits.passband_ripple_db)
        )
    figures += [
        *_spectrum(wanted, response, reference),
        *_bounds(wanted, response, reference),
        *_error(wanted, response, (low, high)),
        *pulse_figures(wanted, response),
        *sidelobe_figures(wanted, response.taps),
        *delay_figures(wanted, response),
    ]
    if wanted.limits.aclr and not wanted.pulse:
        figures.append(occupied_bandwidth(wanted, response))
    if original is not None:
        strayed = Response(response.taps - wanted.whole_taps(original)).highest(0, 0.5)
        figures.append(Figure("deviation_db", "deviation from the real taps", decibels(strayed / reference)))
    if not gain:  # Nothing passes, so no level can be below the passband.
        figures = [replace(figure, value=EXTREME_DB) for figure in figures]
    return Measurements(tuple(figures), gain)


def _spectrum(wanted: WantedResponse, response: Response, reference: float) -> Iterator[Figure]:
    """Yield the levels in the stopband, against the mask and between the bands."""
    if stopbands := wanted.stopbands:
        peak = max(response.highest(band.start, band.end) for band in stopbands)
        yield Figure("stopband_db", "stopband", decibels(peak / reference), below(wanted.limits.stopband_db))
        if wanted.criterion == "least_squares":
            samples = np.concatenate([np.abs(response.over(band.start, band.end)[1]) for band in stopbands])
            mean = float(np.sqrt(np.mean(samples**2)))
            yield Figure("stopband_rms_db", "stopband, RMS", decibels(mean / reference))
    if mask := wanted.limits.mask:
        excess = max(response.highest(part.start, part.end, part.ratio) for part in mask)
        yield Figure("mask_db", "level against the mask", decibels(excess / reference), 0.0)
    if wanted.bands and not wanted.pulse and (gaps := wanted.gaps):
        peak = max(response.highest(*gap, lambda f, h: np.abs(h) * wanted.droop(f)) for gap in gaps)
        yield Figure("transition_db", "peak between bands", decibels(peak / reference))


def _bounds(wanted: WantedResponse, response: Response, reference: float) -> Iterator[Figure]:
    """Yield the levels against the upper and lower bounds, and the leakage into each adjacent channel."""
    limits, rate = wanted.limits, wanted.sample_rate
    if limits.upper:
        excess = max(response.highest(line.start, line.end, line.ratio) for line in limits.upper)
        yield Figure("upper_db", "level over the upper bound", decibels(excess / reference), 0.0)
    if limits.lower:
        least = min(response.lowest(line.start, line.end, line.ratio) for line in limits.lower)
        yield Figure("lower_db", "level under the lower bound", -decibels(least / reference), 0.0)
    for index, channel in enumerate(limits.aclr):
        label = f"ACLR at {frequency_text(channel.offset * rate, rate)}"
        yield Figure(f"aclr_{index}_db", label, decibels(channel.leakage(response)), -channel.db)


def _error(wanted: WantedResponse, response: Response, gains: tuple[float, float]) -> Iterator[Figure]:
    """Yield the complex error of a passband from its stated delay, or of a Gaussian from the ideal one."""
    length, (low, high) = len(response.taps), (max(gain, TINY) for gain in gains)
    if wanted.formula and not wanted.bands:
        ideal = wanted.untruncated(length)
        error = Response(np.pad(response.taps / high, (len(ideal) - length) // 2) - ideal).highest(0, 0.5)
    elif wanted.structure.has_delay and not wanted.pulse:

        def ratios(band: Band, frequencies: Vector, values: Vector) -> Vector:
            return np.asarray(
                values * wanted.phase_rotation(frequencies, length) / (band.gain * wanted.shape(frequencies))
            )

        # The error is relative to the gain, within the range of the ripple, that makes it smallest.
        sampled = np.hstack([ratios(band, *response.over(band.start, band.end)) for band in wanted.passbands])
        for _ in range(_GAIN_REFINEMENTS):
            tried = np.linspace(max(low, high / _WIDEST_GAIN_RATIO), high, _GAIN_POINTS)
            best = int(np.argmin([np.abs(sampled / gain - 1).max() for gain in tried]))
            low, gain, high = tried[np.clip([best - 1, best, best + 1], 0, _GAIN_POINTS - 1)]

        def peak(band: Band) -> float:
            return response.highest(band.start, band.end, lambda f, h: np.abs(ratios(band, f, h) / gain - 1))

        error = max(map(peak, wanted.passbands))
    else:
        return
    yield Figure("error_db", "error from the ideal response", decibels(error), below(wanted.limits.error_db))
