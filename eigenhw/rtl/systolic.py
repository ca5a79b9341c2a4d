"""A systolic row of multipliers, parallel or time-shared, at one rate or polyphase.

    history ──► x[age] ─► ± ─► × ◄─ tap or ROM
            └─► x[mirror] ┘    ▼
            … ──► z⁻¹ ───────► + ─► z⁻¹ ──► … ──► accumulator ──► y

Operands, pre-adder, product and sum are each registered, as in a DSP block, and the sums form its
cascade. The chain ends at the newest sample rather than starting there, so a result needs no later
input to push it out. Cost: with P products for an output and S steps to do them in, ceil(P / S)
multipliers; zero taps need none, nor do powers of two that have a multiplier's place to themselves.
"""

from eigenhw.rtl.adders import Adders, Term
from eigenhw.rtl.allocation import Allocation, Unit
from eigenhw.rtl.constants import depth_of, odd_part
from eigenhw.rtl.frame import Frame
from eigenhw.rtl.graph import Bit, Product, Section, Signal, Span, hull, select
from eigenhw.rtl.history import Ages, read_history
from eigenhw.rtl.lanes import LaneSums, named_lanes

_PREADDERS = Section("Pre-adders", "Samples that meet mirrored taps share a multiplier.")
_TAPS = Section("Taps", "What each multiplier weighs its operand by, step by step.")
PRODUCTS = Section("Products")


def build_systolic(frame: Frame, allocation: Allocation, in_logic: bool) -> None:
    pipe, sums = frame.pipe, LaneSums(frame, allocation.symmetry)
    lanes = [(prefix, lane, lane.units(frame.schedule, 1)) for prefix, lane in named_lanes(allocation)]
    ports: dict[str, Ages] = {}
    for prefix, _, units in lanes:
        for index, unit in enumerate(units):
            ports[f"{prefix}operand_{index}"] = unit.ages()
            if unit.folds:
                ports[f"{prefix}mirror_{index}"] = unit.ages(mirrored=True)
    samples, adders = read_history(frame, ports), Adders(pipe)

    for prefix, lane, units in lanes:
        pipe.section = _PREADDERS
        operands = []
        for index, unit in enumerate(units):
            operand = Term(samples[f"{prefix}operand_{index}"])
            if unit.folds:
                mirror = Term(samples[f"{prefix}mirror_{index}"], sign=allocation.symmetry)
                operand = adders.add(f"{prefix}preadd_{index}", operand, mirror)
            operands.append(operand.signal)
        stage = max(operand.stage for operand in operands)
        operands = [pipe.at(operand, stage) for operand in operands]
        terms = [
            _weigh(frame, f"{prefix}{{}}_{index}", operand, unit, sums.span([unit]), in_logic)
            for index, (operand, unit) in enumerate(zip(operands, units, strict=True))
        ]
        sums.chain(prefix, lane, terms, [[unit] for unit in units])
    sums.finish()


def _weigh(frame: Frame, names: str, operand: Signal, unit: Unit, span: Span, in_logic: bool) -> Term:
    """The operand times the unit's taps. `names` has a gap for what each new signal is."""
    pipe, sequencer, taps = frame.pipe, frame.sequencer, unit.taps()
    pipe.section = PRODUCTS
    weights = {tap for tap in taps if tap}
    odd, shift, sign = odd_part(min(weights))
    if len(weights) == 1 and (odd == 1 or in_logic):
        if 0 in taps:
            marks = [None if tap is None else tap != 0 for tap in taps]
            used = pipe.at(sequencer.pulse_on(names.format("use"), marks), operand.stage)
            operand = pipe.register(names.format("used"), select((used, operand), otherwise=0), operand.span)
        return Adders(pipe).multiples(operand, [odd], depth_of([odd]))[odd].times(sign, shift)
    with pipe.under(_TAPS):
        tap = sequencer.lookup(names.format("tap"), taps, operand.stage)
    return multiply(frame, names.format("product"), operand, tap, span, in_logic)


def multiply(frame: Frame, name: str, operand: Signal, tap: Signal | int, span: Span, in_logic: bool) -> Term:
    """A product for a DSP block; or, in logic, a tree over the bits of the narrower factor."""
    pipe = frame.pipe
    pipe.section = PRODUCTS
    if not in_logic or isinstance(tap, int):
        return Term(pipe.register(name, Product(operand, tap), span))
    narrow, wide = sorted((operand, tap), key=lambda factor: factor.width)
    rows = [
        Term(
            pipe.wire(
                f"{name}_row{bit}", select((Bit(narrow, bit), wide), otherwise=0), hull(wide.limits, (0, 0))
            ),
            shift=bit,
            sign=-1 if narrow.signed and bit == narrow.width - 1 else 1,
        )
        for bit in range(narrow.width)
    ]
    return Adders(pipe).tree(name, rows)
