"""The `[format]` and `[stream]` tables: word lengths, rounding and rates."""

from dataclasses import asdict
from typing import Annotated, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Overflow, Rounding, Width
from eigenhw.core.maxima import MAX_CHANNELS, MAX_EFFORT, MAX_RATE_CHANGE, MAX_SAMPLE_BITS
from eigenhw.spec.table import Count, Real, SpecTable


def _read_format(value: object) -> Format:
    if isinstance(value, Format):
        return value
    if isinstance(value, str):
        return Format.parse(value)
    if isinstance(value, dict):
        table = {"signed": True, **value}
        if {key: type(entry) for key, entry in table.items()} == {"bits": int, "frac": int, "signed": bool}:
            return Format(table["bits"], table["frac"], table["signed"])
    raise InputError('a format is text such as "Q1.15", or a table such as {bits = 12, frac = 13}')


def _read_coefficient(value: object) -> Format | Width | Literal["auto"]:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    if isinstance(value, dict) and list(value) == ["bits"] and type(value["bits"]) is int:
        return Width(value["bits"])
    return value if isinstance(value, Width) else _read_format(value)


def _read_output(value: object) -> Format | Literal["full"]:
    return "full" if isinstance(value, str) and value.strip().lower() == "full" else _read_format(value)


def _write(value: object) -> object:
    return asdict(value) if isinstance(value, Width) else str(value)


def _schema(*required: str) -> WithJsonSchema:
    """Return the JSON Schema of a format: text, or a table with these `required` keys."""
    keys = {"bits": {"type": "integer"}, "frac": {"type": "integer"}, "signed": {"type": "boolean"}}
    table = {"type": "object", "properties": keys, "required": list(required), "additionalProperties": False}
    return WithJsonSchema({"anyOf": [{"type": "string"}, table]})


_WRITE, _FORMAT, _WIDTH = PlainSerializer(_write), _schema("bits", "frac"), _schema("bits")
InputFormat = Annotated[Format, PlainValidator(_read_format), _WRITE, _FORMAT]
OutputFormat = Annotated[Format | Literal["full"], PlainValidator(_read_output), _WRITE, _FORMAT]
TapFormat = Annotated[Format | Width | Literal["auto"], PlainValidator(_read_coefficient), _WRITE, _WIDTH]


class FormatSpec(SpecTable):
    """The word lengths, and how values are rounded to them."""

    coefficient: TapFormat | None = None
    """The taps' format, {bits = 12} to have the point chosen, or "auto". By default Q1.15, widened to fit."""
    input: InputFormat = Format(16, 15)
    """The format of the input samples."""
    output: OutputFormat = "full"
    """The format of the output samples. "full" is exact, and as narrow as the worst case allows."""
    rounding: Rounding = "half_even"
    """How the exact sum is rounded to the output format."""
    overflow: Overflow = "saturate"
    """What happens to a result outside the output format."""
    quantizer: Literal["lattice", "eigen", "round"] = "lattice"
    """How real taps become integer taps."""
    effort: Real = Field(default=1.0, ge=0.01, le=MAX_EFFORT)
    """The work of the lattice search, in multiples of the default amount."""

    @model_validator(mode="after")
    def _check_widths(self) -> Self:
        if self.input.bits > MAX_SAMPLE_BITS:
            raise InputError(f"format.input has {self.input.bits} bits; the most is {MAX_SAMPLE_BITS}")
        taps = self.coefficient
        if isinstance(taps, Format | Width) and not 2 <= taps.bits <= MAX_SAMPLE_BITS:
            raise InputError(f"format.coefficient has {taps.bits} bits; it takes 2 to {MAX_SAMPLE_BITS}")
        if isinstance(taps, Format) and not taps.signed:
            raise InputError(f"format.coefficient = {taps} is unsigned; taps need a signed format")
        return self


class StreamSpec(SpecTable):
    """The rate change and the number of channels."""

    interpolate: Count = Field(default=1, ge=1, le=MAX_RATE_CHANGE)
    """The factor L by which zero stuffing raises the rate before the taps."""
    decimate: Count = Field(default=1, ge=1, le=MAX_RATE_CHANGE)
    """The factor M by which the rate is lowered after the taps."""
    channels: Count = Field(default=1, ge=1, le=MAX_CHANNELS)
    """The number of channels that use the same taps, such as 2 for I and Q."""
