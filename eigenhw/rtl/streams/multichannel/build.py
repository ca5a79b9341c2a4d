"""Multipliers that all channels share, whatever the rates, and however the taps change.

    x ──► RAM[frame, channel] ──► ± ──► × ◄── taps[set, branch, slot]
                                        └──► tree ──► accumulator ──► y

The input is only written to a circular buffer, and the outputs of a frame are worked out channel by channel
once its newest input is there. Cost: the multipliers of `Plan`, and a copy of the history for each sample
that they read on one step.
"""

from collections.abc import Sequence

from eigenhw.core.wording import counted
from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.mac_row import Operands
from eigenhw.rtl.blocks.products import multiply, preadded
from eigenhw.rtl.ir.graph import (
    Bit,
    Logic,
    Operand,
    Part,
    Section,
    Signal,
    Span,
    Sum,
    all_of,
    any_of,
    hull,
    negate,
    scaled,
    select,
)
from eigenhw.rtl.ir.netlist import Instance, Netlist
from eigenhw.rtl.streams.multichannel.counters import BySlot, Counters
from eigenhw.rtl.streams.multichannel.plan import READ_CYCLE, Plan
from eigenhw.rtl.streams.multichannel.taps import taps_for
from eigenhw.rtl.streams.shell import OpenShell
from eigenhw.rtl.streams.stage import title_of
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage, any_taps_range

_HISTORY = Section("Sample history", "RAM has no reset, so frames from before the last one are read as zero.")
_SUMS = Section("Sums")
_STRADDLING = (
    "A step that completes one channel's output may begin the next one's. Those products are summed apart, "
    "and the accumulator starts from them."
)


def build_multichannel(fixed: FirStage, options: RtlOptions, plan: Plan, serialized: bool) -> Netlist:
    """Each of the stage's channels is a lane, in which the plan's channels take turns.

    If `serialized`, the port has accepted a whole frame before its first transfer is offered here.
    """
    shell = OpenShell(fixed, options)
    pipe, counters, rate = shell.pipe, Counters(shell, plan), fixed.rate
    operands = [_operands(shell, plan, counters, unit) for unit in range(plan.multipliers)]
    factors = preadded(pipe, "", operands, shell.in_logic)
    taps = taps_for(shell, plan, counters, factors[0].cycle, serialized)
    products = [
        multiply(
            shell,
            f"product_{unit}",
            factor,
            tap,
            hull((0, 0), *(scaled(factor.limits, n) for n in tap.limits)),
        )
        for unit, (factor, tap) in enumerate(zip(factors, taps, strict=True))
    ]
    span = fixed.sum_range
    if options.reload:
        span = any_taps_range(len(fixed.taps), fixed.coefficient, fixed.input, fixed.interpolate)
    latency = shell.send([_total(shell, plan, counters, products, span)], counters.emit)

    def timing(offers: Sequence[int]) -> list[int]:
        return [offers[-1] + latency + plan.steps_for(channel + 1) for channel in range(plan.group)]

    capacity = plan.slack + (latency + plan.steps_for(1)) // plan.group + 3
    instance = Instance(pipe.graph, timing, capacity, title_of(fixed, "multichannel"))
    clocks = -(-plan.steps_for(plan.group) * rate.outputs // max(rate.inputs, rate.outputs))
    clocks = max(plan.group, clocks)  # a frame takes `group` clocks to come in
    return Netlist((instance,), "multichannel", _reason(fixed, options, plan), clocks, not plan.straddles)


def _reason(fixed: FirStage, options: RtlOptions, plan: Plan) -> str:
    remarks = {
        f"{len(fixed.tap_sets)} tap sets share them": bool(fixed.other_sets),
        "any tap may be reloaded": options.reload,
        "mirrored taps share one": plan.folded,
    }
    remark = ", ".join(text for text, holds in remarks.items() if holds)
    products = plan.group * max(map(len, plan.branches))
    return (
        f"{products} products for every {plan.group} outputs{f' ({remark})' * bool(remark)} in "
        f"{plan.steps_for(plan.group)} clocks take {counted(plan.multipliers, 'multiplier')}"
        f"{' each' * (fixed.channels > 1)}"
    )


def _operands(shell: OpenShell, plan: Plan, counters: Counters, unit: int) -> Operands:
    shell.pipe.section, work = _HISTORY, plan.work(unit)
    sample = _sample(
        shell, counters, f"sample_{unit}", unit, [[p.age if p else None for p in row] for row in work]
    )
    mirrors = [[p.mirror if p else None for p in row] for row in work]
    if not any(map(any, mirrors)):
        return Operands(sample)
    paired = counters.flag(
        f"paired_{unit}", [[bool(p.mirror) if p else None for p in row] for row in work], READ_CYCLE
    )
    mirror = _sample(shell, counters, f"mirror_{unit}", unit, mirrors, paired)
    signs = [[p.sign < 0 if p and p.mirror else None for p in row] for row in work]
    return Operands(sample, mirror, counters.flag(f"subtract_{unit}", signs, mirror.cycle))


def _sample(
    shell: OpenShell, counters: Counters, name: str, unit: int, ages: BySlot, wanted: Logic = True
) -> Signal:
    """The input of the step's age, or zero where it is not `wanted`, which is of `READ_CYCLE`."""
    pipe, bits = shell.pipe, counters.newest.width - 1
    newest = Part(pipe.at(counters.newest, READ_CYCLE - 1), 0, bits, False)
    age = counters.lookup(f"{name}_age", ages, READ_CYCLE - 1)
    frame = pipe.register(
        f"{name}_frame", Sum((newest,), (age,)) if age else newest, (-(2**bits), 2**bits - 1)
    )
    word = counters.stored(name, shell.codes[0], shell.span, frame, unit)
    written = any_of(pipe.at(counters.filled, frame.cycle), negate(Bit(frame, bits)))
    keep = pipe.register(f"{name}_keep", all_of(written, wanted), None)
    return pipe.register(name, select((keep, word), otherwise=0), shell.span)


def _total(shell: OpenShell, plan: Plan, counters: Counters, products: list[Term], span: Span) -> Signal:
    """Each output's sum, on the step that completes it."""
    pipe, adders = shell.pipe, Adders(shell.pipe)
    pipe.section, own, early = _SUMS, [], []
    for unit, product in enumerate(products):
        if is_on_next := counters.is_on_next(unit, product.signal.cycle):
            value, within = product.signal, hull((0, 0), product.signal.limits)
            parts = (
                pipe.register(f"{name}_{unit}", select((wanted, value), otherwise=0), within)
                for name, wanted in (("own", negate(is_on_next)), ("next", is_on_next))
            )
            product, later = (Term(part, product.shift, product.sign) for part in parts)
            early.append(later)
        own.append(product)
    part = adders.value("sum", adders.tree("sum", own))
    if plan.slots == 1:
        return pipe.wire("total", part, span)
    start: Operand = 0
    if early:
        pipe.graph.explain(_SUMS, _STRADDLING)
        begun = adders.value("next_sum", adders.tree("next_sum", early))
        cycle = max(part.cycle, begun.cycle)
        part, begun = pipe.at(part, cycle), pipe.at(begun, cycle)
        start = pipe.state("begun", hull((0, 0), begun.limits), counters.valid, cycle)
        start.driver = select((pipe.at(counters.ends_frame, cycle), 0), otherwise=begun)
    total = pipe.state("accumulator", span, counters.valid, part.cycle)
    so_far = pipe.wire("so_far", select((pipe.at(counters.first, part.cycle), start), otherwise=total), span)
    total.driver = Sum((so_far, part))
    return total
