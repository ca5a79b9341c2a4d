"""Distributed arithmetic: sums of products read from tables, for symbols of a few bits.

    step, symbols ──► table ──┐
                 … ─► z⁻¹ ──► + ─► z⁻¹ ──► … ──► y

The schedule is that of the systolic form, but a table indexed by the step and by one or more symbols holds
the sum of their products ready-made. The tables are addressed by whole symbols rather than by one bit of each
sample, so there is no shift-accumulate.

Multipliers: none. Storage: a table and a sum for each group of symbols in a polyphase branch, whatever the
interpolation. Latency: a few clocks, whatever the length.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from eigenhw.core.wording import counted
from eigenhw.rtl.blocks.adders import Term
from eigenhw.rtl.blocks.circuit import Circuit, LogicForm
from eigenhw.rtl.blocks.reducer import cascade, output_sums
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.ir.graph import Concat, Section, Signal, Table
from eigenhw.rtl.samples.store import SampleStore
from eigenhw.rtl.scheduling.allocation import Unit, allocations, fewest_multipliers
from eigenhw.rtl.scheduling.request import NARROW_BITS, Request
from eigenhw.rtl.scheduling.schedule import Schedule

_TABLE_WORDS = 1024  # Larger tables are not tried, since they are slow to build and outgrow the other forms.
_TABLES = Section("Product tables", "Each gives the sum of its symbols times the taps of this step.")


def build_distributed_arithmetic(request: Request) -> Iterator[Circuit]:
    """Yield a circuit for each number of symbols that one table can serve."""
    bits = request.stage.input.bits
    for group in range(1, NARROW_BITS // bits + 1):
        allocation = fewest_multipliers(allocations(Schedule.of(request), fold=False), request.clocks)
        schedule, rows = allocation.schedule, allocation.named_rows()
        if schedule.steps << group * bits > _TABLE_WORDS:
            return
        sequencer, terms = Sequencer(request, schedule), {}
        units = {prefix: row.units(schedule, group) for prefix, row in rows.items()}
        for prefix, cells in SampleStore(sequencer).operands(units).items():
            own, symbols = units[prefix], [cell.sample for cell in cells]
            places = [slice(start, start + group) for start in range(0, len(own), group)]
            name = f"{prefix}product"
            tables = [_table(sequencer, f"{name}_{n}", symbols[at], own[at]) for n, at in enumerate(places)]
            terms[prefix] = cascade(sequencer, prefix, tables, [own[at] for at in places])
        method = LogicForm(f"tables hold the products of {counted(group, 'symbol')} each")
        yield sequencer.finish([sequencer.commutate(output_sums(sequencer, rows, terms))], "lookup", method)


def _table(sequencer: Sequencer, name: str, symbols: Sequence[Signal], units: Sequence[Unit]) -> Term:
    pipe, within = sequencer.pipe, sequencer.request.stage.input
    columns = zip(*(unit.taps() for unit in units), strict=True)
    rows = [None if taps[0] is None else tuple(tap or 0 for tap in taps) for taps in columns]
    counter, taps_by_count = sequencer.index(rows, symbols[0].cycle)
    codes = [*range(within.max_code + 1), *range(within.min_code, 0)]  # These are in the order of their bits.
    values = [
        sum(tap * code for tap, code in zip(taps or (), pattern, strict=False))
        for taps in taps_by_count
        for pattern in product(codes, repeat=len(symbols))
    ]
    pipe.section = _TABLES
    parts = (counter, *symbols) if counter else (*symbols,)
    index = pipe.wire(f"{name}_index", Concat(parts), (0, len(values) - 1))
    shift = min((value & -value).bit_length() - 1 for value in values if value)
    table = Table(index, tuple(value >> shift for value in values))
    return Term(pipe.register(name, table, (min(table.values), max(table.values))), shift)
