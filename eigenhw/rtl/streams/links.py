"""How fast the links of a chain run, and how many frames each carries in a transfer."""

from fractions import Fraction
from functools import reduce
from itertools import accumulate, pairwise
from math import ceil, lcm
from operator import mul

from eigenhw.rtl.ir.link import TransferRate
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain, Filter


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
