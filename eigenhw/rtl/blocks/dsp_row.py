"""A row of multiply-accumulate cells, each written as a DSP block is built, and printed as one loop.

    sample ─► z⁻¹ ─► ± ─► z⁻¹ ─► × ─► z⁻¹ ─► + ─► z⁻¹ ─► to the next cell
    mirror ─► z⁻¹ ───┘    tap ───┘           ▲
                                             └── from the cell before

All numbers are signed, all cells are equally wide, and only the sums have a reset: synchronous, active high
and to zero. The first registers are left out where each cell has plain ones of its own already.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

from eigenhw.rtl.ir.fanout import GROUP
from eigenhw.rtl.ir.graph import (
    Choice,
    Driver,
    Logic,
    Product,
    Section,
    Select,
    Signal,
    Span,
    Sum,
    Widened,
    added,
    bits_for,
    hull,
    scaled,
    select,
)
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.target.fpga import Fpga

_OPERANDS = "The input registers of the DSP blocks."
_CASCADE = (
    "A cell adds its product to the sum of the cell above, so each works one step ahead of the one below, "
    "and cell 0 has the result."
)
_WIDENED = (
    "One sample is widened so that the pre-adder's result is as wide as a tap, since Yosys gives the wider "
    "factor to the port that has the pre-adder. In Verilog that is a choice, as it undoes a sign extension."
)


@dataclass(frozen=True)
class Operands:
    """What one cell multiplies by its tap. The flags are constants, or strobes that travel with the step."""

    sample: Signal
    mirror: Signal | None = None
    subtract: Logic = False
    alone: Logic = False
    """High on the steps that leave the mirrored sample out, as the centre tap does."""

    @property
    def span(self) -> Span:
        if self.mirror is None:
            return self.sample.limits
        signs = (1, -1) if isinstance(self.subtract, Signal) else (-1 if self.subtract else 1,)
        return hull(*(added(self.sample.limits, scaled(self.mirror.limits, sign)) for sign in signs))

    def zeroed(self, pipe: Pipeline) -> bool:
        """Return whether a pre-adder's input register is cleared at times, so that another must follow it.

        In a DSP48E1 that reset clears the pre-adder's own register as well, which Yosys 0.23 overlooks.
        """
        return self.mirror is not None and any(_is_zeroed(pipe, each) for each in (self.sample, self.mirror))

    def preadded(self, pipe: Pipeline, name: str) -> Driver:
        """Return the pre-adder's result, in the cycle of the samples."""
        if self.mirror is None:
            return self.sample
        mirror = self.mirror
        subtract, alone = (
            pipe.at(flag, mirror.cycle) if isinstance(flag, Signal) else flag
            for flag in (self.subtract, self.alone)
        )
        if alone:
            masked, note = select((alone, 0), otherwise=mirror), "zero for a tap that has no mirror image"
            mirror = pipe.wire(f"{name}_mirror", masked, mirror.span, note)
        return select((subtract, Sum((self.sample,), (mirror,))), otherwise=Sum((self.sample, mirror)))


def _is_zeroed(pipe: Pipeline, register: Signal) -> bool:
    match register.driver:
        case Select(arms, otherwise) if 0 in (otherwise, *(value for _, value in arms)):
            return True
        case Choice(_, choices) if 0 in (value for _, value in choices):
            return True
    return register.clear is not None and register.clear is not pipe.clear


def _signed(*spans: Span) -> Span:
    return hull((-1, 0), *spans)


def _needs_input_registers(pipe: Pipeline, cells: Sequence[Operands]) -> bool:
    readers = Counter(signal for cell in cells for signal in (cell.sample, cell.mirror) if signal)
    broadcast = max(readers.values()) > GROUP or any(signal.keep for signal in readers)
    return broadcast or any(cell.zeroed(pipe) for cell in cells)


def factor_cycle(pipe: Pipeline, cells: Sequence[Operands]) -> int:
    """Return the first cycle at which a row of DSP blocks can have these operands at its multipliers."""
    return cells[0].sample.cycle + _needs_input_registers(pipe, cells) + any(cell.mirror for cell in cells)


