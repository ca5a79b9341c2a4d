"""The programs and the solver of one proof, which share its time limit."""

import os
import shutil
import time
from math import ceil, inf
from pathlib import Path

import z3

from eigenhw.core.errors import MissingToolError
from eigenhw.programs import Finished, run

_ABC = ("yosys-abc", "berkeley-abc", "abc")
_Z3_LONGEST_MS = 2**31 - 1  # Z3 keeps its time limit in 32 bits.


class UndecidedError(Exception):
    """The prover can go no further, and the message says why. The claim stays open."""


class Tools:
    """Yosys, Icarus and ABC, which run in the folder `scratch`, and Z3, whose terms live in `context`."""

    def __init__(self, scratch: Path, timeout: float) -> None:
        self.scratch, self._timeout, self._deadline = scratch, timeout, time.monotonic() + timeout
        yosys, abc = shutil.which("yosys"), next(filter(None, map(shutil.which, _ABC)), None)
        if not (yosys and abc):
            missing = "yosys-abc" if yosys else "yosys"
            raise MissingToolError(f"{missing} is not installed; the Debian and Ubuntu package is yosys")
        self._yosys, self._abc = yosys, abc
        self.context = z3.Context()  # Z3's global context would not allow proofs in several threads.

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

    def _solver(self, condition: z3.BoolRef, seconds: float) -> z3.Solver:
        """Return a solver that holds the condition. It turns bit vectors into a SAT problem at once."""
        blasting = z3.Then("simplify", "bit-blast", "sat", ctx=self.context)
        solver = z3.Cond(z3.Probe("is-qflia", self.context), "qflia", blasting, self.context).solver()
        solver.set("timeout", min(ceil(1000 * min(seconds, self.seconds_left())), _Z3_LONGEST_MS))
        solver.add(condition)
        return solver

    def is_impossible(self, condition: z3.BoolRef, seconds: float = inf) -> bool:
        """Return whether Z3 proves, within this time, that no values satisfy the condition."""
        return bool(self._solver(condition, seconds).check() == z3.unsat)

    def solution(self, condition: z3.BoolRef, seconds: float) -> z3.ModelRef | None:
        """Return values that satisfy the condition, or None if Z3 finds none within this time."""
        solver = self._solver(condition, seconds)
        return solver.model() if solver.check() == z3.sat else None
