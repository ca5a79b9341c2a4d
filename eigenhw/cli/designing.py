"""`eigenhw design`: runs the search and prints its result, as `eigenhw build` does too."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import typer

from eigenhw.cli.output import Outcome, bad, good, show, table
from eigenhw.cli.progress import progress_display
from eigenhw.core.errors import INTERRUPTED, EigenhwError, LimitsMissedError
from eigenhw.files.text import blaming
from eigenhw.flow.build import datapath_of
from eigenhw.flow.design import verdict_of
from eigenhw.flow.verdict import SearchInterrupted
from eigenhw.report.datasheet import bands_text, shortfalls, title
from eigenhw.report.figures import columns, figure_rows, has_limits
from eigenhw.report.stages import plan_table, stage_table
from eigenhw.report.summary import arithmetic_facts, hardware_facts
from eigenhw.result.design import Design
from eigenhw.result.record import design_record, hardware_record
from eigenhw.rtl import Datapath
from eigenhw.spec.load import load_spec
from eigenhw.spec.root import Spec
from eigenhw.stages.fir import FirStage

_PATIENCE = 2.0  # In seconds. A search that takes longer prints its notes early, and not only at its end.


def _figure_table(design: Design) -> list[str]:
    rows = [["dB", "limit", *columns(design), "margin", ""]]
    for row in figure_rows(design):
        verdict = bad("MISSED") if row.figure.missed else good("met") if row.limit else ""
        values = (bad(text) if missed else text for text, missed in row.values)
        rows.append([row.figure.label, row.limit, *values, row.margin, verdict])
    if not has_limits(design):
        rows = [[row[0], *row[2:-2], ""] for row in rows]
    return table(rows, "<" + ">" * (len(rows[0]) - 2) + "<") if len(rows) > 1 else []


def design_outcome(design: Design, datapath: Datapath | None) -> Outcome:
    """Describe a design: its limits beside its figures, then its stages, formats and hardware."""
    heading = [f"{design.chain.name}: {title(design)}", *filter(None, [bands_text(design)])]
    facts = [*arithmetic_facts(design), *hardware_facts(datapath), *(("note", note) for note in design.notes)]
    stages, plans = table(stage_table(design), "<<<<><<"), table(plan_table(design), "<<><")
    paragraphs = filter(None, (heading, _figure_table(design), stages, table(facts, "<<"), plans))
    versions = zip(design.real.figures, design.rounded.figures, design.measured.figures, strict=True)
    figures = [
        {"key": built.key, "limit": built.limit, "real": real.value, "rounded": rounded.value}
        | {"value": built.value, "margin": built.margin}
        for real, rounded, built in versions
    ]
    return Outcome(
        [line for paragraph in paragraphs for line in ("", *paragraph)][1:],
        {**design_record(design), **hardware_record(datapath), "figures": figures},
        [f"{design.chain.name}: {text}" for text in shortfalls(design)],
        0 if design.meets_limits else LimitsMissedError.exit_status,
    )


def _described(design: Design) -> Outcome:
    """Return the `design_outcome`, with the hardware that the spec asks for."""
    return design_outcome(design, datapath_of(design))


def run_design(path: Path, as_json: bool) -> Outcome:
    spec, search = load_spec(path), Search(as_json)
    with blaming(path):
        return search.rest_of(_described(search(spec).with_notes(spec.remarks)))


class InterruptedSearchError(EigenhwError):
    exit_status = INTERRUPTED


@contextmanager
def _early_notes(name: str) -> Iterator[Callable[[str], None]]:
    """Provide a function that prints a note after a short wait, unless the block has ended by then."""

    def tell_later(note: str) -> None:
        timer = threading.Timer(_PATIENCE, typer.echo, [f"{name}: {note}"], {"err": True})
        timers.callback(timer.cancel)
        timer.start()

    with ExitStack() as timers:
        yield tell_later


def _best_so_far(design: Design) -> str:
    """Describe the result of an interrupted search, with the keys that would repeat a single filter."""
    verdict = "meets" if design.meets_limits else "misses"
    text = f"{design.spec.name}: the best design so far {verdict} the limits"
    if isinstance(stage := design.filter, FirStage):
        text += f'; its keys are length = {len(stage.taps)}, coefficient = "{stage.coefficient}"'
    return text


class Search:
    """A command's design search. If a limit is missed, it shows the design before it looks for advice."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._advice: tuple[str, ...] | None = None  # It is None unless the design has been shown already.

    def __call__(self, spec: Spec) -> Design:
        try:
            with _early_notes(spec.name) as early_note, progress_display("Designing") as progress:
                verdict = verdict_of(spec, progress, early_note)
        except SearchInterrupted as stop:
            if not self._as_json:
                show([Outcome(_described(stop.design).lines)], as_json=False)
            raise InterruptedSearchError(f"{_best_so_far(stop.design)}\ninterrupted") from None
        if verdict.design.meets_limits:
            return verdict.design
        if not self._as_json:
            show([_described(verdict.design.with_notes(spec.remarks))], as_json=False)
        with progress_display("Looking for what would meet the limits"):
            advice = verdict.advice()
        self._advice = None if self._as_json else advice
        return verdict.design.with_notes(advice)

    def rest_of(self, outcome: Outcome) -> Outcome:
        """Return the part of the finished design's `outcome` that has not been shown yet."""
        if self._advice is None:
            return outcome
        lines = table([("advice", text) for text in self._advice], "<<")
        return Outcome(lines and ["", *lines], exit_status=outcome.exit_status)
