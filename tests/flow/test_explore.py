from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from designs import designed, spec_of

from eigenhw import InputError, explore, parse_spec
from eigenhw.result.exploration import Exploration, Point
from eigenhw.target.cost import Cost

LOWPASS = {"passband": 0.1, "stopband": 0.25, "limits": {"stopband_db": 45, "passband_ripple_db": 0.3}}


@pytest.mark.slow
def test_each_point_is_what_a_design_gives_whatever_the_executor():
    spec, grid = spec_of("lowpass", **LOWPASS), {"lengths": [11, 17], "bits": [5, 10]}
    with ThreadPoolExecutor(2) as threads:
        found = explore(spec, **grid, executor=threads)
    assert found == explore(spec, **grid)
    assert [(point.length, point.bits) for point in found.points] == [(11, 5), (11, 10), (17, 5), (17, 10)]
    for point in found.points:
        design = designed(
            "lowpass", **LOWPASS, length=point.length, format={"coefficient": {"bits": point.bits}}
        )
        assert (point.margin_db, point.meets_limits) == (design.measured.smallest_margin, design.meets_limits)
    assert found.cheapest == found.points[-1]
    assert found.cheapest.target_cost.multipliers == np.count_nonzero(design.filter.taps[8:])


@pytest.mark.slow
def test_the_default_grid_straddles_the_limits():
    with ThreadPoolExecutor(1) as thread:
        found = explore(spec_of("lowpass", **LOWPASS, format={"effort": 0.02}), executor=thread)
    passing = [point.target_cost for point in found.points if point.margin_db >= 0]
    assert 0 < len(passing) < len(found.points)
    assert found.cheapest.target_cost == min(passing)


def test_fewer_multipliers_come_before_fewer_cells_and_taps_times_bits():
    narrow, short = Point(21, 8, 1.0, Cost(0, 11, 500)), Point(17, 16, 1.0, Cost(0, 9, 900))
    assert Exploration((narrow, short, Point(9, 8, -1.0, Cost(0, 5, 200)))).cheapest == short


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stream": {"decimate": 2}, "chain": {"stages": "auto"}}, r"\[chain\] has several; drop"),
        ({"sets": [{}, {"filter": {"passband": 0.12}}]}, "explore varies one set of taps"),
    ],
)
def test_chains_and_tap_sets_are_refused(tables, message):
    lowpass = {"kind": "lowpass", "passband": 0.1, "stopband": 0.25}
    with pytest.raises(InputError, match=message):
        explore(parse_spec({"filter": lowpass, "limits": LOWPASS["limits"], **tables}))


@pytest.mark.parametrize(
    ("keys", "grid", "message"),
    [
        ({"limits": {}, "length": 9}, {}, "explore weighs designs against limits, and the spec has none"),
        ({}, {"lengths": [9000]}, "explore takes lengths from 1 to 8191, not 9000"),
        ({}, {"lengths": [9], "bits": []}, "explore was given no bits"),
        (
            {},
            {"lengths": range(1, 600), "bits": [8, 9]},
            "599 lengths by 2 widths are more than 1024 designs",
        ),
    ],
)
def test_refusals(keys, grid, message):
    with pytest.raises(InputError, match=message):
        explore(spec_of("lowpass", **{**LOWPASS, **keys}), **grid)
