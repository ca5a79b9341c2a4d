"""A plan: the kind, the rate change and the length of each stage, before there are any taps."""

from dataclasses import dataclass, replace
from math import prod

from eigenhw.core.maxima import MAX_TAPS
from eigenhw.core.rate import RateChange
from eigenhw.spec.chain import MAX_CIC_ORDER
from eigenhw.stages.kinds import KIND_NAMES, StageKind

LONG = 400
"""Taps of a sharp stage, beyond which a joint design is slow and gains next to nothing."""


@dataclass(frozen=True)
class PlannedStage:
    """One stage of a plan makes the transition band. Each other holds down its own aliases or images."""

    kind: StageKind
    rate: RateChange
    spacing: int
    """The stage acts on the equivalent filter as H(z^spacing)."""
    band_count: int
    """Its aliases or images lie around the multiples of 1/`band_count`; 0 for the stage that is sharp."""
    zero_spacing: int | None = None
    length: int = 1
    is_pinned: bool = False
    """Whether the user has given the length, or the order."""

    @property
    def is_sharp(self) -> bool:
        return not self.band_count

    @property
    def is_general(self) -> bool:
        return self.kind == "fir" and not self.zero_spacing

    @property
    def factor(self) -> int:
        return max(self.rate.interpolate, self.rate.decimate)

    @property
    def order(self) -> int | None:
        return (self.length - 1) // (self.factor - 1) if self.kind == "cic" else None

    @property
    def nonzero_taps(self) -> int:
        return self.length - (2 * (self.length // 2 // self.zero_spacing) if self.zero_spacing else 0)

    @property
    def products(self) -> float:
        """For each of its inputs. Mirrored taps count once, unless rational; a half-band's centre is free."""
        if self.kind == "cic":
            return 0.0
        up, down = self.rate.interpolate, self.rate.decimate
        if min(up, down) > 1:
            return self.nonzero_taps / down
        return (self.nonzero_taps + (self.zero_spacing != 2)) // 2 / down

    def stepped(self, steps: int) -> "PlannedStage | None":
        """Longer by so many pairs of taps, or by so many orders; None if there is no such stage."""
        if self.kind == "cic":
            length, longest = self.length + steps * (self.factor - 1), MAX_CIC_ORDER * (self.factor - 1) + 1
        elif self.zero_spacing:  # the end taps are never zero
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


Plans = tuple[PlannedStage, ...]
"""Those of a chain's stages, input side first."""


def with_stage(plans: Plans, index: int, stage: PlannedStage) -> Plans:
    return (*plans[:index], stage, *plans[index + 1 :])


def input_rates(plans: Plans) -> list[float]:
    """Of each stage, over that of the chain."""
    ratios = [plan.rate.interpolate / plan.rate.decimate for plan in plans]
    return [prod(ratios[:index]) for index in range(len(plans))]


def products_per_input(plans: Plans) -> float:
    return sum(plan.products * rate for plan, rate in zip(plans, input_rates(plans), strict=True))


def equivalent_length(plans: Plans) -> int:
    return 1 + sum((plan.length - 1) * plan.spacing for plan in plans)


def sharp_index(plans: Plans) -> int:
    return next(index for index, plan in enumerate(plans) if plan.is_sharp)


def sharp_taps(plans: Plans) -> int:
    return plans[sharp_index(plans)].nonzero_taps


def compensator_index(plans: Plans) -> int | None:
    """The general stage at the lowest rate, which makes up for the droop and the gain of the others."""
    general = [index for index, plan in enumerate(plans) if plan.is_general]
    return max(general, key=lambda index: (plans[index].is_sharp, plans[index].spacing), default=None)
