"""The formats between a chain's stages: no input overflows them, and their rounding adds little noise.

They follow from the spec and the stages' taps alone, so locked taps can be given other formats.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from math import ceil, floor, log10, prod
from operator import or_

import numpy as np

from eigenhw.core.arrays import Matrix
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, signed_bits
from eigenhw.core.maxima import MAX_FRACTION_BITS, MAX_OUTPUT_BITS
from eigenhw.core.rate import RateChange
from eigenhw.spec.root import Spec
from eigenhw.stages.chain import Chain
from eigenhw.stages.cic import CicStage
from eigenhw.stages.equivalent import cascade, tap_spacings
from eigenhw.stages.fir import FirStage
from eigenhw.stages.kinds import StageKind

_RISE_DB = 0.4  # 0.5 is promised; rounding errors are only nearly white
_FLOAT_ERROR = 1e-9  # far more than the relative error of a range that is summed in doubles


@dataclass(frozen=True)
class StageTaps:
    """All that the design settles of a stage, and that the lock keeps."""

    kind: StageKind
    interpolate: int
    decimate: int
    order: int | None
    coefficient: Format
    taps: tuple[int, ...]
    float_taps: tuple[float, ...]
    """The real taps, as values."""


@dataclass(frozen=True)
class NoiseBudget:
    shares: tuple[float, ...]
    """For each stage but the last: the output noise of its rounding, over that of rounding only once."""

    @property
    def rise_db(self) -> float:
        return 10 * log10(1 + sum(self.shares))


Stages = Sequence[StageTaps | FirStage]


def chain_of(spec: Spec, stages: Sequence[StageTaps]) -> Chain:
    """Stages before the last round half up, the cheapest way to the nearest, and never have to saturate."""
    formats, built = spec.format, list[FirStage]()
    fracs = _fraction_bits(stages, formats.input, None if formats.output == "full" else formats.output)
    for index, (own, span) in enumerate(zip(stages, _spans(stages, formats.input, fracs), strict=True)):
        is_last, bits = index == len(stages) - 1, max(signed_bits(*span), 2)
        if is_last and formats.output != "full":
            output = formats.output
        elif bits <= MAX_OUTPUT_BITS and abs(fracs[index]) <= MAX_FRACTION_BITS:
            output = Format(bits, fracs[index])
        else:
            raise InputError(
                f"stage {index + 1} of the chain needs an output of {max(bits, abs(fracs[index]))} bits and "
                f'the most is {MAX_OUTPUT_BITS}; give format.output fewer bits than "{formats.output}" has'
            )
        stage = (CicStage if own.kind == "cic" else FirStage)(
            f"{spec.name}_stage{index + 1}",
            own.taps,
            own.coefficient,
            built[-1].output if built else formats.input,
            output,
            formats.rounding if is_last else "half_up",
            formats.overflow if is_last and formats.output != "full" else "wrap",
            own.interpolate,
            own.decimate,
            spec.stream.channels,
        )
        built.append(replace(stage, kind=own.kind))
    return Chain(spec.name, tuple(built))


def noise_budget(chain: Chain) -> NoiseBudget:
    fracs = [stage.output.frac for stage in chain.stages]
    return NoiseBudget(tuple(_shares(chain.stages, chain.input, fracs, _noise_gains(chain.stages))))


def _branches(stages: Stages) -> Matrix:
    """The values of the equivalent filter, with a column for each polyphase branch that is used."""
    rates = [RateChange(stage.interpolate, stage.decimate) for stage in stages]
    values = [np.array(stage.taps, float) * stage.coefficient.step for stage in stages]
    whole = RateChange(prod(rate.interpolate for rate in rates), prod(rate.decimate for rate in rates))
    taps = cascade(values, tap_spacings(rates))
    return np.pad(taps, (0, -len(taps) % whole.interpolate)).reshape(-1, whole.interpolate)[:, whole.phases]


def _noise_gains(stages: Stages) -> list[tuple[float, float]]:
    """From each stage's output to the chain's: the power gain of white noise, and the RMS gain of DC."""
    later = [_branches(stages[index:]) for index in range(1, len(stages))]
    return [
        (float(np.square(taps).sum(axis=0).mean()), float(np.square(taps.sum(axis=0)).mean() ** 0.5))
        for taps in later
    ]


def _exact_frac(stage: StageTaps | FirStage, input_frac: int) -> int:
    """The fraction bits that the stage's sums can set. Those that every tap leaves zero are not."""
    bits = reduce(or_, stage.taps)
    return input_frac + stage.coefficient.frac - max((bits & -bits).bit_length() - 1, 0)


