"""A plan: the kind, the rate change and the length of each stage, before there are any taps."""

from dataclasses import dataclass, replace
from math import prod

from eigenhw.core.maxima import MAX_TAPS
from eigenhw.core.rate import RateChange
from eigenhw.spec.chain import MAX_CIC_ORDER
from eigenhw.stages.kinds import KIND_NAMES, StageKind


@dataclass(frozen=True)
class PlannedStage:
    """A stage of a plan. The *sharp* one makes the transition band; the others stop aliases or images."""

    kind: StageKind
    rate: RateChange
    spacing: int
    """The stage acts on the equivalent filter as H(z^spacing)."""
    band_count: int
    """Its aliases or images lie around the multiples of 1/`band_count`. It is 0 for the sharp stage."""
    zero_spacing: int | None = None
    length: int = 1
    is_pinned: bool = False
    """Whether the user has given the length or the order."""

    @property
    def is_sharp(self) -> bool:
        return not self.band_count

    @property
    def is_general(self) -> bool:
        """Whether every tap is free."""
        return self.kind == "fir" and not self.zero_spacing

    @property
    def factor(self) -> int:
        return max(self.rate.interpolate, self.rate.decimate)

    @property
    def ratio(self) -> float:
        """The output rate divided by the input rate."""
        return self.rate.interpolate / self.rate.decimate

    @property
    def order(self) -> int | None:
        return (self.length - 1) // (self.factor - 1) if self.kind == "cic" else None

    @property
    def nonzero_taps(self) -> int:
        return self.length - (2 * (self.length // 2 // self.zero_spacing) if self.zero_spacing else 0)

    @property
    def products(self) -> float:
        """The multiplications for each input. Mirrored taps share one, unless the rate change is rational."""
        if self.kind == "cic":
            return 0.0
        if min(self.rate.interpolate, self.rate.decimate) > 1:
            return self.nonzero_taps / self.rate.decimate
        # A half-band's centre is a shift.
        return (self.nonzero_taps + (self.zero_spacing != 2)) // 2 / self.rate.decimate

    def stepped(self, steps: int) -> "PlannedStage | None":
        """Return the stage with this many more pairs of taps, or orders; None if there is no such stage."""
        if self.kind == "cic":
            length, longest = self.length + steps * (self.factor - 1), MAX_CIC_ORDER * (self.factor - 1) + 1
        elif self.zero_spacing:  # The end taps are never zero.
            outer, inner = divmod(self.nonzero_taps // 2 + steps - 1, self.zero_spacing - 1)
            length, longest = 2 * (outer * self.zero_spacing + inner + 1) + 1, MAX_TAPS
        else:
            length, longest = self.length + 2 * steps, MAX_TAPS
        return replace(self, length=length) if 2 <= length <= longest and not self.is_pinned else None

    def __str__(self) -> str:
        up, down = self.rate.interpolate, self.rate.decimate
        change = (f" ↑{up}" if up > 1 else "") + (f" ↓{down}" if down > 1 else "")
        size = f"order {self.order}" if self.order else f"{self.length} taps"
        return f"{KIND_NAMES[self.kind]}{change} ({size})"


class Plan(tuple[PlannedStage, ...]):
    """The stages of a chain, input side first."""

    @property
    def sharp_index(self) -> int:
        return next(index for index, stage in enumerate(self) if stage.is_sharp)

    @property
    def sharp(self) -> PlannedStage:
        return self[self.sharp_index]

    @property
    def compensator_index(self) -> int | None:
        """The general stage at the lowest rate, which makes up for the droop and the gain of the others."""
        general = [index for index, stage in enumerate(self) if stage.is_general]
        return max(general, key=lambda index: (self[index].is_sharp, self[index].spacing), default=None)

    @property
    def is_single(self) -> bool:
        """Whether the plan is one ordinary filter."""
        return len(self) == 1 and self[0].kind == "fir"

    @property
    def input_rates(self) -> list[float]:
        """The input rate of each stage, divided by that of the chain."""
        return [prod(stage.ratio for stage in self[:index]) for index in range(len(self))]

    @property
    def products(self) -> float:
        """The multiplications for each input of the chain."""
        return sum(stage.products * rate for stage, rate in zip(self, self.input_rates, strict=True))

    @property
    def equivalent_length(self) -> int:
        return 1 + sum((stage.length - 1) * stage.spacing for stage in self)

    def with_stage(self, index: int, stage: PlannedStage | None) -> "Plan":
        """Return the plan with this stage replaced, or unchanged if `stage` is None."""
        return Plan((*self[:index], stage or self[index], *self[index + 1 :]))

    def __str__(self) -> str:
        return ", ".join(map(str, self))
