"""Designs the sharp stage after the others, if it has tap sets, is long or is not symmetric.

The other stages come from a stand-in chain whose transition band is wider and lies higher, so they stop every
alias of every set. The sharp stage is then sized like any single filter, and makes up for their integer taps.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Width
from eigenhw.design.chain.bounds import SpectralBounds
from eigenhw.design.chain.plan import Plan
from eigenhw.design.reasons import Message
from eigenhw.flow.chains.ranking import Outcome, Ranking, sized_outcome
from eigenhw.flow.chains.setup import ChainSetup
from eigenhw.flow.fir_problem import FirTask
from eigenhw.measure.figures import decibels
from eigenhw.measure.limits import WantedLimits
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import Band, OtherStages, Structure, WantedResponse
from eigenhw.spec.chain import is_plain_lowpass
from eigenhw.stages.equivalent import cascade

_STAND_IN_WIDTH = 0.03  # A transition band of at least this share of its rate keeps the stand-in stage short.
_HIGHEST_EDGE = 0.49  # The stand-in stage needs some stopband, so that starts below this share of its rate.
_STAND_IN_RIPPLE_DB = 0.1  # This keeps the droop of the other stages smooth enough to make up for.
_SPARE_DB = 1.0  # The aliases are this much lower, to leave room for the ripple of the sharp stage.
# The droop is interpolated between these points, so the limits are tightened a little.
_DROOP_POINTS, _SPARE_RIPPLE, _SPARE_STOPBAND_DB = 256, 0.995, 0.01


@dataclass(frozen=True, eq=False)
class _StandIn:
    """A plan, with the setup and the estimated stages of the lowpass chain that stands in for it."""

    plan: Plan
    setup: ChainSetup
    estimated: Plan
    is_narrowed: bool
    """Whether the transition band had to be cut short to leave the stand-in stage a stopband."""


def separate_outcomes(setup: ChainSetup, plans: Sequence[Plan], single: FirTask) -> list[Outcome]:
    """Design the first plan whose stand-in has its whole transition band, or else the first that has one.

    A wide tap set often narrows that band in the likeliest plan, so with sets that plan is designed too.
    """
    stand_ins = list(_stand_ins(setup, plans))
    chosen = sorted(stand_ins, key=lambda each: each.is_narrowed)[:1]
    outcomes = [_outcome(setup, each, single) for each in chosen]
    if single.sets[1:] and stand_ins[:1] != chosen:
        with suppress(InputError):  # Its outer stages may be too long for a stated delay.
            outcomes.append(_outcome(setup, stand_ins[0], single))
    return outcomes


def _outcome(setup: ChainSetup, stand_in: _StandIn, single: FirTask) -> Outcome:
    """Design the stand-in chain, and then size the sharp stage in its place for the sets of `single`."""
    plan = stand_in.plan
    (found,) = Ranking(stand_in.setup, single.progress).outcomes([stand_in.estimated])
    assert found.trial
    index, sharp, stages = plan.sharp_index, plan.sharp, list(found.trial.stages())
    stages[index] = replace(stages[index], kind=sharp.kind)
    values = [np.array(stage.taps, float) * stage.coefficient.step for stage in stages]
    values[index] = np.ones(1)
    others = OtherStages(cascade(values, [stage.spacing for stage in plan]), sharp.spacing)
    sets = [replace(each, wanted=_sharp_response(each.wanted, others)) for each in single.sets]
    length, asked = sharp.length if sharp.is_pinned else None, setup.spec.format.coefficient
    task = replace(single, sets=sets, length=length, stages=stages, index=index, others=others)
    if asked != "auto" and not (asked and sharp.ratio < 1):  # Only a decimator's taps are sure to be below 1.
        asked = Width(setup.formats[0].bits)
    return sized_outcome(plan, task.search(asked))


def _stand_ins(setup: ChainSetup, plans: Sequence[Plan]) -> Iterator[_StandIn]:
    """Yield a stand-in for each of the plans that has room for one."""
    wanted = setup.bounds.wanted
    passband = max((bounds.passband + bounds.stopband) / 2 for bounds in setup.set_bounds)
    widest = max(bounds.stopband + (bounds.stopband - bounds.passband) / 2 for bounds in setup.set_bounds)
    edges = {plan: max(widest, passband + _STAND_IN_WIDTH / plan.sharp.spacing) for plan in plans}
    limits = WantedLimits(_STAND_IN_RIPPLE_DB, _SPARE_DB - decibels(setup.depth))
    structure = Structure(exact_sums=wanted.structure.exact_sums)
    for plan in edges:
        stopband = min(edges[plan], _HIGHEST_EDGE / plan.sharp.spacing)
        if stopband > setup.bounds.stopband and (plan.sharp.is_general or wanted.pulse):
            bands = Band(0, passband, 1), Band(stopband, 0.5, 0)
            lowpass = WantedResponse(bands, limits, structure, unity_gain=wanted.unity_gain)
            stand_in = ChainSetup(setup.spec, [lowpass], None)
            general = replace(plan.sharp, kind="fir", zero_spacing=None, is_pinned=False)
            stages = plan.with_stage(plan.sharp_index, general)
            if all(stand_in.sized(replace(stage, is_pinned=True)) for stage in stages):
                estimated = Plan(stand_in.sized(stage) or stage for stage in stages)
                yield _StandIn(plan, stand_in, estimated, edges[plan] * plan.sharp.spacing >= _HIGHEST_EDGE)


def _sharp_response(wanted: WantedResponse, others: OtherStages) -> WantedResponse:
    """Return what one set asks of the sharp stage.

    A plain lowpass is restated at the stage's own rate, where the methods for long and minimum-phase filters
    work. Any other response is designed through the other stages.
    """
    structure, spacing, delay = wanted.structure, others.spacing, (len(others.taps) - 1) / 2
    if structure.delay is not None and structure.delay <= delay:
        raise InputError(str(Message.DELAY_TOO_SHORT(delay=structure.delay, others=delay)))
    others = replace(others, taps=others.taps / others.taps.sum())
    if not wanted.pulse:
        structure = replace(structure, zero_spacing=None, halfband=False)
    if not is_plain_lowpass(wanted):
        return replace(wanted, structure=structure, others=others)
    bounds, response = SpectralBounds(wanted), Response(others.taps)
    frequencies = np.linspace(0, bounds.stopband, _DROOP_POINTS)
    droop = np.log(np.maximum(np.abs(response.at(frequencies)) * wanted.droop(frequencies), 1e-20))
    ripple = decibels((1 + bounds.deviation) / (1 - bounds.deviation)) * _SPARE_RIPPLE
    stopband = decibels(response.highest(bounds.stopband, 0.5) / bounds.deepest(0)) + _SPARE_STOPBAND_DB
    bands = (replace(b, start=b.start * spacing, end=min(b.end * spacing, 0.5)) for b in wanted.bands)
    return replace(
        wanted,
        bands=tuple(bands),
        limits=WantedLimits(ripple, stopband, error_db=bounds.wanted.limits.error_db),
        structure=replace(
            structure,
            delay=structure.delay and (structure.delay - delay) / spacing,
            delay_offset=structure.delay_offset and structure.delay_offset / spacing,
        ),
        droop=lambda own: np.exp(np.interp(own / spacing, frequencies, droop)),
        sample_rate=wanted.sample_rate / spacing,
    )
