"""One filter's hardware: its stages, each in the smallest architecture, and its sidebands."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

from eigenhw.rtl.blocks.requantize import OVERFLOW
from eigenhw.rtl.ir.graph import Graph
from eigenhw.rtl.ir.netlist import Instance, Netlist
from eigenhw.rtl.streams.remainder import build_filter
from eigenhw.rtl.streams.sidebands import with_sidebands
from eigenhw.rtl.streams.stage import as_netlist, stage_circuits
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.fir import FirStage


@dataclass(frozen=True)
class Datapath:
    """One filter's hardware, ready to be printed in either language."""

    filter: Filter
    options: RtlOptions
    architecture: str
    reason: str
    """Why this architecture was picked."""
    latency: int
    """Clock edges from the one that accepts the first input to the one that transfers the first output."""
    clocks_per_sample: int
    """What it needs for each sample on the faster side; at most what the options allow."""
    cost: dict[str, int]
    """Multipliers, adders, and bits of registers, RAM and ROM, over all channels."""
    size: int = field(repr=False)
    """What candidates are ranked by: an estimate in logic cells, with a price on each DSP and RAM block."""
    instances: tuple[Instance, ...] = field(repr=False)

    @classmethod
    def of(cls, fixed: Filter, options: RtlOptions, netlist: Netlist) -> Self:
        latency = netlist.latency(options.interface(fixed).input)
        words, costs = (netlist.architecture, netlist.reason), (netlist.cost, netlist.cells(options.fpga))
        return cls(fixed, options, *words, latency, netlist.clocks_per_sample, *costs, netlist.instances)

    @property
    def graph(self) -> Graph:
        """Of hardware that is one instance."""
        (instance,) = self.instances
        return instance.graph

    @property
    def can_overflow(self) -> bool:
        return any(section.title == OVERFLOW for part in self.instances for section in part.graph.sections)


def build_datapath(fixed: Filter, options: RtlOptions) -> Datapath:
    """The smallest datapath that keeps up."""
    build = with_sidebands if options.tlast or options.tuser_bits else build_filter
    return Datapath.of(fixed, options, build(Chain.of(fixed), options))


def candidates(fixed: FirStage, options: RtlOptions) -> Iterator[Datapath]:
    """Every architecture that can serve one stage, with parallel channels and no sidebands."""
    for circuit in stage_circuits(fixed, options, fixed.rate.frames_per_transfer(options.samples_per_clock)):
        yield Datapath.of(fixed, options, as_netlist(fixed, circuit))
