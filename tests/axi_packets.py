"""Packets through a filter under cocotbext-axi, which owes nothing to our own bench.

The simulator imports this same file for `packets_through`.
"""

import json
import random
from itertools import pairwise
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.runner import get_results, get_runner
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource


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


def exchange(source, sent, count):
    """The `count` packets that come out, as words and TUSER. `sent` has the packets of each port, in turn."""
    folder, is_vhdl = source.parent, source.suffix == ".vhd"
    (folder / "sent.json").write_text(json.dumps([sent, count]))
    runner, options = get_runner("ghdl" if is_vhdl else "icarus"), ["--std=08"] * is_vhdl
    common = {"hdl_toplevel": "fir", "build_dir": folder, "timescale": ("1ns", "1ps")}
    runner.build(sources=[source], build_args=options, **common)
    assert get_results(runner.test(__name__, test_args=options, **common)) == (1, 0)
    return json.loads((folder / "received.json").read_text())


def assert_packets_pass(datapath, source, seed):
    """Packets of whole periods come out as packets, L/M as long, with the TUSER of each newest input."""
    import numpy as np  # here, to spare the simulator these imports

    from eigenhw import Model
    from eigenhw.rtl.streams.links import period_frames

    rng, fixed, streams = random.Random(seed), datapath.filter, datapath.options.interface(datapath.filter)
    taken, given, up, down = streams.input, streams.output, fixed.interpolate, fixed.decimate
    period = period_frames(fixed, datapath.options)
    lengths = [period * rng.randint(1, 3) for _ in range(4)]
    codes = np.random.default_rng(seed).integers(
        fixed.input.min_code, fixed.input.max_code + 1, (sum(lengths), fixed.channels)
    )
    tags = [rng.randrange(2**taken.user_bits) for _ in range(codes.size // taken.lanes)]

    def tag_of_output(transfer):
        frame, channel = divmod((transfer + 1) * given.lanes - 1, fixed.channels)
        return tags[(frame * down // up * fixed.channels + channel) // taken.lanes]

    def packets(stream, codes, lengths, tag):
        words = [
            int.from_bytes(stream.pack(row), "little") for row in codes.reshape(-1, stream.lanes).tolist()
        ]
        ends = np.cumsum([0, *lengths]) * fixed.channels // stream.lanes
        return [[words[a:b], [tag(n) for n in range(a, b)]] for a, b in pairwise(ends)]

    expected = packets(given, Model(fixed).process(codes), [n * up // down for n in lengths], tag_of_output)
    sent = [{"tdata": data, "tuser": user} for data, user in packets(taken, codes, lengths, tags.__getitem__)]
    assert exchange(source, {"s_axis": sent}, len(sent)) == expected
