"""Prints a graph's declarations, statements and loops as VHDL-93."""

from collections.abc import Sequence
from functools import cached_property

from eigenhw.core.stream import CLOCK, RESET, Port
from eigenhw.rtl.emit.printer import Printer
from eigenhw.rtl.emit.text import Block, PortDeclaration, Process, indented, listed, paragraphs, statement
from eigenhw.rtl.emit.vhdl_expressions import (
    INTEGER_BITS,
    VhdlExpressions,
    from_constants,
    pattern,
    sign_type,
)
from eigenhw.rtl.ir.graph import (
    Choice,
    Gate,
    OneOf,
    Part,
    Read,
    Select,
    Signal,
    Table,
    Write,
    reachable,
    signals_in,
    whole,
)


def _type(signal: Signal) -> str:
    return f"{sign_type(signal.signed)}({signal.width - 1} downto 0)" if signal.span else "std_logic"


def _declared_as(signal: Signal) -> str:
    return signal.family.name if signal.family else signal.name


def _constants(name: str, kind: str, values: Sequence[int], like: Signal) -> list[str]:
    """Declare a table of numbers as wide as `like`, and its type. They are integers if they fit in one."""
    (low, high), narrow = like.limits, like.width <= INTEGER_BITS
    items = [str(value) if narrow else pattern(value, like.width) for value in values]
    entry = f"integer range {low} to {high}" if narrow else _type(like)
    return [
        f"type {kind} is array (natural range <>) of {entry};",
        f"constant {name} : {kind} := (",
        *indented(listed(items, ", ") if items[1:] else [f"0 => {items[0]}"]),
        ");",
    ]


