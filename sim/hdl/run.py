"""The simulation of one Verilog or VHDL file under the bench."""

import os
import pickle
import shutil
import tempfile
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from eigenhw.core.arrays import Codes
from eigenhw.core.errors import MissingToolError
from eigenhw.programs import run, side_by_side
from eigenhw.result.manifest import Manifest
from eigenhw.rtl.streams.links import holds_samples, link_frames, period_frames
from eigenhw.sim.hdl.cases import Cases
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.simulators import SIMULATORS, Recipe, Simulator
from eigenhw.sim.hdl.suite import SUITE_FILE, VERDICT_FILE, Suite, Verdict
from eigenhw.sim.result import Check
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain
from eigenhw.stages.stage import Stage

SUFFIXES = {"verilog": ".v", "vhdl": ".vhd"}
_LOG_LINES = 12  # Lines of a tool's output in a fault: enough for a compiler's first errors.
_WORTH_SPLITTING = 500  # Seconds of time limit, or about 10 s of simulation, which repay a second process.
_CLOCK_SECONDS = 2e-3  # The time limit for each clock: many times what the bench's Python needs.


def device_of(
    stages: Stage | Chain, options: RtlOptions, latency: int, ready_in_reset: bool = False
) -> Device:
    """Describe the hardware that these options make of a stage or a chain."""
    chain = Chain.of(stages)
    return Device(
        chain.name,
        options.interface(chain),
        tuple(stage.rate for stage in chain.stages),
        max(stage.depth * stage.rate.interpolate for stage in chain.stages),
        latency,
        options.clocks_per_sample,
        period_frames(chain, options) if holds_samples(chain, options) else 1,
        tuple(link_frames(chain, options)),
        options.reload_symmetric,
        ready_in_reset,
    )


def built_design(manifest: Manifest, language: str) -> tuple[Path, Device]:
    """Return a build's HDL file in this language, and the hardware that its manifest describes."""
    device = device_of(manifest.chain, manifest.spec.hardware, manifest.latency or 0, manifest.ready_in_reset)
    return manifest.path.with_name(manifest.name + SUFFIXES[language]), device


def _time_limit(suite: Suite, simulator: Simulator) -> float:
    """Return the default time limit in seconds, which grows with the clocks and the products."""
    clocks = sum(len(case.inputs) * suite.device.input_clocks + suite.device.settling for case in suite.cases)
    work = suite.products * simulator.product_seconds + clocks * _CLOCK_SECONDS
    return round(simulator.start_seconds + work)


def _execute(source: Path, recipe: Recipe, scratch: Path, timeout: float) -> Verdict:
    """Compile and simulate in the scratch folder, within `timeout` seconds for both steps."""
    deadline = time.monotonic() + timeout
    for name, text in recipe.files.items():
        (scratch / name).write_text(text)
    for command in recipe.commands:
        finished = run(command, cwd=scratch, timeout=deadline - time.monotonic(), env=recipe.env)
        if not finished.ok:
            break
    if finished.status is None:
        return Verdict(f"timed out after {timeout:g} s: the design hangs, or the run needs a longer timeout")
    if (scratch / VERDICT_FILE).is_file():
        verdict: Verdict = pickle.loads((scratch / VERDICT_FILE).read_bytes())
        if verdict.fault or finished.ok:
            return verdict
    lines = finished.output.replace(f"{source.parent}{os.sep}", "").strip().splitlines()
    if command != recipe.commands[-1]:
        return Verdict("\n".join([f"{source.name} does not compile:", *lines[:_LOG_LINES]]))
    return Verdict("\n".join(["the simulation stopped before the bench was through:", *lines[-_LOG_LINES:]]))


def simulate(
    source: Path, suite: Suite, tool: str, *, waves: Path | None = None, timeout: float | None = None
) -> Verdict:
    """Run the suite's test cases on the design, and keep its waveforms in the file `waves`."""
    simulator, source = SIMULATORS[tool], source.absolute()
    if not source.is_file():
        return Verdict(f"{source.name} is missing; build it again")
    simulator.require()
    with tempfile.TemporaryDirectory(prefix="eigenhw-") as scratch:
        Path(scratch, SUITE_FILE).write_bytes(pickle.dumps(suite))
        recipe = simulator.recipe(source, suite, waves is not None)
        verdict = _execute(source, recipe, Path(scratch), timeout or _time_limit(suite, simulator))
        if waves:
            waves.unlink(missing_ok=True)
            if (dump := Path(scratch, f"waves{simulator.waves_suffix}")).is_file():
                shutil.move(dump, waves)
    return verdict


def _simulate_in_parts(
    source: Path, suite: Suite, tool: str, waves: Path | None, timeout: float | None
) -> Verdict:
    """Split a long run between two processes, unless its waveforms are wanted in one file."""
    if waves or suite.products * SIMULATORS[tool].product_seconds < _WORTH_SPLITTING:
        return simulate(source, suite, tool, waves=waves, timeout=timeout)
    halves = [replace(suite, cases=[c for c in suite.cases if c.apart == apart]) for apart in (False, True)]
    first, second = side_by_side(lambda half: simulate(source, half, tool, timeout=timeout), halves)
    recordings = first.recordings | second.recordings
    return Verdict(first.fault or second.fault, first.outputs + second.outputs, recordings)


def tool_for(language: str, simulator: str | None) -> str:
    """Return the simulator for a language. `simulator` is the user's choice for Verilog."""
    return "ghdl" if language == "vhdl" else simulator or "icarus"


def verify_hdl(
    source: Path,
    stages: Stage | Chain,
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
    started, device = time.perf_counter(), device_of(stages, options, latency, ready_in_reset)
    language = next(language for language, suffix in SUFFIXES.items() if source.suffix == suffix)
    tool = tool_for(language, simulator)
    check = Check(language, tool, "not_run", "", name=device.name)
    dump = waves / f"{device.name}_{tool}{SIMULATORS[tool].waves_suffix}" if waves else None
    cases = Cases(device, stages, seed)
    given = (case for title, frames in (extra or {}).items() for case in cases.given(title, frames))
    suite = Suite(device, [*cases.standard(SIMULATORS[tool].startup_work), *given], seed)
    try:
        verdict = _simulate_in_parts(source, suite, tool, dump, timeout)
    except MissingToolError as error:
        return replace(check, detail=str(error))
    # A recording ends no later than the bench's own fault, so a mismatch in it is the earlier one.
    mismatches = (cases.searches[title].fault(recording) for title, recording in verdict.recordings.items())
    fault = next(filter(None, mismatches), verdict.fault)
    samples = f"{verdict.outputs * device.interface.output.lanes:,} samples match the model"
    sidebands = {"last": ", TLAST", "user": ", TUSER", "dest": ", tap sets"}
    extras = "".join(sidebands.get(port.role, "") for port in device.interface.input.ports)
    passed = f"{samples}; latency {latency}, rate, stalls, resets{', reloads' * options.reload}{extras}"
    return replace(
        check,
        status="failed" if fault else "passed",
        detail=fault or passed,
        seconds=time.perf_counter() - started,
        waves=dump if dump and dump.is_file() else None,
    )
