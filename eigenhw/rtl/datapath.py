"""Picks the architecture: builds each one that suits the options, and keeps the smallest."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from eigenhw.fixed import FixedFilter
from eigenhw.rtl.allocation import Allocation, allocate, allocate_any_taps
from eigenhw.rtl.cost import cost_of
from eigenhw.rtl.folded import build_folded
from eigenhw.rtl.frame import Frame
from eigenhw.rtl.graph import Graph
from eigenhw.rtl.lookup import build_lookup
from eigenhw.rtl.reloadable import build_reloadable
from eigenhw.rtl.schedule import Schedule
from eigenhw.rtl.systolic import build_systolic
from eigenhw.rtl.transposed import build_transposed
from eigenhw.spec.targets import RtlOptions

NARROW_BITS = 4  # inputs this narrow never get a DSP block
_TABLE_ENTRIES = 1024


@dataclass(frozen=True)
class Datapath:
    """One filter's hardware, ready to be printed in either language."""

    filter: FixedFilter
    options: RtlOptions
    architecture: str
    reason: str
    """Why this architecture was picked."""
    latency: int
    """Clock edges from the one that accepts the first input to the one that transfers the first output."""
    clocks_per_sample: int
    """What it needs for each sample on the faster side; at most what the options allow."""
    cost: dict[str, int]
    graph: Graph = field(repr=False)


def build_datapath(fixed: FixedFilter, options: RtlOptions) -> Datapath:
    """The smallest datapath that keeps up."""
    ranked = sorted(candidates(fixed, options), key=lambda datapath: datapath.cost["logic_cells"])
    best = ranked[0]
    rival = next((other for other in ranked if other.architecture != best.architecture), None)
    if rival is None:
        return best
    cells = f"about {best.cost['logic_cells']} logic cells against {rival.cost['logic_cells']}"
    return replace(best, reason=f"{best.reason}; {cells} for {rival.architecture}, the next smallest")


def candidates(fixed: FixedFilter, options: RtlOptions) -> Iterator[Datapath]:
    """Every architecture that can serve."""
    schedule, clocks = Schedule.of(fixed), options.clocks_per_sample
    narrow = fixed.input.bits <= NARROW_BITS
    in_logic = narrow or options.multipliers == "logic"
    why = f"a {fixed.input.bits}-bit input needs no DSP block" if narrow else "logic was asked for"

    def done(frame: Frame, architecture: str, reason: str) -> Datapath:
        cost = cost_of(frame.graph, fixed.channels)
        reason = f"{why}: {reason}" if in_logic else reason
        return Datapath(
            fixed, options, architecture, reason, frame.latency, frame.schedule.slots, cost, frame.graph
        )

    if options.reload:
        allocation = allocate_any_taps(schedule, clocks)
        build_reloadable(frame := Frame(fixed, options, allocation.schedule), allocation, in_logic)
        yield done(
            frame, "reloadable", f"taps that can be reloaded may be anything, so {_sharing(allocation)}"
        )
        return
    allocation = allocate(schedule, clocks)
    if not in_logic or allocation.schedule.steps > 1:
        build_systolic(frame := Frame(fixed, options, allocation.schedule), allocation, in_logic)
        parallel = "polyphase" if schedule.beats > 1 else "systolic"
        yield done(frame, "time_shared" if allocation.schedule.slots > 1 else parallel, _sharing(allocation))
    if not in_logic:
        return
    build_transposed(frame := Frame(fixed, options, schedule))
    yield done(frame, "transposed", "shared shifts and adds feed a chain of sums")
    build_folded(frame := Frame(fixed, options, schedule))
    yield done(frame, "folded", "a sample history feeds a tree of shared shifts and adds")
    if narrow:
        allocation = allocate(schedule, clocks, symmetries=[0])
        for group in range(1, NARROW_BITS // fixed.input.bits + 1):
            if allocation.schedule.steps << group * fixed.input.bits <= _TABLE_ENTRIES:
                build_lookup(frame := Frame(fixed, options, allocation.schedule), allocation, group)
                yield done(frame, "lookup", f"tables hold the products of {_counted(group, 'symbol')} each")


def _sharing(allocation: Allocation) -> str:
    """The sum behind the number of multipliers, in words."""
    schedule = allocation.schedule
    products = sum(len(job.products) for lane in allocation.lanes for job in lane.jobs)
    paired = ", with mirrored taps paired," if allocation.symmetry else ""
    outputs = "an output" if len(schedule.outputs) == 1 else f"{len(schedule.outputs)} outputs"
    return f"{_counted(products, 'product')}{paired} for {outputs} are done in {_counted(schedule.steps, 'clock')}"


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
