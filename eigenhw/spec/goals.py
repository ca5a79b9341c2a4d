"""The `[limits]` and `[weights]` tables: what counts as a good filter."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_ITEMS, MAX_TAPS
from eigenhw.spec.filter import Values
from eigenhw.spec.table import Count, Frequency, Level, Ratio, Real, SignedLevel, SpecTable

Weight = Annotated[Real, Field(ge=0, le=1e12)]
Corners = Annotated[tuple[tuple[Frequency, SignedLevel], ...], Field(min_length=2, max_length=MAX_ITEMS)]


class MaskSegment(SpecTable):
    """A ceiling on the response over a range of frequencies."""

    start: Frequency = Field(alias="from")
    """Lower edge."""
    end: Frequency = Field(alias="to")
    """Upper edge."""
    db: Level | tuple[Level, Level]
    """Level below the passband gain; a pair slopes from the first to the second, straight in dB."""


class AclrLimit(SpecTable):
    """A limit on the power that leaks into another channel, for a white input."""

    offset: Frequency
    """The centre of that channel."""
    bandwidth: Frequency = Field(gt=0)
    """Of each channel; with a rolloff, the symbol rate of the measurement filter."""
    db: Ratio
    """How far the power in that channel lies below the power in the channel at 0."""
    rolloff: Real = Field(default=0.0, ge=0, le=1)
    """Of a root-raised-cosine measurement filter. Without it the filter is rectangular."""


class Limits(SpecTable):
    """What the integer taps have to meet."""

    passband_ripple_db: Ratio | None = None
    """Peak to peak."""
    stopband_db: Level | None = None
    """Highest stopband level below the passband gain (below DC for pulse shapers)."""
    mask: tuple[MaskSegment, ...] | None = Field(default=None, min_length=1, max_length=MAX_ITEMS)
    """A stepped or sloped ceiling on the response."""
    upper: Corners | None = None
    """[[frequency, dB], ...]: a bound above the response; signed, and straight in dB between the points."""
    lower: Corners | None = None
    """The same below the response."""
    aclr: tuple[AclrLimit, ...] | None = Field(default=None, min_length=1, max_length=MAX_ITEMS)
    """Adjacent channel leakage ratios."""
    error_db: Level | None = None
    """Largest complex error below the gain: of a passband with a stated delay, or of a Gaussian."""
    isi_rms_db: Level | None = None
    """Summed power of the whole pulse at the other symbols, below that at its own."""
    isi_peak_db: Level | None = None
    """Largest sample of the whole pulse at another symbol, below that at its own."""
    sidelobe_db: Level | None = None
    """How far below the largest tap the sidelobe taps lie."""
    sidelobe_from: Real | None = Field(default=None, gt=0, le=MAX_TAPS)
    """Taps at least this many samples from the centre are sidelobes."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.sidelobe_db is not None and self.sidelobe_from is None:
            raise InputError("limits.sidelobe_db needs limits.sidelobe_from: where the sidelobes begin")
        if self.passband_ripple_db is not None and not 1e-12 <= self.passband_ripple_db <= 40:
            raise InputError(
                f"limits.passband_ripple_db = {self.passband_ripple_db:g} is not from 1e-12 to 40"
            )
        return self

    @property
    def stated(self) -> bool:
        return any(value is not None for key, value in self if key != "sidelobe_from")


class Weights(SpecTable):
    """The parameters of the eigenfilter papers, for those who want to set them."""

    passband: Weight | None = None
    """Weight of every passband."""
    stopband: Weight | None = None
    """Weight of every stopband."""
    alpha: Real | None = Field(default=None, ge=0, le=1)
    """The stopband's weight, with the passband taking what all other weights leave of 1."""
    reference: Frequency | None = None
    """Measure the passband error from the response at this frequency (Vaidyanathan and Nguyen)."""
    beta: Real | None = Field(default=None, ge=1e-9, le=1e9)
    """Zhang and Chen's parameter: 1 is total least squares. The default, 1e6, is plain least squares."""
    sidelobe: Weight = 0.0
    """Weight of the time-sidelobe energy (Crawford)."""
    sidelobe_profile: tuple[Weight, ...] | None = Field(default=None, min_length=1, max_length=MAX_TAPS)
    """Relative weight of each tap, from the centre outward; by default 1 from limits.sidelobe_from on."""
    waveform: Weight = 0.0
    """Weight of the energy that an unwanted waveform leaves at the output."""
    waveform_samples: Values | None = None
    """That waveform."""
    step: Weight = 0.0
    """Weight of the energy in the early step response."""
    step_until: Count | None = Field(default=None, ge=0, le=MAX_TAPS)
    """The last sample of the step response that counts."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.alpha is not None and (self.passband is not None or self.stopband is not None):
            raise InputError("weights.alpha sets the passband and stopband weights; give it or them")
        if self.alpha is not None and self.alpha + self.sidelobe + self.waveform + self.step > 1 + 1e-12:
            raise InputError("weights.alpha, sidelobe, waveform and step add up to more than 1")
        if self.reference is not None and self.beta is not None:
            raise InputError("weights.reference and weights.beta belong to different methods; give one")
        if self.sidelobe_profile and not self.sidelobe:
            raise InputError("weights.sidelobe_profile does nothing without weights.sidelobe")
        if bool(self.waveform) != any(self.waveform_samples or ()):
            raise InputError("weights.waveform and weights.waveform_samples go together, and neither is zero")
        if bool(self.step) != (self.step_until is not None):
            raise InputError("weights.step and weights.step_until go together")
        return self
