"""The compiler from a netlist to a Python function that simulates one clock, on symbolic or integer words.

The function is straight-line code with a cache look-up for each cell, so a clock whose values were
all seen before costs next to nothing.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial
from typing import Any

from eigenhw.sim.formal.netlist import Bus, Cell, Run, WordNetlist, runs_of, sources_of
from eigenhw.sim.formal.symbolic.cells import evaluate
from eigenhw.sim.formal.symbolic.terms import Slice, Word, unknown
from eigenhw.sim.formal.symbolic.words import cut, joined

Memory = tuple[Word, ...]
State = tuple[tuple[Word, ...], tuple[Memory, ...]]
"""The registers and the memories."""


def _gather(runs: tuple[Run, ...], *words: Word) -> Word:
    """Assemble a bus from its runs, whose sources are indices into `words`."""
    parts: list[Slice] = []
    for source, low, count in runs:
        if isinstance(source, int):
            parts += cut(words[source], low, count)
        else:
            parts.append((None if source == "x" else -int(source), 0, count))
    return joined(parts)


def _read(memory: Memory, address: Word, width: int) -> Word:
    return memory[address] if isinstance(address, int) and address < len(memory) else unknown(width)


def _write(memory: Memory, enable: Word, address: Word, data: Word, width: int) -> Memory:
    """Return the memory after a write. Unless one known word is written whole, every word becomes unknown."""
    if enable == (1 << width) - 1 and isinstance(address, int) and address < len(memory):
        return (*memory[:address], data, *memory[address + 1 :])
    return (unknown(width),) * len(memory)


class Machine:
    """A compiled netlist. `step(state, inputs)` returns the next state and the outputs before the edge.

    `inputs` has a word for each of `input_names`, and the outputs are those of the `watched` buses.
    `rewrite` may exchange what a register stores for an equal word.
    """

    step: Callable[[State, Sequence[Word]], tuple[State, tuple[Word, ...]]]

    def __init__(
        self,
        netlist: WordNetlist,
        input_names: Sequence[str],
        watched: Sequence[Bus],
        rewrite: Callable[[int, Word], Word] | None = None,
    ) -> None:
        self._cells, self._lines = netlist.cells, list[str]()
        self._scope: dict[str, Any] = {"read": _read, "write": _write}
        self._names: dict[Any, str] = {}
        registers, memories = (
            {number: cell for number, cell in netlist.cells.items() if cell.kind == kind}
            for kind in ("register", "memory")
        )
        self.register_widths = [cell.width for cell in registers.values()]
        self.memory_shapes = [(cell.width, len(cell.table)) for cell in memories.values()]
        for number, cell in netlist.cells.items():
            if not cell.is_state and cell.kind != "input":
                self._lines.append(f"v{number} = {self._expression(cell)}")
        stored = [self._bus(cell.operands[0]) for cell in registers.values()]
        if rewrite:
            widths = self.register_widths
            stored = [self._call(rewrite, width, [name]) for width, name in zip(widths, stored, strict=True)]
        outputs = [self._bus(bus) for bus in watched]
        for number, cell in memories.items():
            for port in range(0, len(cell.operands), 3):
                enable, address, data = map(self._bus, cell.operands[port : port + 3])
                written = f"write(v{number}, {enable}, {address}, {data}, {cell.width})"
                self._lines.append(f"if {enable} != 0: v{number} = {written}")
        self.size = len(self._lines) + len(stored)
        memory_names = _tuple([f"v{number}" for number in memories])
        code = [
            "def step(state, inputs):",
            f"{_tuple([f'v{number}' for number in registers])}, {memory_names} = state",
            f"{_tuple([f'v{netlist.inputs[name]}' for name in input_names])} = inputs",
            *self._lines,
            f"return ({_tuple(stored)}, {memory_names}), {_tuple(outputs)}",
        ]
        exec("\n    ".join(code), self._scope)  # The text holds numbers, and no name from the design.
        self.step = self._scope["step"]

    def power_up(self, word: Callable[[int], Word] = unknown) -> State:
        """Return a state in which `word(width)` gives the contents of each register and memory word."""
        memories = (tuple(word(width) for _ in range(depth)) for width, depth in self.memory_shapes)
        return tuple(map(word, self.register_widths)), tuple(memories)

    def _global(self, value: Any) -> str:
        name = f"g{len(self._scope)}"
        self._scope[name] = value
        return name

    def _call(self, function: Callable[..., Word], first: Hashable, names: Sequence[str]) -> str:
        """Return the code for `function(first, *names)`. Calls with the same `first` share a cache."""
        if (key := (function, first)) not in self._names:
            self._names[key] = self._global(cache(partial(function, first)))
        return f"{self._names[key]}{_tuple(names)}"

    def _bus(self, bus: Bus) -> str:
        """Return the name of a variable with the bus's word, and emit the code for it if that is new."""
        if bus not in self._names:
            sources = sorted(sources_of(bus))
            runs = tuple(
                (s if isinstance(s, str) else sources.index(s), low, n) for s, low, n in runs_of(bus)
            )
            if not sources:
                name = self._global(_gather(runs))
            elif runs == ((0, 0, self._cells[sources[0]].width),):
                name = f"v{sources[0]}"
            else:
                name = f"w{len(self._lines)}"
                self._lines.append(f"{name} = {self._call(_gather, runs, [f'v{each}' for each in sources])}")
            self._names[bus] = name
        return self._names[bus]

    def _expression(self, cell: Cell) -> str:
        if cell.kind == "read":
            (memory,) = sources_of(cell.operands[0])
            return f"read(v{memory}, {self._bus(cell.operands[1])}, {cell.width})"
        names = [self._bus(bus) for bus in cell.operands]
        general = self._call(evaluate, cell.operation, names)
        if cell.kind == "mux":
            return f"{names[2]} if {names[0]} == 1 else {names[1]} if {names[0]} == 0 else {general}"
        return general


def _tuple(names: Sequence[str]) -> str:
    return f"({''.join(f'{name}, ' for name in names)})"
