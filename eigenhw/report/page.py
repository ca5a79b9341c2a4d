"""`NAME.html`: the design on one page that needs no network."""

from dataclasses import dataclass

from eigenhw.files.folder import NOTICE
from eigenhw.files.render import Renderer
from eigenhw.measure.response import Response
from eigenhw.report.chart import house_style
from eigenhw.report.datasheet import bands_text, shortfalls, title
from eigenhw.report.diagram import block_diagram
from eigenhw.report.eye import eye_plot, isi_plot, pulse_pairs
from eigenhw.report.figures import SETS_SHOWN, columns, figure_rows, has_limits, level_text
from eigenhw.report.plots import ResponseTrace, bounds_plot, passband_plot, response_plot, traces
from eigenhw.report.stage_plots import stages_plot
from eigenhw.report.stages import noise_table, plan_table
from eigenhw.report.summary import arithmetic_facts, hardware_facts
from eigenhw.report.time_plots import delay_plot, taps_plot
from eigenhw.result.design import Design
from eigenhw.rtl import Datapath
from eigenhw.rtl.emit.files import instantiation

_LANGUAGES = {"verilog": "Verilog", "vhdl": "VHDL"}
_COMPARED = ("stopband_db", "isi_rms_db", "isi_peak_db", "snr_loss_db")


@dataclass(frozen=True)
class View:
    """The plots of one set of taps."""

    suffix: str
    """For the headings; empty if there is only one set."""
    plots: dict[str, str | None]
    pulses: list[str]
    comparison: list[tuple[str, list[str]]]
    """Each figure of a pulse shaper, for each of the `pulses`."""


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
    """Of many sets, the first and the middle one: in a bank of delays those are the furthest apart."""
    count = len(design.sets)
    shown = range(count) if count <= SETS_SHOWN else (0, count // 2)
    return [_view(design.sets[index], f" of set {index}") for index in shown] or [_view(design, "")]


def _codes(design: Design) -> dict[str, tuple[int, ...]]:
    stages = design.chain.stages
    if design.sets:
        return {f" of set {index}": taps for index, taps in enumerate(stages[0].tap_sets)}
    if len(stages) == 1:
        return {"": stages[0].taps}
    return {f" of stage {number}": s.taps for number, s in enumerate(stages, 1) if s.kind != "cic"}


def report_text(design: Design, datapath: Datapath | None, renderer: Renderer, has_code: bool) -> str:
    """The whole page. Without code, it does not show how to use any."""
    with house_style():
        views, delay = _views(design), delay_plot(design)
        chain = design.plans and {
            "diagram": block_diagram(design),
            "plot": stages_plot(design),
            "noise": noise_table(design),
            "plans": plan_table(design),
        }
    page = renderer.render(
        "report/report.html.j2",
        name=design.filter.name,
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
        chain=chain,
        arithmetic=arithmetic_facts(design),
        hardware=hardware_facts(datapath),
        snippets={
            label: instantiation(datapath, target, renderer)
            for target in design.spec.targets
            if has_code and datapath and (label := _LANGUAGES.get(target))
        },
        has_c=has_code and "c" in design.spec.targets,
        has_sets=bool(design.sets),
        taps=design.filter.taps,  # for templates that users override
        codes=_codes(design),
    )
    return page if NOTICE in page else f"{page}<!-- {NOTICE}. -->\n"
