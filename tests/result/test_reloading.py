"""Which stage of a chain `rtl.reload` applies to."""

import pytest
from chain_cases import lowpass_chain

from eigenhw.core.formats import Format
from eigenhw.core.rate import RateChange
from eigenhw.result.reloading import reload_index
from eigenhw.result.stage_taps import StageTaps

STAGES = [
    StageTaps(kind, RateChange(1, 2), Format(8, 7), ((1,) * length,), ())
    for kind, length in [("cic", 3), ("fir", 9), ("fir", 21), ("halfband", 11)]
]


@pytest.mark.parametrize(
    ("entries", "index"),
    [
        ("auto", 2),
        (["auto", {"kind": "fir", "length": 9}, "auto"], 1),
        ([{"kind": "cic"}, {"kind": "fir"}, "auto"], 1),
        ([{}, {"kind": "fir", "length": 9}, {"kind": "fir"}, {}], 1),
        ([{}, {"length": 9}, {"length": 21}, {}], 2),
        (["auto", {"kind": "halfband", "length": 11}], 2),
    ],
)
def test_the_most_closely_pinned_general_stage_is_reloaded(entries, index):
    spec = lowpass_chain(1, 0.005, 0.01, 0.1, 60, 16, chain={"stages": entries}, rtl={"reload": True})
    assert reload_index(spec, STAGES) == index


def test_without_reload_no_stage_is():
    assert reload_index(lowpass_chain(1, 0.005, 0.01, 0.1, 60, 16), STAGES) is None
