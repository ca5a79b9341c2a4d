"""From a schedule's taps and operands to products, in DSP blocks or in logic."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.allocation import Unit
from eigenhw.rtl.blocks.mac_row import Operands
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.ir.graph import Bit, Product, Section, Signal, Span, hull, select
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.stages.symmetry import tap_values

_PREADDERS = Section("Pre-adders", "Samples that meet mirrored taps share a multiplier.")
_PRODUCTS = Section("Products")


def preadded(
    pipe: Pipeline, prefix: str, operands: Sequence[Operands], in_logic: bool = False
) -> list[Signal]:
    """What each multiplier gets, all in one cycle and each as narrow as it can be."""
    pipe.section = _PREADDERS
    factors = []
    for index, cell in enumerate(operands):
        name = f"{prefix}preadd_{index}"
        if cell.mirror and not in_logic and cell.zeroed(pipe):
            sample, mirror = (pipe.at(each, each.cycle + 1) for each in (cell.sample, cell.mirror))
            cell = replace(cell, sample=sample, mirror=mirror)
        factors.append(
            pipe.register(name, cell.preadded(pipe, name), cell.span) if cell.mirror else cell.sample
        )
    cycle = max(factor.cycle for factor in factors)
    return [pipe.at(factor, cycle) for factor in factors]


def tap_span(shell: Shell, units: Sequence[Unit]) -> Span:
    sets = len(shell.fixed.tap_sets)
    taps = [
        tap for unit in units for work in unit.work.values() for tap in tap_values(work.product.tap, sets)
    ]
    return hull((0, 0), (min(taps), max(taps)))


def taps_by_step(shell: Shell, units: Sequence[Unit], cycle: int) -> tuple[Signal | None, list[list[int]]]:
    """The shortest counter that tells the steps apart, at `cycle`, and each unit's tap for each count."""
    taps = [unit.taps() for unit in units]
    used = [set(own) - {None} for own in taps]
    if all(len(values) < 2 for values in used):
        return None, [[next(iter(values), None) or 0] for values in used]
    steps = [
        tuple(tap or 0 for tap in step) if set(step) != {None} else None for step in zip(*taps, strict=True)
    ]
    counter, entries = shell.sequencer.index(steps, cycle)
    return counter, [[entry[place] if entry else 0 for entry in entries] for place in range(len(units))]


class Builder(Protocol):
    """What a product needs of a shell."""

    @property
    def pipe(self) -> Pipeline: ...

    @property
    def in_logic(self) -> bool: ...


def multiply(shell: Builder, name: str, operand: Signal, tap: Signal | int, span: Span) -> Term:
    """A product for a DSP block; or, in logic, a tree over the bits of the narrower factor."""
    pipe = shell.pipe
    pipe.section = _PRODUCTS
    if not shell.in_logic or isinstance(tap, int):
        return Term(pipe.register(name, Product(operand, tap), span))
    narrow, wide = sorted((operand, tap), key=lambda factor: factor.width)
    rows = [
        Term(
            pipe.wire(
                f"{name}_row{bit}", select((Bit(narrow, bit), wide), otherwise=0), hull(wide.limits, (0, 0))
            ),
            shift=bit,
            sign=-1 if narrow.signed and bit == narrow.width - 1 else 1,
        )
        for bit in range(narrow.width)
    ]
    return Adders(pipe).tree(name, rows)
