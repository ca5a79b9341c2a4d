"""Builds pipelines: it tracks the cycle of each signal, and gives each register its clock enable.

Work goes through the datapath in *steps*, at most one starting on each clock. A signal's *cycle* is the
number of pipeline registers between the start of a step and that signal. A *strobe* is a flag that
travels with a step. Most registers only carry a step onward and load on every clock; those that hold
*state* load on a strobe alone, so gaps in the input leave them as they are. Everything stops while
`advance` is low, and that alone implements backpressure.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

from eigenhw.rtl.ir.fanout import bound_fanout
from eigenhw.rtl.ir.graph import Driver, Graph, Logic, Loop, Read, Section, Signal, Span, all_of, signals_in

_CONTROL = Section(
    "Pipeline control", "What travels with each step. The index counts the clocks since its start."
)
_CLEAR = Section(
    "Reset of the datapath",
    "The reset, one clock later and active high, as DSP blocks need it. It ends before the first new "
    "sample reaches a register that it clears.",
)


class Pipeline:
    """Adds signals to a graph, under the heading `section`. Equal requests get the same signal."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.section = _CONTROL
        self.advance: Logic = True
        self.gate: Logic = True
        """A strobe that limits the steps on which the registers from `register` load, or True for all."""
        self._made: dict[object, Signal] = {}
        self._origins: dict[Signal, Signal] = {}
        self._cell: tuple[Loop | None, int] = None, 0

    @cached_property
    def running(self) -> Signal:
        """A flag that is low from the first clock of a reset to the first after it. It gates each TREADY."""
        note = "low during a reset, and so is every tready"
        return self.add(Signal("running", "register", None, True, reset=0, note=note))

    @cached_property
    def clear(self) -> Signal:
        """The reset for wide registers. Being a register itself, it can be copied."""
        with self.under(_CLEAR):
            return self.add(Signal("clear", "register", None, False, reset=1))

    @contextmanager
    def under(self, section: Section, loop: Loop | None = None, cell: int = 0) -> Iterator[None]:
        """Add the signals of a `with` block to another section, and to one cell of a loop if one is given."""
        before = self.section, self._cell
        self.section, self._cell = section, (loop, cell)
        yield
        self.section, self._cell = before

    def add(self, signal: Signal) -> Signal:
        signal.section = self.section
        return self.graph.add(signal, *self._cell)

    def wire(self, name: str, driver: Driver, span: Span | None = None, note: str = "") -> Signal:
        return self._once(Signal(name, "wire", span, driver, cycle=_cycle_of(driver), note=note))

    def register(self, name: str, driver: Driver, span: Span | None, cycle: int | None = None) -> Signal:
        """Add a register that carries a value from `cycle`, by default that of its inputs, to the next."""
        cycle = _cycle_of(driver) if cycle is None else cycle
        return self._once(Signal(name, "register", span, driver, self.on(self.gate, cycle), cycle=cycle + 1))

    def state(self, name: str, span: Span | None, strobe: Logic, cycle: int, reset: int = 0) -> Signal:
        """Add a register that loads when `strobe` is at `cycle`. The caller sets its driver."""
        return self.add(Signal(name, "register", span, None, self.on(strobe, cycle), reset, cycle + 1))

    def hold(self, name: str, source: Driver, span: Span, strobe: Signal, cycle: int) -> Signal:
        """Add a register without a reset that loads when `strobe` is at `cycle`."""
        return self.add(Signal(name, "register", span, source, self.on(strobe, cycle), cycle=cycle + 1))

    def strobe(self, name: str, condition: Logic, note: str = "") -> Signal:
        """Send a flag down the pipeline with each step that starts while the condition holds."""
        with self.under(_CONTROL):
            first = self._once(Signal(f"{name}_1", "register", None, condition, self.advance, 0, cycle=1))
        self._origins.setdefault(first, Signal(name, "wire", None, note=note))
        return first

    def on(self, strobe: Logic, cycle: int) -> Logic:
        """Return the enable for the clock on which `strobe` leaves `cycle`."""
        return all_of(self.advance, self.at(strobe, cycle) if isinstance(strobe, Signal) else strobe)

    def at(self, signal: Signal, cycle: int) -> Signal:
        """Return the signal, delayed to `cycle` if it is earlier."""
        origin = self._origins.get(signal, signal)
        while signal.cycle < cycle:
            following = signal.cycle + 1
            if origin.cycle == 0:
                copy = Signal(f"{origin.name}_{following}", "register", signal.span, signal, self.advance)
                with self.under(_CONTROL):
                    signal = self._once(replace(copy, cycle=following, reset=None if signal.span else 0))
            else:
                with self.under(self.section):
                    signal = self.register(f"{origin.name}_d{following - origin.cycle}", signal, signal.span)
            self._origins[signal] = origin
        return signal

    def tidy(self) -> None:
        """Finish the graph: prune it, bound its fanout, and merge each delayed control signal into a line."""
        self.graph.prune()
        bound_fanout(self.graph)
        self.section = _CONTROL
        rows: dict[Signal, list[Signal]] = {}
        for signal in self.graph.signals:
            if signal.section == _CONTROL:
                rows.setdefault(self._origins[signal], []).append(signal)
        for origin, cycles in rows.items():
            cycles[0].note = origin.note
            if cycles[1:]:
                name = f"{origin.name}_at" if origin.span else origin.name
                line = self.add(replace(cycles[0], name=name, kind="line", depth=len(cycles), first=1))
                for signal in cycles:
                    signal.kind, signal.driver = "element", Read(line, signal.cycle)

    def _once(self, signal: Signal) -> Signal:
        """Add the signal, or outside a loop return an equal one that has been added before."""
        key = (signal.kind, signal.driver, signal.enable, signal.span, signal.cycle)
        if self._cell[0]:
            return self.add(signal)
        if key not in self._made:
            self._made[key] = self.add(signal)
        return self._made[key]


def _cycle_of(driver: Driver) -> int:
    return max((signal.cycle for signal in signals_in(driver)), default=0)
