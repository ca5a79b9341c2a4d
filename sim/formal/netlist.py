"""A word-level netlist of a few kinds of cell, on one clock."""

import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

Net = tuple[int, int] | str
"""A bit of a cell's output, or one of the constants "0", "1" and "x"."""
Bus = tuple[Net, ...]
"""Nets, with the lowest bit first."""
Run = tuple[int | str, int, int]
"""Adjacent bits of a bus: their cell or their constant, the lowest bit, and their number."""
Table = tuple[int | None, ...]
"""The words of a ROM; None is undefined. A memory has one None for each word."""

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    kind: getattr(operator, f"__{kind}__") for kind in ("add", "sub", "mul", "and", "or", "xor", "eq", "lt")
}


@dataclass(frozen=True)
class Operation:
    """What a combinational cell computes, without its connections."""

    kind: str
    width: int
    operand_widths: tuple[int, ...]
    table: Table = ()

    def compute(self, *values: int) -> int | None:
        """Return the output for integer operands, or None if it is undefined."""
        if self.kind == "mux":
            return values[1 + values[0]]
        if self.kind == "rom":
            return self.table[values[0]] if values[0] < len(self.table) else None
        return int(OPERATORS[self.kind](*values)) % (1 << self.width)


@dataclass
class Cell:
    """One cell. Its kind says what its operands are.

    `add`, `sub`, `mul`, `and`, `or` and `xor` have operands as wide as their result. `eq` and `lt` compare
    unsigned. `mux` has the select, the value for 0 and the value for 1. `rom` has an address, and `read` has
    a memory and an address. `register` has its next value. `memory` has an enable, an address and data for
    each write port, and the last port wins. `input` is a port.
    """

    kind: str
    width: int
    operands: tuple[Bus, ...] = ()
    table: Table = ()

    @property
    def operation(self) -> Operation:
        return Operation(self.kind, self.width, tuple(map(len, self.operands)), self.table)

    @property
    def is_state(self) -> bool:
        return self.kind in ("register", "memory")

    @property
    def sources(self) -> set[int]:
        return sources_of(net for bus in self.operands for net in bus)


def sources_of(nets: Iterable[Net]) -> set[int]:
    return {net[0] for net in nets if not isinstance(net, str)}


def runs_of(bus: Bus) -> list[Run]:
    """Split a bus into runs of consecutive bits of one cell, or of one constant."""
    runs: list[Run] = []
    for net in bus:
        source, place = (net, 0) if isinstance(net, str) else net
        before, low, count = runs[-1] if runs else (None, 0, 0)
        if source == before and (isinstance(net, str) or place == low + count):
            runs[-1] = source, low, count + 1
        else:
            runs.append((source, place, 1))
    return runs


@dataclass
class WordNetlist:
    """The cells of a design by number, and its ports by name."""

    cells: dict[int, Cell] = field(default_factory=dict)
    """Each combinational cell comes after those that it reads."""
    inputs: dict[str, int] = field(default_factory=dict)
    outputs: dict[str, Bus] = field(default_factory=dict)
    flags: dict[str, Net] = field(default_factory=dict)
    """The nets whose names end in tvalid or tready. They serve as hints only."""

    def part(self, inputs: Mapping[str, Net], outputs: Mapping[str, Bus]) -> "WordNetlist":
        """Return the logic that drives `outputs`, with the nets of `inputs` cut and made into input ports."""
        numbers = {name: max(self.cells) + place for place, name in enumerate(inputs, 1)}
        cuts = {net: (numbers[name], 0) for name, net in inputs.items() if not isinstance(net, str)}

        def rewired(bus: Bus) -> Bus:
            return tuple(net if isinstance(net, str) else cuts.get(net, net) for net in bus)

        cells = {number: Cell("input", 1) for number in numbers.values()}
        cells |= {n: replace(c, operands=tuple(map(rewired, c.operands))) for n, c in self.cells.items()}
        outputs = {name: rewired(bus) for name, bus in outputs.items()}
        return WordNetlist(cells, self.inputs | numbers, outputs).pruned()

    def pruned(self) -> "WordNetlist":
        """Return the netlist without the cells that no output depends on. The input ports all stay."""
        used = self.cone(net for bus in self.outputs.values() for net in bus) | set(self.inputs.values())
        return replace(self, cells={number: cell for number, cell in self.cells.items() if number in used})

    def cone(self, nets: Iterable[Net], through_state: bool = True) -> set[int]:
        """Return the cells that these nets depend on: their cone of influence."""
        found, waiting = set[int](), sources_of(nets)
        while waiting:
            found.add(number := waiting.pop())
            if through_state or not self.cells[number].is_state:
                waiting |= self.cells[number].sources - found
        return found
