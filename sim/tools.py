"""Runs outside programs: never through a shell, never without a time limit."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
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


def run(
    command: Sequence[str | Path], *, cwd: Path, timeout: float, env: Mapping[str, str | None] | None = None
) -> Finished:
    """Run to the end; on a time-out kill it and its children. `env` adds variables, and None removes one."""
    deadline = time.monotonic() + timeout
    with subprocess.Popen(
        command,
        cwd=cwd,
        env={key: value for key, value in {**os.environ, **(env or {})}.items() if value is not None},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as process:
        try:
            while (left := deadline - time.monotonic()) > 0:
                if _interrupted.is_set():
                    raise KeyboardInterrupt
                with suppress(subprocess.TimeoutExpired):
                    output, _ = process.communicate(timeout=min(left, 0.25))
                    return Finished(process.returncode, output)
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
        return Finished(None, process.communicate()[0])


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
