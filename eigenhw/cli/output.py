"""Prints for people and for machines: results to standard output, faults to standard error."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import typer


@dataclass
class Outcome:
    """The result of one step of a command: lines for people, a record for `--json`, and faults."""

    lines: list[str] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    exit_status: int = 0


def show(steps: Iterable[Outcome], as_json: bool) -> int:
    """Print each step as it ends, or all as one JSON object. The first failure gives the exit status."""
    record: dict[str, Any] = {}
    status, gap = 0, ""
    for step in steps:
        record |= step.record
        status = status or step.exit_status
        if step.lines and not as_json:
            typer.echo(gap + "\n".join(step.lines))
            gap = "\n"
        if step.faults:
            typer.echo(gap + "\n".join(step.faults), err=True)
    if as_json:
        print_json(record | {"exit_status": status})
    return status


def print_json(record: Mapping[str, Any]) -> None:
    typer.echo(json.dumps(record, indent=2, default=str))


def good(text: str) -> str:
    """Colour the text green. Colour shows only on a terminal, so the words must carry the meaning."""
    return typer.style(text, fg="green")


def bad(text: str) -> str:
    return typer.style(text, fg="red", bold=True)


def _width(cell: str) -> int:
    """Return the width of a cell on the screen, without its colour codes."""
    return len(re.sub(r"\x1b\[[\d;]*m", "", cell))


def table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Lay out indented columns that are never wrapped or cut. `align` has a `<` or a `>` for each."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        pads = (" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (c + pad if side == "<" else pad + c for c, pad, side in zip(row, pads, align, strict=True))
        lines.append("  ".join(("", *cells)).rstrip())
    return lines
