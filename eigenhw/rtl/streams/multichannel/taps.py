"""Each multiplier's tap: from a ROM, from that of the sample's tap set, or from the RAM of reloaded taps."""

from eigenhw.rtl.architectures.reloadable import reload_words
from eigenhw.rtl.blocks.reload_port import ReloadLogic
from eigenhw.rtl.ir.graph import (
    Bit,
    Concat,
    Logic,
    Read,
    Section,
    Signal,
    Sum,
    Table,
    Write,
    all_of,
    negate,
    select,
)
from eigenhw.rtl.streams.multichannel.counters import Counters
from eigenhw.rtl.streams.multichannel.plan import READ_CYCLE, Plan
from eigenhw.rtl.streams.shell import OpenShell
from eigenhw.stages.symmetry import tap_values

_TAPS = Section("Taps", "What each multiplier weighs its sample by, branch after branch.")
_SWITCH = Section(
    "Switching to new taps",
    "Frames wait in RAM before they are filtered. So a new set is used from switch_frame on, the first that "
    "the port accepted after it, and the outputs that earlier frames have begun keep the old one.",
)


def taps_for(shell: OpenShell, plan: Plan, counters: Counters, cycle: int, serialized: bool) -> list[Signal]:
    """All ready at `cycle`, after the samples. `serialized` is as for `build_multichannel`."""
    units, shell.pipe.section = range(plan.multipliers), _TAPS
    if shell.reload:
        return _reloaded(shell, plan, counters, cycle, serialized)
    if shell.fixed.other_sets:
        return _switched(shell, plan, counters, cycle)
    return [_built_in(shell, plan, counters, f"tap_{unit}", unit, cycle) for unit in units]


def _built_in(shell: OpenShell, plan: Plan, counters: Counters, name: str, unit: int, cycle: int) -> Signal:
    tap = counters.lookup(name, [[each.tap if each else 0 for each in row] for row in plan.work(unit)], cycle)
    return tap if isinstance(tap, Signal) else shell.pipe.register(name, tap, (tap, tap), cycle - 1)


def _switched(shell: OpenShell, plan: Plan, counters: Counters, cycle: int) -> list[Signal]:
    """Any number beyond the last set counts as that."""
    pipe, sets, place = shell.pipe, len(shell.fixed.tap_sets), counters.place(cycle - 1)
    dest, size = pipe.port(shell.source, "dest"), 2**place.width if place else 1
    indices, taps = dict[tuple[int, ...], Signal](), []
    for unit in range(plan.multipliers):
        if (on_next := plan.slots_on_next(unit)) not in indices:
            newest = pipe.at(counters.newest, READ_CYCLE)
            index = pipe.at(counters.stored(f"set_{unit}", dest, dest.limits, newest, unit), cycle - 1)
            if place:
                index = pipe.wire(
                    f"set_and_place_{unit}", Concat((index, place)), (0, size * 2**dest.width - 1)
                )
            indices[on_next] = index
        joint = [each.tap if each else 0 for row in plan.work(unit) for each in row]
        by_place = [tap_values(tap, sets) for tap in joint + [0] * (size - len(joint))]
        values = tuple(each[min(number, sets - 1)] for number in range(2**dest.width) for each in by_place)
        taps.append(pipe.register(f"tap_{unit}", Table(indices[on_next], values), (min(values), max(values))))
    return taps


def _reloaded(shell: OpenShell, plan: Plan, counters: Counters, cycle: int, serialized: bool) -> list[Signal]:
    """Each multiplier has both banks of the whole set."""
    pipe, fixed, taps = shell.pipe, shell.fixed, []
    assert shell.reload
    words, span = reload_words(fixed, plan.folded), (fixed.coefficient.min_code, fixed.coefficient.max_code)
    port = ReloadLogic(pipe, shell.reload, pipe.port, words, words, cycle - 2)
    pipe.drive(shell.reload, "ready", port.ready)
    port.swap_when(_may_swap(shell, plan, counters, port, serialized))
    pipe.section, write = _TAPS, Write(port.address, port.word)
    for unit in range(plan.multipliers):
        indices = [
            [each.age * fixed.interpolate + phase if each else words for each in row]
            for phase, row in zip(fixed.rate.phases, plan.work(unit), strict=True)
        ]
        present = [[index if index < words else None for index in row] for row in indices]
        offset = pipe.wire(
            f"offset_{unit}", counters.lookup(f"index_{unit}", present, cycle - 2), port.offsets
        )
        address = pipe.wire(f"read_tap_{unit}", Concat((port.bank, offset)), port.address.span)
        ram = pipe.add(Signal(f"tap_ram_{unit}", "ram", span, write, port.writes, depth=2**address.width))
        word = pipe.register(f"tap_word_{unit}", Read(ram, address), span, cycle - 2)
        exists = counters.flag(f"has_tap_{unit}", [[n < words for n in row] for row in indices], cycle - 1)
        built_in = _built_in(shell, plan, counters, f"built_in_{unit}", unit, cycle - 1)
        chosen = select((all_of(port.reloaded, exists), word), otherwise=built_in)
        taps.append(pipe.register(f"tap_{unit}", chosen, span, cycle - 1))
    return taps


def _may_swap(shell: OpenShell, plan: Plan, counters: Counters, port: ReloadLogic, serialized: bool) -> Logic:
    """Whether the next output frame begins with an input that came after the waiting set."""
    pipe, written, first_new = shell.pipe, counters.written, counters.newest
    pipe.section, half = _SWITCH, 2**plan.frame_bits
    # It follows the count of accepted frames until the clock after the last tap, and so includes that tap's.
    settled = pipe.stored("switch_known", None, port.waiting, True, 0)
    in_serializer = pipe.wire(
        "in_serializer", select((pipe.port(shell.source, "valid"), 1), otherwise=0), (0, 1)
    )
    accepted = Sum((written, in_serializer)) if serialized else written
    switch = pipe.stored("switch_frame", written.span, accepted, negate(settled))
    if plan.stride > 1:
        first_new = pipe.stored("first_new", written.span, Sum((counters.newest, 1)), counters.frame_done, 0)
        first_new.note = "the first frame that no earlier output used"
    since = pipe.wire("since_switch", Sum((first_new,), (switch,)), (-half, half - 1))
    return all_of(settled, counters.between_frames, negate(Bit(since, plan.frame_bits)))
