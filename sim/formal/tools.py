"""Runs the external programs of one proof, within its time limit."""

import os
import shutil
import time
from pathlib import Path

from eigenhw.core.errors import MissingToolError
from eigenhw.programs import Finished, run

_ABC = ("yosys-abc", "berkeley-abc", "abc")


class UndecidedError(Exception):
    """The prover can go no further, and the message says why. The claim stays open."""


class Tools:
    def __init__(self, scratch: Path, timeout: float) -> None:
        self.scratch, self._timeout, self._deadline = scratch, timeout, time.monotonic() + timeout
        yosys, abc = shutil.which("yosys"), next(filter(None, map(shutil.which, _ABC)), None)
        if not (yosys and abc):
            missing = "yosys-abc" if yosys else "yosys"
            raise MissingToolError(f"{missing} is not installed; the Debian and Ubuntu package is yosys")
        self._yosys, self._abc = yosys, abc

    def seconds_left(self) -> float:
        """Return the time left, or raise `UndecidedError` if there is none."""
        if (left := self._deadline - time.monotonic()) <= 0:
            raise UndecidedError(f"timed out after {self._timeout:g} s; a longer timeout may settle it")
        return left

    def _run(self, *command: str) -> Finished:
        finished = run(command, cwd=self.scratch, timeout=self.seconds_left())
        self.seconds_left()
        return finished

    def yosys(self, script: str) -> None:
        if not (finished := self._run(self._yosys, "-q", "-p", script)).ok:
            error = next((line for line in finished.output.splitlines() if "ERROR" in line), "no message")
            raise UndecidedError(f"Yosys cannot read the design: {error}")

    def compile(self, source: str) -> None:
        """Check the source with Icarus, if installed, since Yosys accepts some illegal Verilog."""
        if (icarus := shutil.which("iverilog")) and not (finished := self._run(icarus, "-tnull", source)).ok:
            raise UndecidedError(f"it does not compile: {finished.output.partition(os.linesep)[0]}")

    def abc(self, script: str) -> str:
        """Run an ABC script and return its output, which is empty if it fails."""
        finished = self._run(self._abc, "-s", "-c", script)
        return finished.output if finished.ok else ""
