"""Works out how fast the links of a chain run, and how many frames each carries in a transfer."""

from fractions import Fraction
from functools import reduce
from itertools import accumulate, pairwise
from math import ceil, lcm
from operator import mul

from eigenhw.rtl.ir.link import TransferRate
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain, Filter


def frame_rates(chain: Chain, options: RtlOptions) -> list[Fraction]:
    """Return the frames for each clock at the input of each stage and at the output of the last."""
    ratios = (Fraction(stage.rate.outputs, stage.rate.inputs) for stage in chain.stages)
    rates = list(accumulate(ratios, mul, initial=Fraction(1)))
    fastest = Fraction(options.samples_per_clock, frame_clocks(chain, options))
    return [rate * fastest / max(rates[0], rates[-1]) for rate in rates]


def frame_clocks(filter: Filter, options: RtlOptions) -> int:
    """Return the clocks for a frame on the faster side. An interleaved port needs one for each channel."""
    return max(options.clocks_per_sample, filter.channels if options.channel_order == "interleaved" else 1)


def link_frames(chain: Chain, options: RtlOptions) -> list[int]:
    """Return the frames in a transfer of each link.

    A link between two stages takes up to twice what its rate needs, if that leaves no transfer half filled.
    """
    frames = [ceil(rate) for rate in frame_rates(chain, options)]
    for link, stage in enumerate(chain.stages[:-1], 1):
        given = Fraction(frames[link - 1] * stage.rate.outputs, stage.rate.inputs)
        frames[link] = next(
            (n for n in range(frames[link], 2 * frames[link]) if given % n == 0), frames[link]
        )
    return frames


def period_frames(filter: Filter, options: RtlOptions) -> int:
    """Return the fewest input frames that fill whole transfers on every link, so that all outputs leave."""
    chain = Chain.of(filter)
    rates, frames = frame_rates(chain, options), link_frames(chain, options)
    return lcm(*((rate / rates[0] / count).denominator for rate, count in zip(rates, frames, strict=True)))


def holds_samples(filter: Filter, options: RtlOptions) -> bool:
    """Return whether an output can wait for further input because a transfer between stages is not full."""
    chain = Chain.of(filter)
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
