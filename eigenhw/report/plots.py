"""The report's plots of the frequency response, the stages, the taps and the group delay, as SVG."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from eigenhw.core.arrays import Vector
from eigenhw.measure.judge import passband_range
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import WantedResponse
from eigenhw.report import chart
from eigenhw.report.chart import BLUE, HAIRLINE, RED, THICK, THIN, inline_svg, levels, panels, thinned
from eigenhw.report.figures import columns
from eigenhw.report.stages import kind_text
from eigenhw.result.design import Design
from eigenhw.stages.chain import Chain
from eigenhw.stages.equivalent import tap_spacings
from eigenhw.stages.fir import FirStage

# The ranges of the axes were chosen by eye, so that the limits and the sidelobes show. Levels are in dB.
_ROOM_ABOVE, _ROOM_BELOW = 6, 22  # The room above the peak of a response, and below its stopband.
_TYPICAL_LOW = 25  # This percentile of the levels stands for the stopband, whose nulls reach far lower.
_HIGHEST_LOW, _LOWEST = -30.0, -340  # These bound the y axis of a flat response, and of exact zeros.
_DETAIL_DEPTH, _DETAIL_ROOM = 4, 0.6  # The plot of bounds shows this far below their top, plus room.
_DETAIL_MARGIN = 0.03  # The share of a lower bound's frequency span that is added on each side.
_LOWEST_TAP, _TAP_ROOM = -200, 8  # The lowest tap that is drawn, and the room below the lowest one.
_TEXT_DROP = 4  # The text on an adjacent channel starts this far below the top, clear of the legend.
_ZOOM = 3  # The stages' second plot spans this many Nyquist bands of the chain's slower side.
_MOST_STEMS = 160  # More stems than this would merge, so the taps are drawn as a curve.
_LEAST_POINTS, _POINTS_PER_RIPPLE = 200, 12  # These give a smooth curve over a band.
# The heights of the plots in inches. One that spans more dB is taller.
_HEIGHTS = {"response": 3.9, "bounds": 3.2, "stages": 3.0, "taps": 2.7, "passband": 2.6, "delay": 2.6}
_LEAST_HERTZ = 100  # A lower sample rate, such as 1 or 2π, is normalized and has no unit.
_BUILT: dict[str, Any] = {"color": BLUE, "linewidth": THICK}  # the line of the taps that are built
_UNITS = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0}


@dataclass(frozen=True)
class ResponseTrace:
    """The frequency response of one version of the taps, and how it is drawn."""

    label: str
    style: dict[str, Any]  # Matplotlib's properties of the line
    response: Response
    gain: float


def impulse_response(chain: Chain) -> Vector:
    """Return the taps of the equivalent FIR. With other kinds of stage, find them from the response."""
    if chain.fir_stages == chain.stages:
        return chain.equivalent_fir.values
    up, length = chain.interpolate, chain.depth * chain.interpolate
    return np.fft.irfft(chain.response(np.fft.rfftfreq(length) * up) * up, length)


def traces(design: Design) -> list[ResponseTrace]:
    """Return a trace for each version of the taps that is shown: real, rounded and redesigned."""
    *earlier, last = columns(design)
    step = prod(stage.coefficient.step for stage in design.chain.fir_stages)
    versions = [
        (chart.GREY, np.array(design.float_taps), design.real),
        (chart.ORANGE, np.array(design.rounded_taps, float) * step, design.rounded),
    ]
    found = [
        ResponseTrace(label, {"color": colour, "linewidth": THIN}, Response(taps), measured.gain or 1)
        for label, (colour, taps, measured) in zip(earlier, versions, strict=False)
    ]
    built = Response(impulse_response(design.chain))
    return [*found, ResponseTrace(last, _BUILT, built, design.measured.gain or 1)]


def _frequency_panel(design: Design, height: float, ylabel: str = "level (dB)") -> tuple[Axes, float]:
    """Return new axes over frequency, and the factor from cycles per sample to the unit of their x axis."""
    (axes,), rate = panels(height), design.spec.filter.sample_rate
    unit, hertz = f"sample rate {rate:g}", 1.0
    if rate >= _LEAST_HERTZ:
        unit, hertz = next(each for each in _UNITS.items() if rate / 2 >= each[1])
    axes.set(xlabel=f"frequency ({unit})", ylabel=ylabel)
    return axes, rate / hertz


def _draw_responses(
    axes: Axes, wanted: WantedResponse, scale: float, drawn: list[ResponseTrace], end: float
) -> list[Vector]:
    """Draw the traces from 0 to `end` cycles per sample, and return the levels of each."""
    found = []
    for trace in drawn:
        frequencies, response = trace.response.over(0, end)
        found.append(levels(response / (trace.gain * wanted.reference_amplitude)))
        axes.plot(*thinned(frequencies * scale, found[-1]), label=trace.label, **trace.style)
    return found


def _draw_bounds(axes: Axes, wanted: WantedResponse, scale: float, bottom: float, top: float) -> None:
    """Draw the upper and lower limits, on a y axis from `bottom` to `top`."""
    sides = [(line, top) for line in wanted.ceilings] + [(line, bottom) for line in wanted.limits.lower]
    for index, (line, far) in enumerate(sides):
        edges, ends = np.array([line.start, line.end]) * scale, np.array([line.start_db, line.end_db])
        chart.draw_limit(axes, edges, ends, far, labelled=not index)
    axes.set_ylim(bottom, top)


def response_plot(design: Design, drawn: list[ResponseTrace]) -> str:
    """Plot the whole response, with its limits and the adjacent channels."""
    axes, scale = _frequency_panel(design, _HEIGHTS["response"])
    wanted = design.spec.wanted
    found = _draw_responses(axes, wanted, scale, drawn, 0.5)
    lows = [_HIGHEST_LOW, *(float(np.percentile(level, _TYPICAL_LOW)) for level in found)]
    lows += [min(line.start_db, line.end_db) for line in wanted.ceilings]
    top = max(0.0, *(level.max() for level in found)) + _ROOM_ABOVE
    _draw_bounds(axes, wanted, scale, max(min(lows) - _ROOM_BELOW, _LOWEST), top)
    for index, channel in enumerate(wanted.limits.aclr):
        edges = (channel.offset + np.array([-0.5, 0.5]) * channel.bandwidth) * scale
        axes.axvspan(*edges, color=RED, alpha=0.06, linewidth=0)
        text = f"ACLR {-design.measured[f'aclr_{index}_db']:.1f} dB\nat least {channel.db:g}"
        axes.text(channel.offset * scale, top - _TEXT_DROP, text, color=RED, ha="center", va="top")
    axes.set_xlim(0, scale / 2)
    return inline_svg(axes)


def bounds_plot(design: Design, drawn: list[ResponseTrace]) -> str | None:
    """Plot the response in detail where it has a lower bound. Return None if it has none."""
    wanted = design.spec.wanted
    if not (lower := wanted.limits.lower):
        return None
    axes, scale = _frequency_panel(design, _HEIGHTS["bounds"])
    start, end = min(line.start for line in lower), max(line.end for line in lower)
    room = _DETAIL_MARGIN * (end - start or 0.5)
    found = _draw_responses(axes, wanted, scale, drawn, min(end + room, 0.5))
    ends = [level for line in lower for level in (line.start_db, line.end_db)]
    bottom = max(min(ends), max(ends) - _DETAIL_DEPTH) - _DETAIL_ROOM
    _draw_bounds(axes, wanted, scale, bottom, max(max(ends), found[-1].max()) + _DETAIL_ROOM)
    axes.set_xlim(max(start - room, 0) * scale, min(end + room, 0.5) * scale)
    return inline_svg(axes)


def passband_plot(design: Design, drawn: list[ResponseTrace]) -> str | None:
    """Plot the error in the passbands, if any. The ripple limit is centred on the built taps' error."""
    wanted = design.spec.wanted
    passbands = [band for band in wanted.passbands if band.end > band.start]
    if not passbands:
        return None
    axes, scale = _frequency_panel(design, _HEIGHTS["passband"], "error (dB)")
    for trace in drawn:
        for band in passbands:
            ripples = len(trace.response.taps) * (band.end - band.start)
            frequencies = np.linspace(
                band.start, band.end, _LEAST_POINTS + round(_POINTS_PER_RIPPLE * ripples)
            )
            error = trace.response.at(frequencies) / (trace.gain * band.gain * wanted.shape(frequencies))
            label = trace.label if band is passbands[0] else ""
            axes.plot(*thinned(frequencies * scale, levels(error)), label=label, **trace.style)
    if (ripple := wanted.limits.passband_ripple_db) is not None:
        middle = levels(np.array(passband_range(wanted, drawn[-1].response)) / drawn[-1].gain).mean()
        starts, ends = ([getattr(band, edge) * scale for band in passbands] for edge in ("start", "end"))
        for side in (-0.5, 0.5):
            line = np.full(len(passbands), middle + side * ripple)
            axes.hlines(line, starts, ends, color=RED, label="limit" if side > 0 else "")
    axes.ticklabel_format(axis="y", scilimits=(-4, 4))
    return inline_svg(axes)


