"""Closest lattice points by beam search (the M-algorithm of Anderson and Mohan, 1984).

One coordinate at a time is set to an integer, the rest are solved for again, and the best partial solutions
are kept. With the rows factored into a triangle, solving again is one step of back substitution. A beam of
width 1 is Babai's nearest-plane algorithm (1986).
"""

import numpy as np

from eigenhw.core.arrays import Matrix, Vector


def closest_points(triangle: Matrix, centre: Vector, width: int) -> Matrix:
    """Return up to `width` integer rows z with a small ‖triangle · (z − centre)‖², the best first."""
    residuals = (triangle @ centre)[None, :]
    costs = np.zeros(1)
    steps = []
    for index in range(len(centre) - 1, -1, -1):
        ideal = residuals[:, index] / triangle[index, index]
        values = np.rint(ideal)[:, None] + np.array([0.0, -1.0, 1.0])
        totals = (costs[:, None] + ((values - ideal[:, None]) * triangle[index, index]) ** 2).ravel()
        kept = np.arange(len(totals))
        if len(totals) > width:  # A threshold is used, since the order of a partition varies by processor.
            kept = np.flatnonzero(totals <= np.partition(totals, width - 1)[width - 1])[:width]
        parents, chosen, costs = kept // values.shape[1], values.ravel()[kept], totals[kept]
        residuals = residuals[parents, :index]
        residuals -= chosen[:, None] * triangle[:index, index]
        steps.append((parents, chosen))

    lineage = np.argsort(costs, kind="stable")
    points = np.empty((len(centre), len(lineage)))
    for index, (parents, chosen) in enumerate(reversed(steps)):
        points[index], lineage = chosen[lineage], parents[lineage]
    return points.T


def short_moves(triangle: Matrix, count: int) -> Matrix:
    """Return short nonzero lattice vectors in rows, followed by the basis vectors in both directions."""
    size = len(triangle)
    return np.vstack([closest_points(triangle, np.zeros(size), count)[1:], np.eye(size), -np.eye(size)])
