"""Channels that alternate in one filter whose taps are spread out.

G interleaved channels through H(z) are one stream through H(z^G). So any architecture can serve them: it is
given one channel and taps that are spread out with zeros, which cost no multiplier. Across a change of rate
by R the channels alternate in runs of R samples, and a corner turn on the faster side restores the frames:

    down:  frames ──► corner turn ──► spread filter ↓R ──► frames
    up:    frames ──► spread filter ↑R ──► corner turn ──► frames

This cannot serve a rational resampler, whose runs differ from output to output. Nor can it serve reloaded
taps, whose switch is timed at the port, ahead of the corner turn.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import ceil

from eigenhw.rtl.architectures.catalog import smallest_circuit
from eigenhw.rtl.blocks.circuit import SPARE_FRAMES
from eigenhw.rtl.ir.netlist import Instance, Netlist, in_series
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.streams.buffers import to_frames, to_runs
from eigenhw.rtl.wording import reason_text, title_text


def can_spread(request: Request) -> bool:
    return 1 in (request.stage.rate.inputs, request.stage.rate.outputs) and not request.options.reload


def _spread_taps(taps: tuple[int, ...], run: int, group: int) -> tuple[int, ...]:
    """Return each run of taps, followed by zeros where the other channels' runs lie."""
    gap = (0,) * (run * (group - 1))
    runs = (gap * (start > 0) + taps[start : start + run] for start in range(0, len(taps), run))
    return tuple(tap for part in runs for tap in part)


def build_spread(request: Request, fractional: bool = False) -> Netlist:
    """Build the spread filter between its corner turns. Unless `fractional`, a sample gets whole clocks."""
    stage, group, up, down = request.fir, request.group, request.stage.rate.outputs, request.stage.rate.inputs
    taps, *others = (_spread_taps(taps[:: stage.rate.common], up * down, group) for taps in stage.tap_sets)
    spread = replace(stage, taps=taps, other_sets=tuple(others), interpolate=up, decimate=down)
    options = request.options.model_copy(update={"clocks_per_sample": request.clocks // group})
    share = Fraction(request.clocks, group) if fractional else None
    circuit, rival = smallest_circuit(Request(spread, options, request.layout, share))
    schedule, (source, sink) = circuit.schedule, request.layout.links(options.interface(spread))
    assert schedule
    takes, outputs, steps = len(schedule.takes), len(schedule.outputs), schedule.steps

    def taken_at(sample: int) -> int:
        return sample // takes * steps + schedule.takes[sample % takes] * schedule.slots

    def timing(offers: Sequence[int]) -> list[int]:
        if circuit.queued:  # An output's inputs then wait for the newest of them.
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
    capacity = (circuit.latency + circuit.queued) // clocks + SPARE_FRAMES
    parts = {
        "runs": to_runs(source, group, down) if down > 1 else None,
        "": Instance(circuit.graph, timing, capacity, title_text(spread, circuit.architecture)),
        "frames": to_frames(sink, group, up) if up > 1 else None,
    }
    reason, equal_time_slots = reason_text(request, circuit, rival), steps % max(takes, outputs) == 0
    return Netlist(in_series(parts), circuit.architecture, reason, clocks, equal_time_slots)
