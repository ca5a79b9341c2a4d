"""Balances the lengths of a plan's stages: the cheapest with which the real taps reach an error ratio."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import count, permutations, takewhile
from math import ceil, log10

from eigenhw.core.progress import Progress
from eigenhw.design.chain.cascade import Cascade, CascadeProblem
from eigenhw.design.chain.joint import JointDesign, design_jointly
from eigenhw.design.chain.plan import Plan
from eigenhw.design.chain.spectrum import FrequencyGrid, grid_size
from eigenhw.design.chain.start import starting_cascade
from eigenhw.design.solvers.secant import first_passing
from eigenhw.flow.chains.setup import ChainSetup

_GROWTHS, _MOST_WORK = 24, 15.0  # A plan that still misses after these steps or this work is given up.
# One growth aims to gain what is lacking plus the second, but at most the first.
_MOST_DB, _SPARE_DB = 20.0, 0.1
# A growth is kept if it gains this share of what is lacking, or 1 dB, or the second number for each step of
# all stages together. It has to gain the third number of dB in any case.
_USEFUL_SHARE, _USEFUL_DB_PER_STEP, _LEAST_DB = 0.3, 0.1, 0.01
# These steps leave a plateau. A pulse's errors fall only every few symbols.
_LEAPS, _PULSE_LEAPS = (1, 3), (4, 8)
# A move changes a stage by at most its taps over these, in pairs; the estimated slope holds no further.
_GROWTH_DIVISOR, _SHRINK_DIVISOR, _TRADE_DIVISOR, _CUT_DIVISOR = 6, 8, 12, 50
_TRIAL_WORK = 0.01  # Setting up a design takes this much work.


def _decibels(ratio: float) -> float:
    return 20 * log10(max(ratio, 1e-3))


class LengthBalancer:
    """A local search in which each trial is a joint design. The work decides when to stop, never a clock."""

    def __init__(self, setup: ChainSetup, progress: Progress) -> None:
        self._bounds, self._slope, self._progress = setup.bounds, setup.estimator.decibels_per_step, progress
        self._price, self._grid = cache(setup.pricer.total), cache(partial(FrequencyGrid, setup.bounds))
        self._trial = cache(self._designed)
        self.work, self.allowance = 0.0, 1.0
        """Shortening stops once the work has reached the allowance."""

    def fitted(self, plan: Plan, aim: float) -> Cascade:
        """Lengthen the stages to reach the aim, or as near as they get, and then shorten the sharp one."""
        best, sharp = self._trial(self._with_parity(plan), aim), frozenset([plan.sharp_index])
        everything = frozenset(range(len(plan)))
        # Each way is a group of stages that grow, and their least number of steps.
        ways = [(sharp, 1), (everything - sharp, 1), *((everything, steps) for steps in _LEAPS)]
        ways += [(sharp, steps) for steps in _PULSE_LEAPS if self._bounds.wanted.pulse]
        untried, limit = list(ways), self.work + _MOST_WORK
        for _ in range(_GROWTHS):
            if best.cascade.error_ratio <= aim or not untried or self.work > limit:
                break
            way, lacking = untried.pop(0), min(_decibels(best.reach / aim), _MOST_DB)
            found = self._trial(self._grown(best.cascade.problem.plan, *way, lacking), aim)
            enough = min(_USEFUL_SHARE * lacking, 1.0 if way in ways[:2] else _USEFUL_DB_PER_STEP * way[1])
            if found.cascade.error_ratio <= aim or _decibels(best.reach / found.reach) > max(
                enough, _LEAST_DB
            ):
                best, untried = found, list(dict.fromkeys([way if way[1] == 1 else ways[0], *ways]))
        return (
            self._shortest(best.cascade, plan.sharp_index, aim)
            if best.cascade.error_ratio <= aim
            else best.cascade
        )

    def improved(self, cascade: Cascade, aim: float, thorough: bool) -> Cascade:
        """Shorten one stage at a time, and let another take up part of what that saves."""
        if cascade.error_ratio > aim:
            return cascade
        failed = set[tuple[int, ...]]()
        while self.work < self.allowance:
            plan = cascade.problem.plan
            for shorter, longer, moved in self._moves(plan, thorough):
                # A move that has failed is tried again only once its outer stages have changed.
                sizes = [0 if plan[each].is_sharp else moved[each].length for each in (shorter, longer)]
                if (key := (shorter, longer, *sizes)) in failed or self.work >= self.allowance:
                    continue
                if (found := self._trial(moved, aim).cascade).error_ratio <= aim:
                    index = shorter if plan[shorter].is_sharp else longer
                    cascade = found if moved[index] == plan[index] else self._shortest(found, index, aim)
                    break
                failed.add(key)
            else:
                break
        return self._shortest(cascade, cascade.problem.plan.sharp_index, aim)

    def _moves(self, plan: Plan, thorough: bool) -> Iterator[tuple[int, int, Plan]]:
        """Yield cheaper plans, as (index of the shorter stage, index of one that may be longer, plan)."""
        sharp, price = plan.sharp_index, self._price(plan)
        cuts = {
            index: plan.with_stage(index, cut)
            for index, stage in enumerate(plan)
            if (cut := stage.stepped(-1 if stage.order else -max(stage.nonzero_taps // _CUT_DIVISOR, 1)))
        }
        pairs = [
            (index, sharp)
            for index in sorted(cuts, key=lambda index: self._price(cuts[index]))
            if index != sharp
        ]
        if thorough:
            pairs += [(one, other) for one, other in permutations(range(len(plan)), 2) if other != sharp]
        for shorter, longer in pairs:
            steps = []
            if shorter == sharp and (grown := plan[longer].stepped(1)):
                steps = _variants(plan.with_stage(longer, grown), sharp, -1)
            elif shorter in cuts and shorter != sharp:
                steps = [cuts[shorter], *_variants(cuts[shorter], longer, 1)][::-1]
            if moved := next((each for each in steps if self._price(each) < price), None):
                yield shorter, longer, moved
        for index, stage in enumerate(plan if thorough else ()):
            if stage.is_general and stage.length > 2 and not stage.is_pinned:
                moved = plan.with_stage(index, replace(stage, length=stage.length - 1))
                if moved == self._with_parity(moved):
                    yield index, index, moved

    def _shortest(self, cascade: Cascade, index: int, aim: float) -> Cascade:
        """Shorten one stage as far as the aim allows."""
        plan, stage = cascade.problem.plan, cascade.problem.plan[index]
        shorter = takewhile(bool, (stage.stepped(-steps) for steps in count(1)))
        plans = {each.length: plan.with_stage(index, each) for each in (stage, *shorter) if each}

        def margin(length: int) -> float:
            found = self._trial(plans[length], aim)
            return (
                -_decibels(found.reach / aim)
                if found.cascade.error_ratio <= aim
                else min(-_decibels(found.reach / aim), -_LEAST_DB)
            )

        slope = self._slope(stage) / (stage.factor - 1 if stage.order else 2)
        length = first_passing(margin, sorted(plans), stage.length, 0, slope)
        return self._trial(plans[length], aim).cascade if length else cascade

    def _grown(self, plan: Plan, group: frozenset[int], least: int, decibels: float) -> Plan:
        """Lengthen each stage of the group by as much as should lower its errors by these dB."""
        for index in group:
            stage = plan[index]
            steps = min(
                ceil((max(decibels, 0) + _SPARE_DB) / self._slope(stage)),
                1 + stage.nonzero_taps // _GROWTH_DIVISOR,
            )
            plan = plan.with_stage(index, stage.stepped(1 if stage.order else max(steps, least)))
        return plan

    def _with_parity(self, plan: Plan) -> Plan:
        """Add one tap if the equivalent filter needs that to have a length that suits the wanted response."""
        others = (
            plan.with_stage(index, replace(stage, length=stage.length + 1))
            for index, stage in enumerate(plan)
            if stage.is_general and not stage.is_pinned
        )
        fault = self._bounds.wanted.length_fault
        return next((each for each in (plan, *others) if not fault(each.equivalent_length)), plan)

    def _designed(self, plan: Plan, aim: float) -> JointDesign:
        self._progress(f"Designing {plan}", min(self.work / self.allowance, 1.0))
        problem = CascadeProblem(self._bounds, plan, self._grid(grid_size(plan)))
        design = design_jointly(starting_cascade(problem), problem.free, aim)
        self.work += design.work + _TRIAL_WORK
        return design


def _variants(plan: Plan, index: int, sign: int) -> list[Plan]:
    """Return the plan with one stage ever longer, or ever shorter."""
    most = 1 if plan[index].order else 1 + plan[index].nonzero_taps // _TRADE_DIVISOR
    stages = (plan[index].stepped(sign * steps) for steps in range(1, most + 1))
    return [plan.with_stage(index, stage) for stage in stages if stage]
