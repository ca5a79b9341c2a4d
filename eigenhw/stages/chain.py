"""A chain: stages of any kind in a row."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.formats import Format, Overflow, Rounding
from eigenhw.core.rate import RateChange
from eigenhw.stages.equivalent import EquivalentFir
from eigenhw.stages.fir import FirStage
from eigenhw.stages.stage import Stage


@dataclass(frozen=True)
class Chain:
    """Stages in a row, input side first. Its properties describe the signal path from end to end."""

    name: str
    stages: tuple[Stage, ...]
    reload_index: int | None = None
    """The index of the FIR stage whose taps can be reloaded. A chain of one stage need not state it."""

    def __post_init__(self) -> None:
        assert all(early.output == late.input for early, late in pairwise(self.stages))
        if len(self.stages) == 1 and isinstance(self.stages[0], FirStage):
            object.__setattr__(self, "reload_index", 0)

    @staticmethod
    def of(stages: "Stage | Chain") -> "Chain":
        """Return a chain unchanged, and a single stage as a chain of one."""
        return stages if isinstance(stages, Chain) else Chain(stages.name, (stages,))

    @property
    def fir_stages(self) -> tuple[FirStage, ...]:
        """The stages that have taps, which includes CIC stages."""
        return tuple(stage for stage in self.stages if isinstance(stage, FirStage))

    @property
    def reloaded_stage(self) -> FirStage:
        """The stage that new taps go to. The chain must have a `reload_index`."""
        assert self.reload_index is not None
        stage = self.stages[self.reload_index]
        assert isinstance(stage, FirStage)
        return stage

    @cached_property
    def equivalent_fir(self) -> EquivalentFir:
        """The one FIR that the chain is equal to. Every stage must be a FIR or a CIC."""
        assert self.fir_stages == self.stages
        return EquivalentFir(self.fir_stages)

    if not TYPE_CHECKING:  # These two are public. They are hidden so that our own code cannot rely on them.
        taps = property(lambda self: self.equivalent_fir.taps)
        coefficient = property(lambda self: self.equivalent_fir.coefficient)

    @property
    def set_count(self) -> int:
        return max(stage.set_count for stage in self.stages)

    @property
    def input(self) -> Format:
        return self.stages[0].input

    @property
    def output(self) -> Format:
        return self.stages[-1].output

    @property
    def rounding(self) -> Rounding:
        return self.stages[-1].rounding

    @property
    def overflow(self) -> Overflow:
        return self.stages[-1].overflow

    @property
    def channels(self) -> int:
        return self.stages[0].channels

    @property
    def interpolate(self) -> int:
        return prod(stage.rate.interpolate for stage in self.stages)

    @property
    def decimate(self) -> int:
        return prod(stage.rate.decimate for stage in self.stages)

    @property
    def rate(self) -> RateChange:
        return RateChange(self.interpolate, self.decimate)

    @property
    def depth(self) -> int:
        """An upper bound on the number of consecutive input frames that one output depends on."""
        frames = 1
        for stage in reversed(self.stages):
            frames = -(-(frames - 1) * stage.rate.decimate // stage.rate.interpolate) + stage.depth
        return frames

    @property
    def input_rates(self) -> list[float]:
        """The input rate of each stage, divided by that of the chain."""
        ratios = [stage.rate.interpolate / stage.rate.decimate for stage in self.stages]
        return [prod(ratios[:index]) for index in range(len(ratios))]

    @property
    def delay(self) -> float:
        """The sum of the stages' group delays, in input samples of the chain."""
        return sum(stage.delay / rate for stage, rate in zip(self.stages, self.input_rates, strict=True))

    def response(self, frequencies: Vector) -> Vector:
        """Return the complex gain of a tone at these frequencies, given in cycles per input sample."""
        stages = zip(self.stages, self.input_rates, strict=True)
        return np.asarray(np.prod([stage.response(frequencies / rate) for stage, rate in stages], axis=0))

    def output_count(self, inputs: int) -> int:
        """Return how many outputs the first `inputs` inputs give. An early decimator can round it up."""
        for stage in self.stages:
            inputs = stage.rate.output_count(inputs)
        return inputs

    def newest_input(self, output: int) -> int:
        """Return the index of the latest input that the output with this index depends on."""
        for stage in reversed(self.stages):
            output = stage.rate.newest_input(output)
        return output


Filter = FirStage | Chain
"""The public `filter` of a design or a manifest: a single filter's one stage, or else a chain."""
