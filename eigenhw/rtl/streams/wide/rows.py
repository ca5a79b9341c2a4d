"""Dot products over the history of a wide stream: each is one lane of output.

In DSP blocks the products are summed along cascades, and a place further down a cascade works one step ahead.
A step brings P samples, so that needs samples at least P older: up to P cascades run side by side, and a tree
adds their ends. A decimator's multipliers also work through the transfers between two outputs. In logic, a
dot product is the folded form's tree of shifts and adds.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from eigenhw.rtl.architectures.folded import folded_sum
from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.mac_row import MacRow, Operands
from eigenhw.rtl.blocks.mcm import odd_part
from eigenhw.rtl.blocks.products import preadded
from eigenhw.rtl.ir.graph import (
    Section,
    Signal,
    Span,
    Sum,
    added,
    bits_for,
    hull,
    scaled,
    select,
    shifted,
)
from eigenhw.rtl.streams.wide.shell import History, WideShell
from eigenhw.stages.symmetry import TapProduct, fold_taps

Work = dict[tuple[int, int], TapProduct]
"""One multiplier's products, by the output that each is for and the steps that it is ahead of that."""

_OPERANDS = Section("Operands", "The samples that each product needs on each step.")
_SUMS = Section("Sums", "Trees that add the ends of the cascades.")


class Rows:
    """Builds dot products and sums of them in one shell."""

    def __init__(self, shell: WideShell) -> None:
        self.shell = shell
        self._histories: dict[tuple[Signal, ...], History] = {}

    def history(self, lanes: Sequence[Signal]) -> History:
        shell, key = self.shell, tuple(lanes)
        if key not in self._histories:
            self._histories[key] = History(shell.pipe, lanes, shell.sequencer.take, shell.rate.interpolates)
        return self._histories[key]

    def dot(self, name: str, lanes: Sequence[Signal], branches: Sequence[Sequence[int]]) -> Signal | None:
        """Σ tap · sample, with the taps by age for each output of the schedule. None stands for zero."""
        if not any(map(any, branches)):
            return None
        shell, history = self.shell, self.history(lanes)
        if not shell.in_logic:
            return _Multipliers(self, name, history, branches).total()
        names = [f"{name}turn{turn}_" if branches[1:] else name for turn in range(len(branches))]
        sums = [
            folded_sum(shell.pipe, prefix, history.__getitem__, taps)
            for prefix, taps in zip(names, branches, strict=True)
        ]
        cycle = max(total.cycle for total in sums if total)
        turns: list[Signal | int | None] = [None] * shell.schedule.steps
        for output, total in zip(shell.schedule.outputs, sums, strict=True):
            turns[output.due] = shell.pipe.at(total, cycle) if total else 0
        return self.in_turn(f"{name}total", turns, cycle)

    def in_turn(self, name: str, operands: Sequence[Signal | int | None], cycle: int) -> Signal:
        """An operand of `cycle` for each step; None stands for any. One for all steps needs no register."""
        sources = {operand for operand in operands if operand is not None}
        signals = [source for source in sources if isinstance(source, Signal)]
        if len(sources) == len(signals) == 1 and signals[0].cycle == cycle:
            return signals[0]
        span = hull((0, 0), *(signal.limits for signal in signals))
        return self.shell.sequencer.choose(name, operands, span, cycle)

    def operands(self, names: str, history: History, products: Mapping[int, TapProduct]) -> Operands:
        """For one multiplier, from its product on each step. `names` has a gap for what each signal is."""
        pipe, steps = self.shell.pipe, self.shell.schedule.steps
        newer, older = (list[Signal | int | None]([None] * steps) for _ in range(2))
        signs = list[int | None]([None] * steps)
        for step, product in products.items():
            newer[step], older[step] = history[product.age], 0
            if product.mirror is not None:
                older[step], signs[step] = history[product.mirror], product.sign
        pipe.section, cycle = _OPERANDS, history.cycle + (steps > 1)
        sample = self.in_turn(names.format("operand"), newer, history.cycle)
        mirror = self.in_turn(names.format("mirror"), older, history.cycle) if any(signs) else None
        sample, mirror = pipe.at(sample, cycle), mirror and pipe.at(mirror, cycle)
        return Operands(sample, mirror, self.shell.sequencer.subtracts(signs))

    def combine(
        self,
        name: str,
        weights: Sequence[int],
        signals: Sequence[Signal | None],
        span: Span | None,
        halved: bool = False,
    ) -> Signal | None:
        """A sum with weights of 0, ±1 and ±2, or half of it, that is known to lie within `span`."""
        pairs = [
            (signal, weight) for signal, weight in zip(signals, weights, strict=True) if signal and weight
        ]
        if not pairs:
            return None
        adders = Adders(self.shell.pipe)
        term = adders.tree(f"{name}_sum", [Term(signal, *odd_part(weight)[1:]) for signal, weight in pairs])
        if halved and term.shift:
            term, halved = Term(term.signal, term.shift - 1, term.sign), False
        total = adders.value(f"{name}_sum", term)
        low, high = (limit >> halved for limit in total.limits)
        within = (max(low, span[0]), min(high, span[1])) if span else (low, high)
        if not halved and bits_for(within) == total.width and (within[0] < 0) == total.signed:
            return total
        return self.shell.pipe.wire(name, shifted(total, -halved), within)


