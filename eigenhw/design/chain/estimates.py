"""Closed forms for the length of each stage of a plan. They rank the plans that are worth designing."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import acosh, ceil, cos, log, log10, pi, sin, sqrt

import numpy as np

from eigenhw.design.chain.bounds import LEAST_DEPTH, SpectralBounds
from eigenhw.design.chain.plan import Plan, PlannedStage
from eigenhw.design.estimates import KAISER_SLOPE, kaiser_length
from eigenhw.spec.chain import MAX_CIC_ORDER

_MOST_DROOP = 4.0  # A CIC may droop by this factor, since its compensator amplifies the noise by as much.
_ACROSS = np.array([0.0, 0.3, 0.5, 0.7, 0.85])  # Aliases are checked at these shares of the transition band.
_LOOSE_RIPPLE = 0.3  # This stands in for the deviation of a passband that may droop.
# These fit the depth in Kaiser's rule to root-Nyquist designs.
_STOPBAND_SHARE, _ISI_SHARE, _LEAST_PULSE_DB = 0.75, 0.55, 23
# This much is rounded down, since the other stages help a little.
_FORGIVEN_ORDER, _FORGIVEN_PAIRS = 0.1, 0.15
_COMPENSATOR_TAPS, _COMPENSATOR_BANDS = 5.0, 1.5  # This length and band count are assumed if no rate changes.
# With a passband beyond this share of the low rate, the droop is too much to make up for.
_CLOSE_BANDS = 0.25
_ITERATIONS = 3  # The half-band's formula has its result on both sides, and settles in a few iterations.


class LengthEstimator:
    """Estimates the stages for one wanted response."""

    def __init__(self, bounds: SpectralBounds) -> None:
        self._bounds, self._deepest = bounds, cache(bounds.deepest)
        offsets = bounds.passband + _ACROSS * (bounds.stopband - bounds.passband)
        self._transition = list(zip(offsets.tolist(), bounds.transition(offsets).tolist(), strict=True))
        self._narrowest = min(high.start - low.end for low, high in pairwise(bounds.wanted.bands))

    def sized(self, stage: PlannedStage) -> PlannedStage | None:
        """Return the stage with its estimated length, or None if no such stage can do its part."""
        length = self._sharp(stage) if stage.is_sharp else self._outer(stage)
        if length is None or stage.is_pinned:
            return None if length is None else stage
        if stage.kind == "cic":
            return replace(stage, length=int(length))
        if spacing := stage.zero_spacing:
            half = max(round((length - 1) / 2), spacing - 1)
            return replace(stage, length=2 * (half - (half % spacing == 0)) + 1)
        odd = stage.band_count % 2  # An even length has a zero at half the rate, where an alias may lie.
        return replace(stage, length=max(2 * round((length - odd) / 2) + odd, 2 + odd))

    def completed(self, plan: Plan) -> Plan:
        """Lengthen a compensator that is not the sharp stage, since it also has a passband to shape."""
        index, bounds = plan.compensator_index, self._bounds
        if index is None or (stage := plan[index]).is_sharp:
            return plan
        edges = bounds.passband + (bounds.passband + bounds.stopband) / 2
        width = 1 / max(stage.band_count, _COMPENSATOR_BANDS) - edges * stage.spacing
        length = _kaiser(bounds.deviation, self._depth(stage), width)
        return plan.with_stage(index, stage.stepped(max(ceil((length - stage.length) / 2), 1)))

    def decibels_per_step(self, stage: PlannedStage) -> float:
        """Return by about how much a step of `PlannedStage.stepped` lowers the stage's errors."""
        if stage.is_sharp:
            taps = 2 * stage.zero_spacing / (stage.zero_spacing - 1) if stage.zero_spacing else 2
            return KAISER_SLOPE * self._narrowest * stage.spacing * taps
        return -20 * log10(self._depth(stage)) / (stage.order or (stage.nonzero_taps + 1) / 2)

    def _depth(self, stage: PlannedStage) -> float:
        """Return the amplitude that the limits allow in an outer stage's aliases."""
        return self._deepest(1 / (max(stage.band_count, 2) * stage.spacing) - self._bounds.stopband)

    def _sharp(self, stage: PlannedStage) -> float | None:
        bounds, wanted = self._bounds, self._bounds.wanted
        passband, stopband = bounds.passband * stage.spacing, bounds.stopband * stage.spacing
        depth, width = self._deepest(0), self._narrowest * stage.spacing
        if stopband > 0.5 or stage.kind == "cic":
            return None
        if count := stage.zero_spacing:
            edge = max(passband, 1 / count - stopband) * count
            return _nyquist(count, edge, depth if wanted.pulse else min(depth, bounds.deviation * 2 / count))
        if wanted.pulse:
            depth_db = -20 * log10(depth)
            isi_db = wanted.limits.isi_rms_db or wanted.limits.isi_peak_db or depth_db
            return kaiser_length(
                max(_STOPBAND_SHARE * depth_db + _ISI_SHARE * isi_db, _LEAST_PULSE_DB), width
            )
        return _kaiser(_LOOSE_RIPPLE if wanted.is_window else bounds.deviation, depth, width)

    def _outer(self, stage: PlannedStage) -> float | None:
        """Return the most taps that any part of the transition band needs, given its weaker aliases."""
        count, depth, spacing = stage.band_count, self._depth(stage), stage.spacing
        if count == 1:
            return _COMPENSATOR_TAPS
        if (self._bounds.passband + self._bounds.stopband) * spacing * count >= 1 - 1e-9:
            return None
        parts = [
            (offset * spacing, min(depth / height, LEAST_DEPTH))
            for offset, height in self._transition
            if offset * spacing * count < 0.499  # At half the low rate a band meets its alias.
        ]
        if stage.kind == "cic":
            order = ceil(
                max(-log(most) / log(_boxcar_ratio(count, edge)) for edge, most in parts) - _FORGIVEN_ORDER
            )
            edge = parts[0][0]
            droop = (count * sin(pi * edge) / sin(pi * edge * count)) ** order if edge else 1.0
            is_of_use = order <= MAX_CIC_ORDER and droop <= _MOST_DROOP
            return max(order, 1) * (count - 1) + 1 if is_of_use or stage.is_pinned else None
        if stage.zero_spacing:
            return max(_nyquist(count, edge * count, most) or 0 for edge, most in parts)
        return max(_chebyshev(count, edge, most) for edge, most in parts)


