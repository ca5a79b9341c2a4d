"""The AXI shell around every architecture: the AXI4-Stream ports, the sequencer and the output register."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from eigenhw.core.stream import CLOCK, RESET, Role, Stream
from eigenhw.rtl.blocks.input_queue import InputQueue
from eigenhw.rtl.blocks.requantize import fit_output
from eigenhw.rtl.blocks.schedule import Schedule
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.skid import allow_stalls, skid_buffer
from eigenhw.rtl.ir.graph import (
    Driver,
    Graph,
    OneOf,
    Operand,
    Part,
    Section,
    Signal,
    all_of,
    hull,
    select,
    whole,
)
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage

NARROW_BITS = 4  # inputs this narrow never get a DSP block

_INPUT = Section("Input")
_COMMUTATOR = Section("Commutator", "The polyphase branches take turns at the output.")
_OUTPUT = Section("Output")


@dataclass(frozen=True)
class Circuit:
    """One module, built in one architecture."""

    graph: Graph
    architecture: str
    reason: str
    latency: int
    clocks_per_sample: int
    queued: int = 0
    """The size of the queue, if any, in which each input waits for the newest one of its output."""


def why_logic(fixed: FirStage, options: RtlOptions) -> str:
    """Why the products are built from adders or tables; empty if they go into DSP blocks."""
    if fixed.input.bits <= NARROW_BITS:
        return f"a {fixed.input.bits}-bit input needs no DSP block"
    return "logic was asked for" if options.multipliers == "logic" else ""


class Shell:
    """An architecture starts from `sample`, which is fresh on `sequencer.take`, and ends with `finish`."""

    def __init__(
        self, fixed: FirStage, options: RtlOptions, schedule: Schedule, queued: bool = False
    ) -> None:
        """If `queued`, no step of an output starts before all its inputs have come."""
        self.fixed, self.options, self.schedule = fixed, options, schedule
        self.latency, self.in_logic = 0, bool(why_logic(fixed, options))
        streams = self.streams = options.interface(fixed)
        pipe = self.pipe = Pipeline(Graph(fixed.name, fixed.channels, streams.ports))
        pipe.section = _INPUT
        for port in (CLOCK, RESET):
            pipe.add(Signal(port.name, port.direction, None))
        data, valid = self.port(streams.input, "data"), self.port(streams.input, "valid")
        if streams.output.has_ready:
            allow_stalls(pipe)
        code: Signal | Part = Part(data, 0, fixed.input.bits, fixed.input.signed)
        span, offered = (fixed.input.min_code, fixed.input.max_code), all_of(valid, pipe.running)
        self._dest = self.port(streams.input, "dest") if streams.input.dest_bits else None
        queue = None
        if queued and self._dest:
            queue = InputQueue(pipe, schedule, offered, whole(code), span, self._dest)
            code, offered, self._dest, self.latency = queue.sample, queue.valid, queue.tap_set, queue.LATENCY
        self.sequencer = Sequencer(pipe, schedule, offered)
        ready = all_of(pipe.advance, self.sequencer.wants_input)
        self._takes = all_of(ready, offered)
        if queue:
            queue.connect(ready)
        self.port(streams.input, "ready", all_of(pipe.running, queue.ready if queue else ready))
        self.sample = pipe.register("sample", code, span)
        self._queued = queue.depth if queue else 0

    @cached_property
    def tap_set(self) -> Signal:
        """The number of the tap set for the step at cycle 1. Any number beyond the last counts as that."""
        pipe, dest, last = self.pipe, self._dest, len(self.fixed.tap_sets) - 1
        assert dest
        with pipe.under(_INPUT):
            unused = tuple(range(last + 1, dest.limits[1] + 1))
            beyond = bool(unused) and pipe.wire("no_such_set", OneOf(dest, unused))
            loads = all_of(self._takes, not self._queued or self.sequencer.between_outputs)
            driver = select((beyond, last), otherwise=dest)
            return pipe.add(Signal("tap_set", "register", (0, last), driver, loads, reset=0, cycle=1))

    @property
    def graph(self) -> Graph:
        return self.pipe.graph

    def port(self, stream: Stream, role: Role, driver: Driver | None = None) -> Signal:
        """One signal of a stream; an output needs its driver. Of `tdata` it is one channel's lane."""
        (port,) = (port for port in stream.ports if port.role == role)
        bits = stream.lane_bits if role == "data" else port.bits
        span = (0, 2**bits - 1) if bits else None
        per_channel = role == "data" and stream is not self.streams.reload
        return self.pipe.add(Signal(port.name, port.direction, span, driver, per_channel=per_channel))

    def finish(self, totals: Sequence[Signal | None]) -> None:
        """Send out the exact sums, one for each output of the schedule; None stands for zero."""
        pipe, schedule = self.pipe, self.schedule
        pipe.section = _COMMUTATOR
        earliest = 1 if pipe.gate is True else 2  # `sample` itself does not hold from one input to the next
        cycle = max([earliest, *(total.cycle for total in totals if total)])
        aligned = [pipe.at(total, cycle) if total else None for total in totals]
        pipe.gate = True
        total = aligned[0]
        if total is None or len(set(aligned)) > 1:
            turns: list[Operand | None] = [None] * schedule.steps
            for output, branch in zip(schedule.outputs, aligned, strict=True):
                turns[schedule.last_step(output)] = branch or 0
            span = hull((0, 0), *(branch.limits for branch in aligned if branch))
            total = self.sequencer.choose("total", turns, span, cycle)
        result, cycle = fit_output(pipe, total, self.fixed)
        self._send(result, cycle)
        pipe.tidy()

    def circuit(self, architecture: str, reason: str) -> Circuit:
        """The result, after `finish`."""
        return Circuit(self.graph, architecture, reason, self.latency, self.schedule.slots, self._queued)

    def _send(self, result: Signal | Part, cycle: int) -> None:
        pipe, stream, output = self.pipe, self.streams.output, self.fixed.output
        valid = pipe.at(self.sequencer.emit, cycle)
        pipe.section = _OUTPUT
        if stream.has_ready:
            span = result.limits if isinstance(result, Signal) else (output.min_code, output.max_code)
            valid, (result,) = skid_buffer(pipe, valid, self.port(stream, "ready"), [(result, span)])
            cycle += 1
        self.port(stream, "data", result)
        self.port(stream, "valid", valid)
        self.latency += cycle + self.schedule.slots - 1
