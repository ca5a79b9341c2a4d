"""Instances of graphs, joined by streams. All logic is in the graphs; a netlist only wires them up."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

from eigenhw.core.stream import INPUT, OUTPUT, RELOAD, Stream
from eigenhw.rtl.ir.cost import resources
from eigenhw.rtl.ir.graph import Graph
from eigenhw.target.fpga import FPGA, Fpga

Timing = Callable[[Sequence[int]], Sequence[int]]
"""From the clock edges at which the first input frame's transfers are offered, to those of the first output
frame's. It holds after a reset, while the output is free."""


def final_cost(graph: Graph) -> tuple[dict[str, int], int]:
    return dict(resources(graph).totals), resources(graph).cells(FPGA)


def pipelined(latency: int, interval: int = 1) -> Timing:
    """Each transfer gives one, and they are taken at least `interval` clocks apart."""
    return lambda offers: [
        taken + latency for taken in accumulate(offers, lambda before, offer: max(offer, before + interval))
    ]


def buffered(latency: int, transfers: int, interval: int = 1) -> Timing:
    """The whole frame comes in, and then leaves in so many transfers."""
    return lambda offers: [offers[-1] + latency + index * interval for index in range(transfers)]


@dataclass(frozen=True)
class Instance:
    """One graph in its place."""

    graph: Graph
    timing: Timing
    capacity: int
    """The most frames that can be on their way through it, counted on its slower side."""
    title: str = ""
    name: str = ""
    streams: Mapping[str, str] = field(default_factory=lambda: {own: own for own in (INPUT, OUTPUT, RELOAD)})
    """The prefix of the nets on each of the graph's streams, by the prefix of its ports."""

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
    """What it needs for each frame on the faster side."""
    equal_time_slots: bool = True
    """Whether channels that take turns each have the same number of clocks."""

    def latency(self, source: Stream) -> int:
        """With the transfers of the first frame offered back to back."""
        edges: Sequence[int] = range(source.channels if source.interleaved else 1)
        for instance in self.instances:
            edges = instance.timing(edges)
        return edges[0]

    @property
    def cost(self) -> dict[str, int]:
        total: Counter[str] = Counter()
        for instance in self.instances:
            total.update(resources(instance.graph).totals)
        return dict(total)

    def cells(self, fpga: Fpga) -> int:
        """Return the price of all instances in logic cells."""
        return sum(resources(instance.graph).cells(fpga) for instance in self.instances)

    def placed(self, name: str, source: str, sink: str, reload: str = RELOAD) -> tuple[Instance, ...]:
        """The instances as part of a larger netlist, on these streams of it."""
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


def in_series(parts: Mapping[str, Netlist | Instance | None]) -> tuple[Instance, ...]:
    """Each part feeds the next, through a stream that has its name. One name may be empty."""
    present = {
        name: part if isinstance(part, Netlist) else Netlist((part,)) for name, part in parts.items() if part
    }
    links = [INPUT, *(_joined(name, part.instances[-1].name) or "filter" for name, part in present.items())]
    links[-1] = OUTPUT
    return tuple(
        instance
        for (name, part), source, sink in zip(present.items(), links, links[1:], strict=False)
        for instance in part.placed(name, source, sink)
    )
