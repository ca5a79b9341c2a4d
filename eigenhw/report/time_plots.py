"""The report's plots of the taps, and of the group delay."""

import numpy as np

from eigenhw.measure.response import Response
from eigenhw.report.chart import BLUE, forbid, inline_svg, legend, levels, panels, thinned
from eigenhw.report.plots import frequency_axis
from eigenhw.result.design import Design


def taps_plot(design: Design) -> str:
    is_chain, limits = len(design.chain.stages) > 1, design.spec.wanted.limits
    codes = design.chain.equivalent_fir.values if is_chain else np.array(design.filter.taps, float)
    index = np.arange(len(codes))
    linear, logarithmic = panels(2.7, 2)
    level = levels(codes / (np.abs(codes).max() or 1))
    bottom = min(max(level[codes != 0].min(initial=0), -200), -(limits.sidelobe_db or 0)) - 8
    if len(codes) <= 160:
        for axes, values, base in (
            (linear, codes, 0),
            (logarithmic, np.maximum(level, bottom - 9), bottom - 9),
        ):
            stems = np.column_stack([np.full(len(codes), base), values, np.full(len(codes), np.nan)])
            axes.plot(index.repeat(3), stems.ravel(), color=BLUE, linewidth=0.7)
            axes.plot(index, values, "o", color=BLUE, markersize=3 if len(codes) < 80 else 1.8)
    else:
        linear.plot(*thinned(index, codes), color=BLUE)
        logarithmic.plot(*thinned(index[codes != 0], level[codes != 0]), color=BLUE, linewidth=0.7)
    if limits.sidelobe_db is not None and limits.sidelobe_from is not None:
        centre = index[-1] / 2
        for side in (-1, 1):
            span = centre + side * np.array([min(limits.sidelobe_from, centre), centre + 0.5])
            forbid(logarithmic, span, np.full(2, -limits.sidelobe_db), 4, labelled=side > 0)
        legend(logarithmic)
    linear.set(
        title="The equivalent filter" if is_chain else f"Codes in {design.filter.coefficient}", xlabel="tap"
    )
    logarithmic.set(title="Against the largest (dB)", xlabel="tap", ylim=(bottom, 4))
    for axes in (linear, logarithmic):
        axes.locator_params(axis="x", integer=True)
    return inline_svg(linear)


def delay_plot(design: Design) -> str | None:
    """Over the passbands, for every tap set; None where the taps are symmetric."""
    sets = [each for each in design.sets or (design,) if each.spec.wanted.passbands]
    if not any(figure.key == "group_delay" for each in sets for figure in each.measured.figures):
        return None
    (axes,) = panels(2.6)
    scale = frequency_axis(axes, design)
    for each in sets:
        response = Response(each.chain.equivalent_fir.values)
        for band in each.spec.wanted.passbands:
            frequencies = np.linspace(band.start, band.end, 300)
            axes.plot(frequencies * scale, response.group_delay(frequencies), color=BLUE, linewidth=0.9)
    axes.set_ylabel("delay (samples)")
    return inline_svg(axes)
