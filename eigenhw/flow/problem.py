"""The interface between the sizing search and what it sizes: a filter, its tap sets or a chain."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import ceil, inf
from typing import Literal

from eigenhw.core.formats import Format, Width
from eigenhw.core.maxima import MAX_SAMPLE_BITS
from eigenhw.design.estimates import depths_db
from eigenhw.design.reasons import Reason
from eigenhw.flow.cost import CostModel
from eigenhw.measure.wanted import WantedResponse
from eigenhw.quantize.scale import DEFAULT_FORMAT
from eigenhw.result.stage_taps import StageTaps
from eigenhw.target.cost import Cost

Asked = Format | Width | None
"""The format asked for the taps: all of it, only its bits, or the problem's default."""
Coefficient = Asked | Literal["auto"]

_DB_PER_BIT = 6
_SPARE_BITS = 6  # With this many bits beyond the deepest limit's, the rounding error is negligible.


class BudgetSpentError(Exception):
    """The next step would take more work than `SizingProblem.budget` has left."""


class Trial(ABC):
    """The search for integer taps at one length and word length. It resumes whenever it is asked for more."""

    length: int
    bits: int
    inexact: int = 0
    """How many exact constraints the taps break."""
    can_improve: bool = False
    """Whether `improve` is the best way to spend work on this trial."""

    @abstractmethod
    def attempt(self, rounds: float = inf) -> float:
        """Search until the limits are met or out of reach, and return the margin in dB."""

    @abstractmethod
    def kept_cost(self) -> Cost | None:
        """Return the cost of the taps that are kept, or None if there are none."""

    @abstractmethod
    def stages(self) -> Sequence[StageTaps]:
        """Return the stages with the best taps so far."""

    @abstractmethod
    def margin(self) -> float:
        """Return the margin of those taps in dB, against the stated limits alone."""

    def keep(self) -> None:
        """Keep the taps of the latest attempt, if they meet the limits and cost less than those kept."""
        return

    def improve(self, to_beat: float) -> None:
        """Search once more for cheaper taps that meet the limits. `to_beat` is the size of the best cost."""
        return

    def finish(self) -> None:
        """Search to the end for the best taps."""
        return

    def notes(self) -> list[list[Reason]]:
        """Return what the user should know about the taps of each set."""
        return []


class SizingProblem(ABC):
    """Designs of rising length and cost, each of which can be quantized to any word length."""

    lengths: Sequence[int]
    """The lengths to choose from, in rising order. Any number that orders the designs will do."""
    estimate: int
    """About the least of them that meets the limits."""
    length: int | None = None
    """The length, if it is not open to the search."""
    least_bits = 2
    has_free_gain = False
    """Whether the gain may be lowered, which is a way to use a fraction of a bit less."""

    def __init__(self, responses: Sequence[WantedResponse], costs: CostModel, effort: float) -> None:
        self.responses, self.costs, self.effort = responses, costs, effort
        needed = ceil(max(max(depths_db(wanted)) for wanted in responses) / _DB_PER_BIT)
        self.likely_bits = needed + 1
        self.ample_bits = min(max(DEFAULT_FORMAT.bits, needed + _SPARE_BITS), MAX_SAMPLE_BITS)
        """So many bits that more would save next to no taps."""
        self.budget = inf
        """The work left. It is reckoned from the sizes of the designs, in units of about a second."""
        self.trials: dict[object, Trial] = {}

    @abstractmethod
    def real_margin(self, length: int) -> float:
        """Return the margin of the real taps in dB."""

    @abstractmethod
    def trial(self, length: int, asked: Asked, unused_bits: float | None = None) -> Trial:
        """Return the one trial for this length and format.

        The search for the least cost passes `unused_bits`: the fraction of a bit by which to lower the gain.
        """

    def rounding_loss(self, length: int, asked: Asked) -> float:
        """Return the dB of margin that plain rounding loses, or 0 if the lengths already allow for it."""
        return 0.0

    def spend(self, work: float) -> None:
        """Take work from the budget, or raise `BudgetSpentError`."""
        if work > self.budget:
            raise BudgetSpentError
        self.budget -= work
