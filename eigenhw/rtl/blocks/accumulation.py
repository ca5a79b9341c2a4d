"""What the scheduled architectures share: the ranges of a row's products, and their sum."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from eigenhw.rtl.blocks.adders import Adders, Term, without
from eigenhw.rtl.blocks.allocation import Allocation, Row, Unit
from eigenhw.rtl.blocks.schedule import Output
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.blocks.structural_adders import sum_chain
from eigenhw.rtl.ir.graph import Product, Section, Signal, Span, Sum, added, hull, scaled, select
from eigenhw.stages.symmetry import TapProduct, tap_values

_CHAIN = Section(
    "Sums",
    "Each register adds a product to the one before it, so each product works one step ahead of the next.",
)
_TREE = Section("Sums")
_ACCUMULATOR = Section("Accumulator")
_TOTAL = Section("The exact sum")


def named_rows(allocation: Allocation) -> dict[str, Row]:
    """Each row, by the prefix of its signals' names."""
    rows: dict[str, Row] = {}
    several = len({row.dots[0].output for row in allocation.rows}) > 1
    for row in allocation.rows:
        prefix = f"phase{row.dots[0].output.phase}_" * several
        rows[f"{prefix}centre_" if prefix in rows else prefix] = row
    return rows


class RowSums:
    """Sums each row's products."""

    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        self._terms: dict[Output, list[tuple[str, Term, Row]]] = defaultdict(list)

    def _span_of(self, products: Iterable[TapProduct]) -> Span:
        """The range of their sum, with any one set of taps."""
        fixed, sample = self._shell.fixed, self._shell.sample.limits
        extremes = [fixed.coefficient.min_code, fixed.coefficient.max_code]
        spans = []
        for product in products:
            operand = sample if product.mirror is None else added(sample, scaled(sample, product.sign))
            taps = extremes if self._shell.options.reload else tap_values(product.tap, len(fixed.tap_sets))
            spans.append([scaled(operand, tap) for tap in taps])
        return hull((0, 0), *(added(*of_set) for of_set in zip(*spans, strict=True)))

    def span(self, units: Sequence[Unit]) -> Span:
        """The range of the sum of these units' products."""
        return hull(*self._step_spans(units))

    def _step_spans(self, units: Sequence[Unit]) -> list[Span]:
        return [
            self._span_of(unit.work[step].product for unit in units if step in unit.work)
            for step in range(self._shell.schedule.steps)
        ]

    def product_span(self, units: Sequence[Unit]) -> Span:
        """The range of any one product."""
        return hull(*(self.span([unit]) for unit in units))

    def carried(self, places: Sequence[Sequence[Unit]]) -> list[Span]:
        """The range of the sum at each place of a chain, which has the products of these units."""
        carried, spans = [(0, 0)] * self._shell.schedule.steps, []
        for units in reversed(places):
            carried = [added(own, carried[step - 1]) for step, own in enumerate(self._step_spans(units))]
            spans.append(hull(*carried))
        return spans[::-1]

    def chain(self, prefix: str, row: Row, terms: Sequence[Term], places: Sequence[Sequence[Unit]]) -> None:
        """Sum the terms along a chain; each comes from the units at its place."""
        total = terms[0]
        if len(terms) > 1:
            self._shell.pipe.section = _CHAIN
            valid = self._shell.sequencer.valid
            total = sum_chain(self._shell.pipe, f"{prefix}sum", terms, valid, self.carried(places))
        self.accumulate(prefix, row, total)

    def tree(self, prefix: str, row: Row, terms: Sequence[Term]) -> None:
        self._shell.pipe.section = _TREE
        self.accumulate(prefix, row, Adders(self._shell.pipe).tree(f"{prefix}sum", terms))

    def accumulate(self, prefix: str, row: Row, term: Term) -> None:
        """Take the sum of a row's products on each step."""
        pipe, sequencer, schedule = self._shell.pipe, self._shell.sequencer, self._shell.schedule
        if row.run(schedule.slots) > 1:
            pipe.section = _ACCUMULATOR
            starts = {
                (dot.output.due + 1 - dot.intervals) % schedule.intervals * schedule.slots for dot in row.dots
            }
            first = sequencer.strobe_on(f"{prefix}first", [step in starts for step in range(schedule.steps)])
            span = hull(*(self._span_of(dot.products) for dot in row.dots))
            part, cycle = term.signal, term.signal.cycle
            total = pipe.state(
                f"{prefix}accumulator", without(span, term.shift, term.sign), sequencer.valid, cycle
            )
            restart = pipe.at(first, cycle)
            if isinstance(part.driver, Product):
                note = "the multiplexer comes before the adder, as in a DSP block"
                so_far = pipe.wire(f"{prefix}so_far", select((restart, 0), otherwise=total), total.span, note)
                total.driver = Sum((so_far, part))
            else:
                total.driver = select((restart, part), otherwise=Sum((total, part)))
            term = Term(total, term.shift, term.sign)
        for dot in row.dots:
            self._terms[dot.output].append((prefix, term, row))

    def totals(self, outputs: Sequence[Output] = ()) -> list[Signal | None]:
        """The sum for each output, by default of the schedule. Outputs of one row get the same signal."""
        pipe, adders = self._shell.pipe, Adders(self._shell.pipe)
        pipe.section = _TOTAL
        made: dict[str, Signal] = {}
        for (prefix, term, row), *others in self._terms.values():
            if prefix not in made:
                extra = [product for _, _, other in others for product in other.dots[0].products]
                span = hull(*(self._span_of([*dot.products, *extra]) for dot in row.dots))
                total = adders.tree(f"{prefix}total", [term, *(other for _, other, _ in others)])
                value = adders.value(f"{prefix}total", total)
                made[prefix] = value if value.span == span else pipe.wire(f"{prefix}exact", value, span)
        outputs = outputs or self._shell.schedule.outputs
        return [made[self._terms[output][0][0]] if output in self._terms else None for output in outputs]
