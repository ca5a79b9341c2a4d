"""Symmetry for interpolators, whose polyphase branches mostly mirror each other rather than themselves.

    x ──► row of multipliers ──► u, then v ──► (u + v) / 2 ──► z⁻¹ ───┐
                                           └─► (u − v) / 2 ──► z⁻¹ ───┴► commutator ──► y

If branch b is branch a backwards, the taps a + b are symmetric and a − b antisymmetric. The row computes
those two one after the other, with pre-adders, and their sum and difference give both outputs.

Multipliers: ceil(N / (2·L·S)) or one more, with S steps for an output; their taps are one bit wider.
Storage: that of the row, and a register for each branch. Latency: that of the row, and up to L outputs more.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from eigenhw.rtl.architectures.direct import direct_allocations, direct_rows
from eigenhw.rtl.architectures.systolic import systolic_rows
from eigenhw.rtl.blocks.circuit import Circuit, Workload
from eigenhw.rtl.blocks.sequencer import Early, Sequencer
from eigenhw.rtl.ir.graph import Section, Signal, Sum, hull, scaled, shifted
from eigenhw.rtl.scheduling.allocation import Allocation, Row, allocations
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Output, Schedule
from eigenhw.stages.symmetry import ANY_SYMMETRY, fold_taps

_PAIRS = Section(
    "Mirrored branches",
    "Two branches that mirror each other are computed as their sum and then their difference, "
    "since both of those are symmetric. Here they are told apart again, and wait until they are due.",
)


def build_paired_polyphase(request: Request) -> Iterator[Circuit]:
    """Yield the paired form, if the multipliers that it saves are worth more than its registers."""
    schedule, clocks, fpga = Schedule.of(request), request.clocks, request.options.fpga
    groups = _mirrored_groups(schedule.outputs)
    if len(schedule.takes) > 1 or len(groups) == len(schedule.outputs):
        return
    branches = (taps for group in groups for taps in _sum_and_difference(*group))
    outputs = tuple(replace(each, taps=taps) for each, taps in zip(schedule.outputs, branches, strict=True))
    combined = replace(schedule, outputs=outputs)
    paired = Allocation(combined, [Row.shared(combined)])
    plain, build = (direct_allocations, direct_rows) if request.taps_change else (allocations, systolic_rows)
    saved = min(choice.multipliers(clocks) for choice in plain(schedule)) - paired.multipliers(clocks)
    if saved * fpga.multiplier() > schedule.intervals * fpga.register(request.stage.input.bits):
        for sequencer, allocation, sums in build(request, [paired]):
            total = sequencer.commutate(_restored(sequencer, groups, sums[outputs[0]]))
            yield sequencer.finish([total], "paired_polyphase", Workload.of(allocation))


def _mirrored_groups(outputs: Sequence[Output]) -> list[list[Output]]:
    """Return the outputs in the order of computing: as pairs whose branches mirror each other, or alone."""
    groups, waiting = list[list[Output]](), dict[tuple[int, ...], list[Output]]()
    for output in outputs:
        ages = [age for age, tap in enumerate(output.taps) if tap]
        taps = output.taps[ages[0] : ages[-1] + 1] if ages else ()
        mirrors = [tuple(sign * tap for tap in reversed(taps)) for sign in ANY_SYMMETRY]
        partner = next((mirror for mirror in mirrors if mirror in waiting), None)
        if partner is None or taps in mirrors:
            groups.append([output])
            waiting[taps] = groups[-1]
        else:
            waiting.pop(partner).append(output)
    return groups


def _sum_and_difference(first: Output, second: Output | None = None) -> list[tuple[int, ...]]:
    if not second:
        return [first.taps]
    pairs = list(zip_longest(first.taps, second.taps, fillvalue=0))
    return [tuple(a + b for a, b in pairs), tuple(a - b for a, b in pairs)]


def _restored(sequencer: Sequencer, groups: Sequence[list[Output]], total: Signal) -> dict[Output, Signal]:
    """Return the true outputs, from a signal that has the groups' sums and differences one after another."""
    pipe, request, outputs = sequencer.pipe, sequencer.request, sequencer.schedule.outputs
    wanted = (output for group in groups for output in group)
    spans = {each: request.symbols.sum_span(fold_taps(each.taps), request.sample_span) for each in wanted}
    pipe.section, doubled, early = _PAIRS, scaled(hull(*spans.values()), 2), dict[Output, Early]()
    earlier = pipe.hold("earlier", total, total.limits, sequencer.emit, total.cycle)
    earlier.cycle = total.cycle  # It is read together with the total that follows it.
    twice = {"twice_first": Sum((earlier, total)), "twice_second": Sum((earlier,), (total,))}
    halves = [shifted(pipe.wire(name, driver, doubled), -1) for name, driver in twice.items()]
    for group in groups:
        interval, values = len(early) + len(group) - 1, halves if group[1:] else [total]
        for output, value in zip(group, values, strict=True):
            early[outputs[output.due]] = interval, value, spans[output]
    return sequencer.keep_until_due(early)
