"""Flags, numbers and multiplexers whose value depends on the step within a period."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Sequence
from typing import TypeVar

from eigenhw.rtl.blocks.primitives import equals, is_negative
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.ir import graph
from eigenhw.rtl.ir.graph import Choice, Driver, Logic, Operand, Section, Signal, Sum, Table, all_of, negate

_Entry = TypeVar("_Entry", bound=Hashable)

_SWITCH = Section(
    "Switching to new taps",
    "Frames wait in RAM before they are filtered. So a new set is used from switch_frame on, the first that "
    "the port accepted after it, and the outputs that earlier frames have begun keep the old one.",
)


class Steps(ABC):
    """The control of a stage, as its datapath sees it.

    A subclass decides when steps start, and provides those of the counters "slot", "interval" and "step" that
    it has. The methods take one entry for each step of a period, in which None stands for any value.
    """

    start: Logic
    """High when a step starts."""
    valid: Signal
    """The strobe that travels with every step."""

    def __init__(self, shell: Shell, intervals: int, slots: int, section: Section) -> None:
        self.shell, self.pipe, self.request = shell, shell.pipe, shell.request
        self._section, self._counters = section, dict[str, Signal]()
        self._slots, self._period = slots, intervals * slots

    @abstractmethod
    def may_swap(self, waiting: Signal) -> Logic:
        """Return whether the next step may be the first with a reloaded set that is `waiting`."""

    def _came_after(self, waiting: Signal, accepted: Driver, frame: Signal) -> Logic:
        """Return whether a buffered frame came after the waiting set, given a count of those accepted."""
        pipe, half = self.pipe, 2 ** (frame.width - 1)
        with pipe.under(_SWITCH):
            known = pipe.stored("switch_known", None, waiting, True, 0)
            # This follows the count until the clock after the last tap, and so includes that tap's clock.
            switch = pipe.stored("switch_frame", frame.span, accepted, negate(known))
            since = pipe.wire("since_switch", Sum((frame,), (switch,)), (-half, half - 1))
        return all_of(known, negate(is_negative(since)))

    def strobe_on(self, name: str, steps: Sequence[bool | None]) -> Signal:
        """Return a strobe that travels with the steps marked true."""
        counter, marks = self._by_counter(steps)
        values = [value for value, mark in enumerate(marks) if mark]
        marked = self._among(counter, values, f"at_{name}") if values else False
        name = f"on_{counter}_{values[0]}" if counter and len(values) == 1 else name
        return self.pipe.strobe(name, all_of(self.start, marked))

    def strobe_at(self, name: str, steps: Collection[int]) -> Signal:
        """Return a strobe that travels with these steps of the period, and no others."""
        return self.strobe_on(name, [step in steps for step in range(self._period)])

    def flag(self, name: str, steps: Sequence[bool | None], cycle: int) -> Logic:
        """Return `strobe_on` these steps as it is at `cycle`, or False if no step is marked."""
        return any(steps) and self.pipe.at(self.strobe_on(name, steps), cycle)

    def subtracts(self, signs: Sequence[int | None]) -> Logic:
        """Return whether a pre-adder with these signs subtracts, as a constant or a strobe."""
        if {1, -1} <= set(signs):
            return self.strobe_on("subtract", [None if sign is None else sign < 0 for sign in signs])
        return -1 in signs

    def lookup(self, name: str, values: Sequence[int | None], cycle: int) -> Signal | int:
        """Return each step's number at `cycle`. It is a constant, a counter plus an offset, or a ROM."""
        known = [value for value in values if value is not None] or [0]
        span = min(known), max(known)
        if span[0] == span[1]:
            return span[0]
        counter, entries = self._by_counter(values)
        if all(entry in (None, count) for count, entry in enumerate(entries)):
            return self.pipe.at(self._counters[counter], cycle)
        index = self.pipe.at(self._counters[counter], cycle - 1)
        driver: Driver = Table(index, tuple(span[0] if entry is None else entry for entry in entries))
        for slope in (1, -1):
            starts = {entry - slope * count for count, entry in enumerate(entries) if entry is not None}
            ends = [start + slope * count for start in starts for count in (0, len(entries) - 1)]
            fits = min(ends) >= 0 and max(ends) < 2 ** graph.bits_for(span)
            if len(starts) == 1 and len(entries) > 2 and fits:  # A table of two entries needs no adder.
                driver = Sum((index, *starts)) if slope > 0 else Sum((*starts,), (index,))
        return self.pipe.register(name, driver, span)

    def choose(self, name: str, operands: Sequence[Operand | None], cycle: int) -> Signal:
        """Return each step's operand, from signals at `cycle` and zeros. A multiplexer adds one cycle."""
        sources = set(operands) - {None}
        signals = [source for source in sources if isinstance(source, Signal)]
        if len(sources) == len(signals) == 1 and signals[0].cycle == cycle:
            return signals[0]
        span = graph.hull((0, 0), *(signal.limits for signal in signals))
        return self.pipe.register(name, self.multiplexer(operands, cycle), span, cycle)

    def multiplexer(self, operands: Sequence[Operand | None], cycle: int) -> Driver:
        """Return the driver of a register that takes each step's operand at `cycle`."""
        counter, entries = self._by_counter(operands)
        counts: dict[Operand, list[int]] = {}
        for count, entry in enumerate(entries):
            if entry is not None:
                counts.setdefault(entry, []).append(count)
        if len(counts) == 1:
            return next(iter(counts))
        arms = sorted(((tuple(own), operand) for operand, own in counts.items()), key=lambda arm: len(arm[0]))
        return Choice(self.pipe.at(self._counters[counter], cycle), tuple(arms))

    def index(self, values: Sequence[_Entry | None], cycle: int) -> tuple[Signal | None, list[_Entry | None]]:
        """Return the shortest counter that tells the values apart, if one is needed, and its values."""
        counter, entries = self._by_counter(values)
        return self.pipe.at(self._counters[counter], cycle) if counter else None, entries

    def _by_counter(self, values: Sequence[_Entry | None]) -> tuple[str, list[_Entry | None]]:
        for counter in ("", *self._counters):
            stride, seen = self._slots if counter == "interval" else 1, dict[int, _Entry]()
            counts = self._counters[counter].limits[1] + 1 if counter else 1
            if all(
                value is None or seen.setdefault(step // stride % counts, value) == value
                for step, value in enumerate(values)
            ):
                break
        return counter, [seen.get(count) for count in range(counts)]

    def _among(self, counter: str, values: Collection[int], name: str = "") -> Logic:
        """Return whether the counter has one of these values."""
        signal = self._counters.get(counter)
        if signal is None or len(values) == signal.limits[1] + 1:
            return True
        others = set(range(signal.limits[1] + 1)) - set(values)
        if len(others) < len(values):
            return negate(self._among(counter, others, f"not_{name}"))
        if len(values) == 1:
            name = f"last_{counter}" if max(values) == signal.limits[1] else f"{counter}_is_{max(values)}"
        with self.pipe.under(self._section):
            return equals(self.pipe, name, signal, *sorted(values))
