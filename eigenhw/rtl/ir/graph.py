"""The datapath graph: named signals with exact ranges, and the few expressions that drive them.

Arithmetic is modulo the width of the signal that receives it, and that width follows from its range.
A flag is a one-bit control signal, driven by `Logic`. Every other signal is a number, driven by a `Value`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from string import ascii_lowercase
from typing import Literal

from eigenhw.core.formats import signed_bits
from eigenhw.core.stream import Port

Span = tuple[int, int]
"""The least and the greatest value of a number."""


def bits_for(span: Span) -> int:
    """Return the width of a number within `span`. It has a sign bit only if it can be negative."""
    return signed_bits(*span) if span[0] < 0 else max(1, span[1].bit_length())


def hull(*spans: Span) -> Span:
    """Return the smallest span that contains all of these."""
    return min(low for low, _ in spans), max(high for _, high in spans)


def scaled(span: Span, factor: int) -> Span:
    return min(span[0] * factor, span[1] * factor), max(span[0] * factor, span[1] * factor)


def added(*spans: Span) -> Span:
    return sum(low for low, _ in spans), sum(high for _, high in spans)


@dataclass(frozen=True)
class Section:
    """A heading in the generated file, and the paragraph under it."""

    title: str
    text: str = ""


@dataclass(eq=False)
class Loop:
    """Numbered cells, such as one for each tap. Those of one shape are printed as one generate loop."""

    name: str
    beside: Loop | None = None
    """A loop whose cells of the same numbers lie next to these, and share their register copies."""
    families: dict[str, SignalFamily] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class SignalFamily:
    """The signals that have the same role in each cell of a loop. They are of one kind and width."""

    name: str
    loop: Loop


@dataclass(eq=False)
class Signal:
    """A port, a wire, a register or, with a `depth`, a delay line or a memory.

    An `element` is one register of a line. A `table` is a list of constants. A `rom` holds `depth` words of a
    table, or one if it has no depth, starting at the index that its driver reads.
    """

    name: str
    kind: Literal["input", "output", "wire", "register", "line", "element", "ram", "table", "rom"]
    span: Span | None
    """The range of the values that results depend on, or None for a flag."""
    driver: Driver | None = field(default=None, repr=False)
    enable: Logic = field(default=True, repr=False)
    reset: int | None = None
    cycle: int = 0
    """The clocks from the start of a step until this signal has the step's value."""
    depth: int = 0
    first: int = 0
    """The index of a line's first register."""
    per_channel: bool = False
    """Whether each channel has its own copy, as of a data port's lane. So does all that depends on it."""
    section: Section | None = None
    note: str = ""
    clear: Signal | None = field(default=None, repr=False)
    """The flag that gives a register its `reset` value, in the place of the reset port."""
    family: SignalFamily | None = None
    cell: int = 0
    keep: bool = False
    """Whether it is a copy of another register, which synthesis must not merge with the original."""
    contents: tuple[int, ...] = field(default=(), repr=False)
    """The values of a table."""
    port: str = ""
    """The name of its port, if it shares one with other signals. It starts at bit `offset` there."""
    offset: int = 0

    @property
    def sources(self) -> Iterator[Signal]:
        return signals_in((self.driver, self.enable, self.clear))

    @property
    def limits(self) -> Span:
        return self.span or (0, 1)

    @property
    def width(self) -> int:
        return bits_for(self.limits)

    @property
    def signed(self) -> bool:
        return self.limits[0] < 0


@dataclass(frozen=True)
class Part:
    """Some adjacent bits of a signal, read as a number and moved `shift` places to the left."""

    signal: Signal
    lsb: int
    width: int
    signed: bool
    shift: int = 0


@dataclass(frozen=True)
class Sum:
    plus: tuple[Operand, ...]
    minus: tuple[Operand, ...] = ()


@dataclass(frozen=True)
class SameSignSum:
    """The sum of two numbers that always have the same sign. Only the bits below the sign are added.

    A full-width adder would get one net on both inputs of a cell, and nextpnr can then route for ever.
    """

    first: Part
    second: Part

    @property
    def sign(self) -> Part:
        return Part(self.first.signal, self.first.signal.width - 1, 1, False)

    @property
    def bits(self) -> int:
        """The bits of each number that are added. The carry comes above them, and then the sign."""
        return max(part.shift + part.width for part in (self.first, self.second)) - 1


@dataclass(frozen=True)
class Product:
    left: Signal
    right: Signal | int


@dataclass(frozen=True)
class Widened:
    """A signed number, extended in a way that synthesis sees through only after it has mapped DSP blocks."""

    signal: Signal


@dataclass(frozen=True)
class Concat:
    """The bits of the parts side by side, the first one highest."""

    parts: tuple[Signal | Part, ...]


@dataclass(frozen=True)
class Read:
    """A word of a memory, or one register of a line."""

    array: Signal
    address: Signal | Part | int


@dataclass(frozen=True)
class Write:
    """The write port of a RAM."""

    address: Signal | Part
    data: Value


@dataclass(frozen=True)
class Table:
    """A ROM. Only a register can be driven by one."""

    index: Signal
    values: tuple[int, ...]


@dataclass(frozen=True)
class Choice:
    """A multiplexer before a register. The last arm also serves every index that is not listed."""

    index: Signal
    arms: tuple[tuple[tuple[int, ...], Operand], ...]


@dataclass(frozen=True)
class Select:
    """The value of the first arm whose condition holds."""

    arms: tuple[tuple[Logic, Value], ...]
    otherwise: Value


@dataclass(frozen=True)
class Bit:
    signal: Signal
    index: int