class VhdlPrinter(VhdlExpressions, Printer):
    COMMENT, CONSTANT = "--", "constant {} : natural := {};"

    @cached_property
    def _indices(self) -> set[str]:
        """The signals that indices depend on. They start at zero, or numeric_std warns before the reset."""
        indices: list[Signal] = []
        for signal in self.graph.signals:
            match signal.driver:
                case Table(index) | Choice(index) | Read(_, index) | Write(index):
                    indices += signals_in(index)
        return set(map(_declared_as, reachable(indices, lambda signal: signals_in(signal.driver))))

    def port(self, port: Port) -> PortDeclaration:
        kind = f"std_logic_vector({port.bits - 1} downto 0)" if port.bits else "std_logic"
        return PortDeclaration(port.name, port.direction.removesuffix("put"), kind)

    def declaration(self, signal: Signal) -> list[str]:
        name, array = self.word(signal.name), self._type_of(signal)
        if signal.kind == "table":
            return _constants(name, array, signal.contents, signal)
        if signal.kind == "rom":
            return [self._rom(signal)]
        lines, kind, zero = [], _type(signal), "(others => '0')" if signal.span else "'0'"
        indices = f"{signal.first} to {signal.first + signal.depth - 1}"
        if signal.depth and signal.span:
            lines, kind = [f"type {array} is array ({indices}) of {kind};"], array
        elif signal.depth:
            kind = f"std_logic_vector({indices})"
        elif isinstance(signal.driver, Table):
            lines = _constants(self._table(signal), array, signal.driver.values, signal)
        if _declared_as(signal) in self._indices and signal.kind != "ram":
            kind += f" := (others => {zero})" if signal.depth else f" := {zero}"
        lines.append(f"signal {name} : {kind};")
        if signal.keep and self.top.lower() != "keep":
            lines += ["attribute keep : string;"] * self.first_time("keep")
            lines.append(f'attribute keep of {name} : signal is "true";')
        return lines

    def _type_of(self, array: Signal) -> str:
        return self.word(f"{array.name.lower()}_type")

    def _rom(self, rom: Signal) -> str:
        assert isinstance(rom.driver, Read)
        name, table, start = self.name(rom), rom.driver.array, self.place(rom.driver)
        if not rom.depth:
            return f"constant {name} : {_type(rom)} := {from_constants(self.element(rom.driver), rom)};"
        end = int(start) + rom.depth - 1 if start.isdigit() else f"{start} + {rom.depth - 1}"
        kind = f"{self._type_of(table)}(0 to {rom.depth - 1})"
        return f"constant {name} : {kind} := {self.name(table)}({start} to {end});"

    def index_table(self, name: str, entries: Sequence[int], place: str) -> tuple[list[str], str]:
        like = Signal(name, "table", (0, max(entries)))
        return _constants(name, self._type_of(like), entries, like), f"{name}({place})"

    def loop(self, label: str, k: str, values: range, body: Block, outer: Block, nested: bool) -> list[str]:
        return [
            f"{label} : for {k} in {values.start} to {values.stop - 1} generate",
            *([*indented(body.declarations), "begin"] if body.declarations else []),
            *indented(paragraphs([body.assignments, *map(self.process, body.processes)])),
            f"end generate {label};",
        ]

    def process(self, process: Process) -> list[str]:
        statements = indented(self.guarded(process, f"{RESET.name} = '0'"))
        return [
            f"{process.label} : process ({CLOCK.name})",
            "begin",
            *indented([f"if rising_edge({CLOCK.name}) then", *statements, "end if;"]),
            f"end process {process.label};",
        ]

    def guarded(self, process: Process, reset: str) -> list[str]:
        updates = [*indented(process.updates), "end if;"]
        if process.resets:
            otherwise = f"elsif {process.enable} then" if process.enable else "else"
            return [f"if {reset} then", *indented(process.resets), otherwise, *updates]
        return [f"if {process.enable} then", *updates] if process.enable else process.updates

    def _table(self, signal: Signal) -> str:
        return self.word(f"{signal.name}_rom")

    def assignment(self, signal: Signal) -> list[str]:
        name, driver = self._slice(signal, 0, signal.width), signal.driver
        if isinstance(driver, OneOf):
            part = whole(driver.bits)
            bits = f"std_logic_vector({self._slice(part.signal, part.lsb, part.width)})"
            tests = [f"{bits} = {pattern(value, part.width)}" for value in driver.values]
            return statement(f"{name} <= '1' when ", tests, " or ", " else '0';")
        if isinstance(driver, Select):
            arms = (
                f"{self._whole(arm, signal)} when {self.condition(when)} else " for when, arm in driver.arms
            )
            return [f"{name} <= {''.join(arms)}{self._whole(driver.otherwise, signal)};"]
        if signal.kind == "output" and isinstance(driver, Signal | Part) and signal.span:
            return [f"{name} <= std_logic_vector({self._fit(driver, signal.width, whole(driver).signed)});"]
        return [f"{name} <= {self._whole(driver, signal)};"]

    def update(self, signal: Signal) -> list[str]:
        name, driver = self.name(signal), signal.driver
        lines = []
        match driver:
            case Write():
                return [f"{name}({self._index(driver.address)}) <= {self._whole(driver.data, signal)};"]
            case Table():
                entry = f"{self._table(signal)}({self._index(driver.index)})"
                return [f"{name} <= {from_constants(entry, signal)};"]
            case Choice():
                for place, (values, operand) in enumerate(driver.arms, 1):
                    labels = listed(list(map(str, values)) if place < len(driver.arms) else ["others"], " | ")
                    labels[0] = f"when {labels[0]}"
                    lines += [*labels[:-1], f"{labels[-1]} => {name} <= {self._whole(operand, signal)};"]
                return [f"case {self._index(driver.index)} is", *indented(lines), "end case;"]
            case Select():
                for when, arm in driver.arms:
                    opening = f"{'elsif' if lines else 'if'} {self.condition(when)} then"
                    lines += [opening, f"    {name} <= {self._whole(arm, signal)};"]
                return [*lines, "else", f"    {name} <= {self._whole(driver.otherwise, signal)};", "end if;"]
        if signal.depth == 1:
            return [f"{name}({signal.first}) <= {self._whole(driver, signal)};"]
        if signal.depth:
            entry = self._nested(driver) if isinstance(driver, Gate) else self._whole(driver, signal)
            return [f"{name} <= {entry} & {name}({signal.first} to {signal.first + signal.depth - 2});"]
        return [f"{name} <= {self._whole(driver, signal)};"]

    def reset(self, signal: Signal, value: int) -> list[str]:
        text = self._whole(value if signal.span else bool(value), signal)
        return [f"{self.name(signal)} <= {f'(others => {text})' if signal.depth else text};"]
