"""Hogenauer's cascaded integrator-comb (CIC) filter, with any number of frames in a transfer.

    down:  x ──► integrators ──► ↓R ──► combs ──► y
    up:    x ──► combs ──► ↑R ──► integrators ──► y

A decimator's integrators wrap around, and the combs undo that, so all have the width of the exact sum. An
interpolator's registers have their exact ranges. With P frames a clock, an integrator is a parallel prefix
sum (Sklansky) on top of one accumulator. Cost: two adders for each order at P = 1, and no multiplier.
"""

from collections.abc import Sequence

from eigenhw.core.wording import counted
from eigenhw.rtl.blocks.shell import Circuit
from eigenhw.rtl.ir.graph import Operand, Section, Signal, Span, Sum, added, bits_for, hull, scaled
from eigenhw.rtl.streams.wide.shell import History, WideShell, numbered
from eigenhw.stages.cic import cic_taps
from eigenhw.stages.fir import FirStage, sum_range

_INTEGRATORS = Section("Integrators")
_COMBS = Section("Combs")


def is_cic(fixed: FirStage) -> bool:
    """Whether integrators and combs give the stage's taps."""
    rates = fixed.interpolate, fixed.decimate
    return fixed.kind == "cic" and 1 in rates and fixed.taps == cic_taps(max(rates), fixed.order or 0)


def _exact_span(fixed: FirStage, order: int, integrators: int) -> Span:
    """In an interpolator, after all the combs and so many integrators."""
    taps, gap = cic_taps(fixed.interpolate, integrators), (0,) * fixed.interpolate
    for _ in range(order - integrators):
        taps = tuple(now - before for now, before in zip(taps + gap, gap + taps, strict=True))
    return sum_range(taps, fixed.input, fixed.interpolate, 1)


def build_cic(shell: WideShell) -> Circuit:
    fixed, sequencer, lanes = shell.fixed, shell.sequencer, shell.samples
    count, exact = fixed.order or 0, fixed.sum_range
    orders = range(1, count + 1)
    if fixed.interpolate == 1:
        for order in orders:
            lanes = _integrate(shell, f"integrator{order}", lanes, sequencer.take, _modular(exact))
        lanes = [lane for lane in _resample(shell, lanes) if lane]
        for order in orders:
            lanes = _comb(
                shell, f"comb{order}", lanes, sequencer.emit, exact if order == count else _modular(exact)
            )
    else:
        for order in orders:
            span = added(lanes[0].limits, scaled(lanes[0].limits, -1))
            lanes = _comb(shell, f"comb{order}", lanes, sequencer.take, span)
        stuffed: Sequence[Signal | None] = _resample(shell, lanes)
        for order in orders:
            stuffed = lanes = _integrate(
                shell, f"integrator{order}", stuffed, sequencer.emit, _exact_span(fixed, count, order)
            )
    return shell.finish(
        lanes, "cic", f"{counted(count, 'integrator')} and {counted(count, 'comb')} take no multiplier"
    )


def _modular(span: Span) -> Span:
    """Every value of the span's width."""
    half = 2 ** (bits_for(span) - 1)
    return -half, half - 1


def _integrate(
    shell: WideShell, name: str, lanes: Sequence[Signal | None], strobe: Signal, span: Span
) -> list[Signal]:
    """None stands for a lane of zeros."""
    pipe, sums, width = shell.pipe, list(lanes), 1
    pipe.section = _INTEGRATORS
    cycle = max(lane.cycle for lane in lanes if lane)
    while width < len(sums):
        for place in (place for place in range(len(sums)) if place & width):
            own, before = sums[place], sums[place // width * width - 1]
            if own and before:
                terms = [pipe.at(term, max(own.cycle, before.cycle)) for term in (own, before)]
                exact = added(own.limits, before.limits)
                within = exact if bits_for(exact) < bits_for(span) else _modular(span)
                sums[place] = pipe.register(f"{name}_of{2 * width}_{place}", Sum(tuple(terms)), within)
                cycle = max(cycle, terms[0].cycle + 1)
            else:
                sums[place] = own or before
        width *= 2
    total = pipe.state(name, span, strobe, cycle)
    steps = [Sum((total, pipe.at(part, cycle))) if part else total for part in sums]
    total.driver = steps[-1]
    return [
        *(pipe.register(f"{name}_{place}", step, span, cycle) for place, step in enumerate(steps[:-1])),
        total,
    ]


def _comb(shell: WideShell, name: str, lanes: Sequence[Signal], strobe: Signal, span: Span) -> list[Signal]:
    pipe = shell.pipe
    pipe.section = _COMBS
    cycle = max(lane.cycle for lane in lanes)
    lanes = [pipe.at(lane, cycle) for lane in lanes]
    delayed = pipe.state(f"{name}_delay", lanes[-1].span, strobe, cycle)
    delayed.driver = lanes[-1]
    return [
        pipe.register(numbered(name, place, len(lanes)), Sum((now,), (before,)), span, cycle)
        for place, (now, before) in enumerate(zip(lanes, [delayed, *lanes], strict=False))
    ]


def _resample(shell: WideShell, lanes: Sequence[Signal]) -> list[Signal | None]:
    """Keeps one sample in M, or puts zeros between the samples."""
    pipe, schedule = shell.pipe, shell.schedule
    pipe.section = Section("Change of rate")
    history, frames = History(pipe, lanes, shell.sequencer.take), list[Signal | None]()
    for frame in range(shell.frames_out):
        turns: list[Operand | None] = [None] * schedule.steps
        for output in schedule.outputs:
            age, phase = shell.newest(output, frame)
            turns[output.due] = 0 if phase else history[age + len(lanes) * (output.due != output.taken)]
        sources = {turn for turn in turns if turn is not None}
        if len(sources) > 1:
            name = numbered("resampled", frame, shell.frames_out)
            frames.append(
                shell.sequencer.choose(name, turns, hull(*(x.limits for x in lanes)), history.cycle)
            )
        else:
            frames.append(next((source for source in sources if isinstance(source, Signal)), None))
    return frames
