"""Prints a graph's declarations, statements and loops as Verilog-2005."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

from eigenhw.core.stream import CLOCK, RESET, Port
from eigenhw.rtl.emit.printer import Printer
from eigenhw.rtl.emit.text import (
    TEXT_WIDTH,
    Block,
    PortDeclaration,
    Process,
    indented,
    listed,
    paragraphs,
    statement,
)
from eigenhw.rtl.emit.verilog_expressions import VerilogExpressions, literal, sum_text
from eigenhw.rtl.ir.graph import (
    Choice,
    Driver,
    OneOf,
    Operand,
    Read,
    Select,
    Signal,
    Sum,
    Table,
    Write,
    whole,
)

_LONGEST_LOOP = 64  # Verilator unrolls no more iterations of a procedural loop by default.
_INTEGER_BITS = 32
_YOSYS_ATTRIBUTES = {"register": "mem2reg", "line": "mem2reg", "ram": "no_rw_check"}


def _table(name: str, entries: Sequence[int], width: int, signed: bool) -> list[str]:
    """Declare a table as one vector with its first entry highest, as Verilog-2005 has no constant arrays."""
    items = listed([literal(entry, width, signed) for entry in entries], ", ", TEXT_WIDTH)
    return [f"localparam [{width * len(entries) - 1}:0] {name} = {{", *indented(items), "};"]


def _entry(table: str, length: int, width: int, place: str) -> str:
    return f"{table}[{width * length - 1} - {width} * {f'({place})' if ' ' in place else place} -: {width}]"


class VerilogPrinter(VerilogExpressions, Printer):
    COMMENT, CONSTANT = "//", "localparam integer {} = {};"

    @cached_property
    def _loop_index(self) -> dict[str, str]:
        """The name of the integer that loops over each array, by the array's name."""
        return {}

    def port(self, port: Port) -> PortDeclaration:
        return PortDeclaration(port.name, port.direction, f"[{port.bits - 1}:0]" if port.bits else "")

    def declaration(self, signal: Signal) -> list[str]:
        name, last = self.word(signal.name), signal.first + max(1, signal.depth) - 1
        if signal.kind == "table":
            return _table(name, signal.contents, signal.width, signal.signed)
        words = ["wire" if signal.kind == "wire" else "reg"]
        words += ["signed"] * signal.signed + [f"[{signal.width - 1}:0]"] * bool(signal.span)
        is_array = bool(signal.span and (signal.depth or signal.kind == "rom"))
        words += [f"[{last}:{signal.first}]"] * bool(signal.depth and not is_array)
        words += [name, *[f"[{signal.first}:{last}]"] * is_array]
        attributes = [_YOSYS_ATTRIBUTES[signal.kind]] if is_array and signal.kind in _YOSYS_ATTRIBUTES else []
        attributes += ['keep = "true"', "dont_merge"] * signal.keep
        lines = [f"(* {', '.join(attributes)} *) " * bool(attributes) + " ".join(words) + ";"]
        if is_array and signal.kind in ("line", "rom") and signal.depth > 1:
            self._loop_index[signal.name] = self.fresh("i")
            lines.append(f"integer {self._loop_index[signal.name]};")
        return lines + (self._contents(signal) if signal.kind == "rom" else [])

    def _contents(self, rom: Signal) -> list[str]:
        assert isinstance(rom.driver, Read)
        table, start, i = rom.driver.array, self.place(rom.driver), self._loop_index.get(rom.name)
        place = start if rom.depth < 2 else i if start == "0" else f"{start} + {i}"
        entry = _entry(self.name(table), len(table.contents), table.width, str(place))
        if rom.depth < 2:
            return [f"initial {self.word(rom.name)}[0] = {entry};"]
        return [f"initial for ({i} = 0; {i} < {rom.depth}; {i} = {i} + 1) {self.name(rom)}[{i}] = {entry};"]

    def index_table(self, name: str, entries: Sequence[int], place: str) -> tuple[list[str], str]:
        return _table(name, entries, _INTEGER_BITS, False), _entry(name, len(entries), _INTEGER_BITS, place)

    def loop(self, label: str, k: str, values: range, body: Block, outer: Block, nested: bool) -> list[str]:
        outer.declarations += [f"genvar {k};"] * self.first_time(k)
        parts = [body.declarations, body.assignments, *map(self.process, body.processes)]
        lines = [
            f"for ({k} = {values.start}; {k} < {values.stop}; {k} = {k} + 1) begin : {label}",
            *indented(paragraphs(parts)),
            "end",
        ]
        return lines if nested else ["generate", *indented(lines), "endgenerate"]

    def process(self, process: Process) -> list[str]:
        head = "(* keep *) " * process.keep + f"always @(posedge {CLOCK.name})"
        statements = self.guarded(process, f"!{RESET.name}")
        if sum(not line.startswith((" ", "end", "else")) for line in statements) == 1:
            return [head, *indented(statements)]
        return [f"{head} begin", *indented(statements), "end"]

    def guarded(self, process: Process, reset: str) -> list[str]:
        enabled = f"if ({process.enable}) " * bool(process.enable)
        if len(process.updates) == 1 >= len(process.resets) and not process.updates[0].startswith("if"):
            cleared = [f"if ({reset}) {line}" for line in process.resets]
            return [*cleared, f"{'else ' * bool(cleared)}{enabled}{process.updates[0]}"]
        updates = [*indented(process.updates), "end"]
        if process.resets:
            return [f"if ({reset}) begin", *indented(process.resets), f"end else {enabled}begin", *updates]
        return [f"{enabled}begin", *updates] if enabled else process.updates

    def assignment(self, signal: Signal) -> list[str]:
        head = f"assign {self._slice(signal, 0, signal.width)} = "
        if isinstance(signal.driver, OneOf):
            part = whole(signal.driver.bits)
            tests = [f"{self._bits(part)} == {literal(n, part.width, False)}" for n in signal.driver.values]
            return statement(head, [f"({test})" for test in tests], " || ", ";")
        return [f"{head}{self._value(signal.driver, signal)};"]

    def update(self, signal: Signal) -> list[str]:
        name, driver = self.name(signal), signal.driver
        if isinstance(driver, Write):
            return [f"{name}[{self._bits(whole(driver.address))}] <= {self._value(driver.data, signal)};"]
        if isinstance(driver, Table):
            return self._case(signal, driver.index, [((n,), value) for n, value in enumerate(driver.values)])
        if isinstance(driver, Choice):
            return self._case(signal, driver.index, driver.arms)
        if isinstance(driver, Select) and signal.signed:
            lines: list[str] = []
            for when, arm in driver.arms:
                lines.append(f"{'else ' * bool(lines)}if ({self.condition(when)}) {self._load(signal, arm)}")
            return [*lines, f"else {self._load(signal, driver.otherwise)}"]
        if signal.kind == "line":
            entry, first = self._value(driver, signal), signal.first
            if not signal.span:
                older = f"{first + signal.depth - 2}:{first}" if signal.depth > 2 else first
                return [f"{name} <= {{{name}[{older}], {entry}}};"]
            shift = f"{name}[{self._loop_index.get(signal.name)} - 1]"
            return [f"{name}[{first}] <= {entry};", *self._loops(signal, first + 1, shift)]
        return [self._load(signal, driver)]

    def _load(self, register: Signal, value: Driver | None) -> str:
        """Return the assignment to a register. DSP blocks are inferred only if a sum is signed."""
        operands = value.plus + value.minus if isinstance(value, Sum) else ()
        signals = [each for each in operands if isinstance(each, Signal) and each.width <= register.width]
        if not isinstance(value, Sum) or len(signals) != 2 or len(operands) != 2 or not register.signed:
            return f"{self.name(register)} <= {self._value(value, register)};"
        # Signed operands extend themselves, but linters allow only one bit of that.
        plain = all(each.signed and register.width - each.width <= 1 for each in signals)
        texts = [
            self._bits(whole(each))
            if plain or (each.signed and each.width == register.width)
            else f"$signed({self._fit(each, register.width)})"
            for each in signals
        ]
        return f"{self.name(register)} <= {sum_text(texts[: len(value.plus)], texts[len(value.plus) :])};"

    def reset(self, signal: Signal, value: int) -> list[str]:
        if not signal.span:
            return [f"{self.name(signal)} <= {max(1, signal.depth)}'b{value};"]
        text = self._value(value, signal)
        if signal.depth > 1:
            return self._loops(signal, signal.first, text)
        return [f"{self.name(signal)}{f'[{signal.first}]' * signal.depth} <= {text};"]

    def unused(self, repeated: bool) -> list[str]:
        """Return a wire that reads all bits that are unread so far. Linters know it by its name."""
        pieces = []
        for signal in self.graph.signals:
            if (
                signal.span
                and signal.kind in ("input", "wire", "register")
                and (signal in self.repeated) == repeated
                and signal not in self.rolling.runs
                and signal.family not in self.rolling.arrays
            ):
                for gap in re.finditer("0+", f"{self._read[signal]:0{signal.width}b}"[::-1]):
                    pieces.append(self._slice(signal, gap.start(), len(gap[0])))
        if not pieces:
            return []
        name = self.word("unused_in_channel" if repeated else "unused")
        return statement(f"wire {name} = &{{", ["1'b0", *pieces], ", ", "};")

    def _loops(self, line: Signal, first: int, value: str) -> list[str]:
        """Return loops that assign `value` to a delay line's registers from `first` on."""
        i, name, stop = self._loop_index.get(line.name), self.name(line), line.first + line.depth
        bounds = pairwise([*range(first, stop, _LONGEST_LOOP), stop])
        return [f"for ({i} = {a}; {i} < {b}; {i} = {i} + 1) {name}[{i}] <= {value};" for a, b in bounds]

    def _case(
        self, signal: Signal, index: Signal, arms: Sequence[tuple[Iterable[int], Operand]]
    ) -> list[str]:
        lines = []
        for place, (values, operand) in enumerate(arms, 1):
            labels = [literal(value, index.width, False) for value in values]
            *before, last = listed(labels, ", ") if place < len(arms) else ["default"]
            lines += [*before, f"{last}: {self.name(signal)} <= {self._value(operand, signal)};"]
        return [f"case ({self._bits(whole(index))})", *indented(lines), "endcase"]
