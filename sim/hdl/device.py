"""The design under test: its streams, which input each output waits for, and its stated timing."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, prod
from typing import Any, TypeVar

from eigenhw.core.rate import RateChange
from eigenhw.core.stream import Interface

_WATCHDOG_SETTLINGS = 8  # The watchdog must outlast the bench's own longest stall, of about 4 settling times.
_SPARE_CLOCKS = 2  # Settling allows for a register on each side of the filter.
_SILENT_CLOCKS = 16  # With fewer clocks between outputs, skipping runs of equal inputs saves too little.

_Index = TypeVar("_Index", bound=Any)  # An integer, or an array of them.


@dataclass(frozen=True)
class Device:
    """The design as the bench sees it. Inputs and outputs count transfers, unless a name says frames."""

    name: str
    interface: Interface
    rates: tuple[RateChange, ...]
    """The rate change of each stage, input side first."""
    longest_stage: int
    """The length of the longest stage's impulse response, in taps."""
    latency: int
    clocks_per_sample: int
    period: int
    """The number of input frames that leaves no transfer half filled between the stages of a chain."""
    link_frames: tuple[int, ...]
    """The frames in a transfer at the input of each stage, and at the output of the last."""
    reload_symmetric: bool = False
    ready_in_reset: bool = False
    """Whether TREADY may be high during a reset."""

    @cached_property
    def rate(self) -> RateChange:
        return RateChange(prod(r.interpolate for r in self.rates), prod(r.decimate for r in self.rates))

    @cached_property
    def interpolates(self) -> bool:
        return self.rate.interpolate > self.rate.decimate

    @cached_property
    def interleave(self) -> int:
        """The number of transfers in one frame."""
        stream = self.interface.input
        return stream.channels if stream.interleaved else 1

    @cached_property
    def wide(self) -> bool:
        return max(self.interface.input.frames, self.interface.output.frames) > 1

    @cached_property
    def _timing_rates(self) -> tuple[RateChange, ...]:
        """The rate changes, last stage first. With sidebands, a chain has the timing of a single filter."""
        output = self.interface.output
        return (self.rate,) if output.has_last or output.user_bits else self.rates[::-1]

    def newest_frame(self, frame: _Index) -> _Index:
        """Return the latest input frame that an output frame waits for."""
        for rate in self._timing_rates:
            frame = frame * rate.decimate // rate.interpolate
        return frame

    def first_frame(self, output: int) -> int:
        """Return the earliest frame in an output transfer."""
        return output * self.interface.output.frames // self.interleave

    def newest_input(self, output: _Index) -> _Index:
        """Return the latest input that an output waits for. If interleaved, it is of the same channel."""
        group, channel = divmod(output, self.interleave)
        frame = self.newest_frame((group + 1) * self.interface.output.frames - 1)
        newest: _Index = frame // self.interface.input.frames * self.interleave + channel
        return newest

    def input_count(self, frames: int) -> int:
        """Return the number of transfers that these input frames need."""
        return -(-frames // self.interface.input.frames) * self.interleave

    def output_count(self, frames: int) -> int:
        """Return the number of full output transfers that these input frames give."""
        for rate in reversed(self._timing_rates):
            frames = rate.output_count(frames)
        return frames // self.interface.output.frames * self.interleave

    @cached_property
    def frame_clocks(self) -> int:
        """The clocks that the faster side may take for a frame, or for a transfer of several."""
        return max(self.clocks_per_sample, self.interleave)

    @cached_property
    def transfer_clocks(self) -> int:
        """The clocks for a transfer on the faster side. No filter needs more than its latency."""
        return max(1, min(-(-self.frame_clocks // self.interleave), self.latency))

    @cached_property
    def _outputs_per_input(self) -> Fraction:
        frames = Fraction(self.interface.input.frames, self.interface.output.frames)
        return frames * self.rate.interpolate / self.rate.decimate

    @cached_property
    def input_clocks(self) -> int:
        """An upper bound on the average number of clocks between inputs at full rate."""
        return self.transfer_clocks * ceil(self._outputs_per_input)

    @cached_property
    def output_clocks(self) -> int:
        """An upper bound on the average number of clocks between outputs at full rate."""
        return self.transfer_clocks * ceil(1 / self._outputs_per_input)

    @cached_property
    def settling(self) -> int:
        """The number of clocks in which the pipeline empties."""
        return self.latency + (self.input_clocks + self.output_clocks) * self.interleave + _SPARE_CLOCKS

    @cached_property
    def watchdog(self) -> int:
        """The number of clocks without a transfer after which the design counts as stuck."""
        return _WATCHDOG_SETTLINGS * self.settling + self.longest_stage * self.interleave

    @cached_property
    def rate_slack(self) -> int:
        """The clocks by which a transfer may be late, since stages and frame buffers work in bursts."""
        bursts = len(self.rates) > 1 or self.wide or self.interface.input.channels > 1
        return max(self.rate.interpolate, self.rate.decimate) * self.frame_clocks * bursts

    @cached_property
    def mostly_silent(self) -> bool:
        """Whether inputs come on every clock and outputs rarely, so runs of equal inputs can be skipped."""
        return self.input_clocks == 1 and self.output_clocks >= _SILENT_CLOCKS
