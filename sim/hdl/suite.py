"""The bench's test cases and results. They cross into the simulator's process, which loads no NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.payload import Payloads

SUITE_FILE, VERDICT_FILE = Path("suite.pickle"), Path("verdict.pickle")
"""The files in which they cross, within that process's working directory."""

Traffic = Literal["full_rate", "paced", "stalls", "blocked"]
"""How the streams move. A paced source, like an ADC, offers inputs at the stated rate and cannot wait."""


@dataclass(frozen=True)
class Reload:
    """One set of taps for the reload port, and its place in the input stream."""

    transfers: Payloads
    after: int
    """The taps are offered once this many input transfers have been accepted."""
    before: int
    """The input transfer with this index waits until all the taps have been accepted."""
    takes_effect: bool = True
    """False for a set that is too short or too long."""
    when_idle: bool = False
    """Whether the taps also wait until the pipeline has had time to empty."""


@dataclass(frozen=True)
class Case:
    """One test case: a reset, followed by a stream of inputs."""

    title: str
    seed: int
    """The seed of this case's stalls and junk bits."""
    inputs: Payloads
    expected: Payloads | None
    """The outputs that must come. With None the bench records the outputs instead."""
    traffic: Traffic = "full_rate"
    cut: int | None = None
    """The number of clocks after which the next reset interrupts the stream, if it does."""
    reloads: Sequence[Reload] = ()
    parts: Sequence[tuple[int, str]] = ()
    """The first input frame and the name of each pattern."""
    reset_clocks: int = 1
    apart: bool = False
    """Whether the case may run in a second simulation, because no other needs the state that it leaves."""
    first_release: int | None = None
    """The input that the first output waits for to learn its TLAST."""


@dataclass(frozen=True)
class Suite:
    """The test cases of one simulation."""

    device: Device
    cases: Sequence[Case]
    seed: int

    @property
    def products(self) -> int:
        """A generous count of the multiplications that are simulated, in units of 16 × 16 bits."""
        device, source, sink = self.device, self.device.interface.input, self.device.interface.output
        samples = sum(len(case.inputs) for case in self.cases) * source.lanes
        samples *= -(-device.rate.interpolate // device.rate.decimate)
        depths = sum(-(-device.longest_stage // rate.interpolate) for rate in device.rates)
        return samples * depths * max(1, source.format.bits * sink.format.bits // 16**2)


@dataclass
class Recording:
    """What the bench saw in a test case that has no expected outputs."""

    outputs: list[int] = field(default_factory=list)
    clocks: list[int] = field(default_factory=list)
    """The clock on which each output appeared."""
    reloads: list[tuple[int, int]] = field(default_factory=list)
    """The numbers of input and output transfers so far, at the last tap of each complete set."""


@dataclass
class Verdict:
    """The result of a simulation. Only a bench that has run all its cases gives one without a fault."""

    fault: str | None = None
    outputs: int = 0
    """The number of output transfers."""
    recordings: dict[str, Recording] = field(default_factory=dict)
    """The recordings, by the titles of their test cases."""


class ContractError(Exception):
    """The design under test broke a rule, which the message states."""

    def located(self, case: Case, clock: int) -> str:
        """Return the message, followed by the test case and the clock."""
        return f"{self} [{case.title}, clock {clock}]"
