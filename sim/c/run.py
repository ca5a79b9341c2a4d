"""Compiles a header as it lies on disk, runs each of its paths, and compares them with the model."""

import re
import signal
import tempfile
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from eigenhw.c.header import HeaderContents
from eigenhw.c.integers import IntType
from eigenhw.core.arrays import Codes
from eigenhw.files.render import Renderer
from eigenhw.programs import Finished, run, side_by_side
from eigenhw.sim.c.calls import CallScript, Function, script_for
from eigenhw.sim.c.cortex import Core, CoreFaultError
from eigenhw.sim.c.platforms import Platform, platforms
from eigenhw.sim.c.sanitizers import STARTED, StartError, run_sanitized
from eigenhw.sim.result import Check
from eigenhw.spec.targets import COptions
from eigenhw.stages.chain import Chain, Filter

_CAUSE = re.compile(r"error|undefined reference|SUMMARY")  # This finds the line that names a failure.
_Results = tuple[bytes, bytes, bytes]  # the results of the calls, the output, and the name of the path taken
_PATH_BYTES = 16  # Every path's name is shorter than this.


class _RunError(Exception):
    """The header did not compile, or did not run to the end."""


def verify_c(
    chain: Filter, header: Path, samples: Codes, *, options: COptions | None = None, seed: int, timeout: float
) -> list[Check]:
    """Return one check for each path of the header on each processor.

    A header from an earlier release may have more paths than today's would, and no function for bytes.
    """
    text = header.read_text(errors="replace")
    paths = HeaderContents(Chain.of(chain), options or COptions()).paths
    paths += re.findall(r'#define \w+_PATH "(\w+)"', text)
    script = script_for(chain, samples, seed, packed=f"{chain.name}_process_packed" in text)
    return check_header(header, script, platforms(paths), timeout)


def check_header(header: Path, script: CallScript, on: Iterable[Platform], timeout: float) -> list[Check]:
    """Run the script on each platform. `timeout` is in seconds, for each compilation and each run."""
    chain = script.chain
    harness = Renderer().render(
        "c/harness.c.j2",
        name=chain.name,
        NAME=chain.name.upper(),
        in_type=IntType.of(chain.input),
        out_type=IntType.of(chain.output),
        functions=Function,
        script=script,
        started=STARTED,
    )

    def check(platform: Platform) -> Check:
        if platform.lacks:
            return Check("c", platform.label, "not_run", platform.lacks, required=platform.required)
        with tempfile.TemporaryDirectory(prefix="eigenhw-") as scratch:
            folder, started = Path(scratch), time.monotonic()
            (folder / "harness.c").write_text(harness)
            try:
                outcome = _outcome(platform, header, script, folder, timeout)
            except StartError:
                outcome = _outcome(replace(platform, sanitizers="undefined"), header, script, folder, timeout)
        return Check("c", platform.label, *outcome, time.monotonic() - started, platform.required)

    return side_by_side(check, on)


def _outcome(
    platform: Platform, header: Path, script: CallScript, folder: Path, timeout: float
) -> tuple[Literal["passed", "failed", "not_run"], str]:
    """Compile and run the harness in `folder`, and return the status and the detail of the check."""
    command = [*platform.command, "-std=c99", "-iquote", str(header.absolute().parent), "harness.c"]
    execute = _emulate if platform.where and not platform.launcher else _execute
    try:
        _require(run([*command, "-o", "harness"], cwd=folder, timeout=timeout), "does not compile")
        calls, output, path = execute(platform, script, folder, timeout)
    except TimeoutError:
        return "failed", f"timed out after {timeout:g} s"
    except (_RunError, CoreFaultError) as error:
        return "failed", str(error)
    if fault := script.mismatch(calls, output):
        return "failed", fault
    if path != platform.path.encode():
        return "not_run", f"the header chose {path.decode(errors='replace')} instead"
    return "passed", script.summary + platform.remark


def _require(finished: Finished, failure: str) -> None:
    """Raise `TimeoutError`, or `_RunError` with the cause, unless the program succeeded."""
    if finished.status is None:
        raise TimeoutError
    if not finished.ok:
        lines = finished.output.replace(STARTED, "").strip().splitlines()
        end = signal.strsignal(-finished.status) if finished.status < 0 else f"exit status {finished.status}"
        raise _RunError(f"{failure}: {next(filter(_CAUSE.search, lines), lines[-1] if lines else end)}")


def _execute(platform: Platform, script: CallScript, folder: Path, timeout: float) -> _Results:
    """Run the harness as a program, on the host or under a launcher."""
    (folder / "script.bin").write_bytes(script.calls + script.input)
    command = [*platform.launcher, str(folder / "harness")]
    _require(run_sanitized(command, platform.sanitizers, folder, timeout), "crashed")
    if not (folder / "results.bin").exists():
        raise _RunError("exited before the last call")
    with (folder / "results.bin").open("rb") as results:
        return results.read(len(script.calls)), results.read(script.output_bytes), results.read()


def _emulate(platform: Platform, script: CallScript, folder: Path, timeout: float) -> _Results:
    """Call the harness's function `drive` on an emulated Cortex-M."""
    core = Core(platform.where, (folder / "harness").read_bytes())
    calls, output = core.place(script.calls), core.place(bytes(script.output_bytes))
    name = core.call(calls, len(script.calls) // 8, core.place(script.input), output, timeout=timeout)
    path = core.read(name, _PATH_BYTES).partition(b"\0")[0]
    return core.read(calls, len(script.calls)), core.read(output, script.output_bytes), path
