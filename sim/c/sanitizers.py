"""Runs a program under sanitizers, and tells their own failures from the program's.

Where `vm.mmap_rnd_bits` is 32, the kernel now and then loads a program at addresses that older runtimes of
AddressSanitizer claim. They then crash before `main`.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from eigenhw.programs import Finished, run

Sanitizers = Literal["address,undefined", "undefined", ""]

STARTED = "main has started"
"""The text that a program prints and flushes before it does anything else."""

_STARTS = 8  # Each start fails independently and most succeed, so that this many rarely all fail.
# LeakSanitizer fails under a debugger and in some containers, and the header has no heap to leak.
# The handler of a fault during start-up faults itself, and prints DEADLYSIGNAL without end.
_OPTIONS = {"ASAN_OPTIONS": "detect_leaks=0:handle_segv=0"}


class StartError(Exception):
    """AddressSanitizer never let the program reach `main`."""


def run_sanitized(
    command: Sequence[str | Path], sanitizers: Sanitizers, cwd: Path, timeout: float
) -> Finished:
    """Run the command, and start it again at new addresses if it crashes before `main`."""
    for _ in range(_STARTS):
        finished = run(command, cwd=cwd, timeout=timeout, env=_OPTIONS)
        if STARTED in finished.output or "address" not in sanitizers:
            return finished
        if finished.status is None:
            break
    raise StartError
