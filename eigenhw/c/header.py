"""A filter as C headers: its own kernels, and its taps for CMSIS-DSP."""

from collections.abc import Sequence

from eigenhw.c.cmsis import CmsisPlan, has_cmsis, plan_cmsis
from eigenhw.c.integers import literal
from eigenhw.c.kernel import pair_steps, worth_moving
from eigenhw.c.plan import HeaderPlan, plan_header
from eigenhw.c.stage import StagePlan
from eigenhw.core.formats import signed_bits
from eigenhw.core.wording import either
from eigenhw.files.coefficients import tap_facts
from eigenhw.files.render import Datasheet, Renderer, fact_lines
from eigenhw.spec.targets import COptions
from eigenhw.stages.chain import Filter

_TEXT_WIDTH = 97
_PATHS = {"neon": "NEON", "arm_dsp": "Cortex-M DSP", "avx2": "AVX2", "sse2": "SSE2", "portable": "portable C"}


def c_files(fixed: Filter, options: COptions, sheet: Datasheet, renderer: Renderer) -> dict[str, str]:
    """The text of each header, by file name."""
    plan, name = plan_header(fixed, options), fixed.name
    shared = {"name": name, "NAME": name.upper(), "initializer": _initializer}
    exports = {
        stage.name: plan_cmsis(stage.filter) if has_cmsis(stage.filter) else None for stage in plan.stages
    }
    return {
        f"{name}.h": renderer.render(
            "c/filter.h.j2",
            **shared,
            header=sheet.header(name, _facts(plan) | tap_facts(fixed)),
            whole=plan,
            TOP=name.upper(),
            channels=fixed.channels,
            describe=_describe,
            literal=literal,
            pair_steps=pair_steps,
            worth_moving=worth_moving,
        ),
        f"{name}_cmsis.h": renderer.render(
            "c/cmsis.h.j2",
            **shared,
            header=sheet.header(name, _cmsis_facts(name, exports) | tap_facts(fixed)),
            exports=exports,
            facts_of=lambda cmsis: fact_lines(_export_facts(cmsis, f"that stage of {name}.h")),
        ),
    }


def _initializer(tables: Sequence[Sequence[int]]) -> str:
    """The lines of an array, in columns. Of several tables, each has braces of its own."""
    cells = [[f"{literal(value)}," for value in table] for table in tables]
    width = max(len(cell) for table in cells for cell in table)
    count = next(count for count in (16, 12, 8, 4) if count * (width + 1) <= _TEXT_WIDTH)
    lines = []
    for index, table in enumerate(cells):
        rows = [
            " ".join(c.rjust(width) for c in table[at : at + count]) for at in range(0, len(table), count)
        ]
        if len(cells) > 1:
            rows = [f"{' ' if at else '{'}{row}" for at, row in enumerate(rows)]
            rows[-1] = f"{rows[-1][:-1]}}}, // {index}"
        lines += rows
    return "\n".join(f"    {line}" for line in lines)


def _describe(stage: StagePlan) -> str:
    """Such as `23 taps, down by 2; Q1.15 to Q2.18`."""
    fixed = stage.filter
    rates = [f"{way} by {by}" for way, by in (("up", fixed.interpolate), ("down", fixed.decimate)) if by > 1]
    return f"{', '.join([stage.method, *rates])}; {fixed.input} to {fixed.output}"


def _facts(plan: HeaderPlan) -> dict[str, str]:
    chain, first, last = plan.chain, plan.stages[0], plan.stages[-1]
    ignored = "; higher bits are ignored" * (first.sample_from_code is not None)
    paths = either(title for path, title in _PATHS.items() if path in plan.paths)
    if len(plan.paths) > 1:
        paths += ", as the compiler's target allows; all give the same bits."
        paths += " Define EIGENHW_PORTABLE to force the last." * ("portable" in plan.paths)
    sum_bits = signed_bits(*first.filter.sum_range)
    inner = {
        "Taps": first.filter.coefficient.describe(),
        "Sums": f"exact in {first.sum_type}; the worst case takes {sum_bits} bits",
    }
    if len(plan.stages) > 1:
        inner = {
            f"Stage {number}": f"{_describe(stage)}; exact sums in {stage.sum_type}"
            for number, stage in enumerate(plan.stages, 1)
        }
    return {
        "Input": f"{chain.input.describe()}, in {first.in_type}{ignored}",
        **inner,
        "Output": f"{chain.output.describe()}, in {last.out_type}; {chain.rounding}, {chain.overflow}",
        "RAM": f"{plan.state_bytes} bytes for each {chain.name}_state; no heap and no global variables",
        "Paths": paths,
    }


def _cmsis_facts(name: str, exports: dict[str, CmsisPlan | None]) -> dict[str, str]:
    if alone := exports.get(name):
        return _export_facts(alone, f"{name}.h")
    return {"For": "CMSIS-DSP. Run the stages in turn, each on the output codes of the one before."}


def _export_facts(cmsis: CmsisPlan, own: str) -> dict[str, str]:
    fixed = cmsis.filter
    duties = {
        f"multiply each input code by 2^{cmsis.input_shift}": cmsis.input_shift,
        f"put {cmsis.stuff - 1} zeros after each input": cmsis.stuff > 1,
        f"keep one output in {cmsis.keep}, starting with the first": cmsis.keep > 1,
        f"make BLOCK a multiple of {cmsis.decimate}": cmsis.decimate > 1,
        "give each channel an instance of its own": fixed.channels > 1,
        "point fir.pCoeffs at another set between calls to switch to it": fixed.other_sets,
    }
    scaled = f", times 2^{cmsis.tap_shift}" * bool(cmsis.tap_shift)
    unlike = f"differ from those of {own}: {'; '.join(cmsis.differences)}"
    same = f"the same bits as {own}" + ", except as follows" * bool(cmsis.on_helium)
    return {
        "For": f"{cmsis.family}_{cmsis.q} of CMSIS-DSP",
        "Taps": f"the {fixed.coefficient} codes{scaled}, time-reversed and padded in front",
        "You": "; ".join(duty for duty, applies in duties.items() if applies),
        "Results": unlike if cmsis.differences else same,
        "Helium": "; ".join(cmsis.on_helium),
    }
