"""The AXI shell of a stage that takes and gives any number of frames in a transfer.

Its schedule counts transfers where that of a plain stage counts samples, and has one step in an interval.
"""

from collections.abc import Sequence

from eigenhw.rtl.blocks.schedule import Output, Schedule
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.shell import Circuit
from eigenhw.rtl.ir.graph import Read, Section, Signal, all_of
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.rtl.streams.links import TransferRate
from eigenhw.rtl.streams.shell import OpenShell
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage

_HISTORY = Section("Sample history", "A delay line for each frame of a transfer. The index counts transfers.")


def _schedule(rate: TransferRate) -> Schedule:
    newest = [rate.newest_input(output) for output in range(rate.outputs)]
    takes = [newest.index(n) if rate.interpolates else n for n in range(rate.inputs)]
    outputs = (Output(index, (), takes[n], max(index, n)) for index, n in enumerate(newest))
    return Schedule(max(rate.inputs, rate.outputs), tuple(takes), tuple(outputs))


class WideShell(OpenShell):
    """An architecture starts from `samples`, earliest first, and ends with `finish`."""

    def __init__(self, fixed: FirStage, options: RtlOptions, frames_in: int, frames_out: int) -> None:
        super().__init__(fixed, options, frames_in, frames_out)
        pipe, self.rate = self.pipe, TransferRate.of(fixed.rate, frames_in, frames_out)
        self.schedule = _schedule(self.rate)
        self.sequencer = Sequencer(pipe, self.schedule, all_of(pipe.port(self.source, "valid"), pipe.running))
        pipe.drive(self.source, "ready", all_of(pipe.running, pipe.advance, self.sequencer.wants_input))
        pipe.graph.sections[_HISTORY] = _HISTORY.text  # early, so that lines are declared before use
        self.samples = [
            pipe.register(numbered("sample", n, frames_in), code, self.span)
            for n, code in enumerate(self.codes)
        ]

    def newest(self, output: Output, frame: int) -> tuple[int, int]:
        """For one frame of an output transfer: the age of its newest input, and its polyphase branch."""
        fixed, index = self.fixed, output.phase * self.frames_out + frame
        newest, phase = divmod(index * fixed.decimate, fixed.interpolate)
        return (self.rate.newest_input(output.phase) + 1) * self.frames_in - 1 - newest, phase

    def branch(self, output: Output, frame: int, taps: tuple[int, ...] = ()) -> tuple[int, ...]:
        """That frame's share of the stage's taps, or of these, by age."""
        age, phase = self.newest(output, frame)
        return (0,) * age + (taps or self.fixed.taps)[phase :: self.fixed.interpolate]

    def finish(self, totals: Sequence[Signal | None], architecture: str, reason: str) -> Circuit:
        latency = self.send(totals, self.sequencer.emit)
        return Circuit(self.pipe.graph, architecture, reason, latency, 1)


def numbered(name: str, index: int, count: int) -> str:
    return f"{name}_{index}" if count > 1 else name


class History:
    """The past of a stream whose frames are `lanes`, by age. It grows to what is read from it.

    A reader sees the lanes themselves and what came before them. If the values must last between two
    strobes, `held` puts the reader one cycle later, behind the first register.
    """

    def __init__(self, pipe: Pipeline, lanes: Sequence[Signal], strobe: Signal, held: bool = False) -> None:
        self._pipe, self._strobe, self._first = pipe, strobe, int(not held)
        self._entry = max(lane.cycle for lane in lanes)
        self.lanes = [pipe.at(lane, self._entry) for lane in lanes]
        self.cycle = self._entry + held
        self._lines: dict[Signal, Signal] = {}
        self._elements: dict[int, Signal] = {}

    def __getitem__(self, age: int) -> Signal:
        transfers, place = divmod(age, len(self.lanes))
        pipe, lane = self._pipe, self.lanes[-1 - place]
        if transfers < self._first:
            return lane
        with pipe.under(_HISTORY):
            if lane not in self._lines:
                enable, name = pipe.on(self._strobe, self._entry), f"{lane.name}_history"
                self._lines[lane] = pipe.add(
                    Signal(name, "line", lane.span, lane, enable, 0, first=self._first)
                )
            line = self._lines[lane]
            line.depth = max(line.depth, transfers + 1 - self._first)
            if age not in self._elements:
                element = Signal(f"{line.name}_{transfers}", "element", lane.span, Read(line, transfers))
                element.cycle = self.cycle
                self._elements[age] = pipe.add(element)
        return self._elements[age]
