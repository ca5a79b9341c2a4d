"""Runs one Verilog or VHDL file under the bench."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import find_libpython

from eigenhw.errors import MissingToolError
from eigenhw.fixed import FixedFilter
from eigenhw.model import Codes
from eigenhw.sim.job import BUILD_FAILED, Job, load_verdict
from eigenhw.sim.plan import Device, Plan, Verdict
from eigenhw.sim.result import Check
from eigenhw.sim.scenes import standard_scenes
from eigenhw.sim.stimulus import depth
from eigenhw.sim.tools import Finished, run
from eigenhw.spec.targets import RtlOptions


@dataclass(frozen=True)
class _Simulator:
    child: str
    """The module that builds and runs a job."""
    programs: tuple[str, ...]
    packages: str
    """As Debian and Ubuntu call them."""
    waves_suffix: str
    start_seconds: float
    product_seconds: float
    """With `start_seconds`, many times what a slow machine needs: they set the default time limit."""


_SIMULATORS = {
    "icarus": _Simulator("cocotb_run", ("iverilog", "vvp"), "iverilog", ".fst", 30, 5e-5),
    "ghdl": _Simulator("cocotb_run", ("ghdl",), "ghdl", ".ghw", 30, 1e-3),
    "verilator": _Simulator(
        "verilator_run", ("verilator", "make", "c++"), "verilator make g++", ".vcd", 300, 1e-6
    ),
}
SUFFIXES = {"verilog": ".v", "vhdl": ".vhd"}


def device_of(fixed: FixedFilter, options: RtlOptions, latency: int) -> Device:
    return Device(fixed, latency, options.clocks_per_sample, options.backpressure, options.reload)


def _require(simulator: _Simulator) -> None:
    for program in simulator.programs:
        if not shutil.which(program):
            raise MissingToolError(
                f"{program} is not installed; on Debian or Ubuntu: sudo apt-get install {simulator.packages}"
            )
    if simulator.child == "cocotb_run" and not (
        os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    ):
        raise MissingToolError(
            "cocotb needs Python's shared library, and this Python has none; on Debian or Ubuntu: "
            f"sudo apt-get install libpython3.{sys.version_info.minor}"
        )


def _time_limit(plan: Plan, simulator: _Simulator) -> float:
    device, fixed = plan.device, plan.device.filter
    inputs = sum(len(scene.inputs) for scene in plan.scenes)
    products = max(inputs, device.outputs_of(inputs)) * depth(fixed) * fixed.channels
    products *= max(1, fixed.input.bits * fixed.coefficient.bits // 256)
    return round(
        simulator.start_seconds + products * simulator.product_seconds + inputs * device.input_clocks * 2e-3
    )


def _no_verdict(finished: Finished, source: Path, timeout: float) -> str:
    if finished.status is None:
        return f"the simulation did not end within {timeout:g} s; the design hangs, or needs a longer timeout"
    lines = finished.output.replace(f"{source.parent}{os.sep}", "").strip().splitlines()
    if finished.status == BUILD_FAILED:
        return "\n".join([f"{source.name} does not compile:", *lines[:12]])
    return "\n".join(["the simulation stopped before the bench was through:", *lines[-12:]])


def simulate(
    source: Path, plan: Plan, tool: str, *, waves: Path | None = None, timeout: float | None = None
) -> Verdict:
    """Play the plan to the design, and keep its waveforms in the file `waves`."""
    simulator, source = _SIMULATORS[tool], source.absolute()
    if not source.is_file():
        return Verdict(f"{source.name} is missing; build it again")
    _require(simulator)
    timeout = timeout or _time_limit(plan, simulator)
    with tempfile.TemporaryDirectory(prefix="eigenhw-") as name:
        scratch = Path(name)
        Job(plan, source, tool, waves is not None).save(scratch)
        # The child must import this very eigenhw, however it was found.
        path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        command = [sys.executable, "-m", f"eigenhw.sim.{simulator.child}"]
        finished = run(command, cwd=scratch, timeout=timeout, env={"PYTHONPATH": path})
        if waves:
            waves.unlink(missing_ok=True)
            for dump in scratch.glob(f"*{simulator.waves_suffix}"):
                shutil.move(dump, waves)
        verdict = load_verdict(scratch) if finished.status is not None else None
    if verdict and (verdict.fault or finished.ok):
        return verdict
    return Verdict(_no_verdict(finished, source, timeout))


def tool_for(target: str, simulator: str | None) -> str:
    """`simulator` is the user's choice for Verilog."""
    return "ghdl" if target == "vhdl" else simulator or "icarus"


def verify_hdl(
    source: Path,
    fixed: FixedFilter,
    options: RtlOptions,
    latency: int,
    *,
    seed: int = 0,
    extra: Mapping[str, Codes] | None = None,
    simulator: str | None = None,
    waves: Path | None = None,
    timeout: float | None = None,
) -> Check:
    """Check `NAME.v` or `NAME.vhd`. `extra` holds further streams by title, and `waves` is a folder."""
    started, device = time.perf_counter(), device_of(fixed, options, latency)
    target = next(target for target, suffix in SUFFIXES.items() if source.suffix == suffix)
    tool = tool_for(target, simulator)
    check = Check(target, tool, "not_run", "", name=fixed.name)
    dump = waves / f"{fixed.name}_{tool}{_SIMULATORS[tool].waves_suffix}" if waves else None
    plan = Plan(device, standard_scenes(device, seed, extra or {}), seed)
    try:
        verdict = simulate(source, plan, tool, waves=dump, timeout=timeout)
    except MissingToolError as error:
        return replace(check, detail=str(error))
    samples = f"{verdict.outputs * fixed.channels:,} samples match the model"
    passed = f"{samples}; latency {latency}, rate, stalls, resets{', reloads' * options.reload}"
    return replace(
        check,
        status="failed" if verdict.fault else "passed",
        detail=verdict.fault or passed,
        seconds=time.perf_counter() - started,
        waves=dump if dump and dump.is_file() else None,
    )
