"""The taps that a design settles for one stage, before the formats of its samples are chosen."""

from dataclasses import dataclass, replace
from typing import Self

from eigenhw.core.formats import Format, Overflow, Rounding
from eigenhw.core.rate import RateChange
from eigenhw.stages.cic import CicStage
from eigenhw.stages.fir import FirStage
from eigenhw.stages.kinds import StageKind


@dataclass(frozen=True)
class StageTaps:
    """The part of a stage that the lock keeps from one build to the next."""

    kind: StageKind
    rate: RateChange
    coefficient: Format
    tap_sets: tuple[tuple[int, ...], ...]
    """The integer taps of each set. A stage that all sets share has only one entry."""
    real_sets: tuple[tuple[float, ...], ...]
    """The taps of each set before quantization, at the scale of the integer taps' values."""

    @property
    def taps(self) -> tuple[int, ...]:
        return self.tap_sets[0]

    def of_set(self, index: int) -> Self:
        """Return the stage with only the taps that it uses while this set is selected."""
        if len(self.tap_sets) == 1:
            return self
        return replace(self, tap_sets=(self.tap_sets[index],), real_sets=(self.real_sets[index],))

    def stage(
        self, name: str, input: Format, output: Format, rounding: Rounding, overflow: Overflow, channels: int
    ) -> FirStage:
        """Return the stage that applies these taps with the given arithmetic."""
        build = CicStage if self.kind == "cic" else FirStage
        arithmetic = self.coefficient, input, output, rounding, overflow
        rate = self.rate.interpolate, self.rate.decimate
        return build(name, self.taps, *arithmetic, *rate, channels, self.kind, self.tap_sets[1:])
