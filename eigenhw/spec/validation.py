"""The checks that span several keys or tables. Each fault names the keys and a way to mend them."""

from collections.abc import Iterator
from itertools import chain, pairwise, product

import numpy as np

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_TAPS
from eigenhw.core.wording import frequency_text
from eigenhw.measure.limits import MaskLine
from eigenhw.measure.wanted import WantedResponse
from eigenhw.spec.arithmetic import FormatSpec, StreamSpec
from eigenhw.spec.filter import FilterSpec
from eigenhw.spec.goals import Limits, Weights
from eigenhw.spec.lowering import lower, normalized
from eigenhw.spec.table import ROUND_OFF, TYPED_ERROR

_FAR_BELOW = 0.1  # A bound 20 dB below the wanted amplitude is a mistake, and not a shaping of the passband.
_FAR_ABOVE_DB = 20  # Upper bounds that all lie this high are attenuations with the wrong sign.
_UNMEASURED = 0.05  # The share of the passband that may lie below a measurement, which seldom starts at DC.


def check_agreement(
    spec: FilterSpec, limits: Limits, weights: Weights, formats: FormatSpec, stream: StreamSpec
) -> None:
    """Raise on the first contradiction between the tables. Later checks rely on the earlier ones."""
    wanted = lower(spec, limits, weights, stream)
    last_phase = spec.model_copy(update=spec.phase_overrides()[-1]) if spec.phases else spec
    for fault in chain(
        _length_faults(spec, wanted, lower(last_phase, limits, weights, stream)),
        _search_faults(spec, wanted, formats),
        _phase_faults(wanted),
        _crossing_faults(wanted),
        _reference_faults(wanted),
        _ceiling_faults(wanted),
        _channel_faults(wanted),
        _limit_faults(spec, wanted),
        _weight_faults(spec, weights, wanted),
        _structure_faults(spec, stream, wanted),
    ):
        raise InputError(fault)


def _length_faults(spec: FilterSpec, first: WantedResponse, last: WantedResponse) -> Iterator[str]:
    """Check the length for the first and last of any `phases`. An automatic one may be odd or even."""
    if spec.phases and any(0.5 in band for band in first.passbands):
        yield (
            "filter.phases: real taps cannot delay by a fraction of a sample at half the sample rate; "
            "end the passband below it"
        )
    for wanted, where in ((first, ""), (last, "in the last of the phases, ")):
        if spec.length != "auto" and (fault := wanted.length_fault(spec.length)):
            yield f"filter.length = {spec.length}: {where}{fault}"
        if spec.length == "auto" and all(faults := [wanted.length_fault(MAX_TAPS - n) for n in (0, 1)]):
            yield f"filter.delay: {where}{faults[0]}"


def _search_faults(spec: FilterSpec, wanted: WantedResponse, formats: FormatSpec) -> Iterator[str]:
    """Check that an automatic length or coefficient format has a limit to be found from."""
    limits = wanted.limits
    if spec.length == "auto" and not spec.taps:
        example = "stopband_db" if wanted.stopbands else "passband_ripple_db" if wanted.bands else "error_db"
        if not limits.stated:
            yield f"give filter.length, or a limit from which to find it, such as limits.{example}"
        if not wanted.has_shortest:
            yield "even the shortest filter meets these limits; give filter.length or limits.stopband_db"
    if formats.coefficient == "auto" and not limits.stated and not spec.codes:
        yield 'format.coefficient = "auto" needs a limit from which to find the bits'


def _phase_faults(wanted: WantedResponse) -> Iterator[str]:
    """Check the keys that need a stated delay, and those that need symmetric taps."""
    structure, is_gaussian = wanted.structure, wanted.formula and not wanted.bands
    if wanted.limits.error_db is not None and not is_gaussian and (wanted.pulse or not structure.has_delay):
        yield "limits.error_db is for a passband with a stated delay, or for a Gaussian"
    about_centre = {
        "filter.flatness": structure.flatness,
        "limits.sidelobe_from": wanted.limits.sidelobe_from,
        "weights.sidelobe": wanted.weights.sidelobe,
    }
    for key, given in about_centre.items():
        if given and not structure.keeps_symmetry:
            yield f"{key} needs symmetric taps, so it goes with neither a delay nor minimum phase"


