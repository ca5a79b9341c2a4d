"""The meaning of the sidebands and the packing of transfers, against cases worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from sim_cases import exact_chain

from eigenhw import Model
from eigenhw.sim.hdl.reference import Reference, Sidebands
from eigenhw.sim.hdl.run import device_of
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain


def through(fixed, flags, **options):
    """TLAST and TUSER of the outputs, for inputs with these flags that carry their own index."""
    device = device_of(fixed, RtlOptions(tlast=True, tuser_bits=8, **options), 5)
    count, source = len(flags), device.interface.input
    frames = np.zeros((count * source.lanes // source.channels, source.channels), int)
    reference = Reference(device, frames, 0)
    last, user = np.array([flag == "1" for flag in flags]), np.arange(count, dtype=np.uint8)[:, None]
    reference.sidebands = Sidebands(last, user, np.zeros(count, np.uint8))
    above = [payload >> device.interface.output.bits for payload in reference.outputs(Chain.of(fixed).stages)]
    return "".join(str(each & 255) for each in above), [each >> 8 for each in above]


def rate(up, down, channels=1):
    return exact_chain(((1,), up, down), channels=channels).stages[0]


INTERLEAVED, WIDE = {"channel_order": "interleaved"}, {"samples_per_clock": 4}


@pytest.mark.parametrize(
    ("fixed", "options", "flags", "last", "user"),
    [
        (rate(1, 1), {}, "01101", "01101", [0, 1, 2, 3, 4]),
        (rate(3, 1), {}, "101", "001000001", [0, 0, 0, 1, 1, 1, 2, 2, 2]),
        (rate(1, 4), {}, "000000010001", "011", [0, 4, 8]),
        (rate(1, 4), {}, "0000100001", "011", [0, 4, 8]),
        (rate(1, 3), {}, "110000000001", "1101", [0, 3, 6, 9]),  # the second end passes on
        (rate(1, 3), {}, "110100000000001", "11101", [0, 3, 6, 9, 12]),
        (rate(1, 3), {}, "111000000001", "1101", [0, 3, 6, 9]),  # the third merges with it
        (rate(3, 2), {}, "1001", "010001", [0, 0, 1, 2, 2, 3]),
        (rate(2, 3), {}, "001001", "0101", [0, 1, 3, 4]),
        (rate(1, 1, 2), INTERLEAVED, "1001", "1001", [0, 1, 2, 3]),
        (rate(2, 1, 2), INTERLEAVED, "1001", "00010001", [0, 1, 0, 1, 2, 3, 2, 3]),
        (rate(1, 2, 2), INTERLEAVED, "00000001", "0001", [0, 1, 4, 5]),
        (rate(1, 2), WIDE, "011", "011", [0, 1, 2]),
        (rate(1, 8), WIDE, "0001", "01", [0, 2]),
        (rate(8, 1), WIDE, "11", "0101", [0, 0, 1, 1]),
        (exact_chain(((1,), 1, 2), ((1,), 3, 1)), {}, "1001", "010001", [0, 0, 1, 2, 2, 3]),
    ],
)
def test_tlast_and_tuser_of_the_outputs(fixed, options, flags, last, user):
    assert through(fixed, flags, **options) == (last, user)


def test_a_wide_transfer_has_its_earliest_frame_lowest():
    fixed = rate(1, 1, 2)
    device = device_of(fixed, RtlOptions(samples_per_clock=2), 5)
    reference = Reference(device, np.array([[1, 2], [3, -1], [5, 6]]), 0)
    assert list(reference.inputs()) == [0xFF030201, 0x0605]
    assert list(reference.outputs(Chain.of(fixed).stages)) == [0xFFFF000300020001, 0x00060005]


@pytest.mark.parametrize("options", [{}, WIDE])
def test_tap_sets_switch_as_in_the_model(options):
    (first,) = exact_chain(((3, -5, 7, 11, 2), 2, 3)).stages
    fixed = replace(first, other_sets=((1, 2, 3, 4, 5), (-9, 0, 0, 8, 1)))
    device = device_of(fixed, RtlOptions(**options), 5)
    frames = np.random.default_rng(1).integers(-128, 128, (72, 1))
    reference, model, expected = Reference(device, frames, 0, range(4)), Model(fixed), []
    for payload in reference.inputs():
        model.select(min(payload >> device.interface.input.bits, 2))
        expected += model.process(device.interface.input.unpack(payload)).tolist()
    assert set(reference.sidebands.dest) == {0, 1, 2, 3}
    assert [
        code
        for each in reference.outputs(Chain.of(fixed).stages)
        for code in device.interface.output.unpack(each)
    ] == expected
