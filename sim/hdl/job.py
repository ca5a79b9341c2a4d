"""The files by which a simulation passes to a child process in a scratch folder, and its verdict back."""

import pickle
from dataclasses import dataclass
from pathlib import Path

from eigenhw.sim.hdl.suite import Suite, Verdict

HALF_PERIOD_NS = 5  # A clock of 100 MHz, which makes the times in waveforms easy to read.
BUILD_FAILED = 65  # The exit status of a child whose design does not compile: EX_DATAERR of sysexits.h.
JOB_FILE, VERDICT_FILE = "job.pickle", "verdict.pickle"


@dataclass(frozen=True)
class SimulationJob:
    """The test cases, the HDL file that they run on, and whether waveforms are wanted."""

    suite: Suite
    source: Path
    waves: bool


def load_job() -> SimulationJob:
    """Read the job in the child, whose working directory is the scratch folder."""
    job: SimulationJob = pickle.loads(Path(JOB_FILE).read_bytes())
    return job


def save_verdict(verdict: Verdict) -> None:
    Path(VERDICT_FILE).write_bytes(pickle.dumps(verdict))
