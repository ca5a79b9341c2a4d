"""Integrals over frequency."""

from functools import cache
from math import ceil

import numpy as np

from eigenhw.core.arrays import Vector

_PANEL_RIPPLES = 128


@cache
def _legendre(count: int) -> tuple[Vector, Vector]:
    from scipy.special import roots_legendre  # slow to import, and loading a spec does not need it

    nodes, weights = roots_legendre(count)
    return nodes, weights


def quadrature(start: float, end: float, length: int) -> tuple[Vector, Vector]:
    """Gauss–Legendre nodes and weights for (1/π)∫dω, exact for the power response of `length` taps."""
    if end <= start:
        return np.array([start]), np.array([1 / length])
    panels = ceil((end - start) * length / _PANEL_RIPPLES)
    width = (end - start) / panels
    phase = np.pi * length * width
    nodes, weights = _legendre(8 * ceil((phase / 2 + 4 * phase ** (1 / 3) + 8) / 8))
    frequencies = start + width * (np.arange(panels)[:, None] + (nodes + 1) / 2)
    return frequencies.ravel(), np.tile(weights * width, panels)
