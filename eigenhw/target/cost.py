"""What a filter costs on its target."""

from dataclasses import dataclass

from eigenhw.core.wording import counted


@dataclass(frozen=True, order=True)
class Cost:
    """Costs compare field by field, and the lower is the cheaper. Those of stages add up."""

    drawbacks: int = 0
    """Stages with taps too wide for a DSP block or an `int16_t`, and 1 if a link holds samples back."""
    multipliers: int = 0
    logic_cells: int = 0
    """An estimate in four-input LUTs with a flip-flop each, with a price on each RAM block."""
    instructions: float = 0.0
    """For C alone: an estimate for each input sample on a Cortex-M4."""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.drawbacks + other.drawbacks,
            self.multipliers + other.multipliers,
            self.logic_cells + other.logic_cells,
            self.instructions + other.instructions,
        )

    def __str__(self) -> str:
        if self.instructions:
            return f"about {self.instructions:.1f} Cortex-M4 instructions for each input sample"
        cells = f"about {self.logic_cells:,} logic cells"
        return f"{counted(self.multipliers, 'multiplier')} and {cells}" if self.multipliers else cells
