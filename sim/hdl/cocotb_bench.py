"""The cocotb test, which runs the bench on a design in Icarus or GHDL."""

import pickle
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, Timer

from eigenhw.core.stream import CLOCK, Interface
from eigenhw.sim.hdl.bench import Bench, port_fault
from eigenhw.sim.hdl.payload import Slice
from eigenhw.sim.hdl.pins import PERIOD_NS, Drive, Sampled, wiring
from eigenhw.sim.hdl.suite import SUITE_FILE, VERDICT_FILE, Verdict

Handles = list[tuple[Any, Slice]]
"""The simulator's objects for the ports of one field."""


def _read(handles: Handles) -> int | None:
    """Return the ports as one integer, or None if a bit is X or Z."""
    value = 0
    for handle, place in handles:
        bits = str(handle.value)
        if bits.strip("01"):
            return None
        value |= int(bits, 2) << place.offset
    return value


class CocotbPins:
    """The `Pins` of a design under cocotb. Inputs change on the falling edge, so no design races them."""

    def __init__(self, interface: Interface, ports: dict[str, Any]) -> None:
        slices = wiring(interface)
        fields = {field: [(ports[each.port.name], each) for each in slices[field]] for field in slices}
        self._inputs = [fields[field] for field in Drive._fields]
        self._outputs = [fields[field] for field in Sampled._fields]
        self._applied: tuple[int | None, ...] = (-1,) * len(self._inputs)
        clock = ports[CLOCK.name]
        Clock(clock, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        self._rising, self._falling = clock.rising_edge, clock.falling_edge

    def peek(self) -> Sampled:
        ready, valid, reload_ready, payload = self._outputs
        is_valid = _read(valid)
        return Sampled(_read(ready), is_valid, _read(reload_ready), _read(payload) if is_valid else 0)

    async def clock(self, drive: Drive) -> Sampled:
        for handles, old, new in zip(self._inputs, self._applied, drive, strict=True):
            if new != old:
                for handle, place in handles:
                    handle.value = "X" * place.bits if new is None else place.of(new)
        self._applied = drive
        await self._rising
        seen = self.peek()
        await self._falling
        return seen

    async def idle(self, clocks: int) -> int:
        start = get_sim_time("ns")
        watched = self._outputs if _read(self._outputs[1]) else self._outputs[:-1]
        changes = (handle.value_change for handles in watched for handle, _ in handles)
        await First(Timer(clocks * PERIOD_NS - 1, "ns"), *changes)
        await self._falling
        return round((get_sim_time("ns") - start) / PERIOD_NS)


@cocotb.test()
async def filter_matches_the_model(dut: Any) -> None:
    suite = pickle.loads(SUITE_FILE.read_bytes())
    interface = suite.device.interface
    ports = {port.name: getattr(dut, port.name) for port in interface.ports if hasattr(dut, port.name)}
    fault = port_fault(interface, {name: len(port) for name, port in ports.items()})
    verdict = Verdict(fault) if fault else await Bench(suite, CocotbPins(interface, ports)).run()
    VERDICT_FILE.write_bytes(pickle.dumps(verdict))
    assert not verdict.fault, verdict.fault
