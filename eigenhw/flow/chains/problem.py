"""The sizing problem of a chain whose stages are designed and quantized together."""

from collections.abc import Sequence
from functools import cache
from math import inf

from eigenhw.core.formats import Format, Width
from eigenhw.core.progress import Progress
from eigenhw.design.chain.cascade import Cascade
from eigenhw.design.chain.joint import design_jointly
from eigenhw.flow.chains.lengths import LengthBalancer
from eigenhw.flow.chains.setup import ChainSetup, stage_taps
from eigenhw.flow.problem import Asked, SizingProblem, Trial
from eigenhw.flow.search import SizingSearch
from eigenhw.measure.figures import decibels
from eigenhw.measure.judge import measure
from eigenhw.measure.limits import amplitude_below
from eigenhw.quantize.chain import MET, ChainQuantizer
from eigenhw.result.stage_taps import StageTaps
from eigenhw.target.cost import Cost

_FORMATS, _LENGTHS = 3, 5  # Where this many formats and lengths fail, more would fail too.
_LOWEST_AIM = 0.25  # This error ratio leaves 12 dB of room, which is more than any quantization is worth.
_TRADE = 0.75  # This factor on the error ratio leaves 2.5 dB more room, which saves about half a bit.
# This factor and addend widen the room that a miss asks for, so one step does.
_OVERSHOOT, _SPARE = 1.1, 0.005
# Longer stages can make up for this rise in the error ratio. Where wider taps remain, those are cheaper.
_MOST_LOSS, _MOST_LOSS_IF_WIDEST = 0.4, 1.2
_WORK = 0.5  # Balancing the lengths again gets little work, since it starts from a good plan.


def chain_search(
    setup: ChainSetup, balancer: LengthBalancer, start: Cascade, progress: Progress
) -> SizingSearch:
    """Return the search that starts from these real taps, and tries longer stages before wider taps."""
    best = design_jointly(start, start.problem.free).cascade
    formats = setup.formats[: _FORMATS if best.error_ratio <= 1 else 1]
    problems = [ChainProblem(setup, balancer, best, each, each is formats[-1], progress) for each in formats]
    return SizingSearch(problems[-1], problems, setup.spec.format.coefficient)


class ChainProblem(SizingProblem):
    """A plan at several "lengths": 1 is the given design, and each further one leaves more margin.

    A trial takes the word length as the most that a stage may have. Each takes fewer if the spec allows.
    """

    lengths, estimate = range(1, _LENGTHS + 1), 1

    def __init__(
        self,
        setup: ChainSetup,
        balancer: LengthBalancer,
        first: Cascade,
        default: Format | Width,
        is_widest: bool,
        progress: Progress,
    ) -> None:
        super().__init__([setup.bounds.stated], setup.costs, setup.spec.format.effort)
        self.setup, self._balancer, self._first, self._progress = setup, balancer, first, progress
        self._default, self._most_loss = default, _MOST_LOSS_IF_WIDEST if is_widest else _MOST_LOSS
        self.least_bits = self.ample_bits = default.bits
        self.real = cache(self._real)

    def real_margin(self, length: int) -> float:
        return -decibels(self.real(length).error_ratio)

    def trial(self, length: int, asked: Asked, unused_bits: float | None = None) -> "ChainTrial":
        real, asked = self.real(length), asked or self._default
        if (real, asked) not in self.trials:
            self._progress(f"Quantizing the stages to {asked.bits} bits", 1.0)
            least_bits = self.setup.least_bits if asked == self._default else asked.bits
            self.trials[real, asked] = ChainTrial(self.setup, real, length, asked, least_bits)
        trial = self.trials[real, asked]
        assert isinstance(trial, ChainTrial)
        return trial

    def _real(self, length: int) -> Cascade:
        """Return the real design with the room that the previous one lacked, or that may save it a bit.

        Where longer stages cannot help, return the previous one itself.
        """
        if length == 1:
            return self._first
        if (real := self.real(length - 1)).error_ratio > 1:
            return real
        ratio, trial = real.error_ratio, self.trial(length - 1, None)
        if cost := trial.kept_cost():
            earlier = self.trial(length - 2, None).kept_cost() if length > 2 else None
            aim, is_futile = _TRADE * ratio, ratio < _LOWEST_AIM or bool(earlier and earlier <= cost)
        else:
            excess = max(trial.error_ratio - MET, amplitude_below(trial.margin()) - 1)
            aim, is_futile = ratio - _OVERSHOOT * excess - _SPARE, trial.error_ratio - ratio > self._most_loss
        if is_futile or (length > 2 and real is self.real(length - 2)):
            return real
        balancer, aim = self._balancer, max(aim, _LOWEST_AIM)
        balancer.allowance = balancer.work + _WORK * self.effort
        longer = balancer.improved(balancer.fitted(real.problem.plan, aim), aim, thorough=False)
        return (
            real
            if longer.problem.plan == real.problem.plan
            else design_jointly(longer, longer.problem.free).cascade
        )


class ChainTrial(Trial):
    """All stages quantized together, at once and to the end."""

    def __init__(
        self, setup: ChainSetup, real: Cascade, length: int, asked: Format | Width, least_bits: int
    ) -> None:
        self.length, self.bits, self._costs, problem = length, asked.bits, setup.costs, real.problem
        found = ChainQuantizer(real, setup.gain, setup.spec.format).result(asked, least_bits)
        self._stages = list(map(stage_taps, problem.plan, found.formats, found.integer.taps, found.real.taps))
        self._margin = measure(setup.bounds.stated, problem.equivalent(found.integer.taps)).smallest_margin
        self.error_ratio = found.integer.error_ratio

    def attempt(self, rounds: float = inf) -> float:
        return self._margin

    def kept_cost(self) -> Cost | None:
        return self._costs.cost(self._stages) if self._margin >= 0 else None

    def stages(self) -> Sequence[StageTaps]:
        return self._stages

    def margin(self) -> float:
        return self._margin
