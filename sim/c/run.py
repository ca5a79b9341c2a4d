"""Compiles a header as it lies on disk, runs each of its paths, and compares them with the model."""

import re
import signal
import tempfile
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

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

_CAUSE = re.compile(r"error|undefined reference|SUMMARY")  # the line of a tool's output that names the cause
_Results = tuple[str, bytes, bytes]  # the path that the header took, and the harness's calls and output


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
        channels=chain.channels,
        functions=Function,
        uses=script.uses,
        started=STARTED,
    )

    def check(platform: Platform) -> Check:
        if platform.lacks:
            return Check("c", platform.label, "not_run", platform.lacks, required=platform.required)
        with tempfile.TemporaryDirectory(prefix="eigenhw-") as scratch:
            folder, started = Path(scratch), time.monotonic()
            (folder / "harness.c").write_text(harness)
            try:
                result = _check(platform, header, script, folder, timeout)
            except StartError:
                result = _check(replace(platform, sanitizers="undefined"), header, script, folder, timeout)
            return replace(result, seconds=time.monotonic() - started, required=platform.required)

    return side_by_side(check, on)


def _check(platform: Platform, header: Path, script: CallScript, folder: Path, timeout: float) -> Check:
    fault: str | None
    try:
        command = [*platform.command, "-std=c99", "-iquote", str(header.absolute().parent), "harness.c"]
        _require(run([*command, "-o", "harness"], cwd=folder, timeout=timeout), "does not compile")
        execute = _emulate if platform.where and not platform.launcher else _execute
        path, calls, output = execute(platform, script, folder, timeout)
        fault = script.mismatch(calls, output)
    except TimeoutError:
        fault = f"timed out after {timeout:g} s"
    except (_RunError, CoreFaultError) as error:
        fault = str(error)
    if fault:
        return Check("c", platform.label, "failed", fault)
    if path != platform.path:
        return Check("c", platform.label, "not_run", f"the header chose {path} instead")
    return Check("c", platform.label, "passed", script.summary + platform.remark)


def _require(finished: Finished, failure: str) -> None:
    if finished.status is None:
        raise TimeoutError
    if not finished.ok:
        lines = finished.output.replace(STARTED, "").strip().splitlines()
        end = signal.strsignal(-finished.status) if finished.status < 0 else f"exit status {finished.status}"
        raise _RunError(f"{failure}: {next(filter(_CAUSE.search, lines), lines[-1] if lines else end)}")


def _execute(platform: Platform, script: CallScript, folder: Path, timeout: float) -> _Results:
    (folder / "calls.bin").write_bytes(script.calls)
    (folder / "input.bin").write_bytes(script.input)
    (folder / "output.bin").write_bytes(bytes(script.output_bytes))
    (folder / "path.bin").write_bytes(b"")
    command = [*platform.launcher, str(folder / "harness")]
    _require(run_sanitized(command, platform.sanitizers, folder, timeout), "crashed")
    path, calls, output = ((folder / f"{name}.bin").read_bytes() for name in ("path", "calls", "output"))
    return path.decode(errors="replace"), calls, output


def _emulate(platform: Platform, script: CallScript, folder: Path, timeout: float) -> _Results:
    core = Core(platform.where, (folder / "harness").read_bytes())
    calls, output = core.place(script.calls), core.place(bytes(script.output_bytes))
    name = core.call(calls, len(script.calls) // 8, core.place(script.input), output, timeout=timeout)
    path = core.read(name, 16).partition(b"\0")[0].decode(errors="replace")
    return path, core.read(calls, len(script.calls)), core.read(output, script.output_bytes)
