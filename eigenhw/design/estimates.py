"""Kaiser's rule (1974) for the length of an equiripple filter, from which every search starts."""

from itertools import pairwise
from math import ceil, log10

from eigenhw.measure.limits import deviation_of
from eigenhw.measure.wanted import WantedResponse

# The rule is: length − 1 = (depth − offset) / (slope · transition width).
KAISER_SLOPE, _KAISER_OFFSET_DB = 14.6, 13.0
_LEAST_DB = 3.0  # This stands in for depth − offset where the limits are so loose that the rule fails.
_MINIMUM_PHASE_LENGTH = 0.8  # Minimum phase needs about this share of the taps of linear phase.
_USUAL_RIPPLE_DB, _USUAL_WIDTH = 0.1, 0.1  # These are assumed for a missing ripple or transition band.
_AT_EDGE = 1e-6  # A band within this many cycles per sample of DC or half the rate has no transition there.


def kaiser_length(depth_db: float, width: float) -> float:
    """Return the taps for a transition of this width, where the bands' errors average `depth_db` down."""
    return max(depth_db - _KAISER_OFFSET_DB, _LEAST_DB) / (KAISER_SLOPE * max(width, 1e-9)) + 1


def transition_width(wanted: WantedResponse) -> float:
    """Return the width of the narrowest transition band, as Kaiser's rule sees it at the taps' own rate."""
    bands, structure = wanted.bands, wanted.structure
    widths = [high.start - low.end for low, high in pairwise(bands)]
    if bands and (structure.symmetry < 0 or (len(bands) == 1 and structure.has_delay)):
        widths += [2 * edge for edge in (bands[0].start, 0.5 - bands[-1].end) if edge > _AT_EDGE]
    width = max(min(widths, default=_USUAL_WIDTH), 1e-9) * wanted.tap_spacing
    return width / (_MINIMUM_PHASE_LENGTH if structure.minimum_phase else 1)


def depths_db(wanted: WantedResponse) -> tuple[float, float]:
    """Return how many dB below the passband the errors in the stopband and in the passband have to be."""
    limits = wanted.limits
    ripple = -20 * log10(deviation_of(limits.passband_ripple_db or _USUAL_RIPPLE_DB))
    return limits.deepest_db or ripple, max(ripple, limits.error_db or 0)


def estimated_length(wanted: WantedResponse) -> int:
    """Return about how many taps the limits need."""
    stopband, passband = depths_db(wanted)
    depth = stopband if wanted.structure.halfband else (stopband + passband) / 2
    return ceil(kaiser_length(depth, transition_width(wanted)))
