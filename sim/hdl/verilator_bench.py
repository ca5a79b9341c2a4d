"""The child process that compiles a job's design with Verilator and runs the bench on it.

The design is loaded as a shared library, since cocotb needs a newer Verilator than distributions ship.
"""

import asyncio
import ctypes
import os
import random
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from eigenhw.core.stream import CLOCK, Interface
from eigenhw.files.render import Renderer
from eigenhw.sim.hdl.bench import Bench, port_fault
from eigenhw.sim.hdl.job import BUILD_FAILED, HALF_PERIOD_NS, SimulationJob, load_job, save_verdict
from eigenhw.sim.hdl.payload import Slice
from eigenhw.sim.hdl.pins import Drive, Sampled, wiring
from eigenhw.sim.hdl.suite import Suite, Verdict

_VERILATE = "verilator --cc --exe --prefix Vdut -o pins.so -CFLAGS -fPIC -LDFLAGS -shared --no-MMD"
_ANY_STYLE = "-Wno-fatal -Wno-lint --no-timing --timescale 1ns/1ps"  # Users' edits must still compile.
_MAKE = "make -C obj_dir -f Vdut.mk OPT_GLOBAL=-O0 OPT_FAST=-O1"  # Compiling takes most of a short run.


def _record(interface: Interface, fields: Sequence[str]) -> tuple[list[Slice], list[int]]:
    """Lay the fields side by side in one integer. Return each port's place, and where each field ends.

    A field takes at least a byte, present or not, so the flags are the first bytes.
    """
    ports, places, ends = wiring(interface), [], [0]
    for field in fields:
        places += [Slice(each.port, ends[-1] + each.offset) for each in ports[field]]
        ends.append(ends[-1] + 8 * max(1, sum(each.size for each in ports[field])))
    return places, ends[1:]


class VerilatorPins:
    """The `Pins` of a design that Verilator has compiled. Verilator has no X, so junk stands in for it."""

    def __init__(self, suite: Suite, library: ctypes.CDLL) -> None:
        self._library, rng = library, random.Random(suite.seed)
        library.pins_open(rng.randrange(1, 2**31))
        _, (*_, output_end) = _record(suite.device.interface, Sampled._fields)
        _, (*_, flags_end, input_end, reload_end) = _record(suite.device.interface, Drive._fields)
        self._out = ctypes.create_string_buffer(output_end // 8)
        self._sample_bits, self._in_bytes = input_end - flags_end, reload_end // 8
        self._junk = rng.getrandbits(self._sample_bits), rng.getrandbits(reload_end - input_end)

    def _seen(self) -> Sampled:
        raw = self._out.raw
        return Sampled(raw[0], raw[1], raw[2], int.from_bytes(raw[3:], "little"))

    def peek(self) -> Sampled:
        self._library.pins_peek(self._out)
        return self._seen()

    async def clock(self, drive: Drive) -> Sampled:
        reset, valid, ready, tap_valid, sample, tap = drive
        sample, tap = self._junk[0] if sample is None else sample, self._junk[1] if tap is None else tap
        word = reset | valid << 8 | ready << 16 | tap_valid << 24 | (sample | tap << self._sample_bits) << 32
        self._library.pins_run(word.to_bytes(self._in_bytes, "little"), self._out, 1)
        return self._seen()

    async def idle(self, clocks: int) -> int:
        return int(self._library.pins_run(None, self._out, min(clocks, 2**31 - 1)))


def _build_step(*command: str) -> None:
    finished = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if finished.returncode:
        print(finished.stderr)
        sys.exit(BUILD_FAILED)


def _verilate(job: SimulationJob) -> dict[str, int]:
    """Translate the design to C++, and return the width of each port that it has."""
    name, interface = job.suite.device.name, job.suite.device.interface
    outputs, (*_, flags_end, output_end) = _record(interface, Sampled._fields)
    shim = Renderer().render(
        "sim/verilator_pins.cpp.j2",
        name=name,
        clock=CLOCK.name,
        output_valid=interface.output.name("valid"),
        inputs=_record(interface, Drive._fields)[0],
        outputs=outputs,
        flag_bytes=flags_end // 8,
        output_bytes=output_end // 8,
        half_period_ps=HALF_PERIOD_NS * 1000,
    )
    Path("pins.cpp").write_text(shim)
    sources = "--top-module", name, f"-I{job.source.parent}", str(job.source), "pins.cpp"
    _build_step(*_VERILATE.split(), *_ANY_STYLE.split(), *["--trace"] * job.waves, *sources)
    ports = re.findall(r"VL_(?:IN|OUT)\w*\(\W*(\w+)\W*,(\d+),(\d+)", Path("obj_dir/Vdut.h").read_text())
    return {port: int(high) - int(low) + 1 for port, high, low in ports}


def _simulate(job: SimulationJob) -> Verdict:
    if fault := port_fault(job.suite.device.interface, _verilate(job)):
        return Verdict(fault)
    _build_step(*_MAKE.split(), f"-j{os.cpu_count() or 1}")
    library = ctypes.CDLL(str(Path("obj_dir/pins.so").absolute()))
    verdict = asyncio.run(Bench(job.suite, VerilatorPins(job.suite, library)).run())
    library.pins_close()
    return verdict


if __name__ == "__main__":
    save_verdict(_simulate(load_job()))
