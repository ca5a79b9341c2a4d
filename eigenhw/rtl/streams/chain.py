"""Builds the stages of a chain and the links between them. Each stage has the clocks that its rate leaves it.

    s_axis ──► stage 1 ──► converters ──► FIFO ──► stage 2 ──► … ──► m_axis

A stage that is ahead waits for the next one in its skid buffer. That keeps the rate wherever both have an
even pace, so a FIFO is needed only beside a stage that does not. It is also needed between two stages that
give their channels unequal time slots, in clocks or in lanes, since each would wait for the other's long
ones. A stage that can never be blocked is built without backpressure.

TDEST travels as far as the last stage that has tap sets. Converters and FIFOs carry it with the samples, and
it goes around the stages as a sideband. The reload port is connected straight to its stage.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, prod
from typing import NamedTuple

from eigenhw.core.stream import INPUT, OUTPUT
from eigenhw.rtl.ir.link import Layout, Link, TransferRate
from eigenhw.rtl.ir.netlist import Netlist, connected, named
from eigenhw.rtl.streams.buffers import BUFFER_LATENCY, fifo
from eigenhw.rtl.streams.channels import Arrangement, arrangements
from eigenhw.rtl.streams.converters import converters
from eigenhw.rtl.streams.links import frame_rates, link_frames
from eigenhw.rtl.streams.sidebands import runs_ahead, with_sidebands
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain
from eigenhw.stages.stage import Stage

_LEAST_FIFO_FRAMES = 2  # One frame is written while the other is read.


@dataclass(frozen=True)
class _Site:
    """A stage with its two links, which are described as if each transfer had all channels."""

    stage: Stage
    source: Link
    sink: Link
    rates: tuple[Fraction, Fraction]
    """The frames for each clock at its input and at its output."""

    @property
    def load(self) -> Fraction:
        """The transfers for each clock on the faster side."""
        return min(max(self.rates), Fraction(1))

    @property
    def transfers(self) -> TransferRate:
        return TransferRate.of(self.stage.rate, self.source.frames, self.sink.frames)

    @property
    def burst(self) -> int:
        """The most output transfers that one input transfer gives."""
        return ceil(self.transfers.outputs / self.transfers.inputs)

    @property
    def is_even(self) -> bool:
        """Whether the transfers on both sides are evenly spaced."""
        return 1 in (self.transfers.inputs, self.transfers.outputs)

    def frame_transfers(self, lanes: int) -> int:
        return -(-self.stage.channels // lanes)


class _Built(NamedTuple):
    """One stage's hardware, the channels in each of its transfers, and whether what follows can block it."""

    netlist: Netlist
    lanes: int
    stalls: bool


