"""The searches for the shortest filter and for the fewest bits that meet the limits."""

from collections import defaultdict
from functools import cache, cached_property
from itertools import pairwise
from math import ceil, inf, log10
from typing import Literal

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width
from eigenhw.core.maxima import MAX_SAMPLE_BITS, MAX_TAPS
from eigenhw.core.progress import Progress
from eigenhw.design.real_design import RealDesign, real_design
from eigenhw.flow.secant import first_passing
from eigenhw.flow.trial import Trial
from eigenhw.measure.judge import measure
from eigenhw.measure.limits import deviation_of
from eigenhw.measure.wanted import WantedResponse
from eigenhw.quantize.scale import Scale, rounded_codes, scale_of
from eigenhw.spec.root import Spec

Asked = Format | Width | None

LONG = 400  # taps, beyond which a length is taken whose margin is small enough, without trying those below
_ENOUGH_DB = 0.25  # about half a percent of the length
_FAR_TOO_COARSE_DB = -12.0  # a filter of some length that misses by this much is not tried longer still
_SHARE_OF_ROUNDING = 0.2  # of its loss in dB, that the search is expected to leave in a long filter
_LONGEST_SCAN = 1025  # of a formula, whose margin rises and falls with the length


class BudgetSpentError(Exception):
    """The next trial would cost more than `Sizer.budget` has left."""


def search_work(length: int) -> float:
    """Of one integer search, in the units of `Sizer.budget`."""
    return min(0.1 + length / 160, 0.5 + length / 800)


