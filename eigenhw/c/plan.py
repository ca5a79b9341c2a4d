"""Everything that the templates of a header need to know: its stages, what lies between them, its paths."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

from eigenhw.c.cic import CicPlan
from eigenhw.c.distributed_arithmetic import LookupPlan, suits_tables
from eigenhw.c.fir import FirPlan
from eigenhw.c.layout import MANY_CHANNELS
from eigenhw.c.requantize import plan_requantizer
from eigenhw.c.stage import Member, StagePlan
from eigenhw.core.errors import InputError
from eigenhw.core.wording import either
from eigenhw.spec.targets import COptions, CPath
from eigenhw.stages.chain import Chain, Filter

_LONG_BUFFER, _SHORT_BUFFER = 128, 16  # frames between two stages
_WHOLE_PASSES = 32  # inputs, on every path


@dataclass(frozen=True)
class HeaderPlan:
    """A single filter is one stage, which has the filter's own name."""

    chain: Chain
    stages: tuple[StagePlan, ...]
    paths: tuple[CPath, ...]

    @property
    def takes_bytes(self) -> bool:
        return self.stages[0].takes_bytes

    @property
    def for_cortex_m(self) -> bool:
        """Whether the header has a path that Arm's 32-bit cores take, and so their instructions."""
        return "portable" in self.paths or "arm_dsp" in self.paths

    @property
    def holds_values(self) -> bool:
        """Whether some kernel in plain C keeps Arm's compilers from reordering its steps."""

        def holds(stage: StagePlan) -> bool:
            if isinstance(stage, FirPlan):
                return not stage.small and ("portable" in self.paths or not stage.packed)
            return isinstance(stage, LookupPlan)

        return self.for_cortex_m and any(map(holds, self.stages))

    @property
    def in_place(self) -> bool:
        """Whether no output can overwrite an input that is yet to be read."""
        same_type = self.stages[0].in_type == self.stages[-1].out_type
        return same_type and all(stage.rate.outputs == 1 for stage in self.chain.stages)

    @property
    def in_step(self) -> bool:
        """Whether n inputs give ceil(n · L / M) outputs. Decimating before interpolating may give more."""
        rates = [stage.rate for stage in self.chain.stages]
        return all(rate.inputs == 1 for rate in rates[:-1]) or all(rate.outputs == 1 for rate in rates[1:])

    @property
    def members(self) -> list[Member]:
        """Of the state of the whole."""
        if len(self.stages) == 1:
            return self.stages[0].members
        found = []
        for number, stage in enumerate(self.stages, 1):
            found.append(Member.nested(f"{stage.name}_state stage{number};", stage.members))
            if number < len(self.stages):
                samples = stage.filter.rate.output_count(stage.chunk) * self.chain.channels
                comment = f"from stage {number} to the next, within a call"
                found.append(Member.of(stage.out_type, f"between{number}", comment, [samples]))
        return found

    @property
    def state_bytes(self) -> int:
        return Member.nested("", self.members).size


def _chunks(chain: Chain, small: bool) -> Iterator[int]:
    """The most frames that each stage of a chain is given at a time, so that its outputs fit a buffer."""
    short, arriving = small or chain.channels > MANY_CHANNELS, None
    for stage in chain.stages[:-1]:
        frames = max(1, (_SHORT_BUFFER if short else _LONG_BUFFER) * stage.rate.inputs // stage.rate.outputs)
        if not short and frames >= _WHOLE_PASSES // 2:
            frames += -frames % _WHOLE_PASSES
        if stage.input.bits == 1:
            frames += -frames % 8  # whole bytes
        frames = min(frames, arriving or frames)
        yield frames
        arriving = stage.rate.output_count(frames)
    yield arriving or 0


def plan_stages(chain: Chain, small: bool) -> tuple[StagePlan, ...]:
    """Raises `InputError` for a filter that C's integers cannot hold."""
    plans, alone = [], len(chain.stages) == 1
    for number, (stage, chunk) in enumerate(zip(chain.stages, _chunks(chain, small), strict=True), 1):
        name, place = (chain.name, "") if alone else (f"{chain.name}_stage{number}", f"stage {number}")
        kind: type[StagePlan] = CicPlan if stage.kind == "cic" else FirPlan
        if number == 1 and not small and suits_tables(stage):
            kind = LookupPlan
        plans.append(kind(name, stage, small, number == 1, chunk, plan_requantizer(stage, place)))
    return tuple(plans)


def plan_header(fixed: Filter, options: COptions) -> HeaderPlan:
    """Raises `InputError` for a filter that C's integers cannot hold, or that has none of the paths."""
    chain = Chain.of(fixed)
    stages = plan_stages(chain, options.optimize == "size")
    packs = any(isinstance(stage, FirPlan) and stage.packed for stage in stages)
    possible: tuple[CPath, ...] = get_args(CPath) if packs else ("portable",)
    paths = tuple(path for path in possible if path in (options.paths or possible))
    if not paths:
        raise InputError(
            f"c.paths has only {either(options.paths or (), 'and')}, but nothing in this filter multiplies "
            'samples and taps of 16 bits; write paths = ["portable"], which runs on every processor'
        )
    return HeaderPlan(chain, stages, paths)
