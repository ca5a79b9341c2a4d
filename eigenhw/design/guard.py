"""Refuses bands that no filter could tell apart, and notes results that lie far from what was asked."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from eigenhw.core.arrays import Vector
from eigenhw.core.errors import InputError
from eigenhw.core.wording import frequency_text
from eigenhw.design import aims
from eigenhw.design.reasons import Message, Reason, joined
from eigenhw.measure.judge import measure, passband_range
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import WantedResponse

_RESOLUTION = 0.05  # Within this many cycles over the whole filter, the response cannot change by 0.2 dB.
_LEAKY_DB = -12.0  # A stopband or an ISI above this is of use to hardly anyone, so it gets a note.
_RIPPLE_DB, _SPENT_RIPPLE_DB = 3.0, 1.0  # Such ripple gets a note; less does if it was traded for a limit.
_HUMP_DB = 1.0  # A transition band that rises this far above the passband risks clipping.
_STRAYED_DB = -30.0  # An error of 3% from the given taps or the Gaussian shows in a plot.
_GAIN_ERROR = 0.02  # This fraction beyond the ripple is four times what the design itself tolerates.
_DELAY_ERROR = 0.1  # An error of fewer samples in the mean delay is normal for a short filter.
_DELAY_PARTS = 20  # An error of one part in this many is tolerated too, for long delays.
_FREQUENCY_NOISE = 1e-12  # Converting units can add this many cycles per sample to a channel's edge.


def refuse_unresolvable(wanted: WantedResponse, length: int) -> None:
    """Raise `InputError` if a band and its transitions are too narrow to resolve, as with wrong units."""
    if not wanted.is_designed:
        return
    bands, rate = wanted.bands, wanted.sample_rate
    ends = [0.0, *(band.end for band in bands)]
    starts = [
        *(band.start for band in bands[1:]),
        bands[0].end if wanted.structure.inverted and not bands[1:] else 0.5,
    ]
    for band, low, high in zip(bands, ends, starts, strict=False):
        if (high - low) * length < _RESOLUTION:
            start, end, reach, whole = (
                frequency_text(round(each * rate, 6), rate) for each in (band.start, band.end, 1 / length, 1)
            )
            raise InputError(
                f"the {'passband' if band.gain else 'stopband'} from {start} to {end} and the band edges "
                f"beside it are too close to tell apart: at a sample rate of {whole}, {length} taps resolve "
                f"about {reach}; check the edges' units, which for a plain number are filter.sample_rate's"
            )


def far_from_wanted(
    wanted: WantedResponse, taps: ArrayLike, real: ArrayLike, gain: float | None
) -> tuple[Reason, ...]:
    """Return notes on ways in which the taps hardly do their job, although they break no stated limit.

    `real` are the taps before quantization, at the same scale, and `gain` is the gain that was asked for.
    """
    values, original, wanted = wanted.whole_taps(taps), wanted.whole_taps(real), replace(wanted, others=None)
    if not values.any():
        return ()
    measured = measure(wanted, values, original)
    figures = {figure.key: figure.value for figure in measured.figures}
    return (
        *_on_gain(wanted, values, original, measured.gain, gain),
        *_on_bands(wanted, figures, len(values)),
        *_on_phase(wanted, figures, len(values)),
        *_on_channels(wanted),
    )


def _on_gain(
    wanted: WantedResponse, taps: Vector, real: Vector, found: float, asked: float | None
) -> Iterator[Reason]:
    response = Response(taps)
    low, high = (found, found) if wanted.pulse else passband_range(wanted, response)
    if asked and not low * (1 - _GAIN_ERROR) <= asked <= high * (1 + _GAIN_ERROR):
        yield Message.WRONG_GAIN(found=found, asked=asked)
    inverted = float(taps @ real) <= 0
    if wanted.is_designed and not wanted.structure.minimum_phase:
        middles = np.array([(band.start + band.end) / 2 for band in wanted.passbands])
        inverted |= bool(np.any((response.at(middles) * wanted.phase_rotation(middles, len(taps))).real <= 0))
    if inverted:
        yield Message.WRONG_SIGN()


def _on_bands(wanted: WantedResponse, figures: dict[str, float], length: int) -> Iterator[Reason]:
    limits = wanted.limits
    remedy = Message.CHECK_EDGES() if wanted.given else Message.USE_MORE_TAPS()
    stopband, ripple = figures.get("stopband_db", -np.inf), figures.get("passband_ripple_db", 0)
    if stopband > _LEAKY_DB and aims.has_open_stopband(wanted) and not limits.aclr:
        yield joined(Message.WEAK_STOPBAND(length=length, level=stopband), remedy)
    if aims.has_open_passband(wanted) and not limits.lower:
        if wanted.is_designed and limits.stated and ripple > _SPENT_RIPPLE_DB:
            yield Message.TRADED_RIPPLE(ripple=ripple)
        elif ripple > _RIPPLE_DB:
            yield joined(Message.LARGE_RIPPLE(ripple=ripple, length=length), remedy)
    if (isi := figures.get("isi_rms_db", -np.inf)) > _LEAKY_DB and not limits.on_isi and wanted.is_designed:
        yield Message.LARGE_ISI(level=isi)
    hump = figures.get("transition_db", 0) - ripple / 2
    if hump > _HUMP_DB and wanted.bounded and wanted.is_designed and not limits.upper:
        yield Message.HUMP(level=figures["transition_db"])
    if (strayed := figures["deviation_db"]) > _STRAYED_DB and not wanted.is_designed:
        yield Message.FAR_FROM_GIVEN(level=strayed)


def _on_phase(wanted: WantedResponse, figures: dict[str, float], length: int) -> Iterator[Reason]:
    delay = (length - 1) / 2 + wanted.structure.offset(length)
    if wanted.structure.has_delay and abs(figures["group_delay"] - delay) > max(
        _DELAY_ERROR, delay / _DELAY_PARTS
    ):
        yield Message.WRONG_DELAY(found=figures["group_delay"], asked=delay)
    if (
        not wanted.bands
        and (error := figures.get("error_db", -np.inf)) > _STRAYED_DB
        and not wanted.limits.error_db
    ):
        yield Message.SHORT_GAUSSIAN(length=length, level=error)


def _on_channels(wanted: WantedResponse) -> Iterator[Reason]:
    for index, channel in enumerate(wanted.limits.aclr):
        if channel.offset + channel.half_width > 0.5 + _FREQUENCY_NOISE:
            half = frequency_text(wanted.sample_rate / 2, wanted.sample_rate)
            yield Message.CHANNEL_ALIASED(index=index, half=half)
