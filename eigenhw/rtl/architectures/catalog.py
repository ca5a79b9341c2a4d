"""Every architecture that can serve one stage. To add one, write its function and list it below."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from eigenhw.core.wording import counted
from eigenhw.rtl.architectures.distributed_arithmetic import build_distributed_arithmetic
from eigenhw.rtl.architectures.folded import build_folded
from eigenhw.rtl.architectures.paired_polyphase import Pairing
from eigenhw.rtl.architectures.reloadable import allocate_any_taps, build_reloadable
from eigenhw.rtl.architectures.switched import build_switched, needs_queue, switched_arrangements
from eigenhw.rtl.architectures.systolic import build_systolic, systolic_rows
from eigenhw.rtl.architectures.transposed import build_transposed
from eigenhw.rtl.blocks.allocation import (
    Allocation,
    allocate,
    allocate_one_row,
    arrangements,
    fewest_multipliers,
)
from eigenhw.rtl.blocks.operands import is_sparse
from eigenhw.rtl.blocks.recirculation import Recirculation, strided
from eigenhw.rtl.blocks.schedule import Schedule
from eigenhw.rtl.blocks.shell import NARROW_BITS, Circuit, Shell, why_logic
from eigenhw.rtl.ir.cost import MULTIPLIER_CELLS, cost_of
from eigenhw.rtl.ir.graph import Signal
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage

_TABLE_ENTRIES = 1024


def circuits(fixed: FirStage, options: RtlOptions) -> Iterator[Circuit]:
    """Each way to build the stage."""
    why = why_logic(fixed, options)
    fitting = [_reloadable] if options.reload else _FOR_TAP_SETS if fixed.other_sets else _ARCHITECTURES
    for architecture in fitting:
        for circuit in architecture(fixed, options):
            yield replace(circuit, reason=f"{why}, so {circuit.reason}") if why else circuit


def _reloadable(fixed: FirStage, options: RtlOptions) -> Iterator[Circuit]:
    allocation = allocate_any_taps(fixed, options.clocks_per_sample, options.reload_symmetric)
    shell = Shell(fixed, options, allocation.schedule)
    shell.finish(build_reloadable(shell, allocation))
    yield shell.circuit("reloadable", _sharing(shell, allocation))


def _scheduled(
    fixed: FirStage, options: RtlOptions, choices: Sequence[Allocation]
) -> Iterator[tuple[Shell, Allocation, list[Signal | None]]]:
    """The best choice as rows of multipliers; and with recirculating lines, if they take no more of them."""
    clocks = options.clocks_per_sample
    best = fewest_multipliers(choices, clocks)
    if fixed.other_sets:
        shell = Shell(fixed, options, best.schedule, needs_queue(best))
        yield shell, best, build_switched(shell, best)
        return
    shell = Shell(fixed, options, best.schedule)
    yield shell, best, build_systolic(shell, systolic_rows(best))
    if best.schedule.steps > 1 and not shell.in_logic:
        regular = fewest_multipliers((strided(choice, clocks) for choice in choices), clocks)
        if regular.multipliers(clocks) <= best.multipliers(clocks):
            rows = systolic_rows(regular)
            if (lines := Recirculation(regular.schedule, rows)).possible:
                shell = Shell(fixed, options, regular.schedule)
                yield shell, regular, build_systolic(shell, rows, lines)


def _systolic(fixed: FirStage, options: RtlOptions) -> Iterator[Circuit]:
    choices = list(arrangements(Schedule.of(fixed), split=not why_logic(fixed, options)))
    for shell, allocation, totals in _scheduled(fixed, options, choices):
        if not shell.in_logic or shell.schedule.steps > 1:
            shell.finish(totals)
            yield shell.circuit(_scheduled_name(shell.schedule), _sharing(shell, allocation))


def _switched(fixed: FirStage, options: RtlOptions) -> Iterator[Circuit]:
    for shell, allocation, totals in _scheduled(
        fixed, options, list(switched_arrangements(Schedule.of(fixed)))
    ):
        shell.finish(totals)
        yield shell.circuit("switched", _sharing(shell, allocation))


def _scheduled_name(schedule: Schedule) -> str:
    return "time_shared" if schedule.slots > 1 else "polyphase" if schedule.intervals > 1 else "systolic"


def _paired_polyphase(fixed: FirStage, options: RtlOptions) -> Iterator[Circuit]:
    schedule, clocks = Schedule.of(fixed), options.clocks_per_sample
    if pairing := Pairing.of(schedule):
        paired = allocate_one_row(pairing.applied(schedule), clocks)
        others = switched_arrangements(schedule) if fixed.other_sets else arrangements(schedule)
        spared = min(other.multipliers(clocks) for other in others) - paired.multipliers(clocks)
        if spared * MULTIPLIER_CELLS > schedule.intervals * fixed.input.bits:  # each branch costs a register
            for shell, allocation, (total, *_) in _scheduled(fixed, options, [paired]):
                assert total, "one row gives every output"
                shell.finish(pairing.restore(shell, total))
                yield shell.circuit("paired_polyphase", _sharing(shell, allocation))


def _transposed(fixed: FirStage, options: RtlOptions) -> Iterator[Circuit]:
    """Not for taps that are mostly zero, each of which would take a register as wide as the sum."""
    if why_logic(fixed, options) and not is_sparse([index for index, tap in enumerate(fixed.taps) if tap]):
        shell = Shell(fixed, options, Schedule.of(fixed))
        shell.finish(build_transposed(shell))
        yield shell.circuit("transposed", "shared shifts and adds feed a chain of sums")


def _folded(fixed: FirStage, options: RtlOptions) -> Iterator[Circuit]:
    if why_logic(fixed, options):
        shell = Shell(fixed, options, Schedule.of(fixed))
        shell.finish(build_folded(shell))
        yield shell.circuit("folded", "past samples feed a tree of shared shifts and adds")


def _distributed_arithmetic(fixed: FirStage, options: RtlOptions) -> Iterator[Circuit]:
    for group in range(1, NARROW_BITS // fixed.input.bits + 1):
        unfolded = allocate(Schedule.of(fixed), options.clocks_per_sample, fold=False)
        if unfolded.schedule.steps << group * fixed.input.bits <= _TABLE_ENTRIES:
            shell = Shell(fixed, options, unfolded.schedule)
            shell.finish(build_distributed_arithmetic(shell, unfolded, group))
            yield shell.circuit("lookup", f"tables hold the products of {counted(group, 'symbol')} each")


_ARCHITECTURES = [_systolic, _paired_polyphase, _transposed, _folded, _distributed_arithmetic]
_FOR_TAP_SETS = [_switched, _paired_polyphase]


def _sharing(shell: Shell, allocation: Allocation) -> str:
    """How the taps come to this many multipliers for each channel."""
    fixed, schedule, reload = shell.fixed, allocation.schedule, shell.options.reload
    multipliers = cost_of(shell.graph)[0]["multipliers"] // fixed.channels
    if why_logic(fixed, shell.options):
        multipliers = allocation.multipliers(schedule.slots)
    products = [product for row in allocation.rows for dot in row.dots for product in dot.products]
    remarks = {
        f"{len(fixed.tap_sets)} tap sets share them": bool(fixed.other_sets),
        "any tap may be reloaded": reload,
        "zero taps need none": not reload and not all(map(any, zip(*fixed.tap_sets, strict=True))),
        "mirrored taps share one": any(product.mirror is not None for product in products),
    }
    remark = ", ".join(text for text, holds in remarks.items() if holds)
    period = "each output" if len(schedule.outputs) == 1 else f"every {len(schedule.outputs)} outputs"
    return (
        f"{counted(len(products), 'product')} for {period}{f' ({remark})' * bool(remark)} in "
        f"{counted(schedule.steps, 'clock')} take{'s' * (len(products) == 1)} "
        f"{counted(multipliers, 'multiplier')}{' a channel' * (fixed.channels > 1)}"
    )
