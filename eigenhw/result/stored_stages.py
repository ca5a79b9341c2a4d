"""The entries of a manifest's `stages`. To read a new kind of stage, add its class to `STORED_KINDS`."""

from abc import abstractmethod
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Overflow, Rounding
from eigenhw.core.rate import RateChange
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.arithmetic import InputFormat
from eigenhw.spec.root import Spec
from eigenhw.spec.table import Count
from eigenhw.stages.cic import cic_taps
from eigenhw.stages.kinds import StageKind
from eigenhw.stages.stage import Stage

_LARGEST_VALUE = 1e30  # The product of ten stages' taps of this size is still a finite double.
_HIGHEST_ORDER = 16  # This is above any order that is designed, and keeps the check of a CIC's taps quick.


class StoredStage(BaseModel):
    """The keys that every kind of stage has."""

    model_config = ConfigDict(allow_inf_nan=False)

    input: InputFormat
    output: InputFormat
    rounding: Rounding
    overflow: Overflow
    interpolate: Annotated[Count, Field(ge=1)]
    decimate: Annotated[Count, Field(ge=1)]

    @property
    def is_reloaded(self) -> bool:
        return False

    @abstractmethod
    def stage(self, name: str, number: int, spec: Spec) -> Stage:
        """Return the stage that was built, or raise `InputError` if the keys contradict each other."""

    @abstractmethod
    def locked(self) -> StageTaps:
        """Return what the lock keeps of the stage."""


class _StoredTaps(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    taps: tuple[Count, ...] = Field(min_length=1)
    float_taps: tuple[Annotated[float, Field(ge=-_LARGEST_VALUE, le=_LARGEST_VALUE)], ...]


class _StoredFir(StoredStage, _StoredTaps):
    """A FIR or CIC stage."""

    kind: StageKind
    order: Annotated[Count, Field(ge=1, le=_HIGHEST_ORDER)] | None = None
    frac_bits: Count
    coefficient: InputFormat
    sets: tuple[_StoredTaps, ...] = ()
    reload: bool = False

    @property
    def is_reloaded(self) -> bool:
        return self.reload

    def locked(self) -> StageTaps:
        taps, real = zip(*((each.taps, each.float_taps) for each in self.sets or (self,)), strict=True)
        return StageTaps(self.kind, RateChange(self.interpolate, self.decimate), self.coefficient, taps, real)

    def stage(self, name: str, number: int, spec: Spec) -> Stage:
        for each in (self, *self.sets):
            check_taps(each.taps, each.float_taps, self.coefficient, self.frac_bits)
        if self.sets and (self.sets[0].taps != self.taps or len({len(each.taps) for each in self.sets}) > 1):
            raise InputError(f"the tap sets of stage {number} do not match its taps")
        if self.kind == "cic" and not self._is_plain_cic():
            raise InputError(f"the taps of stage {number} are not those of its CIC")
        arithmetic = self.input, self.output, self.rounding, self.overflow
        return self.locked().stage(name, *arithmetic, spec.stream.channels)

    def _is_plain_cic(self) -> bool:
        rate, order = self.interpolate * self.decimate, self.order or 0
        if rate == 1 or self.sets or self.reload or len(self.taps) != order * (rate - 1) + 1:
            return False
        return self.taps == cic_taps(rate, order)


STORED_KINDS: dict[str, type[StoredStage]] = dict.fromkeys(get_args(StageKind), _StoredFir)


def _read_stage(entry: Any) -> StoredStage:
    kind = entry.get("kind") if isinstance(entry, dict) else None
    if not isinstance(kind, str) or kind not in STORED_KINDS:
        raise ValueError("the kind of stage is unknown")
    return STORED_KINDS[kind].model_validate(entry)


AnyStoredStage = Annotated[StoredStage, PlainValidator(_read_stage)]


def check_taps(taps: tuple[int, ...], float_taps: tuple[float, ...], within: Format, frac_bits: int) -> None:
    """Raise `InputError` unless the stored taps agree with their format and their real taps."""
    if frac_bits != within.frac:
        raise InputError("frac_bits and coefficient disagree")
    if not within.signed:
        raise InputError("coefficient and its spec disagree")
    if len(taps) != len(float_taps):
        raise InputError("the number of taps is wrong")
    if not any(taps) or not all(within.min_code <= tap <= within.max_code for tap in taps):
        raise InputError(f"its taps are all zero or do not fit {within}")
