"""Designs the likeliest plans with real taps, and puts the best on the grid."""

from eigenhw.core.formats import Format, Width
from eigenhw.core.maxima import MAX_SAMPLE_BITS
from eigenhw.core.progress import Progress
from eigenhw.flow.chains.cascade import Cascade
from eigenhw.flow.chains.lengths import LengthSearch
from eigenhw.flow.chains.plan import Plans, sharp_index
from eigenhw.flow.chains.planner import Planner
from eigenhw.flow.chains.quantize import MET, ChainQuantizer
from eigenhw.flow.chains.ranking import PlanOutcome, cost_of, ranked, shortlist
from eigenhw.result.assemble import assemble_design
from eigenhw.result.design import Design

_WORK = 3.0, 2.5  # for the first designs, and for improving the best of them
_FINALISTS = 3
_LENGTHENINGS = 4  # to make room for the quantization
_HOPELESS = 2.0  # a shortfall that no other plan would make up
_LOWEST_AIM = 0.25
_TRADE = 0.75  # of the level: so much more room is tried where longer stages may take fewer bits


def shortfall_of(design: Design) -> float:
    return 0.0 if design.meets_limits else 10 ** (-design.measured.smallest_margin / 20) - 1


class ChainDesigner:
    def __init__(self, planner: Planner, progress: Progress) -> None:
        self._planner, self._spec, self._progress = planner, planner.spec, progress
        self._search = LengthSearch(planner.bounds, planner.factorizer.estimator, planner.pricer, progress)

    def outcomes(self) -> list[PlanOutcome]:
        """Of the plans with several stages. The best has a design, and so has each that was better before."""
        search, effort, found = self._search, self._spec.format.effort, list[PlanOutcome]()
        search.allowance = _WORK[0] * effort
        for plans in shortlist(self._planner):
            if search.work >= search.allowance and (found[2:] or any(not each.shortfall for each in found)):
                break
            found.append(self._improved(search.fitted(plans, self._aim(plans)), thorough=False))
        found, search.allowance = ranked(found), search.work + _WORK[1] * effort
        for index, outcome in enumerate(found[:_FINALISTS]):
            assert outcome.cascade
            found[index] = ranked([outcome, self._improved(outcome.cascade, thorough=True)])[0]
        for _ in range(_FINALISTS):
            found = ranked(found)
            if not found or found[0].design:
                break
            assert found[0].cascade
            found[0] = self._finished(found[0].cascade)
            if found[0].shortfall > _HOPELESS:
                break
        return found

    def enough_bits(self, cascade: Cascade) -> int | None:
        """The fewest, beyond those of the spec, with which these stages meet the limits."""
        for bits in range(self._planner.formats[-1].bits + 1, MAX_SAMPLE_BITS + 1):
            is_near = self._planner.rounding_noise(cascade.problem.plans, Width(bits)) < 4
            if is_near and ChainQuantizer(self._spec, cascade, Width(bits), bits).result().level <= MET:
                return bits
        return None

    def _aim(self, plans: Plans) -> float:
        """The real taps leave room for the lattice search's error, which is well below rounding's."""
        share = 0.5 if plans[sharp_index(plans)].zero_spacing else 0.12  # only a general stage can shape it
        return max(0.99 - share * self._planner.rounding_noise(plans, self._planner.formats[0]), 0.6)

    def _improved(self, cascade: Cascade, thorough: bool) -> PlanOutcome:
        asked = self._planner.formats[0]
        if cascade.level <= (aim := self._aim(cascade.problem.plans)):
            cascade = self._search.improved(cascade, aim, thorough)
        cost = cost_of(self._spec, ChainQuantizer(self._spec, cascade, asked, asked.bits).rounded())
        return PlanOutcome(cascade.problem.plans, cost, max(cascade.level - 1, 0), cascade)

    def _finished(self, real: Cascade) -> PlanOutcome:
        """On the grid. Where the integer taps miss a limit the stages get longer, and then wider."""
        tried = list[PlanOutcome]()
        for asked in (formats := self._planner.formats[:3]):
            cascade: Cascade | None = real
            for _ in range(_LENGTHENINGS):
                if cascade is None:
                    break
                outcome, real_level, level = self._quantized(cascade, asked)
                tried.append(outcome)
                if not outcome.shortfall or real_level > 1:
                    return self._traded(outcome, real_level, asked)
                excess = max(level - MET, outcome.shortfall)
                is_hopeless = level - real_level > (1.2 if asked == formats[-1] else 0.4)
                cascade = None if is_hopeless else self._longer(cascade, real_level - 1.1 * excess - 0.005)
        return ranked(tried)[0]

    def _traded(self, best: PlanOutcome, real_level: float, asked: Format | Width) -> PlanOutcome:
        """Where the bits are open, longer stages are tried for as long as their fewer bits cost less."""
        while self._spec.format.coefficient == "auto" and best.cascade and not best.shortfall:
            if real_level < _LOWEST_AIM or not (longer := self._longer(best.cascade, _TRADE * real_level)):
                break
            outcome, real_level, _ = self._quantized(longer, asked)
            if outcome.shortfall or outcome.cost >= best.cost:
                break
            best = outcome
        return best

    def _longer(self, cascade: Cascade, aim: float) -> Cascade | None:
        search, aim = self._search, max(aim, _LOWEST_AIM)
        search.allowance = search.work + 0.5 * self._spec.format.effort
        longer = search.fitted(cascade.problem.plans, aim)
        longer = search.improved(longer, aim, thorough=False) if longer.level <= aim else longer
        return None if longer.problem.plans == cascade.problem.plans else longer

    def _quantized(self, cascade: Cascade, asked: Format | Width) -> tuple[PlanOutcome, float, float]:
        """With the level of the real taps and that of the integer taps."""
        self._progress(f"Quantizing the stages to {asked.bits} bits", 1.0)
        result = ChainQuantizer(self._spec, cascade, asked, self._planner.least_bits).result()
        design = assemble_design(self._spec, result.stages)
        cost = cost_of(self._spec, result.stages)
        outcome = PlanOutcome(cascade.problem.plans, cost, shortfall_of(design), cascade, design)
        return outcome, result.real_level, result.level