class DspRow:
    """A row of DSP blocks. Its `cascade` or its `tree` takes taps that are ready at `cycle`."""

    def __init__(
        self,
        pipe: Pipeline,
        prefix: str,
        cells: Sequence[Operands],
        tap_span: Span,
        earliest: int,
        fpga: Fpga,
    ) -> None:
        """The operands are all of one cycle. The taps lie within `tap_span`, and come no sooner than `earliest`."""
        self._pipe, self.prefix, self.tap_span = pipe, prefix, _signed(tap_span)
        self._loop = pipe.graph.loop(f"{prefix}tap_cell")
        self._title = f"{': ' * bool(prefix)}{prefix.rstrip('_')}"
        self.section = Section(f"Tap cells{self._title}", "Each cell is one DSP block.")
        self.cycle, folded = max(earliest, factor_cycle(pipe, cells)), any(cell.mirror for cell in cells)
        while cells[0].sample.cycle + folded < self.cycle:
            cells = self._registered(cells)
        self._factors = self._preadded(cells, fpga) if folded else [cell.sample for cell in cells]

    def cell(self, index: int) -> AbstractContextManager[None]:
        """Return a context in which new signals belong to this cell."""
        return self._pipe.under(self.section, self._loop, index)

    def _registered(self, cells: Sequence[Operands]) -> list[Operands]:
        pipe, section = self._pipe, Section(f"Operands{self._title}", _OPERANDS)
        loop, result = pipe.graph.loop(f"{self.prefix}operands_cell", beside=self._loop), []
        name = self.prefix + ("newer" if cells[0].mirror else "factor")
        for index, cell in enumerate(cells):
            with pipe.under(section, loop, index):
                sample = pipe.register(name, cell.sample, cell.sample.span)
                mirror = cell.mirror and pipe.register(f"{self.prefix}older", cell.mirror, cell.mirror.span)
            result.append(replace(cell, sample=sample, mirror=mirror))
        return result

    def _preadded(self, cells: Sequence[Operands], fpga: Fpga) -> list[Signal]:
        pipe, name, tap_bits = self._pipe, f"{self.prefix}preadd", bits_for(self.tap_span)
        span = _signed(*(cell.span for cell in cells))
        widen = bits_for(span) < tap_bits <= fpga.tap_bits and all(cell.sample.signed for cell in cells)
        if widen:
            span = -(2 ** (tap_bits - 1)), 2 ** (tap_bits - 1) - 1
        factors = []
        for index, cell in enumerate(cells):
            with self.cell(index):
                if widen and cell.mirror and cell.sample.width < tap_bits - 1:
                    wide = pipe.wire(
                        f"{self.prefix}widened", Widened(cell.sample), (span[0] // 2, span[1] // 2)
                    )
                    cell = replace(cell, sample=wide)
                    pipe.graph.explain(self.section, _WIDENED)
                factors.append(pipe.register(name, cell.preadded(pipe, name), span))
        return factors

    def _products(self, taps: Sequence[Signal], span: Span) -> list[Signal]:
        name, products = f"{self.prefix}product", []
        for index, (factor, tap) in enumerate(zip(self._factors, taps, strict=True)):
            with self.cell(index):
                products.append(self._pipe.register(name, Product(factor, tap), _signed(span), self.cycle))
        return products

    def cascade(self, taps: Sequence[Signal], product_span: Span, sum_span: Span, strobe: Signal) -> Signal:
        """Return the sum over k of cell k's product k strobes ago. The spans hold any product and any sum."""
        pipe, products = self._pipe, self._products(taps, product_span)
        if len(products) == 1:
            return products[0]
        pipe.graph.explain(self.section, _CASCADE)
        sums, span = [], _signed(sum_span, product_span)
        for index, product in enumerate(products):
            with self.cell(index):
                sums.append(pipe.state(f"{self.prefix}sum", span, strobe, product.cycle))
        for total, product, above in zip(sums, products, [*sums[1:], None], strict=True):
            total.driver, total.clear = Sum((above, product)) if above else product, pipe.clear
        return sums[0]

    def tree(self, taps: Sequence[Signal], product_span: Span) -> Signal:
        """Return the sum of one step's products."""
        pipe, layer = self._pipe, self._products(taps, product_span)
        section = Section("Adder tree", "Each layer adds neighbours in the layer before.")
        for depth in range((len(layer) - 1).bit_length()):
            name, span = f"{self.prefix}sum{depth + 1}", added(layer[0].limits, layer[0].limits)
            loop, below, layer = pipe.graph.loop(f"{name}_cell"), layer, []
            for index, start in enumerate(range(0, len(below), 2)):
                first, *second = below[start : start + 2]
                with pipe.under(section, loop, index):
                    layer.append(pipe.register(name, Sum((first, *second)) if second else first, span))
        return layer[0]
