"""The prices of a processor's operations, in instructions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Processor:
    """One processor core, as far as it matters to the choice between designs."""

    name: str = "Cortex-M4"
    tap_bits: int = 16
    """The widest taps and samples that its packed multiply-accumulate takes."""


PROCESSOR = Processor()
"""The core that designs are costed for."""
