"""The one FIR that FIR stages in a row are equal to, by the noble identities of multirate filtering."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import gcd, prod

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.formats import Format, signed_bits
from eigenhw.core.rate import RateChange
from eigenhw.stages.fir import FirStage


def tap_spacings(rates: Sequence[RateChange]) -> list[int]:
    """Return the spacing of each stage: stage i acts on the equivalent filter as H_i(z^spacing)."""
    return [
        prod(rate.decimate for rate in rates[:index]) * prod(rate.interpolate for rate in rates[index + 1 :])
        for index in range(len(rates))
    ]


def has_equivalent(rates: Sequence[RateChange]) -> bool:
    """Return whether one filter equals the stages: each decimator must commute with later interpolators."""
    return all(gcd(early.decimate, late.interpolate) == 1 for early, late in combinations(rates, 2))


def cascade(taps: Sequence[Vector], spacings: Sequence[int]) -> Vector:
    """Return the taps of the product of all H_i(z^spacing). With Python integers the result is exact."""
    whole = np.ones(1, taps[0].dtype)
    for stage, spacing in zip(taps, spacings, strict=True):
        longer = np.zeros(len(whole) + (len(stage) - 1) * spacing, whole.dtype)
        for index in np.flatnonzero(stage):
            longer[index * spacing :][: len(whole)] += stage[index] * whole
        whole = longer
    return whole


class _UnboundedFormat(Format):
    """A format of any width, for taps that no code is generated from."""

    def __post_init__(self) -> None:
        pass


@dataclass(frozen=True)
class EquivalentFir:
    """The FIR that equals these stages with tap set 0, if the rounding between them is left out."""

    stages: tuple[FirStage, ...]

    def __post_init__(self) -> None:
        assert has_equivalent([stage.rate for stage in self.stages])

    @property
    def spacings(self) -> list[int]:
        return tap_spacings([stage.rate for stage in self.stages])

    @cached_property
    def taps(self) -> tuple[int, ...]:
        """The taps as integer codes of the format `coefficient`."""
        return tuple(cascade([np.array(stage.taps, object) for stage in self.stages], self.spacings))

    @cached_property
    def coefficient(self) -> Format:
        if len(self.stages) == 1:
            return self.stages[0].coefficient
        frac = sum(stage.coefficient.frac for stage in self.stages)
        return _UnboundedFormat(signed_bits(min(self.taps), max(self.taps)), frac)

    @cached_property
    def values(self) -> Vector:
        """The taps as real numbers."""
        return cascade([stage.values for stage in self.stages], self.spacings)
