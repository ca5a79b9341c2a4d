"""A time-shared row for a number of clocks per sample that is not whole, as when 3 channels share 8 clocks.

    x[age] ─► × ─► + ◄─┬─ own sum              Outputs are due every 2, 3, 3, 2, 3, 3 … steps.
                   ▼   └─ sum of the next older multiplier, on the step after an output
                  z⁻¹

An output's k-th newest product is worked out k steps before it is due, by whichever multiplier holds its sum
then. All sums move on by one multiplier whenever an output leaves. So no multiplier is idle while an output
has products left, and Q products at an average of G steps for an output take ceil(Q / G) multipliers.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import count
from math import ceil, floor

from eigenhw.core.wording import counted
from eigenhw.rtl.blocks.accumulation import RowSums
from eigenhw.rtl.blocks.allocation import Operation, Unit
from eigenhw.rtl.blocks.operands import read_operands
from eigenhw.rtl.blocks.products import multiply, preadded
from eigenhw.rtl.blocks.schedule import Schedule
from eigenhw.rtl.blocks.shell import Circuit, Shell
from eigenhw.rtl.ir.graph import Section, Sum, hull, select
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage
from eigenhw.stages.symmetry import fold_taps

_TAPS = Section("Taps", "What each multiplier weighs its operand by, step by step.")
_SUMS = Section(
    "Sums", "Each multiplier has an accumulator. After an output, each takes over the next one's sum."
)


def _most_products(fixed: FirStage) -> int:
    return max(len(fold_taps(output.taps)) for output in Schedule.of(fixed).outputs)


def fractional_multipliers(fixed: FirStage, clocks: Fraction) -> int:
    """For a decimator or an interpolator with so many clocks for each sample on the faster side."""
    return ceil(_most_products(fixed) / (clocks * fixed.rate.inputs))


def fractional_schedule(fixed: FirStage, clocks: Fraction) -> Schedule:
    """The shortest one that is no slower, and needs no more multipliers. An interval is one step."""
    plain, down = Schedule.of(fixed), fixed.rate.inputs
    least = max(Fraction(_most_products(fixed), fractional_multipliers(fixed, clocks) * down), Fraction(1))
    periods = next(n for n in count(1) if ceil(least * plain.intervals * n) <= clocks * plain.intervals * n)
    intervals = plain.intervals * periods
    steps = ceil(least * intervals)
    starts = [floor(Fraction(interval * steps, intervals)) for interval in range(intervals + 1)]
    offsets = range(0, intervals, plain.intervals)
    outputs = (
        replace(output, taken=starts[offset + output.taken], due=starts[offset + output.due + 1] - 1)
        for offset in offsets
        for output in plain.outputs
    )
    return Schedule(
        steps, tuple(starts[offset + take] for offset in offsets for take in plain.takes), tuple(outputs)
    )


def _units(schedule: Schedule) -> list[Unit]:
    dues, steps = {output.due for output in schedule.outputs}, schedule.steps
    works: list[dict[int, Operation]] = [{}]
    for output in schedule.outputs:
        holder = 0
        for early, product in enumerate(fold_taps(output.taps)):
            step = output.due - early
            holder += early > 0 and step % steps in dues
            works += [{}] * (holder == len(works))
            missing = schedule.inputs_by(output.due) - schedule.inputs_by(step)
            works[holder][step % steps] = Operation(output, product, missing)
    return [Unit(work, frozenset(range(steps)) - set(work), steps) for work in works]


def build_fractional(fixed: FirStage, options: RtlOptions, schedule: Schedule) -> Circuit:
    """Its latency counts from the start of the step that completes an output."""
    shell, units = Shell(fixed, options, schedule), _units(schedule)
    pipe, sequencer, spans = shell.pipe, shell.sequencer, RowSums(shell)
    products = []
    for index, factor in enumerate(preadded(pipe, "", read_operands(shell, {"": units})[""])):
        pipe.section = _TAPS
        tap = sequencer.lookup(f"tap_{index}", units[index].taps(), factor.cycle)
        products.append(multiply(shell, f"product_{index}", factor, tap, spans.span([units[index]])).signal)
    pipe.section, cycle = _SUMS, products[0].cycle
    after_output = [
        any(output.due == (step - 1) % schedule.steps for output in schedule.outputs)
        for step in range(schedule.steps)
    ]
    moves_on = pipe.at(sequencer.strobe_on("hand_over", after_output), cycle)
    span = hull(fixed.sum_range, *(product.limits for product in products))
    sums = [pipe.state(f"sum_{index}", span, sequencer.valid, cycle) for index in range(len(units))]
    for index, (total, product) in enumerate(zip(sums, products, strict=True)):
        older = sums[index + 1] if sums[index + 1 :] else 0
        so_far = pipe.wire(f"so_far_{index}", select((moves_on, older), otherwise=total), span)
        total.driver = Sum((so_far, product))
    shell.finish([sums[0]] * len(schedule.outputs))
    work = sum(len(unit.work) for unit in units)
    taken = counted(len(units), "multiplier") + " a channel" * (fixed.channels > 1)
    return shell.circuit("time_shared", f"{work} products in {schedule.steps} clocks take {taken}")
