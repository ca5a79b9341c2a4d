"""Recirculating delay lines, which feed a row of time-shared multipliers without a multiplexer for each.

    x ──► mux ─┬► z⁻ᴾ⁺¹ ─┬► z⁻ᴾ⁺¹ ─┬► … ─┐      to cell 0, 1, 2, …
           ▲   ▼         ▼         ▼     │
           └─────────────────────────────┘

If cell k takes the taps of cell 0 moved on by k periods, it needs the very samples that cell 0 needed k
periods of P steps before. It also works one step ahead, so a fixed delay of P − 1 steps lies between two
cells. The mirrored samples flow the other way, with P + 1 steps between cells. Only the head of each line
has a multiplexer, and it takes each sample from wherever that was last seen.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from eigenhw.rtl.blocks.dsp_row import Operands
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.ir.graph import Logic, Operand, Section, Signal, Sum, hull, scaled
from eigenhw.rtl.samples.delay_line import HISTORY, DelayLines
from eigenhw.rtl.scheduling.allocation import Allocation, Blank, DotProduct, Row, Share, Unit
from eigenhw.rtl.scheduling.schedule import Schedule
from eigenhw.stages.symmetry import TapProduct

_FORWARD = (
    "The samples for the tap cells, moving on every step. Each cell needs those of the cell below, a fixed "
    "number of steps later. The first register takes each sample from wherever it was last seen."
)
_MIRRORED = "The same for the mirrored samples, which enter at the top cell and flow down."
_NEGATIVES = Section("Negated samples", "Signs change on the way in, so that every pre-adder adds.")


@dataclass(frozen=True)
class StridedRow(Row):
    """A row in which each multiplier's samples are `stride` older than those of the one before."""

    stride: int = 1

    def _columns(self, dot: DotProduct, size: int) -> dict[int, dict[int, TapProduct]]:
        """Return each step's products by multiplier, under the age of the first multiplier's sample."""
        columns: dict[int, dict[int, TapProduct]] = {}
        latest: dict[int, int] = {}
        for product in dot.products:
            start = latest.get(product.age % self.stride)
            if start is None or product.age >= start + size * self.stride:
                start = latest[product.age % self.stride] = product.age
            columns.setdefault(start, {})[(product.age - start) // self.stride] = product
        return columns

    def size(self, slots: int) -> int:
        """Return the number of multipliers that keep up, or more than any row needs if no number does."""

        def suffices(size: int) -> bool:
            return all(len(self._columns(dot, size)) <= dot.intervals * slots for dot in self.dots)

        oldest = max(product.age for dot in self.dots for product in dot.products)
        return 1 + bisect_left(range(1, 2 * oldest + 2), True, key=suffices)

    def run(self, slots: int) -> int:
        size = self.size(slots)
        return max(len(self._columns(dot, size)) for dot in self.dots)

    def shares(self, slots: int) -> list[Share]:
        shares = [Share() for _ in range(self.size(slots))]
        for dot in self.dots:
            for early, column in enumerate(self._columns(dot, len(shares)).values()):
                for n, product in column.items():
                    shares[n].append((dot.output, early, product))
        while not shares[-1]:
            shares.pop()
        return shares


def strided(allocation: Allocation, clocks: int) -> Allocation:
    """Return the rows as strided ones. Each gets the multiple of the period that needs the fewest multipliers."""
    period, rows = len(allocation.schedule.takes), []
    for row in allocation.rows:
        ages = [product.age for product in max((dot.products for dot in row.dots), key=len)]
        strides = {period, *(age - ages[0] for age in ages[1 : period + 1] if (age - ages[0]) % period == 0)}
        options = (StridedRow(row.dots, stride=stride) for stride in sorted(strides))
        rows.append(min(options, key=lambda option: option.size(clocks)))
    return replace(allocation, rows=rows)


@dataclass
class _Line:
    """What passes through one line, and where it is read."""

    name: str
    cells: Mapping[int, int]
    """The position of each cell that reads it."""
    entering: dict[int, tuple[int, int]] = field(default_factory=dict)
    """The index and the sign of the input that enters, for each step of a period on which that matters."""
    blanks: set[int] = field(default_factory=set)
    """The steps on which zero enters."""
    sources: dict[int, tuple[str, int, int]] = field(default_factory=dict)
    """Where each entering input comes from: a line's name, the position in it, and a further sign."""


class Recirculation:
    """The lines for rows of multipliers. They can be built only if `possible`, which depends on the taps."""

    def __init__(
        self, schedule: Schedule, rows: Mapping[str, Row], units: Mapping[str, Sequence[Unit]]
    ) -> None:
        self._schedule, self._units = schedule, units
        self._lines: dict[str, _Line] = {}
        self.possible = True
        for prefix, row in rows.items():
            assert isinstance(row, StridedRow)
            apart, top = row.stride // len(schedule.takes) * schedule.steps, len(units[prefix]) - 1
            forward = _Line(f"{prefix}operand", {cell: cell * (apart - 1) for cell in range(top + 1)})
            paired = (cell for cell, unit in enumerate(units[prefix]) if any(unit.signs()))
            mirrored = _Line(f"{prefix}mirror", {cell: (top - cell) * (apart + 1) for cell in paired})
            for line, feeds in ((forward, [forward]), (mirrored, [forward, mirrored])):
                self._lines[line.name] = line
                self._trace(line, units[prefix], line is mirrored)
                line.sources = dict(self._last_seen(line, feeds))

    def _trace(self, line: _Line, units: Sequence[Unit], mirrored: bool) -> None:
        """Follow each sample that a cell needs back to the head of the line."""
        schedule = self._schedule
        for cell, position in line.cells.items():
            signs = units[cell].signs()
            for step, age in enumerate(units[cell].ages(mirrored)):
                periods, entry = divmod(step - position, schedule.steps)
                if age is Blank.ZERO:
                    line.blanks.add(entry)
                elif age is not None:
                    index = schedule.inputs_by(step) - 1 - age - periods * len(schedule.takes)
                    wanted = index, -1 if mirrored and signs[step] == -1 else 1
                    agrees = line.entering.setdefault(entry, wanted) == wanted
                    self.possible &= agrees and index < schedule.inputs_by(entry)
        line.blanks -= line.entering.keys()

    def _last_seen(self, line: _Line, feeds: Sequence[_Line]) -> Iterator[tuple[int, tuple[str, int, int]]]:
        """Yield each step's source: the feed that last had the sample, or the history, whose −1 is the input."""
        steps, inputs = self._schedule.steps, len(self._schedule.takes)
        passes: dict[int, list[tuple[int, str, int]]] = defaultdict(list)  # of the inputs of period 0
        for feed in feeds:
            for step, (index, sign) in feed.entering.items():
                passes[index % inputs].append((step - index // inputs * steps, feed.name, sign))
        for each in passes.values():
            each.sort()
        for step, (index, sign) in line.entering.items():
            now, earlier = step - index // inputs * steps, passes[index % inputs]
            if place := bisect_left(earlier, (now,)):
                then, name, had = earlier[place - 1]
                yield step, (name, now - 1 - then, sign * had)
            else:
                yield step, ("history", self._schedule.inputs_by(step - 1) - 1 - index, sign)

    def operands(self, sequencer: Sequencer) -> dict[str, list[Operands]]:
        """Build the lines, and return the operands of each row by the prefix of its names."""
        pipe, (sample,), span = sequencer.pipe, sequencer.samples, sequencer.request.sample_span
        read: dict[str, set[int]] = defaultdict(set)
        for line in self._lines.values():
            read[line.name] |= {0, *line.cells.values()}
            for name, position, _ in line.sources.values():
                read[name].add(position)
        history = DelayLines(pipe, sequencer.take, "inputs")
        built = {"history": history.line("history", sample, span, read["history"] - {-1}, HISTORY)}
        built["history"][-1] = sample
        lines = DelayLines(pipe, sequencer.valid)
        for name, line in self._lines.items():
            if line.cells:
                within = hull(*(scaled(span, sign) for _, sign in line.entering.values()))
                text = _MIRRORED if name.endswith("mirror") else _FORWARD
                built[name] = lines.line(name, 0, within, read[name], text)
                built[name][0].driver = sequencer.multiplexer(self._heads(sequencer, line, built), 1)
        return {
            prefix: [self._of_cell(sequencer, prefix, cell, unit, built) for cell, unit in enumerate(units)]
            for prefix, units in self._units.items()
        }

    def _heads(
        self, sequencer: Sequencer, line: _Line, built: Mapping[str, Mapping[int, Signal]]
    ) -> list[Operand | None]:
        """Return what enters on each step. The input register is undefined between inputs, so it never fills in."""
        heads: dict[int, Operand] = dict.fromkeys(line.blanks, 0)
        defined: Operand = 0
        for step, (name, position, sign) in line.sources.items():
            source = built[name][position]
            if sign < 0:
                with sequencer.pipe.under(_NEGATIVES):
                    source = sequencer.pipe.wire(
                        f"minus_{source.name}", Sum((), (source,)), built[line.name][0].span
                    )
            heads[step], defined = source, defined if position < 0 else source
        return [heads.get(step, defined) for step in range(self._schedule.steps)]

    def _of_cell(
        self,
        sequencer: Sequencer,
        prefix: str,
        cell: int,
        unit: Unit,
        built: Mapping[str, Mapping[int, Signal]],
    ) -> Operands:
        forward, mirrored = self._lines[f"{prefix}operand"], self._lines[f"{prefix}mirror"]
        sample = built[forward.name][forward.cells[cell]]
        if (position := mirrored.cells.get(cell)) is None:
            return Operands(sample)
        marks = [
            None if age is None or (step - position) % unit.steps in mirrored.blanks else age is Blank.ZERO
            for step, age in enumerate(unit.ages(mirrored=True))
        ]
        alone: Logic = any(marks) and sequencer.strobe_on("unpaired", marks)
        return Operands(sample, built[mirrored.name][position], alone=alone)
