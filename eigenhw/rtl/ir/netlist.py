"""Instances of graphs, joined by streams. All logic is in the graphs, and a netlist only wires them up."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

from eigenhw.core.stream import INPUT, OUTPUT, RELOAD
from eigenhw.rtl.ir.cost import resources
from eigenhw.rtl.ir.graph import Graph
from eigenhw.target.fpga import Fpga

Timing = Callable[[Sequence[int]], Sequence[int]]
"""Maps the clock edges on which the first input frame's transfers are offered to those on which the first
output frame's leave. It holds after a reset, while the output is not blocked."""


def pipelined(latency: int, interval: int = 1) -> Timing:
    """Return the timing of a pipeline that accepts a transfer at most once in `interval` clocks."""
    return lambda offers: [
        taken + latency for taken in accumulate(offers, lambda before, offer: max(offer, before + interval))
    ]


def buffered(latency: int, transfers: int) -> Timing:
    """Return the timing of a buffer that collects a whole frame, and then sends `transfers` transfers."""
    return lambda offers: [offers[-1] + latency + index for index in range(transfers)]


@dataclass(frozen=True)
class Instance:
    """A graph with its name and its connections in a netlist."""

    graph: Graph
    timing: Timing
    capacity: int
    """The most frames that can be inside it at once, counted on its slower side."""
    title: str = ""
    name: str = ""
    streams: Mapping[str, str] = field(default_factory=lambda: {own: own for own in (INPUT, OUTPUT, RELOAD)})
    """Maps the prefix of each stream's ports to the prefix of the nets that they are connected to."""

    def net(self, port: str) -> str:
        prefix, _, role = port.rpartition("_")
        return f"{self.streams[prefix]}_{role}" if prefix else port


@dataclass(frozen=True)
class Netlist:
    """Instances in the order of the data, from the stream `s_axis` to the stream `m_axis`."""

    instances: tuple[Instance, ...]
    architecture: str = ""
    reason: str = ""
    clocks_per_sample: int = 1
    """The clocks that it needs for each frame on the faster side."""
    equal_time_slots: bool = True
    """Whether channels that share a datapath each get the same number of clocks."""

    def latency(self, transfers: int = 1) -> int:
        """Return the clocks until the first output, if the first frame's transfers come without gaps."""
        edges: Sequence[int] = range(transfers)
        for instance in self.instances:
            edges = instance.timing(edges)
        return edges[0]

    @property
    def capacity(self) -> int:
        return sum(instance.capacity for instance in self.instances)

    @property
    def cost(self) -> dict[str, int]:
        """The multipliers, adders, and bits of registers, RAM and ROM of all instances."""
        total: Counter[str] = Counter()
        for instance in self.instances:
            total.update(resources(instance.graph).totals)
        return dict(total)

    def cells(self, fpga: Fpga) -> int:
        """Return the price of all instances in logic cells."""
        return sum(resources(instance.graph).cells(fpga) for instance in self.instances)

    def has(self, net: str) -> bool:
        """Return whether a port of some instance is connected to this net."""
        return any(part.net(port.name) == net for part in self.instances for port in part.graph.ports)

    def placed(
        self, name: str, source: str = INPUT, sink: str = OUTPUT, reload: str = RELOAD
    ) -> tuple[Instance, ...]:
        """Return the instances on these streams of a larger netlist, with `name` before their own names."""
        outer = {INPUT: source, OUTPUT: sink, RELOAD: reload}
        return tuple(
            replace(
                instance,
                name=_joined(name, instance.name),
                streams={own: outer.get(net, _joined(name, net)) for own, net in instance.streams.items()},
            )
            for instance in self.instances
        )


def _joined(*names: str) -> str:
    return "_".join(name for name in names if name)


def named(parts: Mapping[str, Netlist | Instance | None], prefix: str = "") -> list[Netlist]:
    """Return each part that is not None as a netlist, with the prefix and its key before its own names."""
    netlists = {key: Netlist((part,)) if isinstance(part, Instance) else part for key, part in parts.items()}
    return [Netlist(part.placed(_joined(prefix, key))) for key, part in netlists.items() if part]


def connected(parts: Sequence[Netlist]) -> tuple[Instance, ...]:
    """Feed each part into the next, through a stream that is named after the instance that drives it."""
    drivers = (
        next(each for each in part.instances if OUTPUT in each.streams.values()) for part in parts[:-1]
    )
    links = [INPUT, *(driver.name or "filter" for driver in drivers), OUTPUT]
    return tuple(each for n, part in enumerate(parts) for each in part.placed("", links[n], links[n + 1]))


def in_series(parts: Mapping[str, Netlist | Instance | None]) -> tuple[Instance, ...]:
    """Name the parts after their keys, one of which may be empty, and connect them in that order."""
    return connected(named(parts))
