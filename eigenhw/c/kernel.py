"""The kernels of a FIR: portable ones in plain C, and packed ones that multiply pairs of 16-bit values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from eigenhw.c.integers import INT16, INT32, IntType
from eigenhw.c.layout import Branch, Tap
from eigenhw.c.runs import Run, folded_terms, joined, plain_terms, split_taps, within_32_bits
from eigenhw.core.formats import Format

# A kernel beyond any of these becomes loops over a table, which gives up some speed to save flash.
_MOST_WRITTEN_TERMS, _MOST_WRITTEN_PHASES, _MOST_WRITTEN_GROUPS = 160, 16, 40
_SHORT_OFFSETS = 30  # Samples. A Cortex-M0 load reaches 32 halfwords, and the lanes of a pass need two.
_TERMS_WORTH_A_MOVE = 3  # Moving the pointer takes an instruction, which fewer terms do not win back.
# Splitting taps pays while it at most doubles the terms, or adds only a few to a short filter.
_SPLIT_GROWTH, _FREE_SPLITS = 2, 8
_LANES, _LONG_LANES = 2, 3  # the outputs of a portable pass, as many as a small core has registers for


@dataclass(frozen=True)
class Entry:
    """A run and the index of its first tap in the kernel's table."""

    run: Run
    tap: int

    def pair_steps(self) -> Iterator[tuple[str, int, int]]:
        """Yield each packed step: "even" or "odd" outputs, the samples' offset, and the taps' index.

        Odd outputs read the same aligned pairs of samples as even ones, with the taps moved on by one.
        """
        taps = ((), *self.run.taps, (), ())
        for index in range(0, len(self.run.taps) + 1, 2):
            for parity, first in (("even", index + 1), ("odd", index)):
                if any(taps[first] + taps[first + 1]):
                    yield parity, self.run.start + index, self.tap + first - 1

    def moves_pointer(self, term: Run, base: int) -> bool:
        """Return whether a pointer at `base` should move to this term of the run, to keep offsets short."""
        left = self.run.start + len(self.run.taps) - term.start
        return not 0 <= term.start - base < _SHORT_OFFSETS and left >= _TERMS_WORTH_A_MOVE


@dataclass(frozen=True)
class Kernel:
    """The groups of runs of each phase. A group is summed in `part_type` and then added to the whole sum."""

    phases: tuple[tuple[tuple[Entry, ...], ...], ...]
    table: tuple[Tap, ...]
    part_type: IntType
    rolled: bool

    @property
    def entries(self) -> list[Entry]:
        return [entry for groups in self.phases for group in groups for entry in group]

    @property
    def longest_run(self) -> int:
        """The taps of the longest run. Loops that are unrolled further than this are left out."""
        return max((len(entry.run.taps) for entry in self.entries), default=0)

    @property
    def part_count(self) -> int:
        """The number of partial sums in all phases. A rolled kernel has one for each run."""
        return len(self.entries) if self.rolled else sum(map(len, self.phases))

    @property
    def first_entries(self) -> list[int]:
        """The index of each phase's first entry, followed by the number of entries."""
        return [0, *accumulate(sum(map(len, groups)) for groups in self.phases)]

    @property
    def signs(self) -> list[int]:
        """The kinds of run: 1 adds mirrored samples, -1 subtracts them, 0 has none."""
        return sorted({entry.run.sign for entry in self.entries}, key=(1, -1, 0).index)

    @property
    def tap_type(self) -> IntType:
        values = [value for tap in self.table for value in tap]
        return IntType.holding(min(values, default=0), max(values, default=0), at_least=16)

    @property
    def tables(self) -> list[tuple[int, ...]]:
        """The table of taps of each set."""
        return list(zip(*self.table, strict=True))

    @property
    def lanes(self) -> int:
        """The number of outputs that a portable pass works on at once."""
        return _LANES if self.part_type == INT32 or any(self.signs) else _LONG_LANES


def portable_kernel(branches: Sequence[Branch], samples: Format, sum_type: IntType, small: bool) -> Kernel:
    """Return the kernel that adds each product directly to the whole sum."""
    runs = [[joined(terms)] if terms else [] for terms in _portable_terms(branches, samples)]
    return _kernel(runs, sum_type, small, gap=0)


def split_kernel(branches: Sequence[Branch], samples: Format, small: bool) -> Kernel | None:
    """Return a portable kernel that builds a 64-bit sum from 32-bit parts, or None if that does not pay."""
    largest = (2**31 - 1) >> (samples.bits + (not samples.signed))  # Its product with two samples fits.
    runs = _in_32_bit_groups(_portable_terms(branches, samples), samples, largest)
    return _kernel(runs, INT32, small, gap=0) if runs else None


def packed_kernel(branches: Sequence[Branch], samples: Format, small: bool) -> Kernel | None:
    """Return the kernel for instructions on 16-bit pairs, or None if the samples or taps are too wide."""
    if not (any(branches) and INT16.holds(samples.min_code, samples.max_code)):
        return None
    runs = _in_32_bit_groups([plain_terms(branch) for branch in branches], samples, 2**15 - 1)
    paired = [[[run.in_pairs() for run in group] for group in phase] for phase in runs]
    return _kernel(paired, INT32, small, gap=2) if runs else None


def too_long_to_write(terms: int, phases: int) -> bool:
    return terms > _MOST_WRITTEN_TERMS or phases > _MOST_WRITTEN_PHASES


def _portable_terms(branches: Sequence[Branch], samples: Format) -> list[list[Run]]:
    """Return each branch's terms, folded by symmetry if the sum of two samples fits an operand.

    Many branches are not folded: two at most are symmetric, which does not pay for a second kind of loop.
    """
    operand = IntType.holding(samples.min_code, samples.max_code, at_least=32)
    can_fold = operand.holds(2 * samples.min_code, 2 * samples.max_code - samples.min_code)
    folds = can_fold and len(branches) <= _MOST_WRITTEN_PHASES
    return [folded_terms(branch) if folds else plain_terms(branch) for branch in branches]


def _in_32_bit_groups(phases: Sequence[list[Run]], samples: Format, largest: int) -> list[list[list[Run]]]:
    """Return each phase's groups of runs with no tap beyond `largest`, or nothing if too many taps split."""
    peaks = [max(map(abs, term.taps[0])) for terms in phases for term in terms]
    if largest < 1 or sum(-(-peak // largest) for peak in peaks) > _SPLIT_GROWTH * len(peaks) + _FREE_SPLITS:
        return []
    return [[*map(joined, within_32_bits(split_taps(terms, largest), samples))] for terms in phases]


def _kernel(runs: Sequence[Sequence[Sequence[Run]]], part_type: IntType, small: bool, gap: int) -> Kernel:
    """Return the kernel of these runs, with their taps in one table and `gap` zeros around each run."""
    table: list[Tap] = []

    def entered(run: Run) -> Entry:
        table.extend(run.zeros(0 if table else gap))
        entry = Entry(run, len(table))
        table.extend(run.taps + run.zeros(gap))
        return entry

    phases = tuple(tuple(tuple(map(entered, group)) for group in phase) for phase in runs)
    terms = sum(map(any, table))
    long = too_long_to_write(terms, len(runs)) or sum(map(len, runs)) > _MOST_WRITTEN_GROUPS
    return Kernel(phases, tuple(table), part_type, rolled=terms > 0 and (small or long))
