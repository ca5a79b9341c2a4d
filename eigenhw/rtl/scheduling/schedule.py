"""The polyphase schedule: when input transfers are taken and output transfers are due.

With one frame in a transfer, the pattern repeats after M inputs and L outputs. That period has one *interval*
for each transfer on the busier side, and an interval has one *slot* for each clock that it uses. For L = 2,
M = 3 and two slots:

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

from eigenhw.rtl.ir.link import TransferRate
from eigenhw.rtl.scheduling.request import Request
from eigenhw.stages.fir import FirStage


@dataclass(frozen=True)
class Output:
    """One of the outputs of a period."""

    phase: int
    """The index of its first tap. The others follow L apart."""
    age: int
    """The number of frames that follow its newest input, up to the end of the transfer that completes it."""
    taps: tuple[int, ...]
    """The symbols of its polyphase branch, by the age of the sample that each multiplies."""
    taken: int
    """The interval that takes that transfer."""
    due: int
    """The interval that ends with the output."""


@dataclass(frozen=True)
class Schedule:
    """One period of a stage's work, for one frame of its output transfers."""

    intervals: int
    takes: tuple[int, ...]
    """The intervals that start by taking an input transfer."""
    outputs: tuple[Output, ...]
    frames_in: int = 1
    slots: int = 1

    @classmethod
    def of(cls, request: Request, frame: int = 0) -> Self:
        """Return the schedule with one slot. The frames of a transfer differ only in their outputs' taps."""
        rate, frames_in, frames_out = request.stage.rate, request.layout.frames_in, request.layout.frames_out
        taps = request.symbols.taps if isinstance(request.stage, FirStage) else ()
        transfers = TransferRate.of(rate, frames_in, frames_out)
        completing = [transfers.newest_input(index) for index in range(transfers.outputs)]
        takes = tuple(completing.index(n) if transfers.interpolates else n for n in range(transfers.inputs))
        outputs = []
        for index, transfer in enumerate(completing):
            newest, phase = divmod((index * frames_out + frame) * rate.decimate, rate.interpolate)
            age = (transfer + 1) * frames_in - 1 - newest
            branch = (0,) * age + taps[phase :: rate.interpolate]
            outputs.append(Output(phase, age, branch, takes[transfer], max(index, transfer)))
        return cls(max(len(takes), len(outputs)), takes, tuple(outputs), frames_in)

    @classmethod
    def of_frames(cls, request: Request) -> list[Self]:
        """Return the schedule for each frame of an output transfer, earliest first."""
        return [cls.of(request, frame) for frame in range(request.layout.frames_out)]

    @property
    def steps(self) -> int:
        return self.intervals * self.slots

    @property
    def decimates(self) -> bool:
        """Whether there are more input transfers than output transfers."""
        return len(self.takes) > len(self.outputs)

    def last_step(self, output: Output) -> int:
        return (output.due + 1) * self.slots - 1

    def inputs_by(self, step: int) -> int:
        """Return the number of frames taken from step 0 through this one, which may lie in any period."""
        periods, within = divmod(step, self.steps)
        return (periods * len(self.takes) + bisect_right(self.takes, within // self.slots)) * self.frames_in
