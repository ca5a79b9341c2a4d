"""The sizing problem of one FIR stage: a single filter, its tap sets, or the sharp stage of a chain.

All sets have one length, one format and one gain. A single filter is the case of one set.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from math import inf

import numpy as np

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format
from eigenhw.core.maxima import MAX_TAPS
from eigenhw.core.progress import Progress
from eigenhw.design.aims import with_aims
from eigenhw.design.estimates import estimated_length
from eigenhw.design.guard import far_from_wanted, refuse_unresolvable
from eigenhw.design.real_design import RealDesign, real_design
from eigenhw.design.reasons import Reason
from eigenhw.files.text import blaming
from eigenhw.flow.cost import CostModel
from eigenhw.flow.problem import Asked, Coefficient, SizingProblem, Trial
from eigenhw.flow.search import SizingSearch
from eigenhw.flow.sizing import LONG
from eigenhw.flow.tap_search import Codes, TapSearch
from eigenhw.measure.judge import measure
from eigenhw.measure.wanted import OtherStages, WantedResponse
from eigenhw.quantize.notes import inexact_notes
from eigenhw.quantize.scale import GainRule, Scale, format_of_codes, rounded_codes, scale_of
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.arithmetic import FormatSpec
from eigenhw.target.cost import Cost

_FULL_SCALE = 0.99  # Sets share a gain that fills this much of the format, so the largest tap can still rise.
_GAIN_RANGE = (2 ** (-1 / 8), 1.0)  # A lowered gain may fall to the next one that the search tries.
_SHORT = 80  # Up to this many unknowns, a search for cheap taps is quick enough to run at every place.
# The rest give the work of each step for `SizingProblem.budget`, roughly in seconds. This is any step's
# overhead.
_STEP_WORK = 0.02
_DENSE_TAPS, _FAST_TAPS = 250, 2500  # A real design of this length takes one unit, by dense rows or by FFT.
_SEARCH_WORK = ((0.1, 160), (0.5, 800))  # The two lattice searches have these overheads and taps per unit.
_QUICK_SEARCH = 5  # The few rounds that a short filter gets at each place take this many times less work.
_CHEAP_UNKNOWNS = 400  # A search for cheap taps with this many unknowns takes one unit.


def search_work(length: int) -> float:
    """Return the work of one whole search for integer taps."""
    return min(overhead + length / taps for overhead, taps in _SEARCH_WORK)


@dataclass(frozen=True)
class WantedSet:
    """What is asked of one tap set."""

    wanted: WantedResponse
    gain: GainRule
    codes: Codes | None = None
    """Integer taps that the user gives, which are kept as they are."""


@dataclass(frozen=True)
class FirTask:
    """All that is known of the stage before it has taps."""

    sets: Sequence[WantedSet]
    length: int | None
    options: FormatSpec
    costs: CostModel
    stages: Sequence[StageTaps]
    """The whole signal path. The format and taps of the stage at `index` are placeholders."""
    index: int
    progress: Progress
    others: OtherStages | None = None
    """The filter that the other stages are equal to."""
    takes_aims: bool = True
    """Whether the search sets default limits on the goals that have none."""

    def search(self, coefficient: Coefficient) -> SizingSearch:
        """Return the search for the stage's length and format.

        The fewest taps or bits would give away every goal that has no limit. So it prefers the problems that
        have aims for those goals as further limits, the tightest first.
        """
        stated = FirProblem(self, [each.wanted for each in self.sets])
        aims = [with_aims(wanted) if self.takes_aims else [wanted] for wanted in stated.responses]
        tiers = [[each[min(tier, len(each) - 1)] for each in aims] for tier in range(max(map(len, aims)))]
        aimed = [stated if each == stated.responses else FirProblem(self, each) for each in tiers]
        return SizingSearch(stated, aimed, coefficient)

    def placed(self, within: Format, tap_sets: Sequence[Codes]) -> list[StageTaps]:
        """Return the stages with these taps in place."""
        stages = list(self.stages)
        stages[self.index] = replace(stages[self.index], coefficient=within, tap_sets=tuple(tap_sets))
        return stages

    def blaming(self, index: int) -> AbstractContextManager[None]:
        """Name the set in any `InputError`, if there are several."""
        return blaming(f"sets[{index}]" if len(self.sets) > 1 else None)


class FirProblem(SizingProblem):
    """A task with one wanted response for each set, which may have aims added to the stated limits."""

    def __init__(self, task: FirTask, responses: Sequence[WantedResponse]) -> None:
        super().__init__(responses, task.costs, task.options.effort)
        self.task, self.real = task, cache(self._real)
        given = {len(wanted.given) for wanted in responses if wanted.given}
        if len(given) > 1:
            counts = ", ".join(map(str, sorted(given)))
            raise InputError(f"the sets have {counts} taps; pad the shorter ones with zeros to one length")
        self.length, self.estimate = next(iter(given), task.length), max(map(estimated_length, responses))
        for index, wanted in enumerate(responses):
            with task.blaming(index):
                if given and (fault := wanted.length_fault(min(given))):
                    raise InputError(f"with the {self.length} taps that are given, {fault}")
                refuse_unresolvable(wanted, wanted.whole_length(self.length or MAX_TAPS))
        self.least_bits = max([2, *(format_of_codes(s.codes, "auto").bits for s in task.sets if s.codes)])
        self.has_free_gain = all(each.gain == "full_scale" for each in task.sets)
        designed = [index for index, each in enumerate(task.sets) if not each.codes]
        # In a bank of fractional delays the middle set is the hardest.
        self._hardest_first = sorted(designed, key=lambda index: abs(index - len(responses) // 2))

    @cached_property
    def lengths(self) -> list[int]:  # type: ignore[override]
        usable = sorted(set.intersection(*(set(wanted.lengths(MAX_TAPS)) for wanted in self.responses)))
        if not usable:
            raise InputError(
                "no length suits every set: one needs an odd number of taps, another an even one"
            )
        return usable

    def least_margin(self, margin: Callable[[int], float]) -> float:
        """Return the least margin of the sets, or that of the first to miss, which then goes first."""
        least = inf
        for index in self._hardest_first:
            if (least := min(least, margin(index))) < 0:
                self._hardest_first.sort(key=lambda each: each != index)
                break
        return least

    def real_margin(self, length: int) -> float:
        def margin(index: int) -> float:
            wanted = self.responses[index]
            try:
                return measure(wanted, self.real(index, length).taps).smallest_margin
            except InputError:
                if self.length == length or not (wanted.structure.nulls or wanted.structure.flatness):
                    raise
                return -inf  # It is too short for its constraints.

        return self.least_margin(margin)

    def rounding_loss(self, length: int, asked: Asked) -> float:
        index = self._hardest_first[0]
        taps, gain = self.real(index, length).taps, self._scales(length, asked)[index].gain
        real, rounded = (measure(self.responses[index], each) for each in (taps, rounded_codes(taps * gain)))
        return real.smallest_margin - rounded.smallest_margin

    def trial(self, length: int, asked: Asked, unused_bits: float | None = None) -> Trial:
        scales = self._scales(length, asked)
        if unused_bits:
            scales = tuple(
                replace(each, gain=each.gain / 2**unused_bits, gains=_GAIN_RANGE) for each in scales
            )
        if (length, scales) not in self.trials:
            is_quick = unused_bits is not None and length <= LONG
            self.spend(len(scales) * search_work(length) / (_QUICK_SEARCH if is_quick else 1))
            self.trials[length, scales] = FirTrial(self, length, scales)
        return self.trials[length, scales]

    def _real(self, index: int, length: int) -> RealDesign:
        wanted = self.responses[index]
        is_nonlinear = (wanted.pulse and wanted.pulse.partner) or wanted.limits.sidelobe_db is not None
        is_dense = is_nonlinear or wanted.criterion != "minimax" or not wanted.structure.keeps_symmetry
        self.spend(
            _STEP_WORK + (0 if wanted.formula else (length / (_DENSE_TAPS if is_dense else _FAST_TAPS)) ** 2)
        )
        with self.task.blaming(index):
            return real_design(wanted, length, self.reporter(index, f"Designing {length} taps"))

    def reporter(self, index: int, step: str) -> Progress:
        """Return the progress callback for one set's part of a step."""
        return lambda _, done: self.task.progress(step, (index + done) / len(self.responses))

    def _scales(self, length: int, asked: Asked) -> tuple[Scale, ...]:
        """Return each set's scale, in one format. At full scale, the largest tap of all sets the gain."""

        def alone(index: int, within: Asked) -> Scale:
            each = self.task.sets[index]
            real = None if each.codes else self.real(index, length)
            with self.task.blaming(index):
                if real:
                    return scale_of(real, within, each.gain, self.task.others)
                return Scale(format_of_codes(each.codes or (), within), 1.0, False)

        scales = [alone(index, asked) for index in range(len(self.responses))]
        if len(scales) == 1:
            return tuple(scales)
        within = Format(max(each.format.bits for each in scales), min(each.format.frac for each in scales))
        scales = [alone(index, within) for index in range(len(scales))]
        gain = min((scale.gain for scale in scales if scale.free), default=0.0) * _FULL_SCALE
        return tuple(replace(scale, gain=gain, free=False) if scale.free else scale for scale in scales)


