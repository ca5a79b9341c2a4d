"""The goals on a chain's spectrum, merged into one lower and one upper bound at each frequency."""

from dataclasses import replace
from math import inf

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.design.aims import passband_limit, tolerances, with_aims
from eigenhw.design.basis import Basis
from eigenhw.design.formulate import PULSE_CEILING, Formulation
from eigenhw.design.goals.goal import Goal
from eigenhw.design.goals.spectral import BandError
from eigenhw.measure.figures import decibels
from eigenhw.measure.limits import amplitude_below
from eigenhw.measure.wanted import WantedResponse

LEAST_DEPTH = 0.3  # The estimates of lengths fail for a stopband above this amplitude.
_TOUCHING = 1e-12  # A frequency within this many cycles per sample of a band's edge lies in the band.


def is_spectral(goal: Goal) -> bool:
    """Return whether a goal bounds the amplitude at each frequency, and so is part of `SpectralBounds`."""
    return isinstance(goal, BandError) and goal.norm == "peak"


class SpectralBounds:
    """The bounds on a response that passes only low frequencies, so that its last band is a stopband."""

    def __init__(self, stated: WantedResponse) -> None:
        self.stated = stated
        self.wanted = wanted = with_aims(stated)[0]
        """The response with a limit on each goal that has none, so that the search gives none away."""
        self.passband, self.stopband = wanted.passbands[-1].end, wanted.bands[-1].start
        """The highest frequency that passes, and the frequency from which none does."""
        self.deviation = tolerances(wanted)[0]
        self.is_relative_to_dc = bool(wanted.pulse or wanted.is_window)
        if passband_limit(wanted) == inf and not (self.is_relative_to_dc or wanted.limits.lower):
            ripple = decibels((1 + self.deviation) / (1 - self.deviation))  # A half-band states none.
            wanted = replace(wanted, limits=replace(wanted.limits, passband_ripple_db=ripple))
        limits = Formulation(wanted, Basis.of(2, wanted.structure.symmetry)).limits()  # Any length will do.
        self._terms = [
            (goal, size) for goal, size, _ in limits if isinstance(goal, BandError) and is_spectral(goal)
        ]
        spans = [(band.start, band.end) for band in wanted.bands] + [(g.start, g.end) for g, _ in self._terms]
        self.edges: Vector = np.unique([0.0, 0.5, *np.ravel(spans)])
        """The frequencies where a bound jumps or bends."""

    def deepest(self, start: float) -> float:
        """Return the lowest amplitude that a limit asks for from `start` on, relative to the passband."""
        start = min(max(start, self.stopband), 0.5)
        frequencies = np.append(self.edges[self.edges > start], start)
        ceiling = float(self.at(frequencies)[1].min()) / self.wanted.reference_amplitude
        leaks = [amplitude_below(each.db) for each in self.wanted.limits.aclr if each.span[1] >= start]
        return min(ceiling, *leaks, LEAST_DEPTH)

    def leakage(self, frequencies: Vector) -> Vector:
        """Return the flat amplitude that would meet each ACLR limit; infinite outside their channels."""
        amplitudes = np.full(len(frequencies), inf)
        for channel in self.wanted.limits.aclr:
            part = within(frequencies, *channel.span)
            amplitudes[part] = np.minimum(amplitudes[part], amplitude_below(channel.db))
        return amplitudes

    def transition(self, frequencies: Vector) -> Vector:
        """Return roughly the response that the chain will have, at a gain of 1."""
        across = np.clip((frequencies - self.passband) / (self.stopband - self.passband), 0, 1)
        is_root = self.wanted.pulse and self.wanted.pulse.partner
        return np.asarray(np.cos(np.pi / 2 * across) ** (1 if is_root else 2))

    def at(self, frequencies: Vector) -> tuple[Vector, Vector]:
        """Return the least and the greatest signed amplitude, for a gain of 1."""
        wanted = self.wanted
        top = float(wanted.slope(np.array(0.5))) if wanted.slope else wanted.reference_amplitude
        is_loose = wanted.pulse or not wanted.bounded or wanted.limits.lower
        top *= PULSE_CEILING if is_loose else 1 + self.deviation
        high = top / wanted.droop(np.minimum(frequencies, self.stopband))
        low = -high
        for goal, size in self._terms:
            part = within(frequencies, goal.start, goal.end)
            factor, target = np.abs(goal.factor(frequencies[part])), goal.target(frequencies[part])
            low[part] = np.maximum(low[part], (target - size) / factor)
            high[part] = np.minimum(high[part], (target + size) / factor)
        return low, high


def within(frequencies: Vector, start: float, end: float) -> Vector:
    """Return the indices of the frequencies from `start` to `end`."""
    return np.flatnonzero((frequencies >= start - _TOUCHING) & (frequencies <= end + _TOUCHING))
