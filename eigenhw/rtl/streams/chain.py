"""The stages of a chain in a row. Each has the clocks that its own rate leaves it.

    s_axis ──► stage 1 ──► FIFO ──► stage 2 ──► … ──► m_axis

A stage that runs ahead waits for the next one, in its skid buffer. That holds the rate wherever both keep an
even pace, so a FIFO is only needed beside a stage that does not. Two stages whose channels have unequal
turns, in clocks or in the lanes that they fill, need one between them too: each would wait out the other's
long turns. A stage that can never be held up is built without backpressure.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, prod

from eigenhw.core.stream import Stream
from eigenhw.rtl.ir.link import TransferRate, bare
from eigenhw.rtl.ir.netlist import Instance, Netlist, in_series
from eigenhw.rtl.streams.buffers import fifo
from eigenhw.rtl.streams.channels import Arrangement, arrangements
from eigenhw.rtl.streams.converters import converters
from eigenhw.rtl.streams.links import frame_rates, link_frames
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage

_LEAST_DEPTH = 2  # of a FIFO, in frames


@dataclass(frozen=True)
class _Place:
    """A stage, with the frames for each clock and in each transfer, at its input and at its output."""

    stage: FirStage
    rates: tuple[Fraction, Fraction]
    frames: tuple[int, int]

    @property
    def load(self) -> Fraction:
        """Transfers for each clock, on the faster side."""
        return min(max(self.rates), Fraction(1))

    @property
    def transfers(self) -> TransferRate:
        return TransferRate.of(self.stage.rate, *self.frames)

    @property
    def burst(self) -> int:
        """The most output transfers that one input transfer gives."""
        return ceil(self.transfers.outputs / self.transfers.inputs)

    @property
    def is_even(self) -> bool:
        """Whether the transfers on both sides are evenly spaced."""
        return 1 in (self.transfers.inputs, self.transfers.outputs)


def build_chain(chain: Chain, options: RtlOptions) -> Netlist:
    """Without sidebands. It is built from the output back, since each stage suits itself to the next."""
    rates = frame_rates(chain, options)
    input_is_faster = rates[0] >= rates[-1]
    places = list(map(_Place, chain.stages, pairwise(rates), pairwise(link_frames(chain, options))))
    lanes = port_lanes = 1 if options.interface(chain).input.interleaved else chain.channels
    options = options.model_copy(update={"channel_order": "parallel", "samples_per_clock": 1})
    stalls, stages, unequal_later = options.backpressure, list[Netlist](), False
    parts: dict[str, Netlist | Instance] = {}
    for index, place in reversed(list(enumerate(places))):
        own = options.model_copy(update={"clocks_per_sample": floor(1 / place.load), "backpressure": stalls})
        best = _arrange(place, own, None if index else port_lanes, lanes)
        link = replace(_sides(place.stage, own)[1], frames=place.frames[1])
        after = converters(link, best.lanes, lanes)
        unequal = not best.netlist.equal_time_slots or chain.channels % best.lanes > 0
        if depth := _fifo_depth(places[index:], input_is_faster, unequal and unequal_later):
            after["fifo"] = fifo(replace(link, channels=lanes), depth, -(-chain.channels // lanes))
        name, prefix = (f"stage{index + 1}",) * 2 if places[1:] else ("", "output")
        parts = {name: best.netlist, **{f"{prefix}_{key}": part for key, part in after.items()}, **parts}
        stages.insert(0, best.netlist)
        stalls = stalls or lanes != best.lanes or _holds_up(places[:index], place, best)
        lanes, unequal_later = best.lanes, unequal_later or unequal
    loads = (stage.clocks_per_sample * place.load for stage, place in zip(stages, places, strict=True))
    clocks = max(ceil(max(loads) / min(max(rates[0], rates[-1]), Fraction(1))), chain.channels // port_lanes)

    first, source = places[0], _sides(chain.stages[0], options)[0]
    before = converters(source, port_lanes, lanes)
    # A source that keeps the stated pace must not have to wait, even after the input with the most outputs.
    pauses = input_is_faster and first.burst * stages[0].clocks_per_sample > clocks
    if places[1:] and not first.is_even and (pauses or port_lanes < lanes):
        before["fifo"] = fifo(replace(source, channels=lanes), _LEAST_DEPTH, -(-chain.channels // lanes))
    instances = in_series({**{f"input_{key}": part for key, part in before.items()}, **parts})
    if len(stages) == 1:
        return replace(stages[0], instances=instances, clocks_per_sample=clocks)
    reasons = (
        f"Stage {number} ({part.architecture}): {part.reason}" for number, part in enumerate(stages, 1)
    )
    return Netlist(instances, "chain", f"{len(stages)} stages. {'. '.join(reasons)}", clocks)


def _sides(stage: FirStage, options: RtlOptions) -> tuple[Stream, Stream]:
    streams = options.interface(stage)
    return bare(streams.input), bare(streams.output)


def _arrange(place: _Place, options: RtlOptions, before: int | None, after: int) -> Arrangement:
    """The fewest multipliers, and then the least logic, with the converters to the neighbours' lanes."""
    source, sink = _sides(place.stage, options)

    def rank(choice: Arrangement) -> tuple[int, int]:
        around = (
            converters(source, before or choice.lanes, choice.lanes),
            converters(sink, choice.lanes, after),
        )
        extra = Netlist(tuple(part for side in around for part in side.values()))
        return choice.netlist.cost["multipliers"], choice.netlist.cells(options.fpga) + extra.cells(
            options.fpga
        )

    choices = arrangements(place.stage, options, place.frames, after)
    return min(choices, key=rank) if choices[1:] else choices[0]


def _holds_up(earlier: list[_Place], place: _Place, built: Arrangement) -> bool:
    """Whether the stage before this one can find it busy, even while this one's output is free."""
    may_share = place.stage.channels > 1 and any(before.load <= Fraction(1, 2) for before in earlier)
    if may_share or built.lanes < place.stage.channels or not place.is_even:
        return True
    spacing = prod(before.transfers.inputs for before in earlier)
    decimating = all(before.transfers.outputs == 1 for before in earlier)
    return not decimating or spacing < built.netlist.clocks_per_sample * place.transfers.outputs


def _fifo_depth(places: list[_Place], input_is_faster: bool, unequal_turns: bool) -> int:
    """The frames of room after the first of these stages, or 0 for no FIFO.

    `unequal_turns` says that both it and a later one have them.
    """
    place, *later = places
    if not later:
        return 0
    if not (place.is_even and later[0].is_even) or (place.burst > 1 and input_is_faster):
        return _LEAST_DEPTH + place.burst
    return _LEAST_DEPTH if unequal_turns else 0
