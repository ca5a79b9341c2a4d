"""Symmetric folding: the products that remain when zero taps are dropped and mirrored taps are paired."""

from collections.abc import Sequence
from dataclasses import dataclass

ANY_SYMMETRY = (1, -1)
_DIGIT_BITS = 64  # A digit of this many bits holds any tap and any sum of two.


@dataclass(frozen=True)
class TapProduct:
    """The product tap · x[age], or tap · (x[age] + sign · x[mirror]) for tap indices age < mirror."""

    tap: int
    age: int
    mirror: int | None = None
    sign: int = 1


def fold_taps(taps: Sequence[int], symmetries: Sequence[int] = ANY_SYMMETRY) -> list[TapProduct]:
    """Return the products by rising index, paired if the nonzero taps have one of these symmetries."""
    ages = [age for age, tap in enumerate(taps) if tap]
    pairs = [(age, mirror) for age, mirror in zip(ages, reversed(ages), strict=True) if age <= mirror]
    for sign in symmetries:
        if all(taps[age] == sign * taps[mirror] for age, mirror in pairs):
            return [
                TapProduct(taps[age], age, mirror if age < mirror else None, sign) for age, mirror in pairs
            ]
    return [TapProduct(taps[age], age) for age in ages]


def joint_tap(values: Sequence[int]) -> int:
    """Pack one tap's values in all sets into one integer, with one digit for each set.

    Two such integers are zero, equal or opposite only if the taps are in every set, and they add set by set.
    """
    return sum(value << _DIGIT_BITS * index for index, value in enumerate(values))


def tap_values(joint: int, sets: int) -> list[int]:
    """Unpack the result of `joint_tap` into the tap's value in each set."""
    half, values = 1 << _DIGIT_BITS - 1, []
    for _ in range(sets):
        joint, digit = divmod(joint + half, 2 * half)
        values.append(digit - half)
    return values
