"""The generator of a polyphase FIR, which chooses its buffer and its kernels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from eigenhw.c.integers import INT16, INT32, UINT32, IntType
from eigenhw.c.kernel import Entry, Kernel, packed_kernel, portable_kernel, split_kernel, too_long_to_write
from eigenhw.c.layout import Branch, Layout, Tap, layout_for, taps_by_age
from eigenhw.c.requantize import Requantizer, requantizer_for
from eigenhw.c.stage import FilterGenerator, Member
from eigenhw.core.formats import Format
from eigenhw.core.wording import counted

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

    @cached_property
    def _taps_by_age(self) -> list[dict[int, Tap]]:
        return taps_by_age(self.stage)

    @cached_property
    def layout(self) -> Layout:
        depth = 1 + max(set().union(*self._taps_by_age), default=0)
        return layout_for(self.stage.rate, depth, self.small, self.stage.channels, self.chunk)

    @property
    def block_frames(self) -> int:
        return self.layout.block * self.layout.rows

    @cached_property
    def _phases(self) -> list[Branch]:
        return [{self.layout.offset(age): tap for age, tap in each.items()} for each in self._taps_by_age]

    @cached_property
    def is_bank(self) -> bool:
        """Whether a resampler's phases share one kernel, each with a row of its table, as tap sets do.

        That spares each output the search for its taps, but multiplies by zeros that not all phases have.
        """
        phases, terms = len(self._phases), sum(map(len, self._phases))
        if self.layout.in_columns or phases == 1 or not too_long_to_write(terms, phases):
            return False
        return len(set().union(*self._phases)) * phases - terms <= _MOST_ZEROS_A_PHASE * phases

    @property
    def has_rows(self) -> bool:
        """Whether the kernels are told which row of their table of taps to use."""
        return self.is_bank or bool(self.stage.other_sets)

    @cached_property
    def _branches(self) -> list[Branch]:
        if not self.is_bank:
            return self._phases
        sets = len(self.stage.tap_sets)
        by_offset = {
            offset: [phase.get(offset, (0,) * sets) for phase in self._phases]
            for offset in sorted(set().union(*self._phases))
        }
        return [{at: tuple(tap[k] for k in range(sets) for tap in taps) for at, taps in by_offset.items()}]

    @cached_property
    def packed(self) -> Kernel | None:
        """The kernel of every path but the portable one, or None if the formats are too wide for it."""
        return packed_kernel(self._branches, self.stage.input, self.small)

    @property
    def is_packed(self) -> bool:
        return bool(self.packed)

    @cached_property
    def _split(self) -> Kernel | None:
        return None if self.sum_type == INT32 else split_kernel(self._branches, self.stage.input, self.small)

    @property
    def _has_short_samples(self) -> bool:
        return INT16.holds(self.stage.input.min_code, self.stage.input.max_code)

    @cached_property
    def portable(self) -> Kernel:
        """The kernel in plain C. With 16-bit samples it splits a 64-bit sum, since the parts are few."""
        split = self._split if self._has_short_samples else None
        return split or portable_kernel(self._branches, self.stage.input, self.sum_type, self.small)

    @property
    def thumb1(self) -> Kernel | None:
        """A split kernel for wider samples. It has so many parts that it pays only in Thumb-1 code."""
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
    def sample_type(self) -> IntType:
        """The type of the samples in the state."""
        return INT16 if self.packed else self.in_type

    @property
    def operand_type(self) -> IntType:
        """The signed type in which the portable kernel adds and multiplies samples."""
        return IntType.holding(self.stage.input.min_code, self.stage.input.max_code, at_least=32)

    @property
    def has_pass(self) -> bool:
        """Whether there is a kernel for several outputs at once, beside that for one."""
        return self.layout.in_columns and not self.small

    @property
    def has_long_lanes(self) -> bool:
        """Whether a packed pass should use 64-bit accumulators where it can, rather than carry often."""
        if not self.packed or self.sum_type == INT32:
            return False
        return len(self.packed.table) < TAPS_WORTH_A_CARRY * self.packed.part_count

    @property
    def bias(self) -> int | None:
        """The offset that lets a Cortex-M0 store the samples unsigned, or None if that would not help."""
        kernel = self.portable
        helps = self.sample_type == INT16 and kernel.part_type == INT32 and not kernel.rolled
        return -self.stage.input.min_code if helps and not self.has_rows else None

    def unbiasing(self, group: Iterable[Entry]) -> int:
        """Return the initial value that cancels the bias in a group's sum, modulo 2^32."""
        return -(self.bias or 0) * sum(sum(entry.run.weights[0]) for entry in group) % 2**32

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
            found.append(Member.of(UINT32, "row", f"which of the {layout.rows} rows the next sample goes to"))
        if self.stage.other_sets:
            found.append(Member.of(UINT32, "set", "the selected tap set"))
        shape = self.stage.channels, layout.rows * layout.width
        return [*found, Member.of(self.sample_type, "x", shape=shape)]
