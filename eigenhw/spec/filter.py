"""The `[filter]` table: which response is wanted."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_ITEMS, MAX_RATE_CHANGE, MAX_SETS, MAX_TAPS
from eigenhw.core.wording import either
from eigenhw.spec.table import MAX_REAL, Count, Frequency, Real, SignedLevel, SpecTable

Kind = Literal[
    "lowpass",
    "highpass",
    "bandpass",
    "bandstop",
    "multiband",
    "halfband",
    "nyquist",
    "root_nyquist",
    "root_raised_cosine",
    "hilbert",
    "differentiator",
    "fractional_delay",
    "gaussian",
    "custom",
]
Edges = Frequency | tuple[Frequency, Frequency]
Values = Annotated[tuple[Real, ...], Field(min_length=1, max_length=MAX_TAPS)]
Codes = Annotated[tuple[Count, ...], Field(min_length=1, max_length=MAX_TAPS)]

_EDGES, _PULSE = {"passband", "stopband"}, {"samples_per_symbol", "rolloff"}
_DELAY = {"delay", "delay_offset", "phases"}
_SHAPING = _DELAY | {"nulls", "flatness", "compensate"}
# Each kind's required keys and optional keys. A key that is listed nowhere applies to every kind.
_KEYS: dict[Kind, tuple[set[str], set[str]]] = {
    "lowpass": ({"stopband"}, _SHAPING | {"passband"}),
    "highpass": (_EDGES, _SHAPING),
    "bandpass": (_EDGES, _SHAPING),
    "bandstop": (_EDGES, _SHAPING),
    "multiband": ({"bands"}, _SHAPING),
    "halfband": (set(), _EDGES | {"nulls", "flatness"}),
    "nyquist": (_PULSE, {"nulls", "flatness"}),
    "root_nyquist": (_PULSE, _DELAY | {"partner", "nulls", "flatness"}),
    "root_raised_cosine": (_PULSE, _DELAY | {"partner"}),
    "hilbert": ({"passband"}, _SHAPING | {"stopband"}),
    "differentiator": ({"passband"}, _DELAY | {"stopband", "nulls", "compensate"}),
    "fractional_delay": ({"passband"}, _DELAY | {"nulls", "compensate"}),
    "gaussian": ({"samples_per_symbol", "bt"}, _DELAY),
    "custom": ({"taps"}, _EDGES | _PULSE | {"bands", "partner", "nulls", "compensate"}),
}
_MINIMUM_PHASE = ("lowpass", "highpass", "bandpass", "bandstop", "multiband")
_KIND_KEYS = sorted({key for needed, optional in _KEYS.values() for key in needed | optional})


class BandSpec(SpecTable):
    """One band of a multiband filter."""

    start: Frequency = Field(alias="from")
    """The lower edge."""
    end: Frequency = Field(alias="to")
    """The upper edge."""
    gain: Real = Field(ge=0, le=1e6)
    """The wanted amplitude. A gain of 0 makes the band a stopband."""
    weight: Real = Field(default=1.0, ge=1e-9, le=1e9)
    """The factor on the error (minimax) or the squared error (least squares)."""


class Flatness(SpecTable):
    """A frequency where the response has no slope, no curvature and so on."""

    at: Frequency
    """The frequency."""
    degree: Count = Field(ge=1, le=MAX_TAPS)
    """Derivatives 1 to `degree` of the amplitude are zero there."""


class Compensation(SpecTable):
    """A droop elsewhere in the signal path, which the passband compensates."""

    kind: Literal["cic", "sinc", "measured"]
    """A CIC filter whose slow side runs at `filter.sample_rate`, the hold of a DAC, or a measurement."""
    stages: Count | None = Field(default=None, ge=1, le=16)
    """The number of integrator and comb pairs in the CIC."""
    rate: Count | None = Field(default=None, ge=2, le=2**20)
    """The rate change of the CIC."""
    delay: Count = Field(default=1, ge=1, le=8)
    """The differential delay of the CIC."""
    response: tuple[tuple[Frequency, SignedLevel], ...] | None = Field(default=None, min_length=2)
    """The measured points as [[frequency, dB], ...], in rising order. `file` reads them from two columns."""

    @model_validator(mode="after")
    def _keys_suit_kind(self) -> Self:
        if self.kind == "cic" and (self.stages is None or self.rate is None):
            raise InputError('a CIC needs stages and rate, as in {kind = "cic", stages = 4, rate = 16}')
        if self.kind != "cic" and (self.stages or self.rate or self.delay != 1):
            raise InputError(f'stages, rate and delay describe a CIC; "{self.kind}" takes none of them')
        if (self.kind == "measured") != (self.response is not None):
            raise InputError('a measured response is written {file = "response.csv"}, with no other key')
        if any(low[0] >= high[0] for low, high in pairwise(self.response or ())):
            raise InputError("the frequencies of a measured response have to rise")
        return self


class FilterSpec(SpecTable):
    """The wanted response."""

    kind: Kind
    """The family of filter."""
    length: Annotated[Count, Field(ge=1, le=MAX_TAPS)] | Literal["auto"] = "auto"
    """The number of taps. "auto" finds the shortest filter whose integer taps meet the limits."""
    sample_rate: Frequency = Field(default=1.0, gt=1e-9)
    """The rate the taps run at: after interpolation, before decimation."""
    passband: Edges | None = None
    """The passband edge, or a pair for bandpass, bandstop and hilbert. Without it a lowpass is a window."""
    stopband: Edges | None = None
    """The stopband edge, or a pair for bandpass and bandstop."""
    bands: tuple[BandSpec, ...] | None = Field(default=None, min_length=1, max_length=MAX_ITEMS)
    """The bands of a multiband filter."""
    samples_per_symbol: Count | None = Field(default=None, ge=2, le=MAX_RATE_CHANGE)
    """The number of samples in one symbol of a pulse shaper."""
    rolloff: Real | None = Field(default=None, gt=0, le=1)
    """The excess bandwidth of a pulse shaper, as a fraction."""
    bt: Real | None = Field(default=None, ge=0.01, le=10)
    """The bandwidth-time product of a Gaussian: its 3 dB frequency divided by the symbol rate."""
    partner: Literal["self", "rrc"] | Values | None = None
    """The filter at the link's other end: "self" (the default), "rrc", its taps, or a tap file."""
    phase: Literal["linear", "minimum"] = "linear"
    """The phase response. Minimum phase has the least delay and needs fewer taps, but loses symmetry."""
    delay: Real | None = None
    """The passband's delay in samples from the first tap; any real number within the filter."""
    delay_offset: Real | None = Field(default=None, ge=-MAX_TAPS // 2, le=MAX_TAPS // 2)
    """The delay in samples from the middle of the taps, for use with an automatic length."""
    phases: Count | None = Field(default=None, ge=2, le=MAX_SETS)
    """The number of tap sets in a bank of delays. Each adds 1/phases of a sample to the delay."""
    criterion: Literal["least_squares", "minimax"] | None = None
    """The error to minimize. The default is minimax if there is a limit, and otherwise least squares."""
    gain: Literal["unity", "full_scale", "unit_energy"] | None = None
    """How the taps are scaled. The default is unity gain, but custom taps keep their own."""
    exact_dc: Annotated[bool, Field(strict=True)] | Literal["per_branch"] = False
    """Whether the sum of the integer taps must be exact. "per_branch" asks that of each polyphase branch."""
    nulls: tuple[Frequency, ...] | None = Field(default=None, max_length=MAX_ITEMS)
    """Frequencies where the response is exactly zero."""
    flatness: tuple[Flatness, ...] | None = Field(default=None, max_length=MAX_ITEMS)
    """Frequencies where the response is flat, each with the number of derivatives that are zero there."""
    compensate: Compensation | None = None
    """The droop of a CIC, a DAC or a measured response to flatten in the passband."""
    transition: Literal["bounded", "free"] = "bounded"
    """Whether the response between bands has to stay below the passband level."""
    taps: Codes | Values | None = None
    """The taps of a custom filter. Whole numbers are raw codes, kept as given; reals are values."""

    @field_validator(
        "compensate", mode="before", json_schema_input_type=Compensation | Literal["sinc"] | None
    )
    @classmethod
    def _expand_bare_kind(cls, value: object) -> object:
        return {"kind": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _keys_suit_kind(self) -> Self:
        needed, optional = _KEYS[self.kind]
        for key in _KIND_KEYS:
            given = getattr(self, key) is not None
            if key in needed and not given:
                or_file = " or filter.file" * (key == "taps")
                raise InputError(f'kind = "{self.kind}" needs filter.{key}{or_file}')
            if given and key not in needed | optional:
                raise InputError(f'filter.{key} does not apply to kind = "{self.kind}"')
        shaped = self.rolloff is not None or self.bt is not None
        if (self.samples_per_symbol is not None) != shaped or (self.partner and not self.rolloff):
            raise InputError("a pulse shaper needs both filter.samples_per_symbol and filter.rolloff")
        for key, values in (("taps", self.taps), ("partner", self.partner)):
            if isinstance(values, tuple) and not any(values):
                raise InputError(f"filter.{key} is all zeros")
        if self.taps and max(map(abs, self.taps)) > MAX_REAL:
            raise InputError(f"filter.taps has a number beyond {MAX_REAL:g}, which fits no format")
        if self.taps and self.length not in ("auto", len(self.taps)):
            raise InputError(
                f"filter.length = {self.length} but {len(self.taps)} taps are given; drop the length"
            )
        return self

    @model_validator(mode="after")
    def _delay_keys_agree(self) -> Self:
        delays = [key for key in sorted(_DELAY) if getattr(self, key) is not None]
        if self.kind == "fractional_delay" and not delays:
            raise InputError('kind = "fractional_delay" needs filter.delay, or filter.phases for a bank')
        if self.delay is not None and self.delay_offset is not None:
            raise InputError("filter.delay and filter.delay_offset say the same; give one")
        spread = 1 - 1 / (self.phases or 1)
        if self.delay is not None and not 0 <= self.delay < MAX_TAPS - 1 - spread:
            raise InputError(
                f"filter.delay = {self.delay:g} lies outside the filter: it counts samples from the first tap"
            )
        if self.phase == "minimum":
            if self.kind not in _MINIMUM_PHASE:
                raise InputError(f'filter.phase = "minimum" is for a {either(_MINIMUM_PHASE)} filter')
            if delays:
                raise InputError(f'filter.phase = "minimum" settles the delay; drop it or filter.{delays[0]}')
        if self.kind == "lowpass" and self.passband is None and (delays or self.phase == "minimum"):
            raise InputError(f"filter.{[*delays, 'phase'][0]} is about the passband; give filter.passband")
        return self

    def phase_overrides(self) -> list[dict[str, float | None]]:
        """Return the keys that turn this table into that of each set in a bank of `phases` delays.

        If no delay is given, the bank spans one sample around the middle of the taps.
        """
        key, first = ("delay", self.delay) if self.delay is not None else ("delay_offset", self.delay_offset)
        first, count = -0.5 if first is None else first, self.phases or 0
        return [{"phases": None, key: first + index / count} for index in range(count)]

    @property
    def codes(self) -> tuple[int, ...] | None:
        """The custom taps, if they are raw codes."""
        if self.taps and all(isinstance(tap, int) for tap in self.taps):
            return tuple(map(int, self.taps))
        return None
