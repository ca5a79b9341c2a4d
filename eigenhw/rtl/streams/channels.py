"""Channels that share multipliers.

G interleaved channels through H(z) are one stream through H(z^G). So any architecture can serve them: it is
given one channel and taps that are spread out with zeros, which cost no multiplier. Across a change of rate
by R the channels take turns in runs of R samples, and a corner turn on the faster side restores the frames:

    down:  frames ──► corner turn ──► spread filter ↓R ──► frames
    up:    frames ──► spread filter ↑R ──► corner turn ──► frames

That cannot serve a rational resampler, whose channels' turns differ from output to output, nor taps that are
reloaded, which would have to wait for the corner turn. Those take the `multichannel` architecture, and so
does any filter for which it saves multipliers.

With more channels than clocks, several lanes run side by side, each with its own multipliers.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from math import ceil

from eigenhw.core.maxima import MAX_PARALLEL_CHANNELS
from eigenhw.core.stage import Stage
from eigenhw.rtl.blocks.allocation import allocate
from eigenhw.rtl.blocks.schedule import Schedule
from eigenhw.rtl.blocks.shell import Circuit
from eigenhw.rtl.ir.netlist import Instance, Netlist, in_series
from eigenhw.rtl.streams.buffers import to_frames, to_runs
from eigenhw.rtl.streams.cic import is_cic
from eigenhw.rtl.streams.control import bare
from eigenhw.rtl.streams.converters import common_lanes
from eigenhw.rtl.streams.fractional import build_fractional, fractional_multipliers, fractional_schedule
from eigenhw.rtl.streams.multichannel.build import build_multichannel
from eigenhw.rtl.streams.multichannel.plan import Plan, plans
from eigenhw.rtl.streams.stage import Frames, as_netlist, smallest_circuit, title_of
from eigenhw.spec.targets import RtlOptions

_HISTORY_COPIES = 4  # more of them cost more than the multipliers that they can save,
_BLOCK_WORDS = 1024  # unless each fits the one RAM block that its multiplier needs in any case


@dataclass(frozen=True)
class Arrangement:
    """One stage's hardware, and the channels in each transfer on both its sides."""

    netlist: Netlist
    lanes: int


