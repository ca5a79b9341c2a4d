"""Loop rolling: finds the cells that differ only in their indices, so that they can be printed once."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace

from eigenhw.rtl.ir.fanout import GROUP
from eigenhw.rtl.ir.graph import Graph, Loop, Signal, SignalFamily
from eigenhw.rtl.ir.rewrite import rewritten

_LONGEST = 1024  # Verilator unrolls no more iterations of a generate loop by default.


@dataclass(frozen=True)
class CellRun:
    """Two or more cells that differ only in their indices."""

    loop: Loop
    cells: Sequence[Sequence[Signal]]
    indices: Sequence[Sequence[int]]
    """The indices that each cell uses: for each of its signals its own, and then those that it reads."""


def affine(name: str, counts: Sequence[int], values: Sequence[int]) -> str | None:
    """Return a linear expression in the variable `name` that maps the counts to the values, or None."""
    for divisor, variable in ((1, name), (GROUP, f"{name} / {GROUP}")):
        places = [count // divisor for count in counts]
        slope = (values[-1] - values[0]) // ((places[-1] - places[0]) or 1)
        start = values[0] - slope * places[0]
        if all(value == start + slope * place for place, value in zip(places, values, strict=True)):
            term = variable if abs(slope) == 1 else f"{variable} * {abs(slope)}"
            if slope <= 0:
                return f"{start} - {term}" if slope else str(start)
            return f"{term} {'+' if start > 0 else '-'} {abs(start)}" if start else term
    return None


class Rolling:
    """The runs of cells in a graph, and the signal families that loops have to index as arrays."""

    def __init__(self, graph: Graph, repeated: Collection[Signal]) -> None:
        cells: dict[Hashable, list[Signal]] = defaultdict(list)
        homes: dict[Signal, Hashable] = {}
        families: dict[SignalFamily, list[Signal]] = defaultdict(list)
        for signal in graph.signals:
            if signal.family:
                homes[signal] = signal.family.loop, signal.section, signal in repeated, signal.cell
                cells[homes[signal]].append(signal)
                families[signal.family].append(signal)
        self._shared = {
            source.family
            for signal in graph.signals
            for source in signal.sources
            if source.family and homes[source] != homes.get(signal)
        }
        self.index: dict[Signal, int] = {}
        """The place of each member in its family's array, which has no gaps."""
        for members in families.values():
            members.sort(key=lambda member: member.cell)
            self.index |= {member: place for place, member in enumerate(members, members[0].cell)}

        shapes: dict[Hashable, list[tuple[list[Signal], list[int]]]] = defaultdict(list)
        for members in sorted(cells.values(), key=lambda members: members[0].cell):
            indices: list[int] = []
            shape = tuple(self._shape(member, indices) for member in members)
            shapes[members[0].section, members[0] in repeated, shape].append((members, indices))
        self.runs: dict[Signal, CellRun] = {}
        """The run of each signal that is printed in a loop."""
        for alike in shapes.values():
            for start in range(0, len(alike) - 1, _LONGEST):
                part = alike[start : start + _LONGEST]
                family = part[0][0][0].family
                assert family
                run = CellRun(family.loop, [members for members, _ in part], [indices for _, indices in part])
                self.runs |= {member: run for members in run.cells for member in members}

        looped = {each.family for signal in self.runs for each in (signal, *signal.sources)}
        self.arrays = {
            family: _array(family, members)
            for family, members in families.items()
            if family in looped and family in self._shared
        }

    def _shape(self, member: Signal, indices: list[int]) -> Hashable:
        """Return all that decides a signal's text except its indices, which are appended to `indices`."""

        def outline(signal: Signal) -> Hashable:
            if signal.kind == "element":
                return rewritten(signal.driver, outline, indices.append)
            if signal.family in self._shared:
                indices.append(self.index[signal])
            return signal.family or signal

        reads = rewritten((member, member.driver, member.enable, member.clear), outline, indices.append)
        return reads, member.kind, member.width, member.signed, member.depth, member.reset


def _array(family: SignalFamily, members: Sequence[Signal]) -> Signal:
    first = members[0]
    assert len({(member.kind, member.width, member.signed, member.depth) for member in members}) == 1, family
    return replace(first, name=family.name, depth=len(members), first=first.cell, family=None)
