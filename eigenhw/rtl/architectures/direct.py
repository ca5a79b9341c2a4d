"""The direct form, for taps that change between two outputs: tap sets, reloaded taps, or both.

    tdest, reload port ──► tap source ──┐
                  delay line ──► ± ──► × ──► adder tree ──► accumulator ──► y

All multipliers of a row work on the same output, and a tree sums their products. A cascade would hold partial
sums that were made ahead of time with the taps of before. Each frame of a wide output transfer has its own row.

Multipliers: ceil(Q / S) for Q products in S steps, using only the zeros and the symmetry that every set has.
With tap sets on a wide stream S is 1, since each frame's set comes only with its newest input.
Storage: one sample for each tap, and the taps. A decimator with tap sets also has a queue of inputs.
Latency: a few clocks, and one for each layer of the tree.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from eigenhw.rtl.architectures.systolic import Rows
from eigenhw.rtl.blocks.circuit import Circuit, WideForm, Workload
from eigenhw.rtl.blocks.dsp_row import factor_cycle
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

_BRANCHES = Section(
    "Branches", "Each takes the whole period after its input, and then waits here until it is due."
)


def build_direct(request: Request) -> Iterator[Circuit]:
    name = "reloadable" if request.options.reload else "switched"
    if not request.is_wide:
        choices = list(direct_allocations(Schedule.of(request)))
        if request.options.reload_symmetric and request.stage.rate.outputs == 1:
            choices.reverse()  # Folding then wins a tie, since it also halves the words in each RAM.
        for sequencer, allocation, totals in direct_rows(request, choices):
            yield sequencer.finish([sequencer.commutate(totals)], name, Workload.of(allocation))
        return
    schedules = Schedule.of_frames(request)
    sequencer = Sequencer(request, schedules[0])
    rows = {
        f"y{n}_": Row.shared(each, ahead=request.stage.set_count == 1) for n, each in enumerate(schedules)
    }
    sums = _sums(sequencer, {prefix: row for prefix, row in rows.items() if row.products})
    yield sequencer.finish([sums.get(each.outputs[0]) for each in schedules], f"parallel_{name}", WideForm())


def direct_allocations(schedule: Schedule) -> Iterator[Allocation]:
    """Yield the allocations in which all rows start on an output together.

    Either all outputs share a row, or each branch of an interpolator has its own for the period after an input.
    """
    for choice in allocations(schedule):
        if all(len(row.dots) == len(schedule.outputs) for row in choice.rows):
            yield choice
    if len(schedule.takes) == 1 and len(schedule.outputs) > 1:
        for choice in allocations(_due_last(schedule)):
            if all(len(row.dots) == 1 for row in choice.rows):
                yield replace(choice, schedule=schedule)


def _due_last(schedule: Schedule) -> Schedule:
    return replace(
        schedule, outputs=tuple(replace(each, due=schedule.intervals - 1) for each in schedule.outputs)
    )


def direct_rows(request: Request, choices: Sequence[Allocation]) -> Iterator[Rows]:
    """Build the best choice, for one frame in a transfer."""
    allocation = fewest_multipliers(choices, request.clocks)
    schedule, rows = allocation.schedule, allocation.named_rows()
    works_ahead = schedule.decimates and any(
        row.run(schedule.slots) > schedule.slots for row in rows.values()
    )
    sequencer = Sequencer(request, schedule, queued=works_ahead and request.stage.set_count > 1)
    pipe, sums = sequencer.pipe, _sums(sequencer, rows)
    if any(len(row.dots) < len(schedule.outputs) for row in rows.values()):
        done = sequencer.strobe_on("done", [step == schedule.steps - 1 for step in range(schedule.steps)])
        pipe.section, late, sums = _BRANCHES, sums, {}
        for output, due_last in zip(schedule.outputs, _due_last(schedule).outputs, strict=True):
            if total := late.get(due_last):
                sums[output] = pipe.hold(f"phase{output.phase}", total, total.limits, done, total.cycle)
                sums[output].cycle += schedule.steps - schedule.slots
    yield sequencer, allocation, [sums.get(output) for output in schedule.outputs]


def _sums(sequencer: Sequencer, rows: Mapping[str, Row]) -> dict[Output, Signal]:
    request, terms = sequencer.request, {}
    units = {prefix: row.units(sequencer.schedule, None) for prefix, row in rows.items()}
    operands, sets = SampleStore(sequencer).operands(units), _tap_sets(sequencer, rows)
    source, earliest = TapSource(sequencer, [unit for row in units.values() for unit in row]), 0
    if request.options.reload:
        cycles = (factor_cycle(sequencer.pipe, cells) for cells in operands.values())
        earliest = max([source.earliest(list(sets.values())), *cycles])
    # A wide stage with tap sets has the most multipliers, and gains the most if each is as narrow as can be.
    loop = not request.in_logic and (request.options.reload or not request.is_wide)
    for prefix, cells in operands.items():
        multipliers = Multipliers(sequencer, prefix, units[prefix], cells, loop)
        multipliers.use_taps(source, [sets.get(prefix)] * len(cells), earliest)
        terms[prefix] = multipliers.tree()
    return output_sums(sequencer, rows, terms)


def _tap_sets(sequencer: Sequencer, rows: Mapping[str, Row]) -> dict[str, Signal]:
    """Return, for each row, the tap set that came with the newest input of the output that it works on."""
    schedule, sets = sequencer.schedule, sequencer.tap_sets
    if not sets:
        return {}
    frames = schedule.frames_in // len(sets)  # This many frames share one TDEST.
    ages = {
        prefix: {dot.output.due: dot.output.age // frames for dot in row.dots} for prefix, row in rows.items()
    }
    if not any(age for by_step in ages.values() for age in by_step.values()):
        return dict.fromkeys(rows, sets[-1])
    history = History(sequencer.pipe, sets, sequencer.take, registered=len(schedule.takes) < schedule.steps)
    return {
        prefix: sequencer.choose(
            f"{prefix}set",
            [history[own[n]] if n in own else None for n in range(schedule.steps)],
            history.cycle,
        )
        for prefix, own in ages.items()
    }
