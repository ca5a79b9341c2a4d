"""Gauss–Legendre quadrature for integrals over frequency."""

from functools import cache
from math import ceil

import numpy as np

from eigenhw.core.arrays import Vector

_PANEL_RIPPLES = 128  # Wider bands are split into panels, since very high orders are slow to compute.
# A rule needs a node for every two radians of phase. Beyond that its error falls quickly, over a number of
# nodes that grows as the cube root of the phase. These margins bring it down to the precision of doubles.
_CUBE_ROOT_NODES, _SPARE_NODES = 4, 8
_ORDER_STEP = 8  # Orders are rounded up to multiples of this, so that few rules have to be cached.


@cache
def _legendre(count: int) -> tuple[Vector, Vector]:
    from scipy.special import roots_legendre  # This is slow to import, and loading a spec does not need it.

    nodes, weights = roots_legendre(count)
    return nodes, weights


def quadrature(start: float, end: float, length: int) -> tuple[Vector, Vector]:
    """Return nodes and weights for (1/π)∫dω that are exact for the power response of `length` taps."""
    if end <= start:
        return np.array([start]), np.array([1 / length])
    panels = ceil((end - start) * length / _PANEL_RIPPLES)
    width = (end - start) / panels
    phase = np.pi * length * width
    order = phase / 2 + _CUBE_ROOT_NODES * phase ** (1 / 3) + _SPARE_NODES
    nodes, weights = _legendre(_ORDER_STEP * ceil(order / _ORDER_STEP))
    frequencies = start + width * (np.arange(panels)[:, None] + (nodes + 1) / 2)
    return frequencies.ravel(), np.tile(weights * width, panels)
