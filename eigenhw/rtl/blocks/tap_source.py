"""The tap source, which gives each multiplier its tap: a constant, or a word of ROM or of reloadable RAM.

    tap set, step ──► ROM of built-in taps ─────────┐
                  └─► RAM, two banks for each set ──┴─► multiplexer ──► tap
    reload port ──────┘

Whatever does not vary is left out: the RAM without `reload`, the set without tap sets, and the ROM as well if a
multiplier has only one tap.
"""

from collections.abc import Sequence

from eigenhw.rtl.blocks.dsp_row import DspRow
from eigenhw.rtl.blocks.reload_port import ReloadPort
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import Concat, Read, Section, Signal, Span, Sum, Table, all_of, negate, select
from eigenhw.rtl.scheduling.allocation import Unit

_RAM_CYCLES = 2  # Reading the RAM and choosing between its word and the built-in tap take one cycle each.
_FIRST_READ = (
    2  # This is the first cycle at which a step can read the RAM, since a swap runs one cycle ahead.
)

_TAPS = Section("Taps", "The tap by which each multiplier multiplies its operand, step by step.")
_STORED = Section(
    "Taps",
    "Each cell has one block of adjacent taps in RAM. Until a set is reloaded, it uses the built-in taps.",
)
_ONE_WORD = (
    "In Verilog the taps pass through a ROM, though they never change: given an even constant, Yosys takes "
    "its factor of two out of the multiplier, and the sum then leaves the block."
)

TapSets = Sequence[Signal | None]
"""The tap set that each multiplier of a row uses on each step, or None if the stage has no sets."""


class _Roms:
    """The built-in taps of some multipliers by tap set and step, which are ready at `cycle`."""

    def __init__(self, steps: Steps, prefix: str, units: Sequence[Unit], cycle: int) -> None:
        self._pipe, self._prefix, self._cycle = steps.pipe, prefix, cycle
        self._per_channel = steps.request.layout.dest_per_channel
        taps, sets = [unit.taps() for unit in units], steps.request.stage.set_count
        if all(len(set(own) - {None}) < 2 for own in taps):
            taps = [[next(filter(None, own), 0)] for own in taps]
        by_step = [
            tuple(tap or 0 for tap in step) if set(step) != {None} else None
            for step in zip(*taps, strict=True)
        ]
        self._counter, by_count = steps.index(by_step, cycle - 1)
        if self._counter and sets > 1:
            by_count += [None] * (2**self._counter.width - len(by_count))
        self.words: list[tuple[int, ...]] = []
        """The contents of each multiplier's ROM."""
        for cell in range(len(units)):
            values = [steps.request.symbols.built_in(entry[cell] if entry else 0) for entry in by_count]
            self.words.append(tuple(tap[number] for number in range(sets) for tap in values))

    def index(self, tap_set: Signal | None) -> Signal | None:
        """Return the address of the ROMs, or None if each has one word."""
        tap_set = tap_set and self._pipe.at(tap_set, self._cycle - 1)
        if not (tap_set and self._counter):
            return tap_set or self._counter
        return self._pipe.wire("set_and_step", Concat((tap_set, self._counter)), (0, len(self.words[0]) - 1))

    def table(self, span: Span) -> Signal:
        """Add one table of all the words, from which the cells of a loop fill their ROMs."""
        depth, contents = len(self.words[0]), tuple(tap for own in self.words for tap in own)
        note = f"{depth} for each cell, in the order of its ROM" if depth > 1 else "one for each cell"
        return self._pipe.add(
            Signal(f"{self._prefix}taps".upper(), "table", span, note=note, contents=contents)
        )

    def read(self, name: str, table: Signal, cell: int, index: Signal | None) -> Signal:
        """Add one cell's ROM, and return its tap."""
        pipe, depth = self._pipe, len(self.words[0])
        rom = Signal(f"{name}_rom" if index else name, "rom", table.span, Read(table, cell * depth))
        rom.depth, rom.per_channel = depth * bool(index), self._per_channel
        return pipe.register(name, Read(pipe.add(rom), index), table.span) if index else pipe.add(rom)


