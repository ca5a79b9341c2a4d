"""The operands of a fully parallel filter, each of which is wired to one place in the delay line."""

from collections import Counter
from collections.abc import Mapping, Sequence

from eigenhw.rtl.blocks.operands import Operands
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.ir.fanout import GROUP
from eigenhw.rtl.ir.graph import Section, Signal, Sum, scaled
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.rtl.samples.delay_line import HISTORY, DelayLines
from eigenhw.rtl.scheduling.allocation import Unit

_NEGATED = "Past inputs with their signs changed, so that the pre-adders add: Yosys maps no other kind."
_BROADCAST = Section(
    "Broadcast",
    "Since each tap cell works one step ahead of the one below, they all need the same sample, or one that "
    f"is older by the zero taps in between. Each of these registers holds it for up to {GROUP} cells.",
)


def wired_operands(sequencer: Sequencer, rows: Mapping[str, Sequence[Unit]]) -> dict[str, list[Operands]]:
    """Return the operands of each row of multipliers, by the prefix of its names."""
    work = {prefix: [unit.work[0] for unit in units] for prefix, units in rows.items()}
    newer = {prefix: [each.age for each in row] for prefix, row in work.items()}
    older = {
        (prefix, cell): (each.mirror, each.sign)
        for prefix, row in work.items()
        for cell, each in enumerate(row)
        if each.mirror is not None
    }
    shared = {prefix for prefix, ages in newer.items() if max(Counter(ages).values()) > GROUP}
    subtracted = {age for age, sign in older.values() if sign < 0}
    start = min(subtracted, default=0)
    read = {age - (prefix in shared) for prefix, ages in newer.items() for age in ages}
    read |= {start - 1, *(age for age, sign in older.values() if sign > 0)}

    pipe, (sample,) = sequencer.pipe, sequencer.samples
    span, lines = sample.limits, DelayLines(pipe, sequencer.take)
    by_sign = {1: {-1: sample, **lines.line("history", sample, span, read - {-1}, HISTORY)}}
    if subtracted:
        with pipe.under(Section("Delay line: negated", _NEGATED)):
            negative = pipe.wire("negative", Sum((), (by_sign[1][start - 1],)), scaled(span, -1))
        line = lines.line("negated", negative, negative.limits, {age - start for age in subtracted}, _NEGATED)
        by_sign[-1] = {position + start: signal for position, signal in line.items()}
    mirrors = {place: by_sign[sign][age] for place, (age, sign) in older.items()}
    result = {}
    for prefix, ages in newer.items():
        history = by_sign[1]
        samples = _broadcast(pipe, prefix, ages, history) if prefix in shared else [history[n] for n in ages]
        result[prefix] = [Operands(sample, mirrors.get((prefix, n))) for n, sample in enumerate(samples)]
    return result


def _broadcast(
    pipe: Pipeline, prefix: str, ages: Sequence[int], history: Mapping[int, Signal]
) -> list[Signal]:
    """Return each group's copies of the samples. A copy loads from one place earlier in the line."""
    loop = pipe.graph.loop(f"{prefix}broadcast_cell")
    wanted, registers = [(cell // GROUP, age) for cell, age in enumerate(ages)], {}
    for number, (group, age) in enumerate(dict.fromkeys(wanted)):
        with pipe.under(_BROADCAST, loop, number):
            registers[group, age] = pipe.register(f"{prefix}broadcast", history[age - 1], history[-1].span, 1)
        registers[group, age].keep = True
    return [registers[place] for place in wanted]
