"""The solvers for long filters, beside pm-remez and beside the solver on dense rows."""

import numpy as np
import pm_remez
import pytest
from designs import real_taps, spec_of
from pytest import approx
from yardsticks import db, peak_error

from eigenhw.design.basis import Basis
from eigenhw.design.goals.spectral import BandError
from eigenhw.design.real_design import real_design
from eigenhw.design.solvers import refine
from eigenhw.design.solvers.row_operators import FourierRows
from eigenhw.quantize.lattice.context import objective_of

LIMITS = {"passband_ripple_db": 0.1, "stopband_db": 70}
LOWPASS = {"length": 181, "passband": 0.1, "stopband": 0.12, "limits": LIMITS}
SLOPE = {"from": 0.2, "to": 0.4, "db": [75, 95]}


@pytest.mark.parametrize("symmetry", [1, -1])
@pytest.mark.parametrize("length", [20, 21])
@pytest.mark.parametrize("with_zeros", [False, True])
def test_rows_by_fft_act_like_their_matrix(symmetry, length, with_zeros):
    zeros = np.abs(np.arange(length) - (length - 1) / 2) // 1 == 3
    basis, rotation = Basis.of(length, symmetry, zeros if with_zeros else None), 1 if symmetry > 0 else -1j
    goal = BandError(basis, 0.05, 0.4, "peak", lambda f: rotation * (1 + f), lambda f: f)
    rows = FourierRows.of([goal], [2.0], 4)
    matrix = np.vstack(
        [goal.rows_at(rows.bins / rows.size, np.full(len(rows.bins), 0.5))[:, :-1], rows.dense]
    )
    rng = np.random.default_rng(0)
    unknowns, weights = rng.normal(size=basis.size), rng.random(len(matrix))
    assert rows.times(unknowns) == approx(matrix @ unknowns)
    assert rows.transposed_times(weights) == approx(weights @ matrix)
    assert np.triu(rows.gram(weights)) == approx(np.triu(matrix.T * weights @ matrix))


@pytest.mark.parametrize("length", [255, 700])
def test_a_long_lowpass_is_as_good_as_pm_remez(length):
    edge = 0.1 + 4 / length
    bands = [(0, 0.1, 1, 1), (edge, 0.5, 0, 1)]
    own = real_taps("lowpass", length=length, passband=0.1, stopband=edge, criterion="minimax")
    peer = pm_remez.remez(length, [0, 0.1, edge, 0.5], [1, 0]).impulse_response
    assert db(peak_error(own, bands) / peak_error(peer, bands)) < 0.01


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("lowpass", {**LOWPASS, "exact_dc": True}),
        ("lowpass", {**LOWPASS, "nulls": [0.3]}),
        ("lowpass", {**LOWPASS, "limits": {**LIMITS, "mask": [SLOPE]}}),
        ("lowpass", {**LOWPASS, "weights": {"stopband": 2}}),
        ("lowpass", {**LOWPASS, "criterion": "least_squares"}),
        ("bandpass", {**LOWPASS, "passband": [0.2, 0.3], "stopband": [0.18, 0.35]}),
        ("differentiator", {**LOWPASS, "length": 180}),
        ("halfband", {"length": 331, "passband": 0.243, "limits": LIMITS}),
        ("nyquist", {"length": 201, "samples_per_symbol": 8, "rolloff": 0.15, "limits": {"stopband_db": 60}}),
    ],
)
def test_no_dense_rows_are_needed_to_reach_the_same_error_ratio(monkeypatch, kind, keys):
    wanted = spec_of(kind, **keys).wanted
    with monkeypatch.context() as patch:
        patch.setattr(refine, "_cutting_planes", None)
        fast = real_design(wanted, keys["length"])
    monkeypatch.setattr(refine, "LONG_UNKNOWNS", 10**6)
    dense = real_design(wanted, keys["length"])
    scores = [objective_of(each).score(each.point) for each in (fast, dense)]
    assert scores[0] == approx(scores[1], rel=0.01)
    assert fast.problem.equations @ fast.point == approx(0, abs=1e-12)
