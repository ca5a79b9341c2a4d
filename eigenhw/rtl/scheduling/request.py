"""The description of the hardware that is wanted for one stage, which every architecture starts from."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from eigenhw.rtl.ir.graph import Span
from eigenhw.rtl.ir.link import Layout
from eigenhw.rtl.scheduling.symbols import TapSymbols
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage
from eigenhw.stages.stage import Stage

NARROW_BITS = 4
"""The widest input that never gets a DSP block. A four-input LUT holds one bit of its product with a tap."""


@dataclass(frozen=True)
class Request:
    """A stage, with its options and what its transfers hold. Each of its channels gets its own datapath."""

    stage: Stage
    options: RtlOptions
    layout: Layout = field(default_factory=Layout)
    fractional_clocks: Fraction | None = None
    """The clocks for each sample, if that is not a whole number. It overrides the options."""
    group: int = 1
    """The number of channels whose samples alternate in each datapath."""

    @property
    def clocks(self) -> int:
        return self.options.clocks_per_sample

    @property
    def is_wide(self) -> bool:
        """Whether a transfer on either side holds several frames."""
        return max(self.layout.frames_in, self.layout.frames_out) > 1

    @property
    def in_logic(self) -> bool:
        """Whether products are built from adders or tables rather than DSP blocks."""
        return self.stage.input.bits <= NARROW_BITS or self.options.multipliers == "logic"

    @property
    def taps_change(self) -> bool:
        return self.options.reload or self.stage.set_count > 1

    @property
    def sample_span(self) -> Span:
        return self.stage.input.min_code, self.stage.input.max_code

    @property
    def fir(self) -> FirStage:
        """The stage, for an architecture that needs taps."""
        assert isinstance(self.stage, FirStage)
        return self.stage

    @cached_property
    def symbols(self) -> TapSymbols:
        return TapSymbols(self.fir, self.options)
