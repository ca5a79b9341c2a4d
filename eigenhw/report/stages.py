"""A chain's stages in words: what each is, the rates between them, and the plans that came close."""

from dataclasses import dataclass

from eigenhw.core.wording import counted, frequency_text
from eigenhw.result.design import Design
from eigenhw.result.word_lengths import noise_budget
from eigenhw.stages.fir import FirStage
from eigenhw.stages.kinds import KIND_NAMES


@dataclass(frozen=True)
class StageRow:
    kind: str
    rate_change: str
    size: str


def rate_change_text(stage: FirStage) -> str:
    steps = (("up", stage.interpolate), ("down", stage.decimate))
    return ", ".join(f"{way} {factor}" for way, factor in steps if factor > 1) or "one rate"


def stage_rows(design: Design) -> list[StageRow]:
    return [
        StageRow(
            KIND_NAMES[stage.kind],
            rate_change_text(stage),
            f"order {stage.order}"
            if stage.kind == "cic"
            else f"{counted(len(stage.taps), 'tap')}, {stage.coefficient.bits} bits",
        )
        for stage in design.chain.stages
    ]


def stream_rates(design: Design) -> list[str]:
    """The sample rate at the input, and after each stage."""
    whole = design.spec.filter.sample_rate
    rates = [whole / design.filter.interpolate]
    for stage in design.chain.stages:
        rates.append(rates[-1] * stage.interpolate / stage.decimate)
    return [frequency_text(rate, whole) for rate in rates]


def stage_table(design: Design) -> list[list[str]]:
    """With its heading; empty unless the design is a chain."""
    if not design.plans:
        return []
    rows = zip(stage_rows(design), stream_rates(design)[1:], design.chain.stages, strict=True)
    return [
        ["stage", "", "", "", "output rate", "output"],
        *(
            [str(number), row.kind, row.rate_change, row.size, rate, str(stage.output)]
            for number, (row, rate, stage) in enumerate(rows, 1)
        ),
    ]


def noise_table(design: Design) -> list[list[str]]:
    """What each rounding between stages adds to the noise, with a heading; empty if all are exact."""
    budget = noise_budget(design.chain)
    if not any(budget.shares):
        return []
    rows = [
        [f"after stage {number}", str(stage.output), f"{share:.1%}" if share else "none: exact"]
        for number, (stage, share) in enumerate(zip(design.chain.stages, budget.shares, strict=False), 1)
    ]
    return [
        ["rounding", "to", "noise, over that of the last"],
        *rows,
        ["at the output", str(design.filter.output), "100%"],
        ["all together", "", f"{budget.rise_db:+.2f} dB"],
    ]


def plan_table(design: Design) -> list[list[str]]:
    """The chosen plan and the runners-up, with a heading; empty if there was no other."""
    if len(design.plans) < 2:
        return []
    return [
        ["plan", "stages", "products an input", "cost"],
        *(
            [
                "chosen" if not rank else "designed" if plan.designed else "estimated",
                plan.stages,
                f"{plan.products:.3g}",
                plan.cost,
            ]
            for rank, plan in enumerate(design.plans)
        ),
    ]
