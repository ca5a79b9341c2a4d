"""The products that one output needs, once zero taps are dropped and mirrored ones are paired."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TapProduct:
    """tap · x[age], or tap · (x[age] ± x[mirror]) where the mirrored sample is the older one."""

    tap: int
    age: int
    mirror: int | None = None


def products_of(taps: Sequence[int], symmetry: int) -> list[TapProduct]:
    """Newest sample first. Taps are paired only if they have this symmetry: 1, -1, or 0 for none."""
    ages = [age for age, tap in enumerate(taps) if tap]
    ends = ages[0] + ages[-1] if ages else 0
    if any(taps[age] != symmetry * taps[ends - age] for age in ages):
        return [TapProduct(taps[age], age) for age in ages]
    return [
        TapProduct(taps[age], age, ends - age if 2 * age < ends else None) for age in ages if 2 * age <= ends
    ]
