"""The kernels of a FIR: portable ones in plain C, and packed ones that multiply pairs of 16-bit values."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, chain

from eigenhw.c.integers import INT16, INT32, IntType
from eigenhw.c.layout import Branch, Tap
from eigenhw.c.runs import Run, folded_terms, joined, plain_terms, split_taps, within_32_bits
from eigenhw.core.formats import Format

# A kernel beyond any of these becomes loops over a table, which gives up some speed to save flash.
_MOST_WRITTEN_TERMS, _MOST_WRITTEN_PHASES, _MOST_WRITTEN_GROUPS = 160, 16, 40
# Splitting taps pays while it at most doubles the terms, or adds only a few to a short filter.
_SPLIT_GROWTH, _FREE_SPLITS = 2, 8
# The outputs of a portable pass, as many as fit the registers: usually, and with unmirrored 64-bit sums.
_LANES, _LONG_LANES = 2, 3

_Groups = list[list[list[Run]]]  # the runs of each group of each phase


class Kernel:
    """The groups of runs of each phase, with their taps in one table.

    Each group is summed in `part_type`, and then added to the whole sum.
    """

    def __init__(self, groups: _Groups, part_type: IntType, small: bool, is_packed: bool = False) -> None:
        self.part_type, self.is_packed = part_type, is_packed
        self.table: list[Tap] = []
        self.phases = [[[self._enter(run) for run in group] for group in phase] for phase in groups]
        self.runs = [run for phase in self.phases for group in phase for run in group]
        self.first_runs = [0, *accumulate(sum(map(len, phase)) for phase in groups)]  # of each phase
        self.longest_run = max((len(run.taps) for run in self.runs), default=0)
        self.signs = sorted({run.sign for run in self.runs}, key=(1, -1, 0).index)
        self.lanes = _LANES if part_type == INT32 or any(self.signs) else _LONG_LANES
        self.tables = list(zip(*self.table, strict=True))  # the table of each tap set
        values = [0, *chain(*self.tables)]
        self.tap_type = IntType.holding(min(values), max(values), at_least=16)

        terms, group_count = sum(map(any, self.table)), sum(map(len, groups))
        long = too_long_to_write(terms, len(groups)) or group_count > _MOST_WRITTEN_GROUPS
        self.rolled = terms > 0 and (small or long)  # whether it loops over tables, or is written out
        self.partial_sums = len(self.runs) if self.rolled else group_count

    def _enter(self, run: Run) -> Run:
        """Append the run's taps to the table. Packed steps read beyond a run, so zeros surround it."""
        gap = run.zeros(2 * self.is_packed)
        self.table += () if self.table else gap
        entered = replace(run, index=len(self.table))
        self.table += run.taps + gap
        return entered


def portable_kernel(branches: Sequence[Branch], samples: Format, sum_type: IntType, small: bool) -> Kernel:
    """Return the kernel that adds each product directly to the whole sum."""
    runs = [[joined(terms)] if terms else [] for terms in _portable_terms(branches, samples)]
    return Kernel(runs, sum_type, small)


def split_kernel(branches: Sequence[Branch], samples: Format, small: bool) -> Kernel | None:
    """Return a portable kernel that builds a 64-bit sum from 32-bit parts, or None if that does not pay."""
    largest = (2**31 - 1) >> (samples.bits + (not samples.signed))  # Times two samples, it fits 32 bits.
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
    """Return whether a kernel of this size must loop over a table, rather than spell out each term."""
    return terms > _MOST_WRITTEN_TERMS or phases > _MOST_WRITTEN_PHASES


def _portable_terms(branches: Sequence[Branch], samples: Format) -> list[list[Run]]:
    """Return each branch's terms, folded by symmetry if the sum of two samples fits an operand.

    At most two branches are symmetric. Among many, folding those does not pay for a second kind of loop.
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
