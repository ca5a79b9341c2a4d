"""Chooses the identifiers of a generated file, in either language."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from eigenhw.rtl.emit.loops import Rolling
from eigenhw.rtl.ir.graph import Graph, Part, Read, Signal, whole


class Names:
    """Names the signals of one graph.

    With `top` the graph is printed as a scope inside the module of that name, and `nets` maps each of its
    ports to a net of that module.
    """

    ELEMENT: ClassVar[str]
    """The format of an array's element, given the array's name and the index."""

    def __init__(self, graph: Graph, top: str = "", nets: Mapping[str, str] | None = None) -> None:
        self.graph, self.top, self.channels = graph, top or graph.name, graph.channels
        self.nested, self._nets = bool(top), nets or {}
        self.repeated = graph.per_channel() if self.channels > 1 else set()
        self.rolling = Rolling(graph, self.repeated)
        self._declared: set[Signal | str] = set()
        self._names = {signal.name.lower() for signal in (*graph.signals, *self.rolling.arrays.values())}

    def word(self, name: str) -> str:
        """Return the identifier, with a suffix if it would clash with the name of the filter."""
        return f"{name}_i" if name.lower() == self.top.lower() else name

    def fresh(self, stem: str) -> str:
        """Return an identifier that is not in use yet, and reserve it."""
        name, count = stem, 1
        while name.lower() in self._names:
            count += 1
            name = f"{stem}{count}"
        self._names.add(name.lower())
        return self.word(name)

    def first_time(self, what: Signal | str) -> bool:
        """Return whether this has not been declared yet, and note that it now has."""
        new = what not in self._declared
        self._declared.add(what)
        return new

    def name(self, signal: Signal) -> str:
        if signal.kind == "element" and isinstance(signal.driver, Read):
            return self.element(signal.driver)
        if signal.kind in ("input", "output"):
            return self._nets.get(signal.port or signal.name, signal.port or signal.name)
        if signal.family in self.rolling.arrays:
            return self.ELEMENT.format(self.word(signal.family.name), str(self.rolling.index[signal]))
        return self.word(signal.name)

    def element(self, read: Read) -> str:
        """Return the name of an array's element at a constant index."""
        return self.ELEMENT.format(self.name(read.array), self.place(read))

    @staticmethod
    def place(read: Read) -> str:
        return read.address.name if isinstance(read.address, Signal) else str(read.address)

    def lane(self, signal: Signal, lsb: int) -> str | None:
        """Return the index in its port of a lane's bit, or None if the signal is not part of a wider port."""
        each = signal.per_channel and self.channels > 1
        if signal.kind not in ("input", "output") or not (each or signal.port):
            return None
        start = signal.offset + lsb
        return f"{signal.width} * {self.word('ch')}{f' + {start}' * (start > 0)}" if each else str(start)

    @staticmethod
    def within(operand: Signal | Part, width: int) -> Part | None:
        """Return the bits of an operand that reach a result of this width, or None if none does."""
        part = whole(operand)
        room = width - part.shift
        return replace(part, width=min(part.width, room)) if room > 0 else None