class TapSource:
    """The taps of a stage. With `reload` it must know all the `units` at once, and they share one cycle."""

    def __init__(self, steps: Steps, units: Sequence[Unit] = ()) -> None:
        self._steps, self._pipe, self._symbols = steps, steps.pipe, steps.request.symbols
        self._port: ReloadPort | None = None
        self._stored: dict[object, list[Signal]] = {}
        used = ([word for word in self._words(unit) if word is not None] for unit in units)
        spans = {(min(words), max(words)) for words in used if words}
        sizes = range(1, self._symbols.words + 1)
        self._block = next((n for n in sizes if all(low // n == high // n for low, high in spans)), 0)
        """The fewest words in a block for which each multiplier's words all lie in one block."""

    def earliest(self, sets: TapSets) -> int:
        """Return the first cycle at which taps can be ready."""
        known = max((tap_set.cycle for tap_set in sets if tap_set), default=0)
        return max(known, _FIRST_READ) + _RAM_CYCLES if self._symbols.words else known + 1

    def for_cells(self, row: DspRow, units: Sequence[Unit], sets: TapSets) -> list[Signal]:
        """Return the taps of a row of DSP blocks, from ROMs inside its cells."""
        if self._symbols.words:
            return self._reloadable(row.prefix, units, sets, row.cycle)
        with self._pipe.under(row.section):
            roms = _Roms(self._steps, row.prefix, units, row.cycle)
            table, index, taps = roms.table(row.tap_span), roms.index(sets[0]), []
        self._pipe.graph.explain(row.section, "" if index else _ONE_WORD)
        for cell in range(len(units)):
            with row.cell(cell):
                taps.append(roms.read(f"{row.prefix}tap", table, cell, index))
            taps[-1].per_channel = index is None  # A constant is declared where it is used.
        return taps

    def for_units(
        self, prefix: str, units: Sequence[Unit], sets: TapSets, cycle: int
    ) -> Sequence[Signal | int]:
        """Return the taps of separate multipliers at `cycle`, each as narrow as it can be."""
        if self._symbols.words:
            return self._reloadable(prefix, units, sets, cycle)
        taps: list[Signal | int] = []
        for number, (unit, tap_set) in enumerate(zip(units, sets, strict=True)):
            with self._pipe.under(_TAPS):
                roms = _Roms(self._steps, prefix, [unit], cycle)
                (words,), index = roms.words, roms.index(tap_set)
                if index and len(set(words)) > 1:
                    span = min(words), max(words)
                    taps.append(self._pipe.register(f"{prefix}tap_{number}", Table(index, words), span))
                else:
                    taps.append(words[0])
        return taps

    def _words(self, unit: Unit) -> list[int | None]:
        return [self._symbols.word(tap) if tap else None for tap in unit.taps()]

    def _offsets(self, units: Sequence[Unit]) -> list[list[int | None]]:
        """Return each unit's place in its block on each step. If they can, all units get the same list."""
        own = [[None if word is None else word % self._block for word in self._words(unit)] for unit in units]
        by_step = [set(step) - {None} for step in zip(*own, strict=True)]
        return (
            own if max(map(len, by_step)) > 1 else [[next(iter(step), None) for step in by_step]] * len(own)
        )

    def _reloadable(self, prefix: str, units: Sequence[Unit], sets: TapSets, cycle: int) -> list[Signal]:
        """Return taps from RAM. Rows that need the same taps on the same steps share them."""
        key = *(tuple(unit.taps()) for unit in units), *sets
        if key in self._stored:
            return self._stored[key]
        steps, pipe, read = self._steps, self._pipe, cycle - _RAM_CYCLES
        port = self._port = self._port or ReloadPort(steps, self._block, read)
        pipe.section, loop = _STORED, pipe.graph.loop(f"{prefix}store_cell")
        roms, span = _Roms(steps, prefix, units, read + 1), self._symbols.span(self._symbols.taps)
        table, taps = roms.table(span), self._stored.setdefault(key, [])
        for cell, (unit, tap_set, offsets) in enumerate(zip(units, sets, self._offsets(units), strict=True)):
            offset, index = steps.lookup("tap_place", offsets, read), roms.index(tap_set)
            address = port.read_address(offset, tap_set and pipe.at(tap_set, read))
            is_zero = steps.flag(
                "no_tap", [tap if tap is None else tap == 0 for tap in unit.taps()], read + 1
            )
            negated = steps.flag("negated_tap", [tap < 0 if tap else None for tap in unit.taps()], read + 1)
            loaded = all_of(port.is_reloaded(tap_set and pipe.at(tap_set, read + 1)), negate(is_zero))
            enable = port.enables[max(word or 0 for word in self._words(unit)) // self._block]
            with pipe.under(_STORED, loop, cell):
                ram = pipe.add(
                    Signal(f"{prefix}tap_ram", "ram", span, port.write, enable, depth=2**address.width)
                )
                ram.per_channel = steps.request.layout.dest_per_channel
                word = pipe.register(f"{prefix}tap_word", Read(ram, address), span, read)
                minus = pipe.wire(f"{prefix}minus_word", Sum((), (word,)), span) if negated else 0
                built_in = roms.read(f"{prefix}built_in", table, cell, index)
                chosen = select((all_of(loaded, negated), minus), (loaded, word), otherwise=built_in)
                taps.append(pipe.register(f"{prefix}tap", chosen, span, read + 1))
        return taps
