"""Compares plans by the target's true cost: first with stand-in taps, and then with their designed taps."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.formats import Format, Width
from eigenhw.core.progress import Progress
from eigenhw.design.chain.cascade import Cascade
from eigenhw.design.chain.plan import Plan, PlannedStage
from eigenhw.flow.chains.lengths import LengthBalancer
from eigenhw.flow.chains.pricing import OVERSIZE, surcharged, table_factor
from eigenhw.flow.chains.problem import chain_search
from eigenhw.flow.chains.setup import ChainSetup, stage_taps
from eigenhw.flow.problem import Trial
from eigenhw.flow.search import SizingSearch
from eigenhw.flow.sizing import LONG
from eigenhw.measure.limits import amplitude_below
from eigenhw.quantize.chain import ChainQuantizer, stage_format
from eigenhw.target.cost import Cost

# This many plans get stand-in taps. Hardware takes longer to price.
_PRICED = {"c": 24, "dsp": 10, "logic": 8}
_DESIGNED, _FINALISTS = 8, 3  # Each design takes a good part of a second, so few are made and fewer sized.
_WORK, _FINAL_WORK = 3.0, 2.5  # The first designs get this work, and improving the finalists gets that.
# The closed forms and the stand-in taps err by up to these factors, so a dearer plan cannot win.
_ESTIMATE_ERROR, _STAND_IN_ERROR = 1.7, 1.35
_NEAR = 1.25  # Up to this factor in instructions is traded for fewer multiplications.
# The estimates err alike within a family, so each further plan of one pays this share.
_FAMILY_PENALTY = 0.05
_SINGLE_BONUS = 1.05  # One stage is designed if it is estimated within this factor, since it is simpler.
_HOPELESS = 2.0  # No other plan would make up for a shortfall this large.
# Real taps aim at the first ratio less a share of the rounding noise, but never below the second.
_HIGHEST_AIM, _LOWEST_AIM = 0.99, 0.6
_NOISE_SHARE, _NYQUIST_NOISE_SHARE = 0.12, 0.5  # Only a general stage can move the noise out of the stopband.
_STAND_IN_CUTOFF, _STAND_IN_BETA = 0.63, 5  # An outer stage typically has this band and Kaiser window.


@dataclass(frozen=True, eq=False)
class Outcome:
    """A designed plan: with real taps and the cost of rounding them, or with its finished `trial`."""

    plan: Plan
    cost: Cost
    shortfall: float
    """The amount by which its error ratio exceeds 1; 0 if the limits are met."""
    cascade: Cascade | None = None
    search: SizingSearch | None = None
    trial: Trial | None = None


def ranked(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Return the outcomes that meet the limits, the cheapest first, and then the nearest misses.

    Instructions are estimated for one core, while multiplications count on any. So among C chains that have
    no CIC, whose work is not multiplications, a near rival leads if it has far fewer of them.
    """
    order = sorted(outcomes, key=lambda each: (each.shortfall, each.cost))
    if any(stage.order for each in order for stage in each.plan):
        return order
    near = [each for each in order if 0 < each.cost.instructions <= _NEAR * order[0].cost.instructions]
    return list(dict.fromkeys([*sorted(near, key=_merit)[:1], *order]))


def sized_outcome(plan: Plan, search: SizingSearch) -> Outcome:
    """Run the sizing search, and return the plan with the lengths that it found."""
    stages = (trial := search.run()).stages()
    plan = Plan(replace(stage, length=len(found.taps)) for stage, found in zip(plan, stages, strict=True))
    shortfall = max(amplitude_below(trial.margin()) - 1, 0)
    return Outcome(plan, search.stated.problem.costs.cost(stages), shortfall, None, search, trial)


