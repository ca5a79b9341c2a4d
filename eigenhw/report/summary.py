"""The facts on formats, noise and hardware that the terminal and the report both show."""

from collections.abc import Iterator
from math import log10, sqrt

from eigenhw.core.wording import counted, either
from eigenhw.report.figures import level_text
from eigenhw.result.design import Design
from eigenhw.result.word_lengths import noise_budget
from eigenhw.rtl import Datapath
from eigenhw.rtl.wording import cost_text
from eigenhw.stages.chain import Filter
from eigenhw.stages.fir import FirStage, sum_range

Facts = list[tuple[str, str]]


def _shift(fixed: Filter) -> int:
    """From the sums of the equivalent filter to the output's codes."""
    return fixed.coefficient.frac + fixed.input.frac - fixed.output.frac


def _headroom(fixed: Filter) -> str:
    output, scale = fixed.output, 2.0 ** -_shift(fixed)
    span = (
        fixed.sum_range
        if isinstance(fixed, FirStage)
        else sum_range(fixed.taps, fixed.input, fixed.interpolate, fixed.decimate)
    )
    low, high = (bound * scale for bound in span)
    if low < 0 and not output.signed:
        return f"none: negative results {fixed.overflow}"
    used = max(high / max(output.max_code, 0.5), low / output.min_code if output.signed else 0)
    if not used:
        return "unlimited: the output is always zero"
    level = level_text(abs(20 * log10(used)))
    if used <= 1:
        return f"{level} dB at the worst-case input, so the output cannot overflow"
    return f"none: the worst-case input is {level} dB over, and the output then {fixed.overflow}s"


def _noise(fixed: Filter) -> Iterator[str]:
    """White rounding errors of step/√12, against a sine that fills the output format."""

    def level(steps: float) -> str:
        return f"{20 * log10(steps / sqrt(12) / (2 ** (fixed.output.bits - 1) / sqrt(2))):.1f} dBFS"

    if _shift(fixed) <= 0:
        yield "none added"
    else:
        # Truncation errs to one side, by half a step on average, and that doubles the RMS error.
        yield f"{level(1 if fixed.rounding.startswith('half') else 2)} added by rounding"
    if power := sum(tap * tap for tap in fixed.taps) / fixed.interpolate:
        yield f"{level(sqrt(power) * 2.0 ** -_shift(fixed))} from the input's step"


def arithmetic_facts(design: Design) -> Facts:
    fixed, gain = design.filter, design.measured.gain
    fitting = "exact" if design.spec.format.output == "full" else f"{fixed.rounding}, {fixed.overflow}"
    through = f"; {gain / fixed.interpolate:.6g} through the interpolator" * (fixed.interpolate > 1)
    facts = [
        ("input", fixed.input.describe()),
        *[("taps", fixed.coefficient.describe())] * (len(design.chain.stages) == 1),
        ("output", f"{fixed.output.describe()}; {fitting}"),
        ("gain", f"{gain:.6g}{through}"),
        ("headroom", _headroom(fixed)),
        ("noise", ", ".join(_noise(fixed))),
    ]
    if rise := noise_budget(design.chain).rise_db:
        facts.append(("", f"rounding between the stages adds {rise:.2f} dB to that of the output"))
    if design.minimized:
        facts.append(("minimized", design.minimized))
    if design.eigenvalues:
        first, second = design.eigenvalues
        ratio = f", λ2/λ1 = {second / first:.4g}" if first > 0 else ""
        facts.append(("eigenvalues", f"λ1 = {first:.5g}{ratio}"))
    return facts


def _stream_facts(datapath: Datapath) -> Facts:
    """Only for streams that are more than one frame a transfer, without sidebands."""
    facts = []
    for stream in datapath.options.interface(datapath.filter).streams:
        sidebands = [
            f"T{port.role.upper()}" for port in stream.ports if port.role in ("last", "user", "dest")
        ]
        traits = {
            f"{stream.frames} frames a transfer": stream.frames > 1,
            f"{stream.channels} channels in turn": stream.interleaved,
            f"with {either(sidebands, 'and')}" if sidebands else "": sidebands,
        }
        if text := ", ".join(trait for trait, holds in traits.items() if holds):
            facts.append((stream.prefix, text))
    return facts


def hardware_facts(datapath: Datapath | None) -> Facts:
    if datapath is None:
        return []
    return [
        ("architecture", datapath.architecture),
        ("why", datapath.reason),
        *_stream_facts(datapath),
        ("latency", counted(datapath.latency, "clock")),
        ("cost", cost_text(datapath.cost)),
    ]
