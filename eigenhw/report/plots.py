"""The report's plots of the frequency response, the stages, the taps and the group delay, as SVG."""

from dataclasses import dataclass
from math import prod

import numpy as np
from matplotlib.axes import Axes

from eigenhw.core.arrays import Vector
from eigenhw.measure.judge import passband_range
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import Band, WantedResponse
from eigenhw.report.chart import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    SERIES,
    draw_limit,
    inline_svg,
    legend,
    levels,
    panels,
    thinned,
)
from eigenhw.report.figures import columns
from eigenhw.report.stages import kind_text
from eigenhw.result.design import Design
from eigenhw.stages.chain import Chain
from eigenhw.stages.equivalent import tap_spacings
from eigenhw.stages.fir import FirStage

# The ranges of the axes were chosen by eye, so that the limits and the sidelobes show. Levels are in dB.
_ROOM_ABOVE, _ROOM_BELOW = 6, 22  # The room above the peak of a response, and below its stopband.
_TYPICAL_LOW = 25  # This percentile of the levels stands for the stopband, since the nulls are bottomless.
_HIGHEST_LOW, _LOWEST = -30.0, -340  # These bound the y axis of a flat response, and of exact zeros.
_DETAIL_DEPTH, _DETAIL_ROOM = 4, 0.6  # Upper and lower bounds are close only within the top few dB.
_DETAIL_MARGIN = 0.03  # The share of a lower bound's frequency span that is added on each side.
_LOWEST_TAP, _TAP_ROOM = -200, 8  # The lowest tap that is drawn, and the room below the lowest one.
_ZOOM = 3  # The stages' second plot spans this many Nyquist bands of the chain's slower side.
_MOST_STEMS = 160  # More stems than this would merge, so the taps are drawn as a curve.
_LEAST_POINTS, _POINTS_PER_TAP = 200, 12  # They give a smooth curve over a band, with 12 points a ripple.
_LEAST_HERTZ = 100  # A lower sample rate, such as 1 or 2π, is normalized and has no unit.


@dataclass(frozen=True)
class ResponseTrace:
    """The frequency response of one version of the taps, and how it is drawn."""

    label: str
    colour: str
    width: float
    response: Response
    gain: float


def impulse_response(chain: Chain) -> Vector:
    """Return the taps of the equivalent FIR. With other kinds of stage, find them from the response."""
    if chain.fir_stages == chain.stages:
        return chain.equivalent_fir.values
    up, length = chain.interpolate, chain.depth * chain.interpolate
    return np.fft.irfft(chain.response(np.fft.rfftfreq(length) * up) * up, length)


def traces(design: Design) -> list[ResponseTrace]:
    """Return the traces of the real, the rounded and the redesigned taps, of those that are shown."""
    *earlier, last = columns(design)
    step = prod(stage.coefficient.step for stage in design.chain.fir_stages)
    versions = [
        (GREY, np.array(design.float_taps), design.real),
        (ORANGE, np.array(design.rounded_taps, float) * step, design.rounded),
    ]
    found = [
        ResponseTrace(label, colour, 0.9, Response(taps), measured.gain or 1)
        for label, (colour, taps, measured) in zip(earlier, versions, strict=False)
    ]
    built = Response(impulse_response(design.chain))
    return [*found, ResponseTrace(last, BLUE, 1.4, built, design.measured.gain or 1)]


def _frequency_axis(axes: Axes, design: Design) -> float:
    """Label the x axis, and return the factor from cycles per sample to its unit."""
    rate = design.spec.filter.sample_rate
    if rate < _LEAST_HERTZ:
        axes.set_xlabel(f"frequency (sample rate {rate:g})")
        return rate
    units = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1}
    unit = next(unit for unit, hertz in units.items() if rate / 2 >= hertz)
    axes.set_xlabel(f"frequency ({unit})")
    return rate / units[unit]


def _across(band: Band, response: Response) -> Vector:
    """Return enough frequencies within the band to show the ripples of the response."""
    count = _LEAST_POINTS + round(_POINTS_PER_TAP * len(response.taps) * (band.end - band.start))
    return np.linspace(band.start, band.end, count)


def _draw(axes: Axes, trace: ResponseTrace, x: Vector, y: Vector, labelled: bool = True) -> None:
    axes.plot(
        *thinned(x, y), color=trace.colour, linewidth=trace.width, label=trace.label if labelled else ""
    )


