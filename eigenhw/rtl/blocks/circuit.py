"""What an architecture returns: a graph, its timing, and the facts that explain its cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from eigenhw.rtl.ir.cost import Resources, resources
from eigenhw.rtl.ir.graph import Graph
from eigenhw.rtl.ir.netlist import Timing
from eigenhw.rtl.scheduling.allocation import Allocation
from eigenhw.rtl.scheduling.schedule import Schedule
from eigenhw.stages.symmetry import TapProduct

SPARE_FRAMES = 3
"""What a stage can hold beyond its latency: a frame that is entering, one in the skid buffer, one leaving."""


@dataclass(frozen=True)
class Workload:
    """The products that one datapath's multipliers compute for some outputs, and the clocks that takes."""

    products: Sequence[TapProduct]
    outputs: int
    clocks: int
    multipliers: int

    @classmethod
    def of(cls, allocation: Allocation) -> Self:
        schedule, products = allocation.schedule, [each for row in allocation.rows for each in row.products]
        return cls(products, len(schedule.outputs), schedule.steps, allocation.multipliers(schedule.slots))


@dataclass(frozen=True)
class WideForm:
    """The means by which a stage with several frames in a transfer saves multipliers."""

    fast_fir: bool = False
    paired: bool = False


@dataclass(frozen=True)
class LogicForm:
    """A structure that serves in place of DSP blocks."""

    description: str


Method = Workload | WideForm | LogicForm | str
"""How a circuit does its work. `rtl.wording` puts it into words, and takes a string as it is."""


@dataclass(frozen=True)
class Circuit:
    """One stage, built in one architecture."""

    graph: Graph
    architecture: str
    method: Method
    clocks_per_sample: int
    timing: Timing
    capacity: int
    """The most frames that can be on their way through it, counted on its slower side."""
    latency: int
    """The clocks from the start of the step that completes an output until that output can leave."""
    schedule: Schedule | None = None
    queued: int = 0
    """The size of the queue, if any, in which each input waits for the newest input of its output."""
    equal_time_slots: bool = True
    """Whether the channels that share a datapath each have the same number of clocks."""

    @property
    def resources(self) -> Resources:
        return resources(self.graph)
