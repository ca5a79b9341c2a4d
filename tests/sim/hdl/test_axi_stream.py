"""The ports under cocotbext-axi, whose reading of AXI4-Stream owes nothing to our own bench.

What is expected is worked out here from whole packets. The simulator imports this same file for
`packets_through`, so imports that it does not need stand in the functions.
"""

import json
import random
import shutil
from pathlib import Path

import cocotb
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource
from soak import seeds

TOOLS = {"icarus": ("fir.v", []), "ghdl": ("fir.vhd", ["--std=08"])}
FEATURES = ("reload", "sets", "wide", "interleaved", "shared channels", "chain", "wide chain")


def pauses(seed):
    rng = random.Random(seed)
    while True:
        yield from [rng.random() < 0.4] * rng.choice((1, 1, 2, 9))


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def packets_through(dut):
    """Sends the packets of sent.json, port by port, and writes those that come out to received.json."""
    sent, count = json.loads(Path("sent.json").read_text())
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    dut.aresetn.value = 0
    for prefix in sent:
        getattr(dut, f"{prefix}_tvalid").value = 0
    await ClockCycles(dut.aclk, 2)
    ends = {
        prefix: kind(AxiStreamBus.from_prefix(dut, prefix), dut.aclk, byte_lanes=1)
        for prefix, kind in {**dict.fromkeys(sent, AxiStreamSource), "m_axis": AxiStreamSink}.items()
    }
    for seed, end in enumerate(ends.values()):
        end.set_pause_generator(pauses(seed))
    cocotb.start_soon(leave_reset(dut))
    for prefix, packets in sent.items():
        for packet in packets:
            await ends[prefix].send(AxiStreamFrame(**packet))
        await ends[prefix].wait()
    received = [await ends["m_axis"].recv(compact=False) for _ in range(count)]
    await ClockCycles(dut.aclk, 200)
    assert ends["m_axis"].empty() and ends["m_axis"].idle()
    Path("received.json").write_text(json.dumps([[list(each.tdata), each.tuser] for each in received]))


async def leave_reset(dut):
    """Later than the sources, which must lose nothing by it."""
    await ClockCycles(dut.aclk, 8)
    dut.aresetn.value = 1


def random_filter(rng, feature):
    """A filter with exact sums in 32 bits, and its options."""
    from dataclasses import replace

    from sim_cases import exact_chain

    from eigenhw.core.formats import Format
    from eigenhw.spec.targets import RtlOptions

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
def test_packets_come_out_filtered_with_their_sidebands(tmp_path, monkeypatch, seed):
    import numpy as np
    from cocotb_tools.runner import get_results, get_runner
    from rtl_cases import write_hdl
    from scipy.signal import upfirdn

    from eigenhw.rtl import build_datapath

    rng, tool = random.Random(seed), list(TOOLS)[seed % 2]
    fixed, options, new_taps = random_filter(rng, FEATURES[seed % len(FEATURES)])
    write_hdl(build_datapath(fixed, options), tmp_path)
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

    (tmp_path / "sent.json").write_text(json.dumps([sent, len(expected)]))
    shutil.copy(__file__, tmp_path / "axi_bench.py")
    monkeypatch.syspath_prepend(tmp_path)
    (source, flags), runner = TOOLS[tool], get_runner(tool)
    common = {"hdl_toplevel": "fir", "build_dir": tmp_path, "timescale": ("1ns", "1ps")}
    runner.build(sources=[tmp_path / source], build_args=flags, **common)
    assert get_results(runner.test("axi_bench", test_args=flags, **common)) == (1, 0)
    assert json.loads((tmp_path / "received.json").read_text()) == expected
