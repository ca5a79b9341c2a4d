"""A solver for the input samples that give a FIR a wanted sum, such as one on a rounding tie.

Random input meets a tie only once in 2^shift outputs, so such sums have to be solved for.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import gcd, lcm

from eigenhw.core.formats import Format

_MOST_TAPS = 48  # Only the largest taps take part. More of them cost time and rarely give a finer move.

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


@lru_cache
def _moves(taps: tuple[int, ...], reach: int) -> list[Move]:
    """Return ever finer moves, by Brun's form of Euclid's algorithm. None moves a sample beyond `reach`."""
    moves = []
    heap = sorted((-abs(tap), age, {age: tap // abs(tap)}) for age, tap in enumerate(taps) if tap)[
        :_MOST_TAPS
    ]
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
