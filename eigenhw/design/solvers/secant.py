"""The line search for the least length or width that passes: the secant method, safeguarded by bisection."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from math import inf

Margin = Callable[[int], float]

_FLAT_DB = 0.01  # A hard limit leaves no more margin than this, however many taps there are to spare.
_BISECT_EVERY = 3  # Every third step bisects, which bounds the search where the margin is far from linear.
_FIRST_STEP = 0.03  # The first step is this fraction of the value, about the error of a good estimate.
_BLIND_STEP = 3  # Where the margins give no usable slope, a step is this times the last.
_MOST_GROWTH, _MOST_EXTRA = 1.5, 4  # This factor and addend cap a step, since long designs are slow.
_STALL_EXTRA, _STALL_GAIN = 16, 0.1  # Doubling and adding the first must close that share of the shortfall.


def first_passing(
    margin: Margin, values: Sequence[int], start: int, gaps: int, slope: float = 0.0, enough: float = 0.0
) -> int | None:
    """Return the least value with a margin of 0 or more, or None if the margin stops rising before that.

    The margin must rise with the value on the whole. The `gaps` values below the result are known to fail.
    Where trials are slow, give the `slope` to expect: a value whose margin is below `enough` is then taken.
    """
    low, high, index = -1, len(values), min(bisect_left(values, start), len(values) - 1)
    tried: list[int] = []
    while high - low > 1:
        tried.append(values[index])
        if _FLAT_DB < margin(values[index]) < enough:
            return values[index]
        low, high = (low, index) if margin(values[index]) >= 0 else (index, high)
        if high == len(values) and _has_stalled(margin, tried):
            return None
        is_bracketed = low >= 0 and high < len(values)
        if is_bracketed and (values[high] - values[low]) * slope < enough:
            break
        if is_bracketed and len(tried) % _BISECT_EVERY == 0:
            index = (low + high) // 2
        else:
            index = bisect_left(values, _next_value(margin, tried[-2:], slope, enough / 2))
        index = min(max(index, low + 1), high - 1)
    if high == len(values):
        return None
    while shorter := [index for index in range(max(high - gaps, 0), high) if margin(values[index]) >= 0]:
        high = shorter[0]
    return values[high]


def _has_stalled(margin: Margin, failed: Sequence[int]) -> bool:
    """Return whether doubling the value has left the margin much as it was."""
    earlier = [margin(value) for value in failed if 2 * value + _STALL_EXTRA <= failed[-1]]
    return bool(earlier) and max(map(margin, failed)) - max(earlier) < -_STALL_GAIN * max(earlier)


def _next_value(margin: Margin, latest: Sequence[int], slope: float, wanted: float) -> float:
    """Return where a straight line through the latest one or two margins reaches the wanted margin."""
    value, before, now = latest[-1], latest[0], margin(latest[-1])
    direction = 1 if now < 0 else -1
    if len(latest) == 1 and not (slope and abs(now) < inf):
        return value * (1 + direction * _FIRST_STEP)
    if len(latest) == 2:
        slope = (now - margin(before)) / (value - before)
    step = (wanted - now) / slope if 0 < slope < inf else direction * _BLIND_STEP * abs(value - before)
    return min(max(value + step, value / 2), _MOST_GROWTH * value + _MOST_EXTRA)
