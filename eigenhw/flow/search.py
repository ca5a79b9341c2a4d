"""The sizing search: it settles whichever of the length and the word length are open, for any problem."""

from collections.abc import Sequence
from math import inf

from eigenhw.core.errors import LimitsMissedError
from eigenhw.core.formats import Width
from eigenhw.core.maxima import MAX_TAPS
from eigenhw.design.reasons import Message
from eigenhw.flow.cheapest import CheapestSearch
from eigenhw.flow.problem import Asked, Coefficient, SizingProblem, Trial
from eigenhw.flow.sizing import Sizer

_ESTIMATE_ERROR = 1.25  # Kaiser's rule is seldom too high by this factor, so beyond it no search is needed.
_AS_CLOSE_DB = 0.5  # A length whose margin is within this of the best is as good, and is cheaper.


class SizingSearch:
    """Tries the `preferred` problems in turn. The `stated` one has the last word if none meets the limits."""

    def __init__(
        self, stated: SizingProblem, preferred: Sequence[SizingProblem], coefficient: Coefficient
    ) -> None:
        self._sizers = {problem: Sizer(problem) for problem in (*preferred, stated)}
        self.stated, self.preferred = self._sizers[stated], [self._sizers[each] for each in preferred]
        self.coefficient = coefficient

    def run(self) -> Trial:
        """Return the finished trial that meets the limits at the least cost, or else the closest one."""
        if length := self.stated.problem.length:
            return self._at(length)
        self.refuse_too_long()
        for sizer in self.preferred:
            if self.coefficient == "auto":
                if trial := CheapestSearch(sizer).run():
                    return trial
            elif length := sizer.shortest(self.coefficient):
                return sizer.finished(length, self.coefficient)
        return self._at(self.closest_length())

    def asked(self, sizer: Sizer) -> Asked:
        """Return the format that was asked for, or ample bits if it is open."""
        return Width(sizer.problem.ample_bits) if self.coefficient == "auto" else self.coefficient

    def refuse_too_long(self) -> None:
        """Raise `LimitsMissedError` if the limits need far more taps than a filter can have."""
        if (estimate := self.preferred[-1].problem.estimate) > _ESTIMATE_ERROR * MAX_TAPS:
            raise LimitsMissedError(str(Message.TOO_LONG(length=estimate, most=MAX_TAPS)))

    def closest_length(self) -> int:
        """Return the shortest of the lengths that came closest to the limits."""
        sizer = self.preferred[-1]
        margins = sizer.margins[self.asked(sizer)] or sizer.margins["real"]
        enough = max(margins.values(), default=0) - _AS_CLOSE_DB
        close = (length for length, margin in margins.items() if margin >= enough)
        return min(close, default=sizer.problem.estimate)

    def best_so_far(self) -> Trial | None:
        """Return the cheapest trial that passes, or else the nearest miss, if only with rounded taps."""

        def rank(trial: Trial) -> tuple[object, ...]:
            cost = trial.kept_cost()
            return max(-trial.margin(), 0), not cost, cost or trial.length, trial.bits

        if trials := [trial for problem in self._sizers for trial in problem.trials.values()]:
            return min(trials, key=rank)
        for sizer in self._sizers.values():
            if margins := {length: each for length, each in sizer.margins["real"].items() if each > -inf}:
                return sizer.problem.trial(max(margins, key=margins.__getitem__), self.asked(sizer))
        return None

    def _at(self, length: int) -> Trial:
        """Return the finished trial at this length. If the stated problem misses, another may leave room."""
        for sizer in self._sizers.values() if self.coefficient == "auto" else ():
            if bits := sizer.fewest_bits(length):
                return sizer.finished(length, Width(bits))
        asked = self.asked(self.stated)
        trial = self.stated.finished(length, asked)
        if trial.margin() >= 0 or self.stated.real_margin(length) < 0:
            return trial
        others = (sizer.finished(length, asked) for sizer in self.preferred)
        return next((other for other in others if other.margin() >= 0), trial)
