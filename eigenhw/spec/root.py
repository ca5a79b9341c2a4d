"""The whole spec."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from eigenhw.errors import InputError
from eigenhw.spec.arithmetic import FormatSpec, StreamSpec
from eigenhw.spec.filter import FilterSpec
from eigenhw.spec.goals import Limits, Weights
from eigenhw.spec.names import check_name
from eigenhw.spec.section import Section
from eigenhw.spec.targets import COptions, RtlOptions, Target


class Spec(Section):
    """A filter as its user states it. It refers to no file: tap files are read when it is loaded."""

    name: Annotated[str, AfterValidator(check_name)] = "fir"
    """Names the files, the HDL top level and the C functions."""
    description: str = Field(default="", max_length=2000)
    """Goes into the header of each generated file."""
    targets: tuple[Target, ...] = ("verilog", "vhdl", "c")
    """The languages to generate."""
    filter: FilterSpec
    limits: Limits = Limits()
    weights: Weights = Weights()
    format: FormatSpec = FormatSpec()
    stream: StreamSpec = StreamSpec()
    rtl: RtlOptions = RtlOptions()
    c: COptions = COptions()

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if not self.limits.stated and self.filter.length == "auto" and not self.filter.taps:
            raise InputError(
                "give filter.length, or a limit from which to find it, such as limits.stopband_db"
            )
        return self

    @property
    def criterion(self) -> Literal["least_squares", "minimax"]:
        return self.filter.criterion or ("minimax" if self.limits.stated else "least_squares")
