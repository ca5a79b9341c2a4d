"""The outcome of `explore`: the margin at each length and width."""

from dataclasses import dataclass, field

from eigenhw.target.cost import Cost


@dataclass(frozen=True)
class Point:
    """The result of designing the spec with one length and one coefficient width."""

    length: int
    bits: int
    margin_db: float
    """The smallest margin of the best integer taps. It is negative if a limit is missed."""
    target_cost: Cost = field(default_factory=Cost)

    @property
    def meets_limits(self) -> bool:
        return self.margin_db >= 0

    @property
    def cost(self) -> int:
        """The length times the bits, which only breaks a tie in `target_cost`."""
        return self.length * self.bits


@dataclass(frozen=True)
class Exploration:
    points: tuple[Point, ...]
    """The points, sorted by length and then by bits."""

    @property
    def cheapest(self) -> Point | None:
        """The point that meets the limits at the lowest cost on the spec's target, if there is one."""
        passing = (point for point in self.points if point.meets_limits)
        return min(passing, key=lambda point: (point.target_cost, point.cost, -point.margin_db), default=None)
