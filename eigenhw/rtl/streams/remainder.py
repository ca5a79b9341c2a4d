"""Gives the channels that are left over a filter of their own, if there are more channels than clocks.

              ┌──► full lanes ──► FIFO ──┐
    s_axis ───┤                          ├───► m_axis
              └──► remainder ───► FIFO ──┘

Equal lanes would each round their multipliers up, or serve channels that do not exist. Here only the
remainder rounds up. Both filters take each frame on the same clock, and FIFOs even out their latencies.
"""

from dataclasses import replace

from eigenhw.core.stream import INPUT, OUTPUT, RELOAD, Interface, Stream
from eigenhw.core.wording import counted
from eigenhw.rtl.ir.control import Control
from eigenhw.rtl.ir.graph import Graph, Part, Section, all_of
from eigenhw.rtl.ir.link import bare
from eigenhw.rtl.ir.netlist import Instance, Netlist, in_series, pipelined
from eigenhw.rtl.streams.buffers import fifo
from eigenhw.rtl.streams.chain import build_chain
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain

_FORK = Section("Fork", "A transfer goes to both filters at once, when both are ready.")
_JOIN = Section("Join", "A frame leaves when both filters have their channels of it.")


def build_filter(chain: Chain, options: RtlOptions) -> Netlist:
    """Build the filter without TLAST and TUSER. A single FIR is divided in two if that saves multipliers."""
    whole, remainder = build_chain(chain, options), chain.channels % options.clocks_per_sample
    counts, streams = {"lanes": chain.channels - remainder, "remainder": remainder}, options.interface(chain)
    if chain.stages[1:] or not chain.fir_stages or streams.input.interleaved:
        return whole
    if 0 in counts.values() or not whole.cost["multipliers"]:
        return whole
    stage, stalling = chain.fir_stages[0], options.model_copy(update={"backpressure": True})
    parts = [build_chain(Chain.of(replace(stage, channels=count)), stalling) for count in counts.values()]
    if sum(part.cost["multipliers"] for part in parts) >= whole.cost["multipliers"]:
        return whole
    return _side_by_side(streams, -(-stage.rate.outputs // stage.rate.inputs), counts, parts)


def _side_by_side(streams: Interface, burst: int, counts: dict[str, int], parts: list[Netlist]) -> Netlist:
    """Join the two filters. `counts` has the channels of each, and one input gives up to `burst` outputs."""
    instances, latency, nets = list[Instance](), 0, {own: own for own in (INPUT, OUTPUT, RELOAD)}
    for (name, count), part, other in zip(counts.items(), parts, reversed(parts), strict=True):
        # The FIFO has room for all the outputs that the other filter may still be working on.
        buffer = fifo(replace(bare(streams.output), channels=count), burst * other.capacity, 1)
        branch = Netlist(in_series({"": part, "fifo": buffer}))
        links = {f"m_axis_{name}": f"{name}_in", f"s_axis_{name}": f"{name}_out"}
        links[f"m_axis_reload_{name}"] = f"{name}_reload"
        instances += [replace(each, timing=pipelined(0)) for each in branch.placed(name, *links.values())]
        latency, nets = max(latency, branch.latency()), nets | links
    title = "divides the channels between two filters"
    own = Instance(_graph(streams, counts), pipelined(latency), 0, title, "channels", nets)
    (lanes, rest), clocks = parts, max(part.clocks_per_sample for part in parts)
    apart = counted(counts["remainder"], "channel")
    reason = f"{lanes.reason}. A second filter ({rest.architecture}) has the last {apart}: {rest.reason}"
    return Netlist((own, *instances), lanes.architecture, reason, clocks)


def _graph(streams: Interface, counts: dict[str, int]) -> Graph:
    """Return the graph that forks the input and the reload stream, and joins the two outputs."""
    source, sink, reload = bare(streams.input), bare(streams.output), streams.reload
    forks: dict[Stream, list[Stream]] = {
        source: [replace(source, prefix=f"m_axis_{name}", channels=n) for name, n in counts.items()]
    }
    if reload:
        forks[reload] = [replace(reload, prefix=f"m_axis_reload_{name}") for name in counts]
    results = [
        replace(sink, prefix=f"s_axis_{name}", channels=n, has_ready=True) for name, n in counts.items()
    ]
    control = Control(_FORK, *forks, *(each for copies in forks.values() for each in copies), *results, sink)
    for stream, copies in forks.items():
        _fork(control, stream, copies)

    control.section = _JOIN
    valid = control.wire("both_valid", all_of(*(control.port(each, "valid") for each in results)))
    control.drive(sink, "valid", valid)
    control.drive(sink, "data", control.joined("frame", [control.port(each, "data") for each in results]))
    for each in results:
        control.drive(each, "ready", all_of(valid, control.ready(sink)))
    return control.finished()


def _fork(control: Control, stream: Stream, copies: list[Stream]) -> None:
    """Drive two copies of a stream. The first gets its lowest lanes, and the second its highest."""
    control.drive(stream, "ready", all_of(*map(control.ready, copies)))
    for copy, other, low in zip(copies, reversed(copies), (0, stream.bits - copies[1].bits), strict=True):
        control.drive(copy, "valid", all_of(control.port(stream, "valid"), control.ready(other)))
        control.drive(copy, "data", Part(control.port(stream, "data"), low, copy.bits, False))
        for port in copy.ports:
            if port.role in ("last", "dest"):
                control.drive(copy, port.role, control.port(stream, port.role))
