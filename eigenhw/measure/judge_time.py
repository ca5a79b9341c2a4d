"""The figures that are measured in the time domain: ISI, sidelobes and delay."""

from collections.abc import Iterator

import numpy as np

from eigenhw.core.arrays import TINY, Vector
from eigenhw.measure.figures import Figure, below, decibels
from eigenhw.measure.pulse import interference, partner_taps, whole_pulse
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import WantedResponse

_OCCUPIED = 0.99  # This fraction of the power defines the occupied bandwidth (ITU Radio Regulations, 1.153).
_SYMMETRY_TOLERANCE = 1e-9  # Mirrored taps that differ by less, relative to the largest, count as equal.
_DELAY_POINTS, _DELAY_POINTS_PER_RIPPLE = 64, 16  # These resolve the group delay's ripple in any band.
_NULL = 1e-3  # Below this fraction of the peak magnitude, the group delay is mostly numerical noise.


def pulse_figures(wanted: WantedResponse, response: Response) -> Iterator[Figure]:
    """Yield the figures of a pulse shaper, such as its ISI, and nothing for any other filter."""
    if not (shaper := wanted.pulse):
        return
    response = response if response.taps.any() else Response([1.0])  # `measure` then replaces the figures.
    taps, limits, spacing = response.taps, wanted.limits, shaper.samples_per_symbol
    partner = wanted.partner_of(taps)
    pulse = whole_pulse(taps, partner)
    isi = interference(pulse, spacing)
    rms = float(np.linalg.norm(isi))
    yield Figure("isi_rms_db", "ISI, RMS", decibels(rms), below(limits.isi_rms_db))
    yield Figure("isi_peak_db", "ISI, peak", decibels(np.abs(isi).max(initial=0)), below(limits.isi_peak_db))
    yield Figure("evm_percent", "EVM from the ISI", 100 * rms, unit="%")
    if shaper.partner is not None:
        loss = np.linalg.norm(taps) * np.linalg.norm(partner) / np.abs(pulse).max()
        yield Figure("snr_loss_db", "matched-filter SNR loss", max(0.0, decibels(loss)))
    if shaper.partner == "self":
        ideal = partner_taps(taps, "rrc", spacing, shaper.rolloff, wanted.structure.offset(len(taps)))
        isi = interference(whole_pulse(taps, ideal), spacing)
        yield Figure("isi_rrc_db", "ISI against an RRC, RMS", decibels(float(np.linalg.norm(isi))))
    yield occupied_bandwidth(wanted, response)
    # Some run of QPSK symbols lines up with the signs of a polyphase branch, on both axes at once.
    peak = max(np.abs(taps[phase::spacing]).sum() for phase in range(spacing))
    yield Figure("papr_db", "peak to average, QPSK", decibels(peak * spacing**0.5 / np.linalg.norm(taps)))


def occupied_bandwidth(wanted: WantedResponse, response: Response) -> Figure:
    """Return the two-sided bandwidth that holds 99% of the output power for a white input."""
    frequencies, values = response.over(0, 0.5)
    density = np.abs(values) ** 2
    power = np.append(0, np.cumsum((density[1:] + density[:-1]) * np.diff(frequencies)))
    edge = float(np.interp(_OCCUPIED * power[-1], power, frequencies))
    return Figure("occupied_bandwidth", "occupied bandwidth, 99%", 2 * edge * wanted.sample_rate, unit="Hz")


def sidelobe_figures(wanted: WantedResponse, taps: Vector) -> Iterator[Figure]:
    if (start := wanted.limits.sidelobe_from) is not None:
        sidelobes = taps[np.abs(np.arange(len(taps)) - (len(taps) - 1) / 2) >= start]
        ratio = np.abs(sidelobes).max(initial=0) / max(np.abs(taps).max(), TINY)
        yield Figure("sidelobe_db", "time sidelobes", decibels(ratio), below(wanted.limits.sidelobe_db))


def delay_figures(wanted: WantedResponse, response: Response) -> Iterator[Figure]:
    """Yield the mean and the ripple of the group delay, unless the taps have linear phase.

    They are taken over the passbands or, if there are none, wherever the response is above half power.
    """
    given = np.array(wanted.given or (0,))
    asymmetry = min(np.abs(given - sign * given[::-1]).max() for sign in (1, -1))
    if wanted.structure.keeps_symmetry and not (
        wanted.bands and asymmetry > _SYMMETRY_TOLERANCE * np.abs(given).max()
    ):
        return
    spans = [(band.start, band.end) for band in wanted.passbands] or [(0.0, 0.5)]
    count = len(response.taps)
    frequencies = np.hstack(
        [
            np.linspace(*span, _DELAY_POINTS + int(_DELAY_POINTS_PER_RIPPLE * count * (span[1] - span[0])))
            for span in spans
        ]
    )
    magnitudes = np.abs(response.at(frequencies))
    passed = magnitudes >= magnitudes.max() * (_NULL if wanted.bands else 0.5**0.5)
    delays = response.group_delay(frequencies[passed])
    yield Figure("group_delay", "group delay, mean", float(delays.mean()), unit="samples")
    yield Figure("group_delay_ripple", "group delay ripple", float(np.ptp(delays)), unit="samples")
