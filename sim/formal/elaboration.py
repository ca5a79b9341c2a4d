"""The reader of Verilog, which lowers Yosys' cells to a word-level netlist of a few kinds of cell.

Nothing is optimized on the way, since an optimizer may give an undefined bit any value that suits it.
"""

import json
import re
import shutil
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from eigenhw.core.stream import CLOCK, Port
from eigenhw.sim.formal.netlist import Bus, Cell, Net, Table, WordNetlist, sources_of
from eigenhw.sim.formal.tools import Tools, UndecidedError

_DIVERGENT = re.compile(
    r"`(?:ifn?def|elsif)\s+(?:SYNTHESIS|YOSYS|VERILATOR|__ICARUS__|COCOTB_SIM)\b"
    r"|\b(?:translate_off|full_case|parallel_case)\b|`include"
)
_NOT_VERILOG = "implicitly.declared|is.assigned.in.a"  # Yosys only warns of these; other tools refuse them.
_ORDER = {"$lt": (False, False), "$gt": (True, False), "$ge": (False, True), "$le": (True, True)}
"""For each comparison: whether it is `<` with the operands swapped, and with the result negated."""
_UNMODELLED_PORTS = ("RD_CLK_ENABLE", "RD_WIDE_CONTINUATION", "WR_WIDE_CONTINUATION")
_MOST_OFFSET = 2**16  # A memory is padded from address 0, so a higher first address would waste space.


def read_netlist(source: Path, top: str, ports: Iterable[Port], tools: Tools) -> WordNetlist:
    """Return the netlist of module `top`, or raise `UndecidedError` if it cannot be modelled exactly."""
    if not source.is_file():
        raise UndecidedError(f"{source.name} is missing; build it again")
    if found := _DIVERGENT.search(source.read_text(errors="replace")):
        raise UndecidedError(f"{source.name} has {found[0]}, so other tools may not read what Yosys reads")
    shutil.copyfile(source, tools.scratch / f"{top}.v")
    tools.yosys(
        f"logger -werror {_NOT_VERILOG}; "
        f"read_verilog {top}.v; hierarchy -check -top {top}; setattr -mod -unset keep_hierarchy; "
        "setattr -unset keep_hierarchy; proc -noopt; flatten; design -save flat; "
        "opt_clean; memory_collect; write_json design.json; "
        # Yosys merges what is assigned to one net, so each assignment is made a cell for this check.
        "design -load flat; insbuf; logger -werror conflicting.drivers; check"
    )
    tools.compile(f"{top}.v")
    module = json.loads((tools.scratch / "design.json").read_text())["modules"][top]
    found_ports = {name: (port["direction"], len(port["bits"])) for name, port in module["ports"].items()}
    wanted = {port.name: (port.direction, port.bits or 1) for port in ports}
    for name in sorted(wanted.keys() | found_ports.keys()):
        if wanted.get(name) != found_ports.get(name):
            raise UndecidedError(f"port {name} is not as the manifest describes it")
    return _Lowering(module).netlist()


def _number(cell: Any, name: str) -> int:
    value = cell["parameters"].get(name, 0)
    return int(value, 2) if isinstance(value, str) else int(value)


def _resized(bus: Bus, width: int, signed: bool = False) -> Bus:
    return (bus + (bus[-1] if signed and bus else "0",) * width)[:width]


