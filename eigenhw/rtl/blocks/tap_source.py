"""The tap source, which gives each multiplier its tap: a constant, or a word of ROM or of reloadable RAM.

    tap set, step ──► ROM of built-in taps ─────────┐
                  └─► RAM, two banks for each set ──┴─► multiplexer ──► tap
    reload port ──────┘

Whatever does not vary is left out: the RAM without `reload`, the set without tap sets, and the ROM as well if
a multiplier has only one tap.
"""

from collections.abc import Mapping, Sequence
from itertools import count

from eigenhw.rtl.blocks.reload_port import ReloadPort
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import Loop, Read, Section, Signal, Span, Sum, Table, all_of, negate, select
from eigenhw.rtl.scheduling.allocation import Unit

_RAM_CYCLES = 2  # Reading the RAM and choosing between its word and the built-in tap take one cycle each.
_FIRST_READ = 2  # A step can read the RAM from this cycle on, since a swap runs one cycle ahead of it.

_TAPS = Section("Taps", "The tap by which each multiplier multiplies its operand, step by step.")
_STORED = Section("Taps", "Each cell has a block of adjacent taps in RAM, and the built-in ones in ROM.")
_ONE_WORD = (
    "In Verilog the taps pass through a ROM, though they never change: given an even constant, Yosys takes "
    "its factor of two out of the multiplier, and the sum then leaves the block."
)


class _Roms:
    """The built-in taps of some multipliers by tap set and step, which are ready at `cycle`."""

    def __init__(self, steps: Steps, units: Sequence[Unit], cycle: int) -> None:
        self._pipe, self._request, self._cycle = steps.pipe, steps.request, cycle
        taps, sets = [unit.taps() for unit in units], steps.request.stage.set_count
        if all(len(set(own) - {None}) < 2 for own in taps):
            taps = [[next(filter(None, own), 0)] for own in taps]
        columns = zip(*taps, strict=True)
        by_step = [tuple(tap or 0 for tap in step) if set(step) != {None} else None for step in columns]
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
        if tap_set and self._counter:
            return self._pipe.joined("set_and_step", [self._counter, tap_set])
        return tap_set or self._counter

    def table(self, prefix: str, span: Span) -> Signal:
        """Add one table of all the words, from which the cells of a loop fill their ROMs."""
        depth, contents = len(self.words[0]), tuple(tap for own in self.words for tap in own)
        note = f"{depth} for each cell, in the order of its ROM" if depth > 1 else "one for each cell"
        return self._pipe.add(Signal(f"{prefix}taps".upper(), "table", span, note=note, contents=contents))

    def read(self, name: str, table: Signal, cell: int, index: Signal | None) -> Signal:
        """Add one cell's ROM, and return its tap."""
        pipe, depth = self._pipe, len(self.words[0])
        rom = pipe.add(Signal(f"{name}_rom" if index else name, "rom", table.span, Read(table, cell * depth)))
        rom.depth, rom.per_channel = depth * bool(index), self._request.layout.dest_per_channel
        return pipe.register(name, Read(rom, index), table.span) if index else rom


