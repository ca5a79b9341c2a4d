"""The search for input samples that give a FIR a wanted sum, such as one on a rounding tie.

Random input meets a tie only once in 2^shift outputs, so such sums have to be solved for.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import gcd, lcm

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.core.formats import Format
from eigenhw.stages.chain import Chain
from eigenhw.stages.model import Model

_MOST_TAPS = 48  # Only the largest taps take part. More of them cost time and rarely give a finer move.
_MOST_TRIALS = 2048  # The 2^22 pairs of so many bursts reach about 20 dropped bits. More take too long.
_SPARE_TRIALS = 4  # This times the bursts that give one pair for each residue, so that most are reached.
_MOST_DELAYS = 8  # Tries, each with one more period of zeros before the bursts, and so with other sums.

Move = tuple[int, dict[int, int]]
"""The amount that a change of the samples adds to the sum, and the change of each sample by its age."""


@dataclass(frozen=True)
class WantedSums:
    """The sums from `low` to `high` that leave `residue` when divided by `modulus`."""

    low: int
    high: int
    residue: int = 0
    modulus: int = 1

    def nearest(self, start: int, grain: int) -> int | None:
        """Return the wanted sum that is nearest to `start`, among those a multiple of `grain` away."""
        common, period = gcd(grain, self.modulus), lcm(grain, self.modulus)
        steps, rest = divmod(self.residue - start, common)
        found = start + grain * steps * pow(grain // common, -1, self.modulus // common)
        found += (min(max(start, self.low), self.high) - found) // period * period
        within = [each for each in (found, found + period) if self.low <= each <= self.high and not rest]
        return min(within, key=lambda each: abs(each - start), default=None)


def low_bit(codes: Sequence[int]) -> int:
    """Return the greatest power of two that divides all the codes."""
    common = gcd(*codes)
    return common & -common


@lru_cache
def _moves(taps: tuple[int, ...], reach: int) -> list[Move]:
    """Return ever finer moves, by Brun's form of Euclid's algorithm. None moves a sample beyond `reach`."""
    moves = []
    heap = sorted((-abs(tap), age, {age: tap // abs(tap)}) for age, tap in enumerate(taps) if tap)
    del heap[_MOST_TAPS:]
    while heap:
        size, age, change = heapq.heappop(heap)
        moves.append((-size, change))
        if heap:
            next_size, _, other = heap[0]
            times, rest = divmod(size, next_size)
            finer = {key: change.get(key, 0) - times * other.get(key, 0) for key in {**change, **other}}
            if rest and max(map(abs, finer.values())) <= reach:
                heapq.heappush(heap, (rest, age, {key: step for key, step in finer.items() if step}))
    return moves


def solve_samples(
    taps: Sequence[int], past: Sequence[int], guess: Sequence[int], wanted: WantedSums, within: Format
) -> list[int] | None:
    """Return samples to follow `past`, so that these taps give a wanted sum at the last of them.

    The search starts from `guess` and keeps its length. It returns None if it fails from there.
    """
    by_age, free_taps = list(reversed(guess)), tuple(taps[: len(guess)])
    start = sum(tap * sample for tap, sample in zip(taps, [*by_age, *past[: -len(taps) : -1]], strict=False))
    if not any(free_taps) or (total := wanted.nearest(start, gcd(*free_taps))) is None:
        return None
    low, high, gap = within.min_code, within.max_code, total - start
    for size, change in _moves(free_taps, high - low):
        sign, times = (1 if gap > 0 else -1), (2 * abs(gap) + size) // (2 * size)
        if not times:
            continue
        for age, step in change.items():
            room = high - by_age[age] if sign * step > 0 else by_age[age] - low
            times = min(times, room // abs(step))
        for age, step in change.items():
            by_age[age] += sign * times * step
        gap -= sign * times * size
    return None if gap else by_age[::-1]


@lru_cache(maxsize=1)  # The same trials serve every channel and every tie.
class TieSearch:
    """A meet-in-the-middle search for a wanted sum in the last stage of FIRs whose period is `period` inputs.

    The roundings before that stage rule out `solve_samples`. But two bursts with enough zeros between them
    never meet in a rounding, so what they add to the sum is independent, and 2 · K trial bursts give K² sums.
    """

    def __init__(self, chain: Chain, period: int) -> None:
        self._stages, self._period = chain.fir_stages, period
        within, shift = chain.input, self._stages[-1].shift
        size = Chain("", chain.stages[:-1]).depth, min(_MOST_TRIALS, _SPARE_TRIALS << shift // 2)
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
