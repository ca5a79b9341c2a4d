"""The prices of a processor's operations, in instructions. `c/cost.py` counts the operations."""

from dataclasses import dataclass

KernelPrices = tuple[tuple[float, float, float], tuple[float, float, float]]
"""The instructions for each tap, run of taps and output: of a kernel written out, and of one that loops."""


@dataclass(frozen=True)
class Processor:
    """One processor core, as far as it matters to the choice between designs.

    The defaults were fitted to the code of GCC 12 at -O2, and `benchmarks.c_estimate` checks them.
    """

    name: str = "Cortex-M4"
    tap_bits: int = 16  # the widest taps and samples that its packed multiply-accumulate takes

    packed_pass: KernelPrices = (0.71, 1.1, 2.2), (0.91, 8, 2.2)  # several outputs at once, in 32 bits
    long_packed_pass: KernelPrices = (0.91, 1.3, 2.2), (1.3, 8, 2.2)  # the same in 64 bits
    packed_single: KernelPrices = (1.16, 0, 25), (1.45, 20, 25)  # one output at a time
    portable_pass: KernelPrices = (1.9, 0, 3), (2.15, 23, 4.6)
    portable_single: KernelPrices = (3.3, 0, 12.5), (3.7, 28, 12.5)
    mirror: float = 1.8  # to load a mirrored sample and add it
    carry: float = 2.7  # to add a 32-bit partial sum to a 64-bit sum
    delay_saving: float = 8  # what a phase that only delays its input saves

    mask: float = 1.8  # to drop the bits of an input above its format
    unpack: float = 3  # to take a 1-bit sample out of a byte
    store: tuple[float, float] = 1.7, 2.5  # to store an input in a history of one row, and of several
    slide: float = 0.66  # to move one byte of the history
    rounding: tuple[float, float] = 0.8, 2  # for each addition that rounds a sum of 32 bits, and of 64
    long_shift: float = 3  # to shift a 64-bit sum
    saturate: float = 1

    cic_input: tuple[float, float] = 0, 1.6  # a decimator's overhead, and each 32-bit word of an integrator
    cic_output: tuple[float, float] = 25, 1.9  # the same for its combs
    cic_up_input: tuple[float, float] = 21, 0  # the same for an interpolator's combs
    cic_up_output: tuple[float, float] = 1.8, 1.3  # and for its integrators

    byte: float = 4  # to read a byte of 1-bit samples
    history_word: float = 3  # to shift one word of a history of 1-bit samples
    lookup: float = 4  # to add an entry of a table to a sum
    lookup_loop: float = 5  # for each output, where one byte can give several


PROCESSOR = Processor()
"""The core that designs are costed for."""
