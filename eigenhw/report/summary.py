"""The facts on formats, noise and hardware that the terminal and the report both show."""

from collections.abc import Iterator
from math import log10, sqrt

from eigenhw.core.stream import RELOAD
from eigenhw.core.wording import counted, either
from eigenhw.report.figures import level_text
from eigenhw.result.design import Design
from eigenhw.result.word_lengths import noise_budget
from eigenhw.rtl import Datapath
from eigenhw.rtl.wording import cost_text
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import sum_range

Facts = list[tuple[str, str]]


def _headroom(design: Design, scale: float) -> str:
    """Say how far the worst-case output of any tap set is from overflow. `scale` turns sums into codes."""
    chain, output = design.chain, design.chain.output
    sets = [each.chain.equivalent_fir.taps for each in design.sets or (design,)]
    sums = [end for taps in sets for end in sum_range(taps, chain.input, chain.interpolate, chain.decimate)]
    low, high = min(sums) * scale, max(sums) * scale
    if low < 0 and not output.signed:
        return f"none: negative results {chain.overflow}"
    used = max(high / max(output.max_code, 0.5), low / output.min_code if output.signed else 0)
    if not used:
        return "unlimited: the output is always zero"
    level = level_text(abs(20 * log10(used)))
    if used <= 1:
        proviso = " with the built-in taps" * design.spec.rtl.reload
        return f"{level} dB at the worst-case input, so the output cannot overflow{proviso}"
    return f"none: the worst-case input is {level} dB over, and the output then {chain.overflow}s"


def _noise(chain: Chain, scale: float) -> str:
    """State the rounding noise, taken as white with an RMS of step/√12, relative to a full-scale sine."""

    def level(steps: float) -> str:
        return f"{20 * log10(steps / sqrt(12) / (2 ** (chain.output.bits - 1) / sqrt(2))):.1f} dBFS"

    # Truncation errs to one side, by half a step on average, and that doubles the RMS error.
    text = f"{level(1 if chain.rounding.startswith('half') else 2)} added by rounding"
    text = text if scale < 1 else "none added"
    power = sum(tap * tap for tap in chain.equivalent_fir.taps) / chain.interpolate
    return f"{text}, {level(sqrt(power) * scale)} from the input's step" if power else text


def arithmetic_facts(design: Design) -> Facts:
    """Return the formats and the gain, and also the headroom and the noise if every stage is a FIR."""
    chain, gain = design.chain, design.measured.gain
    fitting = "exact" if design.spec.format.output == "full" else f"{chain.rounding}, {chain.overflow}"
    through = f"; {gain / chain.interpolate:.6g} through the interpolator" * (chain.interpolate > 1)
    facts = [
        ("input", chain.input.describe()),
        *(("taps", stage.coefficient.describe()) for stage in chain.fir_stages if len(chain.stages) == 1),
        ("output", f"{chain.output.describe()}; {fitting}"),
        ("gain", f"{gain:.6g}{through}"),
    ]
    if chain.fir_stages == chain.stages:
        scale = chain.equivalent_fir.coefficient.step * chain.input.step / chain.output.step
        facts += ("headroom", _headroom(design, scale)), ("noise", _noise(chain, scale))
        if rise := noise_budget(chain).rise_db:
            facts.append(("", f"rounding between the stages adds {rise:.2f} dB to that of the output"))
    if design.minimized:
        facts.append(("minimized", design.minimized))
    if design.eigenvalues:
        first, second = design.eigenvalues
        ratio = f", λ2/λ1 = {second / first:.4g}" if first > 0 else ""
        facts.append(("eigenvalues", f"λ1 = {first:.5g}{ratio}"))
    return facts


def _stream_facts(datapath: Datapath) -> Iterator[tuple[str, str]]:
    """Describe each stream that is not a plain one, with one frame a transfer and no sidebands."""
    chain = Chain.of(datapath.filter)
    for stream in datapath.options.interface(chain).streams:
        traits = [f"{stream.frames} frames a transfer"] * (stream.frames > 1)
        traits += [f"{stream.channels} interleaved channels"] * stream.interleaved
        if stream.prefix == RELOAD and len(chain.stages) > 1 and chain.reload_index is not None:
            traits.append(f"the taps of stage {chain.reload_index + 1} in {stream.format}")
        if roles := [port.role for port in stream.ports if port.role in ("last", "user", "dest")]:
            traits.append(f"with {either((f'T{role.upper()}' for role in roles), 'and')}")
        if traits:
            yield stream.prefix, ", ".join(traits)


def hardware_facts(datapath: Datapath | None) -> Facts:
    """Return the architecture, streams, latency and cost, or nothing if there is no hardware."""
    if datapath is None:
        return []
    return [
        ("architecture", datapath.architecture),
        ("why", datapath.reason),
        *_stream_facts(datapath),
        ("latency", counted(datapath.latency, "clock")),
        ("cost", cost_text(datapath.cost)),
    ]