def stages_plot(design: Design) -> str:
    """Plot each stage's response under the chain's, all relative to their own peaks, with tap set 0."""
    chain, svgs = design.chain, []
    frequencies, whole = Response(impulse_response(chain)).over(0, 0.5)
    curves, spacings = [], tap_spacings([stage.rate for stage in chain.stages])
    for index, stage in enumerate(chain.stages):
        own, values = Response(impulse_response(Chain.of(stage))).over(0, 0.5)
        folded = np.abs((frequencies * spacings[index] + 0.5) % 1 - 0.5)  # A slower stage's response repeats.
        style: dict[str, Any] = {"color": chart.SERIES[index % len(chart.SERIES)], "linewidth": HAIRLINE}
        curves.append((f"{index + 1}: {kind_text(stage)}", style, np.interp(folded, own, np.abs(values))))
    curves.append(("whole chain", _BUILT, np.abs(whole)))
    bottom = max(float(np.median(levels(whole / np.abs(whole).max()))) - _ROOM_BELOW, _LOWEST)
    for end in dict.fromkeys((0.5, min(0.5, _ZOOM * 0.5 / max(chain.interpolate, chain.decimate)))):
        axes, scale = _frequency_panel(design, _HEIGHTS["stages"])
        shown = frequencies <= end
        for label, style, magnitude in curves:
            level = levels(magnitude[shown] / magnitude.max())
            axes.plot(*thinned(frequencies[shown] * scale, level), label=label, **style)
        axes.set(xlim=(0, end * scale), ylim=(bottom, _ROOM_ABOVE))
        svgs.append(inline_svg(axes))
    return "".join(svgs)


