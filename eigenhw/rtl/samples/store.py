"""The sample store, which keeps past inputs in the smallest form and reads each multiplier's operands.

A fully parallel row is wired to fixed places of a delay line. Other rows read registers through multiplexers,
or read RAM if the line is long. A regular time-shared row can use `recirculation` instead.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from eigenhw.rtl.blocks.operands import Operands
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import Driver, Loop, Section, Signal
from eigenhw.rtl.samples.delay_line import HISTORY, DelayLines
from eigenhw.rtl.samples.history import History
from eigenhw.rtl.samples.ram import SampleRam
from eigenhw.rtl.samples.wired import wired_operands
from eigenhw.rtl.scheduling.allocation import Ages, Blank, Unit

_RAM_FROM = 7  # From this many samples a port, a RAM is about as cheap as registers and a multiplexer.
_LEAST_RAM = 15  # A shorter line does not pay for the pointer and the address logic of a RAM.
_SPARSE_FROM = 12  # This is the break-even point for ports at fixed places, which need no multiplexer.

_OPERANDS = Section("Operands", "The sample that each product needs on each step.")


def is_sparse(ages: Collection[int]) -> bool:
    """Return whether so few places of a delay line are read that most of it belongs in RAM."""
    return max(ages, default=0) > _SPARSE_FROM * len(ages)


def read_operands(steps: Steps, unit: Unit, read: Callable[[str, Ages], Signal]) -> Operands:
    """Return a multiplier's operands, given a function that makes a named read port."""
    sample, signs = read("operand", unit.ages()), unit.signs()
    mirror = read("mirror", unit.ages(mirrored=True)) if any(signs) else None
    return Operands(sample, mirror, steps.subtracts(signs))


class SampleStore:
    """The past of a stage's input, or of another stream whose transfers are `frames`."""

    def __init__(self, sequencer: Sequencer, frames: Sequence[Signal] = ()) -> None:
        self._sequencer, self._pipe, self._schedule = sequencer, sequencer.pipe, sequencer.schedule
        # Taps that change come late, and one register before the line is cheaper than one after each place.
        request = sequencer.request
        late_taps = request.options.reload or (request.taps_change and not request.is_wide)
        registered = late_taps or len(self._schedule.takes) < self._schedule.steps
        self.history = History(self._pipe, frames or sequencer.samples, sequencer.take, registered)
        self._ports: dict[object, Signal] = {}
        self._ram: SampleRam | None = None

    def operands(self, rows: Mapping[str, Sequence[Unit]]) -> dict[str, list[Operands]]:
        """Return the operands of each row, by the prefix of its names. All are of one cycle."""
        sequencer, result = self._sequencer, {}
        if not sequencer.request.is_wide:
            if self._schedule.steps == 1 and not sequencer.request.in_logic:
                return wired_operands(sequencer, rows)
            units = [unit for row in rows.values() for unit in row]
            ports = [unit.ages() for unit in units] + [unit.ages(True) for unit in units if any(unit.signs())]
            depth = 1 + max((age for ages in ports for age in ages if isinstance(age, int)), default=0)
            if depth >= max(_RAM_FROM * len(ports), _LEAST_RAM):
                self._ram = SampleRam(sequencer, ports)
        for prefix, row in rows.items():
            loops = {role: self._pipe.graph.loop(f"{prefix}{role}_cell") for role in ("operand", "mirror")}
            result[prefix] = [
                read_operands(sequencer, unit, partial(self._port, prefix, loops, cell))
                for cell, unit in enumerate(row)
            ]
        return result

    def _port(self, prefix: str, loops: Mapping[str, Loop], cell: int, role: str, ages: Ages) -> Signal:
        """Return a signal that has the sample of each step's age. Equal requests get the same signal."""
        if self._schedule.steps == 1 and not self._ram and isinstance(ages[0], int):
            return self.history[ages[0]]
        pipe, name, span = self._pipe, prefix + role, self._sequencer.request.sample_span
        with pipe.under(_OPERANDS, loops[role], cell):
            if self._ram:
                return pipe.register(name, self._ram.read(f"{name}_{cell}", ages), span)
            driver, strobe = source = self._source(name, ages)
            if source not in self._ports:
                port = self._ports[source] = pipe.register(name, driver, span, self.history.cycle)
                if strobe:
                    port.enable, port.reset = pipe.on(strobe, self.history.cycle), 0
        return self._ports[source]

    def _source(self, name: str, ages: Ages) -> tuple[Driver, Signal | None]:
        """Return a multiplexer over the line, or one place and a strobe if every sample passes that place."""
        sequencer, schedule, history = self._sequencer, self._schedule, self.history
        wanted = [(step, age) for step, age in enumerate(ages) if isinstance(age, int)]
        if Blank.ZERO not in ages and len({age for _, age in wanted}) > 1:
            before = [(wanted[-1][0] - schedule.steps, wanted[-1][1]), *wanted]
            loads = {
                step: age
                for (step, age), (earlier, was) in zip(wanted, before, strict=False)
                if schedule.inputs_by(step) - age != schedule.inputs_by(earlier) - was
            }
            if len(places := set(loads.values())) == 1:
                return history[places.pop()], sequencer.strobe_at(f"load_{name}", loads)
        operands = [history[age] if isinstance(age, int) else None if age is None else 0 for age in ages]
        return sequencer.multiplexer(operands, history.cycle), None


def recent_samples(sequencer: Sequencer, ages: Collection[int]) -> dict[int, Signal]:
    """Return the inputs of these ages, for parallel logic. The pipeline then moves only for outputs."""
    pipe, (sample,) = sequencer.pipe, sequencer.samples
    if is_sparse(ages):
        samples, positions = {0: sample}, {age - 1 for age in ages if age}
        line = DelayLines(pipe, sequencer.take).line("history", sample, sample.limits, positions, HISTORY)
        for position, past in line.items():
            samples[position + 1], past.cycle = past, 1  # It is read before the step's input moves in.
    else:
        history = History(pipe, [sample], sequencer.take)
        samples = {age: history[age] for age in ages}
    if sequencer.schedule.steps > 1:
        pipe.gate = sequencer.emit if sequencer.schedule.decimates else sequencer.take
    return samples
