"""The design of a spec that has a `[chain]`, with its runners-up and notes."""

from dataclasses import replace

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width
from eigenhw.core.progress import Progress
from eigenhw.design.chain.plan import Plan
from eigenhw.design.reasons import Message
from eigenhw.flow.advice import by_set
from eigenhw.flow.chains.diagnosis import chain_advice, no_plan_error, plan_notes
from eigenhw.flow.chains.factorizations import Factorizer
from eigenhw.flow.chains.ranking import Ranking, ranked, sized_outcome
from eigenhw.flow.chains.separate import separate_outcomes
from eigenhw.flow.chains.setup import ChainSetup
from eigenhw.flow.single import single_task
from eigenhw.flow.sizing import LONG
from eigenhw.flow.verdict import DesignVerdict
from eigenhw.result.assemble import assemble_design
from eigenhw.result.design import ChainPlan
from eigenhw.spec.chain import check_chain_sets, is_plain_lowpass
from eigenhw.spec.root import Spec

_BREADTH = 10  # Keeping more partial plans at each node finds only plans that the shortlist drops.
_LISTED = 5  # The user is shown this many plans, to keep the table short.


def design_chain(spec: Spec, progress: Progress) -> DesignVerdict:
    """Design the likeliest plans and return the best. A single stage is designed only if it may win."""
    assert spec.chain
    single = single_task(spec, progress)
    check_chain_sets(responses := [each.wanted for each in single.sets])
    setup = ChainSetup(spec, responses, spec.filter.gain)
    factorizer, ranking, wanted = Factorizer(setup, spec.chain), Ranking(setup, progress), responses[0]
    if not (plans := factorizer.plans(_BREADTH)):
        raise no_plan_error(setup, factorizer)
    alone = next((plan for plan in plans if plan.is_single), None)
    chains = [plan for plan in plans if not plan.is_single]
    is_joint = len(responses) == 1 and wanted.structure.keeps_symmetry
    is_long = chains and chains[0].sharp.nonzero_taps > LONG and is_plain_lowpass(wanted)
    if len(responses) > 1:
        chains[:0] = ranking.shortlist(plans)
    outcomes = separate_outcomes(setup, chains, single) if is_long or not is_joint else []
    if is_joint and not outcomes:
        outcomes = ranking.outcomes(ranking.shortlist(plans))
    sized = ranked(each for each in outcomes if each.trial)
    if alone and (not sized or ranking.is_rival(alone, sized[0])):
        asked, length = spec.format.coefficient, alone[0].length if alone[0].is_pinned else None
        if isinstance(asked, Format):  # Like any stage, it gets its own binary point.
            asked = Width(asked.bits)
        outcomes.append(sized_outcome(alone, replace(single, length=length).search(asked)))
        sized, alone = ranked([*sized, outcomes[-1]]), None
    if not sized:
        key = "filter.phase" if wanted.structure.minimum_phase else "filter.delay"
        raise InputError(str(Message.NEEDS_GENERAL_STAGE(key="each tap set" if responses[1:] else key)))

    best = sized[0]
    others = [each for each in ranked(outcomes) if each is not best and not each.shortfall]
    listed = [_listed(each.plan, str(each.cost), True) for each in (best, *others)][:_LISTED]
    listed += [_listed(alone, "not designed", False)] if alone else []
    assert best.trial
    notes = list(by_set(best.trial.notes()))
    if len(best.plan) > 1:
        notes = [Message.IN_STAGE(stage=best.plan.sharp_index + 1, reason=note) for note in notes]
    design = replace(
        assemble_design(spec, best.trial.stages()), plans=tuple(listed), minimized=setup.costs.measure
    )
    design = design.with_notes(map(str, [*plan_notes(setup, factorizer, best.plan), *notes]))
    return DesignVerdict(design, lambda: chain_advice(design, best))


def _listed(plan: Plan, cost: str, designed: bool) -> ChainPlan:
    return ChainPlan(str(plan), plan.products, cost, designed)
