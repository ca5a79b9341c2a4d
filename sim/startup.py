"""Streams that reveal a partial sum whose reset value is off by one.

Such a sum reaches only one of the first outputs after a reset, and rounding hides it there unless the exact
sum lies on an edge. So each of these outputs is put just below an edge, and in another stream just above one.
"""

import random
from collections.abc import Iterator
from itertools import product

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.sim.directed import WantedSums, low_bit, solve_samples
from eigenhw.stages.fir import FirStage
from eigenhw.stages.requantize import round_sums

_MOST_STREAMS = 48  # This bounds the solver's own time, which the simulator's budget does not count.
_SAMPLE_WORK = 300  # A simulator computes about this many products while the bench moves one sample.
_TRIES = 3  # Guesses for one edge. A few are enough, since a later stream tries the output again.
_GUESS_SHIFT = 2  # Guesses have a quarter of full scale, which leaves the solver room to move them.


def _edges(stage: FirStage, error: int) -> list[WantedSums]:
    """Return the sums within the output's range whose rounded result changes when `error` is added."""
    unit = 1 << stage.shift

    def is_edge(total: int) -> bool:
        return len(set(round_sums(np.array([total, total + error], object), stage.shift, stage.rounding))) > 1

    # Where all taps are even, a register may leave out their zero bits, and its lowest bit is worth more.
    steps = 1, low_bit((*stage.taps, unit))
    # A sum of 0 has the low bits of an edge, but is not one where rounding goes toward zero.
    spans = (int(not is_edge(0)), stage.output.max_code * unit), (stage.output.min_code * unit, -1)
    edges = (
        WantedSums(low, high, halves * unit // 2 + offset * step, 2 * unit)
        for step, (low, high), halves, offset in product(steps, spans, range(4), (0, -error))
        if is_edge(halves * unit // 2 + offset + (4 if high >= 0 else -4) * unit)
    )
    return list(dict.fromkeys(edges))


def startup_streams(stage: FirStage, seed: int, work: float) -> Iterator[Codes]:
    """Yield streams shaped (frames, channels), until every edge that can be found is met or `work` is spent.

    Work is counted in products. Where it does not suffice, the seed picks the edges that are met.
    """
    if stage.shift <= 0:
        return
    rng, within, edges = random.Random(seed), stage.input, {error: _edges(stage, error) for error in (1, -1)}
    pending = [rng.sample((1, -1), 2) for _ in range(0, len(stage.taps), stage.decimate)]
    for _ in range(_MOST_STREAMS):
        samples: list[int] = []
        for output, errors in enumerate(pending if work > 0 else ()):
            newest, phase = divmod(output * stage.decimate, stage.interpolate)
            taps, free = stage.taps[phase :: stage.interpolate], range(newest + 1 - len(samples))
            tries = [(error, wanted) for error in errors for wanted in edges[error] * _TRIES]
            for error, wanted in tries if any(taps[: len(free)]) else ():
                guess = [rng.randint(within.min_code, within.max_code) >> _GUESS_SHIFT for _ in free]
                if solved := solve_samples(taps, samples, guess, wanted, within):
                    samples += solved
                    errors.remove(error)
                    break
        if not samples:
            return
        yield np.tile(np.array(samples)[:, None], stage.channels)
        work -= len(samples) * stage.channels * (len(stage.taps) + _SAMPLE_WORK)
