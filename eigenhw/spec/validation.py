"""The checks that span several keys or tables. Each failure names the keys and a way out."""

from itertools import pairwise, product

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

_FAR_BELOW = 0.1  # of the wanted amplitude


def check_agreement(
    spec: FilterSpec, limits: Limits, weights: Weights, formats: FormatSpec, stream: StreamSpec
) -> None:
    wanted = lower(spec, limits, weights, stream)
    if spec.phases and any(0.5 in band for band in wanted.passbands):
        raise InputError(
            "filter.phases: real taps cannot delay by a fraction of a sample at half the sample rate; "
            "end the passband below it"
        )
    _check_length(spec, wanted)
    if spec.phases:
        last = lower(spec.model_copy(update=spec.phase_overrides()[-1]), limits, weights, stream)
        _check_length(spec, last, "in the last of the phases, ")
    _check_searches(spec, wanted, formats)
    _check_phase(wanted)
    check_bounds(wanted)
    _check_limits(spec, wanted)
    _check_weights(spec, weights, wanted)
    _check_structure(spec, stream, wanted)


def _check_length(spec: FilterSpec, wanted: WantedResponse, where: str = "") -> None:
    """A length that is left open is refused only if neither an odd nor an even one could do."""
    if spec.length != "auto" and (fault := wanted.length_fault(spec.length)):
        raise InputError(f"filter.length = {spec.length}: {where}{fault}")
    if spec.length == "auto" and all(faults := [wanted.length_fault(MAX_TAPS - less) for less in (0, 1)]):
        raise InputError(f"filter.delay: {where}{faults[0]}")


def _check_searches(spec: FilterSpec, wanted: WantedResponse, formats: FormatSpec) -> None:
    limits = wanted.limits
    if spec.length == "auto" and not spec.taps:
        example = "stopband_db" if wanted.stopbands else "passband_ripple_db" if wanted.bands else "error_db"
        if not limits.stated:
            raise InputError(
                f"give filter.length, or a limit from which to find it, such as limits.{example}"
            )
        if not wanted.has_shortest:
            raise InputError(
                "even the shortest filter meets these limits; give filter.length or limits.stopband_db"
            )
    if formats.coefficient == "auto" and not limits.stated and not spec.codes:
        raise InputError('format.coefficient = "auto" needs a limit from which to find the bits')


def _check_phase(wanted: WantedResponse) -> None:
    structure, is_gaussian = wanted.structure, wanted.formula and not wanted.bands
    if wanted.limits.error_db is not None and not is_gaussian and (wanted.pulse or not structure.has_delay):
        raise InputError("limits.error_db is for a passband with a stated delay, or for a Gaussian")
    about_centre = {
        "filter.flatness": structure.flatness,
        "limits.sidelobe_from": wanted.limits.sidelobe_from,
        "weights.sidelobe": wanted.weights.sidelobe,
    }
    for key, given in about_centre.items():
        if given and not structure.keeps_symmetry:
            raise InputError(f"{key} needs symmetric taps, so it goes with neither a delay nor minimum phase")


def _check_limits(spec: FilterSpec, wanted: WantedResponse) -> None:
    limits, bands = wanted.limits, wanted.bands
    if limits.on_isi and not wanted.pulse:
        raise InputError("an ISI limit needs a pulse shaper: a filter with samples_per_symbol and rolloff")
    if limits.stopband_db is not None and all(band.gain for band in bands):
        remedy = (
            "bound a Gaussian by limits.upper" if spec.bt else "give filter.stopband, or a band of gain 0"
        )
        raise InputError(f"limits.stopband_db needs a stopband; {remedy}")
    if limits.passband_ripple_db is not None and (not bands or wanted.is_window):
        raise InputError("limits.passband_ripple_db needs a passband; give filter.passband")
    for index, line in enumerate(limits.mask):
        key, start, end = f"limits.mask[{index}]", line.start, line.end
        if start > end:
            rate = wanted.sample_rate
            raise InputError(f"{key} runs backward: from = {start * rate:g} is above to = {end * rate:g}")
        if any(band.gain and start < band.end - 1e-12 and band.start + 1e-12 < end for band in bands):
            raise InputError(
                f"{key} reaches into a passband; write limits.passband_ripple_db or limits.upper"
            )
    if limits.stated or spec.criterion == "minimax":
        for low, high in pairwise(bands):
            if low.end == high.start and low.gain != high.gain:
                raise InputError(
                    "two of filter.bands touch at different gains; leave a transition band between"
                )


