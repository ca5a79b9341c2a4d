"""The style and the drawing helpers that all plots share, and their conversion to inline SVG."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eigenhw.core.arrays import Vector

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
_TINY = 1e-20  # This amplitude is -400 dB, the level that the measurements give to an exact zero.


@contextmanager
def house_style() -> Iterator[None]:
    """Apply our Matplotlib style within the block, whatever the user's own settings are."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def panels(height: float, columns: int = 1) -> list[Axes]:
    """Return axes side by side, `height` inches tall. A layout engine would double the drawing time."""
    figure = Figure((_WIDTH, height))
    figure.subplots_adjust(0.08, 0.48 / height, 0.985, 1 - 0.32 / height, wspace=0.2)
    return list(figure.subplots(1, columns, squeeze=False)[0])


def legend(axes: Axes) -> None:
    """Put the legend above the axes, where it hides no curve."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=8, borderaxespad=0.1, columnspacing=1.2)


def levels(amplitudes: Vector) -> Vector:
    """Return the magnitudes in dB. Zero becomes a very low, finite level."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(amplitudes), _TINY)))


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
    """Return the figure of `axes` as a compact SVG element, whose text uses the page's font."""
    figure, buffer = axes.figure, io.StringIO()
    assert isinstance(figure, Figure)
    figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = buffer.getvalue()
    svg = re.sub(r"(?s)\A.*?<svg[^>]*( viewBox=\"[^\"]*\")[^>]*>", r'<svg\1 role="img">', svg)
    svg = re.sub(r"(?s)<style.*?</style>|(?<=<g) id=\"[^\"]*\"|xlink:|font-family: [^;\"]*;?", "", svg)
    svg = re.sub(r'(?<= )(?:d|x|y)="[^"]*"', lambda place: re.sub(r"(\.\d)\d+", r"\1", place[0]), svg)
    return re.sub(r"\s+", " ", svg).replace("> <", "><").replace(" L ", " ")
