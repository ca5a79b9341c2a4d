"""How much work a search does. It depends on the problem's size and on `format.effort`, never on a clock."""

from dataclasses import dataclass
from math import ceil, sqrt
from typing import Self

import numpy as np

from eigenhw.core.arrays import Vector

BLOCK_SIZE = 512


def blocks_of(size: int) -> list[Vector]:
    """The runs of coordinates that are searched at once."""
    return np.array_split(np.arange(size), -(-size // BLOCK_SIZE)) if size else []


@dataclass(frozen=True)
class Effort:
    density: float
    """Rows for each ripple of the response."""
    first_fits: int
    later_fits: int
    rounds: int
    patience: int
    """Rounds without a gain that end the search."""
    sweeps: int
    width: int
    """Of the beam: the partial solutions that are kept."""
    population: int
    moves: int
    steps: int

    @classmethod
    def of(cls, unknowns: int, effort: float, complex_rows: bool) -> Self:
        """Effort is split evenly between more rounds and wider ones."""
        load = unknowns * (2 if complex_rows else 1)
        tier = sum(load > edge for edge in (160, 300, BLOCK_SIZE, 2 * BLOCK_SIZE))
        more = sqrt(effort)
        rounds = ceil((16, 8, 5, 2, 1)[tier] * more)
        return cls(
            density=(8, 6, 5, 3, 2)[tier],
            first_fits=(25, 20, 16, 10, 6)[tier],
            later_fits=(4, 3, 2, 2, 2)[tier],
            rounds=rounds,
            patience=ceil(7 * more),
            sweeps=min(40 * unknowns, 1500) + 100,
            width=ceil((2000, 2000, 1000, 500, 250)[tier] * more),
            population=ceil((64, 64, 32, 16, 8)[tier] * more),
            moves=(1000, 1000, 500, 200, 100)[tier],
            steps=(15, 25, 40, 40, 40)[tier],
        )
