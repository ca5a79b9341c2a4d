"""The wanted response: all that the designer and the judge know of a filter. Frequency is in cycles/sample.

A spec is lowered to one (`Spec.wanted`), and a stage of a chain has one that is built in code.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil
from typing import Literal, Protocol

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.measure.limits import MaskLine, WantedLimits
from eigenhw.measure.pulse import Partner, partner_taps

Function = Callable[[Vector], Vector]
"""Of frequency."""
Criterion = Literal["least_squares", "minimax"]

LOWEST_FREQUENCY = 1e-9  # a differentiator's relative error has no value at DC itself


class TapFormula(Protocol):
    def __call__(self, length: int, *, offset: float = 0.0) -> Vector:
        """The taps of a textbook pulse that peaks `offset` samples after their middle."""


@dataclass(frozen=True)
class Band:
    """A range of frequencies with the amplitude wanted there; 0 for a stopband."""

    start: float
    end: float
    gain: float
    weight: float = 1.0
    """Of the band's error in the objective. Limits take no notice of it."""

    def __contains__(self, frequency: float) -> bool:
        return self.start - 1e-12 <= frequency <= self.end + 1e-12


@dataclass(frozen=True)
class Pulse:
    """What makes a filter a pulse shaper. Its levels are relative to DC."""

    samples_per_symbol: int
    rolloff: float
    partner: Partner = None
    """What the pulse passes through before it is sampled; None if the filter is the whole pulse."""


@dataclass(frozen=True)
class Structure:
    """What holds exactly. Given taps bring their own symmetry and zeros."""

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
    """Frequencies, each with how many derivatives of the amplitude are zero there."""
    exact_sums: int = 0
    """The taps of each of so many polyphase branches add up exactly to its share of the DC gain."""
    delay: float | None = None
    """Of the passband, in samples from the first tap."""
    delay_offset: float | None = None
    """The same from the middle of the taps, whatever their number."""
    minimum_phase: bool = False

    def offset(self, length: int) -> float:
        """By how many samples the passband is to be delayed beyond the middle of that many taps."""
        return (self.delay_offset or 0.0) if self.delay is None else self.delay - (length - 1) / 2

    @property
    def has_delay(self) -> bool:
        return self.delay is not None or self.delay_offset is not None

    @property
    def keeps_symmetry(self) -> bool:
        return not (self.has_delay or self.minimum_phase)

    @property
    def is_nyquist(self) -> bool:
        """Whether the zero taps lie around a centre tap, which leaves no ISI. A half-band filter is one."""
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
class WantedResponse:
    """In a passband, the amplitude is to be the band's gain times `shape`."""

    bands: tuple[Band, ...]
    """In rising order; none for given taps that come without any."""
    limits: WantedLimits = field(default_factory=WantedLimits)
    structure: Structure = Structure()
    criterion: Criterion = "minimax"
    weights: Weighting = Weighting()
    slope: Function | None = None
    """The passband's own shape if it is not flat, such as a differentiator's 2πf."""
    droop: Function = np.ones_like
    """The amplitude of the rest of the signal path, which the passband makes up for."""
    bounded: bool = True
    """Whether the response between the bands stays below the passband. If not, it does not matter."""
    is_window: bool = False
    """A lowpass with a stopband alone: a prolate or a Dolph-Chebyshev window."""
    pulse: Pulse | None = None
    given: tuple[float, ...] | None = None
    """Taps that are kept, and not designed."""
    formula: TapFormula | None = None
    """Gives such taps for any length."""
    unity_gain: float = 1.0
    """The gain that leaves a signal's level as it is: L when interpolating by L."""
    sample_rate: float = 1.0
    name: str = "FIR"
    """This and the sample rate serve only to word messages."""

    def shape(self, frequencies: Vector) -> Vector:
        return np.asarray((self.slope(frequencies) if self.slope else 1.0) / self.droop(frequencies))

    def phase_rotation(self, frequencies: Vector, length: int) -> Vector:
        """What brings a `Response` of the wanted phase onto the positive real axis."""
        structure = self.structure
        quarter = 1 if structure.symmetry > 0 else 1j if structure.inverted else -1j
        if offset := structure.offset(length):
            return np.asarray(quarter * np.exp(2j * np.pi * offset * frequencies))
        return np.full(len(frequencies), quarter)

    turn = phase_rotation

    def partner_of(self, taps: Vector) -> Vector:
        """The taps at the other end of a pulse shaper's link."""
        pulse, offset = self.pulse, self.structure.offset(len(taps)) if self.structure.has_delay else None
        assert pulse
        return partner_taps(taps, pulse.partner, pulse.samples_per_symbol, pulse.rolloff, offset)

    def untruncated(self, length: int) -> Vector:
        """A Gaussian's taps around the same middle, for as long as doubles can tell them from 0."""
        assert self.formula
        longer, offset = length, self.structure.offset(length)
        while max((taps := self.formula(longer, offset=offset))[[0, -1]]) > 1e-16 * taps.max():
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
        """All that bounds the response from above: the mask, the upper bound and the stopband's limit."""
        lines, level = (*self.limits.mask, *self.limits.upper), self.limits.stopband_db
        if level is None:
            return lines
        return (*lines, *(MaskLine(band.start, band.end, -level, -level) for band in self.stopbands))

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The transition bands: all from DC to half the sample rate that no band covers."""
        starts, ends = [0.0, *(band.end for band in self.bands)], [*(band.start for band in self.bands), 0.5]
        return [
            (start, end)
            for start, end in zip(starts, ends, strict=True)
            if end - start > 2 * LOWEST_FREQUENCY
        ]

    @property
    def reference_amplitude(self) -> float:
        """The wanted amplitude that other levels are measured from: the highest, before the droop."""
        return max(
            (
                band.gain * (float(self.slope(np.array(band.end))) if self.slope else 1)
                for band in self.passbands
            ),
            default=1.0,
        )

    level = reference_amplitude

    @property
    def is_designed(self) -> bool:
        return self.given is None and self.formula is None

    @property
    def keeps_response(self) -> bool:
        """Whether the integer taps are measured against the response of the real taps."""
        return self.formula is not None or not self.bands

    @property
    def has_shortest(self) -> bool:
        """Whether a length can be found from the limits. A mere impulse meets those on ISI and sidelobes."""
        return not self.given and (self.limits.on_spectrum or (bool(self.formula) and self.limits.on_isi))

    def length_fault(self, length: int) -> str | None:
        """Why no such filter has that many taps, or None if one does."""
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
        """Those worth trying. A Nyquist filter whose end taps are zero is a shorter one."""
        spacing = self.structure.zero_spacing if self.structure.is_nyquist else None
        return [
            length
            for length in range(1, longest + 1)
            if (not spacing or (length // 2) % spacing) and not self.length_fault(length)
        ]
