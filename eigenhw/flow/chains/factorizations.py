"""Finds the ways to split a rate change into stages, by dynamic programming on estimated costs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple, get_args

from eigenhw.core.maxima import MAX_TAPS
from eigenhw.core.rate import RateChange
from eigenhw.design.chain.plan import Plan, PlannedStage
from eigenhw.flow.chains.setup import ChainSetup
from eigenhw.spec.chain import MAX_STAGES, ChainSpec, StageSpec
from eigenhw.stages.kinds import StageKind
from eigenhw.target.cost import Cost

_OPEN = StageSpec()
_TRIAL_ORDER = 6  # A pinned CIC that the estimates rule out starts from this order, the middle of the range.
_DROOP_TAPS = 3  # This is the shortest symmetric filter that can make up for a droop.


class _Node(NamedTuple):
    """The state after some stages, which is all that the later ones depend on."""

    done: RateChange
    entries: int
    """How many entries of the pinned list they have used."""
    sharp: StageKind | None
    """The kind of the sharp stage, once there is one."""


class _Path(NamedTuple):
    """One way to reach a node, with the width of its output."""

    cost: Cost
    bits: int
    stages: tuple[PlannedStage, ...]


class Factorizer:
    """Lists the plans that the `[chain]` table allows."""

    def __init__(self, setup: ChainSetup, chain: ChainSpec) -> None:
        self._setup, self._chain, self._whole, self._pricer = setup, chain, setup.spec.rate, setup.pricer
        self._entries, self._wanted = chain.entries(self._whole), setup.bounds.wanted
        self._stages = cache(self._stages_after)
        self.too_wide = False
        """Whether a plan was left out for the width of its sums."""
        self.shortest_excess: int | None = None
        """The fewest taps of a stage that was left out for having too many."""

    def plans(self, breadth: int) -> list[Plan]:
        """Return the plans, the cheapest first. Each node keeps the `breadth` cheapest ways to reach it."""
        layer = {_Node(RateChange(), 0, None): [_Path(Cost(), self._pricer.input_bits, ())]}
        found, cheapest_first = list[Plan](), self._pricer.cheapest_first
        for _ in range(MAX_STAGES):
            following = defaultdict[_Node, list[_Path]](list)
            for node, paths in layer.items():
                for after, stage, is_open in self._steps(node):
                    following[after] += self._extended(paths, stage, node.done, is_open)
            reached = ((node, paths) for node, paths in following.items() if paths)
            layer = {node: cheapest_first(paths, lambda path: path.cost)[:breadth] for node, paths in reached}
            found += [Plan(p.stages) for node, paths in layer.items() if self._is_end(node) for p in paths]
        sound = filter(self._is_sound, dict.fromkeys(found))
        return cheapest_first(map(self._setup.estimator.completed, sound), self._pricer.total)

    def _is_end(self, node: _Node) -> bool:
        is_used_up = all(entry == "auto" for entry in self._entries[node.entries :])
        return node.done == self._whole and node.sharp is not None and is_used_up

    def _is_sound(self, plan: Plan) -> bool:
        """Return whether any CIC has a compensator, or the user has ruled one out."""
        is_closed = all(entry != "auto" and entry.kind for entry in self._entries)
        return is_closed or plan.compensator_index is not None or not any(stage.order for stage in plan)

    def _steps(self, node: _Node) -> Iterator[tuple[_Node, PlannedStage, bool]]:
        """Yield each possible next stage, as (next node, stage, whether the list leaves it open)."""
        for index in range(node.entries, len(self._entries)):
            entry = self._entries[index]
            pin = _OPEN if entry == "auto" else entry
            for stage in self._stages(pin, node.done, bool(node.sharp), entry == "auto"):
                done = RateChange(
                    node.done.interpolate * stage.rate.interpolate, node.done.decimate * stage.rate.decimate
                )
                sharp = stage.kind if stage.is_sharp else node.sharp
                yield _Node(done, index + (entry != "auto"), sharp), stage, entry == "auto"
            if entry != "auto":
                return

    def _extended(
        self, paths: list[_Path], stage: PlannedStage, done: RateChange, is_open: bool
    ) -> list[_Path]:
        """Return the paths with the stage added, without those that cannot be built."""
        pricer, rate = self._pricer, done.interpolate / done.decimate
        if is_open and not pricer.keeps_up(stage, rate):
            return []
        prices = {bits: pricer.price(stage, rate, bits) for bits in {path.bits for path in paths}}
        fitting = [path for path in paths if pricer.sum_bits(stage, path.bits) <= pricer.most_bits]
        self.too_wide |= len(fitting) < len(paths)
        return [
            _Path(path.cost + prices[path.bits], pricer.output_bits(stage, path.bits), (*path.stages, stage))
            for path in fitting
        ]

    def _stages_after(
        self, pin: StageSpec, done: RateChange, is_late: bool, is_open: bool
    ) -> list[PlannedStage]:
        """Return the possible next stages. Those before the sharp one stop aliases; late ones, images."""
        found = []
        for rate in pin.rates(done, self._whole):
            spacing = done.decimate * self._whole.interpolate // (done.interpolate * rate.interpolate)
            count = rate.interpolate if is_late else rate.decimate
            counts = [count] * (count > 1 or (rate == RateChange() and not is_open))
            for band_count in counts + [0] * (not is_late):
                for kind in (pin.kind,) if pin.kind else get_args(StageKind):
                    stage = self._stage(pin, PlannedStage(kind, rate, spacing, band_count))
                    if stage and (stage := self._sized(stage, pin)):
                        found.append(stage)
        if excess := [stage.length for stage in found if stage.is_sharp and stage.length > MAX_TAPS]:
            self.shortest_excess = min(*excess, self.shortest_excess or excess[0])
        return [stage for stage in found if stage.length <= MAX_TAPS or stage.order]

    def _sized(self, stage: PlannedStage, pin: StageSpec) -> PlannedStage | None:
        """Return the stage with a length. A pinned one gets a trial even where the estimates rule it out."""
        if found := self._setup.sized(stage):
            return found
        if pin.kind == "cic" and self._setup.sized(replace(stage, is_pinned=True)):
            return stage.stepped(_TRIAL_ORDER - 1)
        if self._chain.stages != "auto" and stage.is_sharp and stage.is_general and stage.factor == 1:
            # The stopband lies beyond this stage's reach, so it only makes up for the droop of the others.
            return replace(stage, length=pin.length or _DROOP_TAPS)
        return None

    def _stage(self, pin: StageSpec, stage: PlannedStage) -> PlannedStage | None:
        """Return the stage with its zero taps and pins, or None if its kind cannot stand there."""
        kind, structure = stage.kind, self._wanted.structure
        if not pin.kind_suits(kind, stage.rate) or (kind == "nyquist" and stage.factor == 2 and not pin.kind):
            return None
        if structure.minimum_phase and kind in ("halfband", "nyquist") and not pin.kind:
            return None  # Their passband ripple needs zeros outside the unit circle.
        if kind == "cic":
            is_exact = not structure.exact_sums or stage.factor.bit_count() == 1
            if not (self._chain.cic or pin.kind) or structure.is_nyquist or not is_exact:
                return None
            return replace(stage, length=(pin.order or 1) * (stage.factor - 1) + 1, is_pinned=bool(pin.order))
        zeros = None if kind == "fir" else stage.factor
        if structure.is_nyquist and self._wanted.pulse:  # The zeros at the symbols need zeros in every stage.
            period, rest = divmod(structure.zero_spacing or 0, stage.spacing)
            needed = period if stage.is_sharp and not rest else stage.band_count
            is_named = needed == stage.factor and not pin.kind
            if needed < 2 or zeros not in (None, needed) or (not zeros and is_named):
                return None
            zeros = needed
        elif zeros and stage.is_sharp and not self._is_lowpass:
            return None
        return replace(stage, zero_spacing=zeros, length=pin.length or 1, is_pinned=bool(pin.length))

    @property
    def _is_lowpass(self) -> bool:
        """Whether the filter is a plain lowpass, whose transition band a Nyquist filter can make."""
        wanted = self._wanted
        is_shaped = wanted.pulse or wanted.slope or wanted.is_window or not wanted.structure.keeps_symmetry
        return len(wanted.bands) == 2 and not is_shaped
