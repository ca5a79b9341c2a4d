"""The reload port, which counts a set of taps into a spare bank and swaps the banks between two outputs."""

from collections.abc import Sequence

from eigenhw.rtl.blocks.primitives import equals, low_bits, ram
from eigenhw.rtl.blocks.shell import numbered
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import Logic, Section, Signal, Sum, all_of, any_of, negate, select

_COUNTING = (
    "Taps arrive h[0] first and fill the spare bank. A complete set waits for the end of the output in "
    "progress; then the banks swap."
)
_WITH_LAST = " A set is complete only if tlast comes with its last tap. After any tlast, h[0] is next."
_WITH_SETS = " Each tap set has two banks of its own, and tdest names the set that is replaced."
_BLOCKS = Section("Tap reload: blocks", "loading marks the block of adjacent taps that is arriving.")


class ReloadPort:
    """The control of RAMs that each hold one block of `block` adjacent words, and are read at `cycle`.

    A RAM's address is the tap set, the bank and the offset within the block. It is written one clock after
    the port has taken the word.
    """

    def __init__(self, steps: Steps, block: int, cycle: int) -> None:
        pipe, shell, stream, words = steps.pipe, steps.shell, steps.shell.reload, steps.request.symbols.words
        assert stream
        self._pipe, self._request, self._cycle, self.block = pipe, steps.request, cycle, block
        text = _COUNTING + _WITH_LAST * stream.has_last + _WITH_SETS * bool(stream.dest_bits)
        pipe.section = Section("Tap reload", text)
        full = pipe.stored("set_full", None, None, True, reset=0)
        pipe.drive(stream, "ready", ready := all_of(pipe.running, negate(full)))
        taken = pipe.wire("tap_taken", all_of(pipe.port(stream, "valid"), ready))

        offset = count = pipe.stored("load_count", (0, words - 1), None, taken, reset=0)
        is_whole: Logic = equals(pipe, "last_tap", count, words - 1)
        set_ends = is_whole
        if stream.has_last:
            last, too_long = pipe.port(stream, "last"), pipe.stored("too_long", None, None, taken, reset=0)
            too_long.driver = all_of(negate(last), any_of(too_long, is_whole))
            set_ends, is_whole = any_of(is_whole, last), all_of(is_whole, last, negate(too_long))
        count.driver = select((set_ends, 0), otherwise=Sum((count, 1)))
        complete = pipe.wire("set_complete", all_of(taken, is_whole))
        named = shell.named_set("reload_set", pipe.port(stream, "dest")) if stream.dest_bits else None

        waiting = pipe.stored("set_waiting", None, None, True, reset=0)
        now = pipe.wire("swap_now", all_of(waiting, steps.may_swap(waiting)))
        waiting.driver = any_of(complete, all_of(waiting, negate(all_of(pipe.advance, now))))
        swaps = pipe.on(pipe.strobe("swap", now, "runs ahead of the first step with the new taps"), cycle - 1)
        full.driver = any_of(complete, all_of(full, negate(swaps)))
        self._add_banks(swaps, named and pipe.stored("replaced_set", named.span, named, taken, reset=0))

        self._writes, self._loading = pipe.stored("writes", None, taken, True), list[Logic]([True])
        if block < words:
            offset = pipe.stored("load_offset", (0, block - 1), None, taken, reset=0)
            block_ends = any_of(equals(pipe, "block_full", offset, block - 1), set_ends)
            offset.driver = select((block_ends, 0), otherwise=Sum((offset, 1)))
            self._mark_blocks(-(-words // block), all_of(taken, block_ends), all_of(taken, set_ends))
        spare = pipe.wire("spare_bank", negate(self._of_set("old_bank", self._banks, named)))
        address, code = pipe.joined("load_address", [offset, spare, *filter(None, [named])]), stream.format
        self._address = pipe.stored("write_tap", address.span, address, True)
        word = low_bits(pipe.port(stream, "data"), code.bits)
        self._word = pipe.stored("new_tap", (code.min_code, code.max_code), word, True)

    def ram(self, name: str, word: int) -> Signal:
        """Add a RAM for the block that has the word with this index."""
        enable = all_of(self._writes, self._loading[word // self.block])
        memory = ram(self._pipe, name, self._word.limits, self._address, self._word, enable)
        memory.per_channel = self._request.layout.dest_per_channel
        return memory

    def read_address(self, offset: Signal | int, tap_set: Signal | None) -> Signal:
        """Return the address of a word in the bank that the tap set uses."""
        pipe, tap_set = self._pipe, tap_set and self._pipe.at(tap_set, self._cycle)
        within = pipe.wire("tap_offset", offset, (0, self.block - 1))
        bank = self._of_set("read_bank", self._banks, tap_set)
        return pipe.joined("read_tap", [within, bank, *filter(None, [tap_set])])

    def is_reloaded(self, tap_set: Signal | None) -> Signal:
        """Return whether the set has been replaced since the reset, one cycle after the RAMs are read."""
        tap_set = tap_set and self._pipe.at(tap_set, self._cycle + 1)
        return self._of_set("is_reloaded", self._reloaded, tap_set)

    def _add_banks(self, swaps: Logic, replaced: Signal | None) -> None:
        """Add two flags for each set: the bank that it uses, and whether that has ever changed."""
        pipe, sets = self._pipe, self._request.stage.set_count
        self._banks, self._reloaded = list[Signal](), list[Signal]()
        for n in range(sets):
            bank = pipe.stored(numbered("bank", n, sets), None, None, all_of(swaps, self._is(replaced, n)), 0)
            bank.driver, swapped = negate(bank), all_of(pipe.advance, bank)
            self._banks.append(bank)
            self._reloaded.append(pipe.stored(numbered("reloaded", n, sets), None, True, swapped, 0))

    def _mark_blocks(self, blocks: int, block_ends: Logic, set_ends: Logic) -> None:
        """Add a one-hot shift register that marks the block to which the word being written belongs."""
        pipe, loop, self._loading = self._pipe, self._pipe.graph.loop("block_cell"), []
        moves = pipe.stored("next_block", None, block_ends, True)
        rewind = pipe.stored("rewind", None, set_ends, True, reset=1)
        for number in range(blocks):
            with pipe.under(_BLOCKS, loop, number):
                mark = pipe.stored("loading", None, number > 0 and self._loading[-1], moves, int(number == 0))
            mark.clear = rewind
            self._loading.append(mark)

    def _is(self, tap_set: Signal | None, number: int) -> Logic:
        return not tap_set or equals(self._pipe, f"{tap_set.name}_is_{number}", tap_set, number)

    def _of_set(self, name: str, flags: Sequence[Signal], tap_set: Signal | None) -> Signal:
        """Return the flag that belongs to the tap set."""
        arms = (all_of(self._is(tap_set, number), flag) for number, flag in enumerate(flags))
        return self._pipe.wire(name, any_of(*arms)) if tap_set else flags[0]
