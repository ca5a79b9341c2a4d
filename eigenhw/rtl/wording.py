"""The English for a datapath's cost, and for the reason that its architecture was chosen."""

from collections.abc import Mapping

from eigenhw.core.wording import counted
from eigenhw.rtl.blocks.circuit import Circuit, LogicForm, WideForm, Workload
from eigenhw.rtl.scheduling.request import NARROW_BITS, Request
from eigenhw.stages.stage import Stage

_PARTS = {
    "multipliers": "multiplier",
    "adders": "adder",
    "register_bits": "register bit",
    "ram_bits": "RAM bit",
    "rom_bits": "ROM bit",
}


def cost_text(cost: Mapping[str, int]) -> str:
    """Return a cost in words, such as `1 multiplier, 2 adders, 512 RAM bits`."""
    parts = (counted(cost[key], noun) for key, noun in _PARTS.items() if cost[key] or key == "multipliers")
    return ", ".join(parts)


def title_text(stage: Stage, architecture: str) -> str:
    """Return the heading of a stage's block in the generated files."""
    ways = {"up": stage.rate.interpolate, "down": stage.rate.decimate}
    rates = (f"{way} by {factor}" for way, factor in ways.items() if factor > 1)
    return ", ".join([architecture, *rates, f"{stage.input} in", f"{stage.output} out"])


def reason_text(request: Request, circuit: Circuit, rival: Circuit | None = None) -> str:
    """Return why the circuit costs what it does, and how the next best architecture compares.

    The request has the stage's own taps, even if they were spread out to build the circuit.
    """
    lanes, bits, method = request.stage.channels, request.stage.input.bits, circuit.method
    multipliers = circuit.resources.totals["multipliers"] // lanes
    each = (" each" if request.group > 1 else " a channel") * (lanes > 1)
    match method:
        case Workload():
            count = method.multipliers if request.in_logic else multipliers
            text = f"{_workload(request, method)} {counted(count, 'multiplier')}{each}"
        case WideForm():
            frames_in, frames_out = request.layout.frames_in, request.layout.frames_out
            pace = f"{frames_out} outputs" if frames_out > frames_in else f"{frames_in} inputs"
            cost = counted(multipliers, "multiplier") + each
            cost = "trees of shifts and adds" if request.in_logic else cost
            means = ["fast FIR algorithms"] * method.fast_fir + ["pairing mirrored branches"] * method.paired
            text = f"{pace} at a time take {cost}" + f", by {' and '.join(means)}" * bool(means)
        case LogicForm(text) | str(text):
            pass
    if request.in_logic and not isinstance(method, str):
        cause = f"a {bits}-bit input needs no DSP block" if bits <= NARROW_BITS else "logic was asked for"
        text = f"{cause}, so {text}"
    if request.group > 1:
        shared = f"each of {lanes} datapaths" if lanes > 1 else "one datapath"
        text = f"{request.group} channels share {shared}: {text}"
    return f"{text}; {_comparison(request, circuit, rival)}" if rival else text


def _workload(request: Request, work: Workload) -> str:
    remarks = {
        f"{request.stage.set_count} tap sets share them": request.stage.set_count > 1,
        "any tap may be reloaded": request.options.reload,
        "zero taps need none": 0 in request.symbols.taps and all(product.tap for product in work.products),
        "mirrored taps share one": any(product.mirror is not None for product in work.products),
    }
    remark = ", ".join(text for text, holds in remarks.items() if holds)
    period = "each output" if work.outputs == 1 else f"every {work.outputs} outputs"
    return (
        f"{counted(len(work.products), 'product')} for {period}{f' ({remark})' * bool(remark)} in "
        f"{counted(work.clocks, 'clock')} take{'s' * (len(work.products) == 1)}"
    )


def _comparison(request: Request, circuit: Circuit, rival: Circuit) -> str:
    own, theirs = (each.resources.totals["multipliers"] for each in (circuit, rival))
    if own or theirs:
        count = counted(theirs // request.stage.channels, "multiplier")
        return f"the {rival.architecture} form takes {count}" + " but more logic" * (theirs <= own)
    own, theirs = (each.resources.cells(request.options.fpga) for each in (circuit, rival))
    return f"about {own} logic cells, against {theirs} for the {rival.architecture} form"
