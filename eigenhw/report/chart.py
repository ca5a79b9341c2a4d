"""The style and the drawing helpers that all plots share, and their conversion to inline SVG."""

import io
import re
from functools import partial

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eigenhw.core.arrays import Vector
from eigenhw.measure.figures import EXTREME_DB

BLUE, ORANGE, GREY, RED, GREEN = "#1259b3", "#e08a1e", "#8a939e", "#c62f2f", "#1d7a44"
SERIES = (ORANGE, GREEN, "#8456c2", "#18989e", "#a8692c", "#d1569b", GREY)
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.edgecolor": "#b8bfc8",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.xmargin": 0.01,
    "grid.color": "#e6e9ed",
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "xtick.color": "#4d5661",
    "ytick.color": "#4d5661",
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "svg.fonttype": "none",
    "svg.hashsalt": "eigenhw",  # This gives the same ids on every run.
}
_WIDTH = 9.6  # In inches, which is about the width of the report's page.
_MOST_POINTS = 1200  # A curve needs no more points than the page has pixels across.
_LEFT, _RIGHT, _GAP = 0.08, 0.985, 0.2  # These shares of the width leave room for the y axes' labels.
_BOTTOM, _TOP = 0.48, 0.32  # These margins, in inches, have room for the x axis's label and for the legend.
HAIRLINE, THIN, THICK = 0.7, 0.9, 1.4  # The line widths in points, which make the built taps stand out.

house_style = partial(matplotlib.style.context, ["default", _STYLE])
"""A context manager that applies our Matplotlib style, whatever the user's own settings are."""


def panels(height: float, columns: int = 1) -> list[Axes]:
    """Return axes side by side, `height` inches tall. A layout engine would double the drawing time."""
    figure = Figure((_WIDTH, height))
    figure.subplots_adjust(_LEFT, _BOTTOM / height, _RIGHT, 1 - _TOP / height, wspace=_GAP)
    return list(figure.subplots(1, columns, squeeze=False)[0])


def levels(amplitudes: Vector) -> Vector:
    """Return the magnitudes in dB. Zero becomes a very low, finite level."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(amplitudes), 10 ** (-EXTREME_DB / 20))))


def draw_limit(axes: Axes, edges: Vector, bound: Vector, far: float, labelled: bool) -> None:
    """Draw a limit, and shade the forbidden region between it and the level `far`."""
    axes.fill_between(edges, bound, far, color=RED, alpha=0.09, linewidth=0)
    axes.plot(edges, bound, color=RED, label="limit" if labelled else None)


def thinned(x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """Return a curve with fewer points that looks the same, by keeping the extremes of each stretch."""
    if len(x) <= _MOST_POINTS:
        return x, y
    stretch = -(-2 * len(x) // _MOST_POINTS)
    blocks = np.pad(y, (0, -len(y) % stretch), mode="edge").reshape(-1, stretch)
    starts = np.arange(len(blocks)) * stretch
    kept = np.unique([0, len(x) - 1, *(starts + blocks.argmin(1)), *(starts + blocks.argmax(1))])
    return x[kept], y[kept]


def inline_svg(axes: Axes) -> str:
    """Return the figure of `axes` as a compact SVG element, whose text uses the page's font.

    If any curve of `axes` has a label, a legend goes above them, where it hides nothing.
    """
    if any(axes.get_legend_handles_labels()):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=8, borderaxespad=0.1, columnspacing=1.2)
    figure, buffer = axes.figure, io.StringIO()
    assert isinstance(figure, Figure)
    figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = buffer.getvalue()  # The steps below drop its prologue, styles, unused ids, decimals and spaces.
    svg = re.sub(r"(?s)\A.*?<svg[^>]*( viewBox=\"[^\"]*\")[^>]*>", r'<svg\1 role="img">', svg)
    svg = re.sub(r"(?s)<style.*?</style>|(?<=<g) id=\"[^\"]*\"|xlink:|font-family: [^;\"]*;?", "", svg)
    svg = re.sub(r'(?<= )(?:d|x|y)="[^"]*"', lambda place: re.sub(r"(\.\d)\d+", r"\1", place[0]), svg)
    return re.sub(r"\s+", " ", svg).replace("> <", "><").replace(" L ", " ")
