"""Derives the clocks for each sample, or the samples for each clock, from `rtl.clock` and the sample rate."""

from math import ceil, floor

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_CLOCKS_PER_SAMPLE, MAX_PARALLEL_CHANNELS, MAX_SAMPLES_PER_CLOCK
from eigenhw.core.rate import RateChange
from eigenhw.core.wording import frequency_text
from eigenhw.spec.arithmetic import StreamSpec
from eigenhw.spec.targets import RtlOptions

_TOLERANCE = 1e-9  # A ratio of two decimal frequencies may fall just short of a whole number.
_LEAST_HERTZ = 1000  # A clock this high is in hertz, and not a multiple of the default sample rate of 1.


def resolved(options: RtlOptions, stream: StreamSpec, sample_rate: float) -> RtlOptions:
    """Return the options with `clock` replaced by `clocks_per_sample` and `samples_per_clock`."""
    clocks, frames = options.clocks_per_sample, options.samples_per_clock
    interleaved = options.channel_order == "interleaved" and stream.channels > 1
    stated = f"rtl.clocks_per_sample = {clocks}"
    if options.clock:
        stated = f"rtl.clock = {frequency_text(options.clock, options.clock)}"
        if sample_rate == 1 and options.clock >= _LEAST_HERTZ:
            raise InputError(f"{stated} needs filter.sample_rate, in the same units")
        rate = RateChange(stream.interpolate, stream.decimate)
        ratio = options.clock * min(rate.interpolate, rate.decimate) / sample_rate
        clocks = min(max(floor(ratio + _TOLERANCE), 1), MAX_CLOCKS_PER_SAMPLE)
        frames = _frames(ceil(1 / ratio - _TOLERANCE), rate, stated)
    elif frames > 1:
        stated = f"rtl.samples_per_clock = {frames}"
    elif interleaved and clocks == 1:
        clocks = stream.channels
    if interleaved and clocks < stream.channels:
        raise InputError(
            f"{stream.channels} interleaved channels take {stream.channels} clocks for each frame, and "
            f'{stated} leaves fewer; raise the clock, or use rtl.channel_order = "parallel"'
        )
    if not interleaved and stream.channels > MAX_PARALLEL_CHANNELS:
        raise InputError(
            f"stream.channels = {stream.channels} is too many side by side; the most is "
            f'{MAX_PARALLEL_CHANNELS}, or use rtl.channel_order = "interleaved"'
        )
    keys = {"clock": None, "clocks_per_sample": clocks, "samples_per_clock": frames}
    return options.model_copy(update=keys)


def _frames(needed: int, rate: RateChange, stated: str) -> int:
    """Return the frames in a transfer: `needed`, or under twice that if it aligns with the rate change."""
    if needed > MAX_SAMPLES_PER_CLOCK:
        raise InputError(
            f"{stated} is too slow: it takes {needed} samples a clock; the most is {MAX_SAMPLES_PER_CLOCK}"
        )
    faster, slower = max(rate.inputs, rate.outputs), min(rate.inputs, rate.outputs)
    for frames in range(needed, min(2 * needed, MAX_SAMPLES_PER_CLOCK + 1)):
        if frames % faster == 0 or (slower == 1 and faster % frames == 0):
            return frames
    return max(needed, 1)
