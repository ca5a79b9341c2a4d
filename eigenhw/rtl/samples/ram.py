"""Past inputs in circular buffers, for multipliers that read them in any order."""

from collections.abc import Callable, Sequence

from eigenhw.rtl.blocks.primitives import equals, is_negative, low_bits, pointer, ram
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.blocks.steps import Steps
from eigenhw.rtl.ir.graph import Driver, Part, Read, Section, Signal, Sum, all_of, any_of, negate, select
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
    steps: Steps, name: str, distances: Ages, start: Part, filled: Signal, fetch: Callable[[Signal], Signal]
) -> Driver:
    """Return the word that lies each step's distance behind an address, or zero if it was never written.

    The address `start` is of the cycle before `READ_CYCLE`. `filled` says that it has wrapped around since
    the reset, and `fetch` returns the register that reads at the low bits of a signal.
    """
    pipe, size, cycle = steps.pipe, 2**start.width, READ_CYCLE - 1
    behind = steps.lookup(f"{name}_behind", [n if isinstance(n, int) else None for n in distances], cycle)
    difference = Sum((start,), (behind,)) if behind else start
    address = pipe.register(f"{name}_address", difference, (-size, size - 1), cycle)
    word, marks = fetch(address), [None if each is None else each is Blank.ZERO for each in distances]
    written = any_of(pipe.at(filled, READ_CYCLE), negate(is_negative(address)))
    keep = all_of(written, negate(steps.flag(f"skip_{name}", marks, READ_CYCLE)))
    return select((pipe.register(f"{name}_keep", keep, None), word), otherwise=0)


def _window(ages: Ages) -> tuple[int, int]:
    """Return the age at which samples enter a port's RAM, and the number of address bits that it needs."""
    known = [age for age in ages if isinstance(age, int)]
    base = min(known) // _BANK * _BANK
    return base, (max(known) - base + 2).bit_length()  # Two more inputs may be written before a read.


class SampleRam:
    """A circular buffer for each of these read ports. Those for old samples are fed through a delay line."""

    def __init__(self, sequencer: Sequencer, ports: Sequence[Ages]) -> None:
        pipe, take, (sample,) = sequencer.pipe, sequencer.take, sequencer.samples
        self._sequencer, windows = sequencer, [_window(ages) for ages in ports]
        with pipe.under(RAM_HISTORY):
            self._write = pointer(pipe, "write_address", max(bits for _, bits in windows), pipe.on(take, 1))
            wraps = equals(pipe, "last_address", self._write, self._write.limits[1])
            self._filled = pipe.state("filled", None, take, 1)
            self._filled.driver = any_of(self._filled, wraps)
        positions = {base - 1 for base, _ in windows if base}
        self._feeds = {-1: sample, **DelayLines(pipe, take).line("aged", sample, sample.limits, positions)}

    def read(self, name: str, ages: Ages) -> Driver:
        """Return the driver of a port's register."""
        pipe, write, (base, bits) = self._sequencer.pipe, self._write, _window(ages)
        feed, start = self._feeds[base - 1], low_bits(write, write.width)

        def fetch(address: Signal) -> Signal:
            words = ram(pipe, name, feed.limits, low_bits(write, bits), feed, write.enable)
            return pipe.register(f"{name}_word", Read(words, low_bits(address, bits)), feed.span)

        distances = [age - base + 1 if isinstance(age, int) else age for age in ages]
        with pipe.under(RAM_HISTORY):
            return read_behind(self._sequencer, name, distances, start, self._filled, fetch)
