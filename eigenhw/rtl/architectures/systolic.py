"""A systolic row of multipliers, parallel or time-shared, at one rate or polyphase.

    delay line ──► x[age] ─► ± ─► × ◄─ tap or ROM
               └─► x[mirror] ┘    ▼
               … ──► z⁻¹ ───────► + ─► z⁻¹ ──► … ──► accumulator ──► y

Operands, pre-adder, product and sum are each registered, as in a DSP block, and the sums form its cascade.
The chain ends at the newest sample, so a result needs no later input to push it out.

Multipliers: ceil(Q / S) for Q products in S steps. Zero taps need none. Nor does a power of two that has a
multiplier to itself, if it is the last of the row or such taps are half of it; a few would break the cascade.
Storage: one sample for each tap, or up to twice that with symmetry.
Latency: a few clocks, whatever the length.
"""

from collections.abc import Iterator, Sequence

from eigenhw.rtl.blocks.circuit import Circuit, Workload
from eigenhw.rtl.blocks.dsp_row import DspRow
from eigenhw.rtl.blocks.multipliers import Multipliers
from eigenhw.rtl.blocks.reducer import output_sums
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.tap_source import TapSource
from eigenhw.rtl.ir.graph import Signal
from eigenhw.rtl.samples.recirculation import Recirculation
from eigenhw.rtl.samples.store import SampleStore
from eigenhw.rtl.scheduling.allocation import Allocation, allocations, fewest_multipliers, strided
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Output, Schedule

_SHIFT_SHARE = 1 / 2  # From this share of shifts on, the blocks saved are worth breaking the cascade.

Rows = tuple[Sequencer, Allocation, dict[Output, Signal]]
"""A stage that is built as far as the exact sum of each of its outputs."""


def build_systolic(request: Request) -> Iterator[Circuit]:
    choices = list(allocations(Schedule.of(request), split=not request.in_logic))
    for sequencer, allocation, sums in systolic_rows(request, choices):
        schedule = allocation.schedule
        if not request.in_logic or schedule.steps > 1:
            name = "time_shared" if schedule.slots > 1 else "polyphase" if schedule.steps > 1 else "systolic"
            yield sequencer.finish([sequencer.commutate(sums)], name, Workload.of(allocation))


def systolic_rows(request: Request, choices: Sequence[Allocation]) -> Iterator[Rows]:
    """Build the best choice, and again with recirculating lines if those need no more multipliers."""
    clocks = request.clocks
    best = fewest_multipliers(choices, clocks)
    yield from _build(request, best, recirculate=False)
    if best.schedule.steps > 1 and not request.in_logic:
        regular = fewest_multipliers((strided(choice, clocks) for choice in choices), clocks)
        if regular.multipliers(clocks) <= best.multipliers(clocks):
            yield from _build(request, regular, recirculate=True)


def _build(request: Request, allocation: Allocation, recirculate: bool) -> Iterator[Rows]:
    schedule, rows = allocation.schedule, allocation.named_rows()
    units = {prefix: row.units(schedule, 1) for prefix, row in rows.items()}
    lines = Recirculation(schedule, rows, units) if recirculate else None
    if lines and not lines.possible:
        return
    sequencer, terms = Sequencer(request, schedule), {}
    operands = lines.operands(sequencer) if lines else SampleStore(sequencer).operands(units)
    for prefix, cells in operands.items():
        shifts = sum(unit.only_shifts for unit in units[prefix])
        kind = Multipliers if request.in_logic or shifts >= _SHIFT_SHARE * len(cells) else DspRow
        terms[prefix] = kind(TapSource(sequencer, units), prefix, cells).cascade()
    yield sequencer, allocation, output_sums(sequencer, rows, terms)
