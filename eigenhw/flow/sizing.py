"""The searches for the shortest design and for the fewest bits that meet the limits, for any problem."""

from collections import defaultdict
from functools import cache, cached_property
from typing import Literal

from eigenhw.core.formats import Width
from eigenhw.core.maxima import MAX_SAMPLE_BITS
from eigenhw.design.estimates import KAISER_SLOPE, transition_width
from eigenhw.design.solvers.secant import first_passing
from eigenhw.flow.problem import Asked, SizingProblem, Trial

LONG = 400  # Beyond this many taps, trials are slow and a few taps more or less hardly matter.
_ENOUGH_DB = 0.25  # A long filter with less margin is taken, as it is within about 0.5% of the shortest.
_FAR_TOO_COARSE_DB = -12.0  # More taps do not make up for a format that misses by this much.
_SHARE_OF_ROUNDING = 0.2  # In a long filter, the lattice search leaves this share of rounding's loss in dB.
_LONGEST_SCAN = 1025  # A formula's margin rises and falls, so up to here every length is tried.
_GAPS = 3, 8  # So many lengths, at least and at most, are checked below a result. Each costs a trial.
_SPARE_TAPS = 16  # This many taps beyond twice the real design's length give very short filters room to grow.


class Sizer:
    """Searches one problem along its lengths or its word lengths, and remembers the margins found."""

    def __init__(self, problem: SizingProblem) -> None:
        self.problem = problem
        self.margins: dict[Asked | Literal["real"], dict[int, float]] = defaultdict(dict)
        """The margin at each length tried so far, for each format."""
        self.shortest_real = cache(self._shortest_real)

    def real_margin(self, length: int) -> float:
        if length not in self.margins["real"]:
            self.margins["real"][length] = self.problem.real_margin(length)
        return self.margins["real"][length]

    def integer_margin(self, length: int, asked: Asked) -> float:
        """Return the margin of the first integer taps that pass, or else of the best."""
        return self.margins[asked].setdefault(length, self.problem.trial(length, asked).attempt())

    def finished(self, length: int, asked: Asked) -> Trial:
        trial = self.problem.trial(length, asked)
        trial.finish()
        return trial

    def shortest(self, asked: Asked) -> int | None:
        """Return the shortest length whose integer taps meet the limits.

        Stop at about twice the real design's length, since more bits are needed beyond that.
        """
        if (least := self.shortest_real()) is None:
            return None
        lengths = [length for length in self.problem.lengths if least <= length <= 2 * least + _SPARE_TAPS]
        start = least
        if least > LONG:  # With room for the expected loss, one quantization is mostly enough.
            loss = _SHARE_OF_ROUNDING * min(self.problem.rounding_loss(least, asked), -_FAR_TOO_COARSE_DB)
            likely = least + (loss - self.real_margin(least)) / self._slope
            start = next((length for length in lengths if length >= likely), least)
        if least > LONG / 2 and self.integer_margin(start, asked) < _FAR_TOO_COARSE_DB:
            return None

        def margin(length: int) -> float:
            real = self.real_margin(length)
            return real if real < 0 else self.integer_margin(length, asked)

        return first_passing(margin, lengths, start, *self._thoroughness(least))

    def fewest_bits(self, length: int, start: int | None = None) -> int | None:
        """Return the fewest bits with which this length meets the limits."""
        problem = self.problem
        if self.real_margin(length) < 0:  # Only given taps can do better on the grid than they are.
            is_given = any(wanted.given for wanted in problem.responses)
            if not is_given or self.integer_margin(length, Width(problem.ample_bits)) < 0:
                return None
        widths, start = range(problem.least_bits, MAX_SAMPLE_BITS + 1), start or problem.likely_bits
        return first_passing(lambda bits: self.integer_margin(length, Width(bits)), widths, start, 1)

    def _shortest_real(self) -> int | None:
        problem = self.problem
        if any(wanted.formula for wanted in problem.responses):
            scanned = [length for length in problem.lengths if length <= _LONGEST_SCAN]
            if found := next((length for length in scanned if self.real_margin(length) >= 0), None):
                return found
        start = problem.estimate
        return first_passing(self.real_margin, problem.lengths, start, *self._thoroughness(start))

    def _thoroughness(self, length: int) -> tuple[int, float, float]:
        """Return the last three arguments of `first_passing` for a search near this length.

        The margin is jagged: odd and even lengths differ, and a pulse's repeats with each symbol.
        """
        if length > LONG:
            return 0, self._slope, _ENOUGH_DB
        wanted = self.problem.responses[0]
        symbol = wanted.pulse.samples_per_symbol // wanted.tap_spacing if wanted.pulse else 0
        return min(max(symbol, _GAPS[0]), _GAPS[1]), 0.0, 0.0

    @cached_property
    def _slope(self) -> float:
        """The dB that one more tap is worth."""
        return KAISER_SLOPE * min(map(transition_width, self.problem.responses))
