"""Turns a wanted response into a design problem: the goals, and the bound on each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.design import aims
from eigenhw.design.band_goals import BandGoals
from eigenhw.design.basis import Basis
from eigenhw.design.goals.goal import Bound, Goal, Norm
from eigenhw.design.goals.quotients import Interference, Leakage, Sidelobes
from eigenhw.design.goals.spectral import BandError
from eigenhw.design.goals.temporal import LinearGoal, sidelobe_rows, step_rows, waveform_rows
from eigenhw.design.problem import Problem, Terms
from eigenhw.design.structure import constraints_of
from eigenhw.measure.limits import amplitude_below
from eigenhw.measure.wanted import Band, WantedResponse

Term = tuple[Goal, Bound]

PULSE_CEILING = 2**0.5  # A pulse has no passband goal, so it may rise to this times its DC gain.
_UNWEIGHTED_CEILING = 1.02  # A transition may reach this times the gain if no passband weight bounds it.
# A band with a limit may have this many times the error of one without, so that a loose limit does not give
# it up.
_LIMITED_PASSBAND, _LIMITED_STOPBAND = 1000.0, 10.0
_TRANSITION_SHARE = 0.1  # Where limits cannot be met, a transition may rise by this times the error ratio.
_LEAST_WEIGHT = 1e-24  # A smaller weight would be lost in rounding, and counts as 0.
_LEAST_OWN_ERROR = 1e-6  # This keeps a band in which given taps are exact from outweighing all others.


@dataclass(frozen=True, eq=False)
class Formulation:
    """A wanted response as goals over a basis. The passbands keep the phase of `given` taps of gain 1."""

    wanted: WantedResponse
    basis: Basis
    given: Vector | None = None
    gains: tuple[float, float] = (1.0, 1.0)
    """The expected range of the reference gain for limits, which is the middle of the passband ripple."""
    pinned: bool = False
    """Whether the gain is pinned at a reference frequency, because the passband alone would let it sag."""
    undelayed: Vector | None = None
    """For a self-matched pulse with a stated delay: the taps at the link's other end."""

    def problem(self) -> Problem:
        """Return the design problem (see "What is optimized" in docs/design.md).

        If every goal has a limit, minimax maximizes the smallest margin, or a pulse's stopband margin.
        Otherwise the limits are hard constraints, and the objective is the remaining goals or the user's
        weighted error.
        """
        terms = [*self._band_terms(), *self._energy_terms(), *self._pulse_terms()]
        for goal, limit, shared in self.limits():
            if not (shared and self.limits_lead):
                terms.append((goal, Bound(constant=limit)))
            elif goal not in self._band_peaks.values():
                terms.append((goal, Bound(share=limit)))
        if self.wanted.criterion == "minimax" and not self.wanted.pulse:
            terms += self.transitions(self._transition_bound())
        given = None if self.wanted.is_designed else self.given
        own = self.basis.own
        return Problem(own, tuple(terms), constraints_of(self.wanted, own, given), self._reference())

    def limits(self) -> Iterator[tuple[Goal, float, bool]]:
        """Yield (goal, largest size, whether margin on it is worth maximizing) for each stated limit."""
        wanted, limits = self.wanted, self.wanted.limits
        top, is_pulse = wanted.reference_amplitude * self._lowest_gain, wanted.pulse is not None
        for band, goal in self._band_peaks.items():
            if band.gain and limits.on_passband:
                limit = aims.passband_limit(wanted)
                if self._has_reference:  # The middle of the ripple may then lie that much lower.
                    goal, limit = replace(goal, floating=True), limit / (1 + limit)
                yield goal, limit * band.gain, not is_pulse
            elif not band.gain and limits.stopband_db is not None:
                yield goal, amplitude_below(limits.stopband_db) * top, True
        for line in limits.mask:
            yield self._goals.ceiling(line), top, True
        yield from self._goals.bounds(self.gains)
        for channel in limits.aclr:
            yield Leakage(self.basis, channel, self._goals.phase_rotation), amplitude_below(channel.db), False
        if limits.error_db is not None and not wanted.bands:
            yield (
                self.deviation(0, 0.5, "peak", wanted.untruncated(self.basis.length)),
                amplitude_below(limits.error_db),
                True,
            )
        isi_limits: dict[Norm, float | None] = {"energy": limits.isi_rms_db, "peak": limits.isi_peak_db}
        for norm, level in isi_limits.items():
            if level is not None and not wanted.structure.is_nyquist:
                yield from ((goal, amplitude_below(level), False) for goal in self._interference(norm))
        if limits.sidelobe_db is not None and limits.sidelobe_from is not None:
            yield (
                Sidelobes(self.basis, limits.sidelobe_from),
                amplitude_below(limits.sidelobe_db),
                not is_pulse,
            )

    def transitions(self, bound: Bound) -> Terms:
        """Return the terms that bound the transition bands, in units of the passband's peak."""
        bound = Bound(constant=PULSE_CEILING) if self.wanted.pulse else bound
        return tuple((goal, bound) for goal in self._goals.transitions())

    def deviation(self, start: float, end: float, norm: Norm, taps: Vector) -> BandError:
        """Return the goal whose error is the difference from the response of `taps`."""
        return self._goals.deviation(start, end, norm, taps)

    @property
    def norm(self) -> Norm:
        return "peak" if self.wanted.criterion == "minimax" else "energy"

    @property
    def maximizes_margin(self) -> bool:
        """Whether the objective is the margin, so that an error ratio of at most 1 meets the limits."""
        return self.limits_lead and (bool(self.wanted.pulse) or all(shared for *_, shared in self.limits()))

    @cached_property
    def _goals(self) -> BandGoals:
        return BandGoals(self.wanted, self.basis, self.given)

    @cached_property
    def _band_peaks(self) -> dict[Band, BandError]:
        return {band: self._goals.band(band, "peak") for band in self.wanted.bands}

    @cached_property
    def _tolerances(self) -> tuple[float, float]:
        return aims.tolerances(self.wanted)

    @cached_property
    def _leaves_open(self) -> bool:
        """Whether some goal has no limit on its peak. An ACLR bounds only the power."""
        wanted = self.wanted
        is_open = (
            aims.has_open_passband(wanted) or aims.has_open_stopband(wanted) or aims.has_open_isi(wanted)
        )
        return is_open or bool(wanted.limits.aclr)

    @cached_property
    def _by_tolerances(self) -> bool:
        """Whether the limits set the weights of the bands."""
        wanted = self.wanted
        return (
            wanted.limits.stated
            and not wanted.weights.on_bands
            and (self.norm == "energy" or not self._leaves_open)
        )

    @cached_property
    def limits_lead(self) -> bool:
        """Whether the objective is the margin to the limits on the bands."""
        weights = self.wanted.weights
        is_weighted = weights.sidelobe or weights.waveform or weights.step
        is_weighted = is_weighted or any(band.weight != 1 for band in self.wanted.bands)
        return self.norm == "peak" and self._by_tolerances and not is_weighted

    @property
    def ignores_passband(self) -> bool:
        """Whether no passband has any weight in the objective."""
        return all(self._share(band) == np.inf for band in self.wanted.passbands)

    @property
    def _has_reference(self) -> bool:
        """Whether the gain is defined as the response at one frequency."""
        wanted, weights = self.wanted, self.wanted.weights
        papers = weights.reference is not None or (weights.alpha is not None and weights.beta is None)
        is_loose = self.pinned or (wanted.is_designed and self.ignores_passband)
        return papers or is_loose or bool(wanted.pulse) or wanted.is_window

    @property
    def _lowest_gain(self) -> float:
        """The lowest reference gain to expect. Least squares leaves the middle of the passband below 1."""
        sags = self.norm == "energy" or self.wanted.weights.on_bands
        return min(self.gains[0], 1 - self._tolerances[0] / 2 if sags and not self.wanted.pulse else 1.0)

    def _share(self, band: Band, is_limited: bool = False) -> float:
        """Return a band's `Bound.share`: its error at an error ratio of 1, or infinity if unweighted."""
        wanted, weights, tolerance = self.wanted, self.wanted.weights, 1.0
        weight = weights.passband if band.gain else weights.stopband
        if weights.alpha is not None:
            others = weights.alpha + weights.sidelobe + weights.waveform + weights.step
            weight = max(1 - others, 0.0) if band.gain else weights.alpha
        if band.gain and weight is None and (wanted.pulse or wanted.is_window):
            weight = 0.0
        if self._by_tolerances:
            passband, stopband = self._tolerances
            tolerance = passband * band.gain if band.gain else stopband * wanted.reference_amplitude
        elif wanted.given and self.norm == "peak" and not weights.on_bands:
            tolerance = self._own_error(band) * (_LIMITED_STOPBAND if is_limited else 1)
        elif wanted.limits.stated and not weights.on_bands:
            tolerance = band.gain or wanted.reference_amplitude
            tolerance *= 1 if not is_limited else _LIMITED_PASSBAND if band.gain else _LIMITED_STOPBAND
        weight = band.weight * (1.0 if weight is None else weight)
        return tolerance / weight ** (1 if self.norm == "peak" else 0.5) if weight > _LEAST_WEIGHT else np.inf

    def _own_error(self, band: Band) -> float:
        """Return the peak error that the given taps have in a band."""
        assert self.given is not None
        point = np.append(self.given[self.basis.positions], 1.0)
        return max(self._goals.band(band, "peak").size(point), _LEAST_OWN_ERROR)

    def _transition_bound(self) -> Bound:
        """Return the bound that keeps the transition bands below the top of the passband ripple."""
        if self.wanted.limits.on_passband and not self._by_tolerances and not self.wanted.weights.on_bands:
            return Bound(1 + aims.passband_limit(self.wanted), _TRANSITION_SHARE)
        share = max((self._share(band) / band.gain for band in self.wanted.passbands), default=0.0)
        return Bound(1.0, share) if share < np.inf else Bound(constant=_UNWEIGHTED_CEILING)

    def _band_terms(self) -> Iterator[Term]:
        # The one-band trick: a half-band's stopband is its passband's mirror image, so one of them is enough.
        for band in self.wanted.bands[:1] if self.wanted.structure.halfband else self.wanted.bands:
            if band.gain and self.limits_lead and self._has_reference and not self.wanted.structure.halfband:
                continue  # Its limit replaces it, which lets the ripple lie to one side of the reference.
            for part, is_limited in self._parts(band):
                if (share := self._share(part, is_limited)) < np.inf:
                    yield self._goals.band(part, self.norm), Bound(share=share)

    def _parts(self, band: Band) -> list[tuple[Band, bool]]:
        """Split a band into pieces, and return each with whether it has a limit."""
        if band.gain:
            return [(band, self.wanted.limits.on_passband)]
        start = aims.stopband_start(self.wanted, band)
        if self._by_tolerances or self.wanted.weights.on_bands:
            return [(replace(band, start=start), False)]
        spans = aims.open_parts(self.wanted, band)
        limited = [span for span in aims.uncovered(start, band.end, spans) if span not in spans]
        return [(replace(band, start=low, end=high), (low, high) in limited) for low, high in spans + limited]

    def _energy_terms(self) -> Iterator[Term]:
        """Yield the papers' time-domain terms: sidelobes, an unwanted waveform and the step response."""
        weights, basis = self.wanted.weights, self.basis
        # The papers' weights assume band weights near 1, but automatic band weights are 1/δ².
        unit = self._tolerances[1] if self._by_tolerances else 1.0
        if weights.sidelobe:
            if weights.sidelobe_profile:
                padded = np.pad(weights.sidelobe_profile, (0, basis.length), "edge")
                profile = padded[basis.distances.astype(int)]
            else:
                profile = (basis.distances >= (self.wanted.limits.sidelobe_from or 0)).astype(float)
            yield LinearGoal(sidelobe_rows(basis, profile)), Bound(share=unit / weights.sidelobe**0.5)
        if weights.waveform:
            rows = waveform_rows(basis, np.array(weights.waveform_samples))
            yield LinearGoal(rows), Bound(share=unit / weights.waveform**0.5)
        if weights.step:
            yield LinearGoal(step_rows(basis, weights.step_until or 0)), Bound(share=unit / weights.step**0.5)

    def _pulse_terms(self) -> Iterator[Term]:
        if self.wanted.pulse and self.norm == "peak":
            yield from self.transitions(Bound())
        if aims.has_open_isi(self.wanted):
            yield from (
                (goal, Bound(share=self._share(self.wanted.bands[1])))
                for goal in self._interference("energy")
            )

    def _interference(self, norm: Norm) -> Iterator[Interference]:
        """Yield the ISI goals. A delayed self-matched pulse must also match the undelayed one."""
        yield Interference(self.basis, self.wanted, norm)
        if self.undelayed is not None and self.wanted.pulse:
            pulse = replace(self.wanted.pulse, partner=tuple(self.undelayed))
            yield Interference(self.basis, replace(self.wanted, pulse=pulse), norm)

    def _reference(self) -> Vector | None:
        """Return the row that gives the gain: by default at DC, else at half the rate, else mid-passband."""
        if not self._has_reference:
            return None
        passbands = self.wanted.passbands
        frequency = (passbands[0].start + passbands[0].end) / 2
        if self.wanted.weights.reference is not None:
            frequency = self.wanted.weights.reference
        elif 0 in passbands[0] or 0.5 in passbands[-1]:
            frequency = 0.0 if 0 in passbands[0] else 0.5
        band = next(band for band in passbands if frequency in band)
        row = self._band_peaks[band].rows_at(np.array([frequency]), np.ones(1))[0].real
        return np.asarray(row[:-1] / band.gain)
