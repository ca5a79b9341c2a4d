"""The base of both printers. It sorts a graph's signals into sections, processes and generate loops."""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import ClassVar

from eigenhw.core.stream import Port
from eigenhw.rtl.emit.loops import CellRun, affine
from eigenhw.rtl.emit.names import Names
from eigenhw.rtl.emit.text import TEXT_WIDTH, Block, PortDeclaration, Process, paragraphs
from eigenhw.rtl.ir.graph import Logic, Section, Signal
from eigenhw.rtl.ir.rewrite import rewritten


class Printer(Names, ABC):
    """Prepares a graph for one language's template."""

    COMMENT: ClassVar[str]
    CONSTANT: ClassVar[str]
    """The format of an integer constant's declaration, given its name and its value."""
    _scopes: tuple[list[Block], list[Block]] | None = None

    def ports(self) -> list[PortDeclaration]:
        return [self.port(port) for port in self.graph.ports]

    def blocks(self) -> tuple[list[Block], list[Block]]:
        """Return the sections that all channels share, and those that are repeated for each channel."""
        if self._scopes:
            return self._scopes
        members: dict[tuple[bool, Section | None], list[Signal]] = {
            (repeated, section): [] for repeated in (False, True) for section in self.graph.sections
        }
        for signal in self.graph.signals:
            if signal.kind not in ("input", "element"):
                members[signal in self.repeated, signal.section].append(signal)
        self._scopes = [], []
        for (repeated, section), signals in members.items():
            if signals and section:
                text = self.graph.sections[section] if repeated or not members[True, section] else ""
                block = Block(section.title, textwrap.wrap(text, TEXT_WIDTH))
                self._fill(block, signals, self.nested or repeated)
                self._scopes[repeated].append(block)
        return self._scopes

    def _fill(self, block: Block, signals: list[Signal], nested: bool) -> None:
        """Add the signals to a section. Each is declared in the first section that mentions it."""
        runs, arrays = self.rolling.runs, self.rolling.arrays
        mentioned = [*signals, *(source for signal in signals for source in signal.sources)]
        mentioned += [line for signal in mentioned if signal.kind == "element" for line in signal.sources]
        for signal in sorted(mentioned, key=lambda each: each.kind != "table"):
            whole_array = arrays.get(signal.family, signal) if signal.family else signal
            outside = whole_array not in runs and whole_array.kind not in ("input", "output", "element")
            if outside and self.first_time(whole_array):
                block.declarations += self._commented(whole_array)
        own_runs = {id(runs[signal]): runs[signal] for signal in signals if signal in runs}
        loops = [self._loop(run, block, nested) for run in own_runs.values()]
        self._drive(block, [signal for signal in signals if signal not in runs])
        block.assignments = paragraphs([block.assignments, *loops])

    def _commented(self, signal: Signal) -> list[str]:
        lines = self.declaration(signal)
        place = max(place for place, line in enumerate(lines) if self.word(signal.name) in line)
        lines[place] += f"  {self.COMMENT} {signal.note}" if signal.note else ""
        return lines

    def _drive(self, block: Block, signals: Sequence[Signal]) -> None:
        """Add an assignment for each wire, and a process for each group of registers that load together."""
        groups: dict[tuple[Logic, bool, Signal | None, bool], list[Signal]] = {}
        for signal in signals:
            if signal.kind in ("wire", "output"):
                block.assignments += self.assignment(signal)
            elif signal.kind not in ("table", "rom"):
                key = signal.enable, signal.reset is None, signal.clear, signal.keep
                groups.setdefault(key, []).append(signal)
        for (enable, _, clear, keep), registers in groups.items():
            stem = re.sub(r"(_\d+)+$|\W.*", "", registers[0].name)
            condition = "" if enable is True else self.condition(enable)
            resets = [
                line for each in registers if each.reset is not None for line in self.reset(each, each.reset)
            ]
            updates = [line for each in registers for line in self.update(each)]
            process = Process(condition, resets, updates, self.fresh(f"{stem}_proc"), keep)
            if clear:
                process = Process("", [], self.guarded(process, self.condition(clear)), process.label, keep)
            block.processes.append(process)

    def _loop(self, run: CellRun, outer: Block, nested: bool) -> list[str]:
        """Return a generate loop over the cells of a run, and add the tables that it needs to `outer`.

        Its variable `k` is the cell's number. If the numbers have gaps, `n` counts and `j` is the number.
        """
        numbers, k, n = [members[0].cell for members in run.cells], self.word("k"), self.word("n")
        label, inner, counts = self.fresh(run.loop.name), Block("", []), range(len(numbers))
        variable, values = k, range(numbers[0], numbers[-1] + 1)

        def listed_in(stem: str, entries: Sequence[int], count: str) -> str:
            table = self.fresh(f"{label}_{stem}".upper())
            declaration, entry = self.index_table(table, entries, count)
            outer.declarations += declaration
            return entry

        if len(values) > len(numbers):
            variable, values, k = n, counts, self.word("j")
            number = affine(n, counts, numbers) or listed_in("numbers", numbers, n)
            inner.declarations.append(self.CONSTANT.format(k, number))
        count = n if variable == n else affine(k, numbers, counts)
        assert count
        texts: dict[tuple[int, ...], str] = {}
        for column in zip(*run.indices, strict=True):
            if column not in texts:
                texts[column] = affine(k, numbers, column) or listed_in("reads", column, count)
        members = self._generic(run.cells[0], (texts[column] for column in zip(*run.indices, strict=True)))
        if not any(re.search(rf"\b{k}\b", text) for text in texts.values()):
            inner.declarations.clear()
        for member, original in zip(members, run.cells[0], strict=True):
            if original.family not in self.rolling.arrays:
                inner.declarations += self._commented(member)
        self._drive(inner, members)
        return self.loop(label, variable, values, inner, outer, nested)

    def _generic(self, members: Sequence[Signal], indices: Iterator[str]) -> list[Signal]:
        """Return copies of a cell's signals with the names that they have in the loop, given its indices."""
        made: dict[str, Signal] = {}

        def inside(signal: Signal) -> Signal:
            if signal.kind == "element":
                name = self.name(replace(signal, driver=rewritten(signal.driver, inside, index)))
            elif signal.family in self.rolling.arrays:
                name = self.ELEMENT.format(self.word(signal.family.name), next(indices))
            elif signal.family:
                name = signal.family.name
            else:
                return signal
            kind = "register" if signal.kind == "element" else signal.kind
            return made.setdefault(name, replace(signal, name=name, kind=kind, family=None))

        def index(_: int) -> Signal:
            return Signal(next(indices), "wire", None)

        generic = []
        for member in members:
            copy = inside(member)
            reads = member.driver, member.enable, member.clear
            copy.driver, copy.enable, copy.clear = rewritten(reads, inside, index)
            generic.append(copy)
        return generic

    @abstractmethod
    def port(self, port: Port) -> PortDeclaration: ...

    @abstractmethod
    def declaration(self, signal: Signal) -> list[str]: ...

    @abstractmethod
    def assignment(self, signal: Signal) -> list[str]:
        """Return the statement that drives a wire or an output."""

    @abstractmethod
    def condition(self, flag: Logic) -> str: ...

    @abstractmethod
    def update(self, signal: Signal) -> list[str]:
        """Return the statements that load a register on a clock edge."""

    @abstractmethod
    def guarded(self, process: Process, reset: str) -> list[str]:
        """Return the process's statements under its enable, with `reset` as the condition for a reset."""

    @abstractmethod
    def process(self, process: Process) -> list[str]: ...

    @abstractmethod
    def loop(
        self, label: str, k: str, values: range, body: Block, outer: Block, nested: bool
    ) -> list[str]: ...

    @abstractmethod
    def index_table(self, name: str, entries: Sequence[int], place: str) -> tuple[list[str], str]:
        """Return the declaration of a table of indices, and the expression for its entry at `place`."""

    @abstractmethod
    def reset(self, signal: Signal, value: int) -> list[str]: ...
