"""The design of one filter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from eigenhw.core.errors import LimitsMissedError
from eigenhw.core.formats import Format, Width
from eigenhw.core.maxima import MAX_TAPS
from eigenhw.core.progress import Progress, silent
from eigenhw.design.aims import with_aims
from eigenhw.design.guard import refuse_unresolvable
from eigenhw.design.real_design import RealDesign
from eigenhw.flow.advice import advice
from eigenhw.flow.cheapest import CheapestSearch
from eigenhw.flow.cost import MEASURES, resource_of
from eigenhw.flow.sizing import Asked, Sizer
from eigenhw.flow.trial import Trial
from eigenhw.flow.verdict import DesignVerdict, SearchInterrupted
from eigenhw.quantize.scale import Scale, format_of_codes
from eigenhw.result.assemble import assemble_design
from eigenhw.result.design import Design
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.root import Spec


def design_single(spec: Spec, progress: Progress) -> DesignVerdict:
    flow = SingleFlow(spec, progress)
    try:
        design = flow.design()
    except KeyboardInterrupt:
        if not (trial := flow.best_so_far()):
            raise
        raise SearchInterrupted(trial.design()) from None
    return DesignVerdict(design, lambda: advice(design, flow.aimed))


def given(spec: Spec, within: Format, codes: Sequence[int]) -> Design:
    """Integer taps are their own real design."""
    real = tuple(code * within.step for code in codes)
    return assemble_design(spec, [StageTaps("fir", spec.rate, within, (tuple(codes),), (real,))])


def quantized(spec: Spec, real: RealDesign, scale: Scale, progress: Progress) -> Design:
    trial = Trial(spec, real, scale, progress)
    trial.finish()
    return trial.design()


class SingleFlow:
    """A search for the fewest taps or bits would give away every goal that has no limit. So it takes aims for
    those as further limits, the tightest that can be met."""

    def __init__(self, spec: Spec, progress: Progress) -> None:
        self._spec, self.stated = spec, Sizer(spec, progress)
        wanted = self.stated.wanted
        self.aimed = [
            self.stated if aim is wanted else Sizer(spec, progress, aim) for aim in with_aims(wanted)
        ]
        self._sizers = list(dict.fromkeys([*self.aimed, self.stated]))
        stated = spec.filter.length
        self._length = len(wanted.given) if wanted.given else None if stated == "auto" else stated

    def design(self) -> Design:
        spec, asked = self._spec, self._spec.format.coefficient
        if codes := spec.filter.codes:
            return given(spec, format_of_codes(codes, asked), codes)
        refuse_unresolvable(self.stated.wanted, self._length or MAX_TAPS)
        if self._length:
            trial, minimized = self._at(self._length, asked), "the bits" if asked == "auto" else None
        elif asked == "auto":
            self.refuse_too_long()
            found = next(filter(None, (CheapestSearch(sizer).run() for sizer in self.aimed)), None)
            trial = found or self._at(self.closest_length(), asked)
            minimized = MEASURES[resource_of(spec)] if found else None
        else:
            sizer, length = self._shortest(asked)
            trial, minimized = (
                sizer.finished(length, asked) if sizer else self._at(length, asked),
                "the length",
            )
        design = trial.design()
        return replace(design, minimized=minimized) if design.meets_limits else design

    def _shortest(self, asked: Asked) -> tuple[Sizer | None, int]:
        """Where no length meets the limits: no sizer, and the length that came closest."""
        self.refuse_too_long()
        for sizer in self.aimed:
            if length := sizer.shortest(asked):
                return sizer, length
        return None, self.closest_length()

    def closest_length(self) -> int:
        """The shortest of those that came closest."""
        sizer, asked = self.aimed[-1], self._spec.format.coefficient
        margins = sizer.margins[sizer.ample_width() if asked == "auto" else asked] or sizer.margins["real"]
        best = max(margins.values(), default=0)
        return min(
            (length for length, margin in margins.items() if margin >= best - 0.5), default=sizer.estimate()
        )

    def best_so_far(self) -> Trial | None:
        """The cheapest that passes, or else the nearest miss, if only of rounded taps."""
        ranked = []
        for sizer in self._sizers:
            for (length, scale), trial in sizer.trials.items():
                if best := trial.best:
                    shortfall = max(-best.measured.smallest_margin, 0)
                    cost = trial.cheapest and trial.cheapest[0]
                    ranked.append(((shortfall, not cost, cost or length, scale.format.bits), trial))
        if ranked:
            return min(ranked, key=lambda entry: entry[0])[1]
        if not (started := [sizer for sizer in self._sizers if sizer.reals]):
            return None
        sizer = started[0]
        spec, length = self._spec, max(sizer.reals, key=sizer.real_margin)
        asked = sizer.ample_width() if spec.format.coefficient == "auto" else spec.format.coefficient
        rounding = spec.model_copy(update={"format": spec.format.model_copy(update={"quantizer": "round"})})
        trial = Trial(rounding, sizer.real(length), sizer.scale(length, asked), silent)
        trial.finish()
        return trial

    def _at(self, length: int, asked: Asked | Literal["auto"]) -> Trial:
        """The stated limits come first. If the grid breaks one, a design for the aims may leave more room."""
        if asked == "auto":
            for sizer in self._sizers:
                if bits := sizer.fewest_bits(length):
                    return sizer.finished(length, Width(bits))
            asked = self.stated.ample_width()
        trial = self.stated.finished(length, asked)
        if trial.design().meets_limits or self.stated.real_margin(length) < 0:
            return trial
        others = (sizer.finished(length, asked) for sizer in self._sizers[:-1])
        return next((other for other in others if other.design().meets_limits), trial)

    def refuse_too_long(self) -> None:
        if (estimate := self.aimed[-1].estimate()) > 1.25 * MAX_TAPS:
            raise LimitsMissedError(
                f"these limits need about {estimate:,} taps and the most is {MAX_TAPS:,}; "
                "widen the transition band, or filter in several stages"
            )
