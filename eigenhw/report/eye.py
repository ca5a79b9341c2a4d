"""The report's plots for pulse shapers: the eye and the ISI, beside a textbook pulse of equal length."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from eigenhw.core.arrays import Vector
from eigenhw.measure.figures import Measurements
from eigenhw.measure.judge import measure
from eigenhw.measure.pulse import root_raised_cosine, symbol_instants, whole_pulse
from eigenhw.report.chart import BLUE, GREEN, RED, inline_svg, levels, panels
from eigenhw.report.figures import NOISE_FLOOR_DB
from eigenhw.report.plots import impulse_response
from eigenhw.result.design import Design

_POINTS = 12  # The points of a trace in each symbol, which make it look smooth.
_REACH = 48  # The symbols on each side of the pulse's centre that count. Later ones are too small to see.
_TRACES = 150  # These fill the eye's shape, and more would only enlarge the page.
_ROOM_BELOW, _ROOM_ABOVE = 45, 8  # The dB around the peak ISI that are shown, chosen by eye.
_EYE_TOP = 5.4  # Between symbols the traces overshoot the outer amplitudes of ±3, and this leaves them room.
_EYE_HEIGHT, _ISI_HEIGHT = 2.9, 2.5  # In inches, so that both plots fit on one screen.


@dataclass(frozen=True)
class PulsePair:
    """A filter's taps, and the whole pulse that they make with the filter at the link's other end."""

    label: str
    colour: str
    taps: Vector
    pulse: Vector
    spacing: int  # the samples in a symbol
    measured: Measurements


def _raised_cosine(length: int, samples_per_symbol: int, rolloff: float, offset: float) -> Vector:
    """Return a raised-cosine pulse. As a sum of sincs, the formula has no singular points."""
    t = (np.arange(length) - (length - 1) / 2 - offset) / samples_per_symbol
    return np.asarray(np.sinc(t) * (np.sinc(rolloff * t + 0.5) + np.sinc(rolloff * t - 0.5)) * np.pi / 4)


def pulse_pairs(design: Design) -> list[PulsePair]:
    """Return the built taps and then the truncated textbook pulse, or nothing if this is no pulse shaper."""
    wanted, built = design.spec.wanted, impulse_response(design.chain)
    if not wanted.pulse or not built.any():
        return []
    spacing, rolloff, partner = wanted.pulse.samples_per_symbol, wanted.pulse.rolloff, wanted.pulse.partner
    label, formula = ("RRC", root_raised_cosine) if partner else ("raised cosine", _raised_cosine)
    textbook = formula(len(built), spacing, rolloff, wanted.structure.offset(len(built)))
    pairs, label = [], f"{label} of the same length"
    for name, colour, taps in (("this filter", BLUE, built), (label, GREEN, textbook)):
        pulse = whole_pulse(taps, wanted.partner_of(taps))
        pairs.append(PulsePair(name, colour, taps, pulse, spacing, measure(wanted, taps)))
    return pairs


def _eye(axes: Axes, pair: PulsePair) -> None:
    """Draw the eye of random four-level symbols, as on one axis of 16-QAM, by sinc interpolation."""
    centre, _ = symbol_instants(pair.pulse, pair.spacing)
    stride = max(1, pair.spacing // _POINTS)  # Skip samples that are finer than the drawing.
    near = np.arange(-_REACH * pair.spacing // stride, _REACH * pair.spacing // stride + 1) * stride
    near = near[(centre + near >= 0) & (centre + near < len(pair.pulse))]
    times = np.arange(-_REACH * _POINTS, _REACH * _POINTS + 1) / _POINTS
    smooth = np.sinc((times[:, None] * pair.spacing - near) / stride) @ pair.pulse[centre + near]
    symbols = np.zeros((_TRACES + 2 * _REACH + 2) * _POINTS)
    symbols[::_POINTS] = np.random.default_rng(0).choice([-3, -1, 1, 3], len(symbols) // _POINTS)
    signal = np.convolve(symbols, smooth / pair.pulse[centre], "valid")
    offsets = np.arange(2 * _POINTS + 1)
    sweeps = signal[np.arange(_TRACES)[:, None] * _POINTS + offsets]
    gapped = np.column_stack([sweeps, np.full(_TRACES, np.nan)]).ravel()
    axes.plot(np.tile([*(offsets / _POINTS - 1), np.nan], _TRACES), gapped, color=pair.colour, linewidth=0.35)
    axes.set(title=pair.label[0].upper() + pair.label[1:], xlabel="time (symbols)")
    axes.set(xlim=(-1, 1), ylim=(-_EYE_TOP, _EYE_TOP), xticks=[-1, -0.5, 0, 0.5, 1], yticks=[-3, -1, 1, 3])


def eye_plot(compared: list[PulsePair]) -> str:
    """Plot the eyes of the built and the textbook pulse side by side."""
    both = panels(_EYE_HEIGHT, 2)
    for axes, pair in zip(both, compared, strict=True):
        _eye(axes, pair)
    return inline_svg(both[0])


def isi_plot(design: Design, compared: list[PulsePair]) -> str | None:
    """Plot the pulse at the other symbols. Return None if it is zero there, as a Nyquist filter's is."""
    if compared[0].measured["isi_peak_db"] < NOISE_FLOOR_DB:
        return None
    (axes,) = panels(_ISI_HEIGHT)
    reach = min(_REACH, len(compared[0].taps) // compared[0].spacing + 2)
    for pair, marker in zip(compared[::-1], "so", strict=True):
        centre, others = symbol_instants(pair.pulse, pair.spacing)
        others = others[np.abs(others - centre) <= reach * pair.spacing]
        symbols, level = (others - centre) / pair.spacing, levels(pair.pulse[others] / pair.pulse[centre])
        axes.plot(symbols, level, marker, color=pair.colour, markersize=4, label=pair.label)
    peaks = [peak for pair in compared if (peak := pair.measured["isi_peak_db"]) > NOISE_FLOOR_DB]
    if (limit := design.spec.limits.isi_peak_db) is not None:
        axes.axhline(-limit, color=RED, label="limit")
        peaks.append(-limit)
    axes.set(xlabel="symbols from the centre", ylabel="ISI (dB)")
    axes.set_ylim(min(peaks) - _ROOM_BELOW, max(peaks) + _ROOM_ABOVE)
    axes.locator_params(axis="x", integer=True)
    return inline_svg(axes)
