"""How fast the links of a chain run, and how many frames each carries in a transfer."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import accumulate, pairwise
from math import ceil, gcd, lcm
from operator import mul
from typing import Self

from eigenhw.core.rate import RateChange
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain, Filter


@dataclass(frozen=True)
class TransferRate:
    """A change of rate, counted in transfers that hold so many frames."""

    input_step: int
    output_step: int
    """The time from one transfer to the next on each side, in any one unit."""
    offset: int
    """From an output transfer's first frame to its last, in that unit."""

    @classmethod
    def of(cls, rate: RateChange, frames_in: int, frames_out: int) -> Self:
        steps = frames_in * rate.outputs, frames_out * rate.inputs
        unit = gcd(*steps)
        return cls(steps[0] // unit, steps[1] // unit, (frames_out - 1) * rate.inputs // unit)

    @property
    def inputs(self) -> int:
        """The input transfers of one period."""
        return self.output_step

    @property
    def outputs(self) -> int:
        return self.input_step

    @property
    def decimates(self) -> bool:
        return self.inputs > self.outputs

    @property
    def interpolates(self) -> bool:
        return self.outputs > self.inputs

    def newest_input(self, output: int) -> int:
        return (output * self.output_step + self.offset) // self.input_step

    def output_count(self, inputs: int) -> int:
        return -((self.offset - inputs * self.input_step) // self.output_step)


def frame_rates(chain: Chain, options: RtlOptions) -> list[Fraction]:
    """Frames for each clock, at the input of each stage and at the output of the last."""
    ratios = (Fraction(stage.interpolate, stage.decimate) for stage in chain.stages)
    rates = list(accumulate(ratios, mul, initial=Fraction(1)))
    fastest = Fraction(options.samples_per_clock, frame_clocks(chain, options))
    return [rate * fastest / max(rates[0], rates[-1]) for rate in rates]


def frame_clocks(fixed: Filter, options: RtlOptions) -> int:
    """The clocks for a frame on the faster side. An interleaved port needs one for each channel."""
    return max(options.clocks_per_sample, fixed.channels if options.channel_order == "interleaved" else 1)


def link_frames(chain: Chain, options: RtlOptions) -> list[int]:
    """The frames in a transfer of each link.

    Between two stages a few more are taken than the rate needs, if that leaves no transfer half filled.
    """
    frames = [ceil(rate) for rate in frame_rates(chain, options)]
    for link, stage in enumerate(chain.stages[:-1], 1):
        given = Fraction(frames[link - 1] * stage.interpolate, stage.decimate)
        frames[link] = next(
            (n for n in range(frames[link], 2 * frames[link]) if given % n == 0), frames[link]
        )
    return frames


def period_frames(fixed: Filter, options: RtlOptions) -> int:
    """The fewest input frames that make whole transfers on every link, so that all their outputs leave."""
    chain = Chain.of(fixed)
    rates, frames = frame_rates(chain, options), link_frames(chain, options)
    return lcm(*((rate / rates[0] / count).denominator for rate, count in zip(rates, frames, strict=True)))


def holds_samples(fixed: Filter, options: RtlOptions) -> bool:
    """Whether an output can wait for further input because a transfer between two stages is not full."""
    chain = Chain.of(fixed)
    frames = link_frames(chain, options)
    if max(frames[1:-1], default=1) == 1:
        return False
    stages = [
        TransferRate.of(stage.rate, *pair) for stage, pair in zip(chain.stages, pairwise(frames), strict=True)
    ]
    return any(
        reduce(lambda count, stage: stage.output_count(count), stages, inputs)
        < chain.output_count(inputs * frames[0]) // frames[-1]
        for inputs in range(1, period_frames(chain, options) // frames[0] + 1)
    )
