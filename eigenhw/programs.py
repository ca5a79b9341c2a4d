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

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_interrupted = threading.Event()


@dataclass(frozen=True)
class Finished:
    """A program's end. `status` is None when it ran out of time."""

    status: int | None
    output: str

    @property
    def ok(self) -> bool:
        return self.status == 0


@contextmanager
def _process_group() -> Iterator[int]:
    """A group that ends with this block or with this process, so a cancelled CI job leaves nothing running.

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
    """Run to the end; on a time-out kill it and its children. `env` adds variables, and None removes one."""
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
                output, _ = process.communicate(timeout=min(left, 0.25))
                return Finished(process.returncode, output)
    output, _ = process.communicate()
    if _interrupted.is_set():
        raise KeyboardInterrupt
    return Finished(None, output)


def side_by_side(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """`work` on each item, in threads. Ctrl-C reaches only this thread, so it stops what the others `run`."""
    with ThreadPoolExecutor(max(3, os.cpu_count() or 1)) as pool:
        try:
            return list(pool.map(work, items))
        except KeyboardInterrupt:
            _interrupted.set()
            try:
                pool.shutdown(cancel_futures=True)
            finally:
                _interrupted.clear()
            raise