class FirTrial(Trial):
    """A `TapSearch` for each set that does not come with its own codes."""

    def __init__(self, problem: FirProblem, length: int, scales: Sequence[Scale]) -> None:
        task, within = problem.task, scales[0].format
        self._problem, self._task = problem, task
        self.length, self.format, self.bits = length, within, within.bits
        search = partial(TapSearch, options=task.options, costs=task.costs, cost=self._cost_alone)
        step = f"Quantizing {length} taps to {within.bits} bits"
        self.searches = {
            index: search(problem.real(index, length), scale, progress=problem.reporter(index, step))
            for index, scale in enumerate(scales)
            if not task.sets[index].codes
        }
        only = self.searches.get(0) if len(scales) == 1 else None
        self.can_improve = bool(only and only.prices and only.real.problem.basis.size <= _SHORT)
        self.eigenvalues = only.real.eigenvalues if only else None
        self._is_finished = False

    @property
    def inexact(self) -> int:  # type: ignore[override]
        return sum(search.best.inexact for search in self.searches.values())

    def attempt(self, rounds: float = inf) -> float:
        return self._problem.least_margin(
            lambda index: self.searches[index].quantizer.attempt(rounds).measured.smallest_margin
        )

    def keep(self) -> None:
        for search in self.searches.values():
            search.offer(search.quantizer.best)

    def kept_cost(self) -> Cost | None:
        is_kept = all(search.kept for search in self.searches.values())
        return self._task.costs.cost(self._task.placed(self.format, self._tap_sets())) if is_kept else None

    def improve(self, to_beat: float) -> None:
        self._problem.spend(_STEP_WORK + self.searches[0].real.problem.basis.size / _CHEAP_UNKNOWNS)
        self.searches[0].improve(to_beat)

    def finish(self) -> None:
        for search in () if self._is_finished else self.searches.values():
            search.finish()
        self._is_finished = True

    def margin(self) -> float:
        sets = zip(self._task.sets, self._tap_sets(), strict=True)
        return min(
            measure(each.wanted, np.array(taps) * self.format.step).smallest_margin for each, taps in sets
        )

    def stages(self) -> list[StageTaps]:
        stages, index = self._task.placed(self.format, tap_sets := self._tap_sets()), self._task.index
        real = (
            self.searches[each].real_values() if each in self.searches else np.array(taps) * self.format.step
            for each, taps in enumerate(tap_sets)
        )
        stages[index] = replace(stages[index], real_sets=tuple(tuple(values.tolist()) for values in real))
        return stages

    def notes(self) -> list[list[Reason]]:
        notes: list[list[Reason]] = [[] for _ in self._task.sets]
        for index, search in self.searches.items():
            each, step = self._task.sets[index], self.format.step
            values = np.array(search.codes(search.best)) * step
            gain = None if each.gain == "full_scale" else search.scale.gain * step
            is_rounded = self._task.options.quantizer == "round"
            notes[index] += inexact_notes(search.real, search.scale, search.best.point, is_rounded)
            notes[index] += far_from_wanted(each.wanted, values, search.real_values(), gain)
        return notes

    def _tap_sets(self) -> list[Codes]:
        found = {index: search.codes(search.best) for index, search in self.searches.items()}
        return [each.codes or found[index] for index, each in enumerate(self._task.sets)]

    def _cost_alone(self, codes: Codes) -> Cost:
        """Return the cost of the signal path if these were its only taps."""
        return self._task.costs.cost(self._task.placed(self.format, [codes]))
