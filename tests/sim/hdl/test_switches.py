"""The search for switch points, on recordings that are made with `Model.load_taps` and no simulator."""

import random
from dataclasses import replace

import numpy as np
import pytest
from sim_cases import exact_chain

from eigenhw import Model
from eigenhw.sim.hdl.cases import Cases
from eigenhw.sim.hdl.reloads import ReloadSource
from eigenhw.sim.hdl.run import device_of
from eigenhw.sim.hdl.suite import Recording
from eigenhw.spec.targets import RtlOptions

CHAIN = exact_chain(
    ((3, -9, 5), 1, 1), ((127, -127, 127, -127), 1, 1), ((4, -9, 30, -7, 2), 1, 2), channels=2
)
CHAIN = replace(CHAIN, reload_index=1)
FRAMES = np.random.default_rng(0).integers(-128, 128, (40, 2))


def fault(*loads, received=5, idle=False):
    """The last tap comes after 20 inputs. For each channel, `loads` has the inputs where the taps toggle."""
    device = device_of(CHAIN, RtlOptions(reload=True), 9)
    source, cases = ReloadSource(device, CHAIN.reloaded_stage, random.Random(1)), Cases(device, CHAIN, 0)
    source.complete(0, 20, 20, idle=idle)
    cases.stream("case", FRAMES, source=source)
    columns = []
    for channel, toggles in enumerate(loads):
        model, outputs = Model(CHAIN), []
        for count, block in enumerate(np.split(FRAMES, toggles)):
            model.load_taps(source.stages[count % 2].taps)
            outputs += model.process(block)[:, channel].tolist()
        columns.append(outputs)
    words = [
        int.from_bytes(device.interface.output.pack(frame), "little") for frame in zip(*columns, strict=True)
    ]
    return cases.searches["case"].fault(Recording(words, list(range(100, 120)), [(20, received)]))


@pytest.mark.parametrize("at", [9, 14, 19, 20])
def test_under_traffic_a_set_may_reach_any_input_that_is_still_on_its_way(at):
    assert fault([at], [at]) is None


def test_a_set_that_comes_one_input_late_is_named_at_the_first_output_that_shows_it():
    assert fault([21], [21]).startswith("first mismatch at output sample 10, channel 0, reloaded tap set 1: ")
    assert fault([21], [21]).endswith(" [case, clock 110]")


@pytest.mark.parametrize(
    "loads",
    [([14], [15]), ([12, 14, 16], [12, 14, 16]), ([14, 30], [14, 30]), ([7], [7]), ([], [])],
    ids=["channels differ", "twice", "undone", "before the last tap", "never"],
)
def test_anything_but_one_switch_in_the_window_fails(loads):
    assert "first mismatch" in fault(*loads)


def test_an_idle_chain_must_switch_exactly_at_the_next_input():
    """The decimator has given all 10 outputs, but input 19 has reached none of them."""
    assert fault([19], [19], received=10) is None
    assert "first mismatch" in fault([19], [19], received=10, idle=True)
    assert fault([20], [20], received=10, idle=True) is None
