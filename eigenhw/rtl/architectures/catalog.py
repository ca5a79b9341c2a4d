"""The list of all architectures. To add one, list a function here that turns a `Request` into circuits."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from eigenhw.rtl.architectures.cic import build_cic, is_cic
from eigenhw.rtl.architectures.direct import build_direct
from eigenhw.rtl.architectures.distributed_arithmetic import build_distributed_arithmetic
from eigenhw.rtl.architectures.folded import build_folded
from eigenhw.rtl.architectures.fractional import build_fractional
from eigenhw.rtl.architectures.multichannel.build import build_multichannel
from eigenhw.rtl.architectures.paired_polyphase import build_paired_polyphase
from eigenhw.rtl.architectures.parallel import build_parallel
from eigenhw.rtl.architectures.systolic import build_systolic
from eigenhw.rtl.architectures.transposed import build_transposed
from eigenhw.rtl.blocks.circuit import Circuit
from eigenhw.rtl.scheduling.request import Request
from eigenhw.stages.cic import CicStage
from eigenhw.stages.fir import FirStage

Pace = Literal["single", "wide", "fractional", "grouped"]
"""One frame in a transfer, several, a fractional number of clocks for each, or channels that alternate."""
TapKind = Literal["constant", "sets", "reload"]


@dataclass(frozen=True)
class Architecture:
    """A function that builds circuits, and the requests that it serves. It may still yield none for some."""

    build: Callable[[Request], Iterable[Circuit]]
    stage_type: type
    paces: Sequence[Pace] = ("single", "wide")
    taps: Sequence[TapKind] = ("constant",)
    suits: Callable[[Request], bool] = lambda _: True

    def serves(self, request: Request) -> bool:
        pace = "wide" if request.is_wide else "fractional" if request.fractional_clocks else "single"
        taps = "reload" if request.options.reload else "sets" if request.stage.set_count > 1 else "constant"
        return (
            isinstance(request.stage, self.stage_type)
            and ("grouped" if request.group > 1 else pace) in self.paces
            and taps in self.taps
            and self.suits(request)
        )


CATALOG = [
    Architecture(build_cic, CicStage, suits=is_cic),
    Architecture(build_systolic, FirStage, ["single"]),
    Architecture(build_direct, FirStage, taps=["sets", "reload"]),
    Architecture(build_paired_polyphase, FirStage, ["single"], ["constant", "sets"]),
    Architecture(build_transposed, FirStage, ["single"], suits=lambda request: request.in_logic),
    Architecture(build_folded, FirStage, ["single"], suits=lambda request: request.in_logic),
    Architecture(build_distributed_arithmetic, FirStage, ["single"]),
    Architecture(build_parallel, FirStage, ["wide"]),
    Architecture(build_fractional, FirStage, ["fractional"]),
    Architecture(build_multichannel, FirStage, ["grouped"], ["constant", "sets", "reload"]),
]
"""The first entry that serves a request decides the type of stage, so a CIC is not also built as a FIR."""


def architectures(request: Request) -> list[Architecture]:
    """Return the entries that compete for the request."""
    serving = [entry for entry in CATALOG if entry.serves(request)]
    return [entry for entry in serving if entry.stage_type is serving[0].stage_type]


def circuits(request: Request) -> Iterator[Circuit]:
    """Build the stage in every architecture that serves it."""
    for entry in architectures(request):
        yield from entry.build(request)


@lru_cache(maxsize=32)  # The chains that a search compares have many stages in common.
def smallest_circuit(request: Request) -> tuple[Circuit, Circuit | None]:
    """Return the smallest circuit, and the smallest one in another architecture if there is one."""
    fpga = request.options.fpga
    best, *others = sorted(circuits(request), key=lambda circuit: circuit.resources.cells(fpga))
    return best, next((other for other in others if other.architecture != best.architecture), None)