class TapSource:
    """The taps of some rows of multipliers, which are named by the prefixes of their signals.

    With tap sets, `sets` has the set that each multiplier uses on each step. With `reload`, one source serves
    all the rows of a stage, and they must ask for their taps at the same cycle.
    """

    def __init__(
        self, steps: Steps, rows: Mapping[str, Sequence[Unit]], sets: Mapping[str, list[Signal]] | None = None
    ) -> None:
        self.steps, self.rows, self._pipe, self._symbols = steps, rows, steps.pipe, steps.request.symbols
        self._sets: Mapping[str, Sequence[Signal | None]] = sets or {n: [None] * len(rows[n]) for n in rows}
        known = max((tap_set.cycle for own in (sets or {}).values() for tap_set in own), default=0)
        self.earliest = max(known, _FIRST_READ) + _RAM_CYCLES if self._symbols.words else known + 1
        """The first cycle at which taps can be ready."""
        self._port: ReloadPort | None = None
        self._stored: dict[object, list[Signal]] = {}

    def span(self, prefix: str) -> Span:
        """Return a signed range that holds all the taps of a row."""
        low, high = self._symbols.span(each.tap for unit in self.rows[prefix] for each in unit.work.values())
        return min(low, -1), high

    def in_loop(self, prefix: str, cycle: int, section: Section, loop: Loop) -> list[Signal]:
        """Return a row's taps at `cycle`, all of one width, from ROMs in the cells of its loop."""
        if self._symbols.words:
            return self._reloadable(prefix, cycle)
        with self._pipe.under(section):
            roms, taps = _Roms(self.steps, self.rows[prefix], cycle), list[Signal]()
            table, index = roms.table(prefix, self.span(prefix)), roms.index(self._sets[prefix][0])
        self._pipe.graph.explain(section, "" if index else _ONE_WORD)
        for cell in range(len(roms.words)):
            with self._pipe.under(section, loop, cell):
                taps.append(roms.read(f"{prefix}tap", table, cell, index))
            taps[-1].per_channel = index is None  # A constant is declared where it is used.
        return taps

    def separate(self, prefix: str, cycle: int) -> Sequence[Signal | int]:
        """Return a row's taps at `cycle`, each as narrow as it can be."""
        if self._symbols.words:
            return self._reloadable(prefix, cycle)
        self._pipe.section, taps = _TAPS, list[Signal | int]()
        for number, unit in enumerate(self.rows[prefix]):
            roms, name = _Roms(self.steps, [unit], cycle), f"{prefix}tap_{number}"
            (words,), index = roms.words, roms.index(self._sets[prefix][number])
            low, high = span = min(words), max(words)
            taps.append(self._pipe.register(name, Table(index, words), span) if index and low < high else low)
        return taps

    def _words(self, unit: Unit) -> list[int]:
        return [self._symbols.word(tap) for tap in unit.taps() if tap] or [0]

    def _block(self) -> int:
        """Return the smallest size of block for which each multiplier's words all lie in one block."""
        used = (self._words(unit) for units in self.rows.values() for unit in units)
        spans = {(min(words), max(words)) for words in used}
        return next(size for size in count(1) if all(low // size == high // size for low, high in spans))

    def _offsets(self, units: Sequence[Unit], block: int) -> list[list[int | None]]:
        """Return each unit's place in its block on each step. If they can, all units get the same list."""
        own = [[self._symbols.word(tap) % block if tap else None for tap in unit.taps()] for unit in units]
        by_step = [set(step) - {None} or {None} for step in zip(*own, strict=True)]
        return own if max(map(len, by_step)) > 1 else [[place for (place,) in by_step]] * len(own)

    def _reloadable(self, prefix: str, cycle: int) -> list[Signal]:
        """Return taps from RAM. Rows that need the same taps on the same steps share them."""
        steps, pipe, units, sets = self.steps, self._pipe, self.rows[prefix], self._sets[prefix]
        taps = self._stored.setdefault((*(tuple(unit.taps()) for unit in units), *sets), [])
        if taps:
            return taps
        read, span = cycle - _RAM_CYCLES, self.span(prefix)
        port = self._port = self._port or ReloadPort(steps, self._block(), read)
        pipe.section, loop = _STORED, pipe.graph.loop(f"{prefix}store_cell")
        roms, offsets = _Roms(steps, units, read + 1), self._offsets(units, port.block)
        table = roms.table(prefix, span)
        for cell, (unit, tap_set) in enumerate(zip(units, sets, strict=True)):
            address = port.read_address(steps.lookup("tap_place", offsets[cell], read), tap_set)
            is_zero = steps.flag("no_tap", [tap if tap is None else not tap for tap in unit.taps()], read + 1)
            negated = steps.flag("negated_tap", [tap < 0 if tap else None for tap in unit.taps()], read + 1)
            loaded, index = all_of(port.is_reloaded(tap_set), negate(is_zero)), roms.index(tap_set)
            with pipe.under(_STORED, loop, cell):
                ram = port.ram(f"{prefix}tap", self._words(unit)[0])
                word = pipe.register(f"{prefix}tap_word", Read(ram, address), ram.span, read)
                minus = pipe.wire(f"{prefix}minus_word", Sum((), (word,)), span) if negated else 0
                built_in = roms.read(f"{prefix}built_in", table, cell, index)
                chosen = select((all_of(loaded, negated), minus), (loaded, word), otherwise=built_in)
                taps.append(pipe.register(f"{prefix}tap", chosen, span, read + 1))
        return taps
