"""The kernels of a FIR: portable ones in plain C, and packed ones that multiply pairs of 16-bit values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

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

_Groups = list[list[list[Run]]]  # by phase, and then by group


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


class Kernel:
    """The groups of runs of each phase, with their taps in one table.

    Each group is summed in `part_type`, and then added to the whole sum.
    """

    def __init__(self, groups: _Groups, part_type: IntType, small: bool, is_packed: bool = False) -> None:
        self.part_type, self.is_packed = part_type, is_packed
        self.table: list[Tap] = []
        self.phases = [[[self._enter(run) for run in group] for group in phase] for phase in groups]
        self.entries = [entry for phase in self.phases for group in phase for entry in group]
        self.first_entries = [0, *accumulate(sum(map(len, phase)) for phase in groups)]
        self.longest_run = max((len(entry.run.taps) for entry in self.entries), default=0)
        self.signs = sorted({entry.run.sign for entry in self.entries}, key=(1, -1, 0).index)
        self.lanes = _LANES if part_type == INT32 or any(self.signs) else _LONG_LANES
        self.tables = list(zip(*self.table, strict=True))  # one for each set
        values = [0, *chain(*self.tables)]
        self.tap_type = IntType.holding(min(values), max(values), at_least=16)

        terms, group_count = sum(map(any, self.table)), sum(map(len, groups))
        long = too_long_to_write(terms, len(groups)) or group_count > _MOST_WRITTEN_GROUPS
        self.rolled = terms > 0 and (small or long)  # whether it loops over tables, or is written out
        self.partial_sums = len(self.entries) if self.rolled else group_count

    def _enter(self, run: Run) -> Entry:
        """Append the run's taps to the table. Packed steps read beyond a run, so zeros surround it."""
        gap = run.zeros(2 * self.is_packed)
        self.table += () if self.table else gap
        entry = Entry(run, len(self.table))
        self.table += run.taps + gap
        return entry


def portable_kernel(branches: Sequence[Branch], samples: Format, sum_type: IntType, small: bool) -> Kernel:
    """Return the kernel that adds each product directly to the whole sum."""
    runs = [[joined(terms)] if terms else [] for terms in _portable_terms(branches, samples)]
    return Kernel(runs, sum_type, small)


def split_kernel(branches: Sequence[Branch], samples: Format, small: bool) -> Kernel | None:
    """Return a portable kernel that builds a 64-bit sum from 32-bit parts, or None if that does not pay."""
    largest = (2**31 - 1) >> (samples.bits + (not samples.signed))  # Its product with two samples fits.
    runs = _in_32_bit_groups(_portable_terms(branches, samples), samples, largest)
    return Kernel(runs, INT32, small) if runs else None


def packed_kernel(branches: Sequence[Branch], samples: Format, small: bool) -> Kernel | None:
    """Return the kernel for instructions on 16-bit pairs, or None if the samples or taps are too wide."""
    if not (any(branches) and INT16.holds(samples.min_code, samples.max_code)):
        return None
    runs = _in_32_bit_groups([plain_terms(branch) for branch in branches], samples, 2**15 - 1)
    paired = [[[run.in_pairs() for run in group] for group in phase] for phase in runs]
    return Kernel(paired, INT32, small, is_packed=True) if runs else None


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


def _in_32_bit_groups(phases: Sequence[list[Run]], samples: Format, largest: int) -> _Groups:
    """Return each phase's groups of runs with no tap beyond `largest`, or nothing if too many taps split."""
    peaks = [max(map(abs, term.taps[0])) for terms in phases for term in terms]
    if largest < 1 or sum(-(-peak // largest) for peak in peaks) > _SPLIT_GROWTH * len(peaks) + _FREE_SPLITS:
        return []
    return [[*map(joined, within_32_bits(split_taps(terms, largest), samples))] for terms in phases]
