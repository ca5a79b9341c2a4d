"""Counts the resources that a graph needs. Their prices come from an `Fpga`."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from eigenhw.rtl.ir.graph import Choice, Graph, Product, SameSignSum, Select, Signal, Sum, Table, signals_in
from eigenhw.target.fpga import Fpga

TOTALS = "multipliers", "adders", "register_bits", "ram_bits", "rom_bits"
"""The counts that a datasheet states."""

_Element = tuple[Callable[..., int], *tuple[int, ...]]
"""A piece of hardware: the method of `Fpga` that prices it, followed by that method's arguments."""


@dataclass(frozen=True)
class Resources:
    """The hardware of one graph, over all its channels."""

    totals: Counter[str]
    """A count for each name in `TOTALS`."""
    elements: Counter[_Element]

    def cells(self, fpga: Fpga) -> int:
        """Return the price of the whole in logic cells, including DSP blocks and block RAM."""
        return sum(count * price(fpga, *sizes) for (price, *sizes), count in self.elements.items())


_COUNTED: WeakKeyDictionary[Graph, Resources] = WeakKeyDictionary()


def resources(graph: Graph) -> Resources:
    """Return the resources of a finished graph. The result is cached, so the graph must not change later."""
    if graph not in _COUNTED:
        found = _COUNTED[graph] = Resources(Counter(dict.fromkeys(TOTALS, 0)), Counter())
        repeated, inverted = graph.per_channel(), set[Signal]()
        for signal in graph.signals:
            copies = graph.channels if signal in repeated else 1
            for name, count in _totals(signal, signal in repeated):
                found.totals[name] += count * copies
            for element in _elements(signal, inverted):
                found.elements[element] += copies
    return _COUNTED[graph]


def _totals(signal: Signal, is_data: bool) -> Iterator[tuple[str, int]]:
    """Yield what a signal adds to the `TOTALS`. Adders in the control logic are not counted."""
    driver = signal.driver
    if signal.kind in ("register", "line"):
        yield "register_bits", signal.width * max(1, signal.depth)
    if signal.kind in ("ram", "rom"):
        yield f"{signal.kind}_bits", signal.width * signal.depth
    elif isinstance(driver, Product):
        yield "multipliers", 1
    elif isinstance(driver, Table):
        yield "rom_bits", signal.width * len(driver.values)
    elif is_data and (_adds_or_subtracts(signal) or _adder_of(signal)):
        yield "adders", 1


def _elements(signal: Signal, inverted: set[Signal]) -> Iterator[_Element]:
    """Yield the hardware of one signal. `inverted` collects the signals that already have inverters."""
    driver, width = signal.driver, signal.width
    if signal.kind in ("ram", "rom"):
        yield Fpga.ram if signal.kind == "ram" else Fpga.rom, width, signal.depth
    elif isinstance(driver, Table):
        yield Fpga.registered_rom, width, len(driver.values)
    elif isinstance(driver, Choice):
        yield Fpga.multiplexer, width, len(driver.arms)
    elif isinstance(driver, Select) and signal.kind == "wire":
        yield Fpga.multiplexer, width, 2
    elif signal.kind == "line" and signal.reset is None and signal.span:
        yield Fpga.shift_register, width, signal.depth
    elif signal.kind in ("register", "line"):
        yield Fpga.register, width * max(1, signal.depth)

    if isinstance(driver, Product):
        yield (Fpga.multiplier,)
    elif _adds_or_subtracts(signal):
        yield Fpga.adder_subtractor, width, signal.family is not None
    elif isinstance(adder := _adder_of(signal), Sum):
        subtracted = set(signals_in(adder.minus)) - inverted  # On iCE40 these pass through inverters first.
        inverted |= subtracted
        yield Fpga.adder, sum(source.width for source in subtracted) + width * (signal.kind == "wire")


def _adds_or_subtracts(signal: Signal) -> bool:
    """Return whether the signal is a register that chooses between sums."""
    driver = signal.driver
    if not isinstance(driver, Select) or signal.kind == "wire":
        return False
    return all(isinstance(arm, Sum) for _, arm in driver.arms)


def _adder_of(signal: Signal) -> Sum | SameSignSum | None:
    """Return the sum that drives the signal, if it needs an adder. A register may also load other values."""
    driver = signal.driver
    value = driver.otherwise if isinstance(driver, Select) and signal.kind != "wire" else driver
    if isinstance(value, Sum):
        return value if value.minus or len(value.plus) > 1 else None
    return value if isinstance(value, SameSignSum) else None
