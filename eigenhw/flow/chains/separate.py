"""A sharp stage that is long, or not symmetric, is designed after the others, as a filter of its own.

The others come from a chain whose transition band is wider and lies higher, so they hold down every alias of
the wanted band. The sharp stage then makes up for their integer taps, as for a measured response.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Width
from eigenhw.core.progress import Progress
from eigenhw.flow.chains.designer import ChainDesigner, shortfall_of
from eigenhw.flow.chains.formats import single_stage_taps
from eigenhw.flow.chains.messages import chain_note
from eigenhw.flow.chains.plan import LONG, PlannedStage, Plans, sharp_index, sharp_taps, with_stage
from eigenhw.flow.chains.planner import Planner
from eigenhw.flow.chains.ranking import PlanOutcome, cost_of, is_single, ranked
from eigenhw.measure.figures import decibels
from eigenhw.measure.response import Response
from eigenhw.result.assemble import assemble_design
from eigenhw.result.design import Design
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.chain import is_plain_lowpass
from eigenhw.spec.root import Spec
from eigenhw.stages.equivalent import cascade

_STAND_IN_WIDTH = 0.03  # of its sample rate: the least transition band of the stage that stands in
_SPARE_DB = 1.0  # in the aliases, for the ripple of the stage that comes later
_SPARE_RIPPLE = 0.995  # the compensation is interpolated between points


def separate_plans(planner: Planner) -> Plans | None:
    """The cheapest plan that can be designed in this way, where the joint design will not do."""
    wanted, several = planner.spec.wanted, [plans for plans in planner.plans if not is_single(plans)]
    is_long = several and sharp_taps(several[0]) > LONG
    if not is_plain_lowpass(wanted) or (wanted.structure.keeps_symmetry and not is_long):
        return None
    for plans in several:
        sharp = plans[sharp_index(plans)]
        if sharp.is_general and _stand_in_edges(planner, sharp)[1] * sharp.spacing < 0.49:
            return plans
    return None


def separate_outcome(
    planner: Planner, plans: Plans, progress: Progress, single: Callable[[Spec], Design]
) -> PlanOutcome:
    spec, index = planner.spec, sharp_index(plans)
    stand_in = _stand_in_spec(planner, plans)
    assert stand_in.chain
    others = Planner(stand_in, stand_in.chain, breadth=4)
    others.plans = [each for each in others.plans if sharp_index(each) == index and each[index].is_general]
    outcomes = ChainDesigner(others, progress).outcomes()
    if not (found := ranked(each for each in outcomes if each.design)):
        raise InputError("these stages leave no room between their aliases; use one stage, or other rates")
    assert found[0].design
    stages = _stages_of(found[0].design)
    sharp = single(_sharp_spec(planner, plans, stages))
    notes = [f"stage {index + 1}: {note}" for note in sharp.notes if note != chain_note(sharp.spec)]
    stages[index] = single_stage_taps(sharp)
    plans = with_stage(found[0].plans, index, replace(plans[index], length=len(sharp.filter.taps)))
    design = assemble_design(spec, stages).with_notes(notes)
    return PlanOutcome(plans, cost_of(spec, stages), shortfall_of(design), design=design)


def _stages_of(design: Design) -> list[StageTaps]:
    return design.stage_taps


def _stand_in_edges(planner: Planner, sharp: PlannedStage) -> tuple[float, float]:
    bounds = planner.bounds
    middle = (bounds.passband + bounds.stopband) / 2
    return middle, middle + max(bounds.stopband - bounds.passband, _STAND_IN_WIDTH / sharp.spacing)


def _with_tables(spec: Spec, **tables: Any) -> Spec:
    return Spec.model_validate(
        {**spec.model_dump(by_alias=True, exclude_unset=True), "rtl": spec.hardware, **tables}
    )


def _stand_in_spec(planner: Planner, plans: Plans) -> Spec:
    def pin(plan: PlannedStage) -> dict[str, Any]:
        size = {"order": plan.order} if plan.order else {"length": plan.length}
        rate = {"interpolate": plan.rate.interpolate, "decimate": plan.rate.decimate}
        return {"kind": plan.kind, **rate, **(size if plan.is_pinned and not plan.is_sharp else {})}

    passband, stopband = _stand_in_edges(planner, plans[sharp_index(plans)])
    edges = {"passband": passband, "stopband": stopband}
    return _with_tables(
        planner.spec,
        filter={"kind": "lowpass", **edges, "exact_dc": planner.spec.filter.exact_dc},
        limits={"passband_ripple_db": 0.1, "stopband_db": _SPARE_DB - decibels(planner.bounds.deepest(0))},
        chain={"stages": [pin(plan) for plan in plans]},
    )


def _sharp_spec(planner: Planner, plans: Plans, stages: Sequence[StageTaps]) -> Spec:
    """At the sharp stage's own rate, in cycles per sample."""
    spec, bounds, index = planner.spec, planner.bounds, sharp_index(plans)
    sharp, wanted = plans[index], bounds.wanted
    values: list[Vector] = [np.array(each.taps, float) * each.coefficient.step for each in stages]
    values[index] = np.ones(1)
    others = Response(cascade(values, [plan.spacing for plan in plans]))
    at_dc, frequencies = float(others.taps.sum()), np.linspace(0, bounds.stopband, 256)
    droop = np.abs(others.at(frequencies)) * wanted.droop(frequencies) / at_dc
    period = min(0.5, 1 / sharp.spacing - bounds.stopband)
    passed = max(others.highest(bounds.stopband, period), others.highest(period, 0.5)) / at_dc

    gain = wanted.unity_gain * wanted.passbands[0].gain / at_dc / sharp.rate.interpolate
    response = zip((frequencies * sharp.spacing).tolist(), map(decibels, droop), strict=True)
    own: dict[str, Any] = {
        "kind": "multiband",
        "bands": [
            {"from": 0.0, "to": bounds.passband * sharp.spacing, "gain": gain},
            {"from": bounds.stopband * sharp.spacing, "to": 0.5, "gain": 0.0},
        ],
        "compensate": {"kind": "measured", "response": list(response)},
        "length": sharp.length if sharp.is_pinned else "auto",
        **spec.filter.model_dump(include={"phase", "gain", "exact_dc", "transition"}),
        **_delay(spec, (len(others.taps) - 1) / 2, sharp.spacing),
    }
    ripple = wanted.limits.passband_ripple_db
    limits = {
        "passband_ripple_db": ripple and ripple * _SPARE_RIPPLE,
        "stopband_db": decibels(passed / bounds.deepest(0)) + 0.01,
        "error_db": wanted.limits.error_db,
    }
    stream = {"interpolate": sharp.rate.interpolate, "decimate": sharp.rate.decimate}
    formats = spec.format
    if formats.coefficient != "auto" and not (
        formats.coefficient and stream["decimate"] > stream["interpolate"]
    ):
        formats = formats.model_copy(update={"coefficient": Width(planner.formats[0].bits)})
    return _with_tables(spec, filter=own, limits=limits, stream=stream, format=formats, chain=None)


def _delay(spec: Spec, others: float, spacing: int) -> dict[str, float]:
    """What the other stages leave of the chain's delay."""
    if spec.filter.delay is None:
        return (
            {} if spec.filter.delay_offset is None else {"delay_offset": spec.filter.delay_offset / spacing}
        )
    if spec.filter.delay <= others:
        raise InputError(
            f"filter.delay = {spec.filter.delay:g} is less than the {others:g} samples by which the chain's "
            'outer stages delay; raise it, or use filter.phase = "minimum"'
        )
    return {"delay": (spec.filter.delay - others) / spacing}
