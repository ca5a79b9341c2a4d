"""What holds for every kind of filter."""

import numpy as np
import pytest
from designs import band_tables, designed, real_taps, values, wanted_of
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from yardsticks import magnitude, response

from eigenhw.cli.starter import KINDS
from eigenhw.measure.judge import measure

PULSE = {"samples_per_symbol": 4, "rolloff": 0.4}
# For each kind: its keys, and a passband with the amplitude that the manual gives it.
FILTERS = {
    "lowpass": ({"passband": 0.1, "stopband": 0.18}, (0, 0.1, 1)),
    "highpass": ({"passband": 0.3, "stopband": 0.2}, (0.3, 0.5, 1)),
    "bandpass": ({"passband": [0.2, 0.22], "stopband": [0.12, 0.3]}, (0.2, 0.22, 1)),
    "bandstop": ({"passband": [0.1, 0.4], "stopband": [0.2, 0.3]}, (0, 0.1, 1)),
    "multiband": (
        {"bands": band_tables([(0, 0.1, 1, 1), (0.2, 0.3, 0.5, 1), (0.4, 0.5, 0, 1)])},
        (0.2, 0.3, 0.5),
    ),
    "halfband": ({"passband": 0.2}, (0, 0.2, 1)),
    "nyquist": (PULSE, (0, 1e-9, 1)),
    "root_nyquist": (PULSE, (0, 1e-9, 1)),
    "root_raised_cosine": (PULSE, (0, 1e-9, 1)),
    "hilbert": ({"passband": [0.15, 0.35], "stopband": [0.05, 0.45]}, (0.15, 0.35, 1)),
    "differentiator": ({"passband": 0.15, "stopband": 0.3}, (0.1, 0.1 + 1e-9, 0.2 * np.pi)),
    "fractional_delay": ({"passband": 0.4, "delay_offset": 0.3}, (0, 0.4, 1)),
    "gaussian": ({"samples_per_symbol": 4, "bt": 0.4}, (0, 1e-9, 1)),
}
every_kind = pytest.mark.parametrize("kind", FILTERS)
lengths = st.integers(3, 8).map(lambda quarter: 4 * quarter - 1)
QUICK = {"effort": 0.05}


def few(count):
    return settings(max_examples=count, deadline=None, derandomize=True, phases=[Phase.generate])


def test_every_kind_is_here():
    assert {*FILTERS, "custom"} == set(KINDS)


def limits_of(kind, names, level):
    """Those of the named limits that the kind takes, all at one level; the mask if it takes none."""
    taken = {"mask": [{"from": 0.46, "to": 0.48, "db": level}]}
    if kind in ("highpass", "bandstop"):
        taken = {
            "mask": [
                {"from": 0.2, "to": 0.22, "db": level}
                if kind == "bandstop"
                else {"from": 0, "to": 0.1, "db": level}
            ]
        }
    if kind not in ("fractional_delay", "gaussian"):
        taken["stopband_db"] = level
    if kind != "gaussian":
        taken["passband_ripple_db"] = 17.4 * 10 ** (-level / 40)
    if "root" in kind:
        taken["isi_rms_db"] = level / 2 + 10
    return {name: limit for name, limit in taken.items() if name in names} or {"mask": taken["mask"]}


@pytest.mark.slow
@every_kind
@few(3)
@given(
    length=lengths,
    names=st.sets(st.sampled_from(["mask", "stopband_db", "passband_ripple_db", "isi_rms_db"]), min_size=1),
)
def test_a_looser_limit_never_fails_where_a_tighter_one_passed(kind, length, names):
    passed = []
    for level in (75, 55, 40, 15):
        keys = {"length": length, **FILTERS[kind][0], "limits": limits_of(kind, names, level)}
        passed.append(measure(wanted_of(kind, **keys), real_taps(kind, **keys)).meets_limits)
    assert passed == sorted(passed)


@pytest.mark.slow
@every_kind
@few(2)
@given(length=lengths, interpolate=st.integers(1, 3), criterion=st.sampled_from(["minimax", "least_squares"]))
def test_the_gain_is_what_the_manual_says(kind, length, interpolate, criterion):
    keys, (start, end, amplitude) = FILTERS[kind]
    keys = {
        **keys,
        "length": length,
        "criterion": criterion,
        "stream": {"interpolate": interpolate},
        "format": QUICK,
    }
    passed = magnitude(values(designed(kind, **keys)), start, end) / (amplitude * interpolate)
    slack = 0.1 if kind == "differentiator" else 0.006  # its ripple, since it is read at one frequency
    assert passed.min() - slack <= 1 <= passed.max() + slack
    assert np.sum(values(designed(kind, **keys, gain="unit_energy")) ** 2) == pytest.approx(1, abs=0.01)


@pytest.mark.slow
@every_kind
@few(3)
@given(length=lengths, scale=st.floats(0.1, 0.9), sign=st.sampled_from([1, -1]), exact=st.booleans())
def test_given_taps_stay_near_their_response(kind, length, scale, sign, exact):
    """Rounding moves it by √(length / 12) steps RMS. With bands, the search may spend some more on them."""
    keys = FILTERS[kind][0]
    taps = real_taps(kind, length=length, **keys)
    taps *= sign * scale / np.abs(taps).max()
    edges = {key: keys[key] for key in ("passband", "stopband") if kind.endswith(("pass", "stop"))}
    design = designed("custom", taps=taps, **edges, exact_dc=exact and not edges, format=QUICK)
    strayed = np.abs(response(values(design) - taps, np.linspace(0, 0.5, 500))).max()
    snapped = 0.005 * magnitude(taps, 0, 0.5).max() * (exact and not edges and not sum(design.filter.taps))
    assert strayed <= snapped + (80 if edges else 12) * (length / 12) ** 0.5 * design.filter.coefficient.step