class Sizer:
    """Tries one wanted response at several lengths and widths, and remembers the outcomes."""

    def __init__(self, spec: Spec, progress: Progress, wanted: WantedResponse | None = None) -> None:
        """By default the wanted response is the spec's own."""
        self.spec, self.wanted, self._progress = spec, wanted or spec.wanted, progress
        self.reals: dict[int, RealDesign] = {}
        self.trials: dict[tuple[int, Scale], Trial] = {}
        self.margins: dict[Asked | Literal["real"], dict[int, float]] = defaultdict(dict)
        """The margin at each length tried so far, for each format."""
        self.budget = inf
        """The work left for trials, reckoned from their lengths. A unit takes about a second."""
        self.shortest_real = cache(self._shortest_real)

    @cached_property
    def lengths(self) -> list[int]:
        return self.wanted.lengths(MAX_TAPS)

    def real(self, length: int) -> RealDesign:
        if length not in self.reals:
            wanted, task = self.wanted, f"Designing {length} taps"
            is_curved = (wanted.pulse and wanted.pulse.partner) or wanted.limits.sidelobe_db is not None
            is_dense = is_curved or wanted.criterion != "minimax" or not wanted.structure.keeps_symmetry
            self.spend(0.02 + (0 if wanted.formula else (length / (250 if is_dense else 2500)) ** 2))
            self.reals[length] = real_design(wanted, length, lambda _, done: self._progress(task, done))
        return self.reals[length]

    def scale(self, length: int, asked: Asked) -> Scale:
        return scale_of(self.real(length), asked, self.spec.filter.gain)

    def trial(self, length: int, scale: Scale, work: float | None = None) -> Trial:
        """A new one is charged `work`, by default that of a whole search."""
        if (length, scale) not in self.trials:
            self.spend(search_work(length) if work is None else work)
            task = f"Quantizing {length} taps to {scale.format.bits} bits"
            self.trials[length, scale] = Trial(
                self.spec, self.real(length), scale, lambda _, done: self._progress(task, done)
            )
        return self.trials[length, scale]

    def finished(self, length: int, asked: Asked) -> Trial:
        trial = self.trial(length, self.scale(length, asked))
        trial.finish()
        return trial

    def spend(self, work: float) -> None:
        if work > self.budget:
            raise BudgetSpentError
        self.budget -= work

    def real_margin(self, length: int) -> float:
        if length not in self.margins["real"]:
            try:
                self.margins["real"][length] = measure(self.wanted, self.real(length).taps).smallest_margin
            except InputError:
                if self.spec.filter.length == length or not (
                    self.wanted.structure.nulls or self.wanted.structure.flatness
                ):
                    raise
                return -inf  # too short for its constraints
        return self.margins["real"][length]

    def integer_margin(self, length: int, asked: Asked) -> float:
        """Of the first taps that pass, or else of the best."""
        found = self.trial(length, self.scale(length, asked)).quantizer.attempt()
        return self.margins[asked].setdefault(length, found.measured.smallest_margin)

    def estimate(self) -> int:
        """Kaiser's rule for the narrowest transition: the length is the dB over 14.6 times its width."""
        stopband, passband = self._depths()
        depth = stopband if self.wanted.structure.halfband else (stopband + passband) / 2
        return ceil(max(depth - 13, 3) / self._slope) + 1

    @property
    def likely_bits(self) -> int:
        return ceil(max(self._depths()) / 6) + 1

    def ample_width(self) -> Width:
        """So many bits that they cost next to no taps."""
        return Width(min(max(16, ceil(max(self._depths()) / 6) + 6), MAX_SAMPLE_BITS))

    def shortest(self, asked: Asked) -> int | None:
        """Of the integer taps. Where twice the real design's length is too few, bits are what is missing."""
        if (least := self.shortest_real()) is None:
            return None
        lengths, start = [length for length in self.lengths if least <= length <= 2 * least + 16], least
        if least > LONG:  # with room for the expected loss, one quantization is mostly enough
            lacking = self._expected_loss(least, asked) - self.real_margin(least)
            start = next((each for each in lengths if each >= least + lacking / self._slope), least)
        if least > LONG / 2 and self.integer_margin(start, asked) < _FAR_TOO_COARSE_DB:
            return None

        def margin(length: int) -> float:
            real = self.real_margin(length)
            return real if real < 0 else self.integer_margin(length, asked)

        return first_passing(margin, lengths, start, *self._thoroughness(least))

    def fewest_bits(self, length: int, start: int | None = None) -> int | None:
        if self.real_margin(length) < 0 and (
            not self.wanted.given or self.integer_margin(length, self.ample_width()) < 0
        ):
            return None
        start = start or self.likely_bits
        return first_passing(
            lambda bits: self.integer_margin(length, Width(bits)), range(2, MAX_SAMPLE_BITS + 1), start, 1
        )

    def _shortest_real(self) -> int | None:
        if self.wanted.formula:
            scanned = [length for length in self.lengths if length <= _LONGEST_SCAN]
            if found := next((length for length in scanned if self.real_margin(length) >= 0), None):
                return found
        return first_passing(
            self.real_margin, self.lengths, self.estimate(), *self._thoroughness(self.estimate())
        )

    def _expected_loss(self, length: int, asked: Asked) -> float:
        """In dB, from the real taps to the integer ones."""
        rounded = rounded_codes(self.real(length).taps * self.scale(length, asked).gain)
        loss = self.real_margin(length) - measure(self.wanted, rounded).smallest_margin
        return _SHARE_OF_ROUNDING * min(loss, -_FAR_TOO_COARSE_DB)

    def _thoroughness(self, length: int) -> tuple[int, float, float]:
        """The last arguments of `first_passing`.

        Odd and even lengths take turns in being better, and a pulse has its good and bad spans.
        """
        if length > LONG:
            return 0, self._slope, _ENOUGH_DB
        return min(max(3, self.wanted.pulse.samples_per_symbol if self.wanted.pulse else 0), 8), 0.0, 0.0

    @property
    def _slope(self) -> float:
        """The dB that one more tap is worth."""
        bands, structure = self.wanted.bands, self.wanted.structure
        widths = [high.start - low.end for low, high in pairwise(bands)]
        if bands and (structure.symmetry < 0 or (len(bands) == 1 and structure.has_delay)):
            widths += [2 * edge for edge in (bands[0].start, 0.5 - bands[-1].end) if edge > 1e-6]
        return 14.6 * max(min(widths, default=0.1), 1e-9) / (0.8 if structure.minimum_phase else 1)

    def _depths(self) -> tuple[float, float]:
        """How many dB below the passband the errors in stopband and passband have to be."""
        limits = self.wanted.limits
        ripple = -20 * log10(deviation_of(limits.passband_ripple_db or 0.1))
        return limits.deepest_db or ripple, max(ripple, limits.error_db or 0)