def _draw_response(
    axes: Axes, design: Design, drawn: list[ResponseTrace], end: float
) -> tuple[float, list[Vector]]:
    """Draw the traces from 0 to `end`. Return the axis's scale factor and the levels of each trace."""
    scale, found = _frequency_axis(axes, design), []
    for trace in drawn:
        frequencies, response = trace.response.over(0, end)
        found.append(levels(response / (trace.gain * design.spec.wanted.reference_amplitude)))
        _draw(axes, trace, frequencies * scale, found[-1])
    return scale, found


def _draw_bounds(axes: Axes, wanted: WantedResponse, scale: float, bottom: float, top: float) -> None:
    """Draw the upper and lower limits, on a y axis from `bottom` to `top`."""
    sides = [(line, top) for line in wanted.ceilings] + [(line, bottom) for line in wanted.limits.lower]
    for index, (line, far) in enumerate(sides):
        edges, ends = np.array([line.start, line.end]) * scale, np.array([line.start_db, line.end_db])
        draw_limit(axes, edges, ends, far, labelled=not index)
    axes.set(ylim=(bottom, top), ylabel="level (dB)")


def response_plot(design: Design, drawn: list[ResponseTrace]) -> str:
    """Plot the whole response, with its limits and the adjacent channels."""
    (axes,) = panels(3.9)
    wanted = design.spec.wanted
    scale, found = _draw_response(axes, design, drawn, 0.5)
    lows = [_HIGHEST_LOW, *(float(np.percentile(level, _TYPICAL_LOW)) for level in found)]
    lows += [min(line.start_db, line.end_db) for line in wanted.ceilings]
    top = max(0.0, *(level.max() for level in found)) + _ROOM_ABOVE
    _draw_bounds(axes, wanted, scale, max(min(lows) - _ROOM_BELOW, _LOWEST), top)
    for index, channel in enumerate(wanted.limits.aclr):
        edges = (channel.offset + np.array([-0.5, 0.5]) * channel.bandwidth) * scale
        axes.axvspan(*edges, color=RED, alpha=0.06, linewidth=0)
        text = f"ACLR {-design.measured[f'aclr_{index}_db']:.1f} dB\nat least {channel.db:g}"
        axes.text(channel.offset * scale, top - 4, text, color=RED, ha="center", va="top")
    axes.set_xlim(0, scale / 2)
    legend(axes)
    return inline_svg(axes)


def bounds_plot(design: Design, drawn: list[ResponseTrace]) -> str | None:
    """Plot the response in detail where it has a lower bound. Return None if it has none."""
    wanted = design.spec.wanted
    if not (lower := wanted.limits.lower):
        return None
    (axes,) = panels(3.2)
    start, end = min(line.start for line in lower), max(line.end for line in lower)
    room = _DETAIL_MARGIN * (end - start or 0.5)
    scale, found = _draw_response(axes, design, drawn, min(end + room, 0.5))
    ends = [level for line in lower for level in (line.start_db, line.end_db)]
    bottom = max(min(ends), max(ends) - _DETAIL_DEPTH) - _DETAIL_ROOM
    _draw_bounds(axes, wanted, scale, bottom, max(max(ends), found[-1].max()) + _DETAIL_ROOM)
    axes.set_xlim(max(start - room, 0) * scale, min(end + room, 0.5) * scale)
    legend(axes)
    return inline_svg(axes)


def passband_plot(design: Design, drawn: list[ResponseTrace]) -> str | None:
    """Plot the error in the passbands, if any. The ripple limit is centred on the built taps' error."""
    wanted = design.spec.wanted
    passbands = [band for band in wanted.passbands if band.end > band.start]
    if not passbands:
        return None
    (axes,) = panels(2.6)
    scale = _frequency_axis(axes, design)
    for trace in drawn:
        for band in passbands:
            frequencies = _across(band, trace.response)
            error = trace.response.at(frequencies) / (trace.gain * band.gain * wanted.shape(frequencies))
            _draw(axes, trace, frequencies * scale, levels(error), labelled=band is passbands[0])
    if (ripple := wanted.limits.passband_ripple_db) is not None:
        middle = levels(np.array(passband_range(wanted, drawn[-1].response)) / drawn[-1].gain).mean()
        starts, ends = ([getattr(band, edge) * scale for band in passbands] for edge in ("start", "end"))
        for side in (-0.5, 0.5):
            line = np.full(len(passbands), middle + side * ripple)
            axes.hlines(line, starts, ends, color=RED, label="limit" if side > 0 else "")
    axes.ticklabel_format(axis="y", scilimits=(-4, 4))
    axes.set_ylabel("error (dB)")
    legend(axes)
    return inline_svg(axes)


