"""The wanted response: all that design and measurement know of a filter. Frequency is in cycles/sample.

A spec is lowered to one by `Spec.wanted`, and the chain designer builds one for a stage.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from eigenhw.core.arrays import Vector
from eigenhw.measure.limits import MaskLine, WantedLimits
from eigenhw.measure.pulse import Partner, partner_taps, whole_pulse

Function = Callable[[Vector], Vector]
"""A function from frequencies to amplitudes."""
Criterion = Literal["least_squares", "minimax"]

LOWEST_FREQUENCY = 1e-9  # Bands start here where DC itself has no relative error, as in a differentiator.
_EDGE_TOLERANCE = 1e-12  # Band edges carry the rounding error of a division by the sample rate.
_NEGLIGIBLE = 1e-16  # A tap this far below the largest is lost in the precision of doubles.


class TapFormula(Protocol):
    def __call__(self, length: int, *, offset: float = 0.0) -> Vector:
        """Return the taps of a textbook pulse that peaks `offset` samples after their middle."""


@dataclass(frozen=True)
class Band:
    """A range of frequencies with its wanted amplitude, which is 0 for a stopband."""

    start: float
    end: float
    gain: float
    weight: float = 1.0
    """The weight of the band's error in the objective. It does not affect the limits."""

    def __contains__(self, frequency: float) -> bool:
        return self.start - _EDGE_TOLERANCE <= frequency <= self.end + _EDGE_TOLERANCE


@dataclass(frozen=True)
class Pulse:
    """The parameters of a pulse shaper, whose levels are relative to its gain at DC."""

    samples_per_symbol: int
    rolloff: float
    partner: Partner = None
    """The filter that the pulse passes through before it is sampled, or None if there is none."""


@dataclass(frozen=True)
class Structure:
    """The properties that the taps have exactly. Given taps keep their own symmetry and zeros."""

    symmetry: int = 1
    """1 for symmetric taps, −1 for antisymmetric ones, unless a delay or minimum phase rules out both."""
    inverted: bool = False
    """Whether antisymmetric taps have the response −j·A, as a Hilbert transformer's do, and not j·A."""
    zero_spacing: int | None = None
    """The taps at multiples of this distance from the centre are zero."""
    halfband: bool = False
    """Whether the centre tap is half the gain, so that the stopband mirrors the passband."""
    nulls: tuple[float, ...] = ()
    flatness: tuple[tuple[float, int], ...] = ()
    """Pairs of a frequency and the number of derivatives of the amplitude that are zero there."""
    exact_sums: int = 0
    """The number of polyphase branches whose taps each add up exactly to their share of the DC gain."""
    delay: float | None = None
    """The delay of the passband in samples, counted from the first tap."""
    delay_offset: float | None = None
    """The delay of the passband in samples, counted from the middle of the taps."""
    minimum_phase: bool = False

    def offset(self, length: int) -> float:
        """Return the passband's wanted delay in samples, counted from the middle of `length` taps."""
        return (self.delay_offset or 0.0) if self.delay is None else self.delay - (length - 1) / 2

    @property
    def has_delay(self) -> bool:
        return self.delay is not None or self.delay_offset is not None

    @property
    def keeps_symmetry(self) -> bool:
        return not (self.has_delay or self.minimum_phase)

    @property
    def is_nyquist(self) -> bool:
        """Whether the zero taps lie around a centre tap and so leave no ISI, as in a half-band filter."""
        return self.zero_spacing is not None and self.symmetry > 0


@dataclass(frozen=True)
class Weighting:
    """The parameters of the eigenfilter papers, as in `[weights]`."""

    passband: float | None = None
    stopband: float | None = None
    alpha: float | None = None
    reference: float | None = None
    beta: float | None = None
    sidelobe: float = 0.0
    sidelobe_profile: tuple[float, ...] | None = None
    waveform: float = 0.0
    waveform_samples: tuple[float, ...] | None = None
    step: float = 0.0
    step_until: int | None = None

    @property
    def on_bands(self) -> bool:
        return (self.alpha, self.passband, self.stopband) != (None, None, None)