def build_chain(chain: Chain, options: RtlOptions) -> Netlist:
    """Build the chain's data path. The caller adds TLAST and TUSER."""
    sites = _sites(chain, options)
    port_lanes = 1 if options.interface(chain).input.interleaved else chain.channels
    built = _build_stages(sites, options, chain.reload_index, port_lanes)
    first, lanes, stages = sites[0], built[0].lanes, [each.netlist for each in built]
    ends = first.rates[0], sites[-1].rates[1]
    input_is_faster = ends[0] >= ends[1]
    loads = (stage.clocks_per_sample * site.load for stage, site in zip(stages, sites, strict=True))
    clocks = max(ceil(max(loads) / min(max(ends), Fraction(1))), chain.channels // port_lanes)
    before = converters(first.source, port_lanes, lanes)
    # A source that keeps the stated pace must not have to wait, even after the input with the most outputs.
    pauses = input_is_faster and first.burst * stages[0].clocks_per_sample > clocks
    if sites[1:] and not first.is_even and (pauses or port_lanes < lanes):
        link = replace(first.source, channels=lanes)
        before["fifo"] = fifo(link, _LEAST_FIFO_FRAMES, first.frame_transfers(lanes))
    instances = connected([*named(before, "input"), *_linked(sites, built, port_lanes, input_is_faster)])
    if len(stages) == 1:
        return replace(stages[0], instances=instances, clocks_per_sample=clocks)
    reasons = (f"Stage {n} ({stage.architecture}): {stage.reason}" for n, stage in enumerate(stages, 1))
    return Netlist(instances, "chain", f"{len(stages)} stages. {'. '.join(reasons)}", clocks)


def _sites(chain: Chain, options: RtlOptions) -> list[_Site]:
    port, rates = options.interface(chain).input, frame_rates(chain, options)
    formats = [chain.input, *(stage.output for stage in chain.stages)]
    links = [
        Link(
            INPUT,
            formats[n],
            chain.channels,
            frames,
            dest_bits=port.dest_bits * any(stage.set_count > 1 for stage in chain.stages[n:]),
            dest_per_frame=n > 0 and frames > 1,
            dest_per_channel=port.interleaved,
        )
        for n, frames in enumerate(link_frames(chain, options))
    ]
    return [
        _Site(stage, links[n], replace(links[n + 1], prefix=OUTPUT), (rates[n], rates[n + 1]))
        for n, stage in enumerate(chain.stages)
    ]


def _build_stages(sites: list[_Site], options: RtlOptions, reloaded: int | None, lanes: int) -> list[_Built]:
    """Build the stages last first, since each suits itself to the next. The ports have `lanes` channels."""
    built, after, stalls = list[_Built](), lanes, options.backpressure
    for index, site in reversed(list(enumerate(sites))):
        changes = {"clocks_per_sample": floor(1 / site.load), "samples_per_clock": 1, "backpressure": stalls}
        changes |= {} if index == reloaded else {"reload": False, "reload_symmetric": False}
        own = options.model_copy(update=changes | {"channel_order": "parallel"})
        best = _arrange(site, own, None if index else lanes, after)
        is_quick = best.netlist.latency(site.frame_transfers(best.lanes)) < BUFFER_LATENCY
        if site.sink.dest_bits and is_quick and not stalls:  # Its outputs have to wait for their TDEST.
            stalls, own = True, own.model_copy(update={"backpressure": True})
            best = _arrange(site, own, None if index else lanes, after)
        built.insert(0, _Built(best.netlist, best.lanes, stalls))
        stalls, after = stalls or after != best.lanes or _can_block(sites[:index], site, best), best.lanes
    return built


def _arrange(site: _Site, options: RtlOptions, before: int | None, after: int) -> Arrangement:
    """Return the hardware with the fewest multipliers, and then the least logic including its converters.

    `before` and `after` are the lanes of its neighbours. `before` is None if that one is yet to be chosen.
    """
    source, sink = site.source, replace(site.sink, has_ready=options.backpressure)
    interleaved = source.dest_per_channel
    layout = Layout(source.frames, sink.frames, port_takes_frames=options.reload and not interleaved)
    if site.stage.set_count > 1:
        layout = replace(layout, dest_per_frame=source.dest_per_frame, dest_per_channel=interleaved)

    def rank(choice: Arrangement) -> tuple[int, int]:
        lanes = choice.lanes
        extra = *converters(source, before or lanes, lanes).values(), *converters(sink, lanes, after).values()
        cells = choice.netlist.cells(options.fpga) + Netlist(extra).cells(options.fpga)
        return choice.netlist.cost["multipliers"], cells

    choices = arrangements(site.stage, options, layout, after)
    return min(choices, key=rank) if choices[1:] else choices[0]


def _can_block(earlier: list[_Site], site: _Site, built: Arrangement) -> bool:
    """Return whether the stage before this one can find it busy, even while this one's output is free."""
    may_share = site.stage.channels > 1 and any(before.load <= Fraction(1, 2) for before in earlier)
    if may_share or built.lanes < site.stage.channels or not site.is_even:
        return True
    spacing = prod(before.transfers.inputs for before in earlier)
    decimating = all(before.transfers.outputs == 1 for before in earlier)
    return not decimating or spacing < built.netlist.clocks_per_sample * site.transfers.outputs


def _linked(sites: list[_Site], built: list[_Built], port_lanes: int, input_is_faster: bool) -> list[Netlist]:
    """Return the stages, each with the converters and the FIFO that follow it.

    One buffer takes TDEST around as many adjacent stages as it can.
    """
    lanes, channels = [*(each.lanes for each in built), port_lanes], sites[0].stage.channels
    unequal = [not each.netlist.equal_time_slots or channels % each.lanes > 0 for each in built]
    parts, run, first = list[Netlist](), list[Netlist](), 0
    for n, site in enumerate(sites):
        name, before, after = f"stage{n + 1}" * (len(sites) > 1), lanes[n], lanes[n + 1]
        link = replace(site.sink, has_ready=built[n].stalls)
        run += named({name: built[n].netlist})
        continues = link.dest_bits and before == after and _share_buffer(sites[first : n + 2])
        if continues:
            link = replace(link, dest_bits=0)
        elif link.dest_bits:
            source, sink = (replace(end, channels=before) for end in (sites[first].source, link))
            rates = [*(each.rates[0] for each in sites[first : n + 1]), site.rates[1]]
            core, transfers = Netlist(connected(run)), site.frame_transfers(before)
            sink = replace(sink, has_ready=core.has(f"{OUTPUT}_tready"))
            run = [with_sidebands(core, source, sink, rates, transfers, str(n + 1))]
        between = converters(link, before, after)
        if depth := _fifo_frames(sites[n:], input_is_faster, unequal[n] and any(unequal[n + 1 :])):
            between["fifo"] = fifo(replace(link, channels=after), depth, site.frame_transfers(after))
        run += named(between, name or "output")
        if not continues:
            parts, run, first = parts + run, [], n + 1
    return parts


def _share_buffer(sites: list[_Site]) -> bool:
    """Return whether the buffer that takes TDEST around the other stages can include the last one too."""
    return sites[-1].stage.set_count == 1 and not runs_ahead([site.stage for site in sites])


def _fifo_frames(sites: list[_Site], input_is_faster: bool, unequal_time_slots: bool) -> int:
    """Return the size of the FIFO after the first of these stages, or 0 if it needs none.

    `unequal_time_slots` says that both this stage and a later one have them.
    """
    site, *later = sites
    if later and (not (site.is_even and later[0].is_even) or (site.burst > 1 and input_is_faster)):
        return _LEAST_FIFO_FRAMES + site.burst
    return _LEAST_FIFO_FRAMES * unequal_time_slots
