"""What one run of one generated file came to."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    """One target under one tool."""

    target: str
    """`verilog`, `vhdl` or `c`."""
    tool: str
    """Such as `icarus`, or `gcc, avx2` for one path of the C header."""
    status: Literal["passed", "failed", "not_run"]
    detail: str
    """What was compared; the first mismatch; or why it could not run."""
    seconds: float = 0.0
    required: bool = True
    """False for extras, such as a C path for another processor: not running those fails nothing."""
