"""The checks on upper and lower bounds and on adjacent channels: limits that no filter could meet."""

from itertools import product

import numpy as np

from eigenhw.core.errors import InputError
from eigenhw.core.wording import frequency_text
from eigenhw.measure.limits import MaskLine
from eigenhw.measure.wanted import WantedResponse

_FAR_BELOW = 0.1  # of the wanted amplitude


def check_bounds(wanted: WantedResponse) -> None:
    _check_crossing(wanted)
    _check_reference(wanted)
    _check_passbands(wanted)
    _check_channels(wanted)


def _text(frequency: float, wanted: WantedResponse) -> str:
    return frequency_text(frequency * wanted.sample_rate, wanted.sample_rate)


def _check_crossing(wanted: WantedResponse) -> None:
    """Straight lines that cross do so at an end of the span that they share."""
    limits = wanted.limits
    ceilings = [("limits.upper", line) for line in limits.upper] + [
        ("limits.mask", line) for line in limits.mask
    ]
    if (level := limits.stopband_db) is not None:
        ceilings += [
            ("limits.stopband_db", MaskLine(b.start, b.end, -level, -level)) for b in wanted.stopbands
        ]
    for (key, ceiling), floor in product(ceilings, limits.lower):
        start, end = max(ceiling.start, floor.start), min(ceiling.end, floor.end)
        for frequency in (start, end) if start <= end else ():
            if (low := floor.level(frequency)) >= (high := ceiling.level(frequency)):
                raise InputError(
                    f"limits.lower and {key} cross: at {_text(frequency, wanted)} the response is to be "
                    f"above {low:.4g} dB and below {high:.4g} dB"
                )
    for null, floor in product(wanted.structure.nulls, limits.lower):
        if floor.start <= null <= floor.end:
            raise InputError(
                f"filter.nulls has {_text(null, wanted)}, where limits.lower bounds the response"
            )


def _check_reference(wanted: WantedResponse) -> None:
    """Levels are relative to the filter's own gain, so a bound that excludes 0 dB there cannot be met."""
    limits = wanted.limits
    if wanted.pulse or wanted.is_window:
        for key, lines, sign in (("upper", limits.upper, -1), ("lower", limits.lower, 1)):
            if lines and lines[0].start == 0 and sign * lines[0].start_db > 0:
                raise InputError(
                    f"limits.{key} is {lines[0].start_db:+g} dB at DC, but the levels are relative to DC"
                )
    if limits.upper and min(min(line.start_db, line.end_db) for line in limits.upper) >= 20:
        raise InputError("every level of limits.upper is far above the passband; write 40 dB down as -40")


def _check_passbands(wanted: WantedResponse) -> None:
    for line, band in product(wanted.limits.upper, wanted.passbands if wanted.is_designed else ()):
        ends = np.array([max(line.start, band.start), min(line.end, band.end)])
        if ends[1] - ends[0] < 1e-9:
            continue
        far = wanted.level * line.amplitude(ends) < _FAR_BELOW * band.gain * wanted.shape(ends)
        if far.any():
            frequency = float(ends[far][0])
            raise InputError(
                f"limits.upper is {line.level(frequency):.4g} dB at {_text(frequency, wanted)}, inside a "
                "passband; raise it there, or move the band's edge"
            )


def _check_channels(wanted: WantedResponse) -> None:
    for index, channel in enumerate(wanted.limits.aclr):
        key, start = f"limits.aclr[{index}]", channel.offset - channel.half_width
        if start >= 0.5 or channel.half_width >= 0.5:
            span = f"{_text(start, wanted)} to {_text(start + 2 * channel.half_width, wanted)}"
            remedy = "set" if wanted.sample_rate == 1 else "drop it, or raise"
            raise InputError(
                f"{key}: the channel from {span} lies beyond half the sample rate ({_text(0.5, wanted)}), "
                f"where the filter has no say; {remedy} filter.sample_rate"
            )
        if channel.offset < channel.bandwidth * (1 - 1e-9):
            raise InputError(
                f"{key}: an offset of {_text(channel.offset, wanted)} is less than the bandwidth of "
                f"{_text(channel.bandwidth, wanted)}, so the channels overlap; "
                "the offset is from centre to centre"
            )
        if 1 - channel.offset < channel.bandwidth * (1 - 1e-9):
            raise InputError(
                f"{key}: the channel reaches beyond half the sample rate ({_text(0.5, wanted)}) into the "
                "image of the main channel; drop it, or raise filter.sample_rate"
            )