def stages_plot(design: Design) -> str:
    """Plot each stage's response under the chain's, all relative to their own peaks, with tap set 0."""
    chain, svgs = design.chain, []
    frequencies, whole = Response(impulse_response(chain)).over(0, 0.5)
    curves, spacings = [], tap_spacings([stage.rate for stage in chain.stages])
    for index, stage in enumerate(chain.stages):
        own, values = Response(impulse_response(Chain.of(stage))).over(0, 0.5)
        folded = np.abs((frequencies * spacings[index] + 0.5) % 1 - 0.5)  # A slower stage's response repeats.
        label = f"{index + 1}: {kind_text(stage)}"
        curves.append((label, SERIES[index % len(SERIES)], 0.7, np.interp(folded, own, np.abs(values))))
    curves.append(("whole chain", BLUE, 1.4, np.abs(whole)))
    bottom = max(float(np.median(levels(whole / np.abs(whole).max()))) - _ROOM_BELOW, _LOWEST)
    for end in dict.fromkeys((0.5, min(0.5, _ZOOM * 0.5 / max(chain.interpolate, chain.decimate)))):
        (axes,) = panels(3.0)
        scale, shown = _frequency_axis(axes, design), frequencies <= end
        for label, colour, width, magnitude in curves:
            level = levels(magnitude[shown] / magnitude.max())
            axes.plot(*thinned(frequencies[shown] * scale, level), color=colour, linewidth=width, label=label)
        axes.set(xlim=(0, end * scale), ylim=(bottom, _ROOM_ABOVE), ylabel="level (dB)")
        legend(axes)
        svgs.append(inline_svg(axes))
    return "".join(svgs)


def taps_plot(design: Design) -> str:
    """Plot the taps on a linear scale and in dB. For a chain, they are its impulse response."""
    (first, *others), limits = design.chain.stages, design.spec.wanted.limits
    heading, codes = "The equivalent filter", impulse_response(design.chain)
    if isinstance(first, FirStage) and not others:
        heading, codes = f"Codes in {first.coefficient}", np.array(first.taps, float)
    index = np.arange(len(codes))
    linear, logarithmic = panels(2.7, 2)
    level = levels(codes / (np.abs(codes).max() or 1))
    bottom = min(max(level[codes != 0].min(initial=0), _LOWEST_TAP), -(limits.sidelobe_db or 0)) - _TAP_ROOM
    if len(codes) <= _MOST_STEMS:
        below = bottom - _TAP_ROOM  # Stems in dB start outside the plot.
        for axes, values, base in ((linear, codes, 0), (logarithmic, np.maximum(level, below), below)):
            stems = np.column_stack([np.full(len(codes), base), values, np.full(len(codes), np.nan)])
            axes.plot(index.repeat(3), stems.ravel(), color=BLUE, linewidth=0.7)
            axes.plot(index, values, "o", color=BLUE, markersize=3 if len(codes) < _MOST_STEMS / 2 else 1.8)
    else:
        linear.plot(*thinned(index, codes), color=BLUE)
        logarithmic.plot(*thinned(index[codes != 0], level[codes != 0]), color=BLUE, linewidth=0.7)
    if limits.sidelobe_db is not None and limits.sidelobe_from is not None:
        centre = index[-1] / 2
        for side in (-1, 1):
            span = centre + side * np.array([min(limits.sidelobe_from, centre), centre + 0.5])
            draw_limit(logarithmic, span, np.full(2, -limits.sidelobe_db), _ROOM_ABOVE, labelled=side > 0)
        legend(logarithmic)
    linear.set(title=heading, xlabel="tap")
    logarithmic.set(title="Against the largest (dB)", xlabel="tap", ylim=(bottom, _ROOM_ABOVE))
    for axes in (linear, logarithmic):
        axes.locator_params(axis="x", integer=True)
    return inline_svg(linear)


def delay_plot(design: Design) -> str | None:
    """Plot the group delay of every tap set over its passbands. Return None if it is not measured."""
    sets = [each for each in design.sets or (design,) if each.spec.wanted.passbands]
    if not any(figure.key == "group_delay" for each in sets for figure in each.measured.figures):
        return None
    (axes,) = panels(2.6)
    scale = _frequency_axis(axes, design)
    for each in sets:
        response = Response(impulse_response(each.chain))
        for band in each.spec.wanted.passbands:
            frequencies = np.linspace(band.start, band.end, _LEAST_POINTS)
            axes.plot(frequencies * scale, response.group_delay(frequencies), color=BLUE, linewidth=0.9)
    axes.set_ylabel("delay (samples)")
    return inline_svg(axes)
