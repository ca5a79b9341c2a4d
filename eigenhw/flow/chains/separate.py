"""Designs the sharp stage after the others, if it has tap sets, is long or is not symmetric.

The other stages come from a stand-in chain whose transition band is wider and lies higher, so they stop every
alias of every set. The sharp stage is then sized like any single filter, and makes up for their integer taps.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Width
from eigenhw.core.maxima import MAX_TAPS
from eigenhw.core.progress import Progress
from eigenhw.design.chain.bounds import SpectralBounds
from eigenhw.design.chain.plan import Plan
from eigenhw.design.estimates import estimated_length
from eigenhw.design.real_design import real_design
from eigenhw.design.reasons import Message
from eigenhw.flow.chains.ranking import Outcome, Ranking, sized_outcome
from eigenhw.flow.chains.setup import ChainSetup
from eigenhw.flow.fir_problem import FirTask, WantedSet
from eigenhw.measure.figures import decibels
from eigenhw.measure.judge import measure
from eigenhw.measure.limits import WantedLimits, amplitude_below
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import Band, OtherStages, Structure, WantedResponse
from eigenhw.spec.chain import is_plain_lowpass
from eigenhw.stages.equivalent import cascade

_STAND_IN_WIDTH = 0.03  # of its sample rate; the least transition band, which keeps the stand-in stage short
_HIGHEST_EDGE = 0.49  # of its sample rate; the stand-in stage needs some stopband
_STAND_IN_RIPPLE_DB = 0.1  # keeps the droop of the other stages smooth enough to make up for
_SPARE_DB = 1.0  # in the aliases, for the ripple of the sharp stage
_DROOP_POINTS, _SPARE_RIPPLE, _SPARE_STOPBAND_DB = (
    256,
    0.995,
    0.01,
)  # the droop is interpolated, so it errs a little


def stand_in_for(setup: ChainSetup, plans: Sequence[Plan]) -> tuple[ChainSetup, Plan] | None:
    """Return the stand-in chain for the cheapest plan whose sharp stage can be designed last."""
    wanted = setup.bounds.wanted
    passband = max((bounds.passband + bounds.stopband) / 2 for bounds in setup.set_bounds)
    widest = max(bounds.stopband + (bounds.stopband - bounds.passband) / 2 for bounds in setup.set_bounds)
    edges = {plan: max(widest, passband + _STAND_IN_WIDTH / plan.sharp.spacing) for plan in plans}
    for plan in sorted(plans, key=lambda plan: edges[plan] * plan.sharp.spacing >= _HIGHEST_EDGE):
        stopband = min(edges[plan], _HIGHEST_EDGE / plan.sharp.spacing)
        if stopband <= setup.bounds.stopband or not (plan.sharp.is_general or wanted.pulse):
            continue
        limits = WantedLimits(_STAND_IN_RIPPLE_DB, _SPARE_DB - decibels(setup.depth))
        bands, structure = (
            (Band(0, passband, 1), Band(stopband, 0.5, 0)),
            Structure(exact_sums=wanted.structure.exact_sums),
        )
        stand_in = ChainSetup(
            setup.spec, [WantedResponse(bands, limits, structure, unity_gain=wanted.unity_gain)], None
        )
        general = plan.with_stage(
            plan.sharp_index, replace(plan.sharp, kind="fir", zero_spacing=None, is_pinned=False)
        )
        if all(stand_in.sized(stage) or stand_in.sized(replace(stage, is_pinned=True)) for stage in general):
            return stand_in, plan
    return None


def separate_outcome(
    setup: ChainSetup, stand_in: ChainSetup, plan: Plan, single: FirTask, progress: Progress
) -> Outcome:
    """Design the other stages for the stand-in, and then the sharp stage for the sets of `single`."""
    index, sharp, asked = plan.sharp_index, plan.sharp, setup.spec.format.coefficient
    general = plan.with_stage(index, replace(sharp, kind="fir", zero_spacing=None, is_pinned=False))
    (found,) = Ranking(stand_in, progress).outcomes(
        [Plan(stand_in.sized(stage) or stage for stage in general)]
    )
    assert found.trial
    stages = list(found.trial.stages())
    stages[index] = replace(stages[index], kind=sharp.kind)
    values = [np.array(stage.taps, float) * stage.coefficient.step for stage in stages]
    values[index] = np.ones(1)
    others = OtherStages(cascade(values, [stage.spacing for stage in plan]), sharp.spacing)
    sets = [_sharp_set(each, others) for each in single.sets]
    task = replace(
        single, sets=sets, length=sharp.length if sharp.is_pinned else None, stages=stages, index=index
    )
    if asked != "auto" and not (asked and sharp.ratio < 1):  # only a decimator's taps are sure to be below 1
        asked = Width(setup.formats[0].bits)
    outcome = sized_outcome(plan, task.search(asked))
    assert outcome.trial
    tap_sets = zip(single.sets, outcome.trial.stages()[index].tap_sets, strict=True)
    margin = min(
        measure(replace(each.wanted, others=others), taps).smallest_margin for each, taps in tap_sets
    )
    return replace(outcome, shortfall=max(amplitude_below(margin) - 1, 0))


def _sharp_set(whole: WantedSet, others: OtherStages) -> WantedSet:
    """Return what one set asks of the sharp stage."""
    wanted, at_dc, delay = whole.wanted, float(others.taps.sum()), (len(others.taps) - 1) / 2
    if wanted.structure.delay is not None and wanted.structure.delay <= delay:
        raise InputError(str(Message.DELAY_TOO_SHORT(delay=wanted.structure.delay, others=delay)))
    normalized = replace(others, taps=others.taps / at_dc)
    if is_plain_lowpass(wanted):
        own = _at_own_rate(SpectralBounds(wanted), normalized)
    else:
        structure = (
            wanted.structure if wanted.pulse else replace(wanted.structure, zero_spacing=None, halfband=False)
        )
        own = replace(wanted, structure=structure, others=normalized)
    if whole.gain != "unit_energy":
        return WantedSet(replace(own, unity_gain=wanted.unity_gain / at_dc), whole.gain)
    length = min(own.lengths(MAX_TAPS), key=lambda length: abs(length - estimated_length(own)))
    taps = replace(own, others=others).whole_taps(real_design(own, length).taps)
    return WantedSet(replace(own, unity_gain=1 / float(np.linalg.norm(taps))), "unity")


def _at_own_rate(bounds: SpectralBounds, others: OtherStages) -> WantedResponse:
    """Return a lowpass at the sharp stage's rate, for which long and minimum-phase designs work."""
    wanted, spacing, response = bounds.wanted, others.spacing, Response(others.taps)
    structure, limits, frequencies = (
        wanted.structure,
        wanted.limits,
        np.linspace(0, bounds.stopband, _DROOP_POINTS),
    )
    droop = np.log(np.maximum(np.abs(response.at(frequencies)) * wanted.droop(frequencies), 1e-20))
    ripple = limits.passband_ripple_db or decibels((1 + bounds.deviation) / (1 - bounds.deviation))
    stopband = decibels(response.highest(bounds.stopband, 0.5) / bounds.deepest(0)) + _SPARE_STOPBAND_DB
    return replace(
        wanted,
        bands=tuple(
            replace(band, start=band.start * spacing, end=min(band.end * spacing, 0.5))
            for band in wanted.bands
        ),
        limits=WantedLimits(ripple * _SPARE_RIPPLE, stopband, error_db=limits.error_db),
        structure=Structure(
            exact_sums=structure.exact_sums,
            delay=structure.delay and (structure.delay - (len(others.taps) - 1) / 2) / spacing,
            delay_offset=structure.delay_offset and structure.delay_offset / spacing,
            minimum_phase=structure.minimum_phase,
        ),
        droop=lambda own: np.exp(np.interp(own / spacing, frequencies, droop)),
        sample_rate=wanted.sample_rate / spacing,
    )
