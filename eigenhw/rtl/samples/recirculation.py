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
from dataclasses import dataclass, field

from eigenhw.rtl.blocks.operands import Operands
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.ir.graph import Operand, Section, Signal, Sum, hull, scaled
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.rtl.samples.delay_line import HISTORY, DelayLines
from eigenhw.rtl.scheduling.allocation import Blank, Row, StridedRow, Unit
from eigenhw.rtl.scheduling.schedule import Schedule

_Registers = Mapping[str, Mapping[int, Signal]]
"""The registers of each line by position. Position −1 of the history is the input register."""

_FORWARD = (
    "The samples for the tap cells, moving on every step. Each cell needs those of the cell below, a fixed "
    "number of steps later. The first register takes each sample from wherever it was last seen."
)
_MIRRORED = "The same for the mirrored samples, which enter at the top cell and flow down."
_NEGATIVES = Section("Negated samples", "Signs change on the way in, so that every pre-adder adds.")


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

    def __init__(self, schedule: Schedule, rows: Mapping[str, Row], units: Mapping[str, list[Unit]]) -> None:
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
        """Yield each step's source: the feed that last had the sample, or else the history."""
        steps, inputs = self._schedule.steps, len(self._schedule.takes)
        passes: dict[int, list[tuple[int, str, int]]] = defaultdict(list)  # These count from period 0.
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
        past = {-1: sample, **history.line("history", sample, span, read["history"] - {-1}, HISTORY)}
        built, lines = {"history": past}, DelayLines(pipe, sequencer.valid)
        for name, line in self._lines.items():
            if line.cells:
                within = hull(*(scaled(span, sign) for _, sign in line.entering.values()))
                text = _MIRRORED if name.endswith("mirror") else _FORWARD
                built[name] = lines.line(name, 0, within, read[name], text)
                built[name][0].driver = sequencer.multiplexer(self._heads(pipe, line, built), 1)
        return {prefix: list(self._cells(sequencer, prefix, built)) for prefix in self._units}

    def _heads(self, pipe: Pipeline, line: _Line, built: _Registers) -> list[Operand]:
        """Return what enters on each step. Spare steps avoid the input register, which may be undefined."""
        heads: dict[int, Operand] = dict.fromkeys(line.blanks, 0)
        defined: Operand = 0
        for step, (name, position, sign) in line.sources.items():
            source = built[name][position]
            if sign < 0:
                with pipe.under(_NEGATIVES):
                    source = pipe.wire(f"minus_{source.name}", Sum((), (source,)), built[line.name][0].span)
            heads[step], defined = source, defined if position < 0 else source
        return [heads.get(step, defined) for step in range(self._schedule.steps)]

    def _cells(self, sequencer: Sequencer, prefix: str, built: _Registers) -> Iterator[Operands]:
        forward, mirrored = self._lines[f"{prefix}operand"], self._lines[f"{prefix}mirror"]
        for cell, unit in enumerate(self._units[prefix]):
            sample = built[forward.name][forward.cells[cell]]
            if (position := mirrored.cells.get(cell)) is None:
                yield Operands(sample)
                continue
            blank = {(entry + position) % unit.steps for entry in mirrored.blanks}
            ages = enumerate(unit.ages(mirrored=True))
            marks = [None if age is None or step in blank else age is Blank.ZERO for step, age in ages]
            alone = any(marks) and sequencer.strobe_on("unpaired", marks)
            yield Operands(sample, built[mirrored.name][position], alone=alone)
