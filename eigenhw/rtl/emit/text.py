"""The prepared lines that a template loops over, and helpers that lay lines out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

TEXT_WIDTH = 96
"""The columns of a comment or a table, which leaves room for the indent of nested scopes."""
_LIST_WIDTH = 72  # The columns of a list within a statement, which leaves room for the statement's start.


@dataclass
class Process:
    """A clocked process for registers that share an enable. Either all of them have a reset, or none."""

    enable: str
    """The condition for loading, or an empty string if they load on every clock."""
    resets: list[str]
    updates: list[str]
    label: str
    keep: bool


@dataclass
class Block:
    """One section of the file."""

    title: str
    text: list[str]
    declarations: list[str] = field(default_factory=list)
    assignments: list[str] = field(default_factory=list)
    """The concurrent statements, including generate loops."""
    processes: list[Process] = field(default_factory=list)


@dataclass(frozen=True)
class PortDeclaration:
    name: str
    direction: str
    type: str


def indented(lines: Iterable[str]) -> list[str]:
    return [line and f"    {line}" for line in lines]


def paragraphs(parts: Iterable[Sequence[str]]) -> list[str]:
    """Return the lines of all parts, with an empty line between parts."""
    return [line for part in parts if part for line in ("", *part)][1:]


def listed(items: Sequence[str], separator: str, width: int = _LIST_WIDTH) -> list[str]:
    """Return the items joined by the separator, wrapped to lines of about `width` columns."""
    lines = [items[0]]
    for item in items[1:]:
        if len(lines[-1]) + len(item) > width:
            lines[-1] += separator.rstrip()
            lines.append(item)
        else:
            lines[-1] += separator + item
    return lines


def statement(head: str, items: Sequence[str], separator: str, tail: str) -> list[str]:
    """Return a statement around a list of items, with its continuation lines indented."""
    first, *rest = listed(items, separator)
    *lines, last = head + first, *indented(rest)
    return [*lines, last + tail]
