"""The cutting of control logic at its inner streams, since a model checker is slow on a whole chain.

The names of nets suggest where to cut, and a short simulation suggests each piece's contract. Neither is
trusted: a piece is checked with its cut inputs free, which covers all that its neighbours can do.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from eigenhw.core.stream import INPUT, OUTPUT, RESET
from eigenhw.sim.formal.handshake.monitor import Contract
from eigenhw.sim.formal.netlist import Net, WordNetlist, sources_of
from eigenhw.sim.formal.symbolic.machine import Machine
from eigenhw.sim.formal.timing import Period, backlog_bound

_LONGEST = 2**16  # Clocks of simulation for one contract. Past that, the design is checked as a whole.
_DEADLINE_SLACK = 2  # Clocks beyond the longest wait seen, for a register on each side after a stall.


@dataclass(frozen=True)
class CutPoint:
    """The handshake nets of one stream."""

    valid: Net
    ready: Net
    has_ready: bool = True
    """Whether the sender waits for TREADY. If not, `ready` is 1: every clock of TVALID is a transfer."""


def cut_points(netlist: WordNetlist) -> list[CutPoint]:
    """Return the ports and, between them in the order of the data, each stream that net names suggest."""
    flags, port = netlist.flags, netlist.inputs.get(f"{OUTPUT}_tready")
    first = CutPoint((netlist.inputs[f"{INPUT}_tvalid"], 0), netlist.outputs[f"{INPUT}_tready"][0])
    (out_valid,) = netlist.outputs[f"{OUTPUT}_tvalid"]
    last = CutPoint(out_valid, "1", has_ready=False) if port is None else CutPoint(out_valid, (port, 0))
    names = [name.removesuffix("valid") for name in flags if name.endswith("valid")]
    pairs = dict.fromkeys((flags[f"{name}valid"], flags.get(f"{name}ready", "1")) for name in names)
    inner = []
    for valid, ready in pairs:
        if valid not in (first.valid, last.valid) and not isinstance(valid, str):
            sender = netlist.part({"ready": ready}, {"valid": (valid,)})
            has_ready = sender.inputs["ready"] in sender.cone((valid,))
            inner.append(CutPoint(valid, ready if has_ready else "1", has_ready))
    readies = {f"ready{place}": each.ready for place, each in enumerate(inner)}
    forward = netlist.part(readies, {"valid": tuple(each.valid for each in inner)})
    cells = sources_of(each.valid for each in inner)
    # A TVALID comes after those that drive it within a clock, even if a sideband buffer is a shortcut to it.
    drivers = {cell: forward.cone([(cell, 0)], through_state=False) & cells - {cell} for cell in cells}
    reached, ordered = sources_of([first.valid]), [first]
    while True:
        waiting = (each for each in dict.fromkeys(inner) if each not in ordered)
        ordered += [each for each in waiting if sources_of([each.valid]) <= reached]
        further = {n for n, cell in forward.cells.items() if cell.sources & reached}
        further = {n for n in further if drivers.get(n, reached) <= reached}
        if further <= reached:
            return [*ordered, last]
        reached |= further


def between(netlist: WordNetlist, source: CutPoint, sink: CutPoint) -> WordNetlist:
    """Return the control logic between two cut points, with the ports that `check_contract` expects."""
    inputs = {"in_valid": source.valid, "out_ready": sink.ready}
    return netlist.part(inputs, {"in_ready": (source.ready,), "out_valid": (sink.valid,)})


class _PieceSimulation:
    """A simulation of one piece from reset, with its output always taken."""

    def __init__(self, logic: WordNetlist) -> None:
        self._names, self._clocks = list(logic.inputs), 0
        self._machine = Machine(logic, self._names, list(logic.outputs.values()))
        self.state = self._machine.power_up(lambda _: 0)
        self.step(0, reset=True)
        self.step(0)

    def step(self, valid: int, reset: bool = False) -> tuple[bool, bool]:
        """Simulate one clock. Return whether an input was accepted, and whether an output was given."""
        self._clocks += 1
        if self._clocks > _LONGEST:
            raise TimeoutError
        bits = {"in_valid": valid, "out_ready": 1, RESET.name: int(not reset)}
        self.state, (ready, offered) = self._machine.step(self.state, [bits.get(n, 0) for n in self._names])
        return bool(valid) and ready == 1, offered == 1

    def one_input(self) -> Iterator[bool]:
        """Send one input, and yield whether each clock gives an output, until the state stops changing."""
        valid, before = 1, None
        while valid or self.state != before:
            before = self.state
            accepted, offered = self.step(valid)
            valid -= accepted
            yield offered


def guess_contract(logic: WordNetlist, pause: int | None, sink: CutPoint, is_port: bool) -> Contract | None:
    """Infer a piece's contract from a simulation, or return None if that takes too long.

    `pause` is the previous piece's `output_pause`. `is_port` says whether `sink` is the design's output.
    """
    try:
        trial, seen, gives, longest = _PieceSimulation(logic), dict[object, int](), list[int](), 0
        while (loop := seen.setdefault(trial.state, len(gives))) == len(gives):
            outputs = list(trial.one_input())
            gives.append(sum(outputs))
            longest = max(longest, len(outputs))
        promised = None if sink.has_ready or is_port else _least_pause(logic, pause or 0)
    except TimeoutError:
        return None
    cycle = gives[loop:]
    size = next(n for n in range(1, len(cycle) + 1) if cycle == cycle[:n] * (len(cycle) // n))
    while loop and gives[loop - 1] == gives[loop - 1 + size]:
        loop -= 1
    deadline, capacity = longest + _DEADLINE_SLACK, backlog_bound(longest + sum(gives))
    contract = Contract(tuple(gives[: loop + size]), loop, deadline, capacity, has_ready=sink.has_ready)
    return replace(contract, input_pause=pause, output_pause=promised)


def _least_pause(logic: WordNetlist, pause: int) -> int:
    """Return the fewest idle clocks between two outputs, when the inputs come as fast as they may."""
    trial, seen, offers, repeats = _PieceSimulation(logic), set[object](), list[bool](), 0
    while repeats < 2:
        if trial.state in seen:
            seen, repeats = set(), repeats + 1
        seen.add(trial.state)
        offers += [trial.step(int(not clock))[1] for clock in range(pause + 1)]
    clocks = [clock for clock, offered in enumerate(offers) if offered]
    return min((late - early - 1 for early, late in pairwise(clocks)), default=0)


def contracts_add_up(contracts: list[Contract], period: Period) -> bool:
    """Return whether pieces in series give the specified number of outputs for every number of inputs."""
    phases, seen, inputs, outputs = [0] * len(contracts), set[object](), 0, 0
    while (key := (*phases, inputs % period.inputs, period.due(inputs) - outputs)) not in seen:
        seen.add(key)
        count = 1
        for place, contract in enumerate(contracts):
            count, taken = 0, count
            for _ in range(taken):
                count, phases[place] = count + contract.gives[phases[place]], contract.after(phases[place])
        inputs, outputs = inputs + 1, outputs + count
        if not period.certain(inputs) <= outputs <= period.due(inputs):
            return False
    return True
