"""Substitutes the signals in an expression."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from eigenhw.rtl.ir.graph import Read, Signal, Table

_Item = TypeVar("_Item")


def rewritten(item: _Item, signal: Callable[[Signal], Any], place: Callable[[int], Any] = int) -> _Item:
    """Return the expression with `signal` applied to its signals, and `place` to its constant indices."""

    def visit(part: Any) -> Any:
        if isinstance(part, Signal):
            return signal(part)
        if isinstance(part, Read) and isinstance(part.address, int):
            return Read(signal(part.array), place(part.address))
        if isinstance(part, Table):
            return Table(signal(part.index), part.values)
        if isinstance(part, tuple):
            return tuple(map(visit, part))
        if is_dataclass(part) and not isinstance(part, type):
            return replace(part, **{entry.name: visit(getattr(part, entry.name)) for entry in fields(part)})
        return part

    result: _Item = visit(item)
    return result
