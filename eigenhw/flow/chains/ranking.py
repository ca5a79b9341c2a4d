"""Orders plans by the target's true cost: before their design with stand-in taps, and after it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Width
from eigenhw.flow.chains.cascade import Cascade
from eigenhw.flow.chains.formats import rounded_stage
from eigenhw.flow.chains.plan import (
    LONG,
    PlannedStage,
    Plans,
    compensator_index,
    products_per_input,
    sharp_index,
    sharp_taps,
)
from eigenhw.flow.chains.planner import Planner
from eigenhw.flow.chains.pricing import MULTIPLIER_PRICE, table_surcharge
from eigenhw.flow.cost import resource_of, target_cost
from eigenhw.result.design import Design
from eigenhw.result.stage_taps import StageTaps
from eigenhw.result.word_lengths import chain_of
from eigenhw.spec.root import Spec
from eigenhw.target.cost import Cost

_PRICED = {"c": 24, "dsp": 10, "logic": 8}  # plans at most: hardware takes longer to price
_DESIGNED = 8
_DEARER = 1.7, 1.35  # than the cheapest, beyond which a plan is not priced, and not designed
_LAST_RESORT = 2.5  # one stage is designed, at up to so many times the price, if no chain meets the limits
_NEAR = 1.25  # the costs are estimates for one device, while multiplications count on any
_UNBUILDABLE = Cost(multipliers=10**9, instructions=inf)


@dataclass(frozen=True, eq=False)
class PlanOutcome:
    """A designed plan, with the cost of its rounded taps or, once there is a `design`, of the final ones."""

    plans: Plans
    cost: Cost
    shortfall: float
    """By how much its level is too high; 0 if the limits are met."""
    cascade: Cascade | None = None
    design: Design | None = None


def cost_of(spec: Spec, stages: Sequence[StageTaps]) -> Cost:
    try:
        return target_cost(chain_of(spec, stages), spec)
    except InputError:  # such as sums that are too wide
        return _UNBUILDABLE


def ranked(outcomes: Iterable[PlanOutcome]) -> list[PlanOutcome]:
    """The cheapest first, but that a near rival with far fewer multiplications leads."""
    order = sorted(outcomes, key=lambda each: (each.shortfall, each.cost.multipliers, _size(each.cost)))
    rivals = {
        each: _size(each.cost)
        for each in order
        if (each.shortfall, each.cost.multipliers) == (order[0].shortfall, order[0].cost.multipliers)
        if _size(each.cost) <= _NEAR * _size(order[0].cost)
    }
    leader = min(rivals, key=lambda each: _merit(each.plans, rivals[each]), default=None)
    return sorted(order, key=lambda each: each is not leader)


def _size(cost: Cost) -> float:
    return cost.logic_cells + cost.instructions


def _merit(plans: Plans, price: float) -> float:
    """Among near rivals, the multiplications weigh as much as the cost."""
    return price * products_per_input(plans)


def shortlist(planner: Planner) -> list[Plans]:
    """The plans of several stages that are worth designing, the likeliest first."""
    estimates = {plans: planner.pricer.total(plans) for plans in planner.plans}
    estimates = {plans: price for plans, price in estimates.items() if not _is_slow(plans)} or estimates
    priced = _varied(estimates, _DEARER[0])[: _PRICED[resource_of(planner.spec)]]
    prices = {plans: _stand_in_price(plans, planner) for plans in priced}
    order = _varied(prices, _DEARER[1])
    rivals = [plans for plans in order if prices[plans] <= _NEAR * prices[order[0]]]
    leaders = sorted(rivals, key=lambda plans: _merit(plans, prices[plans]))[:2]
    return list(dict.fromkeys([*leaders, *order]))[:_DESIGNED]


def _is_slow(plans: Plans) -> bool:
    """Whether a stage that has to be designed with the others is too long for that to take seconds."""
    index = compensator_index(plans)
    has_long_compensator = index is not None and not plans[index].is_sharp and plans[index].length > LONG
    return not is_single(plans) and (has_long_compensator or sharp_taps(plans) > 2 * LONG)


def is_rival(alone: Plans, outcome: PlanOutcome, planner: Planner) -> bool:
    """Whether one stage may be better than this chain, and so is worth designing."""
    ratio = planner.pricer.total(alone) / planner.pricer.total(outcome.plans)
    if outcome.shortfall:  # where the bits are too few for a chain, they are for one long filter too
        return ratio < _LAST_RESORT and not (outcome.design and outcome.design.real.meets_limits)
    return ratio <= _DEARER[0] and _stand_in_price(alone, planner) < 1.05 * _price(
        outcome.plans, outcome.cost
    )


def _price(plans: Plans, cost: Cost) -> float:
    return (cost.multipliers * MULTIPLIER_PRICE + _size(cost)) * max(map(table_surcharge, plans))


def _stand_in_price(plans: Plans, planner: Planner) -> float:
    return _price(plans, cost_of(planner.spec, [_stand_in(plan, planner) for plan in plans]))


def is_single(plans: Plans) -> bool:
    return len(plans) == 1 and plans[0].kind == "fir"


def _varied(prices: dict[Plans, float], dearer: float) -> list[Plans]:
    """The estimates err alike for plans of one family, so each further one of a family is moved back."""
    seen, order = Counter[object](), dict[Plans, float]()
    for plans in sorted(prices, key=prices.__getitem__):
        if not is_single(plans) and prices[plans] <= dearer * min(prices.values()):
            sharp = plans[sharp_index(plans)]
            family = len(plans), sharp.kind, sharp.rate, any(plan.order for plan in plans)
            order[plans] = prices[plans] * (1 + 0.05 * seen[family])
            seen[family] += 1
    return sorted(order, key=order.__getitem__)


def _stand_in(plan: PlannedStage, planner: Planner) -> StageTaps:
    """A windowed sinc, whose taps have about the sizes of the stage's own."""
    bounds, offsets = planner.bounds, np.arange(plan.length) - (plan.length - 1) / 2
    width = (bounds.passband + bounds.stopband) * plan.spacing if plan.is_sharp else 0.63 / plan.band_count
    if plan.zero_spacing:
        width = 1 / plan.zero_spacing
    taps = width * np.sinc(width * offsets) * np.kaiser(plan.length, 5) * plan.rate.interpolate
    return rounded_stage(plan, taps, Width(planner.formats[0].bits))
