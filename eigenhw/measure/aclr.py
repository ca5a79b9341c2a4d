"""The adjacent channel leakage ratio (ACLR) of a filter whose input is white."""

from dataclasses import dataclass

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.measure.quadrature import quadrature
from eigenhw.measure.response import Response


@dataclass(frozen=True)
class AdjacentChannel:
    """The power in the channel at `offset` is to lie `db` below that in the same channel at 0."""

    offset: float
    bandwidth: float
    db: float
    rolloff: float = 0.0
    """Of the root-raised-cosine measurement filter, whose symbol rate is the bandwidth; 0 is rectangular."""

    @property
    def half_width(self) -> float:
        return self.bandwidth * (1 + self.rolloff) / 2

    @property
    def span(self) -> tuple[float, float]:
        """The frequencies up to half the sample rate that the channel takes in, or takes an image of."""
        start, end = self.offset - self.half_width, self.offset + self.half_width
        return max(min(start, 1 - end), 0.0), min(end, 0.5)

    def nodes(self, centre: float, length: int) -> tuple[Vector, Vector]:
        """Frequencies, and weights under which the squared response adds up to the power around `centre`."""
        flat, outer = self.bandwidth * (1 - self.rolloff) / 2, self.half_width
        pieces = [piece for piece in ((-outer, -flat), (-flat, flat), (flat, outer)) if piece[1] > piece[0]]
        distances, weights = np.hstack([np.array(quadrature(*piece, length)) for piece in pieces])
        if self.rolloff:
            weights *= np.cos(np.pi / 2 * (np.abs(distances) - flat).clip(0) / (outer - flat)) ** 2
        return centre + distances, weights

    def leakage(self, response: Response) -> float:
        """The root of the ratio of the two powers."""
        powers = []
        for centre in (self.offset, 0.0):
            frequencies, weights = self.nodes(centre, len(response.taps))
            powers.append(float(weights @ np.abs(response.at(frequencies)) ** 2))
        return float(np.sqrt(powers[0] / max(powers[1], 1e-300)))
