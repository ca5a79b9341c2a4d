"""Runs the search for a design on behalf of a command, and says what is known as soon as it is."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import typer

from eigenhw.cli.output import Outcome, show, table
from eigenhw.cli.progress import progress_display
from eigenhw.core.errors import INTERRUPTED, EigenhwError
from eigenhw.flow.design import verdict_of
from eigenhw.flow.verdict import SearchInterrupted
from eigenhw.result.design import Design
from eigenhw.spec.root import Spec

_PATIENCE = 2.0  # seconds; a search that ends sooner has the note in its result


class InterruptedSearchError(EigenhwError):
    exit_status = INTERRUPTED


@contextmanager
def _early_notes(name: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that prints a note, unless the search ends soon after."""

    def tell_later(note: str) -> None:
        timer = threading.Timer(_PATIENCE, typer.echo, [f"{name}: {note}"], {"err": True})
        timers.callback(timer.cancel)
        timer.start()

    with ExitStack() as timers:
        yield tell_later


def _best_so_far(design: Design) -> str:
    verdict = "meets" if design.meets_limits else "misses"
    keys = f'length = {len(design.filter.taps)}, coefficient = "{design.filter.coefficient}"'
    return f"{design.spec.name}: the best design so far {verdict} the limits; its keys are {keys}"


class Search:
    """A design that misses a limit is shown before the search for advice, which can take longer."""

    def __init__(self, describe: Callable[[Design], Outcome], as_json: bool) -> None:
        self._describe, self._as_json = describe, as_json
        self._advice: tuple[str, ...] | None = None
        """Set once the design has been shown without it."""

    def __call__(self, spec: Spec) -> Design:
        try:
            with _early_notes(spec.name) as early_note, progress_display("Designing") as progress:
                verdict = verdict_of(spec, progress, early_note)
        except SearchInterrupted as stop:
            if not self._as_json:
                show([Outcome(self._describe(stop.design).lines)], as_json=False)
            raise InterruptedSearchError(f"{_best_so_far(stop.design)}\ninterrupted") from None
        if verdict.design.meets_limits:
            return verdict.design
        if not self._as_json:
            show([self._describe(verdict.design.with_notes(spec.remarks))], as_json=False)
        with progress_display("Looking for what would meet the limits"):
            advice = verdict.advice()
        self._advice = None if self._as_json else advice
        return verdict.design.with_notes(advice)

    def rest_of(self, outcome: Outcome) -> Outcome:
        """What is left to show of the finished design's `outcome`."""
        if self._advice is None:
            return outcome
        lines = table([("advice", text) for text in self._advice], "<<")
        return Outcome(lines and ["", *lines], exit_status=outcome.exit_status)
