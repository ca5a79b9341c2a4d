"""Hogenauer's cascaded integrator-comb (CIC) filter, with any number of frames in a transfer.

    down:  x ──► integrators ──► ↓R ──► combs ──► y
    up:    x ──► combs ──► ↑R ──► integrators ──► y

A decimator's integrators wrap around, and the combs undo that, so all have the width of the exact sum. An
interpolator's registers have their exact ranges. With P frames a clock, an integrator is a parallel prefix
sum (Sklansky) on top of one accumulator.

Multipliers: none; two adders for each order at P = 1. Storage: three registers for each order at P = 1.
Latency: two clocks for each order, and more for the prefix sums.
"""

from collections.abc import Iterator, Sequence

from eigenhw.core.wording import counted
from eigenhw.rtl.blocks.circuit import Circuit
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.shell import numbered
from eigenhw.rtl.ir.graph import Operand, Section, Signal, Span, Sum, added, bits_for, scaled
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.rtl.samples.history import History
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Schedule
from eigenhw.stages.cic import cic_taps
from eigenhw.stages.fir import FirStage, sum_range

_INTEGRATORS = Section("Integrators")
_COMBS = Section("Combs")


def is_cic(request: Request) -> bool:
    """Return whether integrators and combs give the stage's taps. Those of spread channels differ."""
    rates = request.fir.interpolate, request.fir.decimate
    return 1 in rates and request.fir.taps == cic_taps(max(rates), request.fir.order or 0)


def _exact_span(stage: FirStage, order: int, integrators: int) -> Span:
    """Return the range of an interpolator's samples after all the combs and so many integrators."""
    taps, gap = cic_taps(stage.interpolate, integrators), (0,) * stage.interpolate
    for _ in range(order - integrators):
        taps = tuple(now - before for now, before in zip(taps + gap, gap + taps, strict=True))
    return sum_range(taps, stage.input, stage.interpolate, 1)


def build_cic(request: Request) -> Iterator[Circuit]:
    sequencer, stage = Sequencer(request, Schedule.of(request)), request.fir
    pipe, samples, count, exact = sequencer.pipe, sequencer.samples, stage.order or 0, stage.sum_range
    orders = range(1, count + 1)
    if stage.interpolate == 1:
        for order in orders:
            samples = _integrate(pipe, f"integrator{order}", samples, sequencer.take, _modular(exact))
        samples = [sample for sample in _resample(sequencer, samples) if sample]
        for order in orders:
            span = exact if order == count else _modular(exact)
            samples = _comb(pipe, f"comb{order}", samples, sequencer.emit, span)
    else:
        for order in orders:
            span = added(samples[0].limits, scaled(samples[0].limits, -1))
            samples = _comb(pipe, f"comb{order}", samples, sequencer.take, span)
        stuffed: Sequence[Signal | None] = _resample(sequencer, samples)
        for order in orders:
            span = _exact_span(stage, count, order)
            stuffed = samples = _integrate(pipe, f"integrator{order}", stuffed, sequencer.emit, span)
    method = f"{counted(count, 'integrator')} and {counted(count, 'comb')} take no multiplier"
    yield sequencer.finish(samples, "cic", method)


def _modular(span: Span) -> Span:
    """Return the range of all signed numbers that are as wide as the span needs."""
    half = 2 ** (bits_for(span) - 1)
    return -half, half - 1


def _integrate(
    pipe: Pipeline, name: str, samples: Sequence[Signal | None], strobe: Signal, span: Span
) -> list[Signal]:
    """Return the running sum after each frame of a transfer. None stands for a frame of zeros."""
    sums, width = list(samples), 1
    pipe.section = _INTEGRATORS
    cycle = max(sample.cycle for sample in samples if sample)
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
    earlier = (pipe.register(f"{name}_{place}", step, span, cycle) for place, step in enumerate(steps[:-1]))
    return [*earlier, total]


def _comb(pipe: Pipeline, name: str, samples: Sequence[Signal], strobe: Signal, span: Span) -> list[Signal]:
    pipe.section = _COMBS
    cycle = max(sample.cycle for sample in samples)
    samples = [pipe.at(sample, cycle) for sample in samples]
    delayed = pipe.state(f"{name}_delay", samples[-1].span, strobe, cycle)
    delayed.driver = samples[-1]
    return [
        pipe.register(numbered(name, place, len(samples)), Sum((now,), (before,)), span, cycle)
        for place, (now, before) in enumerate(zip(samples, [delayed, *samples], strict=False))
    ]


def _resample(sequencer: Sequencer, samples: Sequence[Signal]) -> list[Signal | None]:
    """Keep one sample in M, or put zeros between the samples. None stands for a frame that is always zero."""
    sequencer.pipe.section, schedules = Section("Change of rate"), Schedule.of_frames(sequencer.request)
    history, frames = History(sequencer.pipe, samples, sequencer.take), []
    for frame, schedule in enumerate(schedules):
        by_step: list[Operand | None] = [None] * schedule.steps
        for each in schedule.outputs:
            age = each.age + len(samples) * (each.due != each.taken)  # The line moves on after the take.
            by_step[each.due] = 0 if each.phase else history[age]
        name = numbered("resampled", frame, len(schedules))
        frames.append(sequencer.choose(name, by_step, history.cycle) if any(by_step) else None)
    return frames
