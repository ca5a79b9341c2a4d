"""Builds the frequency-domain goals of a wanted response: bands, masks, bounds and transition bands."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.design.aims import stopband_start, uncovered
from eigenhw.design.basis import Basis
from eigenhw.design.goals.goal import Norm
from eigenhw.design.goals.spectral import BandError
from eigenhw.measure.limits import MaskLine
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import Band, WantedResponse

_PHASE_WEIGHT = 0.25  # Phase error counts this little against magnitude error if no delay is stated.
_OVERSHOOT = 10 ** (0.3 / 20)  # A sloping passband cannot flatten at its edge, so it may rise by this.
_SLIGHT = 10 ** (1 / 20)  # A slope that gains less than this up to half the sample rate may simply go on.
_FAR_ABOVE = 2.0  # A ceiling that only keeps the response finite lies at this times the passband gain.
_LEAST_LEEWAY = 0.01  # This keeps `Goal.leeway`, a divisor, above zero for a bound at exactly 0 dB.
_GIVEN_PEAK = 0.99  # Given taps may reach this share of their peak, so flat ones keep the usual ceiling.
_LEAST_GAP = 1e-6  # Bounds that touch are kept this fraction apart, since their distance is a divisor.


@dataclass(frozen=True, eq=False)
class BandGoals:
    """A factory for frequency-domain goals. `given` holds taps of gain 1 whose phase the passbands keep."""

    wanted: WantedResponse
    basis: Basis
    given: Vector | None = None

    def phase_rotation(self, frequencies: Vector) -> Vector:
        """Return the factors that cancel the wanted phase. Given taps may be antisymmetric undeclared."""
        if self.basis.symmetry < 0 < self.wanted.structure.symmetry:
            return np.full(len(frequencies), -1j)
        return self.wanted.phase_rotation(frequencies, self.basis.length)

    def passband(self, band: Band, norm: Norm) -> BandError:
        return BandError(
            self.basis,
            band.start,
            band.end,
            norm,
            lambda f: self._align(f) / self.wanted.shape(f),
            lambda f: np.full(len(f), band.gain),
            1.0 if self.wanted.structure.has_delay else _PHASE_WEIGHT,
        )

    def stopband(self, band: Band, norm: Norm) -> BandError:
        return BandError(self.basis, band.start, band.end, norm, self.phase_rotation)

    def band(self, band: Band, norm: Norm) -> BandError:
        return self.passband(band, norm) if band.gain else self.stopband(band, norm)

    def ceiling(self, line: MaskLine) -> BandError:
        """Return the goal whose error is the magnitude divided by the line's amplitude."""
        highest = 10 ** (max(line.start_db, line.end_db) / 20)
        leeway = min(max(abs(1 / highest - 1), _LEAST_LEEWAY), 1.0)
        return BandError(
            self.basis,
            line.start,
            line.end,
            "peak",
            lambda f: self.phase_rotation(f) / line.amplitude(f),
            leeway=leeway,
        )

    def bounds(self, gains: tuple[float, float]) -> Iterator[tuple[BandError, float, bool]]:
        """Yield (goal, largest size, whether in a stopband) for each piece of the upper and lower bounds.

        The sizes are valid for any passband gain between the two `gains`.
        """
        wanted, limits = self.wanted, self.wanted.limits
        low, high = (gain * wanted.reference_amplitude for gain in gains)
        edges = {edge for line in limits.upper + limits.lower for edge in (line.start, line.end)}
        edges |= {edge for band in wanted.stopbands for edge in (band.start, band.end)}
        spans = list(pairwise(sorted(edges)))
        spans += [(line.start, line.end) for line in limits.upper + limits.lower if line.start == line.end]
        for span in spans:
            upper, lower = (
                _strictest(lines, span, sign) for lines, sign in ((limits.upper, 1), (limits.lower, -1))
            )
            if lower:
                yield self._between(lower, upper, low, high), 1.0, False
            elif upper:
                yield (
                    self.ceiling(upper),
                    low,
                    any(span[0] in band and span[1] in band for band in wanted.stopbands),
                )

    def transitions(self) -> Iterator[BandError]:
        """Yield a goal for each transition band without an upper bound, in units of the passband's peak."""
        wanted, top = self.wanted, self.wanted.reference_amplitude
        if not wanted.bounded or wanted.is_window or wanted.structure.halfband:
            return
        if wanted.slope:
            highest = float(wanted.slope(np.array(0.5)))
            top = highest if highest < top * _SLIGHT else top * _OVERSHOOT
        elif wanted.structure.has_delay and not wanted.stopbands:
            top *= _FAR_ABOVE  # Off the middle of the taps, a delay buys much accuracy with a slight rise.
        if not wanted.is_designed:  # Given taps that rise above their passband may go on doing so.
            own = self._given_response.highest(0, 0.5, lambda f, h: np.abs(h) * wanted.droop(f))
            top = max(top, _GIVEN_PEAK * own)
        gaps = [(0.0, stopband_start(wanted, wanted.bands[1]))] if wanted.pulse else wanted.gaps
        for gap in gaps:
            for span in uncovered(*gap, [(line.start, line.end) for line in wanted.limits.upper]):
                yield BandError(
                    self.basis, *span, "peak", lambda f: self.phase_rotation(f) * wanted.droop(f) / top
                )

    def deviation(self, start: float, end: float, norm: Norm, taps: Vector) -> BandError:
        """Return the goal whose error is the difference from the response of `taps`."""
        other = Response(taps)
        return BandError(
            self.basis, start, end, norm, self.phase_rotation, lambda f: self.phase_rotation(f) * other.at(f)
        )

    def _align(self, frequencies: Vector) -> Vector:
        """Return the factors that cancel the phase of the given taps, or else the wanted phase."""
        rotation = self.phase_rotation(frequencies)
        if self.given is None:
            return rotation
        phase = np.exp(-1j * np.angle(rotation * self._given_response.at(frequencies)))
        return np.asarray(rotation * (np.where(phase.real < 0, -1, 1) if self.basis.symmetry else phase))

    @cached_property
    def _given_response(self) -> Response:
        assert self.given is not None
        return Response(self.given)

    def _between(self, lower: MaskLine, upper: MaskLine | None, low: float, high: float) -> BandError:
        """Return the goal whose error is 0 midway between two bounds, and ±1 on them."""
        floor = 10 ** (max(lower.start_db, lower.end_db) / 20)
        far = _FAR_ABOVE * max(floor, 1.0)
        ceiling = upper.amplitude if upper else lambda f: np.full(len(f), far)

        def half(frequencies: Vector) -> Vector:
            top = low * ceiling(frequencies)
            return np.asarray(np.maximum(top - high * lower.amplitude(frequencies), _LEAST_GAP * top) / 2)

        return BandError(
            self.basis,
            lower.start,
            lower.end,
            "peak",
            lambda f: self._align(f) / half(f),
            lambda f: low * ceiling(f) / half(f) - 1,
            leeway=1.0 if upper else max(min(abs(1 - floor), floor) / far, _LEAST_LEEWAY),
        )


def _strictest(lines: tuple[MaskLine, ...], span: tuple[float, float], sign: int) -> MaskLine | None:
    """Return the strictest line over this span, if any. `sign` is 1 for upper bounds and −1 for lower."""
    parts = [line for line in lines if line.start <= span[0] and span[1] <= line.end]
    found = [MaskLine(*span, line.level(span[0]), line.level(span[1])) for line in parts]
    return min(found, key=lambda line: sign * line.start_db, default=None)
