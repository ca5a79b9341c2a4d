"""A row of separate multipliers. Each is as narrow as it can be, and may be a shift or be built in logic."""

from collections.abc import Sequence
from dataclasses import replace

from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.mcm import depth_of, odd_part
from eigenhw.rtl.blocks.operands import Operands
from eigenhw.rtl.blocks.reducer import SUMS, cascade, chain_spans
from eigenhw.rtl.blocks.tap_source import TapSource
from eigenhw.rtl.ir.graph import Bit, Product, Section, Signal, Span, hull, select

_PREADDERS = Section("Pre-adders", "Samples that meet mirrored taps share a multiplier.")
_PRODUCTS = Section("Products")


class Multipliers:
    """The multipliers of the row that `source` knows by this prefix. The samples lie within `sample`."""

    def __init__(self, source: TapSource, prefix: str, cells: Sequence[Operands], sample: Span | None = None):
        self._source, self._steps, self._pipe, self._prefix = source, source.steps, source.steps.pipe, prefix
        self._units, self._request = source.rows[prefix], source.steps.request
        self._sample = sample or self._request.sample_span
        self._spans = [chain_spans(self._request.symbols, [[each]], self._sample)[0] for each in self._units]
        self.products = self._products(cells)
        """The registered products. One that is only a shift is ready sooner than the others."""

    def cascade(self) -> Term:
        """Return the sum over k of multiplier k's product k steps ago."""
        return cascade(self._steps, self._prefix, self.products, [[unit] for unit in self._units])

    def tree(self) -> Term:
        """Return the sum of one step's products."""
        self._pipe.section = SUMS
        return Adders(self._pipe).tree(f"{self._prefix}sum", self.products)

    def _products(self, cells: Sequence[Operands]) -> list[Term]:
        pipe = self._pipe
        pipe.section = _PREADDERS
        factors = [self._preadded(f"{self._prefix}preadd_{n}", cell) for n, cell in enumerate(cells)]
        cycle = max(self._source.earliest, *(factor.cycle for factor in factors))
        taps, pipe.section = self._source.separate(self._prefix, cycle), _PRODUCTS
        return [self._multiply(n, pipe.at(factor, cycle), taps[n]) for n, factor in enumerate(factors)]

    def _preadded(self, name: str, cell: Operands) -> Signal:
        pipe = self._pipe
        if cell.mirror and not self._request.in_logic and cell.zeroed(pipe):
            sample, mirror = (pipe.at(each, each.cycle + 1) for each in (cell.sample, cell.mirror))
            cell = replace(cell, sample=sample, mirror=mirror)
        return pipe.register(name, cell.preadded(pipe, name), cell.span) if cell.mirror else cell.sample

    def _multiply(self, number: int, factor: Signal, tap: Signal | int) -> Term:
        """Return one product: by shifts and adds if the tap allows, else in a DSP block or bit by bit."""
        pipe, in_logic, symbols = self._pipe, self._request.in_logic, self._units[number].taps()
        name = f"{self._prefix}product_{number}"
        value, *others = {self._request.symbols.constant(symbol) for symbol in symbols if symbol} or {0}
        odd, shift, sign = odd_part(value or 0)
        if value == 0 and not others:
            return Term(pipe.register(name, 0, (0, 0), factor.cycle))
        if value and not others and (odd == 1 or in_logic):
            marks = [None if symbol is None else symbol == 0 for symbol in symbols]
            if idle := self._steps.flag(f"{name}_idle", marks, factor.cycle):
                factor = pipe.register(f"{name}_factor", select((idle, 0), otherwise=factor), factor.span)
            return Adders(pipe).multiples(factor, [odd], depth_of([odd]))[odd].times(sign, shift)
        if not in_logic or isinstance(tap, int):
            return Term(pipe.register(name, Product(factor, tap), self._spans[number]))
        (narrow, wide), rows = sorted((factor, tap), key=lambda each: each.width), []
        for bit in range(narrow.width):
            masked = select((Bit(narrow, bit), wide), otherwise=0)
            row = pipe.wire(f"{name}_row{bit}", masked, hull(wide.limits, (0, 0)))
            rows.append(Term(row, bit, -1 if narrow.signed and bit == narrow.width - 1 else 1))
        return Adders(pipe).tree(name, rows)
