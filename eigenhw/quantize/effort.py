"""How much work a search does. It depends on the problem's size and on `format.effort`, never on a clock."""

from dataclasses import dataclass
from math import ceil, sqrt
from typing import Self

import numpy as np

from eigenhw.core.arrays import Vector

BLOCK_SIZE = 512  # At most this many coordinates are searched at once, since the work grows as their cube.
# At these numbers of unknowns, each count in `Effort.of` drops, which trades quality for time.
_TIERS = (160, 300, BLOCK_SIZE, 2 * BLOCK_SIZE)
_PATIENCE = 7  # Waiting more rounds than this without a gain trades time for a rare improvement.
# LLL gains most in its early sweeps, so they are capped.
_SWEEPS_EACH, _MOST_SWEEPS, _BASE_SWEEPS = 40, 1500, 100


def blocks_of(size: int) -> list[Vector]:
    """Split the coordinates into runs that are searched one at a time."""
    return np.array_split(np.arange(size), -(-size // BLOCK_SIZE)) if size else []


@dataclass(frozen=True)
class Effort:
    """The iteration counts and sizes of one lattice search."""

    density: float
    """The rows for each ripple of the response."""
    first_fits: int
    later_fits: int
    """The iterations of `Metric.fit` before the first round, and between rounds."""
    rounds: int
    patience: int
    """The rounds without a gain that end the search."""
    sweeps: int
    """The sweeps of the LLL reduction."""
    width: int
    """The partial solutions that the beam search keeps."""
    population: int
    moves: int
    steps: int
    """The local search's points, short lattice vectors and steps."""

    @classmethod
    def of(cls, unknowns: int, effort: float, complex_rows: bool) -> Self:
        """Return the counts for a problem. `effort` is split evenly between more rounds and wider ones."""
        load = unknowns * (2 if complex_rows else 1)
        tier = sum(load > edge for edge in _TIERS)
        more = sqrt(effort)
        rounds = ceil((16, 8, 5, 2, 1)[tier] * more)
        return cls(
            density=(8, 6, 5, 3, 2)[tier],
            first_fits=(25, 20, 16, 10, 6)[tier],
            later_fits=(4, 3, 2, 2, 2)[tier],
            rounds=rounds,
            patience=ceil(_PATIENCE * more),
            sweeps=min(_SWEEPS_EACH * unknowns, _MOST_SWEEPS) + _BASE_SWEEPS,
            width=ceil((2000, 2000, 1000, 500, 250)[tier] * more),
            population=ceil((64, 64, 32, 16, 8)[tier] * more),
            moves=(1000, 1000, 500, 200, 100)[tier],
            steps=(15, 25, 40, 40, 40)[tier],
        )
