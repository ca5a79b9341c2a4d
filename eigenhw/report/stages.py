"""Describes a chain's stages: as a table and a block diagram, with their noise and the runner-up plans."""

from html import escape

from eigenhw.core.wording import counted, frequency_text
from eigenhw.result.design import Design
from eigenhw.result.word_lengths import noise_budget
from eigenhw.stages.chain import Chain
from eigenhw.stages.kinds import KIND_NAMES
from eigenhw.stages.stage import Stage

_BOX, _ARROW, _HEIGHT = 118, 104, 104  # The diagram's sizes in pixels, which fit the longest usual texts.
_PAGE = 930  # The page's width in pixels. A shorter diagram is padded, so that its text is not enlarged.


def kind_text(stage: Stage) -> str:
    return KIND_NAMES.get(stage.kind, stage.kind)


def _stage_texts(design: Design, index: int) -> list[str]:
    """Return a stage's kind, its rate change, its size, and how its taps can change at run time."""
    spec, stage = design.spec, design.chain.stages[index]
    steps = (("up", stage.rate.interpolate), ("down", stage.rate.decimate))
    rate_change = ", ".join(f"{way} {factor}" for way, factor in steps if factor > 1) or "one rate"
    changes = [counted(stage.set_count, "tap set")] * (stage.set_count > 1)
    changes += ["reloadable"] * (spec.has_hdl and spec.rtl.reload and index == design.chain.reload_index)
    return [kind_text(stage), rate_change, stage.size_text, ", ".join(changes)]


def _rate_texts(design: Design) -> list[str]:
    """Return the sample rate at the chain's input, and after each stage."""
    chain, tap_rate = design.chain, design.spec.filter.sample_rate
    rates = [tap_rate / chain.interpolate * ratio for ratio in chain.input_rates]
    return [frequency_text(rate, tap_rate) for rate in (*rates, tap_rate / chain.decimate)]


def stage_table(design: Design) -> list[list[str]]:
    """Return a heading and a row for each stage, or nothing if the design is a single filter."""
    rows, rates = [["stage", "", "", "", "output rate", "output", ""]], _rate_texts(design)
    for index, stage in enumerate(design.chain.stages):
        *texts, changes = _stage_texts(design, index)
        rows.append([str(index + 1), *texts, rates[index + 1], str(stage.output), changes])
    return rows if isinstance(design.filter, Chain) else []


def block_diagram(design: Design) -> str:
    """Return the chain as an SVG element, with the rate and the format on the arrows between its stages."""

    def label(x: float, y: int, text: str, style: str) -> str:
        return f'<text x="{x:g}" y="{y}" class="{style}">{escape(text)}</text>' if text else ""

    stages, parts = design.chain.stages, []
    formats = [design.chain.input, *(stage.output for stage in stages)]
    for index, (rate, within) in enumerate(zip(_rate_texts(design), formats, strict=True)):
        left = index * (_BOX + _ARROW)
        parts.append(f'<path d="M{left + 2} 48h{_ARROW - 4}m-7 -4l7 4l-7 4" class="wire"/>')
        parts.append(label(left + _ARROW / 2, 39, rate, "rate"))
        parts.append(label(left + _ARROW / 2, 66, str(within), "format"))
    for index in range(len(stages)):
        left = index * (_BOX + _ARROW) + _ARROW
        parts.append(f'<rect x="{left}" y="12" width="{_BOX}" height="72" rx="5" class="block"/>')
        styles = ("kind", "rate", "format", "format")
        for y, text, style in zip((34, 53, 72, 99), _stage_texts(design, index), styles, strict=True):
            parts.append(label(left + _BOX / 2, y, text, style))
    width = max(len(stages) * (_BOX + _ARROW) + _ARROW, _PAGE)
    return f'<svg viewBox="0 0 {width} {_HEIGHT}" role="img" class="diagram">{"".join(parts)}</svg>'


def noise_table(design: Design) -> list[list[str]]:
    """Return a heading and the noise of each rounding between FIR stages, or nothing if none rounds."""
    chain = design.chain
    if chain.fir_stages != chain.stages or not any((budget := noise_budget(chain)).shares):
        return []
    rows = [["rounding", "to", "noise, over that of the last"]]
    for number, (stage, share) in enumerate(zip(chain.stages, budget.shares, strict=False), 1):
        rows.append([f"after stage {number}", str(stage.output), f"{share:.1%}" if share else "none: exact"])
    rows.append(["at the output", str(chain.output), "100%"])
    return [*rows, ["all together", "", f"{budget.rise_db:+.2f} dB"]]


def plan_table(design: Design) -> list[list[str]]:
    """Return a heading, the chosen plan and the runners-up, or nothing if there was no other plan."""
    rows = [["plan", "stages", "products an input", "cost"]]
    for rank, plan in enumerate(design.plans):
        state = "chosen" if not rank else "designed" if plan.designed else "estimated"
        rows.append([state, plan.stages, f"{plan.products:.3g}", plan.cost])
    return rows if len(design.plans) > 1 else []
