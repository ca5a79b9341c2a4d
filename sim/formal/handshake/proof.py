"""Proves the handshake under every pattern of stalls and resets, in one piece or in several."""

from dataclasses import replace
from itertools import pairwise

from eigenhw.core.stream import OUTPUT, RESET
from eigenhw.sim.formal.handshake.monitor import Contract, check_contract
from eigenhw.sim.formal.handshake.segments import (
    CutPoint,
    between,
    contracts_add_up,
    cut_points,
    guess_contract,
    port_cuts,
)
from eigenhw.sim.formal.netlist import Bus, WordNetlist
from eigenhw.sim.formal.symbolic.smt import Script, Solver, concatenated, operation
from eigenhw.sim.formal.timing import Period
from eigenhw.sim.formal.tools import Tools, UndecidedError
from eigenhw.sim.hdl.device import Device


class _TwoClocks(Script):
    """An SMT script of the design on clock 0, in any state, and on clock 1. RAM data is left free."""

    def __init__(self, netlist: WordNetlist) -> None:
        super().__init__()
        self._netlist, self._names = netlist, dict[tuple[int, int], str]()

    def bus(self, bus: Bus, clock: int) -> str:
        cone = self._netlist.cone(bus, through_state=False)
        for number in (number for number in self._netlist.cells if number in cone):
            if (number, clock) not in self._names:
                self._names[number, clock] = self._cell(number, clock)
        return self._text(bus, clock)

    def _text(self, bus: Bus, clock: int) -> str:
        def bit(source: int, place: int) -> str:
            return f"((_ extract {place} {place}) {self._names[source, clock]})"

        return concatenated(
            [self.declare(1) if n == "x" else f"#b{n}" if isinstance(n, str) else bit(*n) for n in bus]
        )

    def _cell(self, number: int, clock: int) -> str:
        cell = self._netlist.cells[number]
        if cell.kind == "register" and clock:
            return self.define(self.bus(cell.operands[0], 0), cell.width)
        if cell.is_state or cell.kind in ("input", "read"):
            return self.declare(cell.width)
        operands = [self.define(self._text(bus, clock), len(bus)) for bus in cell.operands]
        widths, undefined = [len(bus) for bus in cell.operands], self.declare(cell.width)
        return self.define(
            operation(cell.kind, cell.table, operands, widths, cell.width, undefined), cell.width
        )


def check_registered(netlist: WordNetlist) -> None:
    """Raise `UndecidedError` if an output depends on m_axis_tready within the same clock."""
    for name, bus in netlist.outputs.items():
        if netlist.inputs.get(f"{OUTPUT}_tready") in netlist.cone(bus, through_state=False):
            raise UndecidedError(f"a combinational path leads from {OUTPUT}_tready to {name}")


class HandshakeProof:
    def __init__(self, netlist: WordNetlist, device: Device, period: Period, tools: Tools) -> None:
        self._netlist, self._device, self._period, self._tools = netlist, device, period, tools
        self._solver = Solver()

    def run(self) -> bool:
        """Prove the handshake or raise `UndecidedError`. Return whether deadlock is ruled out too."""
        self._check_stable()
        cuts = cut_points(self._netlist)
        if cuts[2:] and (is_live := self._in_pieces(cuts)) is not None:
            return is_live
        device, period = self._device, self._period
        contract = Contract(
            tuple(period.due(n + 1) - period.due(n) for n in range(period.inputs)),
            0,
            device.settling + device.rate_slack,
            period.capacity,
            tuple(period.due(n) - period.certain(n) for n in range(period.inputs)),
            has_ready=device.interface.output.has_ready,
        )
        if fault := check_contract(between(self._netlist, *port_cuts(self._netlist)), contract, self._tools):
            raise UndecidedError(fault)
        return True

    def _is_impossible(self, script: Script) -> bool:
        return self._solver.is_impossible(script.text, self._tools.seconds_left())

    def _check_stable(self) -> None:
        """Prove that, from any state, an output that is not taken is the same on the next clock."""
        netlist, sink = self._netlist, port_cuts(self._netlist)[1]
        if not sink.has_ready:
            return
        outputs = tuple(
            net for name, bus in netlist.outputs.items() if name.startswith(OUTPUT) for net in bus
        )
        script = _TwoClocks(netlist)
        script.require(
            f"(= #b110 {script.bus((sink.ready, sink.valid, (netlist.inputs[RESET.name], 0)), 0)})"
        )
        script.require(f"(= #b1 {script.bus(((netlist.inputs[RESET.name], 0),), 1)})")
        script.require(f"(distinct {script.bus(outputs, 0)} {script.bus(outputs, 1)})")
        if not self._is_impossible(script):
            raise UndecidedError("an output that waits is not shown to stay the same")

    def _is_gate(self, source: CutPoint, sink: CutPoint) -> bool:
        """Return whether both transfer on the same clocks, and the sink offers only what the source does."""
        script = _TwoClocks(self._netlist)
        valid, ready, offered, taken = (
            script.bus((net,), 0) for j in (source, sink) for net in (j.valid, j.ready)
        )
        script.require(
            f"(or (distinct (bvand {valid} {ready}) (bvand {offered} {taken})) (bvugt {offered} {valid}))"
        )
        return source.has_ready and self._is_impossible(script)

    def _in_pieces(self, cuts: list[CutPoint]) -> bool | None:
        """Prove each piece between two cuts. Return what `run` does, or None if that fails.

        Pieces in series that are each free of deadlock are free of it together.
        """
        pieces, pause, is_live, stable = [], None, True, False
        for source, sink in pairwise(cuts):
            if self._is_gate(source, sink):
                is_live = stable = False
                continue
            logic = between(self._netlist, source, sink)
            if not (contract := guess_contract(logic, pause, sink, sink is cuts[-1])):
                return None
            pieces.append((logic, replace(contract, input_stable=stable)))
            pause, stable = contract.output_pause, sink.has_ready
        streams = self._device.interface  # sidebands may hold back an output that the filter has ready
        bare = replace(streams, output=replace(streams.output, has_last=False, user_bits=0))
        proved = contracts_add_up(
            [contract for _, contract in pieces], Period(replace(self._device, interface=bare))
        )
        return (
            is_live if proved and not any(check_contract(*piece, self._tools) for piece in pieces) else None
        )
