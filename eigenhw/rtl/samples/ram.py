"""Past inputs in circular buffers, for multipliers that read them in any order."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import (
    Bit,
    Driver,
    OneOf,
    Part,
    Read,
    Section,
    Signal,
    Sum,
    Write,
    all_of,
    any_of,
    negate,
    select,
    whole,
)
from eigenhw.rtl.samples.delay_line import DelayLines
from eigenhw.rtl.scheduling.allocation import Ages, Blank

READ_CYCLE = 3
"""The cycle at which a step reads the RAM, after one cycle each for its counters, the age and the address."""
_BANK = 128  # A RAM of this many words takes no more blocks than a smaller one.

RAM_HISTORY = Section(
    "Sample history",
    "A circular buffer for each read port. RAM has no reset, so words that were not written since the last "
    "one are read as zero. No word is read on the clock that writes it.",
)


def read_behind(
    steps: Steps, name: str, distances: Ages, pointer: Part, filled: Signal, fetch: Callable[[Part], Signal]
) -> Driver:
    """Return the word that lies each step's distance behind the pointer, or zero if it was never written.

    The pointer is at the cycle before `READ_CYCLE`. `filled` says that it has wrapped around since the reset,
    and `fetch` returns the register that reads an address.
    """
    pipe, size = steps.pipe, 2**pointer.width
    behind = steps.lookup(
        f"{name}_behind", [n if isinstance(n, int) else None for n in distances], READ_CYCLE - 1
    )
    difference = Sum((pointer,), (behind,)) if behind else pointer
    address = pipe.register(f"{name}_address", difference, (-size, size - 1), READ_CYCLE - 1)
    word = fetch(Part(address, 0, pointer.width, False))
    skipped = steps.flag(
        f"skip_{name}", [None if n is None else n is Blank.ZERO for n in distances], READ_CYCLE
    )
    written = any_of(pipe.at(filled, READ_CYCLE), negate(Bit(address, pointer.width)))
    keep = pipe.register(f"{name}_keep", all_of(written, negate(skipped)), None)
    return select((keep, word), otherwise=0)


def _window(ages: Ages) -> tuple[int, int]:
    """Return the age at which samples enter a port's RAM, and the number of address bits that it needs."""
    known = [age for age in ages if isinstance(age, int)]
    base = min(known) // _BANK * _BANK
    return base, (max(known) - base + 2).bit_length()  # Two more inputs may be written before a read.


class SampleRam:
    """A circular buffer for each of these read ports. Those for old samples are fed through a delay line."""

    def __init__(self, sequencer: Sequencer, ports: Sequence[Ages]) -> None:
        self._sequencer, pipe, take, (sample,) = sequencer, sequencer.pipe, sequencer.take, sequencer.samples
        windows = [_window(ages) for ages in ports]
        last = 2 ** max(bits for _, bits in windows) - 1
        with pipe.under(RAM_HISTORY):
            pointer = self._pointer = pipe.state("write_address", (0, last), take, 1)
            pointer.driver = Sum((pointer, 1))
            self._filled = pipe.state("filled", None, take, 1)
            self._filled.driver = any_of(self._filled, pipe.wire("last_address", OneOf(pointer, (last,))))
        positions = {base - 1 for base, _ in windows if base}
        self._feeds = {-1: sample, **DelayLines(pipe, take).line("aged", sample, sample.limits, positions)}

    def read(self, name: str, ages: Ages) -> Driver:
        """Return the driver of a port's register."""
        pipe, (base, bits) = self._sequencer.pipe, _window(ages)
        feed, enable = self._feeds[base - 1], pipe.on(self._sequencer.take, 1)

        def fetch(address: Part) -> Signal:
            write = Write(Part(self._pointer, 0, bits, False), feed)
            ram = pipe.add(Signal(f"{name}_ram", "ram", feed.span, write, enable, depth=2**bits))
            return pipe.register(f"{name}_word", Read(ram, replace(address, width=bits)), feed.span)

        distances = [age - base + 1 if isinstance(age, int) else age for age in ages]
        with pipe.under(RAM_HISTORY):
            return read_behind(self._sequencer, name, distances, whole(self._pointer), self._filled, fetch)
