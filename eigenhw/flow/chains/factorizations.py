"""The search over the ways to split a rate change into stages, by dynamic programming on estimated costs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple, get_args

from eigenhw.core.maxima import MAX_TAPS
from eigenhw.core.rate import RateChange
from eigenhw.flow.chains.bounds import SpectralBounds
from eigenhw.flow.chains.estimates import LengthEstimator
from eigenhw.flow.chains.plan import PlannedStage, Plans, compensator_index
from eigenhw.flow.chains.pricing import Pricer
from eigenhw.spec.chain import MAX_STAGES, ChainSpec, StageSpec
from eigenhw.stages.kinds import StageKind

_OPEN = StageSpec()
_TRIAL_ORDER = 6


class _Node(NamedTuple):
    """What the stages so far leave to the others."""

    done: RateChange
    entries: int
    """How many of the pinned list they have used."""
    sharp: StageKind | None
    """The kind of the sharp stage, once there is one."""


class _Path(NamedTuple):
    price: float
    bits: int
    plans: Plans


class Factorizer:
    def __init__(self, chain: ChainSpec, whole: RateChange, bounds: SpectralBounds, pricer: Pricer) -> None:
        self._chain, self._whole, self._pricer = chain, whole, pricer
        self._entries, self._wanted = chain.entries(whole), bounds.wanted
        self.estimator = LengthEstimator(bounds)
        self._stages = cache(self._stages_after)
        self.too_wide = False
        """Whether a plan was left out for the width of its sums."""
        self.shortest_excess: int | None = None
        """The fewest taps of a stage that was left out for having too many."""

    def single_stage(self) -> Plans | None:
        plan = self.estimator.sized(
            PlannedStage("fir", self._whole, 1, 0, self._wanted.structure.zero_spacing)
        )
        return (plan,) if plan else None

    def plans(self, breadth: int) -> list[Plans]:
        """The cheapest first. Each node keeps the `breadth` cheapest ways to reach it."""
        start = _Node(RateChange(), 0, None)
        layer, found = {start: [_Path(0.0, self._pricer.input_bits, ())]}, list[Plans]()
        for _ in range(MAX_STAGES):
            following = defaultdict[_Node, list[_Path]](list)
            for node, paths in layer.items():
                for after, plan, is_open in self._steps(node):
                    following[after] += self._extended(paths, plan, node.done, is_open)
            layer = {node: sorted(paths, key=_price)[:breadth] for node, paths in following.items() if paths}
            found += [path.plans for node, paths in layer.items() if self._is_end(node) for path in paths]
        complete = [
            self.estimator.completed(plans) for plans in dict.fromkeys(found) if self._is_sound(plans)
        ]
        return sorted(complete, key=self._pricer.total)

    def _is_end(self, node: _Node) -> bool:
        is_used_up = all(entry == "auto" for entry in self._entries[node.entries :])
        return node.done == self._whole and node.sharp is not None and is_used_up

    def _is_sound(self, plans: Plans) -> bool:
        """A CIC needs a compensator, unless the user has ruled that out."""
        is_closed = all(entry != "auto" and entry.kind for entry in self._entries)
        return is_closed or compensator_index(plans) is not None or all(not plan.order for plan in plans)

    def _steps(self, node: _Node) -> Iterator[tuple[_Node, PlannedStage, bool]]:
        """Each stage that can come next, with the node after it, and whether no entry of the list pins it."""
        for index in range(node.entries, len(self._entries)):
            entry = self._entries[index]
            pin = _OPEN if entry == "auto" else entry
            for plan in self._stages(pin, node.done, bool(node.sharp), entry == "auto"):
                done = RateChange(
                    node.done.interpolate * plan.rate.interpolate, node.done.decimate * plan.rate.decimate
                )
                sharp = plan.kind if plan.is_sharp else node.sharp
                yield _Node(done, index + (entry != "auto"), sharp), plan, entry == "auto"
            if entry != "auto":
                return

    def _extended(
        self, paths: list[_Path], plan: PlannedStage, done: RateChange, is_open: bool
    ) -> list[_Path]:
        pricer, rate = self._pricer, done.interpolate / done.decimate
        if is_open and not pricer.keeps_up(plan, rate):
            return []
        prices = {bits: pricer.price(plan, rate, bits) for bits in {path.bits for path in paths}}
        fitting = [path for path in paths if pricer.sum_bits(plan, path.bits) <= pricer.most_bits]
        self.too_wide |= len(fitting) < len(paths)
        return [
            _Path(path.price + prices[path.bits], pricer.output_bits(plan, path.bits), (*path.plans, plan))
            for path in fitting
        ]

    def _stages_after(
        self, pin: StageSpec, done: RateChange, is_late: bool, is_open: bool
    ) -> list[PlannedStage]:
        """Before the sharp stage a stage holds down its aliases, and after it (`is_late`) its images."""
        found = []
        for rate in pin.rates(done, self._whole):
            spacing = done.decimate * self._whole.interpolate // (done.interpolate * rate.interpolate)
            count = rate.interpolate if is_late else rate.decimate
            counts = [count] * (count > 1 or (rate == RateChange() and not is_open))
            for band_count in counts + [0] * (not is_late):
                for kind in (pin.kind,) if pin.kind else get_args(StageKind):
                    plan = self._stage(pin, PlannedStage(kind, rate, spacing, band_count))
                    if plan and (plan := self._sized(plan, pin)):
                        found.append(plan)
        if excess := [plan.length for plan in found if plan.is_sharp and plan.length > MAX_TAPS]:
            self.shortest_excess = min(*excess, self.shortest_excess or excess[0])
        return [plan for plan in found if plan.length <= MAX_TAPS or plan.order]

    def _sized(self, plan: PlannedStage, pin: StageSpec) -> PlannedStage | None:
        """Pinned stages get a trial where the estimates would rule them out."""
        if found := self.estimator.sized(plan):
            return found
        if pin.kind == "cic" and self.estimator.sized(replace(plan, is_pinned=True)):
            return plan.stepped(_TRIAL_ORDER - 1)
        if self._chain.stages != "auto" and plan.is_sharp and plan.is_general and plan.factor == 1:
            # The stopband lies beyond this stage's reach, so it only makes up for the droop of the others.
            return replace(plan, length=pin.length or 3)
        return None

    def _stage(self, pin: StageSpec, plan: PlannedStage) -> PlannedStage | None:
        """With its zero taps and what the user pins; None if the kind cannot stand there."""
        kind, structure = plan.kind, self._wanted.structure
        if not pin.kind_suits(kind, plan.rate) or (kind == "nyquist" and plan.factor == 2 and not pin.kind):
            return None
        if structure.minimum_phase and kind in ("halfband", "nyquist") and not pin.kind:
            return None  # the others have their zeros on the unit circle
        if kind == "cic":
            is_exact = not structure.exact_sums or plan.factor.bit_count() == 1
            if not (self._chain.cic or pin.kind) or structure.is_nyquist or not is_exact:
                return None
            return replace(plan, length=(pin.order or 1) * (plan.factor - 1) + 1, is_pinned=bool(pin.order))
        zeros = None if kind == "fir" else plan.factor
        if structure.is_nyquist and self._wanted.pulse:  # the zeros at the symbols need zeros in every stage
            period, rest = divmod(structure.zero_spacing or 0, plan.spacing)
            needed = period if plan.is_sharp and not rest else plan.band_count
            is_named = needed == plan.factor and not pin.kind
            if needed < 2 or zeros not in (None, needed) or (not zeros and is_named):
                return None
            zeros = needed
        elif zeros and plan.is_sharp and not self._is_lowpass:
            return None
        return replace(plan, zero_spacing=zeros, length=pin.length or 1, is_pinned=bool(pin.length))

    @property
    def _is_lowpass(self) -> bool:
        """Whether a Nyquist filter can make the transition band: only that of a lowpass."""
        wanted = self._wanted
        is_shaped = wanted.pulse or wanted.slope or wanted.is_window or not wanted.structure.keeps_symmetry
        return len(wanted.bands) == 2 and not is_shaped


def _price(path: _Path) -> float:
    return path.price
