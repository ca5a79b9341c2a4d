"""One stage whose channels each have hardware of their own: the smallest architecture that suits."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from eigenhw.core.wording import counted
from eigenhw.rtl.architectures.catalog import circuits
from eigenhw.rtl.blocks.shell import Circuit
from eigenhw.rtl.ir.netlist import Instance, Netlist, final_cost, pipelined
from eigenhw.rtl.streams.cic import build_cic, is_cic
from eigenhw.rtl.streams.wide.catalog import wide_circuits
from eigenhw.rtl.streams.wide.shell import WideShell
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage

Frames = tuple[int, int]
"""In each input transfer and in each output transfer."""


def stage_circuits(fixed: FirStage, options: RtlOptions, frames: Frames = (1, 1)) -> Iterator[Circuit]:
    if is_cic(fixed):
        yield build_cic(WideShell(fixed, options, *frames))
    else:
        yield from wide_circuits(fixed, options, *frames) if max(frames) > 1 else circuits(fixed, options)


@lru_cache(maxsize=32)  # the chains that a search compares have many stages in common
def smallest_circuit(fixed: FirStage, options: RtlOptions, frames: Frames = (1, 1)) -> Circuit:
    """Its reason ends with how the next best architecture compares."""
    costed = [(circuit, *final_cost(circuit.graph)) for circuit in stage_circuits(fixed, options, frames)]
    (best, cost, size), *others = sorted(costed, key=lambda entry: entry[2])
    for rival, rival_cost, rival_size in others:
        if rival.architecture == best.architecture:
            continue
        if cost["multipliers"] or rival_cost["multipliers"]:
            count = counted(rival_cost["multipliers"] // fixed.channels, "multiplier")
            versus = f"the {rival.architecture} form takes {count}"
            versus += " but more logic" * (rival_cost["multipliers"] <= cost["multipliers"])
        else:
            versus = f"about {size} logic cells, against {rival_size} for the {rival.architecture} form"
        return replace(best, reason=f"{best.reason}; {versus}")
    return best


def title_of(fixed: FirStage, architecture: str) -> str:
    rates = [
        f"{way} by {factor}"
        for way, factor in (("up", fixed.interpolate), ("down", fixed.decimate))
        if factor > 1
    ]
    return ", ".join([architecture, *rates, f"{fixed.input} in", f"{fixed.output} out"])


def as_netlist(fixed: FirStage, circuit: Circuit) -> Netlist:
    slots = circuit.clocks_per_sample
    timing, capacity = (
        pipelined(circuit.latency, slots),
        circuit.latency // slots + circuit.queued // fixed.rate.inputs + 3,
    )
    instance = Instance(circuit.graph, timing, capacity, title_of(fixed, circuit.architecture))
    return Netlist((instance,), circuit.architecture, circuit.reason, slots)