class _Lowering:
    """The translation of Yosys' cells. A net is a bit of cell -1 until every driver is known."""

    def __init__(self, module: Any) -> None:
        self._module, self._netlist = module, WordNetlist()
        self._drivers: dict[int, Net] = {}
        self._clock = self._bus(module["ports"][CLOCK.name]["bits"])

    def netlist(self) -> WordNetlist:
        netlist, ports, wires = self._netlist, self._module["ports"], self._module["netnames"]
        for name, port in ports.items():
            if port["direction"] == "input":
                netlist.inputs[name] = len(netlist.cells)
                self._drive(self._bus(port["bits"]), self._add("input", len(port["bits"])))
        for cell in self._module["cells"].values():
            self._lower(cell, {name: self._bus(bits) for name, bits in cell["connections"].items()})
        for wire in wires.values():  # A variable that only `initial` assigns is a constant.
            for bit, value in zip(wire["bits"], str(wire["attributes"].get("init", ""))[::-1], strict=False):
                if value in "01" and isinstance(bit, int):
                    self._drivers.setdefault(bit, value)
        for each in netlist.cells.values():
            each.operands = tuple(map(self._resolved, each.operands))
        for name, port in ports.items():
            if port["direction"] == "output":
                netlist.outputs[name] = self._resolved(self._bus(port["bits"]))
        needs = {n: () if cell.is_state else cell.sources for n, cell in netlist.cells.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError:
            raise UndecidedError("the design has a combinational loop") from None
        netlist.cells = {number: netlist.cells[number] for number in order}
        read = netlist.cone(net for bus in netlist.outputs.values() for net in bus)
        if netlist.inputs[CLOCK.name] in read:
            raise UndecidedError(f"{CLOCK.name} is used as data")
        for name in (name for name in wires if name.endswith(("tvalid", "tready"))):
            if sources_of(bus := self._resolved(self._bus(wires[name]["bits"]))) <= read:
                netlist.flags[name] = bus[0]
        return netlist.pruned()

    @staticmethod
    def _bus(bits: Iterable[int | str]) -> Bus:
        return tuple((-1, bit) if isinstance(bit, int) else bit.replace("z", "x") for bit in bits)

    def _resolved(self, bus: Bus) -> Bus:
        """Replace each of Yosys' nets by the bit that drives it. An undriven net becomes X."""
        nets = []
        for net in bus:
            for _ in range(len(self._drivers) + 1):
                if isinstance(net, str) or net[0] >= 0:
                    break
                net = self._drivers.get(net[1], "x")
            else:
                raise UndecidedError("the design has a combinational loop")
            nets.append(net)
        return tuple(nets)

    def _add(self, kind: str, width: int, *operands: Bus, table: Table = ()) -> Bus:
        number = len(self._netlist.cells)
        self._netlist.cells[number] = Cell(kind, width, operands, table)
        return tuple((number, place) for place in range(width))

    def _drive(self, nets: Bus, value: Bus) -> None:
        for net, driver in zip(nets, _resized(value, len(nets)), strict=True):
            if isinstance(net, str) or net[1] in self._drivers:
                raise UndecidedError("a net has more than one driver")
            self._drivers[net[1]] = driver

    def _not(self, bus: Bus) -> Bus:
        return self._add("xor", len(bus), bus, ("1",) * len(bus))

    def _any(self, bus: Bus) -> Bus:
        return bus if len(bus) == 1 else self._not(self._add("eq", 1, bus, ("0",) * len(bus)))

    def _lower(self, cell: Any, pins: dict[str, Bus]) -> None:
        if cell["type"] == "$dff":
            self._check_clock(cell, pins["CLK"], _number(cell, "CLK_POLARITY") == 1)
            self._drive(pins["Q"], self._add("register", len(pins["D"]), pins["D"]))
        elif cell["type"] == "$mem_v2":
            self._drive(pins["RD_DATA"], tuple(self._memory(cell, pins)))
        elif "Y" in pins and (value := self._combinational(cell, pins)) is not None:
            self._drive(pins["Y"], value)
        else:
            names = {"$dlatch": "a latch", "$adff": "a register with an asynchronous reset"}
            what = names.get(cell["type"], f"a {cell['type']} cell")
            raise UndecidedError(f"the design has {what}{_place(cell)}, which the prover does not model")

    def _check_clock(self, cell: Any, clocks: Bus, rising: bool) -> None:
        if not rising or set(clocks) - set(self._clock):
            raise UndecidedError(f"a register{_place(cell)} is not clocked by the rising edge of aclk")

    def _combinational(self, cell: Any, pins: dict[str, Bus]) -> Bus | None:
        """Return the output of a combinational cell, or None if its type is not modelled."""
        kind, a, b, width = cell["type"], pins.get("A", ()), pins.get("B", ()), len(pins["Y"])
        a_signed, b_signed = bool(_number(cell, "A_SIGNED")), bool(_number(cell, "B_SIGNED"))
        signed, common = a_signed and b_signed, max(len(a), len(b))
        match kind:
            case "$add" | "$sub" | "$mul" | "$and" | "$or" | "$xor":
                return self._add(kind[1:], width, *(_resized(x, width, signed) for x in (a, b)))
            case "$xnor":
                return self._not(self._add("xor", width, *(_resized(x, width, signed) for x in (a, b))))
            case "$pos":
                return _resized(a, width, a_signed)
            case "$neg":
                return self._add("sub", width, ("0",) * width, _resized(a, width, a_signed))
            case "$not":
                return self._not(_resized(a, width, a_signed))
            case "$reduce_or" | "$reduce_bool":
                return self._any(a)
            case "$logic_not":
                return self._add("eq", 1, a, ("0",) * len(a))
            case "$reduce_and":
                return self._add("eq", 1, a, ("1",) * len(a))
            case "$reduce_xor" | "$reduce_xnor":
                parity: Bus = ("1" if kind == "$reduce_xnor" else "0",)
                for net in a:
                    parity = self._add("xor", 1, parity, (net,))
                return parity
            case "$logic_and" | "$logic_or":
                return self._add(kind.removeprefix("$logic_"), 1, self._any(a), self._any(b))
            case "$eq" | "$ne":
                equal = self._add("eq", 1, *(_resized(x, common, signed) for x in (a, b)))
                return equal if kind == "$eq" else self._not(equal)
            case _ if kind in _ORDER:
                swapped, negated = _ORDER[kind]
                sides = [_resized(x, common, signed) for x in ((b, a) if swapped else (a, b))]
                less = self._add("lt", 1, *(x[:-1] + self._not(x[-1:]) if signed else x for x in sides))
                return self._not(less) if negated else less
            case "$mux" | "$pmux":  # `proc` makes a $pmux only of cases that exclude each other.
                for index, select in enumerate(pins["S"]):
                    a = self._add("mux", width, (select,), a, b[index * width :][:width])
                return a
            case "$shl" | "$sshl" | "$shr" | "$sshr" | "$shiftx" | "$shift":
                return self._shift(kind, a, b, width, a_signed, b_signed)
        return None

    def _shift(self, kind: str, a: Bus, b: Bus, width: int, a_signed: bool, b_signed: bool) -> Bus:
        """Return the output of a barrel shifter: one rank of multiplexers for each bit of the distance."""
        size = max(len(a), width)
        a = (a + ("x",) * size)[:size] if kind == "$shiftx" else _resized(a, size, a_signed)
        fill = "x" if kind == "$shiftx" else a[-1] if kind == "$sshr" and a_signed else "0"
        for place, select in enumerate(b):
            distance = min(2**place, size)
            if kind in ("$shl", "$sshl"):
                moved = ("0",) * distance + a[: size - distance]
            elif b_signed and kind in ("$shift", "$shiftx") and place == len(b) - 1:
                moved = ("x",) * size
            else:
                moved = a[distance:] + (fill,) * distance
            if select != "0":
                a = moved if select == "1" else self._add("mux", size, (select,), a, moved)
        return a

    def _memory(self, cell: Any, pins: dict[str, Bus]) -> Iterator[Net]:
        """Yield the data bits of a memory's read ports. Its initial contents count only if it is a ROM."""
        width, size, bits = (_number(cell, name) for name in ("WIDTH", "SIZE", "ABITS"))
        offset, writers = _number(cell, "OFFSET"), _number(cell, "WR_PORTS")
        if offset >= _MOST_OFFSET or any(_number(cell, name) for name in _UNMODELLED_PORTS):
            raise UndecidedError(f"a memory{_place(cell)} has ports that the prover does not model")

        def port(name: str, index: int, each: int) -> Bus:
            return pins[name][index * each :][:each]

        words: list[int | None] = [None] * (offset + size)
        memory: Bus = ()
        if writers:
            clocked = _number(cell, "WR_CLK_ENABLE") & _number(cell, "WR_CLK_POLARITY")
            self._check_clock(cell, pins["WR_CLK"], clocked == 2**writers - 1)
            priority = _number(cell, "WR_PRIORITY_MASK")
            if offset or any(~priority >> late * writers & 2**late - 1 for late in range(writers)):
                raise UndecidedError(f"a memory{_place(cell)} has several writers or does not start at 0")
            roles = ("WR_EN", width), ("WR_ADDR", bits), ("WR_DATA", width)
            writes = (port(name, index, each) for index in range(writers) for name, each in roles)
            memory = self._add("memory", width, *writes, table=tuple(words))
        else:
            contents = cell["parameters"]["INIT"][::-1]
            texts = (contents[index * width :][:width][::-1] for index in range(size))
            words[offset:] = [int(t, 2) if len(t) == width and set(t) <= {"0", "1"} else None for t in texts]
        for index in range(_number(cell, "RD_PORTS")):
            address = port("RD_ADDR", index, bits)
            if writers:
                yield from self._add("read", width, memory, address)
            else:
                yield from self._add("rom", width, address, table=tuple(words))


def _place(cell: Any) -> str:
    """Return the words for a cell's line in the source, if Yosys knows it."""
    lines = re.findall(r"\.v:([1-9]\d*)", cell["attributes"].get("src", ""))
    return f" at line {lines[-1]}" if lines else ""