@dataclass(frozen=True)
class Not:
    flag: Logic


@dataclass(frozen=True)
class Gate:
    operator: Literal["and", "or"]
    inputs: tuple[Logic, ...]


@dataclass(frozen=True)
class OneOf:
    """A test of whether the bits, read as unsigned, have one of the values. It can drive only a wire."""

    bits: Signal | Part
    values: tuple[int, ...]


Operand = Signal | Part | int
Value = Operand | Sum | SameSignSum | Product | Widened | Concat | Read
Logic = Signal | bool | Bit | Not | Gate
Driver = Value | Logic | Write | Table | Choice | Select | OneOf


def whole(operand: Signal | Part) -> Part:
    """Return a signal as a `Part` with all its bits, and a `Part` unchanged."""
    return operand if isinstance(operand, Part) else Part(operand, 0, operand.width, operand.signed)


def shifted(signal: Signal, places: int) -> Signal | Part:
    """Return the signal times 2^places, rounded toward minus infinity. At least its top bit is kept."""
    if places == 0:
        return signal
    lsb = min(max(0, -places), signal.width - 1)
    return Part(signal, lsb, signal.width - lsb, signal.signed, max(0, places))


def negate(flag: Logic) -> Logic:
    if isinstance(flag, bool):
        return not flag
    return flag.flag if isinstance(flag, Not) else Not(flag)


def all_of(*flags: Logic) -> Logic:
    return _gate("and", flags)


def any_of(*flags: Logic) -> Logic:
    return _gate("or", flags)


def _gate(operator: Literal["and", "or"], flags: tuple[Logic, ...]) -> Logic:
    neutral = operator == "and"
    inputs: dict[Logic, None] = {}
    for flag in flags:
        if isinstance(flag, Gate) and flag.operator == operator:
            inputs |= dict.fromkeys(flag.inputs)
        elif flag is not neutral:
            inputs[flag] = None
    if (not neutral) in inputs:
        return not neutral
    return Gate(operator, tuple(inputs)) if len(inputs) > 1 else next(iter(inputs), neutral)


def select(*arms: tuple[Logic, Value], otherwise: Value) -> Value | Select:
    """Return a `Select` without the arms that constant conditions rule out."""
    kept = []
    for condition, value in arms:
        if condition is True:
            otherwise = value
            break
        if condition is not False:
            kept.append((condition, value))
    return Select(tuple(kept), otherwise) if kept else otherwise


def signals_in(item: object) -> Iterator[Signal]:
    """Yield every signal that an expression, or a tuple of them, reads."""
    if isinstance(item, Signal):
        yield item
    elif isinstance(item, Table):
        yield item.index
    elif isinstance(item, tuple):
        for member in item:
            yield from signals_in(member)
    elif is_dataclass(item):
        for entry in fields(item):
            yield from signals_in(getattr(item, entry.name))


class Graph:
    """The signals of one module, in the order they were made. It describes only one of its channels."""

    def __init__(self, name: str, channels: int, ports: Sequence[Port]) -> None:
        self.name, self.channels, self.ports = name, channels, ports
        self.signals: list[Signal] = []
        self.sections: dict[Section, str] = {}
        """The text of each section, in the order of their first use."""
        self._names: set[str] = set()

    def claim(self, stem: str) -> str:
        """Reserve and return a name. A suffix is added if it is already taken, in any letter case."""
        name, count = stem, 0
        while name.lower() in self._names:
            count += 1
            name = f"{stem}_{ascii_lowercase[count] if count < len(ascii_lowercase) else f'z{count}'}"
        self._names.add(name.lower())
        return name

    def loop(self, name: str, beside: Loop | None = None) -> Loop:
        return Loop(self.claim(name), beside)

    def add(self, signal: Signal, loop: Loop | None = None, cell: int = 0) -> Signal:
        """Add the signal and return it. In a loop, its name becomes its family's, and it gets a number."""
        if loop:
            if signal.name not in loop.families:
                loop.families[signal.name] = SignalFamily(self.claim(signal.name), loop)
            signal.family, signal.cell = loop.families[signal.name], cell
            signal.name = f"{signal.family.name}_{cell}"
        signal.name = self.claim(signal.name)
        self.signals.append(signal)
        if signal.section:
            self.sections.setdefault(signal.section, signal.section.text)
        return signal

    def explain(self, section: Section, remark: str) -> None:
        """Append a remark to a section's text, unless the text already has it."""
        text = self.sections.setdefault(section, section.text)
        self.sections[section] = text if remark in text else f"{text} {remark}".strip()

    def per_channel(self) -> set[Signal]:
        """Return the signals that depend on a lane of the data ports. All channels share the others."""
        readers: dict[Signal, list[Signal]] = {}
        for signal in self.signals:
            for source in signal.sources:
                readers.setdefault(source, []).append(signal)
        lanes = (signal for signal in self.signals if signal.per_channel)
        return reachable(lanes, lambda signal: readers.get(signal, ()))

    def prune(self) -> None:
        """Remove the signals that no output depends on."""
        ports = (signal for signal in self.signals if signal.kind in ("input", "output"))
        live = reachable(ports, lambda signal: signal.sources)
        self.signals = [signal for signal in self.signals if signal in live]


def reachable(starts: Iterable[Signal], neighbours: Callable[[Signal], Iterable[Signal]]) -> set[Signal]:
    """Return `starts` and every signal that a series of `neighbours` leads to from them."""
    found = set(starts)
    pending = list(found)
    while pending:
        new = set(neighbours(pending.pop())) - found
        found |= new
        pending += new
    return found
