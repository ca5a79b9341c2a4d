"""Renders `NAME.html`, which shows the design on one page that needs no network."""

from dataclasses import dataclass

from eigenhw.files.coefficients import tap_lists
from eigenhw.files.folder import NOTICE
from eigenhw.files.render import Renderer
from eigenhw.measure.response import Response
from eigenhw.report.chart import house_style
from eigenhw.report.datasheet import bands_text, shortfalls, title
from eigenhw.report.eye import eye_plot, isi_plot, pulse_pairs
from eigenhw.report.figures import SETS_SHOWN, columns, figure_rows, has_limits, level_text
from eigenhw.report.plots import (
    ResponseTrace,
    bounds_plot,
    delay_plot,
    passband_plot,
    response_plot,
    stages_plot,
    taps_plot,
    traces,
)
from eigenhw.report.stages import block_diagram, noise_table, plan_table
from eigenhw.report.summary import arithmetic_facts, hardware_facts
from eigenhw.result.design import Design
from eigenhw.rtl import Datapath
from eigenhw.rtl.emit.files import instantiation
from eigenhw.stages.chain import Chain

_LANGUAGES = {"verilog": "Verilog", "vhdl": "VHDL"}
_COMPARED = ("stopband_db", "isi_rms_db", "isi_peak_db", "snr_loss_db")


@dataclass(frozen=True)
class View:
    """The plots of one set of taps."""

    suffix: str
    """The words that end each heading, such as " of set 1". They are empty if there is only one set."""
    plots: dict[str, str | None]
    pulses: list[str]
    comparison: list[tuple[str, list[str]]]
    """The label of each figure of a pulse shaper, with its value for each of the `pulses`."""


def _view(design: Design, suffix: str) -> View:
    drawn, compared = traces(design), pulse_pairs(design)
    textbook = [
        ResponseTrace(pair.label, pair.colour, 0.7, Response(pair.taps), pair.measured.gain)
        for pair in compared[1:]
    ]
    plots = {
        "response": response_plot(design, [*textbook, *drawn]),
        "bounds": bounds_plot(design, drawn),
        "passband": passband_plot(design, drawn),
        "taps": taps_plot(design),
        "eye": eye_plot(compared) if compared else None,
        "isi": isi_plot(design, compared) if compared else None,
    }
    comparison = [
        (figure.label, [level_text(pair.measured[figure.key]) for pair in compared])
        for figure in design.measured.figures
        if figure.key in _COMPARED
    ]
    return View(suffix, plots, [pair.label for pair in compared], comparison)


def _views(design: Design) -> list[View]:
    """Return a view of each tap set. Of many, show the first and the middle, which differ most in a bank."""
    count = len(design.sets)
    shown = range(count) if count <= SETS_SHOWN else (0, count // 2)
    return [_view(design.sets[index], f" of set {index}") for index in shown] or [_view(design, "")]


def _codes(chain: Chain) -> dict[str, tuple[int, ...]]:
    """Return each list of taps by the words that end its heading. A CIC among other stages is left out."""
    return {
        " of " * bool(place) + ", ".join(f"{noun} {number}" for noun, number in place.items()): taps
        for place, stage, taps in tap_lists(chain)
        if not (place and stage.order)
    }


def report_text(design: Design, datapath: Datapath | None, renderer: Renderer, has_code: bool) -> str:
    """Return the whole page. It shows how to use the code only if `has_code` is true."""
    chain = design.chain
    with house_style():
        views, delay = _views(design), delay_plot(design)
        stages = isinstance(design.filter, Chain) and {
            "diagram": block_diagram(design),
            "plot": stages_plot(design),
            "noise": noise_table(design),
            "plans": plan_table(design),
        }
    page = renderer.render(
        "report/report.html.j2",
        name=chain.name,
        title=title(design),
        description=design.spec.description,
        bands=bands_text(design),
        limited=has_limits(design),
        shortfalls=shortfalls(design),
        notes=design.notes,
        columns=columns(design),
        rows=figure_rows(design),
        views=views,
        delay=delay,
        chain=stages,
        arithmetic=arithmetic_facts(design),
        hardware=hardware_facts(datapath),
        snippets={
            label: instantiation(datapath, language, renderer)
            for language in design.spec.targets
            if has_code and datapath and (label := _LANGUAGES.get(language))
        },
        has_c=has_code and "c" in design.spec.targets,
        has_sets=bool(design.sets),
        taps=chain.equivalent_fir.taps if chain.fir_stages == chain.stages else (),  # For overrides.
        codes=_codes(chain),
    )
    return page if NOTICE in page else f"{page}<!-- {NOTICE}. -->\n"
