"""The result of a proof."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from eigenhw.core.errors import EigenhwError

Topic = Literal["sum", "rounding", "handshake"]
Status = Literal["proved", "refuted", "open"]


@dataclass(frozen=True)
class Claim:
    """One claim about one filter's Verilog."""

    name: str
    """The filter's name."""
    topic: Topic
    status: Status
    detail: str
    """What exactly is proved, or the fault, or the reason that the claim is open."""
    seconds: float = 0.0
    counterexample: Path | None = None
    """A stimulus for `verify`, if one was found."""


@dataclass(frozen=True)
class Proof:
    """Every claim about a build folder. It is true only if all are `proved`."""

    claims: tuple[Claim, ...]
    seed: int
    """The seed that gives the same stalls again."""
    notes: tuple[str, ...] = ()
    """Notes on the parts of the build that the proof does not cover."""

    @property
    def faults(self) -> tuple[Claim, ...]:
        """The claims that are refuted or open."""
        return tuple(claim for claim in self.claims if claim.status != "proved")

    @property
    def proved(self) -> bool:
        return bool(self.claims) and not self.faults

    @property
    def exit_status(self) -> int:
        return 0 if self.proved else EigenhwError.exit_status

    def __bool__(self) -> bool:
        return self.proved

    def require(self) -> None:
        """Raise an `EigenhwError` with each claim that is not proved."""
        __tracebackhide__ = True  # pytest then points at the caller.
        if not self.proved:
            raise EigenhwError("\n".join(f"{c.name}, {c.topic}: {c.status}: {c.detail}" for c in self.faults))
