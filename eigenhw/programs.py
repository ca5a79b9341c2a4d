"""Runs outside programs: their arguments never pass through a shell, and each has a time limit."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

_POLL_SECONDS = 0.25  # A thread notices Ctrl-C within this time.
_LEAST_THREADS = 3  # The checks of Verilog, VHDL and C can then all start at once.

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_interrupted = threading.Event()


@dataclass(frozen=True)
class Finished:
    """The outcome of a program. `status` is None if it ran out of time."""

    status: int | None
    output: str

    @property
    def ok(self) -> bool:
        return self.status == 0


@contextmanager
def _process_group() -> Iterator[int]:
    """Provide a process group that is killed when the block or this process ends, even by a signal.

    Its first member waits for the end of a pipe that only this process holds, and then kills the group.
    """
    guard = ["/bin/sh", "-c", "read _; kill -s KILL 0"]
    with subprocess.Popen(guard, stdin=subprocess.PIPE, process_group=0) as leader:
        try:
            yield leader.pid
        finally:
            os.killpg(leader.pid, signal.SIGKILL)


def run(
    command: Sequence[str | Path], *, cwd: Path, timeout: float, env: Mapping[str, str | None] | None = None
) -> Finished:
    """Run a program to its end, or kill it and its children after `timeout` seconds.

    `env` adds environment variables, and a value of None removes one.
    """
    deadline = time.monotonic() + timeout
    with _process_group() as group:
        process = subprocess.Popen(
            command,
            cwd=cwd,
            env={key: value for key, value in {**os.environ, **(env or {})}.items() if value is not None},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            process_group=group,
        )
        while (left := deadline - time.monotonic()) > 0 and not _interrupted.is_set():
            with suppress(subprocess.TimeoutExpired):
                output, _ = process.communicate(timeout=min(left, _POLL_SECONDS))
                return Finished(process.returncode, output)
    output, _ = process.communicate()
    if _interrupted.is_set():
        raise KeyboardInterrupt
    return Finished(None, output)


def side_by_side(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Apply `work` to each item in a pool of threads. Ctrl-C stops the programs that they have started."""
    with ThreadPoolExecutor(max(_LEAST_THREADS, os.cpu_count() or 1)) as pool:
        try:
            return list(pool.map(work, items))
        except KeyboardInterrupt:
            _interrupted.set()
            try:
                pool.shutdown(cancel_futures=True)
            finally:
                _interrupted.clear()
            raise
