"""The past of a stream in plain registers, any of which can be read."""

from collections.abc import Sequence

from eigenhw.rtl.ir.graph import Read, Section, Signal
from eigenhw.rtl.ir.pipeline import Pipeline

_HISTORY = Section(
    "Delay line", "There is one line for each frame of a transfer. The index counts transfers."
)


class History:
    """The samples of a stream by age, where `frames` are those of one transfer. It grows to what is read.

    A reader sees the frames themselves, and what came before them. If the newest values must last from one
    strobe to the next, `registered` puts the reader one cycle later, behind the first register.
    """

    def __init__(
        self, pipe: Pipeline, frames: Sequence[Signal], strobe: Signal, registered: bool = False
    ) -> None:
        self._pipe, self._strobe, self._first = pipe, strobe, int(not registered)
        self._entry = max(frame.cycle for frame in frames)
        self.frames = [pipe.at(frame, self._entry) for frame in frames]
        self.cycle = self._entry + registered
        self._lines: dict[Signal, Signal] = {}
        self._elements: dict[int, Signal] = {}
        pipe.graph.explain(_HISTORY, "")  # The lines are printed before their readers.

    def __getitem__(self, age: int) -> Signal:
        transfers, place = divmod(age, len(self.frames))
        pipe, frame = self._pipe, self.frames[-1 - place]
        if transfers < self._first:
            return frame
        with pipe.under(_HISTORY):
            if frame not in self._lines:
                name, enable = f"{frame.name}_history", pipe.on(self._strobe, self._entry)
                self._lines[frame] = pipe.add(
                    Signal(name, "line", frame.span, frame, enable, 0, first=self._first)
                )
            line = self._lines[frame]
            line.depth = max(line.depth, transfers + 1 - self._first)
            if age not in self._elements:
                element = Signal(f"{line.name}_{transfers}", "element", frame.span, Read(line, transfers))
                element.cycle = self.cycle
                self._elements[age] = pipe.add(element)
        return self._elements[age]
