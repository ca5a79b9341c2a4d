"""Dot products with constant taps over the history of a wide stream, from which the parallel forms are built.

In DSP blocks the products are summed along cascades, and a place further down a cascade works one step ahead.
A step brings P samples, so that needs samples at least P older: up to P cascades run side by side, and a tree
adds their ends. A decimator's multipliers also work through the transfers between two outputs. In logic, a
dot product is the folded form's tree of shifts and adds.
"""

from collections.abc import Sequence
from dataclasses import replace

from eigenhw.rtl.architectures.folded import folded_sum
from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.dsp_row import DspRow
from eigenhw.rtl.blocks.mcm import odd_part
from eigenhw.rtl.blocks.multipliers import Multipliers
from eigenhw.rtl.blocks.reducer import output_sums
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.tap_source import TapSource
from eigenhw.rtl.ir.graph import Section, Signal, Span, bits_for, hull, shifted
from eigenhw.rtl.samples.store import SampleStore
from eigenhw.rtl.scheduling.allocation import Row, Unit
from eigenhw.rtl.scheduling.schedule import Schedule

Taps = tuple[int, ...]
_Terms = Sequence[Signal | None]
Sums = list[Signal | None]

_ENDS = Section("Sums", "Trees that add the ends of the cascades.")


class DotProducts:
    """A builder of dot products, and of sums of them, in one stage. None stands for zero throughout."""

    def __init__(self, sequencer: Sequencer) -> None:
        self.sequencer, self.pipe = sequencer, sequencer.pipe
        self._stores: dict[tuple[Signal, ...], SampleStore] = {}

    def dot(self, name: str, frames: Sequence[Signal], branches: Sequence[Taps]) -> Signal | None:
        """Return Σ tap · sample over the stream of `frames`, given each output's taps by age."""
        if not any(map(any, branches)):
            return None
        sequencer, sample = self.sequencer, hull(*(frame.limits for frame in frames))
        store = self._stores.setdefault(tuple(frames), SampleStore(sequencer, frames))
        pairs = list(zip(sequencer.schedule.outputs, branches, strict=True))
        if sequencer.request.in_logic:
            sums = {}
            for output, taps in (pair for pair in pairs if any(pair[1])):
                prefix = name + f"step{output.due}_" * (len(pairs) > 1)
                sums[output] = folded_sum(self.pipe, prefix, taps, store.history.__getitem__)
            return sequencer.commutate(sums, f"{name}total")
        outputs = tuple(replace(output, taps=taps) for output, taps in pairs)
        schedule = replace(sequencer.schedule, outputs=outputs, frames_in=len(frames))
        row, ends = Row.shared(schedule), list[Term]()
        shifts, *cascades = _cascades(schedule, row)
        units = {f"{name}c{n}_" if cascades[1:] else name: cascade for n, cascade in enumerate(cascades)}
        source = TapSource(sequencer, units | {f"{name}shift_": shifts} if shifts else units)
        for prefix, cells in store.operands(source.rows).items():
            if prefix in units:
                ends.append(DspRow(source, prefix, cells, sample).cascade())
            else:
                ends += Multipliers(source, prefix, cells, sample).products
        self.pipe.section = _ENDS
        total = Adders(self.pipe).tree(f"{name}sum", ends)
        return output_sums(sequencer, {name: row}, {name: total}, sample)[outputs[0]]

    def combine(
        self, name: str, weights: Sequence[int], signals: _Terms, span: Span | None, halved: bool = False
    ) -> Signal | None:
        """Return a sum with weights of 0, ±1 and ±2, or half of it, that is known to lie within `span`."""
        pairs = zip(signals, weights, strict=True)
        terms = [Term(signal, *odd_part(weight)[1:]) for signal, weight in pairs if signal and weight]
        if not terms:
            return None
        adders = Adders(self.pipe)
        term = adders.tree(f"{name}_sum", terms)
        if halved and term.shift:
            term, halved = Term(term.signal, term.shift - 1, term.sign), False
        total = adders.value(f"{name}_sum", term)
        low, high = (limit >> halved for limit in total.limits)
        within = (max(low, span[0]), min(high, span[1])) if span else (low, high)
        if not halved and bits_for(within) == total.width and (within[0] < 0) == total.signed:
            return total
        return self.pipe.wire(name, shifted(total, -halved), within)


def _cascades(schedule: Schedule, row: Row) -> list[list[Unit]]:
    """Return the multipliers that are only shifts, followed by the cascades of the others."""
    shifts, cascades = list[Unit](), list[list[Unit]]()
    for share in row.shares(1):
        unit = Unit.of(schedule, share)
        if unit.only_shifts and all(unit.taps()):
            shifts.append(unit)
        elif open_ends := [each for each in cascades if Unit.of(schedule, share, len(each)).is_causal]:
            longest = max(open_ends, key=len)
            longest.append(Unit.of(schedule, share, len(longest)))
        else:
            cascades.append([unit])
    return [shifts, *cascades]
