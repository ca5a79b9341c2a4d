"""The commands that start each simulator on a design and its suite.

cocotb's own runner is not used: it has no time limit, and a second process to hold it doubles the start-up.
"""

import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from cocotb_tools import config
from find_libpython import find_libpython

from eigenhw.core.errors import MissingToolError
from eigenhw.sim.hdl.suite import Suite

# cocotb obeys these, and the user may have set them for their own benches.
_FOREIGN = ("COCOTB_", "GPI_", "PYGPI_", "TOPLEVEL", "MODULE", "TESTCASE", "RANDOM_SEED", "COVERAGE")
_WORTH_COMPILING = 10**5  # Products. From about here, GHDL's LLVM back end repays its compile time.
_VERILATE = "verilator --cc --exe --prefix Vdut -o pins.so -CFLAGS -fPIC -LDFLAGS -shared --no-MMD"
_ANY_STYLE = "-Wno-fatal -Wno-lint --no-timing --timescale 1ns/1ps"  # Users' edits must still compile.


@dataclass(frozen=True)
class Recipe:
    """The commands to run in the scratch folder, of which the last simulates, and the files they need."""

    commands: list[list[str]]
    env: dict[str, str | None] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Simulator:
    """A simulator's commands, and its speed."""

    recipe: Callable[[Path, Suite, bool], Recipe]
    """It takes the HDL file, the suite, and whether waveforms are wanted."""
    programs: tuple[str, ...]
    packages: str
    """The Debian and Ubuntu packages that hold the programs."""
    waves_suffix: str
    start_seconds: float
    product_seconds: float
    """The default time limit for starting and for each product: many times what a slow machine needs."""
    startup_work: float
    """The budget in products for `startup_streams`, which is smaller for a slower simulator."""

    def require(self) -> None:
        for program in self.programs:
            if not shutil.which(program):
                raise _missing(f"{program} is not installed", self.packages)


def _missing(fault: str, packages: str) -> MissingToolError:
    return MissingToolError(f"{fault}; on Debian or Ubuntu: sudo apt-get install {packages}")


def _python_env() -> dict[str, str | None]:
    """Return the environment in which a child process imports this same copy of eigenhw."""
    return {"PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)}


def _cocotb_env(top: str) -> dict[str, str | None]:
    library = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not library:
        raise _missing("cocotb needs this Python's shared library", f"libpython3.{sys.version_info.minor}")
    return {
        **{key: None for key in os.environ if key.startswith(_FOREIGN)},
        **_python_env(),
        "GPI_USERS": f"{library};{config.pygpi_entry_point()}",
        "GPI_LOG_LEVEL": "ERROR",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYGPI_USERS": "eigenhw.sim.hdl.cocotb_entry:start",
        "COCOTB_TEST_MODULES": "eigenhw.sim.hdl.cocotb_bench",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_LOG_LEVEL": "ERROR",
        "COCOTB_ANSI_OUTPUT": "0",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
    }


def _icarus(source: Path, suite: Suite, waves: bool) -> Recipe:
    top, files = suite.device.name, {"options.f": "+timescale+1ns/1ps\n"}
    build = ["iverilog", "-g2012", "-f", "options.f", "-o", "design.vvp", "-s", top]
    build += [f"-I{source.parent}", str(source)]
    if waves:
        dump = f'initial begin $dumpfile("waves.fst"); $dumpvars(0, {top}); end'
        files["dump.v"] = f"module {top}__dump; {dump} endmodule\n"
        build += ["-s", f"{top}__dump", "dump.v"]
    run = ["vvp", "-n", "-m", config.lib_entry("vpi", "icarus"), "design.vvp"]
    return Recipe([build, [*run, "-fst" if waves else "-none"]], _cocotb_env(top), files)


def _ghdl(source: Path, suite: Suite, waves: bool) -> Recipe:
    top = suite.device.name.lower()
    run = ["ghdl", "--elab-run", "--std=08", top, f"--vpi={config.lib_entry('vpi', 'ghdl')}"]
    run += ["--ieee-asserts=disable", *["--wave=waves.ghw"] * waves]
    env = _cocotb_env(top)
    if suite.products > _WORTH_COMPILING:  # Debian's `ghdl` starts this back end if it is installed.
        env["GHDL_BACKEND"] = os.environ.get("GHDL_BACKEND", "llvm")
    return Recipe([["ghdl", "-a", "--std=08", str(source)], run], env)


def _verilator(source: Path, suite: Suite, waves: bool) -> Recipe:
    build = [*_VERILATE.split(), *_ANY_STYLE.split(), *["--trace"] * waves]
    build += ["--top-module", suite.device.name, f"-I{source.parent}", str(source), "pins.cpp"]
    run = [sys.executable, "-m", "eigenhw.sim.hdl.verilator_bench"]
    return Recipe([build, run], {**_python_env(), "MAKEFLAGS": None})


SIMULATORS = {
    "icarus": Simulator(_icarus, ("iverilog", "vvp"), "iverilog", ".fst", 30, 5e-5, 2e7),
    "ghdl": Simulator(_ghdl, ("ghdl",), "ghdl", ".ghw", 30, 1e-3, 5e5),
    "verilator": Simulator(
        _verilator, ("verilator", "make", "g++"), "verilator make g++", ".vcd", 300, 1e-6, 1e9
    ),
}
