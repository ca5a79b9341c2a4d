"""A row of multipliers with its pre-adders, as a loop of DSP blocks or as separate products."""

from collections.abc import Sequence
from dataclasses import replace

from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.dsp_row import DspRow, Operands
from eigenhw.rtl.blocks.mcm import depth_of, odd_part
from eigenhw.rtl.blocks.reducer import SUMS, cascade, chain_spans
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.blocks.tap_source import TapSets, TapSource
from eigenhw.rtl.ir.graph import Bit, Product, Section, Signal, Span, hull, select
from eigenhw.rtl.scheduling.allocation import Unit

_PREADDERS = Section("Pre-adders", "Samples that meet mirrored taps share a multiplier.")
_PRODUCTS = Section("Products")


class Multipliers:
    """The multipliers that do the work of `units` on `operands`, whose samples lie within `sample`.

    As a `loop` they are equally wide DSP blocks. Otherwise each is as narrow as it can be, and may be a shift
    or be built in logic. The taps are constant unless `use_taps` is called.
    """

    def __init__(
        self,
        steps: Steps,
        prefix: str,
        units: Sequence[Unit],
        operands: Sequence[Operands],
        loop: bool,
        sample: Span | None = None,
    ) -> None:
        self._steps, self._pipe, self._symbols = steps, steps.pipe, steps.request.symbols
        self._prefix, self._units, self._operands, self._loop = prefix, units, operands, loop
        self._sample = sample or steps.request.sample_span
        self._spans = [chain_spans(self._symbols, [[unit]], self._sample)[0] for unit in units]
        self._source, self._earliest = TapSource(steps), 0
        self._sets: TapSets = [None] * len(units)

    def use_taps(self, source: TapSource, sets: TapSets, earliest: int = 0) -> None:
        """Take taps that can change from this source, and multiply no sooner than at the cycle `earliest`."""
        self._source, self._sets, self._earliest = source, sets, max(earliest, source.earliest(sets))

    def cascade(self) -> Term:
        """Return the sum over k of multiplier k's product k steps ago."""
        places = [[unit] for unit in self._units]
        if not self._loop:
            return cascade(self._steps, self._prefix, self.products(), places)
        (row, taps), spans = self._dsp_row(), chain_spans(self._symbols, places, self._sample)
        return Term(row.cascade(taps, hull(*self._spans), hull(*spans), self._steps.valid))

    def tree(self) -> Term:
        """Return the sum of one step's products."""
        if self._loop:
            row, taps = self._dsp_row()
            return Term(row.tree(taps, hull(*self._spans)))
        products = self.products()
        self._pipe.section = SUMS
        return Adders(self._pipe).tree(f"{self._prefix}sum", products)

    def products(self) -> list[Term]:
        """Return the separate products. A shift is ready sooner than the others."""
        factors = self._preadded()
        cycle = max(self._earliest, *(factor.cycle for factor in factors))
        taps = self._source.for_units(self._prefix, self._units, self._sets, cycle)
        self._pipe.section = _PRODUCTS
        return [
            self._multiply(f"{self._prefix}product_{number}", self._pipe.at(factor, cycle), *rest)
            for number, (factor, *rest) in enumerate(
                zip(factors, taps, self._units, self._spans, strict=True)
            )
        ]

    def _dsp_row(self) -> tuple[DspRow, list[Signal]]:
        span = self._symbols.span(product.tap for unit in self._units for product in unit.work.values())
        row = DspRow(
            self._pipe, self._prefix, self._operands, span, self._earliest, self._steps.request.options.fpga
        )
        return row, self._source.for_cells(row, self._units, self._sets)

    def _preadded(self) -> list[Signal]:
        pipe, factors = self._pipe, []
        pipe.section = _PREADDERS
        for number, cell in enumerate(self._operands):
            name = f"{self._prefix}preadd_{number}"
            if cell.mirror and not self._steps.request.in_logic and cell.zeroed(pipe):
                sample, mirror = (pipe.at(each, each.cycle + 1) for each in (cell.sample, cell.mirror))
                cell = replace(cell, sample=sample, mirror=mirror)
            factors.append(
                pipe.register(name, cell.preadded(pipe, name), cell.span) if cell.mirror else cell.sample
            )
        return factors

    def _multiply(self, name: str, factor: Signal, tap: Signal | int, unit: Unit, span: Span) -> Term:
        """Return one product: from shifts and adds if the tap allows, else from a DSP block or long multiplication."""
        pipe, in_logic, taps = self._pipe, self._steps.request.in_logic, unit.taps()
        weight, *others = {self._symbols.constant(symbol) for symbol in taps if symbol} or {0}
        odd, shift, sign = odd_part(weight or 0)
        if weight == 0 and not others:
            return Term(pipe.register(name, 0, (0, 0), factor.cycle))
        if weight and not others and (odd == 1 or in_logic):
            if 0 in taps:
                used = self._steps.flag(
                    f"{name}_used", [each if each is None else each != 0 for each in taps], factor.cycle
                )
                factor = pipe.register(f"{name}_factor", select((used, factor), otherwise=0), factor.span)
            return Adders(pipe).multiples(factor, [odd], depth_of([odd]))[odd].times(sign, shift)
        if not in_logic or isinstance(tap, int):
            return Term(pipe.register(name, Product(factor, tap), span))
        (narrow, wide), rows = sorted((factor, tap), key=lambda each: each.width), []
        for bit in range(narrow.width):
            row = pipe.wire(
                f"{name}_row{bit}", select((Bit(narrow, bit), wide), otherwise=0), hull(wide.limits, (0, 0))
            )
            rows.append(Term(row, bit, -1 if narrow.signed and bit == narrow.width - 1 else 1))
        return Adders(pipe).tree(name, rows)
