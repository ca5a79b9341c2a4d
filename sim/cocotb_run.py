"""Run as a child process: builds a job's design and runs the cocotb test on it.

cocotb's runner has no time limit, and exits the process when a simulator fails, so it is kept out of ours.
"""

import os
import sys

from cocotb_tools.runner import get_runner

from eigenhw.sim.job import BUILD_FAILED, Job, end_with_parent

# The runner obeys these, and the user's own benches or pytest may have set them.
_FOREIGN = (
    "COCOTB_",
    "GPI_",
    "PYGPI_",
    "SIM_CMD_",
    "PYTEST_",
    "WAVES",
    "GUI",
    "TOPLEVEL",
    "MODULE",
    "TESTCASE",
)


def main() -> None:
    end_with_parent()
    job = Job.load()
    for key in [key for key in os.environ if key.startswith(_FOREIGN)]:
        del os.environ[key]
    os.environ.update(
        COCOTB_LOG_LEVEL="ERROR",
        GPI_LOG_LEVEL="ERROR",
        COCOTB_ANSI_OUTPUT="0",
        COCOTB_REWRITE_ASSERTION_FILES="",
        COCOTB_TRUST_INERTIAL_WRITES="1",
    )
    runner, top, vhdl = get_runner(job.simulator), job.plan.device.filter.name, job.simulator == "ghdl"
    top = top.lower() if vhdl else top
    standard = ["--std=08"] * vhdl
    try:
        runner.build(
            sources=[job.source],
            includes=[] if vhdl else [job.source.parent],
            hdl_toplevel=top,
            build_args=standard,
            build_dir=".",
            timescale=("1ns", "1ps"),
            waves=job.waves,
        )
    except RuntimeError:
        sys.exit(BUILD_FAILED)
    try:
        runner.test(
            "eigenhw.sim.cocotb_bench",
            top,
            test_args=standard,
            plusargs=["--ieee-asserts=disable"] * vhdl,
            waves=job.waves,
        )
    except RuntimeError:
        sys.exit(1)


if __name__ == "__main__":
    main()
