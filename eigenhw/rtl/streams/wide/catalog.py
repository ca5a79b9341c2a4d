"""The architectures for several frames a clock."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from eigenhw.core.wording import counted
from eigenhw.rtl.blocks.shell import Circuit, why_logic
from eigenhw.rtl.ir.graph import Signal
from eigenhw.rtl.ir.netlist import final_cost
from eigenhw.rtl.streams.wide.polyphase import Polyphase
from eigenhw.rtl.streams.wide.rows import Rows
from eigenhw.rtl.streams.wide.shell import WideShell
from eigenhw.rtl.streams.wide.switched import build_switched
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage


def wide_circuits(fixed: FirStage, options: RtlOptions, frames_in: int, frames_out: int) -> Iterator[Circuit]:
    why = why_logic(fixed, options)

    def finished(shell: WideShell, totals: Sequence[Signal | None], name: str, means: list[str]) -> Circuit:
        circuit = shell.finish(totals, name, "")
        multipliers = counted(final_cost(circuit.graph)[0]["multipliers"] // fixed.channels, "multiplier")
        pace = f"{max(frames_in, frames_out)} {'outputs' if frames_out > frames_in else 'inputs'} at a time"
        cost = "trees of shifts and adds" if why else f"{multipliers}{' a channel' * (fixed.channels > 1)}"
        reason = f"{pace} take {cost}" + f", by {' and '.join(means)}" * bool(means)
        return replace(circuit, reason=f"{why}, so {reason}" if why else reason)

    for pairing in (False, True):
        shell = WideShell(fixed, options, frames_in, frames_out)
        rows = Rows(shell)
        if fixed.other_sets:
            yield finished(shell, build_switched(rows), "parallel_switched", [])
            return
        if shell.rate.inputs > 1:
            branches = (
                [shell.branch(output, frame) for output in shell.schedule.outputs]
                for frame in range(frames_out)
            )
            totals = [
                rows.dot(f"y{n}_" * (frames_out > 1), shell.samples, taps) for n, taps in enumerate(branches)
            ]
            yield finished(shell, totals, "parallel", [])
            return
        plan = Polyphase(rows, pairing)
        if plan.has_pairs == pairing:
            totals = plan.totals()
            means = ["fast FIR algorithms"] * plan.uses_fast_fir + ["pairing mirrored branches"] * pairing
            yield finished(
                shell, totals, "paired_" * pairing + ("fast_fir" if plan.uses_fast_fir else "parallel"), means
            )