def _limit_faults(spec: FilterSpec, wanted: WantedResponse) -> Iterator[str]:
    """Check that the filter has the band or the pulse that each limit applies to."""
    limits, bands = wanted.limits, wanted.bands
    if limits.on_isi and not wanted.pulse:
        yield "an ISI limit needs a pulse shaper: a filter with samples_per_symbol and rolloff"
    if limits.stopband_db is not None and all(band.gain for band in bands):
        remedy = (
            "bound a Gaussian by limits.upper" if spec.bt else "give filter.stopband, or a band of gain 0"
        )
        yield f"limits.stopband_db needs a stopband; {remedy}"
    if limits.passband_ripple_db is not None and (not bands or wanted.is_window):
        yield "limits.passband_ripple_db needs a passband; give filter.passband"
    for index, line in enumerate(limits.mask):
        key, start, end = f"limits.mask[{index}]", line.start + ROUND_OFF, line.end - ROUND_OFF
        if any(band.gain and start < band.end and band.start < end for band in bands):
            yield f"{key} reaches into a passband; write limits.passband_ripple_db or limits.upper"
    touching = any(low.end == high.start and low.gain != high.gain for low, high in pairwise(bands))
    if touching and (limits.stated or spec.criterion == "minimax"):
        yield "two of filter.bands touch at different gains; leave a transition band between"


def _weight_faults(spec: FilterSpec, weights: Weights, wanted: WantedResponse) -> Iterator[str]:
    """Check that each weight has something to act on."""
    limits, bands = wanted.limits, wanted.bands
    if not wanted.is_designed:
        for key in weights.model_dump(exclude_defaults=True):
            if key not in ("passband", "stopband") or spec.rolloff or not bands:
                yield f'weights.{key} steers a design, but the taps of kind = "{wanted.name}" are given'
    if weights.sidelobe and not weights.sidelobe_profile and limits.sidelobe_from is None:
        yield "weights.sidelobe needs weights.sidelobe_profile or limits.sidelobe_from"
    if weights.reference is not None:
        reference = normalized(spec, weights.reference, "weights.reference")
        if not any(band.gain and reference in band for band in bands):
            yield f"weights.reference = {weights.reference:g} lies in no passband"


def _measured_faults(first: float, last: float, wanted: WantedResponse) -> Iterator[str]:
    """Check that a response measured from `first` to `last` covers the passband."""
    rate = wanted.sample_rate
    start, end = wanted.passbands[0].start * rate, wanted.passbands[-1].end * rate
    if first > start + (end - start) * _UNMEASURED or last < end * (1 - TYPED_ERROR):
        first_, last_, start_, end_ = (frequency_text(each, rate) for each in (first, last, start, end))
        yield (
            f"filter.compensate is measured from {first_} to {last_}, but the passband runs from {start_} to "
            f"{end_}; its frequencies are in the units of filter.sample_rate"
        )


def _structure_faults(spec: FilterSpec, stream: StreamSpec, wanted: WantedResponse) -> Iterator[str]:
    """Check the nulls, the flatness, the compensation and the exact DC gain against the bands."""
    passbands, bands = wanted.passbands, wanted.bands
    for null in spec.nulls or ():
        frequency = normalized(spec, null, "filter.nulls")
        if any(frequency in band for band in passbands):
            yield f"filter.nulls has {null:g}, which lies in a passband"
    for flat in spec.flatness or ():
        normalized(spec, flat.at, "filter.flatness.at")
    if other := spec.compensate:
        first_null = 1 / (other.delay if other.kind == "cic" else stream.decimate)
        if not passbands or spec.rolloff:
            yield "filter.compensate needs filter.passband or filter.bands"
        if other.response:
            yield from _measured_faults(other.response[0][0], other.response[-1][0], wanted)
        elif passbands[-1].end >= first_null:
            yield f"filter.compensate: the {other.kind} response is zero inside the passband"
    if spec.codes and (spec.exact_dc or spec.gain == "unit_energy"):
        key = "exact_dc" if spec.exact_dc else "gain"
        yield f"filter.{key} would change the taps, but whole numbers are kept as given; write reals"
    if spec.exact_dc is True and spec.gain in ("full_scale", "unit_energy"):
        yield f'filter.exact_dc = true needs gain = "unity": "{spec.gain}" names no DC gain'
    if spec.exact_dc and bands and not any(0 in band for band in bands) and wanted.structure.symmetry > 0:
        yield "filter.exact_dc needs a band that starts at 0"
    if spec.exact_dc == "per_branch" and stream.interpolate == stream.decimate == 1:
        yield 'filter.exact_dc = "per_branch" needs stream.interpolate or stream.decimate'


