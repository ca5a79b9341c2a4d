"""The lattice search on plain rows."""

from itertools import product

import numpy as np
import pytest

from eigenhw.quantize.lattice.plain_rows import integer_points


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_optimum_of_a_small_problem(seed):
    rng = np.random.default_rng(seed)
    start, mixing = rng.uniform(-20, 20, 5), np.eye(5) + 0.4 * rng.normal(size=(5, 5))
    rows = rng.normal(size=(34, 5)) @ mixing
    rows = np.column_stack([rows, -rows @ start])
    peaks, ball = rows[:30], rows[30:]

    def levels(points):
        errors = np.column_stack([points, np.ones(len(points))]) @ rows.T
        return np.maximum(np.abs(errors[:, :30]).max(axis=1), np.linalg.norm(errors[:, 30:], axis=1))

    found = levels(np.array(list(integer_points(peaks, [ball], start, (-128, 127)))))
    assert list(found) == sorted(found, reverse=True)
    assert found[-1] <= levels(np.rint(start) + list(product(range(-3, 4), repeat=5))).min() + 1e-9
