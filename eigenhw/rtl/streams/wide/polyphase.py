"""Wide stages whose pattern repeats with every input transfer: one rate, interpolators, and block decimators.

Each output is a polyphase branch over the same history. Two branches that mirror each other are worked out as
their sum and their difference, which are symmetric. With one output transfer for each input transfer, the
outputs that share their taps are a block filter, which a fast FIR algorithm can serve. With several, the
branches are dealt to the lanes by size, and are put back in order afterwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from eigenhw.rtl.blocks.mac_row import Operands
from eigenhw.rtl.ir.graph import Section, Signal, Span, hull
from eigenhw.rtl.streams.wide.fast_fir import (
    Taps,
    combined,
    direct_blocks,
    fast_blocks,
    fast_fir,
    weighted_span,
)
from eigenhw.rtl.streams.wide.rows import Rows
from eigenhw.stages.symmetry import fold_taps

_RESTORE = Section(
    "Branches", "Each output is half the sum or the difference of two rows, or one row as it is."
)


@dataclass(frozen=True)
class _Row:
    """Taps by age, and the output of the period that they stand for."""

    taps: Taps
    output: int


Recipe = tuple[_Row, _Row, int]
"""An output is half of: the first row, plus the second times the sign."""


class Polyphase:
    def __init__(self, rows: Rows, pairing: bool) -> None:
        shell = rows.shell
        self._rows, self._shell, self._span = rows, shell, shell.samples[0].limits
        self._places = [
            (output, frame) for output in shell.schedule.outputs for frame in range(shell.frames_out)
        ]
        self._branches = [shell.branch(*place) for place in self._places]
        self._block = cache(self._block_filter)
        self.uses_fast_fir = False
        self._recipes: list[Recipe] = [
            (_Row(taps, n), _Row(taps, n), 1) for n, taps in enumerate(self._branches)
        ]
        if pairing:
            self._pair()

    @property
    def has_pairs(self) -> bool:
        return any(first != second for first, second, _ in self._recipes)

    def _pair(self) -> None:
        shell, taps = self._shell, self._shell.fixed.taps
        products = fold_taps(taps)
        if not products or products[0].mirror is None:
            return
        ends, up = products[0].age + products[0].mirror, shell.fixed.interpolate
        outputs = {shell.newest(*place): index for index, place in enumerate(self._places)}
        for (age, phase), first in outputs.items():
            if (second := outputs.get((age, (ends - phase) % up), first)) > first:
                both = self._branches[first], self._branches[second]
                total, difference = _Row(combined(both, (1, 1)), first), _Row(combined(both, (1, -1)), second)
                blocks = [direct_blocks(row, self._span) for row in (total.taps, difference.taps, *both)]
                if shell.in_logic or sum(blocks[:2]) < sum(blocks[2:]):
                    self._recipes[first], self._recipes[second] = (
                        (total, difference, 1),
                        (total, difference, -1),
                    )

    def _exact(self, outputs: Sequence[int]) -> Span:
        return hull(*(weighted_span(self._branches[output], self._span) for output in outputs))

    def totals(self) -> list[Signal | None]:
        """For each frame of an output transfer."""
        if self._shell.schedule.steps > 1:
            return self._in_turns()
        totals = []
        for frame, (first, second, sign) in enumerate(self._recipes):
            values = [self._of_block(first), self._of_block(second)]
            self._shell.pipe.section = _RESTORE
            exact = self._exact([frame])
            totals.append(
                values[0]
                if first == second
                else self._rows.combine(f"y{frame}", (1, sign), values, exact, halved=True)
            )
        return totals

    def _of_block(self, row: _Row) -> Signal | None:
        rate = self._shell.fixed.rate
        block, branch = divmod(row.output, rate.outputs)
        later = self._shell.frames_in - (block + 1) * rate.inputs
        return self._block(f"branch{branch}_" * (rate.outputs > 1), row.taps[later:])[block]

    def _block_filter(self, name: str, taps: Taps) -> list[Signal | None]:
        """One output for every M inputs: directly, or by a fast filter for each input phase."""
        rows, samples, down = self._rows, self._shell.samples, self._shell.fixed.rate.inputs
        blocks, parts = len(samples) // down, [taps[down - 1 - phase :: down] for phase in range(down)]
        if self._shell.in_logic or sum(
            fast_blocks(part, blocks, self._span) for part in parts
        ) >= blocks * direct_blocks(taps, self._span):
            names = [f"{name}y{block}_" if blocks > 1 else name for block in range(blocks)]
            return [
                rows.dot(own, samples, [(0,) * (blocks - 1 - block) * down + taps])
                for block, own in enumerate(names)
            ]
        self.uses_fast_fir = True
        phases = [
            fast_fir(
                rows, f"{name}phase{phase}_" if down > 1 else name, part, samples[phase::down], self._span
            )
            for phase, part in enumerate(parts)
        ]
        exact = weighted_span(taps, self._span)
        return [
            rows.combine(f"{name}y{n}_total", [1] * down, sums, exact)
            for n, sums in enumerate(zip(*phases, strict=True))
        ]

    def _in_turns(self) -> list[Signal | None]:
        """The steps of a period follow each other without a gap, so a delay moves a result to a later one."""
        rows, pipe = self._rows, self._shell.pipe
        steps, frames = self._shell.schedule.steps, self._shell.frames_out
        order = sorted(
            {row for *pair, _ in self._recipes for row in pair},
            key=lambda row: (-len(fold_taps(row.taps)), row.output),
        )
        lanes = [
            sorted(order[start : start + steps], key=lambda row: row.output)
            for start in range(0, len(order), steps)
        ]
        sums = [
            rows.dot(f"row{n}_", self._shell.samples, [row.taps for row in lane])
            for n, lane in enumerate(lanes)
        ]
        made = {
            row: (total, step)
            for lane, total in zip(lanes, sums, strict=True)
            for step, row in enumerate(lane)
        }
        waits = (
            made[row][1] + total.cycle - output // frames
            for output, (*pair, _) in enumerate(self._recipes)
            for row in pair
            if (total := made[row][0])
        )
        cycle = max(waits, default=1)
        pipe.section = _RESTORE

        def in_turn(name: str, wanted: Sequence[_Row]) -> Signal:
            sources = (made[row] for row in wanted)
            operands = [
                pipe.at(total, cycle + now - step) if total else 0
                for now, (total, step) in enumerate(sources)
            ]
            return rows.in_turn(name, operands, cycle)

        totals: list[Signal | None] = []
        for frame in range(frames):
            firsts, seconds, signs = zip(*self._recipes[frame::frames], strict=True)
            total = in_turn(f"y{frame}_first", firsts)
            if firsts != seconds:
                pair = total, in_turn(f"y{frame}_second", seconds)
                first, second = (pipe.at(signal, max(signal.cycle for signal in pair)) for signal in pair)
                both = Operands(first, second, self._shell.sequencer.subtracts(signs))
                total = pipe.register(f"y{frame}_twice", both.preadded(pipe, "twice"), both.span)
            exact = self._exact(range(frame, len(self._recipes), frames))
            totals.append(rows.combine(f"y{frame}", [1], [total], exact, halved=firsts != seconds))
        return totals
