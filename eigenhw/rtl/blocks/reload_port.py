"""The reload stream: it counts a set of taps into the spare bank, and swaps the banks between two outputs."""

from collections.abc import Callable

from eigenhw.core.stream import Role, Stream
from eigenhw.rtl.ir.graph import (
    Concat,
    Logic,
    OneOf,
    Part,
    Section,
    Signal,
    Sum,
    all_of,
    any_of,
    negate,
    select,
)
from eigenhw.rtl.ir.pipeline import Pipeline

_COUNTING = (
    "Taps arrive h[0] first and fill the spare bank. A complete set waits for the end of the output in "
    "progress; then the banks swap."
)
_WITH_LAST = " A set is complete only if tlast comes with its last tap. After any tlast, h[0] is next."


class ReloadLogic:
    """For a set of so many `words`, in blocks of `block`, and for RAMs that are read at `cycle`.

    The owner drives the port's TREADY with `ready`, and calls `swap_when`. The write side is one clock
    behind the port: `word` goes to `address` on `writes`, and with it `next_block` marks the end of a block
    and `rewind` that of a set.
    """

    def __init__(
        self,
        pipe: Pipeline,
        stream: Stream,
        port: Callable[[Stream, Role], Signal],
        words: int,
        block: int,
        cycle: int,
    ) -> None:
        self.offsets = 0, block - 1
        pipe.section = Section("Tap reload", _COUNTING + _WITH_LAST * stream.has_last)
        full = pipe.add(Signal("set_full", "register", None, reset=0))
        self.ready = all_of(pipe.running, negate(full))
        taken = pipe.wire("tap_taken", all_of(port(stream, "valid"), self.ready))

        count = pipe.add(Signal("load_count", "register", (0, words - 1), None, taken, reset=0))
        offset = pipe.add(Signal("load_offset", "register", self.offsets, None, taken, reset=0))
        whole: Logic = pipe.wire("last_tap", OneOf(count, (words - 1,)))
        set_ends = whole
        if stream.has_last:
            last = port(stream, "last")
            too_long = pipe.add(Signal("too_long", "register", None, None, taken, reset=0))
            too_long.driver = all_of(negate(last), any_of(too_long, whole))
            set_ends, whole = any_of(whole, last), all_of(whole, last, negate(too_long))
        block_ends = any_of(pipe.wire("block_full", OneOf(offset, (block - 1,))), set_ends)
        count.driver = select((set_ends, 0), otherwise=Sum((count, 1)))
        offset.driver = select((block_ends, 0), otherwise=Sum((offset, 1)))
        complete = pipe.wire("set_complete", all_of(taken, whole))

        self.waiting = pipe.add(Signal("set_waiting", "register", None, reset=0))
        self._now = pipe.add(Signal("swap_now", "wire", None))
        self.waiting.driver = any_of(complete, all_of(self.waiting, negate(all_of(pipe.advance, self._now))))
        swap = pipe.strobe("swap", self._now, "runs ahead of the first step with the new taps")
        full.driver = any_of(complete, all_of(full, negate(pipe.on(swap, cycle - 1))))
        self.bank = pipe.state("bank", None, swap, cycle - 1)
        self.bank.driver = negate(self.bank)
        self.reloaded = pipe.state("reloaded", None, swap, cycle)
        self.reloaded.driver = True

        within, place = stream.format, Concat((pipe.wire("spare_bank", negate(self.bank)), offset))
        code = Part(port(stream, "data"), 0, within.bits, True)
        self.word = pipe.add(Signal("new_tap", "register", (within.min_code, within.max_code), code))
        self.address = pipe.add(Signal("write_tap", "register", (0, 2 ** (offset.width + 1) - 1), place))
        self.writes = pipe.add(Signal("writes", "register", None, taken))
        self.next_block = pipe.add(Signal("next_block", "register", None, all_of(taken, block_ends)))
        self.rewind = pipe.add(Signal("rewind", "register", None, all_of(taken, set_ends), reset=1))

    def swap_when(self, condition: Logic) -> None:
        """The condition under which the next step to start may use a set that is `waiting`."""
        self._now.driver = all_of(self.waiting, condition)
