"""The allocator, which decides which multiplier computes which product on which step.

A *row* is a set of multipliers whose results are summed, and accumulated if an output takes several steps.
All outputs share one row, or each has its own for the whole period, whichever needs fewer multipliers. A
half-band interpolator is the classic case for the second.

Products of old samples are computed ahead of time: while a decimator still waits for its newest input, and by
one more step for each place along a chain of sums. A step brings at most P samples, and the k-th newest
product is never more than k / P steps early, so its samples have always arrived.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Self

from eigenhw.rtl.scheduling.schedule import Output, Schedule
from eigenhw.rtl.scheduling.symbols import is_power_of_two
from eigenhw.stages.symmetry import ANY_SYMMETRY, TapProduct, fold_taps


class Blank(Enum):
    ZERO = "zero"


Ages = Sequence[int | Blank | None]
"""What a multiplier reads on each step: the sample of some age, zero, or None for anything."""

Share = list[tuple[Output, int, TapProduct]]
"""One multiplier's products, each with its output and the number of steps by which it comes before that."""


@dataclass(frozen=True)
class Unit:
    """The work of one multiplier in one period."""

    work: dict[int, TapProduct]
    """The product of each step. Its ages count from the newest sample that has arrived by then."""
    steps: int
    unused: frozenset[int] = frozenset()
    """The steps on which the result is ignored. On other steps without work it must be zero."""

    @classmethod
    def of(cls, schedule: Schedule, share: Share, lead: int = 0) -> Self:
        """Return the unit that computes the share, a further `lead` steps ahead."""
        work = {}
        for output, early, product in share:
            last = schedule.last_step(output)
            step = last - early - lead
            missing = schedule.inputs_by(last) - schedule.inputs_by(step)
            mirror = None if product.mirror is None else product.mirror - missing
            work[step % schedule.steps] = TapProduct(product.tap, product.age - missing, mirror, product.sign)
        return cls(work, schedule.steps)

    @property
    def is_causal(self) -> bool:
        """Whether every sample has arrived by the step that needs it."""
        return all(product.age >= 0 for product in self.work.values())

    @property
    def only_shifts(self) -> bool:
        """Whether the unit's only tap is a power of two."""
        taps = {product.tap for product in self.work.values()}
        return len(taps) < 2 and all(map(is_power_of_two, taps))

    def taps(self) -> list[int | None]:
        """Return the tap symbol for each step, or None where any will do."""
        taps = dict.fromkeys(self.unused) | {step: product.tap for step, product in self.work.items()}
        return [taps.get(step, 0) for step in range(self.steps)]

    def ages(self, mirrored: bool = False) -> Ages:
        """Return what the multiplier's newer operand, or its mirrored one, is on each step."""
        ages: list[int | Blank | None] = [None] * self.steps
        for step, product in self.work.items():
            age = product.mirror if mirrored else product.age
            ages[step] = Blank.ZERO if age is None else age
        return ages

    def signs(self) -> list[int | None]:
        """Return the sign of the mirrored sample on each step, or None where there is no such sample."""
        pairs = {step: product.sign for step, product in self.work.items() if product.mirror is not None}
        return [pairs.get(step) for step in range(self.steps)]


@dataclass(frozen=True)
class DotProduct:
    """All the products of one output."""

    output: Output
    products: Sequence[TapProduct]
    intervals: int
    """The time for them, up to the end of the interval at which the output is due."""