class _Multipliers:
    """One dot product in DSP blocks."""

    def __init__(self, rows: Rows, name: str, history: History, branches: Sequence[Sequence[int]]) -> None:
        self._rows, self._name, self._history = rows, name, history
        self._schedule = schedule = rows.shell.schedule
        self._products = [fold_taps(taps) for taps in branches]
        dues = [output.due for output in schedule.outputs]
        self._windows = [
            due - before for due, before in zip(dues, [dues[-1] - schedule.steps, *dues], strict=False)
        ]
        self._sample = hull(*(lane.limits for lane in history.lanes))

    def _missing(self, output: int, ahead: int) -> int:
        """The samples that are still to come, so many steps before an output is due."""
        schedule, due = self._schedule, self._schedule.outputs[output].due
        return (schedule.inputs_by(due) - schedule.inputs_by(due - ahead)) * len(self._history.lanes)

    def _can_lead(self, work: Work, lead: int) -> bool:
        return all(
            product.age >= self._missing(output, early + lead) for (output, early), product in work.items()
        )

    def _deals(self) -> Iterator[list[Work]]:
        """With ever more multipliers. Those of one place in the cascades take adjacent products together."""
        side, sizes = len(self._history.lanes), zip(self._products, self._windows, strict=True)
        for size in count(max(-(-len(products) // window) for products, window in sizes)):
            units: list[Work] = [{} for _ in range(size)]
            for output, (products, window) in enumerate(zip(self._products, self._windows, strict=True)):
                run = min(window, -(-len(products) // size))
                places = sorted((unit // side, early, unit) for unit in range(size) for early in range(run))
                for (_, early, unit), product in zip(places, products, strict=False):
                    units[unit][output, early] = product
            yield [work for work in units if work]

    def _span(self, products: Sequence[TapProduct]) -> Span:
        taps = (tap for p in products for tap in ((p.tap,) if p.mirror is None else (p.tap, p.sign * p.tap)))
        return added((0, 0), *(scaled(self._sample, tap) for tap in taps))

    def total(self) -> Signal:
        pipe, name = self._rows.shell.pipe, self._name
        units = next(deal for deal in self._deals() if all(self._can_lead(work, 0) for work in deal))
        cascades, ends = list[list[Work]](), list[Term]()
        for index, work in enumerate(units):
            taps = set(self._taps(work, 0))
            if len(taps) == 1 and (power := odd_part(*taps))[0] == 1:
                cell = self._operands(f"{name}{{}}_{index}", work, 0)
                ends.append(Term(preadded(pipe, f"{name}shift{index}_", [cell])[0], *power[1:]))
            elif open_ends := [cascade for cascade in cascades if self._can_lead(work, len(cascade))]:
                max(open_ends, key=len).append(work)
            else:
                cascades.append([work])
        prefixes = (f"{name}c{index}_" if cascades[1:] else name for index in count())
        ends += map(self._cascade, prefixes, cascades)
        pipe.section, adders = _SUMS, Adders(pipe)
        total = adders.value(f"{name}total", adders.tree(f"{name}total", ends))
        span = hull(*map(self._span, self._products))
        if max(self._windows) == 1:
            return self._rows.combine(f"{name}exact", [1], [total], span) or total
        sequencer, schedule = self._rows.shell.sequencer, self._schedule
        starts = {(output.due + 1) % schedule.steps for output in schedule.outputs}
        first = sequencer.strobe_on("first", [step in starts for step in range(schedule.steps)])
        accumulator = pipe.state(f"{name}accumulator", span, sequencer.valid, total.cycle)
        accumulator.driver = select((pipe.at(first, total.cycle), total), otherwise=Sum((accumulator, total)))
        return accumulator

    def _step(self, output: int, ahead: int) -> int:
        return (self._schedule.outputs[output].due - ahead) % self._schedule.steps

    def _taps(self, work: Work, lead: int) -> list[int]:
        taps = {self._step(output, early + lead): product.tap for (output, early), product in work.items()}
        return [taps.get(step, 0) for step in range(self._schedule.steps)]

    def _operands(self, names: str, work: Work, lead: int) -> Operands:
        products = {}
        for (output, early), product in work.items():
            missing = self._missing(output, early + lead)
            mirror = product.mirror and product.mirror - missing
            products[self._step(output, early + lead)] = replace(
                product, age=product.age - missing, mirror=mirror
            )
        return self._rows.operands(names, self._history, products)

    def _cascade(self, prefix: str, units: Sequence[Work]) -> Term:
        shell = self._rows.shell
        cells = [self._operands(f"{prefix}{{}}_{lead}", work, lead) for lead, work in enumerate(units)]
        by_step = list(zip(*(self._taps(work, lead) for lead, work in enumerate(units)), strict=True))
        row = MacRow(shell.pipe, prefix, cells, (min(map(min, by_step)), max(map(max, by_step))))
        counter, entries = shell.sequencer.index(by_step, row.cycle - 1)
        taps = row.built_in(list(zip(*filter(None, entries), strict=True)), counter)
        spans = [hull((0, 0), *(self._span([product]) for product in work.values())) for work in units]
        return Term(row.cascade(taps, hull(*spans), added(*spans), shell.sequencer.valid))
