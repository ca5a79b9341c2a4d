"""The control of a stage that follows a schedule: its counters, input handshake and input register."""

from collections.abc import Collection, Mapping, Sequence

from eigenhw.rtl.blocks.circuit import SPARE_FRAMES, Circuit, Method
from eigenhw.rtl.blocks.input_queue import InputQueue
from eigenhw.rtl.blocks.shell import Shell, numbered
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import Logic, Operand, Part, Section, Signal, Span, all_of, any_of, negate, whole
from eigenhw.rtl.ir.netlist import pipelined
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Output, Schedule

_COMMUTATOR = Section("Commutator", "The polyphase branches reach the output one after another.")

Early = tuple[int, Signal | Part, Span]
"""An output that is computed out of order: the interval that ends with it, its value and its range."""


def _summary(schedule: Schedule) -> str:
    side = "output" if len(schedule.outputs) > len(schedule.takes) else "input"
    intervals = f"interval counts the {schedule.intervals} {side}s after which the pattern of work repeats. "
    slots = f"slot counts the {schedule.slots} steps of work for each {side}. "
    counters = intervals * (schedule.intervals > 1) + slots * (schedule.slots > 1)
    return f"{counters}A step starts on every clock, unless it has to wait for an input."


class Sequencer(Steps):
    """A shell with the control that starts a step on every clock, unless the step has to wait for an input.

    An architecture starts from `samples`, which are new on the strobe `take`, and ends with `finish`. With
    `queued`, no step of an output starts before all its inputs have come.
    """

    def __init__(self, request: Request, schedule: Schedule, queued: bool = False) -> None:
        shell, self.schedule = Shell(request), schedule
        super().__init__(shell, schedule.intervals, schedule.slots, Section("Sequencer", _summary(schedule)))
        pipe, codes, sets = self.pipe, list[Signal | Part](shell.codes), shell.sets
        offered = all_of(pipe.port(shell.source, "valid"), pipe.running)
        queue = self._queue = InputQueue(shell, schedule, offered) if queued else None
        if queue:
            codes, sets, offered = [queue.sample], [queue.tap_set], queue.valid
        with pipe.under(self._section):
            self._count(offered)
        ready = all_of(pipe.advance, self._wants_input)
        pipe.drive(shell.source, "ready", all_of(pipe.running, queue.connect(ready) if queue else ready))

        self.samples = [
            pipe.register(numbered("sample", frame, len(codes)), code, request.sample_span)
            for frame, code in enumerate(codes)
        ]
        loads = all_of(ready, offered, not queue or self._between)
        self.tap_sets = [pipe.stored("tap_set", each.span, each, loads, reset=0) for each in sets]
        """The set that came with the newest transfer, or with each of its frames."""
        for tap_set in self.tap_sets:
            tap_set.cycle = 1

    def _count(self, offered: Logic) -> None:
        """Make the counters, and the strobes that follow from them."""
        pipe, schedule = self.pipe, self.schedule
        self._wants_input: Logic = True
        self.start = offered
        if schedule.steps > 1:
            wants_input = self._wants_input = pipe.stored("wants_input", None, None, True, reset=1)
            wants_input.note = "the next step starts by taking an input"
            self.start = pipe.wire("start", any_of(offered, negate(wants_input)))
            wants_input.enable = all_of(pipe.advance, self.start)
            slot = pipe.count("slot", schedule.slots, wants_input.enable)
            counts = {"slot": slot, "interval": pipe.count("interval", schedule.intervals, slot.wraps)}
            if schedule.slots > 1 < schedule.intervals:
                counts["step"] = pipe.count("step", schedule.steps, wants_input.enable)
            self._counters = {name: count.signal for name, count in counts.items() if count.signal}
            before_takes = [(interval - 1) % schedule.intervals for interval in schedule.takes]
            wants_input.driver = self._ends("input_next", before_takes)
        ends_output = self._ends("output_due", [output.due for output in schedule.outputs])
        moves = all_of(pipe.advance, self.start)
        self._between = not schedule.decimates or pipe.stored("output_done", None, ends_output, moves, 1)
        """Whether the next input is the first that goes into some output."""
        self.valid = pipe.strobe("valid", self.start, "this clock carries a step")
        self.take = pipe.strobe("take", all_of(self._wants_input, offered), "the step brings an input")
        self.emit = pipe.strobe("emit", all_of(self.start, ends_output), "the step completes an output")

    def _ends(self, name: str, intervals: Collection[int]) -> Logic:
        """Return whether the step about to start is the last of one of these intervals."""
        last_slot = self._among("slot", [self.schedule.slots - 1])
        return all_of(self._among("interval", intervals, name), last_slot)

    def may_swap(self, waiting: Signal) -> Logic:
        in_order = not self._queue or self._came_after(waiting, self._queue.written, self._queue.used)
        return all_of(self._between, self._wants_input, in_order)

    def commutate(self, totals: Mapping[Output, Signal], name: str = "total") -> Signal:
        """Return one signal that has each output's total when that is due, or zero if it has none."""
        pipe, schedule = self.pipe, self.schedule
        pipe.section = _COMMUTATOR
        earliest = 1 if pipe.gate is True else 2  # `samples` do not keep their values between two inputs.
        cycle = max([earliest, *(total.cycle for total in totals.values())])
        by_step: list[Operand | None] = [None] * schedule.steps
        for output in schedule.outputs:
            by_step[schedule.last_step(output)] = pipe.at(totals[output], cycle) if output in totals else 0
        pipe.gate = True
        return self.choose(name, by_step, cycle)

    def keep_until_due(self, results: Mapping[Output, Early]) -> dict[Output, Signal]:
        """Return a register for each output, which keeps its value until the commutator takes it."""
        pipe, schedule, kept = self.pipe, self.schedule, {}
        lag = max(interval - output.due for output, (interval, _, _) in results.items())
        for output, (interval, value, span) in results.items():
            done, name = self.strobe_at("done", [(interval + 1) * schedule.slots - 1]), f"phase{output.phase}"
            cycle = whole(value).signal.cycle
            kept[output] = pipe.hold(name, value, span, done, cycle)
            # A value that waits for longer than a period moves on, before the next one overwrites it.
            if (late := output.due + lag - interval - schedule.intervals) >= 0:
                moves = cycle + (late + 1) * schedule.slots
                kept[output] = pipe.hold(f"{name}_kept", kept[output], span, done, moves)
            kept[output].cycle = cycle + 1 + lag * schedule.slots
        return kept

    def finish(
        self, totals: Sequence[Signal | None], architecture: str, method: Method, frac: int | None = None
    ) -> Circuit:
        """Send out one exact result for each frame of a transfer, as `Shell.send` does."""
        slots, queued = self.schedule.slots, self._queue.depth if self._queue else 0
        latency = self.shell.send(totals, self.emit, frac) + InputQueue.LATENCY * bool(queued)
        first, graph = latency + slots - 1, self.pipe.graph
        capacity = first // slots + queued // self.request.stage.rate.inputs + SPARE_FRAMES
        timing = pipelined(first, slots)
        return Circuit(graph, architecture, method, slots, timing, capacity, latency, self.schedule, queued)
