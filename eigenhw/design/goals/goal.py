"""Every goal is a block of rows, and a bound on their peak or their energy.

Rows act on a *point*: the basis's unknowns followed by one homogeneous coordinate, the gain that the wanted
response is multiplied by. Scaling a point changes nothing, and every size below is taken over that gain.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from eigenhw.core.arrays import Matrix, Vector

Norm = Literal["peak", "energy"]

_FAN = (-0.4, -0.15, -0.04, 0.04, 0.15, 0.4)  # radians


@dataclass(frozen=True)
class Bound:
    """A goal's size may reach `fixed + share · level`, and the design makes the level as low as it can."""

    constant: float = 0.0
    share: float = 0.0

    def at(self, error_ratio: float) -> float:
        return self.constant + self.share * error_ratio

    @property
    def is_hard(self) -> bool:
        """A plain limit, with no part in the objective."""
        return self.share == 0


class Goal(ABC):
    norm: Norm
    linear = True
    leeway = 1.0
    """The share of a limit that a design can hope to leave unused. It is small for a bound near 0 dB."""

    @abstractmethod
    def rows(self, around: Sequence[Vector], density: float = 3) -> Matrix:
        """Rows that give the errors, exact at the last of the points `around`.

        A peak over frequency gets `density` rows a ripple, and one wherever any of those points peaks.
        """

    def cuts(self, around: Sequence[Vector]) -> Matrix:
        """Real rows for the solver. The modulus of a complex peak becomes tangents to its circle.

        They form an octagon at each frequency, and crowd around the phase of each large error at each point.
        """
        rows = self.rows(around)
        if self.norm == "energy" or not np.iscomplexobj(rows):
            return rows
        blocks = []
        for point in around:
            errors = rows @ point
            aligned = rows * np.exp(-1j * np.angle(errors))[:, None]
            sizes = np.pad(np.abs(errors), 1)
            peaks = aligned[(sizes[1:-1] >= sizes[:-2]) & (sizes[1:-1] >= sizes[2:])]
            blocks += [(peaks * np.exp(1j * angle)).real for angle in (_FAN if point is around[-1] else (0,))]
        return np.vstack([*blocks, *((aligned * np.exp(0.25j * np.pi * turn)).real for turn in range(4))])

    def size(self, point: Vector) -> float:
        """The true peak or root energy of the errors."""
        return norm_of(self.rows([point]) @ point, self.norm) / float(point[-1])


def norm_of(errors: Vector, norm: Norm) -> float:
    return float(np.abs(errors).max(initial=0) if norm == "peak" else np.linalg.norm(errors))


def with_gain_column(rows: Matrix, column: Vector | float = 0.0) -> Matrix:
    return np.column_stack([rows, np.broadcast_to(column, len(rows))])


def real_rows(rows: Matrix) -> Matrix:
    """Real rows with the same energy."""
    return np.vstack([rows.real, rows.imag]) if np.iscomplexobj(rows) else rows
