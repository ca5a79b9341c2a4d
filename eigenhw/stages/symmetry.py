"""Symmetric folding: the products left once zero taps are dropped and mirrored ones are paired."""

from collections.abc import Sequence
from dataclasses import dataclass

ANY_SYMMETRY = (1, -1)
_DIGIT = 64  # bits, which hold any tap and any sum of two


@dataclass(frozen=True)
class TapProduct:
    """tap · x[age], or tap · (x[age] + sign · x[mirror]) with age < mirror. Both are indices of taps."""

    tap: int
    age: int
    mirror: int | None = None
    sign: int = 1


def fold_taps(taps: Sequence[int], symmetries: Sequence[int] = ANY_SYMMETRY) -> list[TapProduct]:
    """Lowest index first. Taps are paired if, with the zeros left out, they have one of these symmetries."""
    ages = [age for age, tap in enumerate(taps) if tap]
    pairs = [(age, mirror) for age, mirror in zip(ages, reversed(ages), strict=True) if age <= mirror]
    for sign in symmetries:
        if all(taps[age] == sign * taps[mirror] for age, mirror in pairs):
            return [
                TapProduct(taps[age], age, mirror if age < mirror else None, sign) for age, mirror in pairs
            ]
    return [TapProduct(taps[age], age) for age in ages]


def joint_tap(values: Sequence[int]) -> int:
    """A tap's values in all sets, as the digits of one number.

    Such numbers are zero, equal or opposite only if they are in every set, and they add set by set.
    """
    return sum(value << _DIGIT * index for index, value in enumerate(values))


def tap_values(joint: int, sets: int) -> list[int]:
    """The reverse of `joint_tap`."""
    half, values = 1 << _DIGIT - 1, []
    for _ in range(sets):
        joint, digit = divmod(joint + half, 2 * half)
        values.append(digit - half)
    return values
