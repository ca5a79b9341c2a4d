"""Delay lines that are read at a few places. Each gap between those is built from whatever is smallest.

A short gap is a few registers. A longer one is a shift register without a reset, which some FPGAs put
into one LUT for each bit, and a long one is a circular buffer in RAM. Neither of those can be cleared,
so the register behind it stays at zero until the first sample since the reset arrives there.
"""

from collections.abc import Collection
from itertools import pairwise

from eigenhw.rtl.blocks.primitives import equals, low_bits, pointer, ram
from eigenhw.rtl.ir.graph import Part, Read, Section, Signal, Span, Sum, Value, all_of, negate
from eigenhw.rtl.ir.pipeline import Pipeline

_SHIFT_FROM = 4  # From this length on, a shift register saves more cells than clearing its output costs.
_SHIFT_SHARE = 1 / 4  # With less of a line in such gaps, it keeps plain registers and prints as one loop.
_RAM_FROM = 10  # From this length on, a small RAM beats registers on families without shift-register LUTs.
_BLOCK_RAM_FROM = 33  # A gap this long outgrows LUT RAM, and a block RAM's slow output gets a register.
_CYCLE = 1  # The lines move when a step is at this cycle, where the input register has its sample.

HISTORY = "Past inputs, the latest first."
_FILL = Section(
    "Filling the delay lines",
    "Shift-register LUTs and RAM have no reset. So the register behind a gap of N such places is kept at "
    "zero by empty_N, until the first sample since the reset has crossed the gap. No word of a RAM is read "
    "on the clock that writes it.",
)
_OLD_YOSYS = "With Yosys 0.67 or older, give synth_xilinx -nosrl: it drops a shift register's clock enable."


class DelayLines:
    """Lines that move on the steps that carry `strobe`. They share one counter."""

    def __init__(self, pipe: Pipeline, strobe: Signal, counter: str = "moves") -> None:
        self._pipe, self._strobe, self._counter_name = pipe, strobe, counter
        self._moves = pipe.on(strobe, _CYCLE)
        self._counter: Signal | None = None
        self._empty: dict[int, Signal] = {}

    def line(
        self, name: str, source: Value, span: Span, positions: Collection[int], text: str = ""
    ) -> dict[int, Signal]:
        """Return a register for each position. That at 0 has the source as it was on the latest move."""
        pipe, found, cell = self._pipe, dict[int, Signal](), 0
        section, loop = Section(f"Delay line: {name}", text), pipe.graph.loop(f"{name}_cell")
        gaps = {position: position - before for before, position in pairwise([-1, *sorted(positions)])}
        plain = sum(gap for gap in gaps.values() if gap >= _SHIFT_FROM) < _SHIFT_SHARE * sum(gaps.values())
        for position, gap in gaps.items():
            for length in [1] * gap if gap < (_RAM_FROM if plain else _SHIFT_FROM) else [gap]:
                with pipe.under(section, loop, cell):
                    source = found[position] = self._delay(name, source, span, length)
                cell += 1
        return found

    def _delay(self, name: str, source: Value, span: Span, length: int) -> Signal:
        """Return a register that has the source as it was `length` moves ago."""
        pipe, enable, arriving = self._pipe, self._moves, source
        if length >= _RAM_FROM:
            arriving = self._through_ram(name, source, span, length - 1)
        elif length > 1:
            line = pipe.add(Signal(f"{name}_gap", "line", span, source, enable, depth=length - 1))
            arriving = Read(line, length - 2)
            pipe.graph.explain(pipe.section, _OLD_YOSYS)
        register = pipe.state(name, span, self._strobe, _CYCLE)
        register.driver, register.clear = arriving, self._is_empty(length - 1) if length > 1 else pipe.clear
        return register

    def _through_ram(self, name: str, source: Value, span: Span, moves: int) -> Value:
        """Return the source as it was so many moves ago."""
        pipe, registered = self._pipe, moves >= _BLOCK_RAM_FROM - 1
        enable, behind = self._moves, moves - registered
        count = self._count(behind.bit_length())
        with pipe.under(_FILL):
            earlier, within = Sum((count,), (behind,)), (0, 2**count.width - 1)
            address = pipe.wire(f"{count.signal.name}_less_{behind}", earlier, within)
        read = Read(ram(pipe, name, span, count, source, enable), address)
        return pipe.add(Signal(f"{name}_word", "register", span, read, enable)) if registered else read

    def _count(self, bits: int) -> Part:
        """Return the number of moves since the reset, modulo 2^bits."""
        if self._counter is None:
            with self._pipe.under(_FILL):
                self._counter = pointer(self._pipe, self._counter_name, 1, self._moves)
        self._counter.span = 0, max(self._counter.limits[1], 2**bits - 1)
        return low_bits(self._counter, bits)

    def _is_empty(self, places: int) -> Signal:
        """Return a flag that is high from the reset until the lines have moved so many times."""
        if places not in self._empty:
            pipe, count = self._pipe, self._count((places - 1).bit_length())
            with pipe.under(_FILL):
                empty = pipe.state(f"empty_{places}", None, self._strobe, _CYCLE, reset=1)
                fills = equals(pipe, f"{count.signal.name}_is_{places - 1}", count, places - 1)
            empty.driver = all_of(empty, negate(fills))
            self._empty[places] = empty
        return self._empty[places]
