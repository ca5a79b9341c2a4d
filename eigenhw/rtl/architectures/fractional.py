"""A time-shared row for a number of clocks per sample that is not whole, as when 3 channels share 8 clocks.

    x[age] ─► × ─► + ◄─┬─ own sum              Outputs are due every 2, 3, 3, 2, 3, 3 … steps.
                   ▼   └─ sum of the next older multiplier, on the step after an output
                  z⁻¹

An output's k-th newest product is computed k steps before it is due, by whichever multiplier holds its sum
then. All sums move on by one multiplier whenever an output leaves. So no multiplier is idle while an output
has products left.

Multipliers: ceil(Q / G) for Q products at an average of G steps for an output.
Storage: one sample for each tap, and a sum for each multiplier. Latency: a few clocks, whatever the length.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count
from math import ceil

from eigenhw.rtl.blocks.adders import Adders
from eigenhw.rtl.blocks.circuit import Circuit, Workload
from eigenhw.rtl.blocks.multipliers import Multipliers
from eigenhw.rtl.blocks.reducer import accumulate
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.tap_source import TapSource
from eigenhw.rtl.ir.graph import Signal, hull
from eigenhw.rtl.samples.store import SampleStore
from eigenhw.rtl.scheduling.allocation import Share, Unit
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Schedule
from eigenhw.stages.symmetry import fold_taps


def _most_products(request: Request) -> int:
    return max(len(fold_taps(output.taps)) for output in Schedule.of(request).outputs)


def fractional_multipliers(request: Request, clocks: Fraction) -> int:
    """Return the number of multipliers for so many clocks per sample on the faster side."""
    return ceil(_most_products(request) / (clocks * request.stage.rate.inputs))


def _schedule(request: Request, clocks: Fraction) -> Schedule:
    """Return the shortest schedule that keeps up with the fewest multipliers. An interval is one step."""
    plain, down = Schedule.of(request), request.stage.rate.inputs
    multipliers = fractional_multipliers(request, clocks)
    least = max(Fraction(_most_products(request), multipliers * down), Fraction(1))
    periods = next(n for n in count(1) if ceil(least * plain.intervals * n) <= clocks * plain.intervals * n)
    intervals = plain.intervals * periods
    steps = ceil(least * intervals)
    starts = [interval * steps // intervals for interval in range(intervals + 1)]
    offsets = range(0, intervals, plain.intervals)
    outputs = (
        replace(output, taken=starts[offset + output.taken], due=starts[offset + output.due + 1] - 1)
        for offset in offsets
        for output in plain.outputs
    )
    takes = tuple(starts[offset + take] for offset in offsets for take in plain.takes)
    return Schedule(steps, takes, tuple(outputs))


def _units(schedule: Schedule) -> list[Unit]:
    """Give each product to the multiplier that has its output's sum on that step."""
    dues, shares = {output.due for output in schedule.outputs}, [Share()]
    for output in schedule.outputs:
        holder = 0
        for early, product in enumerate(fold_taps(output.taps)):
            holder += early > 0 and (output.due - early) % schedule.steps in dues
            if holder == len(shares):
                shares.append([])
            shares[holder].append((output, early, product))
    return [Unit.of(schedule, share) for share in shares]


def build_fractional(request: Request) -> Iterator[Circuit]:
    assert request.fractional_clocks
    schedule = _schedule(request, request.fractional_clocks)
    sequencer, units, steps = Sequencer(request, schedule), _units(schedule), schedule.steps
    cells, adders = SampleStore(sequencer).operands({"": units})[""], Adders(sequencer.pipe)
    terms = Multipliers(TapSource(sequencer, {"": units}), "", cells).products
    products = [adders.value(f"shifted_{n}", term) for n, term in enumerate(terms)]
    hand_over = sequencer.strobe_at("hand_over", {(output.due + 1) % steps for output in schedule.outputs})
    span, sums = hull(request.fir.sum_range, *(product.limits for product in products)), list[Signal]()
    for n, product in reversed(list(enumerate(products))):
        part = sequencer.pipe.at(product, max(each.cycle for each in products))
        sums.append(accumulate(sequencer, f"sum_{n}", part, span, hand_over, sums[-1] if sums else 0))
    work = [product for unit in units for product in unit.work.values()]
    method = Workload(work, len(schedule.outputs), steps, len(units))
    yield sequencer.finish(sums[-1:], "time_shared", method)
