"""From a spec with `[chain]` to a finished design, with its runners-up and notes."""

from collections.abc import Callable
from dataclasses import replace

from eigenhw.core.formats import Format, Width
from eigenhw.core.progress import Progress
from eigenhw.flow.chains.designer import ChainDesigner, shortfall_of
from eigenhw.flow.chains.formats import single_stage_taps
from eigenhw.flow.chains.messages import asymmetric_error, chain_note, missed_notes, no_plan_error, plan_notes
from eigenhw.flow.chains.plan import Plans, products_per_input
from eigenhw.flow.chains.planner import Planner
from eigenhw.flow.chains.ranking import PlanOutcome, cost_of, is_rival, is_single, ranked
from eigenhw.flow.chains.separate import separate_outcome, separate_plans
from eigenhw.flow.cost import MEASURES, resource_of
from eigenhw.result.assemble import assemble_design
from eigenhw.result.design import ChainPlan, Design
from eigenhw.spec.root import Spec

_BREADTH = 10
_LISTED = 5


def design_chain(spec: Spec, progress: Progress, single: Callable[[Spec], Design]) -> Design:
    """`single` designs a filter of one stage, for when that is the cheapest."""
    assert spec.chain
    planner = Planner(spec, spec.chain, _BREADTH)
    if not planner.plans:
        raise no_plan_error(planner)
    designer = ChainDesigner(planner, progress)
    alone = next(filter(is_single, planner.plans), None)
    if plans := separate_plans(planner):
        outcomes = [separate_outcome(planner, plans, progress, single)]
    else:
        outcomes = designer.outcomes() if spec.wanted.structure.keeps_symmetry else []
    if not outcomes and not alone:
        raise asymmetric_error(spec)
    if alone and all(is_rival(alone, each, planner) for each in _finalists(outcomes)[:1]):
        outcomes.append(_single_outcome(spec, alone, single))
        alone = None
    best = _finalists(outcomes)[0]
    others = [each for each in ranked(outcomes) if each is not best and not each.shortfall]
    listed = [_listed(each.plans, str(each.cost), True) for each in (best, *others)][:_LISTED]
    listed += [_listed(alone, "not designed", False)] if alone else []

    assert best.design
    notes = list(plan_notes(planner, best.plans))
    if best.shortfall and (cascade := best.cascade):
        notes[:0] = missed_notes(planner, best.design, best.plans, lambda: designer.enough_bits(cascade))
    return replace(best.design, plans=tuple(listed), minimized=MEASURES[resource_of(spec)]).with_notes(notes)


def _finalists(outcomes: list[PlanOutcome]) -> list[PlanOutcome]:
    return ranked(each for each in outcomes if each.design)


def _listed(plans: Plans, cost: str, designed: bool) -> ChainPlan:
    return ChainPlan(", ".join(map(str, plans)), products_per_input(plans), cost, designed)


def _single_outcome(spec: Spec, plans: Plans, single: Callable[[Spec], Design]) -> PlanOutcome:
    (plan,) = plans
    wanted = spec.filter.model_copy(update={"length": plan.length if plan.is_pinned else "auto"})
    formats = spec.format
    if isinstance(formats.coefficient, Format):  # like any stage, it gets a binary point of its own
        formats = formats.model_copy(update={"coefficient": Width(formats.coefficient.bits)})
    alone = spec.model_copy(update={"chain": None, "filter": wanted, "format": formats})
    found, suggestion = single(alone), chain_note(alone)
    fixed, stages = found.filter, [single_stage_taps(found)]
    design = assemble_design(spec, stages).with_notes(note for note in found.notes if note != suggestion)
    plans = (replace(plan, length=len(fixed.taps)),)
    return PlanOutcome(plans, cost_of(spec, stages), shortfall_of(design), design=design)