class Ranking:
    """Finds the best of the plans for one setup."""

    def __init__(self, setup: ChainSetup, progress: Progress) -> None:
        self._setup, self._size, self._progress = setup, setup.costs.size, progress
        self._balancer = LengthBalancer(setup, progress)

    def shortlist(self, plans: Iterable[Plan]) -> list[Plan]:
        """Return the plans of several stages that are worth designing, the likeliest first."""
        estimates = {plan: self._setup.pricer.total(plan) for plan in plans}
        estimates = {plan: cost for plan, cost in estimates.items() if not _is_slow(plan)} or estimates
        priced = self._varied(estimates, _ESTIMATE_ERROR)[: _PRICED[self._setup.costs.resource]]
        costs = {plan: self._stand_in_cost(plan) for plan in priced}
        order = [Outcome(plan, costs[plan], 0.0) for plan in self._varied(costs, _STAND_IN_ERROR)]
        plans = [each.plan for each in _hedged(order)]
        favourite = [plan for plan in priced[:1] if plan in plans]  # Stand-in taps can misjudge it.
        return list(dict.fromkeys([*plans[:2], *favourite, *plans]))[:_DESIGNED]

    def outcomes(self, plans: Iterable[Plan]) -> list[Outcome]:
        """Design the plans while the work allows. Size the best, and the next if that is then overtaken."""
        balancer, effort, found = self._balancer, self._setup.spec.format.effort, list[Outcome]()
        balancer.allowance = _WORK * effort
        for plan in plans:
            is_enough = len(found) >= _FINALISTS or any(not each.shortfall for each in found)
            if is_enough and balancer.work >= balancer.allowance:
                break
            found.append(self._improved(balancer.fitted(plan, self._aim(plan)), thorough=False))
        found = _hedged(ranked(found))
        balancer.allowance = balancer.work + _FINAL_WORK * effort
        for index, outcome in enumerate(found[: _FINALISTS + 1]):  # The hedge comes on top of them.
            assert outcome.cascade
            found[index] = ranked([outcome, self._improved(outcome.cascade, thorough=True)])[0]
        for _ in range(_FINALISTS):
            found = ranked(found)
            if not (found and (cascade := found[0].cascade)):
                break
            search = chain_search(self._setup, balancer, cascade, self._progress)
            found[0] = sized_outcome(found[0].plan, search)
            if found[0].shortfall > _HOPELESS:
                break
        return found

    def is_rival(self, single: Plan, outcome: Outcome) -> bool:
        """Return whether a single stage may be better than this sized chain, and so is worth designing."""
        own, other = (self._setup.pricer.total(plan) for plan in (single, outcome.plan))
        if self._size(own) > OVERSIZE * self._size(other):
            return False
        if outcome.shortfall:  # Where the bits are too few for a chain, they are for one long filter too.
            return not (outcome.search and outcome.search.stated.shortest_real())
        return self._stand_in_cost(single) < surcharged(_weighted(outcome.plan, outcome.cost), _SINGLE_BONUS)

    def _varied(self, costs: Mapping[Plan, Cost], error: float) -> list[Plan]:
        """Return the chains that may be the cheapest, with each further plan of a family moved back."""
        seen, order = Counter[object](), dict[Plan, Cost]()
        plans = self._setup.pricer.cheapest_first(costs, costs.__getitem__)
        for plan in plans:
            cost, least = costs[plan], costs[plans[0]]
            is_near = self._size(cost) <= error * self._size(least)
            if is_near and cost.multipliers <= round(error * least.multipliers) and not plan.is_single:
                family = len(plan), plan.sharp.kind, plan.sharp.rate, any(stage.order for stage in plan)
                order[plan] = surcharged(cost, 1 + _FAMILY_PENALTY * seen[family])
                seen[family] += 1
        return sorted(order, key=order.__getitem__)

    def _aim(self, plan: Plan) -> float:
        """Return the error ratio for the real taps that leaves room for the quantization."""
        share = _NYQUIST_NOISE_SHARE if plan.sharp.zero_spacing else _NOISE_SHARE
        return max(_HIGHEST_AIM - share * self._setup.rounding_noise(plan), _LOWEST_AIM)

    def _improved(self, cascade: Cascade, thorough: bool) -> Outcome:
        cascade = self._balancer.improved(cascade, self._aim(cascade.problem.plan), thorough)
        taps = ChainQuantizer(cascade, self._setup.gain, self._setup.spec.format).real.taps
        cost = self._rounded_cost(cascade.problem.plan, taps, self._setup.formats[0])
        return Outcome(cascade.problem.plan, cost, max(cascade.error_ratio - 1, 0), cascade)

    def _rounded_cost(self, plan: Plan, taps: Iterable[Vector], asked: Format | Width) -> Cost:
        stages = zip(plan, taps, strict=True)
        return self._setup.costs.cost([stage_taps(s, stage_format(s, t, asked), t, t) for s, t in stages])

    def _stand_in_cost(self, plan: Plan) -> Cost:
        cost = self._rounded_cost(plan, map(self._stand_in, plan), Width(self._setup.formats[0].bits))
        return _weighted(plan, cost)

    def _stand_in(self, stage: PlannedStage) -> Vector:
        """Return a windowed sinc whose taps have about the sizes of the stage's own."""
        width = (self._setup.bounds.passband + self._setup.bounds.stopband) * stage.spacing
        if stage.zero_spacing or not stage.is_sharp:
            width = 1 / stage.zero_spacing if stage.zero_spacing else _STAND_IN_CUTOFF / stage.band_count
        is_delayed = stage.is_sharp and not self._setup.bounds.wanted.structure.keeps_symmetry
        sinc = width * np.sinc(width * (np.arange(stage.length) - (stage.length - 1 + is_delayed) / 2))
        return np.asarray(sinc * np.kaiser(stage.length, _STAND_IN_BETA) * stage.rate.interpolate)


def _hedged(order: list[Outcome]) -> list[Outcome]:
    """Move the entry with the least `_merit` to second place, since a tap less may save it a multiplier."""
    return list(dict.fromkeys([*order[:1], *sorted(order, key=_merit)[:1], *order]))


def _merit(each: Outcome) -> tuple[float, float]:
    """Return a key in which an outcome's multiplications weigh as much as its cells or instructions."""
    return each.shortfall, (each.cost.logic_cells + each.cost.instructions) * each.plan.products


def _weighted(plan: Plan, cost: Cost) -> Cost:
    """Return the cost with the surcharge for the plan's longest table of taps."""
    return surcharged(cost, max(map(table_factor, plan)))


def _is_slow(plan: Plan) -> bool:
    """Return whether a stage that has to be designed with the others is too long for that to take seconds."""
    index = plan.compensator_index
    has_long_compensator = index is not None and not plan[index].is_sharp and plan[index].length > LONG
    return not plan.is_single and (has_long_compensator or plan.sharp.nonzero_taps > 2 * LONG)
