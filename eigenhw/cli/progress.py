"""Shows progress on standard error: a bar on a terminal, and otherwise a line now and then."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import typer

from eigenhw.core.progress import Progress

SECONDS_BETWEEN_LINES = 10.0  # This shows a CI log that the job is alive, without flooding it.
_ALMOST = 0.999  # The bar goes no further than this share, since Rich stops the clock of a full one.


def progress_display(doing: str) -> AbstractContextManager[Progress]:
    """Provide a `progress` callback. The text `doing` is shown until the callback is first called."""
    return _bar(doing) if sys.stderr.isatty() else _lines(doing)


@contextmanager
def _bar(doing: str) -> Iterator[Progress]:
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda step, done: bar.update(task, description=step, completed=min(done, _ALMOST), total=1)


@contextmanager
def _lines(doing: str) -> Iterator[Progress]:
    """Print the current task from a thread, so that lines appear even during one long step."""
    start, finished = time.monotonic(), threading.Event()

    def report(task: str, share: float) -> None:
        nonlocal doing
        doing = task

    def print_lines() -> None:
        while not finished.wait(SECONDS_BETWEEN_LINES):
            typer.echo(f"[{time.monotonic() - start:.0f} s] {doing}", err=True)

    thread = threading.Thread(target=print_lines, daemon=True)
    thread.start()
    try:
        yield report
    finally:
        finished.set()
        thread.join()
