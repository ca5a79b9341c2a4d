"""One simulation, as it is handed to a child process through a scratch folder, and its verdict back."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from eigenhw.sim.hdl.suite import Suite, Verdict

HALF_PERIOD_NS = 5
BUILD_FAILED = 65  # the exit status of a child whose design does not compile
_JOB, _VERDICT = "job.pickle", "verdict.pickle"


@dataclass(frozen=True)
class SimulationJob:
    suite: Suite
    source: Path
    waves: bool

    def save(self, scratch: Path) -> None:
        (scratch / _JOB).write_bytes(pickle.dumps(self))

    @classmethod
    def load(cls) -> Self:
        """In the child, which runs in the scratch folder."""
        job: Self = pickle.loads(Path(_JOB).read_bytes())
        return job


def save_verdict(verdict: Verdict) -> None:
    Path(_VERDICT).write_bytes(pickle.dumps(verdict))


def load_verdict(scratch: Path) -> Verdict | None:
    """None if the bench did not reach its end."""
    path = scratch / _VERDICT
    return pickle.loads(path.read_bytes()) if path.is_file() else None
