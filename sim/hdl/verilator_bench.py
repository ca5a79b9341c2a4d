"""The child process that compiles Verilator's C++ model of a design and runs the bench on it.

The design is loaded as a shared library, since cocotb needs a newer Verilator than distributions ship.
"""

import asyncio
import ctypes
import os
import pickle
import random
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from eigenhw.core.stream import CLOCK, Interface
from eigenhw.files.render import Renderer
from eigenhw.sim.hdl.bench import Bench, port_fault
from eigenhw.sim.hdl.payload import Slice, payload_slices
from eigenhw.sim.hdl.pins import PERIOD_NS, Drive, Sampled, wiring
from eigenhw.sim.hdl.suite import SUITE_FILE, VERDICT_FILE, Suite, Verdict

_MAKE = "make -C obj_dir -f Vdut.mk OPT_GLOBAL=-O0 OPT_FAST=-O1"  # Compiling takes most of a short run.


class VerilatorPins:
    """The `Pins` of a design under Verilator, which has no X, so junk stands in for it.

    `Drive` and `Sampled` pass to and from the C++ as byte strings, with the same size for each field.
    """

    def __init__(self, interface: Interface, seed: int) -> None:
        self._size = max(sum(each.size for each in payload_slices(stream)) for stream in interface.streams)
        self._out = ctypes.create_string_buffer(len(Sampled._fields) * self._size)
        self.library, rng = self._compile(interface), random.Random(seed)
        self.library.pins_open(rng.randrange(1, 2**31))
        self._junk = rng.randbytes(self._size)

    def _compile(self, interface: Interface) -> ctypes.CDLL:
        ports, bits = wiring(interface), 8 * self._size

        def places(fields: Sequence[str]) -> list[Slice]:
            return [Slice(port, n * bits + at) for n, field in enumerate(fields) for port, at in ports[field]]

        shim = Renderer().render(
            "sim/verilator_pins.cpp.j2",
            clock=CLOCK.name,
            output_valid=interface.output.name("valid"),
            inputs=places(Drive._fields),
            outputs=places(Sampled._fields),
            field_bytes=self._size,
            output_bytes=len(self._out),
            half_period_ps=PERIOD_NS * 1000 // 2,
        )
        Path("pins.cpp").write_text(shim)
        make = subprocess.run([*_MAKE.split(), f"-j{os.cpu_count() or 1}"], capture_output=True, check=False)
        if make.returncode:
            sys.exit(make.stderr.decode(errors="replace"))
        return ctypes.CDLL("obj_dir/pins.so")

    def _seen(self) -> Sampled:
        raw, size = self._out.raw, self._size
        return Sampled(raw[0], raw[size], raw[2 * size], int.from_bytes(raw[-size:], "little"))

    def peek(self) -> Sampled:
        self.library.pins_peek(self._out)
        return self._seen()

    async def clock(self, drive: Drive) -> Sampled:
        fields = [self._junk if value is None else value.to_bytes(self._size, "little") for value in drive]
        self.library.pins_run(b"".join(fields), self._out, 1)
        return self._seen()

    async def idle(self, clocks: int) -> int:
        return int(self.library.pins_run(None, self._out, min(clocks, 2**31 - 1)))


def _simulate(suite: Suite) -> Verdict:
    interface = suite.device.interface
    ports = re.findall(r"VL_(?:IN|OUT)\w*\(\W*(\w+)\W*,(\d+),(\d+)", Path("obj_dir/Vdut.h").read_text())
    if fault := port_fault(interface, {port: int(high) - int(low) + 1 for port, high, low in ports}):
        return Verdict(fault)
    pins = VerilatorPins(interface, suite.seed)
    verdict = asyncio.run(Bench(suite, pins).run())
    pins.library.pins_close()
    return verdict


if __name__ == "__main__":
    VERDICT_FILE.write_bytes(pickle.dumps(_simulate(pickle.loads(SUITE_FILE.read_bytes()))))
