"""Renders `NAME.html`, which shows the design on one page that needs no network."""

from eigenhw.files.coefficients import tap_lists
from eigenhw.files.folder import NOTICE
from eigenhw.files.render import Renderer
from eigenhw.measure.response import Response
from eigenhw.report import plots
from eigenhw.report.chart import HAIRLINE, house_style
from eigenhw.report.datasheet import bands_text, shortfalls, title
from eigenhw.report.eye import eye_plot, isi_plot, pulse_pairs
from eigenhw.report.figures import SETS_SHOWN, columns, figure_rows, has_limits, level_text
from eigenhw.report.stages import block_diagram, noise_table, plan_table
from eigenhw.report.summary import arithmetic_facts, hardware_facts
from eigenhw.result.design import Design
from eigenhw.rtl import Datapath
from eigenhw.rtl.emit.files import instantiation
from eigenhw.stages.chain import Chain

_LANGUAGES = {"verilog": "Verilog", "vhdl": "VHDL"}
_COMPARED = ("stopband_db", "isi_rms_db", "isi_peak_db", "snr_loss_db")


def _view(design: Design, suffix: str) -> dict[str, object]:
    """Return the plots of one tap set, for headings that end in `suffix`. A plot that is None is left out."""
    drawn, compared = plots.traces(design), pulse_pairs(design)
    textbook = [
        plots.ResponseTrace(
            pair.label, {"color": pair.colour, "linewidth": HAIRLINE}, Response(pair.taps), pair.measured.gain
        )
        for pair in compared[1:]
    ]
    return {
        "suffix": suffix,
        "response": plots.response_plot(design, [*textbook, *drawn]),
        "bounds": plots.bounds_plot(design, drawn),
        "passband": plots.passband_plot(design, drawn),
        "taps": plots.taps_plot(design),
        "eye": eye_plot(compared) if compared else None,
        "isi": isi_plot(design, compared) if compared else None,
        "pulses": [pair.label for pair in compared],
        "comparison": [
            (figure.label, [level_text(pair.measured[figure.key]) for pair in compared])
            for figure in design.measured.figures
            if figure.key in _COMPARED
        ],
    }


def _views(design: Design) -> list[dict[str, object]]:
    """Return a view of each tap set. Of many, show the first and the middle, which differ most in a bank."""
    count = len(design.sets)
    shown = range(count) if count <= SETS_SHOWN else (0, count // 2)
    return [_view(design.sets[index], f" of set {index}") for index in shown] or [_view(design, "")]


def _codes(chain: Chain) -> dict[str, tuple[int, ...]]:
    """Return each list of taps by the end of its heading, such as " of stage 2". A chain's CICs have none."""
    return {
        " of " * bool(place) + ", ".join(f"{noun} {number}" for noun, number in place.items()): taps
        for place, stage, taps in tap_lists(chain)
        if not (place and stage.order)
    }


def report_text(design: Design, datapath: Datapath | None, renderer: Renderer, has_code: bool) -> str:
    """Return the whole page. It shows how to use the code only if `has_code` is true."""
    chain = design.chain
    with house_style():
        views, delay = _views(design), plots.delay_plot(design)
        stages = isinstance(design.filter, Chain) and {
            "diagram": block_diagram(design),
            "plot": plots.stages_plot(design),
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
        taps=chain.equivalent_fir.taps if chain.fir_stages == chain.stages else (),  # for users' templates
        codes=_codes(chain),
    )
    return page if NOTICE in page else f"{page}<!-- {NOTICE}. -->\n"
