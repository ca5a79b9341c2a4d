"""Which multiplier works out which product on which step.

A *row* is a set of multipliers whose results are summed, and accumulated if an output takes several
steps. All outputs share one row, or each has its own for the whole period, whichever needs fewer
multipliers; a half-band interpolator is the classic case for the second.

Products of old samples are worked out ahead of time: while a decimator still waits for its newest
input, and by one more step for each place along a chain of sums. Since the k-th newest product is never
more than k steps early, its samples have always arrived.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from eigenhw.rtl.blocks.mcm import odd_part
from eigenhw.rtl.blocks.schedule import Output, Schedule
from eigenhw.stages.symmetry import ANY_SYMMETRY, TapProduct, fold_taps


class Blank(Enum):
    ZERO = "zero"


Ages = Sequence[int | Blank | None]
"""What a multiplier reads on each step: the sample of some age, zero, or None for anything."""


@dataclass(frozen=True)
class DotProduct:
    """All the products of one output."""

    output: Output
    products: Sequence[TapProduct]
    intervals: int
    """The time it has, up to the end of the interval at which the output is due."""


@dataclass(frozen=True)
class Operation:
    """What a multiplier does on one step."""

    output: Output
    product: TapProduct
    missing: int
    """The inputs still to come before the output is due."""


@dataclass(frozen=True)
class Unit:
    """One multiplier's operations, by step."""

    work: dict[int, Operation]
    idle: frozenset[int]
    """The steps on which its result is used and must be zero. On the rest it may be anything."""
    steps: int

    def taps(self) -> list[int | None]:
        return [
            self.work[step].product.tap if step in self.work else 0 if step in self.idle else None
            for step in range(self.steps)
        ]

    def ages(self, mirrored: bool = False) -> Ages:
        ages: list[int | Blank | None] = [None] * self.steps
        for step, work in self.work.items():
            age = work.product.mirror if mirrored else work.product.age
            ages[step] = Blank.ZERO if age is None else age - work.missing
        return ages

    def signs(self) -> list[int | None]:
        """What the pre-adder does with the mirrored sample on each step; None where there is none."""
        pairs = {
            step: work.product.sign for step, work in self.work.items() if work.product.mirror is not None
        }
        return [pairs.get(step) for step in range(self.steps)]


@dataclass(frozen=True)
class Row:
    dots: Sequence[DotProduct]

    def size(self, slots: int) -> int:
        """The multipliers that it takes to keep up."""
        return max(-(-len(dot.products) // (dot.intervals * slots)) for dot in self.dots)

    def run(self, slots: int) -> int:
        """The most products that one multiplier works out for one output."""
        return -(-max(len(dot.products) for dot in self.dots) // self.size(slots))

    def shares(self, slots: int) -> list[list[dict[int, TapProduct]]]:
        """For each dot product and multiplier, the products by how many steps they come before its last."""
        size, run = self.size(slots), self.run(slots)
        counts = [min(run, dot.intervals * slots) for dot in self.dots]
        return [
            [dict(enumerate(dot.products[n * count : (n + 1) * count])) for n in range(size)]
            for dot, count in zip(self.dots, counts, strict=True)
        ]

    @property
    def only_shifts(self) -> bool:
        products = [product for dot in self.dots for product in dot.products]
        return len(products) == 1 and odd_part(products[0].tap)[0] == 1

    def units(self, schedule: Schedule, per_place: int | None) -> list[Unit]:
        """The multipliers, for a chain of sums with so many units at each place, or None for a tree."""
        steps, accumulates = schedule.steps, self.run(schedule.slots) > 1
        shares = list(zip(self.dots, self.shares(schedule.slots), strict=True))
        units = []
        for index in range(self.size(schedule.slots)):
            lead = index // per_place if per_place else 0
            work, used = {}, set()
            for dot, products in shares:
                last = schedule.last_step(dot.output)
                window = dot.intervals * schedule.slots if accumulates else 1
                used |= {(last - lead - early) % steps for early in range(window)}
                for early, product in products[index].items():
                    step = last - lead - early
                    missing = schedule.inputs_by(last) - schedule.inputs_by(step)
                    work[step % steps] = Operation(dot.output, product, missing)
            units.append(Unit(work, frozenset(used - set(work)), steps))
        while not units[-1].work:
            units.pop()
        return units


@dataclass(frozen=True)
class Allocation:
    schedule: Schedule
    rows: Sequence[Row]

    def multipliers(self, slots: int) -> int:
        return sum(row.size(slots) for row in self.rows if not row.only_shifts)

    def within(self, clocks: int) -> "Allocation":
        """With the fewest steps in an interval that take no more multipliers than `clocks` steps would."""
        fewest = self.multipliers(clocks)
        slots = 1 + bisect_left(range(1, clocks), True, key=lambda count: self.multipliers(count) == fewest)
        return replace(self, schedule=replace(self.schedule, slots=slots))


def shared_row(schedule: Schedule, products: Sequence[Sequence[TapProduct]]) -> Row:
    ends = [schedule.outputs[-1].due - schedule.intervals, *(output.due for output in schedule.outputs)]
    dots = zip(schedule.outputs, products, ends, strict=False)
    return Row([DotProduct(output, needed, output.due - before) for output, needed, before in dots])


def _centre_apart(row: Row) -> list[Row]:
    """A lone last tap in a row of its own, as suits the centre of a half-band filter."""
    dot, *others = row.dots
    if others or len(dot.products) < 2 or dot.products[-1].mirror is not None:
        return [row]
    return [Row([replace(dot, products=part)]) for part in (dot.products[:-1], dot.products[-1:])]


def arrangements(schedule: Schedule, fold: bool = True, split: bool = False) -> Iterator[Allocation]:
    """The ways to give the products to rows, plainest first. With `split`, an output may have two rows."""
    for symmetries in ((), ANY_SYMMETRY) if fold else ((),):
        products = [fold_taps(output.taps, symmetries) for output in schedule.outputs]
        pairs = zip(schedule.outputs, products, strict=True)
        separate = [
            Row([DotProduct(output, needed, schedule.intervals)]) for output, needed in pairs if needed
        ]
        yield Allocation(schedule, [shared_row(schedule, products)] if separate else [])
        yield Allocation(schedule, separate)
        if split and symmetries and len(separate) == 1:
            yield Allocation(schedule, _centre_apart(separate[0]))


def fewest_multipliers(options: Iterable[Allocation], clocks: int) -> Allocation:
    """The plainest among those with the fewest."""
    return min(options, key=lambda option: (option.multipliers(clocks), len(option.rows))).within(clocks)


def allocate(schedule: Schedule, clocks: int, fold: bool = True) -> Allocation:
    return fewest_multipliers(arrangements(schedule, fold), clocks)


def allocate_one_row(schedule: Schedule, clocks: int) -> Allocation:
    products = [fold_taps(output.taps) for output in schedule.outputs]
    return Allocation(schedule, [shared_row(schedule, products)]).within(clocks)