def _text(frequency: float, wanted: WantedResponse) -> str:
    """Format a frequency in cycles per sample in the units of the spec."""
    return frequency_text(frequency * wanted.sample_rate, wanted.sample_rate)


def _crossing_faults(wanted: WantedResponse) -> Iterator[str]:
    """Check that no lower bound reaches an upper one. Straight lines need checking only at their ends."""
    limits = wanted.limits
    ceilings = [(f"limits.{key}", line) for key in ("upper", "mask") for line in getattr(limits, key)]
    if (down := limits.stopband_db) is not None:
        ceilings += [("limits.stopband_db", MaskLine(b.start, b.end, -down, -down)) for b in wanted.stopbands]
    for (key, ceiling), floor in product(ceilings, limits.lower):
        start, end = max(ceiling.start, floor.start), min(ceiling.end, floor.end)
        for frequency in (start, end) if start <= end else ():
            if (low := floor.level(frequency)) >= (high := ceiling.level(frequency)):
                yield (
                    f"limits.lower and {key} cross: at {_text(frequency, wanted)} the response is to be "
                    f"above {low:.4g} dB and below {high:.4g} dB"
                )
    for null, floor in product(wanted.structure.nulls, limits.lower):
        if floor.start <= null <= floor.end:
            yield f"filter.nulls has {_text(null, wanted)}, where limits.lower bounds the response"


def _reference_faults(wanted: WantedResponse) -> Iterator[str]:
    """Check that the bounds allow 0 dB, since levels are relative to the filter's own gain."""
    limits = wanted.limits
    if wanted.pulse or wanted.is_window:
        for key, lines, sign in (("upper", limits.upper, -1), ("lower", limits.lower, 1)):
            if lines and lines[0].start == 0 and sign * lines[0].start_db > 0:
                yield f"limits.{key} is {lines[0].start_db:+g} dB at DC, but the levels are relative to DC"
    if limits.upper and min(min(line.start_db, line.end_db) for line in limits.upper) >= _FAR_ABOVE_DB:
        yield "every level of limits.upper is far above the passband; write 40 dB down as -40"


def _ceiling_faults(wanted: WantedResponse) -> Iterator[str]:
    """Check that the upper bound does not lie far below the wanted response in a passband."""
    for line, band in product(wanted.limits.upper, wanted.passbands if wanted.is_designed else ()):
        ends = np.array([max(line.start, band.start), min(line.end, band.end)])
        if ends[1] - ends[0] < TYPED_ERROR:
            continue
        far = wanted.reference_amplitude * line.amplitude(ends) < _FAR_BELOW * band.gain * wanted.shape(ends)
        if far.any():
            frequency = float(ends[far][0])
            yield (
                f"limits.upper is {line.level(frequency):.4g} dB at {_text(frequency, wanted)}, inside a "
                "passband; raise it there, or move the band's edge"
            )


def _channel_faults(wanted: WantedResponse) -> Iterator[str]:
    """Check that each adjacent channel lies between the main channel and its image."""
    for index, channel in enumerate(wanted.limits.aclr):
        key, start = f"limits.aclr[{index}]", channel.offset - channel.half_width
        if start >= 0.5 or channel.half_width >= 0.5:
            span = f"{_text(start, wanted)} to {_text(start + 2 * channel.half_width, wanted)}"
            remedy = "set" if wanted.sample_rate == 1 else "drop it, or raise"
            yield (
                f"{key}: the channel from {span} lies beyond half the sample rate ({_text(0.5, wanted)}), "
                f"where the filter has no say; {remedy} filter.sample_rate"
            )
        if channel.offset < channel.bandwidth * (1 - TYPED_ERROR):
            yield (
                f"{key}: an offset of {_text(channel.offset, wanted)} is less than the bandwidth of "
                f"{_text(channel.bandwidth, wanted)}, so the channels overlap; "
                "the offset is from centre to centre"
            )
        if 1 - channel.offset < channel.bandwidth * (1 - TYPED_ERROR):
            yield (
                f"{key}: the channel reaches beyond half the sample rate ({_text(0.5, wanted)}) into the "
                "image of the main channel; drop it, or raise filter.sample_rate"
            )