@dataclass(frozen=True)
class Row:
    """Dot products that run on the same multipliers, one after another."""

    dots: Sequence[DotProduct]
    abreast: int = 1
    """The number of multipliers that take adjacent products together, as a step brings so many samples."""
    least: int = 1
    """The fewest multipliers that the row may have."""

    @classmethod
    def shared(cls, schedule: Schedule, fold: bool = True, ahead: bool = True) -> Self:
        """Return one row for all outputs. With `ahead`, work on each starts when the one before is due."""
        dots, before = [], schedule.outputs[-1].due - schedule.intervals
        for output in schedule.outputs:
            products = fold_taps(output.taps, ANY_SYMMETRY if fold else ())
            dots.append(DotProduct(output, products, output.due - before if ahead else 1))
            before = output.due
        row = cls(dots, schedule.frames_in)
        while row.abreast > 1 and not all(Unit.of(schedule, share).is_causal for share in row.shares(1)):
            row = replace(row, least=row.size(1) + 1)
        return row

    @property
    def products(self) -> list[TapProduct]:
        return [product for dot in self.dots for product in dot.products]

    def size(self, slots: int) -> int:
        """Return the number of multipliers that keep up."""
        return max(self.least, *(-(-len(dot.products) // (dot.intervals * slots)) for dot in self.dots))

    def run(self, slots: int) -> int:
        """Return the most products that one multiplier computes for one output."""
        return -(-max(len(dot.products) for dot in self.dots) // self.size(slots))

    def shares(self, slots: int) -> list[Share]:
        """Divide the products among the multipliers. The first multiplier gets the newest samples."""
        shares, run = [Share() for _ in range(self.size(slots))], self.run(slots)
        for dot in self.dots:
            steps = range(min(run, dot.intervals * slots))
            places = sorted((n // self.abreast, early, n) for n in range(len(shares)) for early in steps)
            for (_, early, n), product in zip(places, dot.products, strict=False):
                shares[n].append((dot.output, early, product))
        return [share for share in shares if share]

    def units(self, schedule: Schedule, per_place: int | None) -> list[Unit]:
        """Return the multipliers, for a chain of sums with so many at each place, or for a tree if None."""
        accumulates, used = self.run(schedule.slots) > 1, set[int]()
        for dot in self.dots:
            window = dot.intervals * schedule.slots if accumulates else 1
            used |= {(schedule.last_step(dot.output) - early) % schedule.steps for early in range(window)}
        units, ignored = [], set(range(schedule.steps)) - used
        for index, share in enumerate(self.shares(schedule.slots)):
            lead = index // per_place if per_place else 0
            unused = frozenset((step - lead) % schedule.steps for step in ignored)
            units.append(replace(Unit.of(schedule, share, lead), unused=unused))
        return units


@dataclass(frozen=True)
class StridedRow(Row):
    """A row in which each multiplier's samples are `stride` older than those of the one before.

    Recirculating delay lines need such a row.
    """

    stride: int = 1

    def _columns(self, dot: DotProduct, size: int) -> dict[int, dict[int, TapProduct]]:
        """Return each step's products by multiplier, under the age of the first multiplier's sample."""
        columns: dict[int, dict[int, TapProduct]] = {}
        latest: dict[int, int] = {}
        for product in dot.products:
            start = latest.get(product.age % self.stride)
            if start is None or product.age >= start + size * self.stride:
                start = latest[product.age % self.stride] = product.age
            columns.setdefault(start, {})[(product.age - start) // self.stride] = product
        return columns

    def size(self, slots: int) -> int:
        """Return the number of multipliers that keep up, or more than any row needs if no number does."""

        def suffices(size: int) -> bool:
            return all(len(self._columns(dot, size)) <= dot.intervals * slots for dot in self.dots)

        oldest = max(product.age for dot in self.dots for product in dot.products)
        return 1 + bisect_left(range(1, 2 * oldest + 2), True, key=suffices)

    def run(self, slots: int) -> int:
        size = self.size(slots)
        return max(len(self._columns(dot, size)) for dot in self.dots)

    def shares(self, slots: int) -> list[Share]:
        shares = [Share() for _ in range(self.size(slots))]
        for dot in self.dots:
            for early, column in enumerate(self._columns(dot, len(shares)).values()):
                for n, product in column.items():
                    shares[n].append((dot.output, early, product))
        while not shares[-1]:
            shares.pop()
        return shares


@dataclass(frozen=True)
class Allocation:
    """The rows that compute all the outputs of a schedule."""

    schedule: Schedule
    rows: Sequence[Row]

    def multipliers(self, slots: int) -> int:
        """Return the number of multipliers. A row whose one product is a shift has none."""
        rows = (row for row in self.rows if row.products[1:] or not is_power_of_two(row.products[0].tap))
        return sum(row.size(slots) for row in rows)

    def within(self, clocks: int) -> Self:
        """Return the allocation with the fewest slots that need no more multipliers than `clocks` slots."""
        fewest = self.multipliers(clocks)
        slots = 1 + bisect_left(range(1, clocks), True, key=lambda count: self.multipliers(count) == fewest)
        return replace(self, schedule=replace(self.schedule, slots=slots))

    def named_rows(self) -> dict[str, Row]:
        """Return the rows by the prefix of their signals' names."""
        rows: dict[str, Row] = {}
        several = len({row.dots[0].output for row in self.rows}) > 1
        for row in self.rows:
            prefix = f"phase{row.dots[0].output.phase}_" * several
            rows[f"{prefix}centre_" if prefix in rows else prefix] = row
        return rows


def allocations(schedule: Schedule, fold: bool = True, split: bool = False) -> Iterator[Allocation]:
    """Yield the ways to give the products to rows, the simplest first.

    With `split`, an unpaired last tap may have a row of its own, as suits the centre of a half-band filter.
    """
    for folded in (False, True) if fold else (False,):
        shared = Row.shared(schedule, folded)
        dots = [replace(dot, intervals=schedule.intervals) for dot in shared.dots if dot.products]
        yield Allocation(schedule, [shared] if dots else [])
        yield Allocation(schedule, [Row([dot]) for dot in dots])
        products = shared.products
        if split and folded and len(dots) == 1 and products[1:] and products[-1].mirror is None:
            parts = products[:-1], products[-1:]
            yield Allocation(schedule, [Row([replace(dots[0], products=part)]) for part in parts])


def strided(allocation: Allocation, clocks: int) -> Allocation:
    """Return the rows as strided ones, each with the multiple of the period that suits it best."""
    period, rows = len(allocation.schedule.takes), []
    for row in allocation.rows:
        ages = [product.age for product in max((dot.products for dot in row.dots), key=len)]
        strides = {period, *(age - ages[0] for age in ages[1 : period + 1] if (age - ages[0]) % period == 0)}
        options = (StridedRow(row.dots, stride=stride) for stride in sorted(strides))
        rows.append(min(options, key=lambda option: option.size(clocks)))
    return replace(allocation, rows=rows)


def fewest_multipliers(choices: Iterable[Allocation], clocks: int) -> Allocation:
    """Return the simplest of the allocations that need the fewest multipliers, with its slots set."""
    return min(choices, key=lambda choice: (choice.multipliers(clocks), len(choice.rows))).within(clocks)
