"""Constant taps with several frames in a transfer: a dot product for each frame of an output transfer.

    x0 … xP−1 ──► delay lines ─┬─► dot product ──► y0
                               └─► dot product ──► y1 …

Where the pattern repeats with every input transfer, two savings apply. Two polyphase branches that mirror
each other are computed as their sum and their difference, which are symmetric. And outputs that share their
taps are a block filter, which a fast FIR algorithm can serve. If an input transfer gives several output
transfers, the branches are divided among the dot products by size, and are put back in order afterwards.

Multipliers: at most P·N / max(L, M) for N taps and P frames on the faster side; about half with symmetry.
Storage: one sample for each tap of a branch. Latency: a few clocks, and more with a fast algorithm.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eigenhw.rtl.architectures.dot_products import DotProducts, Sums, Taps
from eigenhw.rtl.architectures.fast_fir import block_filter, combined, dsp_blocks, weighted_span
from eigenhw.rtl.blocks.circuit import Circuit, WideForm
from eigenhw.rtl.blocks.operands import Operands
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.ir.graph import Section, Signal, Span, hull
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Output, Schedule
from eigenhw.stages.symmetry import fold_taps

_RESTORE = Section("Branches", "Each output is one row, or half the sum or the difference of two.")


class _Row(NamedTuple):
    """Taps by age, and the index of the output of the period that they stand for."""

    output: int
    taps: Taps


_Recipe = tuple[_Row, _Row, int]
"""An output is half the sum of the first row and the second times the sign."""


def build_parallel(request: Request) -> Iterator[Circuit]:
    schedules = Schedule.of_frames(request)
    if len(schedules[0].takes) > 1:
        dots, totals = DotProducts(Sequencer(request, schedules[0])), []
        for frame, schedule in enumerate(schedules):
            taps = [output.taps for output in schedule.outputs]
            totals.append(dots.dot(f"y{frame}_" * (len(schedules) > 1), dots.sequencer.samples, taps))
        yield dots.sequencer.finish(totals, "parallel", WideForm())
        return
    outputs = [each.outputs[step] for step in range(schedules[0].steps) for each in schedules]
    mirrored, rows = _mirrored_pairs(request, outputs), [_Row(n, each.taps) for n, each in enumerate(outputs)]
    for pairs in ({}, mirrored) if mirrored else ({},):
        dots = DotProducts(Sequencer(request, schedules[0]))
        recipes = [pairs.get(row.output, (row, row, 1)) for row in rows]
        spans = [weighted_span(row.taps, request.sample_span) for row in rows]
        totals, fast = (_over_steps if schedules[0].steps > 1 else _at_once)(dots, recipes, spans)
        name = "paired_" * bool(pairs) + ("fast_fir" if fast else "parallel")
        yield dots.sequencer.finish(totals, name, WideForm(fast, bool(pairs)))


def _mirrored_pairs(request: Request, outputs: Sequence[Output]) -> dict[int, _Recipe]:
    """Return the recipes of the outputs that are cheaper as the sum and the difference of a pair."""
    products, recipes = fold_taps(request.fir.taps), dict[int, _Recipe]()
    if not products or products[0].mirror is None:
        return recipes
    ends, up = products[0].age + products[0].mirror, request.fir.interpolate
    indices = {(output.age, output.phase): n for n, output in enumerate(outputs)}
    for (age, phase), first in indices.items():
        if (second := indices.get((age, (ends - phase) % up), first)) > first:
            both = outputs[first].taps, outputs[second].taps
            total, difference = _Row(first, combined(both, (1, 1))), _Row(second, combined(both, (1, -1)))
            rows = total.taps, difference.taps, *both
            blocks = [dsp_blocks(taps, request.sample_span, request.options.fpga) for taps in rows]
            if request.in_logic or sum(blocks[:2]) < sum(blocks[2:]):
                recipes[first], recipes[second] = (total, difference, 1), (total, difference, -1)
    return recipes


def _at_once(dots: DotProducts, recipes: Sequence[_Recipe], spans: Sequence[Span]) -> tuple[Sums, bool]:
    """Return the frames of a period's one output transfer, and whether fast algorithms are used."""
    rate, filters = dots.sequencer.request.stage.rate, dict[tuple[str, Taps], tuple[Sums, bool]]()

    def value(row: _Row) -> Signal | None:
        block, branch = divmod(row.output, rate.outputs)
        later = len(dots.sequencer.samples) - (block + 1) * rate.inputs
        key = f"branch{branch}_" * (rate.outputs > 1), row.taps[later:]
        filters[key] = filters.get(key) or block_filter(dots, *key)
        return filters[key][0][block]

    totals = []
    for frame, (first, second, sign) in enumerate(recipes):
        values, dots.pipe.section = [value(first), value(second)], _RESTORE
        name, span = f"y{frame}", spans[frame]
        totals.append(values[0] if first == second else dots.combine(name, (1, sign), values, span, True))
    return totals, any(fast for _, fast in filters.values())


def _over_steps(dots: DotProducts, recipes: Sequence[_Recipe], spans: Sequence[Span]) -> tuple[Sums, bool]:
    """Return the frames of several transfers. No gap lies between them, so a delay can reorder results."""
    sequencer, pipe, made = dots.sequencer, dots.pipe, dict[_Row, tuple[Signal, int]]()
    steps, frames = sequencer.schedule.steps, sequencer.request.layout.frames_out
    due = [(row, n // frames) for n, (*pair, _) in enumerate(recipes) for row in pair]
    order = sorted(dict(due), key=lambda row: (-len(fold_taps(row.taps)), row))
    for number in range(frames):
        group = sorted(order[number * steps :][:steps])
        if total := dots.dot(f"row{number}_", sequencer.samples, [row.taps for row in group]):
            made |= {row: (total, step) for step, row in enumerate(group)}
    cycle = max((made[row][0].cycle + made[row][1] - step for row, step in due if row in made), default=1)
    pipe.section = _RESTORE

    def in_order(name: str, wanted: Sequence[_Row]) -> Signal:
        sources = enumerate(made.get(row) for row in wanted)
        operands = [pipe.at(each[0], cycle + step - each[1]) if each else 0 for step, each in sources]
        return sequencer.choose(name, operands, cycle)

    totals = []
    for frame in range(frames):
        firsts, seconds, signs = zip(*recipes[frame::frames], strict=True)
        total = in_order(f"y{frame}_first", firsts)
        if firsts != seconds:
            pair = total, in_order(f"y{frame}_second", seconds)
            first, second = (pipe.at(signal, max(each.cycle for each in pair)) for signal in pair)
            both = Operands(first, second, sequencer.subtracts(signs))
            total = pipe.register(f"y{frame}_twice", both.preadded(pipe, "twice"), both.span)
        totals.append(dots.combine(f"y{frame}", [1], [total], hull(*spans[frame::frames]), firsts != seconds))
    return totals, False
