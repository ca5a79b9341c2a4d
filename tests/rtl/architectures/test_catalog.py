"""Which architectures the catalog offers for a request."""

import pytest
from rtl_cases import Q15, candidates, dense_taps, exact_filter
from stream_cases import cic

from eigenhw.core.formats import Format
from eigenhw.spec.targets import RtlOptions

TAPS = dense_taps(12)
SETS = {"other_sets": (tuple(-tap for tap in TAPS),)}


@pytest.mark.parametrize(
    ("changes", "keys", "names"),
    [
        ({}, {}, {"systolic"}),
        ({}, {"multipliers": "logic"}, {"transposed", "folded"}),
        ({"samples": Format(2, 0)}, {}, {"transposed", "folded", "lookup"}),
        ({"interpolate": 2}, {}, {"polyphase", "paired_polyphase"}),
        (SETS, {}, {"switched"}),
        (SETS, {"reload": True}, {"reloadable"}),
        (SETS, {"samples_per_clock": 2}, {"parallel_switched"}),
        ({}, {"samples_per_clock": 2, "reload": True}, {"parallel_reloadable"}),
    ],
)
def test_only_the_architectures_that_serve_a_fir_compete(changes, keys, names):
    built = candidates(exact_filter(TAPS, **changes), RtlOptions(**keys))
    assert {each.architecture for each in built} == names


@pytest.mark.parametrize("frames", [1, 4])
def test_a_cic_is_not_also_built_as_a_fir(frames):
    (built,) = candidates(cic(4, 3, Q15), RtlOptions(samples_per_clock=frames, multipliers="logic"))
    assert (built.architecture, built.reason) == ("cic", "3 integrators and 3 combs take no multiplier")
