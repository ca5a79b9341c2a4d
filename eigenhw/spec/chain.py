"""The `[chain]` table: which stages a multistage filter may have."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import gcd, prod
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_RATE_CHANGE, MAX_TAPS
from eigenhw.core.rate import RateChange
from eigenhw.measure.wanted import WantedResponse, Weighting
from eigenhw.spec.arithmetic import StreamSpec
from eigenhw.spec.filter import FilterSpec
from eigenhw.spec.table import Count, SpecTable
from eigenhw.stages.kinds import StageKind

MAX_STAGES = 10  # This is enough for a rate change of 1,024 in half-bands.
MAX_CIC_ORDER = 10  # A higher order droops too much to be of use.

Factor = Annotated[Count, Field(ge=1, le=MAX_RATE_CHANGE)]


def divisors(number: int) -> list[int]:
    return [each for each in range(1, number + 1) if number % each == 0]


class StageSpec(SpecTable):
    """One pinned stage. Whatever it leaves out is searched."""

    kind: StageKind | None = None
    """A general FIR, a half-band, a Nyquist (Mth-band) filter or a CIC."""
    rate: Factor | None = None
    """The factor by which the stage decimates, or interpolates."""
    interpolate: Factor | None = None
    """With `decimate`, the rate change of a stage in a rational chain."""
    decimate: Factor | None = None
    """With `interpolate`, the rate change of a stage in a rational chain."""
    order: Count | None = Field(default=None, ge=1, le=MAX_CIC_ORDER)
    """Integrator and comb pairs of a CIC."""
    length: Count | None = Field(default=None, ge=1, le=MAX_TAPS)
    """Number of taps of any other stage."""

    @model_validator(mode="after")
    def _keys_suit_kind(self) -> Self:
        if self.rate and (self.interpolate or self.decimate):
            raise InputError("a stage takes rate, or interpolate and decimate, but not both")
        if self.order and self.kind != "cic":
            raise InputError('order belongs to kind = "cic"; other stages take length')
        if self.length and self.kind == "cic":
            raise InputError("a CIC's length follows from its rate and its order; give order")
        if self.length and self.kind in ("halfband", "nyquist") and (self.length < 3 or self.length % 2 == 0):
            raise InputError(f"a {self.kind} stage has a centre tap, so an odd length of 3 or more")
        up, down = self.interpolate or 1, self.decimate or self.rate or 1
        if self.kind and self.factor and not self.kind_suits(self.kind, RateChange(up, down)):
            rule = "by 2" if self.kind == "halfband" else "by 2 or more"
            raise InputError(f'a {self.kind} stage interpolates or decimates {rule}; use kind = "fir"')
        return self

    @property
    def factor(self) -> str | None:
        """The pinned rate change, as text."""
        if self.interpolate or self.decimate:
            return f"{self.interpolate or 1}/{self.decimate or 1}"
        return str(self.rate) if self.rate else None

    @staticmethod
    def kind_suits(kind: StageKind, rate: RateChange) -> bool:
        """Return whether a kind can make a rate change. Only a general FIR is rational or keeps the rate."""
        low, high = sorted((rate.interpolate, rate.decimate))
        return kind == "fir" or (low == 1 and (high == 2 if kind == "halfband" else high > 1))

    def rates(self, done: RateChange, whole: RateChange) -> Iterator[RateChange]:
        """Yield the rate changes that this stage may make, after stages that have `done` a part."""
        left = divisors(whole.interpolate // done.interpolate), divisors(whole.decimate // done.decimate)
        for up, down in product(*left):
            rate = RateChange(up, down)
            if self.interpolate or self.decimate:
                fits = (up, down) == (self.interpolate or 1, self.decimate or 1)
            else:
                fits = not self.rate or sorted((up, down)) == [1, self.rate]
            # One filter is equal to the stages only if each decimator commutes with the later interpolators.
            if fits and gcd(done.decimate, up) == 1 and self.kind_suits(self.kind or "fir", rate):
                yield rate


Entry = StageSpec | Literal["auto"]


class ChainSpec(SpecTable):
    """A filter in several stages. The other tables describe the whole chain."""

    stages: Literal["auto"] | Annotated[tuple[Entry, ...], Field(min_length=1, max_length=MAX_STAGES)] = (
        "auto"
    )
    """The stages from the input side, or "auto". In the list, "auto" stands for any number of them."""
    cic: Annotated[bool, Field(strict=True)] = True
    """False leaves CIC stages out of the search."""

    def entries(self, whole: RateChange) -> tuple[Entry, ...]:
        """Return the list of stages. One of CICs alone gets "auto" on its slow side, for a compensator."""
        if self.stages == "auto":
            return ("auto",)
        if all(entry != "auto" and entry.kind == "cic" for entry in self.stages):
            return ("auto", *self.stages) if whole.interpolate > whole.decimate else (*self.stages, "auto")
        return self.stages


def check_chain(chain: ChainSpec, spec: FilterSpec, wanted: WantedResponse, stream: StreamSpec) -> None:
    """Raise `InputError` if the other tables ask for what these stages cannot be."""
    if fault := chain_fault(wanted):
        raise InputError(f"[chain] {fault}, or drop [chain]")
    if spec.length != "auto":
        raise InputError(
            f"filter.length = {spec.length} does not apply to a chain, whose lengths follow from the limits; "
            'drop it, or give a stage its own, as in {kind = "fir", length = 63}'
        )
    whole = RateChange(stream.interpolate, stream.decimate)
    _check_rates(chain, whole)
    for stage in (entry for entry in chain.entries(whole) if entry != "auto" and entry.kind == "cic"):
        if wanted.pulse and wanted.structure.is_nyquist:
            raise InputError(
                "chain.stages has a CIC, which would fill in a Nyquist pulse's zeros at the other symbols; "
                'use kind = "nyquist" for the stage'
            )
        if spec.exact_dc and (stage.rate or stage.interpolate or stage.decimate or 1).bit_count() > 1:
            raise InputError(
                f"filter.exact_dc cannot hold with a CIC of rate {stage.factor}, whose gain is no power of "
                "two; drop it, or give the CIC such a rate"
            )


def check_chain_sets(sets: Sequence[WantedResponse]) -> None:
    """Raise `InputError` if tap sets differ in what the stages that they share have to hold exactly."""
    if len({(each.structure.exact_sums, each.pulse and each.structure.zero_spacing) for each in sets}) > 1:
        raise InputError(
            "the tap sets of a chain share its other stages, so they must agree in filter.exact_dc and the "
            'samples_per_symbol of kind = "nyquist"; state those once, in [filter]'
        )


def chain_fault(wanted: WantedResponse) -> str | None:
    """Return why this filter cannot be built in stages and what to change, or None if it can."""
    structure = wanted.structure
    if wanted.given:
        return "designs its stages, but these taps are given; state a kind and its limits"
    if wanted.formula:
        remedy = 'kind = "root_nyquist" with partner = "rrc"' if wanted.bands else "a designed kind"
        return f"designs its stages, but the taps of a {wanted.name} filter are a formula; use {remedy}"
    if wanted.bands[-1].gain:
        return (
            "needs a stopband that reaches half the sample rate, where the aliases and images of its stages "
            "lie; give filter.stopband above the passband"
        )
    if not wanted.limits.on_stopband:
        return "finds its stages from a limit on the stopband; give limits.stopband_db"
    if wanted.criterion != "minimax" or wanted.weights != Weighting():
        return "is designed to its limits alone, by minimax; leave out filter.criterion and [weights]"
    if structure.minimum_phase and not is_plain_lowpass(wanted):
        return (
            "takes filter.phase only for a lowpass with limits on the ripple and the stopband; leave it out"
        )
    if structure.nulls or structure.flatness or structure.exact_sums > 1:
        return 'holds no filter.nulls, filter.flatness or exact_dc = "per_branch"; leave them out'
    return None


def is_plain_lowpass(wanted: WantedResponse) -> bool:
    """Return whether a ripple and levels in the stopband are all that is asked."""
    limits, is_shaped = wanted.limits, wanted.pulse or wanted.slope or wanted.is_window
    others = limits.upper or limits.lower or limits.aclr or limits.sidelobe_db is not None
    return len(wanted.bands) == 2 and wanted.structure.symmetry > 0 and not (is_shaped or others)


def _check_rates(chain: ChainSpec, whole: RateChange) -> None:
    """Raise `InputError` if the pinned rates cannot multiply up to the whole rate change."""
    entries, reached = chain.entries(whole), {RateChange()}
    for entry in entries:
        stage = StageSpec() if entry == "auto" else entry
        reached = {
            RateChange(done.interpolate * rate.interpolate, done.decimate * rate.decimate)
            for done in reached
            for rate in stage.rates(done, whole)
        }
    if whole in reached:
        return
    stages = [entry for entry in entries if entry != "auto"]
    factors = [stage.factor or ("2" if stage.kind == "halfband" else "any") for stage in stages]
    text = " × ".join(factors)
    if len(factors) > 1 and all(map(str.isdigit, factors)):
        text += f" = {prod(map(int, factors))}"
    keys = {"interpolate": whole.interpolate, "decimate": whole.decimate}
    ends = " and ".join(f"stream.{key} = {value}" for key, value in keys.items() if value > 1)
    cause = f"chain.stages: the rates {text} do not multiply up to {ends or 'the rate change of 1'}"
    if whole.common > 1:
        cause += ", with no stage that interpolates by a factor of an earlier decimation"
    raise InputError(f'{cause}; change or leave out a rate, or put "auto" in the list for further stages')
