"""The report's plot of a chain: each stage's response under that of the whole."""

import numpy as np

from eigenhw.measure.response import Response
from eigenhw.report.chart import BLUE, SERIES, inline_svg, legend, levels, panels, thinned
from eigenhw.report.plots import frequency_axis
from eigenhw.report.stages import stage_rows
from eigenhw.result.design import Design

_NEAR = 3  # the second panel spans so many times the lowest sample rate's Nyquist band


def stages_plot(design: Design) -> str:
    """Each curve is relative to its own peak, and a stage at a lower rate repeats along the axis."""
    chain, whole = design.chain, Response(design.chain.equivalent_fir.values)
    frequencies, response = whole.over(0, 0.5)
    curves = []
    for index, (stage, spacing, row) in enumerate(
        zip(chain.stages, chain.equivalent_fir.spacings, stage_rows(design), strict=True)
    ):
        own, values = Response(np.array(stage.taps, float)).over(0, 0.5)
        folded = np.abs((frequencies * spacing + 0.5) % 1 - 0.5)
        label = f"{index + 1}: {row.kind}"
        curves.append((label, SERIES[index % len(SERIES)], 0.7, np.interp(folded, own, np.abs(values))))
    curves.append(("whole chain", BLUE, 1.4, np.abs(response)))
    bottom = max(float(np.percentile(levels(response / np.abs(response).max()), 60)) - 15, -300)
    svgs = []
    for end in dict.fromkeys((0.5, min(0.5, _NEAR * 0.5 / max(chain.interpolate, chain.decimate)))):
        (axes,) = panels(3.0)
        scale, shown = frequency_axis(axes, design), frequencies <= end
        for label, colour, width, magnitude in curves:
            level = levels(magnitude[shown] / magnitude.max())
            axes.plot(*thinned(frequencies[shown] * scale, level), color=colour, linewidth=width, label=label)
        axes.set(xlim=(0, end * scale), ylim=(bottom, 6), ylabel="level (dB)")
        legend(axes)
        svgs.append(inline_svg(axes))
    return "".join(svgs)
