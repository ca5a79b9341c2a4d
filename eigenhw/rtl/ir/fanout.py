"""Duplicates registers, so that no enable, reset or broadcast sample has to reach all cells of a loop."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from eigenhw.rtl.ir.graph import Graph, Loop, Section, Signal
from eigenhw.rtl.ir.rewrite import rewritten

GROUP = 8
"""The cells that share one copy. Fewer would shorten the nets, at the price of more flip-flops."""
_UNCOPIED_BITS = 512  # A loop with no more register bits than this is too small for copies to be worth it.

_COPIES = Section(
    "Register copies",
    f"Each group of {GROUP} cells has its own copy of the registers that all of them read, so that no net "
    "has to reach them all. The attributes keep synthesis from merging the copies again.",
)


def bound_fanout(graph: Graph) -> None:
    """Copy each register that more than `GROUP` cells read, counting those of all channels."""
    repeated = graph.per_channel() if graph.channels > 1 else set()
    loops: dict[tuple[Loop, bool], list[Signal]] = defaultdict(list)
    for signal in graph.signals:
        if signal.family:
            loops[signal.family.loop.beside or signal.family.loop, signal in repeated].append(signal)
    for (loop, in_channels), members in loops.items():
        readers: dict[Signal, set[int]] = defaultdict(set)
        for member in members:
            for source in member.sources:
                readers[source].add(member.cell)
        busy = {
            source: cells
            for source, cells in readers.items()
            if source.kind == "register"
            and len(cells) * (graph.channels if in_channels and source not in repeated else 1) > GROUP
            and len(cells) > 1
        }
        load = sum(
            member.width * (member.depth or 1) for member in members if member.kind in ("register", "line")
        )
        if busy and load * (graph.channels if in_channels else 1) > _UNCOPIED_BITS:
            _copy(graph, loop, members, busy, in_channels)
    graph.prune()


def _copy(graph: Graph, loop: Loop, members: list[Signal], busy: dict[Signal, set[int]], each: bool) -> None:
    """Make a loop's cells read copies of the `busy` registers. With `each`, every channel has its own."""
    stem = loop.name.replace("_cell", "")
    copy_loop, copies = graph.loop(f"{stem}_copies"), dict[tuple[Signal, int], Signal]()
    for source, cells in busy.items():
        for group in sorted({cell // GROUP for cell in cells}):
            copy = replace(source, name=f"{source.name}_for_{stem}", section=_COPIES, keep=True, note="")
            copy.per_channel = each
            copies[source, group] = graph.add(copy, copy_loop, group)

    def copy_for(group: int) -> Callable[[Signal], Signal]:
        return lambda source: copies.get((source, group), source)

    for member in members:
        reads = member.driver, member.enable, member.clear
        member.driver, member.enable, member.clear = rewritten(reads, copy_for(member.cell // GROUP))
    for (_, group), copy in copies.items():
        copy.enable, copy.clear = rewritten((copy.enable, copy.clear), copy_for(group))