def _kaiser(deviation: float, depth: float, width: float) -> float:
    return kaiser_length(-10 * log10(deviation * depth), width)


def _boxcar_ratio(count: int, edge: float) -> float:
    """Return a boxcar's response at `edge`, divided by that at the nearest alias of it."""
    return sin(pi * (1 / count - edge)) / sin(pi * max(edge, 1e-9))


def _chebyshev(count: int, edge: float, depth: float) -> float:
    """Return the length of a stage that may droop: a Chebyshev polynomial of a boxcar, or Dolph's window."""
    boxcars = (count - 1) / acosh(_boxcar_ratio(count, edge))
    window = 1 / acosh(cos(pi * edge) / max(cos(pi * (1 / count - edge)), 1e-9))
    length = max(acosh(1 / depth) * min(boxcars, window) + 1, count)
    return max(length, _kaiser(_LOOSE_RIPPLE, depth, 1 / count - 2 * edge) * (edge * count > _CLOSE_BANDS))


def _nyquist(count: int, edge: float, depth: float) -> float | None:
    """Return the length of a Nyquist filter whose passband ends at `edge` times the low rate.

    The formula is the error of the best polynomial approximation to the sign function, which a half-band is.
    """
    if edge >= 0.5 - 1e-9:
        return None
    gap, pairs = cos(pi * max(edge, 1e-6)), 1.0
    for _ in range(_ITERATIONS):
        scale = (1 + gap) / 2 / sqrt(pi * gap * (pairs - 1) + (1 + gap) ** 2)
        pairs = max(log(depth / scale) / log((1 - gap) / (1 + gap)), 1.0)
    return 2 * count * (ceil(pairs - _FORGIVEN_PAIRS) if count == 2 else pairs) - 1
