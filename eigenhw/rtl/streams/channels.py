"""The hardware of one stage, with the ways in which its channels can share multipliers.

A *group* of channels alternates in one datapath: a filter with spread taps, or the `multichannel`
architecture. Several datapaths may run side by side, each on one lane of the stage's streams, and must if
there are more channels than clocks.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from eigenhw.core.maxima import MAX_PARALLEL_CHANNELS
from eigenhw.rtl.architectures.catalog import architectures, smallest_circuit
from eigenhw.rtl.architectures.fractional import fractional_multipliers
from eigenhw.rtl.architectures.multichannel.slots import channel_slots
from eigenhw.rtl.blocks.circuit import Circuit
from eigenhw.rtl.ir.link import Layout
from eigenhw.rtl.ir.netlist import Instance, Netlist
from eigenhw.rtl.scheduling.allocation import allocations
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Schedule
from eigenhw.rtl.streams.converters import common_lanes
from eigenhw.rtl.streams.spread import build_spread, can_spread
from eigenhw.rtl.wording import reason_text, title_text
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage
from eigenhw.stages.stage import Stage

_HISTORY_COPIES = 4  # More copies of the history than this cost more than the multipliers that they can save.
_BLOCK_WORDS = 1024  # A copy this small is free, since it fits the RAM block that a multiplier needs anyway.


@dataclass(frozen=True)
class Arrangement:
    """One stage's hardware, and the number of channels in each transfer on both its sides."""

    netlist: Netlist
    lanes: int


def arrangements(stage: Stage, options: RtlOptions, layout: Layout, after: int) -> list[Arrangement]:
    """Return the stage with a datapath for each channel, and the most promising ways to share datapaths.

    What follows the stage takes `after` channels in a transfer.
    """
    request, channels = Request(stage, options, layout), stage.channels
    search, may_share = _Search(request, after), request.clocks > 1 and isinstance(stage, FirStage)
    # Channels that come one by one may each choose a tap set, and then they are not put side by side.
    chooses, fewest = stage.set_count > 1 and after < channels, -(-channels // request.clocks)
    if not may_share or (channels <= MAX_PARALLEL_CHANNELS and not chooses):
        search.add(_from_catalog, 1)
        if not may_share or architectures(request)[0].stage_type is not FirStage:
            return search.found
    if groups := {-(-channels // lanes) for lanes in ([fewest] if chooses else range(fewest, channels))}:
        if can_spread(request):
            search.add_spread(groups)
        search.add_multichannel(groups)
    return search.found


def as_netlist(request: Request, circuit: Circuit, rival: Circuit | None = None) -> Netlist:
    """Return the circuit as a netlist of one instance."""
    name, reason = circuit.architecture, reason_text(request, circuit, rival)
    instance = Instance(circuit.graph, circuit.timing, circuit.capacity, title_text(request.stage, name))
    return Netlist((instance,), name, reason, circuit.clocks_per_sample, circuit.equal_time_slots)


def _from_catalog(request: Request) -> Netlist:
    return as_netlist(request, *smallest_circuit(request))


class _Search:
    """The arrangements of one stage that have been built so far, in `found`."""

    def __init__(self, request: Request, after: int) -> None:
        self._request, self._after, self._channels = request, after, request.stage.channels
        self.found: list[Arrangement] = []

    def add(self, build: Callable[[Request], Netlist], group: int) -> None:
        request, lanes = self._request, -(-self._channels // group)
        is_serialized = self._after < common_lanes(self._channels, lanes, self._after)
        options = request.options.model_copy(update={"backpressure": True} if is_serialized else {})
        stage = replace(request.fir, channels=lanes) if group > 1 else request.stage
        own = replace(request, stage=stage, options=options, group=group)
        self.found.append(Arrangement(build(own), lanes))

    def _fewest(self, groups: Collection[int], of_datapath: Callable[[int], int]) -> tuple[bool, list[int]]:
        """Return whether any group saves multipliers, and the groups that need the fewest in all."""
        totals = {group: -(-self._channels // group) * of_datapath(group) for group in sorted(groups)}
        least = min(totals.values())
        saves = least > 0 and all(least < choice.netlist.cost["multipliers"] for choice in self.found)
        return saves, [group for group, total in totals.items() if total == least]

    def add_spread(self, groups: Collection[int]) -> None:
        """Add spread filters with whole clocks for a sample, and with a fraction if that saves."""
        request, clocks = self._request, self._request.clocks
        choices = list(allocations(Schedule.of(request)))
        _, best = self._fewest(groups, lambda n: min(choice.multipliers(clocks // n) for choice in choices))
        for group in sorted({best[-1], max(groups)}):
            self.add(build_spread, group)
        saves, best = self._fewest(groups, lambda n: fractional_multipliers(request, Fraction(clocks, n)))
        if saves and not request.taps_change:
            self.add(partial(build_spread, fractional=True), best[-1])

    def add_multichannel(self, groups: Collection[int]) -> None:
        """Add the `multichannel` architecture, if spread taps cannot serve or need more multipliers."""
        slots = {each.group: each for each in channel_slots(self._request, groups)}
        small = [n for n in groups if slots[n].multipliers <= _HISTORY_COPIES]
        small += [n for n in groups if slots[n].history_words <= _BLOCK_WORDS]
        if small or not self.found:
            saves, best = self._fewest(small or [min(groups)], lambda group: slots[group].multipliers)
            for group in sorted({best[0], best[-1]}) if saves or not can_spread(self._request) else ():
                self.add(_from_catalog, group)
