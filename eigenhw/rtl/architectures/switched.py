"""Built-in sets of taps, one of which is chosen with each input.

    tdest ──► tap ROMs ──┐
    delay line ──► ± ──► × ──► adder tree ──► accumulator ──► y

All sets run on the same multipliers and the same past inputs. Cost: that of one set, counting only the zeros
and the symmetry that all share; a ROM for each multiplier; and for a decimator a queue of inputs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from eigenhw.rtl.blocks.accumulation import RowSums, named_rows
from eigenhw.rtl.blocks.allocation import Allocation, Unit, arrangements
from eigenhw.rtl.blocks.direct_row import DirectRow
from eigenhw.rtl.blocks.operands import read_operands
from eigenhw.rtl.blocks.products import tap_span, taps_by_step
from eigenhw.rtl.blocks.schedule import Schedule
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.ir.graph import Concat, Section, Signal, Table
from eigenhw.stages.symmetry import tap_values

_TAPS = Section("Taps", "The tap set and the step choose each multiplier's tap.")
_BRANCHES = Section(
    "Branches", "Each takes the whole period after its input, and then waits here for its turn."
)


def switched_arrangements(schedule: Schedule) -> Iterator[Allocation]:
    """Those in which no work on an output comes before the inputs that it waits for are in."""
    yield from (
        option
        for option in arrangements(schedule)
        if all(len(row.dots) == len(schedule.outputs) for row in option.rows)
    )
    if len(schedule.takes) == 1 and len(schedule.outputs) > 1:
        late = replace(
            schedule,
            outputs=tuple(replace(output, due=schedule.intervals - 1) for output in schedule.outputs),
        )
        for option in arrangements(late):
            if all(len(row.dots) == 1 for row in option.rows):
                yield replace(option, schedule=schedule)


def needs_queue(allocation: Allocation) -> bool:
    """Whether some output's products begin before its newest input is taken."""
    schedule = allocation.schedule
    decimates = len(schedule.takes) > len(schedule.outputs)
    return decimates and any(row.run(schedule.slots) > schedule.slots for row in allocation.rows)


def build_switched(shell: Shell, allocation: Allocation) -> list[Signal | None]:
    sums, schedule, rows = RowSums(shell), shell.schedule, named_rows(allocation)
    units = {prefix: row.units(schedule, None) for prefix, row in rows.items()}
    for prefix, operands in read_operands(shell, units).items():
        direct = DirectRow(shell, prefix, operands, tap_span(shell, units[prefix]))
        direct.finish(sums, rows[prefix], units[prefix], _taps(shell, prefix, direct, units[prefix]))
    if all(len(row.dots) == len(schedule.outputs) for row in rows.values()):
        return sums.totals()
    done = shell.sequencer.strobe_on("done", [step == schedule.steps - 1 for step in range(schedule.steps)])
    totals = sums.totals([replace(output, due=schedule.intervals - 1) for output in schedule.outputs])
    shell.pipe.section, held = _BRANCHES, list[Signal | None]()
    for output, total in zip(schedule.outputs, totals, strict=True):
        branch = total and shell.pipe.hold(f"phase{output.phase}", total, total.limits, done, total.cycle)
        if branch:
            branch.cycle += schedule.steps - schedule.slots
        held.append(branch)
    return held


def _taps(shell: Shell, prefix: str, row: DirectRow, units: Sequence[Unit]) -> list[Signal]:
    pipe, sets = shell.pipe, len(shell.fixed.tap_sets)
    counter, joint = taps_by_step(shell, units, row.cycle - 1)
    pipe.section = _TAPS
    index, counts = pipe.at(shell.tap_set, row.cycle - 1), 2**counter.width if counter else 1
    if counter:
        index = pipe.wire(f"{prefix}set_and_step", Concat((index, counter)), (0, sets * counts - 1))
    padded = ([tap_values(tap, sets) for tap in (*own, *[0] * (counts - len(own)))] for own in joint)
    taps = [tuple(values[number] for number in range(sets) for values in own) for own in padded]
    if row.cells:
        return row.cells.built_in(taps, index)
    return [
        pipe.register(f"{prefix}tap_{n}", Table(index, own), (min(own), max(own)))
        for n, own in enumerate(taps)
    ]
