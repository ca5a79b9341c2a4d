"""The ports under cocotbext-axi. What is expected is worked out here from whole packets, with SciPy."""

import random
from dataclasses import replace

import numpy as np
import pytest
from axi_packets import exchange
from rtl_cases import write_hdl
from scipy.signal import upfirdn
from sim_cases import exact_chain
from soak import seeds

from eigenhw.core.formats import Format
from eigenhw.rtl import build_datapath
from eigenhw.spec.targets import RtlOptions

FEATURES = ("reload", "sets", "wide", "interleaved", "shared channels", "chain", "wide chain")


def random_filter(rng, feature):
    """A filter with exact sums in 32 bits, and its options."""

    def taps(length):
        return tuple(rng.choice((1, -1)) * rng.randint(1, 60) for _ in range(length))

    wide, length = "wide" in feature, rng.randint(4, 9)
    if "chain" in feature:
        rates = rng.choice(
            [[(1, 2), (1, 2)], [(2, 1), (2, 1)], *[[(1, 3), (1, 2)], [(3, 1), (1, 2)]] * (not wide)]
        )
    else:
        rates = [rng.choice([(1, 1), (2, 1), (1, 2), (1, 4), *[(3, 2), (2, 3)] * (not wide)])]
    channels = rng.randint(2 if feature in ("interleaved", "shared channels") else 1, 3)
    *early, last = (
        chain := exact_chain(*((taps(length), *rate) for rate in rates), channels=channels)
    ).stages
    last = replace(last, output=Format(32, 0), other_sets=(taps(length), taps(length)) * (feature == "sets"))
    options = {
        "reload": {"reload": True},
        "interleaved": {"channel_order": "interleaved", "clocks_per_sample": channels * rng.randint(1, 3)},
        "shared channels": {"clocks_per_sample": channels * length},
    }.get(feature, {"samples_per_clock": 4} if wide else {"clocks_per_sample": rng.randint(1, 3)})
    fixed = replace(chain, stages=(*early, last)) if early else last
    return fixed, RtlOptions(tlast=True, tuser_bits=rng.randint(1, 12), **options), taps(length)


def cut(words, ends):
    return [words[start:end] for start, end in zip([0, *ends], ends, strict=False)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(len(FEATURES) + 1, percent=5))
def test_packets_come_out_filtered_with_their_sidebands(tmp_path, seed):
    rng = random.Random(seed)
    fixed, options, new_taps = random_filter(rng, FEATURES[seed % len(FEATURES)])
    source = write_hdl(build_datapath(fixed, options), tmp_path)[seed % 2]
    up, down, channels = fixed.interpolate, fixed.decimate, fixed.channels
    interleaved, faster = options.channel_order == "interleaved", options.samples_per_clock
    lanes = [1 if interleaved else channels * max(1, faster * side // max(up, down)) for side in (down, up)]

    # Packets of whole transfers, each long enough to have an output. A sample has its transfer's sidebands.
    ends = np.cumsum([rng.randint(down, 3 * down) * faster for _ in range(8)])
    samples = np.random.default_rng(seed).integers(-128, 128, (ends[-1], channels))
    tap_sets = [new_taps] if options.reload else getattr(fixed, "tap_sets", [fixed.taps])
    user, dest = (
        [rng.randrange(values) for _ in range(samples.size // lanes[0])]
        for values in (2**options.tuser_bits, len(tap_sets))
    )
    data = [int.from_bytes(row.tobytes(), "little") for row in samples.astype("i1").reshape(-1, lanes[0])]
    columns = (cut(column, list(ends * channels // lanes[0])) for column in (data, user, dest))
    sent = {
        "s_axis": [
            dict(zip(("tdata", "tuser", "tdest"), each, strict=True)) for each in zip(*columns, strict=True)
        ]
    }
    if options.reload:
        words = [tap & 255 for tap in new_taps]
        sent = {"s_axis_reload": [{"tdata": each} for each in (words[1:], words, words[::-1] * 2)], **sent}

    output_ends = -(-ends * up // down)
    newest = np.arange(output_ends[-1]) * down // up
    sample_user, sample_dest = (
        np.repeat(each, lanes[0]).reshape(-1, channels)[newest] for each in (user, dest)
    )
    sums = [upfirdn(np.array(taps, float), samples, up, down, axis=0)[: len(newest)] for taps in tap_sets]
    rows = np.choose(sample_dest, sums).astype("<i4").reshape(-1, lanes[1])
    columns = (
        [int.from_bytes(row.tobytes(), "little") for row in rows],
        sample_user.reshape(rows.shape)[:, -1].tolist(),
    )
    expected = [
        *map(
            list, zip(*(cut(each, list(output_ends * channels // lanes[1])) for each in columns), strict=True)
        )
    ]

    assert exchange(source, sent, len(expected)) == expected
