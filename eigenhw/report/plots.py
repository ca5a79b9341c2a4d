"""The report's plots of the frequency response."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from eigenhw.core.arrays import Vector
from eigenhw.measure.judge import passband_range
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import WantedResponse
from eigenhw.report.chart import BLUE, GREY, ORANGE, RED, forbid, inline_svg, legend, levels, panels, thinned
from eigenhw.report.figures import columns
from eigenhw.result.design import Design


@dataclass(frozen=True)
class ResponseTrace:
    """One set of taps as it is drawn."""

    label: str
    colour: str
    width: float
    response: Response
    gain: float


def traces(design: Design) -> list[ResponseTrace]:
    """The real, the rounded and the redesigned taps, as far as the design has them."""
    step, (*earlier, last) = design.filter.coefficient.step, columns(design)
    sets = [
        (GREY, np.array(design.float_taps), design.real),
        (ORANGE, np.array(design.rounded_taps, float) * step, design.rounded),
    ]
    found = [
        ResponseTrace(label, colour, 0.9, Response(taps), measured.gain or 1)
        for label, (colour, taps, measured) in zip(earlier, sets, strict=False)
    ]
    built = Response(design.chain.equivalent_fir.values)
    return [*found, ResponseTrace(last, BLUE, 1.4, built, design.measured.gain or 1)]


def frequency_axis(axes: Axes, design: Design) -> float:
    """Label the axis, and return what turns cycles per sample into its unit."""
    rate = design.spec.filter.sample_rate
    if rate < 100:
        axes.set_xlabel(f"frequency (sample rate {rate:g})")
        return rate
    unit, size = next(
        (u, s) for u, s in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3), ("Hz", 1)) if rate / 2 >= s
    )
    axes.set_xlabel(f"frequency ({unit})")
    return rate / size


def _draw_response(
    axes: Axes, design: Design, drawn: list[ResponseTrace], end: float
) -> tuple[float, list[Vector]]:
    """Up to `end`. Gives what turns cycles per sample into the axis's unit, and each trace's levels."""
    scale, found = frequency_axis(axes, design), []
    for trace in drawn:
        frequencies, response = trace.response.over(0, end)
        found.append(levels(response / (trace.gain * design.spec.wanted.level)))
        x, y = thinned(frequencies * scale, found[-1])
        axes.plot(x, y, color=trace.colour, linewidth=trace.width, label=trace.label)
    return scale, found


def _draw_bounds(axes: Axes, wanted: WantedResponse, scale: float, bottom: float, top: float) -> None:
    sides = [(line, top) for line in wanted.ceilings] + [(line, bottom) for line in wanted.limits.lower]
    for index, (line, far) in enumerate(sides):
        edges, ends = np.array([line.start, line.end]) * scale, np.array([line.start_db, line.end_db])
        forbid(axes, edges, ends, far, labelled=not index)
    axes.set(ylim=(bottom, top), ylabel="level (dB)")


def response_plot(design: Design, drawn: list[ResponseTrace]) -> str:
    (axes,) = panels(3.9)
    wanted = design.spec.wanted
    scale, found = _draw_response(axes, design, drawn, 0.5)
    lows = [-30.0, *(float(np.percentile(level, 25)) for level in found)]
    lows += [min(line.start_db, line.end_db) for line in wanted.ceilings]
    top = max(0.0, *(level.max() for level in found)) + 6
    _draw_bounds(axes, wanted, scale, max(min(lows) - 22, -340), top)
    for index, channel in enumerate(wanted.limits.aclr):
        edges = (channel.offset + np.array([-0.5, 0.5]) * channel.bandwidth) * scale
        axes.axvspan(*edges, color=RED, alpha=0.06, linewidth=0)
        text = f"ACLR {-design.measured[f'aclr_{index}_db']:.1f} dB\nat least {channel.db:g}"
        axes.text(channel.offset * scale, top - 4, text, color=RED, ha="center", va="top")
    axes.set_xlim(0, scale / 2)
    legend(axes)
    return inline_svg(axes)


def bounds_plot(design: Design, drawn: list[ResponseTrace]) -> str | None:
    """The response between its upper and lower bounds, as far as there is a lower one."""
    wanted = design.spec.wanted
    if not (lower := wanted.limits.lower):
        return None
    (axes,) = panels(3.2)
    start, end = min(line.start for line in lower), max(line.end for line in lower)
    room = 0.03 * (end - start) or 0.01
    scale, found = _draw_response(axes, design, drawn, min(end + room, 0.5))
    ends = [level for line in lower for level in (line.start_db, line.end_db)]
    bottom = max(min(ends), max(ends) - 4) - 0.5  # the top few dB are where the bounds are close
    _draw_bounds(axes, wanted, scale, bottom, max(max(ends), found[-1].max()) + 0.7)
    axes.set_xlim(max(start - room, 0) * scale, min(end + room, 0.5) * scale)
    legend(axes)
    return inline_svg(axes)


def passband_plot(design: Design, drawn: list[ResponseTrace]) -> str | None:
    """The response over the wanted one. The limit is peak to peak, so it is centred on the built taps."""
    wanted = design.spec.wanted
    passbands = [band for band in wanted.passbands if band.end > band.start]
    if not passbands:
        return None
    (axes,) = panels(2.6)
    scale = frequency_axis(axes, design)
    for trace in drawn:
        for band in passbands:
            frequencies = np.linspace(
                band.start, band.end, 200 + round(12 * len(trace.response.taps) * (band.end - band.start))
            )
            level = levels(
                trace.response.at(frequencies) / (trace.gain * band.gain * wanted.shape(frequencies))
            )
            label = trace.label if band is passbands[0] else None
            axes.plot(
                *thinned(frequencies * scale, level), color=trace.colour, linewidth=trace.width, label=label
            )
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
