"""The `[limits]` and `[weights]` tables: what counts as a good filter."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_ITEMS, MAX_TAPS
from eigenhw.spec.filter import Values
from eigenhw.spec.table import ROUND_OFF, Count, Frequency, Level, Ratio, Real, SignedLevel, SpecTable

_LEAST_RIPPLE, _MOST_RIPPLE = 1e-12, 40  # In dB. Doubles cannot resolve less, and more is no passband.

Weight = Annotated[Real, Field(ge=0, le=1e12)]
Corners = Annotated[tuple[tuple[Frequency, SignedLevel], ...], Field(min_length=2, max_length=MAX_ITEMS)]


class MaskSegment(SpecTable):
    """A ceiling on the response over a range of frequencies."""

    start: Frequency = Field(alias="from")
    """The lower edge."""
    end: Frequency = Field(alias="to")
    """The upper edge."""
    db: Level | tuple[Level, Level]
    """The level below the passband gain. A pair slopes from the first to the second, straight in dB."""


class AclrLimit(SpecTable):
    """A limit on the power that leaks into another channel, for a white input."""

    offset: Frequency
    """The centre frequency of the adjacent channel."""
    bandwidth: Frequency = Field(gt=0)
    """The width of each channel. With a rolloff, it is the symbol rate of the measurement filter."""
    db: Ratio
    """How far the power in the adjacent channel lies below that in the channel at 0, in dB."""
    rolloff: Real = Field(default=0.0, ge=0, le=1)
    """The rolloff of a root-raised-cosine measurement filter. Without it the filter is rectangular."""


class Limits(SpecTable):
    """The limits that the integer taps must meet."""

    passband_ripple_db: Ratio | None = None
    """The largest peak-to-peak ripple in the passband."""
    stopband_db: Level | None = None
    """The least attenuation of the stopband, below the passband gain (below DC for pulse shapers)."""
    mask: tuple[MaskSegment, ...] | None = Field(default=None, min_length=1, max_length=MAX_ITEMS)
    """A stepped or sloped ceiling on the response."""
    upper: Corners | None = None
    """An upper bound on the response: [[frequency, dB], ...], signed, with straight lines between."""
    lower: Corners | None = None
    """A lower bound on the response, written like `upper`."""
    aclr: tuple[AclrLimit, ...] | None = Field(default=None, min_length=1, max_length=MAX_ITEMS)
    """The limits on the adjacent channel leakage ratio."""
    error_db: Level | None = None
    """How far below the gain the complex error stays, in a passband with a stated delay or in a Gaussian."""
    isi_rms_db: Level | None = None
    """How far the summed power of the intersymbol interference lies below the pulse's centre."""
    isi_peak_db: Level | None = None
    """How far the largest sample of intersymbol interference lies below the pulse's centre."""
    sidelobe_db: Level | None = None
    """How far below the largest tap the sidelobe taps lie."""
    sidelobe_from: Real | None = Field(default=None, gt=0, le=MAX_TAPS)
    """Taps at least this many samples from the centre are sidelobes."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.sidelobe_db is not None and self.sidelobe_from is None:
            raise InputError("limits.sidelobe_db needs limits.sidelobe_from: where the sidelobes begin")
        if (ripple := self.passband_ripple_db) is not None and not _LEAST_RIPPLE <= ripple <= _MOST_RIPPLE:
            span = f"{_LEAST_RIPPLE:g} to {_MOST_RIPPLE:g}"
            raise InputError(f"limits.passband_ripple_db = {ripple:g} is not from {span}")
        return self

    @property
    def stated(self) -> bool:
        return any(value is not None for key, value in self if key != "sidelobe_from")


class Weights(SpecTable):
    """The parameters of the eigenfilter papers, for those who want to set them."""

    passband: Weight | None = None
    """The weight of every passband."""
    stopband: Weight | None = None
    """The weight of every stopband."""
    alpha: Real | None = Field(default=None, ge=0, le=1)
    """The weight of the stopband. The passband gets 1 minus all other weights."""
    reference: Frequency | None = None
    """The frequency whose response the passband error is measured from (Vaidyanathan and Nguyen)."""
    beta: Real | None = Field(default=None, ge=1e-9, le=1e9)
    """Zhang and Chen's parameter: 1 is total least squares. The default, 1e6, is plain least squares."""
    sidelobe: Weight = 0.0
    """The weight of the time-sidelobe energy (Crawford)."""
    sidelobe_profile: tuple[Weight, ...] | None = Field(default=None, min_length=1, max_length=MAX_TAPS)
    """The relative weight of each tap, from the centre outward. By default 1 from limits.sidelobe_from on."""
    waveform: Weight = 0.0
    """The weight of the energy that an unwanted waveform leaves at the output."""
    waveform_samples: Values | None = None
    """The samples of the unwanted waveform."""
    step: Weight = 0.0
    """The weight of the energy in the early step response."""
    step_until: Count | None = Field(default=None, ge=0, le=MAX_TAPS)
    """The last sample of the step response that counts."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.alpha is not None and (self.passband is not None or self.stopband is not None):
            raise InputError("weights.alpha sets the passband and stopband weights; give it or them")
        if self.alpha is not None and self.alpha + self.sidelobe + self.waveform + self.step > 1 + ROUND_OFF:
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
