"""The reducer, which sums products: by a chain or a tree within a step, and by an accumulator over steps.

    products ──► chain of sums, or tree ──► + ──► z⁻¹ ─┬─► exact sum
                                            └──────────┘

The accumulator begins again on the first step of each output.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from eigenhw.rtl.blocks.adders import Adders, Term, combine, without
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import Operand, Product, Section, Signal, Span, Sum, added, hull, select
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.rtl.scheduling.allocation import Row, Unit
from eigenhw.rtl.scheduling.schedule import Output
from eigenhw.rtl.scheduling.symbols import TapSymbols

_CHAIN = Section(
    "Sums",
    "Each register adds a product to the one before it, so each product works one step ahead of the next.",
)
SUMS = Section("Sums")
_ACCUMULATOR = Section("Accumulator")
_TOTAL = Section("The exact sum")


def chain_spans(symbols: TapSymbols, places: Sequence[Sequence[Unit]], sample: Span) -> list[Span]:
    """Return the range of the sum at each place of a chain that has the products of these units."""
    carried, spans = [(0, 0)] * places[0][0].steps, []
    for units in reversed(places):
        by_step = ([unit.work[step] for unit in units if step in unit.work] for step in range(len(carried)))
        own = [symbols.sum_span(products, sample) for products in by_step]
        carried = [added(span, carried[step - 1]) for step, span in enumerate(own)]
        spans.append(hull(*carried))
    return spans[::-1]


def sum_chain(
    pipe: Pipeline,
    name: str,
    terms: Sequence[Term | None],
    strobe: Signal,
    spans: Sequence[Span] = (),
    notes: Sequence[str] = (),
) -> Term:
    """Return the sum over k of terms[k] as it was k strobes ago. `spans` bound the sum at each place."""
    cycle = max(term.signal.cycle for term in terms if term)
    carried: list[Term] = []
    for place, term in reversed(list(enumerate(terms))):
        if term:
            carried.append(Term(pipe.at(term.signal, cycle), term.shift, term.sign))
        total, shift = combine(*carried)
        span = spans[place] if spans else added(*(part.span for part in carried))
        register = pipe.state(f"{name}_{place}", without(span, shift), strobe, cycle)
        register.driver, register.note = total, notes[place] if notes else ""
        carried = [Term(register, shift)]
    return carried[0]


def cascade(steps: Steps, prefix: str, terms: Sequence[Term], places: Sequence[Sequence[Unit]]) -> Term:
    """Return the sum over k of terms[k] as it was k steps ago, which is the work of the units places[k]."""
    steps.pipe.section, spans = _CHAIN, chain_spans(steps.request.symbols, places, steps.request.sample_span)
    return sum_chain(steps.pipe, f"{prefix}sum", terms, steps.valid, spans) if terms[1:] else terms[0]


def accumulate(
    steps: Steps, name: str, part: Signal, span: Span, first: Signal, start: Operand = 0
) -> Signal:
    """Return the running sum of `part`, which begins again from `start` on the strobe `first`."""
    pipe = steps.pipe
    pipe.section = _ACCUMULATOR
    total, restart = pipe.state(name, span, steps.valid, part.cycle), pipe.at(first, part.cycle)
    if start or isinstance(part.driver, Product):
        note = "the multiplexer comes before the adder, as in a DSP block"
        so_far = pipe.wire(f"{name}_so_far", select((restart, start), otherwise=total), span, note)
        total.driver = Sum((so_far, part))
    else:
        total.driver = select((restart, part), otherwise=Sum((total, part)))
    return total


def output_sums(
    sequencer: Sequencer, rows: Mapping[str, Row], terms: Mapping[str, Term], sample: Span | None = None
) -> dict[Output, Signal]:
    """Return each output's exact sum, from the term that each row gives on each step.

    The outputs of one row get the same signal, and an output without products gets none.
    """
    pipe, schedule, symbols = sequencer.pipe, sequencer.schedule, sequencer.request.symbols
    parts: dict[Output, list[tuple[str, Row, Term]]] = defaultdict(list)
    sample = sample or sequencer.request.sample_span
    for prefix, row in rows.items():
        term = terms[prefix]
        if row.run(schedule.slots) > 1:
            starts = {(dot.output.due + 1 - dot.intervals) % schedule.intervals for dot in row.dots}
            first = sequencer.strobe_at(f"{prefix}first", {start * schedule.slots for start in starts})
            span = hull(*(symbols.sum_span(dot.products, sample) for dot in row.dots))
            within = without(span, term.shift, term.sign)
            total = accumulate(sequencer, f"{prefix}accumulator", term.signal, within, first)
            term = Term(total, term.shift, term.sign)
        parts[row.dots[0].output].append((prefix, row, term))

    pipe.section, adders, sums = _TOTAL, Adders(pipe), dict[Output, Signal]()
    for (prefix, row, term), *others in parts.values():
        extra = [product for _, other, _ in others for product in other.products]
        span = hull(*(symbols.sum_span([*dot.products, *extra], sample) for dot in row.dots))
        total = adders.sum(f"{prefix}total", [term, *(other for _, _, other in others)])
        span = max(span[0], total.limits[0]), min(span[1], total.limits[1])
        exact = total if total.span == span else pipe.wire(f"{prefix}exact", total, span)
        sums |= {dot.output: exact for dot in row.dots}
    return sums
