"""The generator of a polyphase FIR, which chooses its buffer and its kernels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from eigenhw.c.integers import INT16, INT32, UINT32, IntType
from eigenhw.c.kernel import Kernel, packed_kernel, portable_kernel, split_kernel, too_long_to_write
from eigenhw.c.layout import Branch, layout_for, taps_by_age
from eigenhw.c.requantize import Requantizer, requantizer_for
from eigenhw.c.runs import Run
from eigenhw.c.stage import FilterGenerator, Member
from eigenhw.core.formats import Format
from eigenhw.core.wording import counted
from eigenhw.stages.fir import FirStage

TAPS_WORTH_A_CARRY = 24  # With fewer taps to a partial sum, 64-bit accumulators are faster than carries.
_MOST_ZEROS_A_PHASE = 4  # So many wasted multiplications cost about as much as finding a phase's taps.


@dataclass(frozen=True)
class PureDelay:
    """A phase whose one tap is a power of two: its output is a sample, requantized."""

    phase: int
    offset: int
    requantizer: Requantizer


class FirGenerator(FilterGenerator):
    """A FIR that multiplies. A pass computes several neighbouring outputs at once, which share loads."""

    template = "c/fir.h.j2"

    def __init__(self, name: str, stage: FirStage, number: int, small: bool, chunk: int) -> None:
        super().__init__(name, stage, number, small, chunk)
        by_age, low, high = taps_by_age(stage), stage.input.min_code, stage.input.max_code
        depth = 1 + max(set().union(*by_age), default=0)
        self.layout = layout = layout_for(stage.rate, depth, small, stage.channels, chunk)
        self.block_frames = layout.block * layout.rows
        self.has_pass = layout.in_columns and not small  # Without passes there is only the kernel `sum`.
        self.operand_type = IntType.holding(low, high, at_least=32)  # the type that plain C multiplies
        self._has_short_samples = INT16.holds(low, high)

        self._phases = [{layout.offset(age): tap for age, tap in phase.items()} for phase in by_age]
        self._branches = self._bank() if self.is_bank else self._phases
        self.has_rows = self.is_bank or stage.set_count > 1  # The kernels are told which row of taps to use.
        self.packed = packed_kernel(self._branches, stage.input, small)
        self.is_packed = bool(self.packed)
        self.sample_type = INT16 if self.packed else self.in_type  # the type of the stored samples

    @cached_property
    def is_bank(self) -> bool:
        """Whether a resampler's phases share one kernel, each with a row of its table, as tap sets do.

        That spares each output the search for its taps, but multiplies by zeros that not all phases have.
        """
        phases, terms = len(self._phases), sum(map(len, self._phases))
        if self.layout.in_columns or phases == 1 or not too_long_to_write(terms, phases):
            return False
        return len(set().union(*self._phases)) * phases - terms <= _MOST_ZEROS_A_PHASE * phases

    def _bank(self) -> list[Branch]:
        """Return the phases as one branch, whose taps have a row for each phase of each set."""
        sets = len(self.stage.tap_sets)
        by_offset = {
            offset: [phase.get(offset, (0,) * sets) for phase in self._phases]
            for offset in sorted(set().union(*self._phases))
        }
        return [{at: tuple(tap[k] for k in range(sets) for tap in taps) for at, taps in by_offset.items()}]

    @cached_property
    def _split(self) -> Kernel | None:
        """The kernel that builds a 64-bit sum from 32-bit parts, if one is needed and pays."""
        return None if self.sum_type == INT32 else split_kernel(self._branches, self.stage.input, self.small)

    @cached_property
    def portable(self) -> Kernel:
        """The kernel in plain C. With 16-bit samples it builds a 64-bit sum from a few 32-bit parts."""
        split = self._split if self._has_short_samples else None
        return split or portable_kernel(self._branches, self.stage.input, self.sum_type, self.small)

    @property
    def thumb1(self) -> Kernel | None:
        """A kernel for the Cortex-M0 that splits the sums of wide samples, which is slow on other cores."""
        return None if self._has_short_samples else self._split

    @cached_property
    def delay(self) -> PureDelay | None:
        """The phase of a Nyquist interpolator that only delays, if skipping its 64-bit sum saves time."""
        stage, kernel = self.stage, self.portable
        written = self.has_pass and self.layout.phases > 1 and not (kernel.rolled or self.has_rows)
        if self._has_short_samples or self.sum_type == INT32 or not written:
            return None
        for phase, branch in enumerate(self._phases):
            for offset, (tap,) in branch.items():
                if len(branch) == 1 and tap > 0 and tap.bit_count() == 1:
                    scale = Format(2, stage.coefficient.frac - (tap.bit_length() - 1))
                    alone = replace(stage, taps=(1,), coefficient=scale, interpolate=1, decimate=1)
                    return PureDelay(phase, offset, requantizer_for(alone))
        return None

    @property
    def has_long_lanes(self) -> bool:
        """Whether a packed pass should use 64-bit accumulators where it can, rather than carry often."""
        if not self.packed or self.sum_type == INT32:
            return False
        return len(self.packed.table) < TAPS_WORTH_A_CARRY * self.packed.partial_sums

    @property
    def bias(self) -> int | None:
        """The offset that lets a Cortex-M0 store the samples unsigned, or None if that would not help."""
        kernel = self.portable
        helps = self.sample_type == INT16 and kernel.part_type == INT32 and not kernel.rolled
        return -self.stage.input.min_code if helps and not self.has_rows else None

    def unbiasing(self, group: Iterable[Run]) -> int:
        """Return the initial value that cancels the bias in a group's sum, modulo 2^32."""
        return -(self.bias or 0) * sum(sum(run.weights[0]) for run in group) % 2**32

    @property
    def method(self) -> str:
        return counted(len(self.stage.taps), "tap")

    @property
    def members(self) -> list[Member]:
        # The counters fill whole words, so that pairs of samples are aligned.
        layout, short = self.layout, IntType(16, signed=False)
        taken = "columns filled" if layout.rows > 1 else "samples taken in"
        found = [Member.of(UINT32, "column", f"{taken} since the history last slid back")]
        if not layout.in_columns:
            found += [
                Member.of(short, "wait", "samples to come before the one that completes the next output"),
                Member.of(short, "phase", "the branch of the taps that gives that output"),
            ]
        elif layout.rows > 1:
            comment = "the row for the next sample; the first sample completes a column"
            found.append(Member.of(UINT32, "row", comment, initial=f"{self.name.upper()}_ROWS - 1"))
        if self.stage.other_sets:
            found.append(Member.of(UINT32, "set", "the selected tap set"))
        shape = self.stage.channels, layout.rows * layout.width
        return [*found, Member.of(self.sample_type, "x", shape=shape, initial=f"{self.name}_admit(0)")]
