"""The map from one stage's unknowns to the whole chain, against plain convolution."""

import numpy as np
import pytest
from scipy.signal import upfirdn

from eigenhw.design.basis import Basis, StageBasis
from eigenhw.measure.wanted import OtherStages


@pytest.mark.parametrize(("length", "symmetry"), [(7, 1), (6, 1), (6, 0)])
def test_a_stage_basis_gives_the_taps_and_the_response_of_the_chain(length, symmetry):
    rng, others = np.random.default_rng(length), np.array([1.0, 3, 4, 3, 1])
    stage = Basis.of(length, symmetry)
    basis, unknowns = StageBasis.around(stage, OtherStages(others, 3), symmetry), rng.normal(size=stage.size)
    taps = upfirdn(others, stage.taps(unknowns), 3)
    assert basis.taps(unknowns) == pytest.approx(taps)
    rows = rng.normal(size=(2, len(taps)))
    assert basis.fold(rows) @ unknowns == pytest.approx(rows @ taps)
    frequencies = np.array([0.03, 0.21, 0.44])
    phasors = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(len(taps)) - (len(taps) - 1) / 2))
    assert basis.response_rows(frequencies, np.ones(3)) @ unknowns == pytest.approx(phasors @ taps)
