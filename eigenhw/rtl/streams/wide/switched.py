"""Tap sets on a wide stream: a row of multipliers for each output, with its taps in ROM by set and step.

The set may change with every transfer, so nothing is worked out ahead: a tree stands for the cascades,
and there is no fast algorithm. Zeros and symmetry that all sets share are used. Cost: a multiplier for each
product of each output in a transfer.
"""

from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.mcm import odd_part
from eigenhw.rtl.blocks.products import multiply, preadded
from eigenhw.rtl.ir.graph import Concat, Section, Signal, Table, hull, scaled
from eigenhw.rtl.streams.wide.rows import Rows
from eigenhw.rtl.streams.wide.shell import History
from eigenhw.stages.symmetry import fold_taps, joint_tap, tap_values

_TAPS = Section(
    "Taps", "By the set that came with the output's newest input. Any beyond the last is the last."
)
_SUMS = Section("Sums")


def build_switched(rows: Rows) -> list[Signal | None]:
    shell, pipe = rows.shell, rows.shell.pipe
    dest = pipe.port(shell.source, "dest")
    sets = History(
        pipe, [pipe.register("tap_set", dest, dest.span)], shell.sequencer.take, shell.rate.interpolates
    )
    return [_row(rows, frame, sets) for frame in range(shell.frames_out)]


def _row(rows: Rows, frame: int, sets: History) -> Signal | None:
    shell, pipe, name = rows.shell, rows.shell.pipe, f"y{frame}_"
    fixed, outputs, steps = shell.fixed, shell.schedule.outputs, shell.schedule.steps
    joint = tuple(map(joint_tap, zip(*fixed.tap_sets, strict=True)))
    products = {output.due: fold_taps(shell.branch(output, frame, joint)) for output in outputs}
    units = [
        {step: own[unit] for step, own in products.items() if own[unit:]}
        for unit in range(max(map(len, products.values())))
    ]
    if not units:
        return None
    history = rows.history(shell.samples)
    cells = [rows.operands(f"{name}{{}}_{index}", history, unit) for index, unit in enumerate(units)]
    factors = preadded(pipe, name, cells)

    pipe.section = _TAPS
    chosen = {output.due: sets[shell.newest(output, frame)[0] // shell.frames_in] for output in outputs}
    tap_set = rows.in_turn(f"{name}set", [chosen.get(step) for step in range(steps)], sets.cycle)
    cycle = max(factors[0].cycle - 1, tap_set.cycle)
    counter, dues = shell.sequencer.index(
        [step if step in products else None for step in range(steps)], cycle
    )
    dues += [None] * (2**counter.width - len(dues) if counter else 0)
    index = pipe.at(tap_set, cycle)
    if counter:
        index = pipe.wire(
            f"{name}tap_index", Concat((index, counter)), (0, 2 ** (index.width + counter.width) - 1)
        )
    numbers = [min(number, len(fixed.tap_sets) - 1) for number in range(2**tap_set.width)]

    terms = []
    for place, (unit, factor) in enumerate(zip(units, factors, strict=True)):
        by_step = [tap_values(unit[due].tap if due in unit else 0, len(fixed.tap_sets)) for due in dues]
        values = tuple(taps[number] for number in numbers for taps in by_step)
        if len(set(values)) == 1 and odd_part(values[0])[0] == 1:
            terms.append(Term(factor, *odd_part(values[0])[1:]))
            continue
        with pipe.under(_TAPS):
            tap = pipe.register(
                f"{name}tap_{place}", Table(index, values), hull((0, 0), (min(values), max(values)))
            )
        span = hull(*(scaled(factor.limits, limit) for limit in tap.limits))
        terms.append(multiply(shell, f"{name}product_{place}", pipe.at(factor, tap.cycle), tap, span))
    pipe.section, adders = _SUMS, Adders(pipe)
    return rows.combine(
        f"{name}exact", [1], [adders.value(f"{name}sum", adders.tree(f"{name}sum", terms))], fixed.sum_range
    )
