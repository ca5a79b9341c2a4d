"""`eigenhw explore`: the margin for each length and number of bits."""

import re
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from math import inf
from multiprocessing import active_children, get_context
from pathlib import Path
from signal import SIG_IGN, SIGINT, signal

from eigenhw.cli.output import Outcome, good, table
from eigenhw.cli.progress import progress_display
from eigenhw.core.errors import InputError, LimitsMissedError
from eigenhw.core.wording import excerpt
from eigenhw.files.text import blaming
from eigenhw.flow.explore import explore
from eigenhw.report.margins import MarginGrid, check_plot_path, margin_text, write_plot
from eigenhw.result.exploration import Point
from eigenhw.spec.load import load_spec


def parse_numbers(flag: str, text: str | None) -> list[int] | None:
    """Parse a list of numbers and ranges. A range is FIRST:LAST or FIRST:LAST:STEP, and includes LAST."""
    if text is None:
        return None
    numbers: set[int] = set()
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,5})(?:(?::|-|\.\.)([0-9]{1,5})(?::([1-9][0-9]{0,4}))?)?\s*", part)
        span = found and range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1))
        if not span:
            raise InputError(
                f'{flag}: "{excerpt(part)}" is not a number or a rising range; write 8,10,12 or 8:16:2'
            )
        numbers.update(span)
    return sorted(numbers)


@contextmanager
def _executor(jobs: int | None) -> Iterator[Executor]:
    """Provide a process pool whose workers ignore Ctrl-C. This process ends them without waiting."""
    others = set(active_children())
    with ProcessPoolExecutor(jobs, get_context("spawn"), signal, (SIGINT, SIG_IGN)) as pool:
        try:
            yield pool
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            for worker in set(active_children()) - others:
                worker.terminate()
            raise


def _record(point: Point) -> dict[str, object]:
    """Return a point as JSON values, where an infinite cost is null."""
    cost = {key: value if value < inf else None for key, value in asdict(point.target_cost).items()}
    return {**asdict(point), "target_cost": cost, "meets_limits": point.meets_limits, "cost": point.cost}


def _table(grid: MarginGrid) -> list[str]:
    def cell(point: Point) -> str:
        text = margin_text(point) + ("*" if point == grid.cheapest else " ")
        return good(text) if point.meets_limits else text

    rows = [[str(row[0].length), *map(cell, row)] for row in grid.rows]
    return table([["taps", *(f"{bits} bits " for bits in grid.bits)], *rows], ">" * (len(grid.bits) + 1))


def run_explore(
    path: Path, lengths: str | None, bits: str | None, plot: Path | None, jobs: int | None, force: bool
) -> Iterator[Outcome]:
    spec = load_spec(path)
    tried_lengths, tried_bits = parse_numbers("--lengths", lengths), parse_numbers("--bits", bits)
    if plot:
        check_plot_path(plot, force)
    with blaming(path), _executor(jobs) as executor, progress_display("Exploring") as progress:
        found = explore(spec, lengths=tried_lengths, bits=tried_bits, executor=executor, progress=progress)
    grid, best = MarginGrid(spec.name, found), found.cheapest
    outcome = Outcome(
        [f"{spec.name}: the smallest margin to a limit, in dB; below 0 it is missed", "", *_table(grid)],
        {"name": spec.name, "points": list(map(_record, found.points)), "cheapest": best and _record(best)},
    )
    if best:
        keys = f"length = {best.length}, coefficient = {{bits = {best.bits}}}"
        outcome.lines += ["", f"The least cost is {best.target_cost}."]
        outcome.lines.append(f"* The cheapest that meets the limits: {keys}")
    else:
        outcome.faults.append(f"{spec.name}: none of these meets the limits; try larger --lengths or --bits")
        outcome.exit_status = LimitsMissedError.exit_status
    yield outcome
    if plot:
        write_plot(grid, plot)
        yield Outcome([f"Wrote {plot}"], {"plot": str(plot)})
