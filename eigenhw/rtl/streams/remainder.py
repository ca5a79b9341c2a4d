"""More channels than clocks, when the clocks do not divide them: the remainder gets a filter of its own.

              ┌──► full lanes ──► FIFO ──┐
    s_axis ───┤                          ├───► m_axis
              └──► remainder ───► FIFO ──┘

Equal lanes would each round their multipliers up, or hold channels that do not exist. Here only the remainder
rounds up. Both filters take each frame on the same clock, and FIFOs make up for their different latencies.
"""

from dataclasses import replace

from eigenhw.core.stream import INPUT, OUTPUT, RELOAD, Interface, Stream
from eigenhw.core.wording import counted
from eigenhw.rtl.ir.control import Control
from eigenhw.rtl.ir.graph import Concat, Graph, Part, Section, all_of
from eigenhw.rtl.ir.link import bare
from eigenhw.rtl.ir.netlist import Instance, Netlist, in_series, pipelined
from eigenhw.rtl.streams.buffers import fifo
from eigenhw.rtl.streams.chain import build_chain
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage

_PARTS = "lanes", "remainder"
_FORK = Section("Fork", "A transfer goes to both filters at once, when both are ready.")
_JOIN = Section("Join", "A frame leaves when both filters have their channels of it.")


def build_filter(chain: Chain, options: RtlOptions) -> Netlist:
    """Without sidebands: in one piece, or with the remainder apart if that saves multipliers."""
    whole, (fixed, *later) = build_chain(chain, options), chain.stages
    counts = chain.channels - (remainder := chain.channels % options.clocks_per_sample), remainder
    if later or 0 in counts or options.channel_order == "interleaved" or not whole.cost["multipliers"]:
        return whole
    stalling = options.model_copy(update={"backpressure": True})
    parts = [build_chain(Chain.of(replace(fixed, channels=count)), stalling) for count in counts]
    if sum(part.cost["multipliers"] for part in parts) >= whole.cost["multipliers"]:
        return whole
    return _side_by_side(fixed, options, dict(zip(_PARTS, counts, strict=True)), parts)


def _side_by_side(
    fixed: FirStage, options: RtlOptions, counts: dict[str, int], parts: list[Netlist]
) -> Netlist:
    streams, burst = options.interface(fixed), -(-fixed.rate.outputs // fixed.rate.inputs)
    instances, latency = list[Instance](), 0
    for (name, count), part, other in zip(counts.items(), parts, reversed(parts), strict=True):
        # It holds all that the other filter can still have on its way.
        room = burst * sum(instance.capacity for instance in other.instances)
        buffer = fifo(replace(bare(streams.output), channels=count), room, 1)
        branch = Netlist(in_series({"": part, "fifo": buffer}))
        latency = max(latency, branch.latency(streams.input))
        placed = branch.placed(name, f"{name}_in", f"{name}_out", f"{name}_reload")
        instances += [replace(instance, timing=pipelined(0)) for instance in placed]
    nets = {own: own for own in (INPUT, OUTPUT, RELOAD)}
    for name in counts:
        nets |= {f"m_axis_{name}": f"{name}_in", f"s_axis_{name}": f"{name}_out"}
        nets[f"m_axis_reload_{name}"] = f"{name}_reload"
    title = "divides the channels between two filters"
    own = Instance(_graph(streams, counts), pipelined(latency), 0, title, "channels", nets)
    (lanes, rest), clocks = parts, max(part.clocks_per_sample for part in parts)
    apart = counted(counts["remainder"], "channel")
    reason = f"{lanes.reason}. A second filter ({rest.architecture}) has the last {apart}: {rest.reason}"
    return Netlist((own, *instances), lanes.architecture, reason, clocks)


def _graph(streams: Interface, counts: dict[str, int]) -> Graph:
    source, sink, reload = bare(streams.input), bare(streams.output), streams.reload
    forks = {source: [replace(source, prefix=f"m_axis_{name}", channels=n) for name, n in counts.items()]}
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
    frame = Concat(tuple(control.port(each, "data") for each in reversed(results)))
    control.drive(sink, "data", control.wire("frame", frame, control.port(sink, "data").span))
    for each in results:
        control.drive(each, "ready", all_of(valid, control.ready(sink)))
    return control.finished()


def _fork(control: Control, stream: Stream, copies: list[Stream]) -> None:
    """The first copy gets the lowest lanes, and the second the highest."""
    control.drive(stream, "ready", all_of(*map(control.ready, copies)))
    for copy, other, low in zip(copies, reversed(copies), (0, stream.bits - copies[1].bits), strict=True):
        control.drive(copy, "valid", all_of(control.port(stream, "valid"), control.ready(other)))
        control.drive(copy, "data", Part(control.port(stream, "data"), low, copy.bits, False))
        for port in copy.ports:
            if port.role in ("last", "dest"):
                control.drive(copy, port.role, control.port(stream, port.role))
