"""Arranges an exploration as a grid of lengths and coefficient widths, and plots it."""

import io
from pathlib import Path

import numpy as np

from eigenhw.core.errors import InputError
from eigenhw.files.folder import NOTICE, commit, refuse_foreign
from eigenhw.result.exploration import Exploration, Point

_SUFFIXES = (".png", ".svg", ".pdf")
_FULL_COLOUR_DB = 12  # A margin of this size, which is worth two bits, gets the strongest colour.
# The sizes in inches as (width, height): of a cell, which fits its text, and of the smallest whole plot.
_CELL, _SMALLEST = np.array([0.7, 0.36]), (6, 2.4)
_BORDER, _LARGEST = 1.2, 40  # The room for the axes' labels, and a bound on the size of the file.


class MarginGrid:
    """The points of an exploration by row and column."""

    def __init__(self, name: str, found: Exploration) -> None:
        self.name, self.cheapest = name, found.cheapest
        self.lengths = sorted({point.length for point in found.points})
        self.bits = sorted({point.bits for point in found.points})
        self.rows = [[point for point in found.points if point.length == length] for length in self.lengths]


def margin_text(point: Point) -> str:
    return f"{point.margin_db:+.1f}"


def check_plot_path(path: Path, force: bool) -> None:
    """Refuse a path that `write_plot` should not write, before the long search and not after it."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a plot's name ends in .png, .svg or .pdf")
    refuse_foreign([path], force)


def write_plot(grid: MarginGrid, path: Path) -> None:
    """Plot the grid in blue where the limits are met and orange where not, and frame the cheapest point."""
    from matplotlib.colors import LinearSegmentedColormap, Normalize  # Matplotlib is slow to import.
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle

    from eigenhw.report.chart import house_style

    margins = [[point.margin_db for point in row] for row in grid.rows]
    shades = [(0, "#e8923a"), (0.5, "#fdeedd"), (0.5, "#d3e3f8"), (1, "#5b9be6")]
    size = np.clip(_BORDER + _CELL * [len(grid.bits), len(grid.lengths)], _SMALLEST, _LARGEST)
    with house_style():
        figure = Figure((size[0], size[1]), dpi=130, layout="constrained")
        axes = figure.subplots()
        colours = LinearSegmentedColormap.from_list("margin", shades)
        scale = Normalize(-_FULL_COLOUR_DB, _FULL_COLOUR_DB)
        axes.pcolormesh(margins, cmap=colours, norm=scale, edgecolors="white", linewidth=1)
        for y, row in enumerate(grid.rows):
            for x, point in enumerate(row):
                best = point == grid.cheapest
                weight = "bold" if best else "normal"
                axes.text(x + 0.5, y + 0.5, margin_text(point), ha="center", va="center", weight=weight)
                if best:
                    axes.add_patch(Rectangle((x, y), 1, 1, fill=False, linewidth=2, clip_on=False, zorder=3))
        axes.set_xticks(np.arange(len(grid.bits)) + 0.5, list(map(str, grid.bits)))
        axes.set_yticks(np.arange(len(grid.lengths)) + 0.5, list(map(str, grid.lengths)))
        verdict = "the cheapest that passes is framed" if grid.cheapest else "none passes"
        axes.set(title=f"{grid.name}: smallest margin (dB); {verdict}", xlabel="bits of a tap", ylabel="taps")
        axes.grid(False)
        axes.spines[:].set_visible(False)
        figure.savefig(buffer := io.BytesIO(), format=path.suffix[1:].lower(), metadata={"Creator": NOTICE})
    commit(path.parent, {path.name: buffer.getvalue()}, ())
