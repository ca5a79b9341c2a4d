"""The reload port, which counts a set of taps into a spare bank and swaps the banks between two outputs."""

from collections.abc import Sequence

from eigenhw.rtl.blocks.shell import numbered
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import (
    Concat,
    Logic,
    OneOf,
    Part,
    Section,
    Signal,
    Sum,
    Write,
    all_of,
    any_of,
    negate,
    select,
)

_COUNTING = (
    "Taps arrive h[0] first and fill the spare bank. A complete set waits for the end of the output in "
    "progress; then the banks swap."
)
_WITH_LAST = " A set is complete only if tlast comes with its last tap. After any tlast, h[0] is next."
_WITH_SETS = " Each tap set has two banks of its own, and tdest names the set that is replaced."
_BLOCKS = Section("Tap reload: blocks", "loading marks the block of adjacent taps that is arriving.")


class ReloadPort:
    """The control of RAMs that each hold one block of `block` adjacent words, and are read at `cycle`.

    A RAM's address is the tap set, the bank and the offset within the block. It is driven by `write`, one clock
    behind the port, and enabled by its block's entry in `enables`.
    """

    def __init__(self, steps: Steps, block: int, cycle: int) -> None:
        pipe, shell, stream = steps.pipe, steps.shell, steps.shell.reload
        assert stream
        self._pipe, self._offsets, self._sets = pipe, (0, block - 1), steps.request.stage.set_count
        words = steps.request.symbols.words
        pipe.section = Section(
            "Tap reload", _COUNTING + _WITH_LAST * stream.has_last + _WITH_SETS * (self._sets > 1)
        )
        full = pipe.stored("set_full", None, None, True, reset=0)
        ready = all_of(pipe.running, negate(full))
        pipe.drive(stream, "ready", ready)
        taken = pipe.wire("tap_taken", all_of(pipe.port(stream, "valid"), ready))

        count = pipe.stored("load_count", (0, words - 1), None, taken, reset=0)
        is_whole: Logic = pipe.wire("last_tap", OneOf(count, (words - 1,)))
        set_ends = is_whole
        if stream.has_last:
            last, too_long = pipe.port(stream, "last"), pipe.stored("too_long", None, None, taken, reset=0)
            too_long.driver = all_of(negate(last), any_of(too_long, is_whole))
            set_ends, is_whole = any_of(is_whole, last), all_of(is_whole, last, negate(too_long))
        count.driver = select((set_ends, 0), otherwise=Sum((count, 1)))
        complete = pipe.wire("set_complete", all_of(taken, is_whole))
        named = replaced = None
        if self._sets > 1:
            named = pipe.wire("named_set", shell.named_set(pipe.port(stream, "dest")), shell.set_span)
            replaced = pipe.stored("replaced_set", shell.set_span, named, taken, reset=0)

        waiting = pipe.stored("set_waiting", None, None, True, reset=0)
        now = pipe.wire("swap_now", all_of(waiting, steps.may_swap(waiting)))
        waiting.driver = any_of(complete, all_of(waiting, negate(all_of(pipe.advance, now))))
        swap = pipe.strobe("swap", now, "runs ahead of the first step with the new taps")
        full.driver = any_of(complete, all_of(full, negate(pipe.on(swap, cycle - 1))))
        self._banks, self._reloaded = list[Signal](), list[Signal]()
        for number in range(self._sets):
            bank = pipe.state(numbered("bank", number, self._sets), None, swap, cycle - 1)
            bank.driver, bank.enable = negate(bank), all_of(bank.enable, self._is_set(replaced, number))
            first_swap = all_of(pipe.advance, bank)
            self._banks.append(bank)
            self._reloaded.append(
                pipe.stored(numbered("reloaded", number, self._sets), None, True, first_swap, 0)
            )

        writes = pipe.stored("writes", None, taken, True)
        offset, self.enables = count, list[Logic]([writes])
        if block < words:
            offset = pipe.stored("load_offset", self._offsets, None, taken, reset=0)
            block_ends = any_of(pipe.wire("block_full", OneOf(offset, (block - 1,))), set_ends)
            offset.driver = select((block_ends, 0), otherwise=Sum((offset, 1)))
            marks = self._loading(-(-words // block), all_of(taken, block_ends), all_of(taken, set_ends))
            self.enables = [all_of(writes, loading) for loading in marks]
        spare = pipe.wire("spare_bank", negate(self._of_set("old_bank", self._banks, named)))
        address, code = self._address("load_address", named, spare, offset), stream.format
        word = Part(pipe.port(stream, "data"), 0, code.bits, True)
        self.write = Write(
            pipe.stored("write_tap", address.span, address, True),
            pipe.stored("new_tap", (code.min_code, code.max_code), word, True),
        )

    def read_address(self, offset: Signal | int, tap_set: Signal | None) -> Signal:
        """Return the address of a word in the bank that is in use. The arguments are at the RAMs' cycle."""
        within = self._pipe.wire("tap_offset", offset, self._offsets)
        return self._address("read_tap", tap_set, self._of_set("read_bank", self._banks, tap_set), within)

    def is_reloaded(self, tap_set: Signal | None) -> Signal:
        """Return whether the set has been replaced since the reset, one cycle after the RAMs are read."""
        return self._of_set("set_reloaded", self._reloaded, tap_set)

    def _loading(self, blocks: int, block_ends: Logic, set_ends: Logic) -> list[Signal]:
        """Return a one-hot shift register that marks the block to which `write` belongs."""
        pipe, loop, marks = self._pipe, self._pipe.graph.loop("block_cell"), list[Signal]()
        moves, rewind = (
            pipe.stored("next_block", None, block_ends, True),
            pipe.stored("rewind", None, set_ends, True, 1),
        )
        for number in range(blocks):
            with pipe.under(_BLOCKS, loop, number):
                marks.append(pipe.stored("loading", None, number > 0 and marks[-1], moves, int(number == 0)))
            marks[-1].clear = rewind
        return marks

    def _address(self, name: str, tap_set: Signal | None, bank: Signal, offset: Signal) -> Signal:
        parts = tuple(part for part in (tap_set, bank, offset) if part)
        return self._pipe.wire(name, Concat(parts), (0, 2 ** sum(part.width for part in parts) - 1))

    def _is_set(self, tap_set: Signal | None, number: int) -> Logic:
        return not tap_set or self._pipe.wire(f"{tap_set.name}_is_{number}", OneOf(tap_set, (number,)))

    def _of_set(self, name: str, flags: Sequence[Signal], tap_set: Signal | None) -> Signal:
        """Return the flag that belongs to the tap set."""
        arms = (all_of(self._is_set(tap_set, number), flag) for number, flag in enumerate(flags))
        return self._pipe.wire(name, any_of(*arms)) if tap_set else flags[0]
