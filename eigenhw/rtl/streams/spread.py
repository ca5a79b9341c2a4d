"""Channels that take turns in one filter whose taps are spread out.

G interleaved channels through H(z) are one stream through H(z^G). So any architecture can serve them: it is
given one channel and taps that are spread out with zeros, which cost no multiplier. Across a change of rate
by R the channels take turns in runs of R samples, and a corner turn on the faster side restores the frames:

    down:  frames ──► corner turn ──► spread filter ↓R ──► frames
    up:    frames ──► spread filter ↑R ──► corner turn ──► frames

This cannot serve a rational resampler, whose channels' turns differ from output to output; nor reloaded taps,
whose switch is timed at the port, ahead of the corner turn.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import ceil

from eigenhw.rtl.blocks.schedule import Schedule
from eigenhw.rtl.blocks.shell import Circuit
from eigenhw.rtl.ir.netlist import Instance, Netlist, in_series
from eigenhw.rtl.streams.buffers import to_frames, to_runs
from eigenhw.rtl.streams.control import bare
from eigenhw.rtl.streams.fractional import build_fractional, fractional_schedule
from eigenhw.rtl.streams.stage import smallest_circuit, title_of
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage


def can_spread(fixed: FirStage, options: RtlOptions) -> bool:
    return 1 in (fixed.rate.inputs, fixed.rate.outputs) and not options.reload


def _spread_taps(taps: tuple[int, ...], run: int, group: int) -> tuple[int, ...]:
    """Each run of taps, and then zeros where the other channels' runs lie."""
    gap = (0,) * (run * (group - 1))
    runs = (gap * (start > 0) + taps[start : start + run] for start in range(0, len(taps), run))
    return tuple(tap for part in runs for tap in part)


def _spread(fixed: FirStage, group: int) -> FirStage:
    up, down = fixed.rate.outputs, fixed.rate.inputs
    taps, *others = (_spread_taps(taps[:: fixed.rate.common], up * down, group) for taps in fixed.tap_sets)
    return replace(fixed, taps=taps, other_sets=tuple(others), interpolate=up, decimate=down)


def in_whole_clocks(fixed: FirStage, options: RtlOptions, group: int) -> Netlist:
    spread = _spread(fixed, group)
    circuit = smallest_circuit(
        spread, options.model_copy(update={"clocks_per_sample": options.clocks_per_sample // group})
    )
    slots = circuit.clocks_per_sample
    schedule = replace(Schedule.of(spread), slots=slots)
    return _in_turns(spread, options, group, replace(circuit, latency=circuit.latency - slots + 1), schedule)


def in_fractional_clocks(fixed: FirStage, options: RtlOptions, group: int) -> Netlist:
    spread = _spread(fixed, group)
    schedule = fractional_schedule(spread, Fraction(options.clocks_per_sample, group))
    return _in_turns(spread, options, group, build_fractional(spread, options, schedule), schedule)


def _in_turns(
    spread: FirStage, options: RtlOptions, group: int, circuit: Circuit, schedule: Schedule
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
    equal_turns = steps % max(takes, outputs) == 0
    return Netlist(in_series(parts), circuit.architecture, circuit.reason, clocks, equal_turns)
