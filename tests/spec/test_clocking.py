"""From a clock to the clocks for each sample, and the combinations that are refused."""

import pytest

from eigenhw import InputError, parse_spec


def hardware(sample_rate="100 MHz", stream=None, **rtl):
    lowpass = {
        "kind": "lowpass",
        "length": 9,
        "sample_rate": sample_rate,
        "passband": "1 kHz",
        "stopband": "9 kHz",
    }
    return parse_spec({"name": "fir", "filter": lowpass, "stream": stream or {}, "rtl": rtl}).hardware


@pytest.mark.parametrize(
    ("sample_rate", "stream", "clock", "clocks", "frames"),
    [
        ("48 kHz", {}, "49.152 MHz", 1024, 1),
        ("100 MHz", {}, "250 MHz", 2, 1),
        ("2 GHz", {"interpolate": 4}, "250 MHz", 1, 8),
        ("700 MHz", {}, "250 MHz", 1, 3),
        ("700 MHz", {"decimate": 8}, "250 MHz", 1, 4),  # 3 does not divide 8
        ("500 MHz", {"decimate": 31}, "250 MHz", 1, 2),  # nothing near 2 divides 31
        ("300 MHz", {"interpolate": 3, "decimate": 2}, "300 MHz", 2, 1),  # 100 MHz in, 150 MHz out
    ],
)
def test_the_clock_sets_the_pace(sample_rate, stream, clock, clocks, frames):
    options = hardware(sample_rate, stream, clock=clock)
    assert (options.clocks_per_sample, options.samples_per_clock) == (clocks, frames)


@pytest.mark.parametrize(
    ("stream", "rtl", "message"),
    [
        ({}, {"clock": "3 MHz"}, "is too slow: it takes 34 samples a clock; the most is 32"),
        (
            {"channels": 4},
            {"clock": "300 MHz", "channel_order": "interleaved"},
            "take 4 clocks for each frame",
        ),
        ({"channels": 65}, {}, "too many side by side"),
        (
            {},
            {"reload": True, "multipliers": "logic"},
            'rtl.reload cannot be built with multipliers = "logic"',
        ),
    ],
)
def test_what_is_not_built_is_refused_by_name(stream, rtl, message):
    with pytest.raises(InputError, match=message):
        hardware(stream=stream, **rtl)
