"""The results of running the generated files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from eigenhw.core.errors import EigenhwError, MissingToolError


@dataclass(frozen=True)
class Check:
    """The result for one language under one tool."""

    target: str
    """The language: `verilog`, `vhdl` or `c`."""
    tool: str
    """The tool, such as `icarus`, or `gcc, avx2` for one path of the C header."""
    status: Literal["passed", "failed", "not_run"]
    detail: str
    """What was compared, or the first mismatch, or why the check could not run."""
    seconds: float = 0.0
    required: bool = True
    """Whether the check has to run. A C path for another processor, for example, does not."""
    name: str = ""
    """The filter's name."""
    waves: Path | None = None
    """The waveform file, if one was kept."""


@dataclass(frozen=True)
class Verification:
    """Every check of a build folder. It is true only if it `passed`."""

    checks: tuple[Check, ...]
    seed: int
    """The seed that repeats the stimulus and the stalls."""
    notes: tuple[str, ...] = ()
    """Remarks on what was skipped in the stimulus file."""

    @property
    def faults(self) -> tuple[Check, ...]:
        """The checks that failed, or that had to run and could not."""
        return tuple(c for c in self.checks if c.status == "failed" or (c.status == "not_run" and c.required))

    @property
    def exit_status(self) -> int:
        """0 if it passed, 1 after a failure, and 3 if a program that it needs is missing."""
        if any(check.status == "failed" for check in self.checks):
            return EigenhwError.exit_status
        ran = any(check.status == "passed" for check in self.checks)
        return 0 if ran and not self.faults else MissingToolError.exit_status

    @property
    def passed(self) -> bool:
        return self.exit_status == 0

    def __bool__(self) -> bool:
        return self.passed

    def require(self) -> None:
        """Raise an `EigenhwError` with each fault and the seed, unless it passed."""
        __tracebackhide__ = True  # pytest then points at the caller.
        lines = [f"{check.name}, {check.target} ({check.tool}): {check.detail}" for check in self.faults]
        if self.exit_status == MissingToolError.exit_status:
            raise MissingToolError("\n".join(lines) or "no check was run")
        if not self.passed:
            raise EigenhwError("\n".join([*lines, f"replay with seed {self.seed}"]))
