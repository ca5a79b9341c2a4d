"""The whole spec."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_SETS
from eigenhw.core.rate import RateChange
from eigenhw.measure.wanted import Criterion, WantedResponse
from eigenhw.spec.arithmetic import FormatSpec, StreamSpec
from eigenhw.spec.chain import ChainSpec, check_chain
from eigenhw.spec.clocking import resolved
from eigenhw.spec.filter import FilterSpec
from eigenhw.spec.goals import Limits, Weights
from eigenhw.spec.lowering import lower
from eigenhw.spec.names import check_name, check_sidebands
from eigenhw.spec.sets import TapSet, completed
from eigenhw.spec.table import SpecTable
from eigenhw.spec.targets import COptions, Language, RtlOptions
from eigenhw.spec.validation import check_agreement


class Spec(SpecTable):
    """A filter as its user states it. Tap files are read when it is loaded, so it refers to no file."""

    name: Annotated[str, AfterValidator(check_name)] = "fir"
    """Names the files, the HDL top level and the C functions."""
    description: str = Field(default="", max_length=2000)
    """Goes into the header of each generated file."""
    targets: tuple[Language, ...] = ("verilog", "vhdl", "c")
    """The languages to generate."""
    filter: FilterSpec
    limits: Limits = Limits()
    sets: tuple[TapSet, ...] | None = Field(default=None, min_length=2, max_length=MAX_SETS)
    """Several sets of taps, chosen with each sample. Each overrides keys of [filter] and [limits]."""
    weights: Weights = Weights()
    format: FormatSpec = FormatSpec()
    stream: StreamSpec = StreamSpec()
    chain: ChainSpec | None = None
    """Splits the filter into stages. Without it there is one."""
    rtl: RtlOptions = RtlOptions()
    c: COptions = COptions()

    _remarks: tuple[str, ...] = PrivateAttr(())

    @model_validator(mode="before")
    @classmethod
    def _keys_of_every_set(cls, data: Any) -> Any:
        return completed(data)

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if not self.sets:  # With sets, each set's own spec is checked instead.
            check_agreement(self.filter, self.limits, self.weights, self.format, self.stream)
        if self.set_count > MAX_SETS:
            raise InputError(
                f"sets times filter.phases makes {self.set_count} tap sets; the most is {MAX_SETS}"
            )
        if self.has_hdl:
            check_sidebands(self.name, self.hardware, self.set_count > 1)
        if self.chain:
            check_chain(self.chain, self.filter, self.wanted, self.stream)
        return self

    @property
    def rate(self) -> RateChange:
        return RateChange(self.stream.interpolate, self.stream.decimate)

    @property
    def set_count(self) -> int:
        return len(self.sets or [None]) * (self.filter.phases or 1)

    def set_specs(self) -> tuple[Self, ...]:
        """Return the spec of each tap set as a filter of its own, or nothing if there is only one set.

        With both `sets` and `filter.phases`, the phases of the first table come first.
        """
        tables = self.model_dump(by_alias=True, exclude_unset=True, exclude={"sets"})
        if self.sets:
            listed = [self.model_validate(each.applied(tables)) for each in self.sets]
            return tuple(phase for each in listed for phase in each.set_specs() or (each,))
        phases = self.filter.phase_overrides()
        return tuple(self.model_validate(tables | {"filter": tables["filter"] | keys}) for keys in phases)

    @property
    def has_hdl(self) -> bool:
        return bool({"verilog", "vhdl"} & set(self.targets))

    @property
    def hardware(self) -> RtlOptions:
        """The `[rtl]` options, with the clocks for each sample worked out from `clock`."""
        return resolved(self.rtl, self.stream, self.filter.sample_rate) if self.has_hdl else self.rtl

    @property
    def remarks(self) -> tuple[str, ...]:
        """Notes on the files that the spec was read from, such as a line that was skipped."""
        return self._remarks

    def remarked(self, remarks: Iterable[str]) -> Self:
        """Return a copy of the spec with these remarks."""
        copy = self.model_copy()
        copy._remarks = tuple(remarks)
        return copy

    @property
    def wanted(self) -> WantedResponse:
        """The wanted response, which is all that design and measurement read of the spec."""
        return lower(self.filter, self.limits, self.weights, self.stream)

    @property
    def criterion(self) -> Criterion:
        return self.wanted.criterion
