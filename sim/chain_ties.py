"""A meet-in-the-middle search for inputs that put the sum of a chain's last stage on a rounding tie.

The roundings before that stage rule out `solve_samples`. But two bursts with enough zeros between them never
meet in a rounding, so what they add to the sum is independent, and 2 · K trial bursts give K² sums.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.sim.directed import WantedSums
from eigenhw.stages.chain import Chain
from eigenhw.stages.model import Model

_MOST_TRIALS = 2048  # Bursts. Their 2^22 pairs reach about 20 dropped bits, and more take too long to filter.
_MOST_DELAYS = 8  # Periods of zeros before the bursts. Each changes what earlier input adds: a new chance.


@lru_cache(maxsize=1)  # The same trials serve every channel and every tie.
class TieSearch:
    """The trial bursts for a chain of FIR stages, whose phases all repeat after `period` inputs."""

    def __init__(self, chain: Chain, period: int) -> None:
        self._stages, self._period, within = chain.fir_stages, period, chain.input
        size = Chain("", chain.stages[:-1]).depth, min(_MOST_TRIALS, 4 << self._stages[-1].shift // 2)
        bursts = np.random.default_rng(0).integers(within.min_code, within.max_code, size, endpoint=True)
        self._old, self._new = self._pair(bursts, 0 * bursts), self._pair(0 * bursts, bursts)
        self._old_sums, self._new_sums = self._sums(self._old), self._sums(self._new)

    def _pair(self, old: Codes, new: Codes) -> Codes:
        """Put zeros before each burst. The last input starts a period, so it is the newest of an output."""
        gap = np.zeros_like(old)
        return np.pad(np.concatenate([gap, old, gap, new]), (((1 - 4 * len(old)) % self._period, 0), (0, 0)))

    def _sums(self, columns: Codes) -> list[int]:
        """Return the exact sum of the last output, for each column of inputs from reset."""
        *earlier, last = (replace(stage, channels=columns.shape[1]) for stage in self._stages)
        signal = Model(Chain("", tuple(earlier))).process(columns)
        newest, phase = divmod((last.rate.output_count(len(signal)) - 1) * last.decimate, last.interpolate)
        taps = np.array(last.taps[phase :: last.interpolate][: newest + 1], object)
        return [int(total) for total in np.zeros(1, object) + taps @ signal[newest::-1][: len(taps)]]

    def after(self, samples: list[int], wanted: WantedSums) -> list[int]:
        """Return inputs to follow `samples`, so that the last output has a wanted sum; or none on failure."""
        by_residue = {total % wanted.modulus: index for index, total in enumerate(self._new_sums)}
        for delay in range(_MOST_DELAYS):
            zeros = [0] * (-len(samples) % self._period + delay * self._period)
            (rest,) = self._sums(np.array(samples + zeros + [0] * len(self._old))[:, None])
            for old, total in enumerate(self._old_sums):
                new = by_residue.get((wanted.residue - rest - total) % wanted.modulus)
                if new is not None and wanted.low <= rest + total + self._new_sums[new] <= wanted.high:
                    return [*zeros, *(self._old[:, old] + self._new[:, new]).tolist()]
        return []
