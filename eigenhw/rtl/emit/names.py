"""What each signal is called in the generated file, in either language."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from eigenhw.rtl.emit.loops import Rolling
from eigenhw.rtl.ir.graph import Graph, Part, Read, Signal, whole


class Names(ABC):
    """Names the signals of one graph.

    With `top` the graph is printed as a scope inside the module of that name, and `nets` has the net that
    stands for each of its ports.
    """

    def __init__(self, graph: Graph, top: str = "", nets: Mapping[str, str] | None = None) -> None:
        self.graph, self.top, self.channels = graph, top or graph.name, graph.channels
        self.nested, self._nets = bool(top), nets or {}
        self.repeated = graph.per_channel() if self.channels > 1 else set()
        self.rolling = Rolling(graph, self.repeated)
        self._declared: set[Signal | str] = set()
        self._names = {signal.name.lower() for signal in (*graph.signals, *self.rolling.arrays.values())}

    def word(self, name: str) -> str:
        """An identifier of ours, moved out of the way if it is the filter's own name."""
        return f"{name}_i" if name.lower() == self.top.lower() else name

    def fresh(self, stem: str) -> str:
        """An identifier that nothing has had so far."""
        name, count = stem, 1
        while name.lower() in self._names:
            count += 1
            name = f"{stem}{count}"
        self._names.add(name.lower())
        return self.word(name)

    def first_time(self, what: Signal | str) -> bool:
        """Whether this has yet to be declared."""
        new = what not in self._declared
        self._declared.add(what)
        return new

    def name(self, signal: Signal) -> str:
        if signal.kind == "element" and isinstance(signal.driver, Read):
            return self.word_of(signal.driver)
        if signal.kind in ("input", "output"):
            return self._nets.get(signal.port or signal.name, signal.port or signal.name)
        if signal.family in self.rolling.arrays:
            return self.element(self.word(signal.family.name), str(self.rolling.index[signal]))
        return self.word(signal.name)

    def word_of(self, read: Read) -> str:
        """A fixed place in an array."""
        return self.element(self.name(read.array), self.place(read))

    @staticmethod
    def place(read: Read) -> str:
        return read.address.name if isinstance(read.address, Signal) else str(read.address)

    def lane(self, signal: Signal, lsb: int) -> str | None:
        """Where a bit of a port's lane lies in the port, unless the lane is the whole port."""
        each = signal.per_channel and self.channels > 1
        if signal.kind not in ("input", "output") or not (each or signal.port):
            return None
        start = signal.offset + lsb
        return f"{signal.width} * {self.word('ch')}{f' + {start}' * (start > 0)}" if each else str(start)

    @staticmethod
    def within(operand: Signal | Part, width: int) -> Part | None:
        """The bits of an operand that reach a result of this width, if any do."""
        part = whole(operand)
        room = width - part.shift
        return (
            Part(part.signal, part.lsb, min(part.width, room), part.signed, part.shift) if room > 0 else None
        )

    @abstractmethod
    def element(self, array: str, index: str) -> str: ...
