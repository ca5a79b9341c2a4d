"""How a design run ends: with a design whose advice is still to be found, or interrupted."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from eigenhw.design.reasons import Reason
from eigenhw.result.design import Design


@dataclass(frozen=True)
class DesignVerdict:
    """A design, and the means to find what would mend it if it misses a limit."""

    design: Design
    find_advice: Callable[[], Iterable[Reason]] = tuple

    def advice(self) -> tuple[str, ...]:
        """Return what would meet a missed limit. Finding that can take longer than the design did."""
        with threadpool_limits(1):
            return () if self.design.meets_limits else tuple(map(str, self.find_advice()))

    def advised(self) -> Design:
        """Return the design with the advice in front of its notes."""
        return self.design.with_notes(self.advice())


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search."""

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.design = design
        """The best design so far. It may miss its limits."""
