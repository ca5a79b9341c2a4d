"""The report's plots for pulse shapers: the eye and the ISI, beside the textbook pulse of the same length."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from eigenhw.core.arrays import Vector
from eigenhw.measure.figures import Measurements
from eigenhw.measure.judge import measure
from eigenhw.measure.pulse import root_raised_cosine, symbol_instants, whole_pulse
from eigenhw.report.chart import BLUE, GREEN, RED, inline_svg, legend, levels, panels
from eigenhw.result.design import Design

_POINTS = 12  # of a trace, per symbol
_REACH = 48  # symbols on each side of the centre that are drawn
_TRACES = 150


@dataclass(frozen=True)
class PulsePair:
    """A filter together with the one at the other end."""

    label: str
    colour: str
    taps: Vector
    pulse: Vector
    spacing: int
    measured: Measurements


def _raised_cosine(length: int, samples_per_symbol: int, rolloff: float, offset: float) -> Vector:
    """As a product of sincs, which has none of the usual quotient's singular points."""
    t = (np.arange(length) - (length - 1) / 2 - offset) / samples_per_symbol
    return np.asarray(np.sinc(t) * (np.sinc(rolloff * t + 0.5) + np.sinc(rolloff * t - 0.5)) * np.pi / 4)


def pulse_pairs(design: Design) -> list[PulsePair]:
    """The built taps, then the truncated textbook pulse with real taps; none if this is no pulse shaper."""
    wanted = design.spec.wanted
    if not wanted.pulse or not any(design.filter.taps):
        return []
    spacing, rolloff, partner = wanted.pulse.samples_per_symbol, wanted.pulse.rolloff, wanted.pulse.partner
    built = design.chain.equivalent_fir.values
    label, formula = ("RRC", root_raised_cosine) if partner else ("raised cosine", _raised_cosine)
    textbook = formula(len(built), spacing, rolloff, wanted.structure.offset(len(built)))
    return [
        PulsePair(
            name,
            colour,
            taps,
            whole_pulse(taps, wanted.partner_of(taps)),
            spacing,
            measure(wanted, taps),
        )
        for name, colour, taps in (
            ("this filter", BLUE, built),
            (f"{label} of the same length", GREEN, textbook),
        )
    ]


def _eye(axes: Axes, pair: PulsePair) -> None:
    """Random four-level symbols, one axis of 16-QAM, with the pulse interpolated between its samples."""
    centre, _ = symbol_instants(pair.pulse, pair.spacing)
    stride = max(1, pair.spacing // _POINTS)  # a pulse that is sampled finer than it is drawn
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
    axes.set(
        title=pair.label[0].upper() + pair.label[1:], xlabel="time (symbols)", xlim=(-1, 1), ylim=(-5.4, 5.4)
    )
    axes.set(xticks=[-1, -0.5, 0, 0.5, 1], yticks=[-3, -1, 1, 3])


def eye_plot(compared: list[PulsePair]) -> str:
    both = panels(2.9, 2)
    for axes, pair in zip(both, compared, strict=True):
        _eye(axes, pair)
    return inline_svg(both[0])


def isi_plot(design: Design, compared: list[PulsePair]) -> str | None:
    """None if the built taps have no ISI at all, as a Nyquist filter's have not."""
    if compared[0].measured["isi_peak_db"] < -250:
        return None
    (axes,) = panels(2.5)
    reach = min(_REACH, len(design.filter.taps) // compared[0].spacing + 2)
    for pair, marker in zip(compared[::-1], "so", strict=True):
        centre, others = symbol_instants(pair.pulse, pair.spacing)
        others = others[np.abs(others - centre) <= reach * pair.spacing]
        level = levels(pair.pulse[others] / pair.pulse[centre])
        axes.plot(
            (others - centre) / pair.spacing, level, marker, color=pair.colour, markersize=4, label=pair.label
        )
    peaks = [pair.measured["isi_peak_db"] for pair in compared if pair.measured["isi_peak_db"] > -250]
    if (limit := design.spec.limits.isi_peak_db) is not None:
        axes.axhline(-limit, color=RED, label="limit")
        peaks.append(-limit)
    axes.set(xlabel="symbols from the centre", ylabel="ISI (dB)", ylim=(min(peaks) - 45, max(peaks) + 8))
    axes.locator_params(axis="x", integer=True)
    legend(axes)
    return inline_svg(axes)
