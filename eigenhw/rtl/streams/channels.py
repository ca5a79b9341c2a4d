"""The ways in which the channels of one stage can share multipliers.

A *group* of channels takes turns in one datapath: a filter with spread taps, or the `multichannel`
architecture. Several datapaths may run side by side, each on one lane of the stage's streams, and must if
there are more channels than clocks.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from fractions import Fraction

from eigenhw.core.maxima import MAX_PARALLEL_CHANNELS
from eigenhw.rtl.blocks.allocation import allocate
from eigenhw.rtl.blocks.schedule import Schedule
from eigenhw.rtl.ir.netlist import Netlist
from eigenhw.rtl.streams.cic import is_cic
from eigenhw.rtl.streams.converters import common_lanes
from eigenhw.rtl.streams.fractional import fractional_multipliers
from eigenhw.rtl.streams.multichannel.build import build_multichannel
from eigenhw.rtl.streams.multichannel.plan import plans
from eigenhw.rtl.streams.spread import can_spread, in_fractional_clocks, in_whole_clocks
from eigenhw.rtl.streams.stage import Frames, as_netlist, smallest_circuit
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage

_HISTORY_COPIES = 4  # more of them cost more than the multipliers that they can save,
_BLOCK_WORDS = 1024  # unless each fits the one RAM block that its multiplier needs in any case


@dataclass(frozen=True)
class Arrangement:
    """One stage's hardware, and the channels in each transfer on both its sides."""

    netlist: Netlist
    lanes: int


def arrangements(fixed: FirStage, options: RtlOptions, frames: Frames, after: int) -> list[Arrangement]:
    """Each channel by itself, and the most promising ways to share. What follows has `after` lanes."""
    channels, clocks, search = fixed.channels, options.clocks_per_sample, _Search(fixed, options, after)
    # Channels that come one by one may each choose a set of taps, and so cannot be put side by side.
    chooses, fewest = bool(fixed.other_sets) and after < channels, -(-channels // clocks)
    counts = [fewest] if chooses else list(range(fewest, channels))
    if clocks == 1 or (channels <= MAX_PARALLEL_CHANNELS and not chooses):
        search.add(lambda stage, own, _: as_netlist(stage, smallest_circuit(stage, own, frames)), 1)
        if clocks == 1 or is_cic(fixed):
            return search.found
    if groups := {-(-channels // lanes) for lanes in counts}:
        if can_spread(fixed, options):
            search.add_spread(groups)
        search.add_multichannel(groups)
    return search.found


class _Search:
    def __init__(self, fixed: FirStage, options: RtlOptions, after: int) -> None:
        self._fixed, self._options, self._after = fixed, options, after
        self.found: list[Arrangement] = []

    def _lanes(self, group: int) -> int:
        return -(-self._fixed.channels // group)

    def _is_serialized(self, lanes: int, into: int) -> bool:
        return into < common_lanes(self._fixed.channels, lanes, into)

    def add(self, build: Callable[[FirStage, RtlOptions, int], Netlist], group: int) -> None:
        lanes, options = self._lanes(group), self._options
        stalls = options.backpressure or self._is_serialized(lanes, into=self._after)
        own = options.model_copy(update={"backpressure": stalls})
        netlist = build(replace(self._fixed, channels=lanes), own, group)
        if group > 1:
            netlist = replace(netlist, reason=_shared_reason(self._fixed, netlist.reason, group, lanes))
        self.found.append(Arrangement(netlist, lanes))

    def _thriftiest(self, groups: Collection[int], each_lane: Callable[[int], int]) -> tuple[int, list[int]]:
        """The fewest multipliers in all, and the groups that give them, smallest first."""
        totals = {group: self._lanes(group) * each_lane(group) for group in sorted(groups)}
        least = min(totals.values())
        return least, [group for group, total in totals.items() if total == least]

    def _saves(self, multipliers: int) -> bool:
        return 0 < multipliers < min(choice.netlist.cost["multipliers"] for choice in self.found)

    def add_spread(self, groups: Collection[int]) -> None:
        fixed, clocks, schedule = self._fixed, self._options.clocks_per_sample, Schedule.of(self._fixed)
        _, best = self._thriftiest(groups, lambda n: allocate(schedule, clocks // n).multipliers(clocks // n))
        for group in sorted({best[-1], max(groups)}):
            self.add(in_whole_clocks, group)
        least, best = self._thriftiest(groups, lambda n: fractional_multipliers(fixed, Fraction(clocks, n)))
        if not fixed.other_sets and self._saves(least):
            self.add(in_fractional_clocks, best[-1])

    def add_multichannel(self, groups: Collection[int]) -> None:
        """Beside spread taps, only where it saves multipliers."""
        by_group = {plan.group: plan for plan in plans(self._fixed, self._options, groups)}
        worthwhile = [
            group
            for group, plan in by_group.items()
            if plan.multipliers <= _HISTORY_COPIES or plan.history_words <= _BLOCK_WORDS
        ]
        if self.found and not worthwhile:
            return
        least, best = self._thriftiest(worthwhile or [min(groups)], lambda group: by_group[group].multipliers)

        def build(stage: FirStage, own: RtlOptions, group: int) -> Netlist:
            # This matters to `reload` alone. That has one stage, whose input has `after` lanes too.
            serialized = self._is_serialized(self._after, into=stage.channels)
            return build_multichannel(stage, own, by_group[group], serialized)

        if not can_spread(self._fixed, self._options) or self._saves(least):
            for group in sorted({best[0], best[-1]}):
                self.add(build, group)


def _shared_reason(fixed: FirStage, reason: str, group: int, lanes: int) -> str:
    """From that of the spread filter, whose zeros are not the user's and whose channels are datapaths."""
    if 0 not in fixed.taps:
        reason = re.sub(r" \(zero taps need none\)|zero taps need none, ", "", reason)
    turns = f"{group} channels take turns{f' in each of {lanes} datapaths' * (lanes > 1)}"
    return f"{turns}: {reason.replace(' a channel', ' each')}"