def taps_plot(design: Design) -> str:
    """Plot the taps on a linear scale and in dB. For a chain, they are its impulse response."""
    (first, *others), limits = design.chain.stages, design.spec.wanted.limits
    heading, codes = "The equivalent filter", impulse_response(design.chain)
    if isinstance(first, FirStage) and not others:
        heading, codes = f"Codes in {first.coefficient}", np.array(first.taps, float)
    index = np.arange(len(codes))
    linear, logarithmic = panels(_HEIGHTS["taps"], 2)
    level = levels(codes / (np.abs(codes).max() or 1))
    bottom = min(max(level[codes != 0].min(initial=0), _LOWEST_TAP), -(limits.sidelobe_db or 0)) - _TAP_ROOM
    if len(codes) <= _MOST_STEMS:
        below = bottom - _TAP_ROOM  # Stems in dB start outside the plot.
        for axes, values, base in ((linear, codes, 0), (logarithmic, np.maximum(level, below), below)):
            stems = np.column_stack([np.full(len(codes), base), values, np.full(len(codes), np.nan)])
            axes.plot(index.repeat(3), stems.ravel(), color=BLUE, linewidth=HAIRLINE)
            axes.plot(index, values, "o", color=BLUE, markersize=3 if len(codes) < _MOST_STEMS / 2 else 1.8)
    else:
        linear.plot(*thinned(index, codes), color=BLUE)
        logarithmic.plot(*thinned(index[codes != 0], level[codes != 0]), color=BLUE, linewidth=HAIRLINE)
    if limits.sidelobe_db is not None and limits.sidelobe_from is not None:
        centre = index[-1] / 2
        for side in (-1, 1):
            span = centre + side * np.array([min(limits.sidelobe_from, centre), centre + 0.5])
            chart.draw_limit(
                logarithmic, span, np.full(2, -limits.sidelobe_db), _ROOM_ABOVE, labelled=side > 0
            )
    linear.set(title=heading, xlabel="tap")
    logarithmic.set(title="Against the largest (dB)", xlabel="tap", ylim=(bottom, _ROOM_ABOVE))
    for axes in (linear, logarithmic):
        axes.locator_params(axis="x", integer=True)
    return inline_svg(logarithmic)


def delay_plot(design: Design) -> str | None:
    """Plot the group delay of every tap set over its passbands. Return None if it is not measured."""
    sets = [each for each in design.sets or (design,) if each.spec.wanted.passbands]
    if not any(figure.key == "group_delay" for each in sets for figure in each.measured.figures):
        return None
    axes, scale = _frequency_panel(design, _HEIGHTS["delay"], "delay (samples)")
    for each in sets:
        response = Response(impulse_response(each.chain))
        for band in each.spec.wanted.passbands:
            frequencies = np.linspace(band.start, band.end, _LEAST_POINTS)
            axes.plot(frequencies * scale, response.group_delay(frequencies), color=BLUE, linewidth=THIN)
    return inline_svg(axes)
