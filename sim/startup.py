"""Streams that show a partial sum whose reset value is off by one.

Such a sum reaches only one of the first outputs after a reset, and rounding hides it there unless the exact
sum lies on an edge. So each of these outputs is put just below an edge, and in another stream just above one.
"""

import random
from collections.abc import Iterator
from itertools import product

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.core.formats import Format
from eigenhw.sim.directed import SumTarget, solve_samples
from eigenhw.stages.fir import FirStage
from eigenhw.stages.model import Model

_MOST_STREAMS = 48
_SAMPLE_WORK = 300  # the products that a simulator computes while the bench moves one sample
_TRIES = 3  # at one output, before it is left to a later stream


def _edges(stage: FirStage, error: int) -> list[SumTarget]:
    """The sums within the output's range whose result changes when `error` is added."""
    unit, small = 1 << stage.shift, min(stage.shift, 3)
    top, bottom = (code * unit for code in (stage.output.max_code, stage.output.min_code))
    # The pattern of a rounding mode does not depend on the number of bits dropped.
    rounder = Model(FirStage("", (1,), Format(2, 0), Format(8, small), Format(8, 0), stage.rounding))
    # Where all taps are even, a register may leave out their zero bits, and its one is then worth more.
    targets, steps = [], (1, min(tap & -tap for tap in (*stage.taps, unit) if tap))
    # A sum of 0 has the low bits of an edge, but is none where rounding goes toward zero.
    spans = (int(not any(rounder.process([0, error]))), top), (bottom, -1)
    for step, (low, high), halves, offset in product(steps, spans, range(4), (0, -error)):
        like = (halves << small - 1) + offset + (32 if high >= 0 else -32)
        if len(set(rounder.process([like, like + error]))) > 1:
            targets.append(SumTarget(low, high, halves * unit // 2 + offset * step, 2 * unit))
    return list(dict.fromkeys(targets))


class _Aims:
    """The outputs of one channel that are yet to be put on an edge, each with the errors to be shown."""

    def __init__(self, stage: FirStage, rng: random.Random) -> None:
        self._stage, self._rng = stage, rng
        self._edges = {error: _edges(stage, error) for error in (1, -1)}
        outputs = -(-len(stage.taps) // stage.decimate)
        self._pending = {output: rng.sample((1, -1), 2) for output in range(outputs)}

    def stream(self) -> list[int]:
        """Samples from reset that meet as many aims as they can; none if they meet none."""
        samples: list[int] = []
        for output, errors in self._pending.items():
            for error in errors:
                if fresh := self._solve(samples, output, error):
                    samples += fresh
                    errors.remove(error)
                    break
        return samples

    def _solve(self, samples: list[int], output: int, error: int) -> list[int] | None:
        stage, rng = self._stage, self._rng
        newest, phase = divmod(output * stage.decimate, stage.interpolate)
        taps, free = stage.taps[phase :: stage.interpolate], newest + 1 - len(samples)
        if not any(taps[:free]):
            return None
        rest = sum(tap * sample for tap, sample in zip(taps[free:], reversed(samples), strict=False))
        for target in self._edges[error] * _TRIES:
            by_age = [rng.randint(stage.input.min_code, stage.input.max_code) >> 2 for _ in range(free)]
            if solved := solve_samples(taps[:free], by_age[: len(taps)], rest, target, stage.input):
                return (solved + by_age[len(taps) :])[::-1]
        return None


def startup_streams(stage: FirStage, seed: int, work: float) -> Iterator[Codes]:
    """Streams shaped (frames, channels), until every edge that can be found is met or `work` is spent.

    Work is counted in products. Where it does not suffice, the seed picks the edges that are met.
    """
    if stage.shift <= 0:
        return
    aims = _Aims(stage, random.Random(seed))
    for _ in range(_MOST_STREAMS):
        if work <= 0 or not (samples := aims.stream()):
            return
        yield np.tile(np.array(samples)[:, None], stage.channels)
        work -= len(samples) * stage.channels * (len(stage.taps) + _SAMPLE_WORK)
