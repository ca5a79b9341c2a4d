"""The adjacent channel leakage ratio (ACLR) of a filter whose input is white."""

from dataclasses import dataclass

import numpy as np

from eigenhw.core.arrays import TINY, Vector
from eigenhw.measure.quadrature import quadrature
from eigenhw.measure.response import Response


@dataclass(frozen=True)
class AdjacentChannel:
    """An ACLR limit: the power in the channel at `offset` must lie `db` below that in the one at 0."""

    offset: float
    bandwidth: float
    db: float
    rolloff: float = 0.0
    """The rolloff of the root-raised-cosine measurement filter, or 0 for a rectangular one."""

    @property
    def half_width(self) -> float:
        return self.bandwidth * (1 + self.rolloff) / 2

    @property
    def span(self) -> tuple[float, float]:
        """The range of frequencies from 0 to 0.5 that the channel or its image covers."""
        start, end = self.offset - self.half_width, self.offset + self.half_width
        return max(min(start, 1 - end), 0.0), min(end, 0.5)

    def nodes(self, centre: float, length: int) -> tuple[Vector, Vector]:
        """Return quadrature nodes and weights that integrate the power in the channel around `centre`."""
        flat, outer = self.bandwidth * (1 - self.rolloff) / 2, self.half_width
        pieces = [piece for piece in ((-outer, -flat), (-flat, flat), (flat, outer)) if piece[1] > piece[0]]
        distances, weights = np.hstack([np.array(quadrature(*piece, length)) for piece in pieces])
        if self.rolloff:
            weights *= np.cos(np.pi / 2 * (np.abs(distances) - flat).clip(0) / (outer - flat)) ** 2
        return centre + distances, weights

    def leakage(self, response: Response) -> float:
        """Return the square root of the adjacent channel's power over the main channel's."""
        powers = []
        for centre in (self.offset, 0.0):
            frequencies, weights = self.nodes(centre, len(response.taps))
            powers.append(float(weights @ np.abs(response.at(frequencies)) ** 2))
        return float(np.sqrt(powers[0] / max(powers[1], TINY)))
