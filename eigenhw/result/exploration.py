"""The outcome of `explore`: the margin at each length and width."""

from dataclasses import dataclass, field

from eigenhw.target.cost import Cost


@dataclass(frozen=True)
class Point:
    """What `length` and `coefficient = {bits = bits}` give in the spec, with aims for any open goals."""

    length: int
    bits: int
    margin_db: float
    """The smallest margin of the best integer taps; negative where a limit is missed."""
    target_cost: Cost = field(default_factory=Cost)

    @property
    def meets_limits(self) -> bool:
        return self.margin_db >= 0

    @property
    def cost(self) -> int:
        """Taps times bits. It only settles a tie in `target_cost`."""
        return self.length * self.bits


@dataclass(frozen=True)
class Exploration:
    points: tuple[Point, ...]
    """By length, then by bits."""

    @property
    def cheapest(self) -> Point | None:
        """On the spec's target, among those that meet the limits."""
        passing = (point for point in self.points if point.meets_limits)
        return min(passing, key=lambda point: (point.target_cost, point.cost, -point.margin_db), default=None)
