"""Runs one Verilog or VHDL file under the bench."""

import os
import shutil
import tempfile
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from eigenhw.core.arrays import Codes
from eigenhw.core.errors import MissingToolError
from eigenhw.programs import Finished, run, side_by_side
from eigenhw.rtl.streams.links import holds_samples, period_frames
from eigenhw.sim.hdl.cases import Cases
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.job import BUILD_FAILED, SimulationJob, load_verdict
from eigenhw.sim.hdl.plan import BenchPlan, Verdict
from eigenhw.sim.hdl.simulators import SIMULATORS, Simulator
from eigenhw.sim.result import Check
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain, Filter

SUFFIXES = {"verilog": ".v", "vhdl": ".vhd"}
_LOG_LINES = 12
_WORTH_SPLITTING = 500  # seconds of the time limit, which is about fifty times what a run takes


def device_of(fixed: Filter, options: RtlOptions, latency: int, ready_in_reset: bool = False) -> Device:
    stages = Chain.of(fixed).stages
    return Device(
        fixed.name,
        options.interface(fixed),
        tuple(stage.rate for stage in stages),
        max(len(stage.taps) for stage in stages),
        latency,
        options.clocks_per_sample,
        period_frames(fixed, options) if holds_samples(fixed, options) else 1,
        options.reload_symmetric,
        ready_in_reset,
    )


def _time_limit(plan: BenchPlan, simulator: Simulator) -> float:
    device = plan.device
    clocks = sum(len(case.inputs) * device.input_clocks + device.settling for case in plan.cases)
    return round(simulator.start_seconds + plan.products * simulator.product_seconds + clocks * 2e-3)


def _execute(job: SimulationJob, simulator: Simulator, scratch: Path, timeout: float) -> Verdict:
    recipe, deadline = simulator.recipe(job), time.monotonic() + timeout
    job.save(scratch)
    for name, text in recipe.files.items():
        (scratch / name).write_text(text)
    finished = (
        run(recipe.build, cwd=scratch, timeout=timeout, env=recipe.env) if recipe.build else Finished(0, "")
    )
    if compiled := finished.ok:
        finished = run(recipe.run, cwd=scratch, timeout=deadline - time.monotonic(), env=recipe.env)
    if finished.status is None:
        return Verdict(f"timed out after {timeout:g} s: the design hangs, or the run needs a longer timeout")
    if (verdict := load_verdict(scratch)) and (verdict.fault or finished.ok):
        return verdict
    lines = finished.output.replace(f"{job.source.parent}{os.sep}", "").strip().splitlines()
    if not compiled or finished.status == BUILD_FAILED:
        return Verdict("\n".join([f"{job.source.name} does not compile:", *lines[:_LOG_LINES]]))
    return Verdict("\n".join(["the simulation stopped before the bench was through:", *lines[-_LOG_LINES:]]))


def simulate(
    source: Path, plan: BenchPlan, tool: str, *, waves: Path | None = None, timeout: float | None = None
) -> Verdict:
    """Run the plan's test cases on the design, and keep its waveforms in the file `waves`."""
    simulator, source = SIMULATORS[tool], source.absolute()
    if not source.is_file():
        return Verdict(f"{source.name} is missing; build it again")
    simulator.require()
    with tempfile.TemporaryDirectory(prefix="eigenhw-") as scratch:
        job = SimulationJob(plan, source, waves is not None)
        verdict = _execute(job, simulator, Path(scratch), timeout or _time_limit(plan, simulator))
        if waves:
            waves.unlink(missing_ok=True)
            if (dump := Path(scratch, f"waves{simulator.waves_suffix}")).is_file():
                shutil.move(dump, waves)
    return verdict


def _simulate_in_parts(
    source: Path, plan: BenchPlan, tool: str, waves: Path | None, timeout: float | None
) -> Verdict:
    """A long run takes two processors, unless its waveforms are wanted in one file."""
    if waves or plan.products * SIMULATORS[tool].product_seconds < _WORTH_SPLITTING:
        return simulate(source, plan, tool, waves=waves, timeout=timeout)
    first, second = side_by_side(lambda half: simulate(source, half, tool, timeout=timeout), plan.halves())
    return Verdict(first.fault or second.fault, first.outputs + second.outputs)


def tool_for(target: str, simulator: str | None) -> str:
    """`simulator` is the user's choice for Verilog."""
    return "ghdl" if target == "vhdl" else simulator or "icarus"


def verify_hdl(
    source: Path,
    fixed: Filter,
    options: RtlOptions,
    latency: int,
    *,
    seed: int = 0,
    extra: Mapping[str, Codes] | None = None,
    simulator: str | None = None,
    waves: Path | None = None,
    timeout: float | None = None,
    ready_in_reset: bool = False,
) -> Check:
    """Check `NAME.v` or `NAME.vhd`. `extra` holds further streams by title, and `waves` is a folder."""
    started, device = time.perf_counter(), device_of(fixed, options, latency, ready_in_reset)
    target = next(target for target, suffix in SUFFIXES.items() if source.suffix == suffix)
    tool = tool_for(target, simulator)
    check = Check(target, tool, "not_run", "", name=fixed.name)
    dump = waves / f"{fixed.name}_{tool}{SIMULATORS[tool].waves_suffix}" if waves else None
    cases = Cases(device, fixed, seed, SIMULATORS[tool].startup_work)
    given = (case for title, frames in (extra or {}).items() for case in cases.given(title, frames))
    plan = BenchPlan(device, [*cases.standard(), *given], seed)
    try:
        verdict = _simulate_in_parts(source, plan, tool, dump, timeout)
    except MissingToolError as error:
        return replace(check, detail=str(error))
    samples = f"{verdict.outputs * device.interface.output.lanes:,} samples match the model"
    sidebands = {"last": ", TLAST", "user": ", TUSER", "dest": ", tap sets"}
    extras = "".join(sidebands.get(port.role, "") for port in device.interface.input.ports)
    passed = f"{samples}; latency {latency}, rate, stalls, resets{', reloads' * options.reload}{extras}"
    return replace(
        check,
        status="failed" if verdict.fault else "passed",
        detail=verdict.fault or passed,
        seconds=time.perf_counter() - started,
        waves=dump if dump and dump.is_file() else None,
    )