def _rounding_error(exact: int, frac: int) -> tuple[float, float]:
    """The variance and the mean of rounding half up from `exact` fraction bits to `frac`."""
    return ((4.0**-frac - 4.0**-exact) / 12, 2.0**-exact / 2) if frac < exact else (0.0, 0.0)


def _shares(
    stages: Stages, samples: Format, fracs: Sequence[int], gains: Sequence[tuple[float, float]]
) -> list[float]:
    """The variances add up as powers, and the means as amplitudes."""
    exact = reduce(lambda frac, stage: _exact_frac(stage, frac), stages, samples.frac)
    once = max(_rounding_error(exact, fracs[-1])[0], 1e-300)
    inputs = [samples.frac, *fracs]
    errors = [_rounding_error(_exact_frac(stages[i], inputs[i]), fracs[i]) for i in range(len(gains))]
    bias = sum(mean * dc for (_, mean), (_, dc) in zip(errors, gains, strict=True))
    return [
        (variance * power + bias * mean * dc) / once
        for (variance, mean), (power, dc) in zip(errors, gains, strict=True)
    ]


def _fraction_bits(stages: Stages, samples: Format, output: Format | None) -> list[int]:
    """Of each stage's output. The noisiest rounding gets another bit until all are within the budget."""

    def at_most(wanted: Sequence[int]) -> list[int]:
        fracs = [samples.frac]
        for stage, frac in zip(stages, wanted, strict=False):
            fracs.append(min(frac, _exact_frac(stage, fracs[-1])))
        return fracs[1:]

    if output is None:
        fracs = at_most([2**20] * (len(stages) - 1))
        return [*fracs, [samples.frac, *fracs][-1] + stages[-1].coefficient.frac]
    wanted, gains = [output.frac - 16] * (len(stages) - 1), _noise_gains(stages)
    while True:
        fracs = [*at_most(wanted), output.frac]
        shares = _shares(stages, samples, fracs, gains)
        if NoiseBudget(tuple(shares)).rise_db <= _RISE_DB:
            return fracs
        wanted[int(np.argmax(shares))] += 1


def _spans(stages: Stages, samples: Format, fracs: Sequence[int]) -> list[tuple[int, int]]:
    """Bounds on the codes at each stage's output, over all inputs.

    They are the range of the equivalent filter up to there, widened by the worst that each earlier rounding
    can add. The stage's own range for its input's is exact, and is taken where it is narrower.
    """
    spans, inputs = [(samples.min_code, samples.max_code)], [samples.frac, *fracs]
    for index, stage in enumerate(stages):
        low, high = _dot_range(_branches(stages[: index + 1]), *spans[0])
        error = (high - low) * samples.step * _FLOAT_ERROR + sum(
            2.0 ** -fracs[early] / 2 * np.abs(_branches(stages[early + 1 : index + 1])).sum(axis=0).max()
            for early in range(index)
            if fracs[early] < _exact_frac(stages[early], inputs[early])
        )
        scale = 2.0 ** fracs[index]
        low, high = (low * samples.step - error) * scale, (high * samples.step + error) * scale
        codes = np.array(stage.taps + (0,) * (-len(stage.taps) % stage.interpolate), object)
        own = _dot_range(codes.reshape(-1, stage.interpolate), *spans[-1])
        shift = inputs[index] + stage.coefficient.frac - fracs[index]
        least, most = ((int(total) + (1 << shift >> 1)) >> shift if shift >= 0 else 0 for total in own)
        spans.append((max(floor(low), least), min(ceil(high), most)))
    return spans[1:]


def _dot_range(branches: Matrix, low: int, high: int) -> tuple[float, float]:
    """Of the sums of any branch, for samples from `low` to `high`; in the taps' own type."""
    positive, negative = np.maximum(branches, 0).sum(axis=0), np.minimum(branches, 0).sum(axis=0)
    return (positive * low + negative * high).min(), (positive * high + negative * low).max()
