"""The keys of a manifest that are read back, and the checks that they agree with each other."""

from dataclasses import replace
from itertools import pairwise
from math import prod
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Overflow, Rounding, Width
from eigenhw.core.maxima import MAX_SAMPLE_BITS
from eigenhw.result.assemble import stage_of
from eigenhw.result.design import ChainPlan
from eigenhw.spec.arithmetic import InputFormat
from eigenhw.spec.filter import Codes, Values
from eigenhw.spec.root import Spec
from eigenhw.spec.table import Count
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.cic import CicStage, cic_taps
from eigenhw.stages.equivalent import has_equivalent
from eigenhw.stages.fir import FirStage
from eigenhw.stages.kinds import StageKind

_Positive = Annotated[Count, Field(ge=1)]


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class StoredSet(_Record):
    taps: Codes
    float_taps: Values


class StoredStage(_Record):
    kind: StageKind
    order: Annotated[Count, Field(ge=1, le=16)] | None = None
    taps: tuple[Count, ...] = Field(min_length=1)
    float_taps: tuple[Annotated[float, Field(ge=-1e30, le=1e30)], ...]
    frac_bits: Count
    coefficient: InputFormat
    input: InputFormat
    output: InputFormat
    rounding: Rounding
    overflow: Overflow
    interpolate: _Positive
    decimate: _Positive


class Stored(_Record):
    """What every manifest has. The keys that are not read back are there for people and their scripts."""

    meets_limits: bool
    input: InputFormat
    output: InputFormat
    latency: Annotated[Count, Field(ge=0)] | None
    ready_in_reset: bool | None = True
    eigenvalues: tuple[float, float] | None
    notes: tuple[str, ...]
    minimized: str | None = None
    files: dict[Annotated[str, Field(pattern=r"^\w[\w.-]*$")], str]
    spec: dict[str, Any]


class StoredFilter(Stored):
    """One stage, with one set of taps or several."""

    taps: Codes
    float_taps: Values
    frac_bits: Count
    coefficient: InputFormat
    sets: tuple[StoredSet, ...] = ()

    def checked(self, spec: Spec) -> Filter:
        coefficient, length = self.coefficient, len(self.taps)
        allowed = (None, "auto", coefficient, Width(coefficient.bits))
        if self.frac_bits == coefficient.frac and (
            not 2 <= coefficient.bits <= MAX_SAMPLE_BITS or spec.format.coefficient not in allowed
        ):
            raise InputError("coefficient and its spec disagree")
        for each in (StoredSet(taps=self.taps, float_taps=self.float_taps), *self.sets):
            if spec.filter.length not in ("auto", length) or len(each.taps) != length:
                raise InputError("the number of taps is wrong")
            _check_taps(each.taps, each.float_taps, coefficient, self.frac_bits)
        if max(len(self.sets), 1) != spec.set_count or (self.sets and self.sets[0].taps != self.taps):
            raise InputError("sets and its spec disagree")
        stage = stage_of(spec, coefficient, self.taps, *(each.taps for each in self.sets[1:]))
        return replace(stage, output=self.output)


class StoredChain(Stored):
    stages: tuple[StoredStage, ...] = Field(min_length=1)
    plans: tuple[ChainPlan, ...] = ()

    def checked(self, spec: Spec) -> Filter:
        stages = [_stage(each, spec, number) for number, each in enumerate(self.stages, 1)]
        formats = pairwise([self.input, *(each for s in stages for each in (s.input, s.output)), self.output])
        if any(early != late for early, late in list(formats)[::2]):
            raise InputError("the formats of its stages do not join up")
        rates = [stage.rate for stage in stages]
        whole = prod(rate.interpolate for rate in rates), prod(rate.decimate for rate in rates)
        if whole != (spec.stream.interpolate, spec.stream.decimate) or not has_equivalent(rates):
            raise InputError("the rates of its stages and its spec disagree")
        if len(stages) == 1:
            stages[0] = replace(stages[0], name=spec.name)
        return Chain(spec.name, tuple(stages))


def _check_taps(taps: tuple[int, ...], float_taps: tuple[float, ...], within: Format, frac_bits: int) -> None:
    if frac_bits != within.frac:
        raise InputError("frac_bits and coefficient disagree")
    if not within.signed:
        raise InputError("coefficient and its spec disagree")
    if len(taps) != len(float_taps):
        raise InputError("the number of taps is wrong")
    if not any(taps) or not all(within.min_code <= tap <= within.max_code for tap in taps):
        raise InputError(f"its taps are all zero or do not fit {within}")


def _stage(stored: StoredStage, spec: Spec, number: int) -> FirStage:
    _check_taps(stored.taps, stored.float_taps, stored.coefficient, stored.frac_bits)
    if stored.kind == "cic":
        rate, order = stored.interpolate * stored.decimate, stored.order or 0
        if len(stored.taps) != order * (rate - 1) + 1 or stored.taps != cic_taps(rate, order):
            raise InputError(f"the taps of stage {number} are not those of its CIC")
    keys = dict(stored)
    del keys["float_taps"], keys["frac_bits"], keys["order"]
    return (CicStage if stored.kind == "cic" else FirStage)(
        f"{spec.name}_stage{number}", channels=spec.stream.channels, **keys
    )