def _check_weights(spec: FilterSpec, weights: Weights, wanted: WantedResponse) -> None:
    limits, bands = wanted.limits, wanted.bands
    if not wanted.is_designed:
        for key in weights.model_dump(exclude_defaults=True):
            if key not in ("passband", "stopband") or spec.rolloff or not bands:
                raise InputError(
                    f'weights.{key} steers a design, but the taps of kind = "{wanted.name}" are given'
                )
    if weights.sidelobe and not weights.sidelobe_profile and limits.sidelobe_from is None:
        raise InputError("weights.sidelobe needs weights.sidelobe_profile or limits.sidelobe_from")
    if weights.reference is not None:
        reference = normalized(spec, weights.reference, "weights.reference")
        if not any(band.gain and reference in band for band in bands):
            raise InputError(f"weights.reference = {weights.reference:g} lies in no passband")


def _check_measured(first: float, last: float, wanted: WantedResponse) -> None:
    """Measurements seldom begin at DC, so the first level may stand for the passband's lowest twentieth."""
    rate = wanted.sample_rate
    start, end = wanted.passbands[0].start * rate, wanted.passbands[-1].end * rate
    if first > start + (end - start) / 20 or last < end * (1 - 1e-9):
        first_, last_, start_, end_ = (frequency_text(each, rate) for each in (first, last, start, end))
        raise InputError(
            f"filter.compensate is measured from {first_} to {last_}, but the passband runs from {start_} to "
            f"{end_}; its frequencies are in the units of filter.sample_rate"
        )


def _check_structure(spec: FilterSpec, stream: StreamSpec, wanted: WantedResponse) -> None:
    passbands, bands = wanted.passbands, wanted.bands
    for null in spec.nulls or ():
        frequency = normalized(spec, null, "filter.nulls")
        if any(frequency in band for band in passbands):
            raise InputError(f"filter.nulls has {null:g}, which lies in a passband")
    for flat in spec.flatness or ():
        normalized(spec, flat.at, "filter.flatness.at")
    if other := spec.compensate:
        first_null = 1 / (other.delay if other.kind == "cic" else stream.decimate)
        if not passbands or spec.rolloff:
            raise InputError("filter.compensate needs filter.passband or filter.bands")
        if other.response:
            _check_measured(other.response[0][0], other.response[-1][0], wanted)
        elif passbands[-1].end >= first_null:
            raise InputError(f"filter.compensate: the {other.kind} response is zero inside the passband")
    if spec.codes and (spec.exact_dc or spec.gain == "unit_energy"):
        key = "exact_dc" if spec.exact_dc else "gain"
        raise InputError(
            f"filter.{key} would change the taps, but whole numbers are kept as given; write reals"
        )
    if spec.exact_dc is True and spec.gain in ("full_scale", "unit_energy"):
        raise InputError(f'filter.exact_dc = true needs gain = "unity": "{spec.gain}" names no DC gain')
    if spec.exact_dc and bands and not any(0 in band for band in bands) and wanted.structure.symmetry > 0:
        raise InputError("filter.exact_dc needs a band that starts at 0")
    if spec.exact_dc == "per_branch" and stream.interpolate == stream.decimate == 1:
        raise InputError('filter.exact_dc = "per_branch" needs stream.interpolate or stream.decimate')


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
