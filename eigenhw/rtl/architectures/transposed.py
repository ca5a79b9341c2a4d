"""Transposed form in logic: a multiple constant multiplication (MCM) block, then structural adders.

    x ──► shifts and adds ──┬──────────┬──────────┐
                          h[2]·x     h[1]·x     h[0]·x
                            └► z⁻¹ ─► + ─► z⁻¹ ─► + ─► y

It needs no delay line, and each chain register shares its cell with an adder. An interpolator has
a chain for each branch, on the same products. A decimator's chain moves once in M inputs and takes in
M products at each place.

Multipliers: none. Storage: about the sum's width for each tap, so it is not built if most taps are zero.
Latency: a few clocks, and one for each layer of the MCM block.
"""

from collections.abc import Iterator

from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.circuit import Circuit, LogicForm
from eigenhw.rtl.blocks.mcm import depth_of, odd_part
from eigenhw.rtl.blocks.reducer import sum_chain
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.ir.graph import Section, Signal
from eigenhw.rtl.samples.store import is_sparse, recent_samples
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Output, Schedule

_MCM = Section(
    "Multiple constant multiplication",
    "Every odd multiple of the input that a tap needs, from shifts and adds. One that is only ever "
    "subtracted is made as a negative where that costs nothing. Factors of two are wiring.",
)
_STRUCTURAL = Section(
    "Structural adders",
    "Each register adds its products to the sum in the one before it. It is as wide as its range needs, "
    "without the low bits that are always zero.",
)


def build_transposed(request: Request) -> Iterator[Circuit]:
    if is_sparse([index for index, tap in enumerate(request.fir.taps) if tap]):
        return
    schedule, wanted = Schedule.of(request), dict[int, set[int]]()
    for output in schedule.outputs:
        for age, tap in enumerate(output.taps):
            if tap:
                wanted.setdefault(age % len(schedule.takes), set()).add(tap >> odd_part(tap)[1])
    sequencer = Sequencer(request, schedule)
    samples, adders = recent_samples(sequencer, wanted), Adders(sequencer.pipe)
    sequencer.pipe.section, depth = _MCM, max(map(depth_of, wanted.values()), default=0)
    multiples = {age: adders.multiples(samples[age], odds, depth) for age, odds in sorted(wanted.items())}
    sequencer.pipe.section = _STRUCTURAL
    totals = {each: _chain(sequencer, adders, multiples, each) for each in schedule.outputs if any(each.taps)}
    method = LogicForm("shared shifts and adds feed a chain of sums")
    yield sequencer.finish([sequencer.commutate(totals)], "transposed", method)


def _chain(
    sequencer: Sequencer, adders: Adders, multiples: dict[int, dict[int, Term]], output: Output
) -> Signal:
    """Return one branch's sum, given the odd multiples of the samples of each age."""
    schedule, places = sequencer.schedule, dict[int, list[Term]]()
    name, stride = f"phase{output.phase}_" * (len(schedule.outputs) > 1) + "sum", len(schedule.takes)
    for age, tap in enumerate(output.taps):
        if tap:
            odd, shift, sign = odd_part(tap)
            places.setdefault(age // stride, []).append(multiples[age % stride][odd].times(sign, shift))
    terms = {place: adders.tree(f"{name}_{place}_in", own) for place, own in places.items()}
    chain = [terms.get(place) for place in range(max(terms) + 1)]
    strobe, notes = sequencer.strobe_at("moves", [output.taken]) if stride > 1 else sequencer.take, []
    if stride == 1:
        up = sequencer.request.stage.rate.interpolate
        notes = [f"h[{output.phase + age * up}] = {tap}" * bool(tap) for age, tap in enumerate(output.taps)]
    return adders.value(name, sum_chain(sequencer.pipe, name, chain, strobe, notes=notes))
