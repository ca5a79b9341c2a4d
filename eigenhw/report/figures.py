"""The measured figures of a design as rows of text, for the terminal and the report."""

from dataclasses import dataclass, replace

from eigenhw.core.wording import frequency_text
from eigenhw.measure.figures import Figure
from eigenhw.result.design import Design

SETS_SHOWN = 4  # The most tap sets that are shown one by one. More would make the tables too long.
NOISE_FLOOR_DB = -250  # Below this level there is only the rounding error of doubles.
_DECIMALS = 10  # Further decimals of a figure depend on the machine.


@dataclass(frozen=True)
class FigureRow:
    """One measured figure as text: its limit, then its value for each of the `columns`."""

    figure: Figure
    limit: str
    values: tuple[tuple[str, bool], ...]
    """The text of each value, and whether it misses the limit."""
    margin: str


def level_text(value: float) -> str:
    """Format a number of dB with two decimals, or with three digits if it is small, as a ripple is."""
    if value <= NOISE_FLOOR_DB:
        return f"< {NOISE_FLOOR_DB}"
    value = round(value, _DECIMALS) + 0.0  # The sum turns -0.0 into 0.0.
    return f"{value:.2f}" if abs(value) >= 1 or not value else f"{value:#.3g}"


def columns(design: Design) -> tuple[str, ...]:
    """Return the names of the versions of the taps that are shown. The last one is built."""
    if all(each.spec.filter.codes for each in design.sets or (design,)):
        return ("as given",)
    return ("real", "rounded", "redesigned")[: 2 if design.spec.format.quantizer == "round" else 3]


def _value_text(figure: Figure, design: Design) -> str:
    """Format a figure's value. The table is in dB, so only other units are written out."""
    if figure.unit == "dB":
        return level_text(figure.value)
    if figure.unit == "Hz":
        return frequency_text(float(f"{figure.value:.4g}"), design.spec.filter.sample_rate)
    return f"{round(figure.value, 6) + 0.0:.4g} {figure.unit}"


def _rows(design: Design, count: int) -> list[FigureRow]:
    """Return the rows of a design with one tap set, with `count` columns of values."""
    versions = [*(design.real, design.rounded)[: count - 1], design.measured]
    return [
        FigureRow(
            built := figures[-1],
            "" if built.limit is None else f"{built.limit:g}",
            tuple((_value_text(figure, design), figure.missed) for figure in figures),
            "" if built.margin is None else level_text(built.margin),
        )
        for figures in zip(*(measurements.figures for measurements in versions), strict=True)
    ]


def _labelled(row: FigureRow, label: str) -> FigureRow:
    return replace(row, figure=replace(row.figure, label=label))


def figure_rows(design: Design) -> list[FigureRow]:
    """Return the rows of every tap set, or the worst of many sets. Rows with a limit come first."""
    count = len(columns(design))
    by_set = [(index, row) for index, each in enumerate(design.sets) for row in _rows(each, count)]
    if not design.sets:
        rows = _rows(design, count)
    elif len(design.sets) <= SETS_SHOWN:
        rows = [_labelled(row, f"set {index}: {row.figure.label}") for index, row in by_set]
    else:
        rows = []
        for key in dict.fromkeys(row.figure.key for _, row in by_set):
            pairs = [(index, row) for index, row in by_set if row.figure.key == key]
            index, row = min(pairs, key=lambda pair: (pair[1].figure.error_margin, -pair[1].figure.value))
            which = "worst" if row.limit else "highest"
            rows.append(_labelled(row, f"{row.figure.label} ({which}: set {index})"))
    return sorted(rows, key=lambda row: not row.limit)


def has_limits(design: Design) -> bool:
    return any(each.spec.limits.stated for each in design.sets or (design,))
