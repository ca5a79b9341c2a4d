"""A row of multiply-accumulate cells, each written as a DSP block is built, and printed as one loop.

    sample ─► z⁻¹ ─► ± ─► z⁻¹ ─► × ─► z⁻¹ ─► + ─► z⁻¹ ─► to the next cell
    mirror ─► z⁻¹ ───┘    tap ───┘           ▲
                                             └── from the cell before

All numbers are signed, all cells are equally wide, and only the sums have a reset: synchronous, active high
and to zero. The first registers are left out where each cell has plain ones of its own already.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from eigenhw.rtl.blocks.adders import Term
from eigenhw.rtl.blocks.multipliers import Multipliers
from eigenhw.rtl.blocks.operands import Operands
from eigenhw.rtl.blocks.reducer import chain_spans
from eigenhw.rtl.ir.fanout import GROUP
from eigenhw.rtl.ir.graph import Product, Section, Signal, Span, Sum, Widened, added, bits_for, hull
from eigenhw.rtl.ir.pipeline import Pipeline

_OPERANDS = "The input registers of the DSP blocks."
_TREE = Section("Adder tree", "Each layer adds neighbours in the layer before.")
_CASCADE = (
    "A cell adds its product to the sum of the cell above, so each works one step ahead of the one below, "
    "and cell 0 has the result."
)
_WIDENED = (
    "One sample is widened so that the pre-adder's result is as wide as a tap, since Yosys gives the wider "
    "factor to the port that has the pre-adder. In Verilog that is a choice, as it undoes a sign extension."
)


def _signed(*spans: Span) -> Span:
    return hull((-1, 0), *spans)


def factor_cycle(pipe: Pipeline, cells: Sequence[Operands]) -> int:
    """Return the first cycle at which DSP blocks can multiply these operands, which are all of one cycle."""
    readers = Counter(signal for cell in cells for signal in (cell.sample, cell.mirror) if signal)
    broadcast = max(readers.values()) > GROUP or any(signal.keep for signal in readers)
    needs_registers = broadcast or any(cell.zeroed(pipe) for cell in cells)
    return cells[0].sample.cycle + needs_registers + any(cell.mirror for cell in cells)


class DspRow(Multipliers):
    """Multipliers that are equally wide DSP blocks, in the cells of one loop."""

    def cascade(self) -> Term:
        pipe, products, places = self._pipe, self.products, [[unit] for unit in self._units]
        span = _signed(*self._spans, *chain_spans(self._request.symbols, places, self._sample))
        if len(products) == 1:
            return products[0]
        pipe.graph.explain(self._section, _CASCADE)
        sums = list[Signal]()
        for index, product in enumerate(products):
            with self._cell(index):
                sums.append(pipe.state(f"{self._prefix}sum", span, self._steps.valid, product.signal.cycle))
        for total, product, above in zip(sums, products, [*sums[1:], None], strict=True):
            total.driver, total.clear = Sum((above, product.signal)) if above else product.signal, pipe.clear
        return Term(sums[0])

    def tree(self) -> Term:
        pipe, layer = self._pipe, [product.signal for product in self.products]
        for depth in range((len(layer) - 1).bit_length()):
            name, span = f"{self._prefix}sum{depth + 1}", added(layer[0].limits, layer[0].limits)
            loop, below, layer = pipe.graph.loop(f"{name}_cell"), layer, []
            for index, start in enumerate(range(0, len(below), 2)):
                first, *second = below[start : start + 2]
                with pipe.under(_TREE, loop, index):
                    layer.append(pipe.register(name, Sum((first, *second)) if second else first, span))
        return Term(layer[0])

    def _products(self, cells: Sequence[Operands]) -> list[Term]:
        pipe, prefix = self._pipe, self._prefix
        self._loop, title = pipe.graph.loop(f"{prefix}tap_cell"), f": {prefix.rstrip('_')}" * bool(prefix)
        self._section = Section(f"Tap cells{title}", "Each cell is one DSP block.")
        self._cell = partial(pipe.under, self._section, self._loop)
        cycle, folded = max(self._source.earliest, factor_cycle(pipe, cells)), any(n.mirror for n in cells)
        while cells[0].sample.cycle + folded < cycle:
            cells = self._registered(cells, Section(f"Operands{title}", _OPERANDS))
        tap_bits, span, products = bits_for(self._source.span(prefix)), _signed(*self._spans), []
        factors = self._preadders(cells, tap_bits) if folded else [cell.sample for cell in cells]
        for index, tap in enumerate(self._source.in_loop(prefix, cycle, self._section, self._loop)):
            with self._cell(index):
                products.append(pipe.register(f"{prefix}product", Product(factors[index], tap), span, cycle))
        return list(map(Term, products))

    def _registered(self, cells: Sequence[Operands], section: Section) -> list[Operands]:
        pipe, name = self._pipe, self._prefix + ("newer" if cells[0].mirror else "factor")
        loop, result = pipe.graph.loop(f"{self._prefix}operands_cell", beside=self._loop), []
        for index, cell in enumerate(cells):
            with pipe.under(section, loop, index):
                sample = pipe.register(name, cell.sample, cell.sample.span)
                mirror = cell.mirror and pipe.register(f"{self._prefix}older", cell.mirror, cell.mirror.span)
            result.append(replace(cell, sample=sample, mirror=mirror))
        return result

    def _preadders(self, cells: Sequence[Operands], tap_bits: int) -> list[Signal]:
        pipe, name, span = self._pipe, f"{self._prefix}preadd", _signed(*(cell.span for cell in cells))
        is_narrow = bits_for(span) < tap_bits <= self._request.options.fpga.tap_bits
        if widen := is_narrow and all(cell.sample.signed for cell in cells):
            span = -(2 ** (tap_bits - 1)), 2 ** (tap_bits - 1) - 1
        factors, half = [], (span[0] // 2, span[1] // 2)
        for index, cell in enumerate(cells):
            with self._cell(index):
                if widen and cell.mirror and cell.sample.width < tap_bits - 1:
                    wide = pipe.wire(f"{self._prefix}widened", Widened(cell.sample), half)
                    cell = replace(cell, sample=wide)
                    pipe.graph.explain(self._section, _WIDENED)
                factors.append(pipe.register(name, cell.preadded(pipe, name), span))
        return factors
