"""Inputs that put the sum of a chain's last stage on a rounding tie, by meeting in the middle.

The roundings before that stage rule out solving for them. But two bursts with enough zeros between them never
meet in a rounding, so what they add to the sum is independent, and 2 · K trial bursts give K² sums.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.sim.directed import SumTarget
from eigenhw.stages.chain import Chain
from eigenhw.stages.model import Model

_MOST_TRIALS = 2048
_MOST_DELAYS = 8  # periods of zeros before the bursts, which change what earlier input adds to the sum


class TieSearch:
    """`period` is the number of inputs after which all the stages repeat."""

    def __init__(self, chain: Chain, period: int) -> None:
        self._chain, self._period, within = chain, period, chain.input
        earlier = Chain("", chain.stages[:-1])
        reach = -(-len(earlier.taps) // earlier.interpolate)
        size = reach, min(_MOST_TRIALS, 4 << chain.stages[-1].shift // 2)
        bursts = np.random.default_rng(0).integers(within.min_code, within.max_code, size, endpoint=True)
        self._bursts, self._silence = bursts, np.zeros_like(bursts)
        self._old = self._sums(self._pair(bursts, self._silence))
        self._new = self._sums(self._pair(self._silence, bursts))

    def _pair(self, old: Codes, new: Codes) -> Codes:
        """Zeros and a burst, twice. The last input starts a period, so it is the newest of an output."""
        gap = np.zeros_like(old)
        return np.pad(np.concatenate([gap, old, gap, new]), (((1 - 4 * len(old)) % self._period, 0), (0, 0)))

    def _sums(self, columns: Codes) -> list[int]:
        """For each column of inputs from reset, the exact sum of the last output."""
        *earlier, last = (replace(stage, channels=columns.shape[1]) for stage in self._chain.stages)
        signal = Model(Chain("", tuple(earlier))).process(columns)
        newest, phase = divmod((last.rate.output_count(len(signal)) - 1) * last.decimate, last.interpolate)
        taps = np.array(last.taps[phase :: last.interpolate][: newest + 1], object)
        return [int(total) for total in np.zeros(1, object) + taps @ signal[newest::-1][: len(taps)]]

    def after(self, samples: list[int], target: SumTarget) -> list[int]:
        """What to append to the samples, so that the last output meets the target; nothing if that fails."""
        by_residue = {total % target.modulus: index for index, total in enumerate(self._new)}
        silence = self._pair(self._silence[:, :1], self._silence[:, :1])[:, 0].tolist()
        for delay in range(_MOST_DELAYS):
            zeros = [0] * (-len(samples) % self._period + delay * self._period)
            (rest,) = self._sums(np.array(samples + zeros + silence)[:, None])
            for old, total in enumerate(self._old):
                new = by_residue.get((target.residue - rest - total) % target.modulus)
                if new is not None and target.low <= rest + total + self._new[new] <= target.high:
                    return [
                        *zeros,
                        *self._pair(self._bursts[:, [old]], self._bursts[:, [new]])[:, 0].tolist(),
                    ]
        return []


tie_search = lru_cache(maxsize=4)(TieSearch)
"""The trials serve every channel and target."""
