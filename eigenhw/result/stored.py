"""The keys of a manifest that are read back, and the checks that they agree with each other."""

from dataclasses import replace
from itertools import pairwise
from math import prod
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Width
from eigenhw.core.maxima import MAX_SAMPLE_BITS
from eigenhw.result.design import ChainPlan
from eigenhw.result.stage_taps import StageTaps
from eigenhw.result.stored_stages import AnyStoredStage, check_taps
from eigenhw.result.word_lengths import chain_of
from eigenhw.spec.arithmetic import InputFormat
from eigenhw.spec.filter import Codes, Values
from eigenhw.spec.root import Spec
from eigenhw.spec.table import Count
from eigenhw.stages.chain import Chain
from eigenhw.stages.equivalent import has_equivalent


class _StoredSet(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    taps: Codes
    float_taps: Values


class _StoredManifest(BaseModel):
    """The keys that every manifest has. Those that are not read back are for people and their scripts."""

    model_config = ConfigDict(allow_inf_nan=False)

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


class StoredFilter(_StoredManifest, _StoredSet):
    """The manifest of a spec without `[chain]`. Its taps are at the top level, as in schema 1."""

    frac_bits: Count
    coefficient: InputFormat
    sets: tuple[_StoredSet, ...] = ()

    def locked(self, spec: Spec) -> list[StageTaps]:
        """Return the taps that the manifest locks."""
        taps, real = zip(*((each.taps, each.float_taps) for each in self.sets or (self,)), strict=True)
        return [StageTaps("fir", spec.rate, self.coefficient, taps, real)]

    def chain(self, spec: Spec) -> Chain:
        """Return the filter that was built, or raise `InputError` if the keys contradict each other."""
        coefficient, length = self.coefficient, len(self.taps)
        allowed = (None, "auto", coefficient, Width(coefficient.bits))
        if self.frac_bits == coefficient.frac and (
            not 2 <= coefficient.bits <= MAX_SAMPLE_BITS or spec.format.coefficient not in allowed
        ):
            raise InputError("coefficient and its spec disagree")
        for each in (self, *self.sets):
            if spec.filter.length not in ("auto", length) or len(each.taps) != length:
                raise InputError("the number of taps is wrong")
            check_taps(each.taps, each.float_taps, coefficient, self.frac_bits)
        if max(len(self.sets), 1) != spec.set_count or (self.sets and self.sets[0].taps != self.taps):
            raise InputError("sets and its spec disagree")
        (stage,) = chain_of(spec, self.locked(spec)).fir_stages
        return Chain.of(replace(stage, output=self.output))


class StoredChain(_StoredManifest):
    """The manifest of a spec with `[chain]`."""

    stages: tuple[AnyStoredStage, ...] = Field(min_length=1)
    plans: tuple[ChainPlan, ...] = ()

    def locked(self, spec: Spec) -> list[StageTaps]:
        """Return the taps that the manifest locks."""
        return [stage.locked() for stage in self.stages]

    def chain(self, spec: Spec) -> Chain:
        """Return the chain that was built, or raise `InputError` if the keys contradict each other."""
        stages = [
            stored.stage(f"{spec.name}_stage{number}" if self.stages[1:] else spec.name, number, spec)
            for number, stored in enumerate(self.stages, 1)
        ]
        formats = pairwise([self.input, *(each for s in stages for each in (s.input, s.output)), self.output])
        if any(early != late for early, late in list(formats)[::2]):
            raise InputError("the formats of its stages do not join up")
        rates = [stage.rate for stage in stages]
        whole = prod(rate.interpolate for rate in rates), prod(rate.decimate for rate in rates)
        if whole != (spec.stream.interpolate, spec.stream.decimate) or not has_equivalent(rates):
            raise InputError("the rates of its stages and its spec disagree")
        if {1, *(stage.set_count for stage in stages)} != {1, spec.set_count}:
            raise InputError("sets and its spec disagree")
        reloaded = [index for index, stored in enumerate(self.stages) if stored.is_reloaded]
        if len(reloaded) != spec.rtl.reload:
            raise InputError("the reloaded stage and its spec disagree")
        return Chain(spec.name, tuple(stages), *reloaded)
