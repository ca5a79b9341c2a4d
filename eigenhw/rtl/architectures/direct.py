"""The direct form, for taps that change between two outputs: tap sets, reloaded taps, or both.

    tdest, reload port ──► tap source ──┐
                  delay line ──► ± ──► × ──► adder tree ──► accumulator ──► y

All multipliers of a row work on the same output, and a tree sums their products. A cascade would hold partial
sums that were made ahead of time with the taps of before. Each frame of a wide transfer has its own row.

Multipliers: ceil(Q / S) for Q products in S steps, using only the zeros and the symmetry that every set has.
With tap sets on a wide stream S is 1, since each frame's set comes only with its newest input.
Storage: one sample for each tap, and the taps. A decimator with tap sets also has a queue of inputs.
Latency: a few clocks, and one for each layer of the tree.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from eigenhw.rtl.architectures.systolic import Rows
from eigenhw.rtl.blocks.circuit import Circuit, WideForm, Workload
from eigenhw.rtl.blocks.dsp_row import DspRow, factor_cycle
from eigenhw.rtl.blocks.multipliers import Multipliers
from eigenhw.rtl.blocks.reducer import output_sums
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.tap_source import TapSource
from eigenhw.rtl.ir.graph import Section, Signal
from eigenhw.rtl.samples.history import History
from eigenhw.rtl.samples.store import SampleStore
from eigenhw.rtl.scheduling.allocation import Allocation, Row, allocations, fewest_multipliers
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Output, Schedule

_BRANCHES = Section("Branches", "Each takes the whole period after its input, and waits until it is due.")


def build_direct(request: Request) -> Iterator[Circuit]:
    name = "reloadable" if request.options.reload else "switched"
    if not request.is_wide:
        choices = list(direct_allocations(Schedule.of(request)))
        if request.options.reload_symmetric and request.stage.rate.outputs == 1:
            choices.reverse()  # Folding then wins a tie, since it also halves the words in each RAM.
        for sequencer, allocation, sums in direct_rows(request, choices):
            yield sequencer.finish([sequencer.commutate(sums)], name, Workload.of(allocation))
        return
    schedules = Schedule.of_frames(request)
    sequencer = Sequencer(request, schedules[0])
    rows = [Row.shared(schedule, ahead=request.stage.set_count == 1) for schedule in schedules]
    sums = _sums(sequencer, {f"y{frame}_": row for frame, row in enumerate(rows) if row.products})
    yield sequencer.finish([sums.get(each.outputs[0]) for each in schedules], f"parallel_{name}", WideForm())


def direct_allocations(schedule: Schedule) -> Iterator[Allocation]:
    """Yield the allocations in which all rows start on an output together.

    Either all outputs share a row, or each branch of an interpolator has its own for a whole period.
    """
    for choice in allocations(schedule):
        if all(len(row.dots) == len(schedule.outputs) for row in choice.rows):
            yield choice
    if len(schedule.takes) == 1 and len(schedule.outputs) > 1:
        late = tuple(replace(output, due=schedule.intervals - 1) for output in schedule.outputs)
        for choice in allocations(replace(schedule, outputs=late)):
            if all(len(row.dots) == 1 for row in choice.rows):
                yield replace(choice, schedule=schedule)


def direct_rows(request: Request, choices: Sequence[Allocation]) -> Iterator[Rows]:
    """Build the best choice, for one frame in a transfer."""
    allocation = fewest_multipliers(choices, request.clocks)
    schedule, rows = allocation.schedule, allocation.named_rows()
    works_ahead = any(row.run(schedule.slots) > schedule.slots for row in rows.values())
    queued = schedule.decimates and works_ahead and request.stage.set_count > 1
    sequencer = Sequencer(request, schedule, queued)
    sums = _sums(sequencer, rows)
    if any(len(row.dots) < len(schedule.outputs) for row in rows.values()):
        sequencer.pipe.section, by_phase = _BRANCHES, {output.phase: output for output in schedule.outputs}
        early = {by_phase[late.phase]: (late.due, total, total.limits) for late, total in sums.items()}
        sums = sequencer.keep_until_due(early)
    yield sequencer, allocation, sums


def _sums(sequencer: Sequencer, rows: Mapping[str, Row]) -> dict[Output, Signal]:
    request, units = sequencer.request, {name: rows[name].units(sequencer.schedule, None) for name in rows}
    operands = SampleStore(sequencer).operands(units)
    sets = {prefix: [tap_set] * len(units[prefix]) for prefix, tap_set in _tap_sets(sequencer, rows)}
    source = TapSource(sequencer, units, sets)
    if request.options.reload:
        source.earliest = max(source.earliest, *(factor_cycle(sequencer.pipe, n) for n in operands.values()))
    # Tap sets on a wide stream take the most multipliers, so there each is made as narrow as it can be.
    kind = Multipliers if request.in_logic or (request.is_wide and not request.options.reload) else DspRow
    terms = {prefix: kind(source, prefix, cells).tree() for prefix, cells in operands.items()}
    return output_sums(sequencer, rows, terms)


def _tap_sets(sequencer: Sequencer, rows: Mapping[str, Row]) -> Iterator[tuple[str, Signal]]:
    """Yield, for each row, the tap set that came with the newest input of the output that it works on."""
    if not (sets := sequencer.tap_sets):
        return
    schedule, frames = sequencer.schedule, sequencer.schedule.frames_in // len(sets)
    history = History(sequencer.pipe, sets, sequencer.take, registered=len(schedule.takes) < schedule.steps)
    for prefix, row in rows.items():
        ages = {dot.output.due: dot.output.age // frames for dot in row.dots}
        by_step = (history[ages[step]] if step in ages else None for step in range(schedule.steps))
        is_newest = not any(ages.values())
        yield prefix, sets[-1] if is_newest else sequencer.choose(f"{prefix}set", [*by_step], history.cycle)
