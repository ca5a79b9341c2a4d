"""Multipliers whose taps can be replaced at run time.

    reload port ──► tap RAM, two banks ─┐
                    built-in taps ──────┴► × ──► adder tree ──► accumulator ──► y

A new set fills the spare bank while the filter runs on, and the banks swap between two outputs. Cost: no
tap is taken to be zero, so ceil(N / (L · S)) multipliers with S steps for an output; half of that if
the new taps are to keep their symmetry.
"""

from collections.abc import Sequence

from eigenhw.core.errors import InputError
from eigenhw.rtl.blocks.accumulation import RowSums
from eigenhw.rtl.blocks.allocation import Allocation, Unit, shared_row
from eigenhw.rtl.blocks.direct_row import DirectRow
from eigenhw.rtl.blocks.operands import read_operands
from eigenhw.rtl.blocks.products import taps_by_step
from eigenhw.rtl.blocks.reload_port import ReloadLogic
from eigenhw.rtl.blocks.schedule import Output, Schedule
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.blocks.tap_table import TapTable
from eigenhw.rtl.ir.graph import Concat, Logic, Read, Section, Signal, Span, Write, all_of, negate, select
from eigenhw.stages.fir import FirStage
from eigenhw.stages.symmetry import ANY_SYMMETRY, TapProduct

_TAPS = Section(
    "Taps",
    "Each cell has a block of adjacent taps, and loading marks the cell whose block is arriving. Until the "
    "first swap after a reset the built-in taps are used.",
)
_EARLIEST = 4  # the swap, the address, the RAM and the choice of tap each take a cycle


def allocate_any_taps(fixed: FirStage, clocks: int, symmetric: bool) -> Allocation:
    schedule = Schedule.of(fixed)
    row = shared_row(schedule, any_tap_products(fixed, schedule.outputs, symmetric))
    return Allocation(schedule, [row]).within(clocks)


def any_tap_products(fixed: FirStage, outputs: Sequence[Output], symmetric: bool) -> list[list[TapProduct]]:
    """A product for every tap or pair, zero or not, and as many for each output. The first has phase 0."""
    if symmetric:
        return [_pairs(fixed.taps)]
    padded = [(*output.taps, 0)[: len(outputs[0].taps)] for output in outputs]
    return [[TapProduct(tap, age) for age, tap in enumerate(taps)] for taps in padded]


def reload_words(fixed: FirStage, symmetric: bool) -> int:
    """The transfers of one set."""
    return len(_pairs(fixed.taps) if symmetric else fixed.taps)


def _pairs(taps: Sequence[int]) -> list[TapProduct]:
    last = len(taps) - 1
    for sign in ANY_SYMMETRY:
        if all(tap == sign * taps[last - age] for age, tap in enumerate(taps)):
            centre = [TapProduct(taps[last // 2], last // 2)] * (last % 2 == 0 and sign > 0)
            return [TapProduct(taps[age], age, last - age, sign) for age in range(len(taps) // 2)] + centre
    raise InputError(
        "rtl.reload_symmetric needs built-in taps that are symmetric or antisymmetric, and these are "
        "neither; drop reload_symmetric"
    )


def build_reloadable(shell: Shell, allocation: Allocation) -> list[Signal | None]:
    (row,), sums, fixed = allocation.rows, RowSums(shell), shell.fixed
    units, span = row.units(shell.schedule, None), (fixed.coefficient.min_code, fixed.coefficient.max_code)
    direct = DirectRow(shell, "", read_operands(shell, {"": units})[""], span, _EARLIEST)
    words = reload_words(fixed, shell.options.reload_symmetric)
    block = min(words, row.run(shell.schedule.slots) * fixed.interpolate)
    stream, sequencer = shell.streams.reload, shell.sequencer
    assert stream
    port = ReloadLogic(shell.pipe, stream, shell.port, words, block, direct.cycle - 2)
    shell.port(stream, "ready", port.ready)
    port.swap_when(all_of(sequencer.between_outputs, sequencer.wants_input))
    direct.finish(sums, row, units, _stored_taps(shell, port, units, span, direct.cycle - 2))
    return sums.totals()


def _stored_taps(
    shell: Shell, port: ReloadLogic, units: Sequence[Unit], span: Span, cycle: int
) -> list[Signal]:
    """Each multiplier's tap, two cycles after its RAM is read at `cycle`."""
    pipe, sequencer = shell.pipe, shell.sequencer
    pipe.section, loop = _TAPS, pipe.graph.loop("store_cell")
    place = sequencer.lookup("tap_place", _tap_indices(shell.fixed, units[0]), cycle)
    offset = pipe.wire("tap_offset", place, port.offsets)
    address = pipe.wire("read_tap", Concat((port.bank, offset)), port.address.span)
    counter, built_in = taps_by_step(shell, units, cycle)
    table, taps = TapTable(pipe, "", built_in, span, counter), []
    loading: Logic = False
    for cell, unit in enumerate(units):
        indices = zip(unit.taps(), _tap_indices(shell.fixed, unit), strict=True)
        absent = [None if tap is None else index is None for tap, index in indices]
        loaded: Logic = port.reloaded
        if any(absent):
            loaded = all_of(loaded, negate(pipe.at(sequencer.strobe_on("no_tap", absent), cycle + 1)))
        with pipe.under(_TAPS, loop, cell):
            loading = pipe.add(
                Signal(
                    "loading", "register", None, loading, port.next_block, int(cell == 0), clear=port.rewind
                )
            )
            write, enable = Write(port.address, port.word), all_of(port.writes, loading)
            ram = pipe.add(Signal("tap_ram", "ram", span, write, enable, depth=2**address.width))
            word = pipe.register("tap_word", Read(ram, address), span, cycle)
            chosen = select((loaded, word), otherwise=table.read("built_in", cell))
            taps.append(pipe.register("tap", chosen, span, word.cycle))
    return taps


def _tap_indices(fixed: FirStage, unit: Unit) -> list[int | None]:
    """Which tap the unit uses on each step, if there is one."""
    indices = {
        step: work.product.age * fixed.interpolate + work.output.phase for step, work in unit.work.items()
    }
    present = {step: index for step, index in indices.items() if index < len(fixed.taps)}
    return [present.get(step) for step in range(unit.steps)]
