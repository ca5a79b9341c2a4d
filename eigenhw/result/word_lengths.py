"""The formats between a chain's stages, chosen so that nothing overflows and rounding adds little noise.

They follow from the spec and the stages' taps alone, so locked taps can be given other formats.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from math import ceil, floor, log10, prod
from operator import or_

import numpy as np

from eigenhw.core.arrays import Matrix
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, signed_bits
from eigenhw.core.maxima import MAX_FRACTION_BITS, MAX_OUTPUT_BITS
from eigenhw.core.rate import RateChange
from eigenhw.result.reloading import reload_index
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.root import Spec
from eigenhw.stages.chain import Chain
from eigenhw.stages.equivalent import cascade, tap_spacings
from eigenhw.stages.fir import FirStage, any_taps_range, exact_format

_RISE_DB = 0.4  # The manual promises 0.5 dB, and rounding errors are only nearly white.
_FLOAT_ERROR = 1e-9  # This is far above the relative error of a range that is summed in doubles.
_FIRST_DEFICIT_BITS = 16  # The search for fraction bits starts this far below the output's, and adds bits.

Span = tuple[int, int]
"""The least and the greatest code of a signal."""
Stages = Sequence[StageTaps | FirStage]


@dataclass(frozen=True)
class NoiseBudget:
    """The noise that the roundings between stages add at the output of a chain."""

    shares: tuple[float, ...]
    """The noise power from each stage but the last, divided by that of a single final rounding."""

    @property
    def rise_db(self) -> float:
        return 10 * log10(1 + sum(self.shares))


def chain_of(spec: Spec, stages: Sequence[StageTaps]) -> Chain:
    """Return the chain that applies these taps with the spec's formats.

    Stages before the last round half up, which is the cheapest way to the nearest code, and never overflow.
    """
    formats, built = spec.format, list[FirStage]()
    if len(stages) == 1:
        return Chain.of(_only_stage(spec, stages[0]))
    analysis = _Analysis(stages, formats.input, reload_index(spec, stages))
    fracs = analysis.fraction_bits(None if formats.output == "full" else formats.output)
    for number, (taps, frac, span) in enumerate(zip(stages, fracs, analysis.spans(fracs), strict=True), 1):
        is_last, bits = number == len(stages), max(signed_bits(*span), 2)
        if is_last and formats.output != "full":
            output, overflow = formats.output, formats.overflow
        elif bits <= MAX_OUTPUT_BITS and abs(frac) <= MAX_FRACTION_BITS:
            output, overflow = Format(bits, frac), "wrap"
        else:
            raise InputError(
                f"stage {number} of the chain needs an output of {max(bits, abs(frac))} bits and "
                f'the most is {MAX_OUTPUT_BITS}; give format.output fewer bits than "{formats.output}" has'
            )
        name, source = f"{spec.name}_stage{number}", built[-1].output if built else formats.input
        rounding = formats.rounding if is_last else "half_up"
        built.append(taps.stage(name, source, output, rounding, overflow, spec.stream.channels))
    return Chain(spec.name, tuple(built), analysis.reloaded)


def noise_budget(chain: Chain) -> NoiseBudget:
    """Return the noise that rounding between the stages adds. All stages must be FIR or CIC stages."""
    analysis = _Analysis(chain.equivalent_fir.stages, chain.input, chain.reload_index)
    return analysis.noise([stage.output.frac for stage in chain.stages])


def _only_stage(spec: Spec, taps: StageTaps) -> FirStage:
    """Return the one stage of a single filter. Its "full" output is the narrowest that holds every sum."""
    formats = spec.format
    source = formats.input
    stage = taps.stage(spec.name, source, source, formats.rounding, formats.overflow, spec.stream.channels)
    if formats.output != "full":
        return replace(stage, output=formats.output)
    span = stage.sum_range
    if spec.rtl.reload:
        span = any_taps_range(len(stage.taps), stage.coefficient, source, stage.interpolate)
    return replace(stage, output=exact_format(span, stage.coefficient, source))


@dataclass(frozen=True)
class _Analysis:
    """The rounding noise and the signal ranges in a chain, as functions of each output's fraction bits."""

    stages: Stages
    input: Format
    reloaded: int | None

    def fraction_bits(self, output: Format | None) -> list[int]:
        """Return the fraction bits of each stage's output. Without an output format, nothing is rounded.

        The noisiest rounding gets one more bit until the noise of all is within the budget.
        """
        inner = len(self.stages) - 1
        if output is None:
            fracs = self._useful([np.iinfo(int).max] * inner)
            return [*fracs, fracs[-1] + self.stages[-1].coefficient.frac]
        wanted = [output.frac - _FIRST_DEFICIT_BITS] * inner
        while (noise := self.noise(fracs := [*self._useful(wanted), output.frac])).rise_db > _RISE_DB:
            wanted[int(np.argmax(noise.shares))] += 1
        return fracs

    def noise(self, fracs: Sequence[int]) -> NoiseBudget:
        """Return the noise of the inner roundings. Variances add as powers, and means as amplitudes."""
        exact = reduce(self._exact_frac, range(len(self.stages)), self.input.frac)
        once = max(_rounding_error(exact, fracs[-1])[0], np.finfo(float).tiny)
        inputs, gains = [self.input.frac, *fracs], self._noise_gains
        errors = [_rounding_error(self._exact_frac(inputs[i], i), fracs[i]) for i in range(len(gains))]
        sources = list(zip(errors, gains, strict=True))
        bias = sum(mean * dc for (_, mean), (_, dc) in sources)
        return NoiseBudget(
            tuple((variance * power + bias * mean * dc) / once for (variance, mean), (power, dc) in sources)
        )

    def spans(self, fracs: Sequence[int]) -> list[Span]:
        """Return bounds on the codes at each stage's output that hold for every input.

        Each is the tighter of two bounds: the exact range of the stage for any input within the previous
        bound, and the range of the equivalent filter of the stages so far. That filter starts anew after a
        stage whose taps can change, since later stages then mix the outputs of different taps.
        """
        spans, all_fracs, first = [(self.input.min_code, self.input.max_code)], [self.input.frac, *fracs], 0
        for index, stage in enumerate(self.stages):
            shift = all_fracs[index] + stage.coefficient.frac - fracs[index]
            sums = _sum_span(stage, spans[-1], index == self.reloaded)
            low, high = (
                (total + (1 << shift >> 1)) >> shift if shift > 0 else total << -shift for total in sums
            )
            if index != self.reloaded:
                least, most = self._equivalent_range(first, index, spans[first], all_fracs)
                low, high = max(floor(least), low), min(ceil(most), high)
            spans.append((low, high))
            if index == self.reloaded or len(stage.tap_sets) > 1:
                first = index + 1
        return spans[1:]

    def _equivalent_range(
        self, first: int, last: int, span: Span, fracs: Sequence[int]
    ) -> tuple[float, float]:
        """Return the range of codes after stages `first` to `last`, with the worst of their inner roundings.

        `span` is the range at the input of stage `first`, and `fracs[i]` belongs to the input of stage i.
        """
        stages, step = self.stages[: last + 1], 2.0 ** -fracs[first]
        low, high = _dot_range(_branches(stages[first:]), span)
        error = (high - low) * step * _FLOAT_ERROR + sum(
            2.0 ** -fracs[early + 1] / 2 * np.abs(_branches(stages[early + 1 :])).sum(axis=0).max()
            for early in range(first, last)
            if fracs[early + 1] < self._exact_frac(fracs[early], early)
        )
        scale = 2.0 ** fracs[last + 1]
        return (low * step - error) * scale, (high * step + error) * scale

    @cached_property
    def _noise_gains(self) -> list[tuple[float, float]]:
        """The noise power gain and DC gain from each inner output to the end, in the worst tap set."""
        gains = []
        for index in range(1, len(self.stages)):
            later = self.stages[index:]
            sets = np.split(_branches(later), _set_count(later), axis=1)
            power = max(float(np.square(taps).sum(axis=0).mean()) for taps in sets)
            gains.append((power, max(float(np.square(taps.sum(axis=0)).mean() ** 0.5) for taps in sets)))
        return gains

    def _useful(self, wanted: Sequence[int]) -> list[int]:
        """Return the wanted fraction bits of the first stages, without those that would always be zero."""
        fracs = [self.input.frac]
        for index, frac in enumerate(wanted):
            fracs.append(min(frac, self._exact_frac(fracs[-1], index)))
        return fracs[1:]

    def _exact_frac(self, input_frac: int, index: int) -> int:
        """Return the fraction bits that a stage's sums can set, without those that are zero in all taps."""
        stage = self.stages[index]
        bits = 1 if index == self.reloaded else reduce(or_, (tap for taps in stage.tap_sets for tap in taps))
        return input_frac + stage.coefficient.frac - max((bits & -bits).bit_length() - 1, 0)


