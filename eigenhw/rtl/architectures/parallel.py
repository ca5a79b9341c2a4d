"""Constant taps with several frames in a transfer: a dot product for each frame of an output transfer.

    x0 … xP−1 ──► delay lines ─┬─► dot product ──► y0
                               └─► dot product ──► y1 …

Where the pattern repeats with every input transfer, two savings apply. Two polyphase branches that mirror each
other are computed as their sum and their difference, which are symmetric. And outputs that share their taps
are a block filter, which a fast FIR algorithm can serve. If an input transfer gives several output transfers,
the branches are divided among the dot products by size, and are put back in order afterwards.

Multipliers: at most P·N / max(L, M) for N taps and P frames on the faster side; about half with symmetry.
Storage: one sample for each tap of a branch. Latency: a few clocks, and more for each step of a fast algorithm.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from eigenhw.rtl.architectures.dot_products import DotProducts, Taps
from eigenhw.rtl.architectures.fast_fir import (
    block_filter,
    combined,
    dsp_blocks,
    fast_fir,
    fewest_blocks,
    weighted_span,
)
from eigenhw.rtl.blocks.circuit import Circuit, WideForm
from eigenhw.rtl.blocks.dsp_row import Operands
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.ir.graph import Section, Signal, Span, hull
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Output, Schedule
from eigenhw.stages.symmetry import fold_taps

_RESTORE = Section(
    "Branches", "Each output is half the sum or the difference of two rows, or one row as it is."
)


@dataclass(frozen=True)
class _Row:
    """Taps by age, and the index of the output of the period that they stand for."""

    taps: Taps
    output: int


_Recipe = tuple[_Row, _Row, int]
"""An output is half the sum of the first row and the second times the sign."""


def build_parallel(request: Request) -> Iterator[Circuit]:
    schedules = Schedule.of_frames(request)
    if len(schedules[0].takes) > 1:
        sequencer = Sequencer(request, schedules[0])
        dots, totals = DotProducts(sequencer), []
        for frame, schedule in enumerate(schedules):
            taps = [output.taps for output in schedule.outputs]
            totals.append(dots.dot(f"y{frame}_" * (len(schedules) > 1), sequencer.samples, taps))
        yield sequencer.finish(totals, "parallel", WideForm())
        return
    outputs = [
        output for transfer in zip(*(each.outputs for each in schedules), strict=True) for output in transfer
    ]
    plain = [(_Row(output.taps, n), _Row(output.taps, n), 1) for n, output in enumerate(outputs)]
    mirrored = _mirrored_pairs(request, outputs)
    for pairs in ({}, mirrored) if mirrored else ({},):
        sequencer = Sequencer(request, schedules[0])
        branches = _Branches(sequencer, outputs, [pairs.get(n, recipe) for n, recipe in enumerate(plain)])
        totals = branches.over_steps() if sequencer.schedule.steps > 1 else branches.at_once()
        name = "paired_" * bool(pairs) + ("fast_fir" if branches.uses_fast_fir else "parallel")
        yield sequencer.finish(totals, name, WideForm(branches.uses_fast_fir, bool(pairs)))


def _mirrored_pairs(request: Request, outputs: Sequence[Output]) -> dict[int, _Recipe]:
    """Return the recipes of the outputs that are cheaper as the sum and the difference of a pair."""
    products, recipes = fold_taps(request.fir.taps), dict[int, _Recipe]()
    if not products or products[0].mirror is None:
        return recipes
    ends, indices = (
        products[0].age + products[0].mirror,
        {(each.age, each.phase): n for n, each in enumerate(outputs)},
    )
    for (age, phase), first in indices.items():
        if (second := indices.get((age, (ends - phase) % request.fir.interpolate), first)) > first:
            both = outputs[first].taps, outputs[second].taps
            total, difference = _Row(combined(both, (1, 1)), first), _Row(combined(both, (1, -1)), second)
            rows = total.taps, difference.taps, *both
            blocks = [dsp_blocks(taps, request.sample_span, request.options.fpga) for taps in rows]
            if request.in_logic or sum(blocks[:2]) < sum(blocks[2:]):
                recipes[first], recipes[second] = (total, difference, 1), (total, difference, -1)
    return recipes


class _Branches:
    """The outputs of one input transfer, made from these recipes."""

    def __init__(self, sequencer: Sequencer, outputs: Sequence[Output], recipes: Sequence[_Recipe]) -> None:
        self._sequencer, self._outputs, self._recipes = sequencer, outputs, recipes
        self._dots, self._span = DotProducts(sequencer), sequencer.request.sample_span
        self._block = cache(self._block_filter)
        self.uses_fast_fir = False

    def _exact(self, outputs: Sequence[Output]) -> Span:
        return hull(*(weighted_span(output.taps, self._span) for output in outputs))

    def at_once(self) -> list[Signal | None]:
        """Return the frames of the one output transfer."""
        totals = []
        for frame, (first, second, sign) in enumerate(self._recipes):
            values, exact = (
                [self._of_block(first), self._of_block(second)],
                self._exact([self._outputs[frame]]),
            )
            self._dots.pipe.section = _RESTORE
            totals.append(
                values[0]
                if first == second
                else self._dots.combine(f"y{frame}", (1, sign), values, exact, True)
            )
        return totals

    def _of_block(self, row: _Row) -> Signal | None:
        rate = self._sequencer.request.stage.rate
        block, branch = divmod(row.output, rate.outputs)
        later = len(self._sequencer.samples) - (block + 1) * rate.inputs
        return self._block(f"branch{branch}_" * (rate.outputs > 1), row.taps[later:])[block]

    def _block_filter(self, name: str, taps: Taps) -> list[Signal | None]:
        """Return one output for every M inputs: directly, or from a fast filter for each input phase."""
        dots, request, samples = self._dots, self._sequencer.request, self._sequencer.samples
        down, fpga = request.stage.rate.inputs, request.options.fpga
        count, parts = len(samples) // down, [taps[down - 1 - phase :: down] for phase in range(down)]
        fast = (fewest_blocks(part, count, self._span, fpga)[0] for part in parts)
        if request.in_logic or sum(fast) >= count * dsp_blocks(taps, self._span, fpga):
            return block_filter(dots, name, taps, samples, down)
        self.uses_fast_fir = True
        phases = [
            fast_fir(
                dots, f"{name}phase{phase}_" if down > 1 else name, part, samples[phase::down], self._span
            )
            for phase, part in enumerate(parts)
        ]
        exact, outputs = weighted_span(taps, self._span), zip(*phases, strict=True)
        return [dots.combine(f"{name}y{n}_total", [1] * down, sums, exact) for n, sums in enumerate(outputs)]

    def over_steps(self) -> list[Signal | None]:
        """Return the frames of several transfers. Their steps have no gaps, so a delay moves a result among them."""
        sequencer, pipe = self._sequencer, self._sequencer.pipe
        steps, frames = sequencer.schedule.steps, sequencer.request.layout.frames_out
        rows = {row for *pair, _ in self._recipes for row in pair}
        order = sorted(rows, key=lambda row: (-len(fold_taps(row.taps)), row.output))
        made: dict[_Row, tuple[Signal, int]] = {}
        for number in range(frames):
            group = sorted(order[number * steps :][:steps], key=lambda row: row.output)
            if total := self._dots.dot(f"row{number}_", sequencer.samples, [row.taps for row in group]):
                made |= {row: (total, step) for step, row in enumerate(group)}
        needs = (
            (made[row], n // frames)
            for n, (*pair, _) in enumerate(self._recipes)
            for row in pair
            if row in made
        )
        cycle = max((total.cycle + step - due for (total, step), due in needs), default=1)
        pipe.section = _RESTORE

        def in_order(name: str, wanted: Sequence[_Row]) -> Signal:
            sources = (made.get(row) for row in wanted)
            operands = [
                pipe.at(each[0], cycle + due - each[1]) if each else 0 for due, each in enumerate(sources)
            ]
            return sequencer.choose(name, operands, cycle)

        totals = []
        for frame in range(frames):
            firsts, seconds, signs = zip(*self._recipes[frame::frames], strict=True)
            total = in_order(f"y{frame}_first", firsts)
            if firsts != seconds:
                pair = total, in_order(f"y{frame}_second", seconds)
                first, second = (pipe.at(signal, max(each.cycle for each in pair)) for signal in pair)
                both = Operands(first, second, sequencer.subtracts(signs))
                total = pipe.register(f"y{frame}_twice", both.preadded(pipe, "twice"), both.span)
            exact = self._exact(self._outputs[frame::frames])
            totals.append(self._dots.combine(f"y{frame}", [1], [total], exact, halved=firsts != seconds))
        return totals