def arrangements(fixed: Stage, options: RtlOptions, frames: Frames, after: int) -> list[Arrangement]:
    """Each channel by itself, and the most promising ways to share. What follows has `after` lanes."""
    channels, clocks, schedule = fixed.channels, options.clocks_per_sample, Schedule.of(fixed)

    def lanes_for(group: int) -> int:
        return -(-channels // group)

    def on_its_own(stage: Stage, own: RtlOptions, _: int) -> Netlist:
        return as_netlist(stage, smallest_circuit(stage, own, frames))

    def arranged(build: Callable[[Stage, RtlOptions, int], Netlist], group: int) -> Arrangement:
        lanes = lanes_for(group)
        serialized = after != common_lanes(channels, lanes, after)
        own = options.model_copy(update={"backpressure": options.backpressure or serialized})
        netlist = build(replace(fixed, channels=lanes), own, group)
        reason = _shared_reason(fixed, netlist.reason, group, lanes)
        return Arrangement(replace(netlist, reason=reason) if group > 1 else netlist, lanes)

    # Channels that come one by one may each choose a set of taps, and so cannot be put side by side.
    chooses = bool(fixed.other_sets) and after < channels
    side_by_side = clocks == 1 or (channels <= MAX_PARALLEL_CHANNELS and not chooses)
    found = [arranged(on_its_own, 1)] if side_by_side else []
    fewest = -(-channels // clocks)
    groups = {
        lanes_for(lanes)
        for lanes in range(
            fewest, fewest + 1 if chooses else min(channels, max(fewest, MAX_PARALLEL_CHANNELS) + 1)
        )
        if side_by_side or lanes == fewest or channels % lanes == 0
    } - {1}
    if not groups or (side_by_side and is_cic(fixed)):
        return found

    def thriftiest(each_lane: Callable[[int], int]) -> tuple[int, int]:
        """The fewest multipliers in all, and the largest group that gives them."""
        multipliers, group = min((lanes_for(group) * each_lane(group), -group) for group in groups)
        return multipliers, -group

    def saves(multipliers: int) -> bool:
        return 0 < multipliers < min(choice.netlist.cost["multipliers"] for choice in found)

    spreads = 1 in (fixed.rate.inputs, fixed.rate.outputs) and not options.reload
    if spreads:
        _, best = thriftiest(lambda group: allocate(schedule, clocks // group).multipliers(clocks // group))
        found += [arranged(_whole_clocks, group) for group in sorted({best, max(groups)})]
        least, best = thriftiest(lambda group: fractional_multipliers(fixed, Fraction(clocks, group)))
        if not fixed.other_sets and saves(least):
            found.append(arranged(_fractional_clocks, best))

    def from_ram(stage: Stage, own: RtlOptions, group: int) -> Netlist:
        lanes = stage.channels  # only a filter of one stage asks, and there `after` is the ports' lanes
        return build_multichannel(stage, own, by_group[group], lanes != common_lanes(channels, after, lanes))

    by_group = {plan.group: plan for plan in plans(fixed, options, groups)}
    groups = {group for group, plan in by_group.items() if _copies_pay(plan)} or (set() if found else groups)
    if groups:
        least, best = thriftiest(lambda group: by_group[group].multipliers)
        smallest = min(group for group in groups if lanes_for(group) * by_group[group].multipliers == least)
        if not spreads or saves(least):
            found += [arranged(from_ram, group) for group in sorted({smallest, best})]
    return found


def _copies_pay(plan: Plan) -> bool:
    return plan.multipliers <= _HISTORY_COPIES or plan.history_words <= _BLOCK_WORDS


def _shared_reason(fixed: Stage, reason: str, group: int, lanes: int) -> str:
    """From that of the spread filter, whose zeros are not the user's and whose channels are lanes."""
    if 0 not in fixed.taps:
        reason = re.sub(r" \(zero taps need none\)|zero taps need none, ", "", reason)
    turns = f"{group} channels take turns{f' in each of {lanes} lanes' * (lanes > 1)}"
    return f"{turns}: {reason.replace(' a channel', ' a lane')}"


def _spread_taps(taps: tuple[int, ...], run: int, group: int) -> tuple[int, ...]:
    """Each run of taps, and then zeros where the other channels' runs lie."""
    gap = (0,) * (run * (group - 1))
    runs = (gap * (start > 0) + taps[start : start + run] for start in range(0, len(taps), run))
    return tuple(tap for part in runs for tap in part)


def _spread(fixed: Stage, group: int) -> Stage:
    up, down = fixed.rate.outputs, fixed.rate.inputs
    taps, *others = (_spread_taps(taps[:: fixed.rate.common], up * down, group) for taps in fixed.tap_sets)
    return replace(fixed, taps=taps, other_sets=tuple(others), interpolate=up, decimate=down)


def _whole_clocks(fixed: Stage, options: RtlOptions, group: int) -> Netlist:
    spread = _spread(fixed, group)
    circuit = smallest_circuit(
        spread, options.model_copy(update={"clocks_per_sample": options.clocks_per_sample // group})
    )
    slots = circuit.clocks_per_sample
    schedule = replace(Schedule.of(spread), slots=slots)
    return _in_turns(spread, options, group, replace(circuit, latency=circuit.latency - slots + 1), schedule)


def _fractional_clocks(fixed: Stage, options: RtlOptions, group: int) -> Netlist:
    spread = _spread(fixed, group)
    schedule = fractional_schedule(spread, Fraction(options.clocks_per_sample, group))
    return _in_turns(spread, options, group, build_fractional(spread, options, schedule), schedule)


def _in_turns(
    spread: Stage, options: RtlOptions, group: int, circuit: Circuit, schedule: Schedule
) -> Netlist:
    """The circuit between its corner turns. Its latency counts from the step that completes an output."""
    up, down, streams = spread.interpolate, spread.decimate, options.interface(spread)
    takes, outputs, steps = len(schedule.takes), len(schedule.outputs), schedule.steps

    def taken_at(sample: int) -> int:
        return sample // takes * steps + schedule.takes[sample % takes] * schedule.slots

    def timing(offers: Sequence[int]) -> list[int]:
        if circuit.queued:  # then an output's inputs wait for the newest of them
            offers = [offers[-(-sample // down) * down] for sample in range(len(offers))]
        waited = list(accumulate((offer - taken_at(sample) for sample, offer in enumerate(offers)), max))
        return [
            waited[spread.rate.newest_input(n)]
            + n // outputs * steps
            + schedule.last_step(schedule.outputs[n % outputs])
            + circuit.latency
            for n in range(group * up)
        ]

    clocks = ceil(Fraction(group * steps, max(takes, outputs)))
    parts = {
        "runs": to_runs(bare(streams.input), group, down) if down > 1 else None,
        "": Instance(
            circuit.graph,
            timing,
            (circuit.latency + circuit.queued) // clocks + 3,
            title_of(spread, circuit.architecture),
        ),
        "frames": to_frames(bare(streams.output), group, up) if up > 1 else None,
    }
    return Netlist(in_series(parts), circuit.architecture, circuit.reason, clocks)