def _set_count(stages: Stages) -> int:
    return max(len(stage.tap_sets) for stage in stages)


def _branches(stages: Stages) -> Matrix:
    """Return the equivalent filter's values, with a column for each used polyphase branch of each tap set."""
    rates, columns = [stage.rate for stage in stages], []
    whole = RateChange(prod(rate.interpolate for rate in rates), prod(rate.decimate for rate in rates))
    for index in range(_set_count(stages)):
        values = [np.array(s.tap_sets[index % len(s.tap_sets)], float) * s.coefficient.step for s in stages]
        taps = cascade(values, tap_spacings(rates))
        branches = np.pad(taps, (0, -len(taps) % whole.interpolate)).reshape(-1, whole.interpolate)
        columns.append(branches[:, whole.phases])
    return np.hstack(columns)


def _sum_span(stage: StageTaps | FirStage, span: Span, any_taps: bool) -> Span:
    """Return the exact range of a stage's sums for samples within the span, with its own taps or with any."""
    within, branches = stage.coefficient, stage.rate.interpolate
    extremes = [(code,) * len(stage.taps) for code in (within.min_code, within.max_code)]
    padded = [taps + (0,) * (-len(taps) % branches) for taps in (extremes if any_taps else stage.tap_sets)]
    low, high = _dot_range(np.hstack([np.array(taps, object).reshape(-1, branches) for taps in padded]), span)
    return int(low), int(high)


def _rounding_error(exact: int, frac: int) -> tuple[float, float]:
    """Return the variance and the mean of the error of rounding half up from `exact` to `frac` bits."""
    return ((4.0**-frac - 4.0**-exact) / 12, 2.0**-exact / 2) if frac < exact else (0.0, 0.0)


def _dot_range(branches: Matrix, span: Span) -> tuple[float, float]:
    """Return the range of the sums of any column's taps, for samples within the span."""
    positive, negative = np.maximum(branches, 0).sum(axis=0), np.minimum(branches, 0).sum(axis=0)
    return (positive * span[0] + negative * span[1]).min(), (positive * span[1] + negative * span[0]).max()
