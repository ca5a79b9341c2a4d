"""The polyphase schedule: when inputs are taken and outputs are due, for any L and M.

The pattern repeats after M inputs and L outputs. That period has one *interval* for each sample on the
faster side, and an interval has one *slot* for each clock that it uses. For L = 2, M = 3 and two slots:

    step      0  1  2  3  4  5
    interval  0     1     2
    takes     x0    x1    x2
    emits        y0    y1

An output is due at the end of an interval, before any input newer than its own is taken. So every accepted
input comes out without a later one to push it.
"""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Self

from eigenhw.stages.fir import FirStage
from eigenhw.stages.symmetry import joint_tap


@dataclass(frozen=True)
class Output:
    """One of the outputs of a period."""

    phase: int
    """The index of its first tap; the others follow L apart."""
    taps: tuple[int, ...]
    """Its polyphase branch, by the age of the sample that each tap weighs. With tap sets, joint taps."""
    taken: int
    """The interval that takes its newest input."""
    due: int
    """The interval that ends with it."""


@dataclass(frozen=True)
class Schedule:
    intervals: int
    takes: tuple[int, ...]
    """The intervals that start by taking an input."""
    outputs: tuple[Output, ...]
    slots: int = 1

    @classmethod
    def of(cls, fixed: FirStage) -> Self:
        up, down = fixed.rate.outputs, fixed.rate.inputs
        takes = tuple(max(index, -(-index * up // down)) for index in range(down))
        taps, outputs = tuple(map(joint_tap, zip(*fixed.tap_sets, strict=True))), []
        for index in range(up):
            newest, phase = divmod(index * fixed.decimate, fixed.interpolate)
            branch = taps[phase :: fixed.interpolate]
            outputs.append(Output(phase, branch, takes[newest], max(index, newest)))
        return cls(max(up, down), takes, tuple(outputs))

    @property
    def steps(self) -> int:
        return self.intervals * self.slots

    def last_step(self, output: Output) -> int:
        return (output.due + 1) * self.slots - 1

    def inputs_by(self, step: int) -> int:
        """The inputs taken from step 0 up to and including this one, which may lie in any period."""
        periods, within = divmod(step, self.steps)
        return periods * len(self.takes) + bisect_right(self.takes, within // self.slots)