@dataclass(frozen=True, eq=False)
class OtherStages:
    """The rest of a chain, as seen from one stage: the chain is their filter times H(z^spacing)."""

    taps: Vector
    """The taps of their equivalent filter, which are symmetric."""
    spacing: int

    def combined(self, taps: Vector) -> Vector:
        """Return the chain's equivalent filter, if the stage has these taps."""
        spaced = np.zeros((len(taps) - 1) * self.spacing + 1)
        spaced[:: self.spacing] = taps
        return whole_pulse(spaced, self.taps)


@dataclass(frozen=True, eq=False)
class WantedResponse:
    """The bands, limits and structure of a filter. A passband's wanted amplitude is `gain` × `shape`."""

    bands: tuple[Band, ...]
    """The bands in rising order. Given taps may come without any."""
    limits: WantedLimits = field(default_factory=WantedLimits)
    structure: Structure = Structure()
    criterion: Criterion = "minimax"
    weights: Weighting = Weighting()
    slope: Function | None = None
    """The passband's own shape if it is not flat, such as a differentiator's 2πf."""
    droop: Function = np.ones_like
    """The amplitude of the rest of the signal path, which the passband makes up for."""
    bounded: bool = True
    """Whether the response between the bands must stay below the passband."""
    is_window: bool = False
    """Whether this is a lowpass with only a stopband: a prolate or a Dolph-Chebyshev window."""
    pulse: Pulse | None = None
    given: tuple[float, ...] | None = None
    """Taps that the user has given, which are kept rather than designed."""
    formula: TapFormula | None = None
    """A formula that gives the taps for any length, so that they need no design."""
    unity_gain: float = 1.0
    """The gain that leaves a signal's level as it is: L when interpolating by L."""
    sample_rate: float = 1.0
    name: str = "FIR"
    """The kind of filter in words. Like the sample rate, it is only used in messages."""
    others: OtherStages | None = None
    """If the taps are one stage of a chain, the rest of it. All else here describes the whole chain."""

    @property
    def tap_spacing(self) -> int:
        """The distance between the taps in samples of the whole filter."""
        return self.others.spacing if self.others else 1

    def whole_length(self, length: int) -> int:
        """Return the length of the whole filter, where the taps have this length."""
        return len(self.others.taps) + (length - 1) * self.others.spacing if self.others else length

    def whole_taps(self, taps: ArrayLike) -> Vector:
        """Return the whole filter that these taps give with any other stages."""
        values = np.asarray(taps, float)
        return self.others.combined(values) if self.others else values

    def shape(self, frequencies: Vector) -> Vector:
        """Return the wanted amplitude of a passband with a gain of 1, corrected for the droop."""
        return np.asarray((self.slope(frequencies) if self.slope else 1.0) / self.droop(frequencies))

    def phase_rotation(self, frequencies: Vector, length: int) -> Vector:
        """Return the factors that rotate a `Response` with the wanted phase onto the positive real axis."""
        structure = self.structure
        quarter = 1 if structure.symmetry > 0 else 1j if structure.inverted else -1j
        if offset := structure.offset(length):
            return np.asarray(quarter * np.exp(2j * np.pi * offset * frequencies))
        return np.full(len(frequencies), quarter)

    def partner_of(self, taps: Vector) -> Vector:
        """Return the taps of the filter at the other end of a pulse shaper's link."""
        pulse, offset = self.pulse, self.structure.offset(len(taps)) if self.structure.has_delay else None
        assert pulse
        return partner_taps(taps, pulse.partner, pulse.samples_per_symbol, pulse.rolloff, offset)

    def untruncated(self, length: int) -> Vector:
        """Return a Gaussian's taps, extended on both sides until they are negligible in doubles."""
        assert self.formula
        longer, offset = length, self.structure.offset(length)
        while max((taps := self.formula(longer, offset=offset))[[0, -1]]) > _NEGLIGIBLE * taps.max():
            longer += 2 * longer
        return taps

    @property
    def passbands(self) -> tuple[Band, ...]:
        return tuple(band for band in self.bands if band.gain)

    @property
    def stopbands(self) -> tuple[Band, ...]:
        return tuple(band for band in self.bands if not band.gain)

    @property
    def ceilings(self) -> tuple[MaskLine, ...]:
        """All upper bounds on the response: the mask, the `upper` limit and the stopband limit."""
        lines, level = (*self.limits.mask, *self.limits.upper), self.limits.stopband_db
        if level is None:
            return lines
        return (*lines, *(MaskLine(band.start, band.end, -level, -level) for band in self.stopbands))

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The transition bands, which are the ranges from 0 to 0.5 that no band covers."""
        starts, ends = [0.0, *(band.end for band in self.bands)], [*(band.start for band in self.bands), 0.5]
        return [
            (start, end)
            for start, end in zip(starts, ends, strict=True)
            if end - start > 2 * LOWEST_FREQUENCY
        ]

    @property
    def reference_amplitude(self) -> float:
        """The amplitude that levels are relative to: the highest wanted one, without droop correction."""
        return max(
            (
                band.gain * (float(self.slope(np.array(band.end))) if self.slope else 1)
                for band in self.passbands
            ),
            default=1.0,
        )

    @property
    def is_designed(self) -> bool:
        return self.given is None and self.formula is None

    @property
    def keeps_response(self) -> bool:
        """Whether the integer taps are measured against the response of the real taps."""
        return self.formula is not None or not self.bands

    @property
    def has_shortest(self) -> bool:
        """Whether the limits determine a shortest length. A single tap meets those on ISI and sidelobes."""
        return not self.given and (self.limits.on_spectrum or (bool(self.formula) and self.limits.on_isi))

    def length_fault(self, length: int) -> str | None:
        """Return the reason why this filter cannot have `length` taps, or None if it can."""
        structure, even, others = self.structure, length % 2 == 0, f"use {length - 1} or {length + 1}"
        antisymmetric, centred = structure.symmetry < 0, structure.is_nyquist
        if self.given:
            return None
        if length < (shortest := 3 if centred else 2 if antisymmetric or self.pulse else 1):
            return f"a {self.name} filter has at least {shortest} taps"
        if centred and even:
            return f"a {self.name} filter has a centre tap, so an odd length; {others}"
        delay = (length - 1) / 2 + structure.offset(length)
        if not 0 <= delay <= length - 1:
            least = 2 * abs(structure.offset(length)) if structure.delay is None else delay
            return (
                f"a delay of {delay:g} samples lies outside the filter, whose taps span 0 to {length - 1}; "
                f"use at least {ceil(least) + 1} taps"
            )
        passes_nyquist = not structure.minimum_phase and any(0.5 in band for band in self.passbands)
        if passes_nyquist and (delay + antisymmetric / 2) % 1:
            where = f"at half the sample rate, where this {self.name} filter has to pass"
            if structure.has_delay:
                return f"real taps cannot delay by {delay:g} samples {where}; end the passband below it"
            sort = "an antisymmetric filter of odd" if antisymmetric else "a symmetric filter of even"
            return f"{sort} length is zero {where}; {others}"
        partner = self.pulse and self.pulse.partner
        if isinstance(partner, tuple) and (length + len(partner)) % 2 and not structure.has_delay:
            return f"with a partner of {len(partner)} taps the pulse would peak between two samples; {others}"
        return None

    def lengths(self, longest: int) -> list[int]:
        """Return the lengths worth trying, without those at which a Nyquist filter ends in zero taps."""
        spacing = (self.structure.zero_spacing or 0) // self.tap_spacing * self.structure.is_nyquist
        return [
            length
            for length in range(1, longest + 1)
            if not spacing or (length % 2 and length // 2 % spacing)
            if not self.length_fault(self.whole_length(length))
        ]
