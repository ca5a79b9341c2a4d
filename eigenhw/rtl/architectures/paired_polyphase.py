"""Symmetry for interpolators, whose polyphase branches mostly mirror each other rather than themselves.

    x ──► row of multipliers ──► u, then v ──► (u + v) / 2 ──► hold ──┐
                                           └─► (u − v) / 2 ──► hold ──┴► commutator ──► y

If branch b is branch a backwards, the taps a + b are symmetric and a − b antisymmetric. The row works out
those two in turn, with pre-adders, and their sum and difference give both outputs. Cost: ceil(N / (2·L·S))
multipliers or one more, with S steps for an output; a register for each branch; and one more bit in the taps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from eigenhw.rtl.blocks.schedule import Output, Schedule
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.ir.graph import Part, Section, Signal, Span, Sum, hull, scaled, shifted
from eigenhw.stages.fir import FirStage, dot_range
from eigenhw.stages.symmetry import ANY_SYMMETRY, tap_values

_PAIRS = Section(
    "Mirrored branches",
    "Two branches that mirror each other are worked out as their sum and then their difference, "
    "since both of those are symmetric. Here they are told apart again, and wait for their turn.",
)


def _trimmed(taps: Sequence[int]) -> tuple[int, ...]:
    ages = [age for age, tap in enumerate(taps) if tap]
    return tuple(taps[ages[0] : ages[-1] + 1]) if ages else ()


def _span_of(output: Output, fixed: FirStage) -> Span:
    sets = zip(*(tap_values(tap, len(fixed.tap_sets)) for tap in output.taps), strict=True)
    return hull((0, 0), *(dot_range(taps, fixed.input) for taps in sets))


@dataclass(frozen=True)
class Pairing:
    groups: tuple[tuple[Output, ...], ...]
    """Two outputs whose branches mirror each other, or one alone; in the order that they are worked out."""

    @classmethod
    def of(cls, schedule: Schedule) -> "Pairing | None":
        """None without a pair. Both outputs of one must come from the same inputs."""
        groups: list[list[Output]] = []
        waiting: dict[tuple[int, ...], list[Output]] = {}
        for output in schedule.outputs:
            taps = _trimmed(output.taps)
            mirrors = [tuple(sign * tap for tap in reversed(taps)) for sign in ANY_SYMMETRY]
            partner = next((mirror for mirror in mirrors if mirror in waiting), None)
            if partner is None or taps in mirrors:
                groups.append([output])
                waiting[taps] = groups[-1]
            else:
                waiting.pop(partner).append(output)
        if len(schedule.takes) > 1 or len(groups) == len(schedule.outputs):
            return None
        return cls(tuple(map(tuple, groups)))

    def applied(self, schedule: Schedule) -> Schedule:
        """The schedule with the sum and the difference of each pair's taps in the place of the pair."""
        rows = []
        for first, *others in self.groups:
            rows += [
                tuple(a + sign * b for a, b in zip_longest(first.taps, other.taps, fillvalue=0))
                for other in others
                for sign in (1, -1)
            ] or [first.taps]
        outputs = (replace(output, taps=taps) for output, taps in zip(schedule.outputs, rows, strict=True))
        return replace(schedule, outputs=tuple(outputs))

    def restore(self, shell: Shell, total: Signal) -> list[Signal]:
        """The true outputs, from a signal that takes each value of the `applied` schedule in turn."""
        pipe, schedule = shell.pipe, shell.schedule
        pipe.section = _PAIRS
        spans = {output: _span_of(output, shell.fixed) for group in self.groups for output in group}
        doubled = scaled(hull(*spans.values()), 2)
        earlier = pipe.hold("earlier", total, total.limits, shell.sequencer.emit, total.cycle)
        halves = [
            shifted(pipe.wire(name, driver, doubled), -1)
            for name, driver in (
                ("twice_first", Sum((earlier, total))),
                ("twice_second", Sum((earlier,), (total,))),
            )
        ]
        ready: dict[Output, tuple[int, Signal | Part]] = {}
        for group in self.groups:
            interval = len(ready) + len(group) - 1
            sources = halves if group[1:] else [total]
            ready |= {output: (interval, source) for output, source in zip(group, sources, strict=True)}
        lag = max(interval - output.due for output, (interval, _) in ready.items())

        held = []
        for output, (interval, source) in sorted(ready.items(), key=lambda item: item[0].due):
            last = schedule.last_step(schedule.outputs[interval])
            done = shell.sequencer.strobe_on("done", [step == last for step in range(schedule.steps)])
            name, span = f"phase{output.phase}", spans[output]
            result = pipe.hold(name, source, span, done, total.cycle)
            if (late := output.due + lag - interval - schedule.intervals) >= 0:  # else overwritten
                result = pipe.hold(
                    f"{name}_kept", result, span, done, total.cycle + (late + 1) * schedule.slots
                )
            result.cycle = total.cycle + 1 + lag * schedule.slots
            held.append(result)
        return held
