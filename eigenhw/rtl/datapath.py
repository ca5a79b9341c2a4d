"""The hardware of one filter or chain: its stages, each in the smallest architecture, and its sidebands."""

from dataclasses import dataclass, field
from typing import Self

from eigenhw.core.stream import Stream
from eigenhw.rtl.blocks.requantize import OVERFLOW
from eigenhw.rtl.ir.graph import Graph
from eigenhw.rtl.ir.link import TransferRate
from eigenhw.rtl.ir.netlist import Instance, Netlist
from eigenhw.rtl.streams.buffers import BUFFER_LATENCY
from eigenhw.rtl.streams.links import frame_rates
from eigenhw.rtl.streams.remainder import build_filter
from eigenhw.rtl.streams.sidebands import runs_ahead, with_sidebands
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain, Filter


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
    """The clocks that it needs for each sample on the faster side. The options may allow more."""
    cost: dict[str, int]
    """Multipliers, adders, and bits of registers, RAM and ROM, over all channels."""
    size: int = field(repr=False)
    """The estimate in logic cells that candidates are ranked by, including DSP blocks and block RAM."""
    instances: tuple[Instance, ...] = field(repr=False)

    @classmethod
    def of(cls, filter: Filter, options: RtlOptions, netlist: Netlist) -> Self:
        latency = netlist.latency(_frame_transfers(options.interface(filter).input))
        words, costs = (netlist.architecture, netlist.reason), (netlist.cost, netlist.cells(options.fpga))
        return cls(filter, options, *words, latency, netlist.clocks_per_sample, *costs, netlist.instances)

    @property
    def graph(self) -> Graph:
        """The graph of hardware that has only one instance."""
        (instance,) = self.instances
        return instance.graph

    @property
    def can_overflow(self) -> bool:
        return any(section.title == OVERFLOW for part in self.instances for section in part.graph.sections)


def build_datapath(filter: Filter, options: RtlOptions) -> Datapath:
    """Return the smallest datapath that keeps up with the rate that the options state."""
    build = _with_packets if options.tlast or options.tuser_bits else build_filter
    return Datapath.of(filter, options, build(Chain.of(filter), options))


def _with_packets(chain: Chain, options: RtlOptions) -> Netlist:
    """Build the filter with TLAST and TUSER. It gets backpressure if an output may have to wait for them."""
    streams = options.interface(chain)
    source, transfers = streams.input, _frame_transfers(streams.input)
    decimates = TransferRate.of(chain.rate, source.frames, streams.output.frames).decimates
    for stalls in (options.backpressure or runs_ahead(chain.stages) or (options.tlast and decimates), True):
        core = build_filter(chain, options.model_copy(update={"backpressure": stalls}))
        if stalls or core.latency(transfers) >= BUFFER_LATENCY:
            break
    return with_sidebands(core, source, streams.output, frame_rates(chain, options), transfers)


def _frame_transfers(port: Stream) -> int:
    return port.channels if port.interleaved else 1
