"""The proof of the handshake under every pattern of stalls and resets, in one piece or in several."""

from dataclasses import replace
from itertools import pairwise

import z3

from eigenhw.core.stream import OUTPUT, RESET
from eigenhw.sim.formal.handshake.monitor import Contract, check_contract
from eigenhw.sim.formal.handshake.segments import (
    CutPoint,
    between,
    contracts_add_up,
    cut_points,
    guess_contract,
)
from eigenhw.sim.formal.netlist import Bus, Cell, Net, WordNetlist, runs_of
from eigenhw.sim.formal.symbolic.smt import bits_of, cell_output, concatenated
from eigenhw.sim.formal.timing import Period
from eigenhw.sim.formal.tools import Tools, UndecidedError
from eigenhw.sim.hdl.device import Device


class _Clock:
    """The nets of a design on one clock, as Z3 terms.

    Inputs, RAM data and undefined bits are free. So are the registers, unless there is a clock `before`.
    """

    def __init__(self, netlist: WordNetlist, context: z3.Context, before: "_Clock | None" = None) -> None:
        self._netlist, self._context, self._before = netlist, context, before
        self._outputs: dict[int, z3.BitVecRef] = {}

    def bus(self, *nets: Net) -> z3.BitVecRef:
        cone = self._netlist.cone(nets, through_state=False)
        for number, cell in self._netlist.cells.items():
            if number in cone and number not in self._outputs:
                self._outputs[number] = self._output(cell)
        return self._joined(nets)

    def _free(self, width: int) -> z3.BitVecRef:
        return z3.FreshConst(z3.BitVecSort(width, self._context))

    def _joined(self, bus: Bus) -> z3.BitVecRef:
        parts = []
        for source, low, count in runs_of(bus):
            if isinstance(source, int):
                parts.append(bits_of(self._outputs[source], count, low))
            elif source == "x":
                parts.append(self._free(count))
            else:
                parts.append(z3.BitVecVal(-int(source), count, self._context))
        return concatenated(parts)

    def _output(self, cell: Cell) -> z3.BitVecRef:
        if cell.kind == "register" and self._before:
            return self._before.bus(*cell.operands[0])
        if cell.is_state or cell.kind in ("input", "read"):
            return self._free(cell.width)
        return cell_output(cell.operation, list(map(self._joined, cell.operands)), self._free(cell.width))


def check_registered(netlist: WordNetlist) -> None:
    """Raise `UndecidedError` if an output depends on m_axis_tready within the same clock."""
    for name, bus in netlist.outputs.items():
        if netlist.inputs.get(f"{OUTPUT}_tready") in netlist.cone(bus, through_state=False):
            raise UndecidedError(f"a combinational path leads from {OUTPUT}_tready to {name}")


def prove_handshake(netlist: WordNetlist, device: Device, tools: Tools) -> bool:
    """Prove the handshake or raise `UndecidedError`. Return whether deadlock is ruled out too."""
    cuts = cut_points(netlist)
    if cuts[-1].has_ready and not _is_stable(netlist, cuts[-1], tools):
        raise UndecidedError("an output that waits is not shown to stay the same")
    if cuts[2:] and (is_live := _in_pieces(netlist, cuts, device, tools)) is not None:
        return is_live
    period = Period(device)
    contract = Contract(
        gives=tuple(period.due(n + 1) - period.due(n) for n in range(period.inputs)),
        loop=0,
        deadline=device.settling + device.rate_slack,
        capacity=period.capacity,
        may_wait=tuple(period.due(n) - period.certain(n) for n in range(period.inputs)),
        has_ready=device.interface.output.has_ready,
    )
    if fault := check_contract(between(netlist, cuts[0], cuts[-1]), contract, tools):
        raise UndecidedError(fault)
    return True


def _is_stable(netlist: WordNetlist, sink: CutPoint, tools: Tools) -> bool:
    """Return whether, from any state, an output that is not taken is the same on the next clock."""
    now = _Clock(netlist, tools.context)
    then, running = _Clock(netlist, tools.context, before=now), (netlist.inputs[RESET.name], 0)
    outputs = [net for name, bus in netlist.outputs.items() if name.startswith(OUTPUT) for net in bus]
    waits = now.bus(sink.valid) & ~now.bus(sink.ready) & now.bus(running) & then.bus(running) == 1
    return tools.is_impossible(z3.And(waits, now.bus(*outputs) != then.bus(*outputs)))


def _is_gate(netlist: WordNetlist, source: CutPoint, sink: CutPoint, tools: Tools) -> bool:
    """Return whether both cuts transfer on the same clocks, and the sink offers only what the source does."""
    nets = source.valid, source.ready, sink.valid, sink.ready
    valid, ready, offered, taken = map(_Clock(netlist, tools.context).bus, nets)
    breach = z3.Or(valid & ready != offered & taken, z3.UGT(offered, valid))
    return source.has_ready and tools.is_impossible(breach)


def _in_pieces(netlist: WordNetlist, cuts: list[CutPoint], device: Device, tools: Tools) -> bool | None:
    """Prove each piece between two cuts. Return whether deadlock is ruled out too, or None on failure.

    Pieces in series that are each free of deadlock are free of it together.
    """
    pieces, pause, is_live, stable = [], None, True, False
    for source, sink in pairwise(cuts):
        if _is_gate(netlist, source, sink, tools):
            is_live = stable = False
            continue
        logic = between(netlist, source, sink)
        if not (contract := guess_contract(logic, pause, sink, sink is cuts[-1])):
            return None
        pieces.append((logic, replace(contract, input_stable=stable)))
        pause, stable = contract.output_pause, sink.has_ready
    streams = device.interface  # The pieces have no sidebands, which could hold back a finished output.
    bare = replace(streams, output=replace(streams.output, has_last=False, user_bits=0))
    if not contracts_add_up([contract for _, contract in pieces], Period(replace(device, interface=bare))):
        return None
    return None if any(check_contract(*piece, tools) for piece in pieces) else is_live
