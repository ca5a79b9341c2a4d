"""What a design costs on its target, and the order of costs."""

from dataclasses import dataclass

from eigenhw.core.wording import counted
from eigenhw.target.fpga import Fpga
from eigenhw.target.processor import Processor


@dataclass(frozen=True, order=True)
class Cost:
    """The resources of a design. Costs compare field by field, so multipliers count before logic cells."""

    drawbacks: int = 0
    """1 if a single filter's taps are too wide for a DSP block or an `int16_t`; 2 if it cannot be built."""
    multipliers: int = 0
    logic_cells: int = 0
    """An estimate in four-input LUTs with a flip-flop each, which includes the price of any RAM."""
    instructions: float = 0.0
    """An estimate for each input sample. It is 0 unless C is the only language."""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.drawbacks + other.drawbacks,
            self.multipliers + other.multipliers,
            self.logic_cells + other.logic_cells,
            self.instructions + other.instructions,
        )

    def size(self, fpga: Fpga) -> float:
        """Return the total in cells or instructions. It gives the ratio of two costs, not their order."""
        return self.multipliers * fpga.multiplier() + self.logic_cells + self.instructions

    def __str__(self) -> str:
        if self.instructions:
            return f"about {self.instructions:.1f} {Processor.name} instructions for each input sample"
        cells = f"about {self.logic_cells:,} logic cells"
        return f"{counted(self.multipliers, 'multiplier')} and {cells}" if self.multipliers else cells
