"""The prices of a processor's operations, in instructions. `c/cost.py` counts the operations."""

from dataclasses import dataclass

KernelPrices = tuple[tuple[float, float, float], tuple[float, float, float]]
"""The prices of (a tap, a run of taps, an output): in a kernel that is written out, and in one that loops."""


@dataclass(frozen=True)
class Processor:
    """One processor core, as far as it matters to the choice between designs.

    The defaults were fitted to the code of GCC 12 at -O2, and `benchmarks.c_estimate` checks them.
    """

    name: str = "Cortex-M4"
    tap_bits: int = 16  # the widest taps and samples that its packed multiply-accumulate takes

    # A pass computes several outputs at once, and a single kernel computes one.
    packed_pass: KernelPrices = (0.71, 1.1, 2.2), (0.91, 8, 2.2)  # with 32-bit accumulators
    long_packed_pass: KernelPrices = (0.91, 1.3, 2.2), (1.3, 8, 2.2)  # with 64-bit accumulators
    packed_single: KernelPrices = (1.16, 0, 25), (1.45, 20, 25)
    portable_pass: KernelPrices = (1.9, 0, 3), (2.15, 23, 4.6)
    portable_single: KernelPrices = (3.3, 0, 12.5), (3.7, 28, 12.5)
    mirror: float = 1.8  # loading a mirrored sample and adding it
    carry: float = 2.7  # adding a 32-bit partial sum to a 64-bit sum
    delay_saving: float = 8  # the saving in a phase that only delays its input

    mask: float = 1.8  # dropping the bits of an input above its format
    unpack: float = 3  # taking a 1-bit sample out of a byte
    store: tuple[float, float] = 1.7, 2.5  # storing an input in a history of one row, and of several
    slide: float = 0.66  # moving one byte of the history
    rounding: tuple[float, float] = 0.8, 2  # one addition that rounds a sum of 32 bits, and of 64
    long_shift: float = 3  # shifting a 64-bit sum
    saturate: float = 1

    # Each of these is the overhead for one sample, and the price of each 32-bit word of the registers.
    cic_input: tuple[float, float] = 0, 1.6  # a decimator's integrators
    cic_output: tuple[float, float] = 25, 1.9  # a decimator's combs
    cic_up_input: tuple[float, float] = 21, 0  # an interpolator's combs
    cic_up_output: tuple[float, float] = 1.8, 1.3  # an interpolator's integrators

    byte: float = 4  # reading a byte of 1-bit samples
    history_word: float = 3  # shifting one word of a history of 1-bit samples
    lookup: float = 4  # adding an entry of a table to a sum
    lookup_loop: float = 5  # the overhead for each output, where one byte can give several


PROCESSOR = Processor()
"""The core that designs are costed for."""
