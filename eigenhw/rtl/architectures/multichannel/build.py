"""Multipliers that all channels share, whatever the rates, and however the taps change.

    x ──► RAM[frame, channel] ──► ± ──► × ◄── tap source
                                        └──► tree ──► accumulator ──► y

The input is only written to a circular buffer, and the outputs of a frame are computed channel by channel
once its newest input is there.

Multipliers: ceil(G·Q / S) for G channels, Q products for an output and S steps for a frame.
Storage: a copy of the history for each sample that is read on one step.
Latency: the whole first frame, the steps of one output, a few clocks, and one for each layer of the tree.
"""

from collections.abc import Iterator, Sequence
from functools import partial

from eigenhw.rtl.architectures.multichannel.counters import Counters
from eigenhw.rtl.architectures.multichannel.slots import ChannelSlots, channel_slots
from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.circuit import SPARE_FRAMES, Circuit, Workload
from eigenhw.rtl.blocks.multipliers import Multipliers
from eigenhw.rtl.blocks.reducer import SUMS, accumulate
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.blocks.tap_source import TapSource
from eigenhw.rtl.ir.graph import Operand, Signal, hull, negate, select
from eigenhw.rtl.samples.store import read_operands
from eigenhw.rtl.scheduling.request import Request

_STRADDLING = (
    "A step that completes one channel's output may begin the next one's. Those products are summed apart, "
    "and the accumulator starts from them."
)


def build_multichannel(request: Request) -> Iterator[Circuit]:
    (slots,), shell, group = channel_slots(request, [request.group]), Shell(request), request.group
    counters, units, rate = Counters(shell, slots), slots.units(), request.stage.rate
    operands = [read_operands(counters, unit, partial(counters.sample, n)) for n, unit in enumerate(units)]
    sets = {"": [counters.tap_set(n) for n in range(len(units))]} if shell.sets else None
    products = Multipliers(TapSource(counters, {"": units}, sets), "", operands).products
    latency = shell.send([_total(counters, slots, products)], counters.emit)

    def timing(offers: Sequence[int]) -> list[int]:
        return [offers[-1] + latency + slots.steps_for(channel + 1) for channel in range(group)]

    steps = slots.steps_for(group)
    work = Workload(group * max(slots.branches, key=len), group, steps, len(units))
    clocks = max(group, -(-steps * rate.outputs // max(rate.inputs, rate.outputs)))
    capacity = slots.slack + (latency + slots.steps_for(1)) // group + SPARE_FRAMES
    graph, equal = shell.pipe.graph, not slots.straddles
    yield Circuit(graph, "multichannel", work, clocks, timing, capacity, latency, equal_time_slots=equal)


def _total(counters: Counters, slots: ChannelSlots, products: list[Term]) -> Signal:
    """Return each output's sum, on the step that completes it."""
    pipe, request, adders = counters.pipe, counters.request, Adders(counters.pipe)
    span = hull(*(request.symbols.sum_span(branch, request.sample_span) for branch in slots.branches))
    pipe.section, own, early = SUMS, [], []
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
    part = adders.sum("sum", own)
    if slots.count == 1:
        return pipe.wire("total", part, span)
    start: Operand = 0
    if early:
        pipe.graph.explain(SUMS, _STRADDLING)
        begun = adders.sum("next_sum", early)
        cycle = max(part.cycle, begun.cycle)
        part, begun = pipe.at(part, cycle), pipe.at(begun, cycle)
        start = pipe.state("begun", hull((0, 0), begun.limits), counters.valid, cycle)
        start.driver = select((pipe.at(counters.ends_frame, cycle), 0), otherwise=begun)
    return accumulate(counters, "accumulator", part, span, counters.first, start)
