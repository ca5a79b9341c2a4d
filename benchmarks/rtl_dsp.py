"""DSP blocks on 7-series, and each architecture routed: `python -m benchmarks.rtl_dsp [counts] [routed]`."""

import sys
from math import ceil

from benchmarks.rtl_builds import custom, measure
from benchmarks.tables import print_head, print_row
from benchmarks.taps import codes, half_band, lowpass

HALF_BAND = codes(half_band(47), 15)


def dense(length):
    """Return lowpass taps nearly at full scale, so that no tap is zero or a power of two."""
    taps = lowpass(length, 0.1, 0.1 + 2 / length)
    return codes(0.99 * taps / taps.max(), 15)


def case(taps, samples="Q1.15", rtl=None, **stream):
    spec = custom(taps, "Q1.15", samples, stream=stream, rtl=rtl or {})
    spec["format"]["output"] = "Q4.12"
    return spec


def counted():
    """Yield each title, spec, and the most DSP blocks that it should take."""
    for length, clocks in ((31, 1), (32, 2), (63, 4), (101, 7), (127, 64), (255, 16), (1023, 512)):
        spec = case(dense(length), rtl={"clocks_per_sample": clocks})
        yield f"{length} taps, C = {clocks}", spec, ceil(ceil(length / 2) / clocks)
    yield "47-tap half-band, down 2", case(HALF_BAND, decimate=2), 7
    yield "47-tap half-band, up 2", case(HALF_BAND, interpolate=2), 7
    yield "49 taps, down 4", case(dense(49), decimate=4), ceil(25 / 4)
    yield "49 taps, up 4", case(dense(49), interpolate=4), ceil(25 / 4)
    yield "48 taps, up 3 and down 2", case(dense(48), interpolate=3, decimate=2), 48 // 3
    yield "49 taps, up 4, 3-bit symbols", case(dense(49), "Q1.2", interpolate=4), 0


ROUTED = {
    "15 taps": case(dense(15), "Q1.11"),
    "127 taps, C = 32": case(dense(127), "Q1.11", {"clocks_per_sample": 32}),
    "47-tap half-band, down 2": case(HALF_BAND, "Q1.11", decimate=2),
    "49 taps, up 4": case(dense(49), "Q1.11", interpolate=4),
    "49 taps, up 4, 3-bit symbols": case(dense(49), "Q1.2", interpolate=4),
    "31 taps, C = 8, reload": case(dense(31), "Q1.11", {"clocks_per_sample": 8, "reload": True}),
    "31 taps, logic": case(dense(31), "Q1.11", {"multipliers": "logic"}),
}


def counts():
    print_head("7-series", "Architecture", "Bound", "DSP48E1", "LUTs", "Flip-flops", "RAM blocks")
    for title, spec, bound in counted():
        built, (result,) = measure(spec, ["xc7"])
        figures = result.dsp_blocks, result.luts, result.flip_flops, result.ram_blocks
        print_row(title, built.datapath.architecture, bound, *figures)


def routed():
    print_head("Routed", "Architecture", "Device", "Cells", "DSP blocks", "RAM blocks", "MHz")
    for title, spec in ROUTED.items():
        built, results = measure(spec, ["ice40", "ecp5"])
        for result in results:
            figures = result.logic_cells, result.dsp_blocks, result.ram_blocks
            rate = f"{result.clock_mhz:.0f}" if result.clock_mhz else result.note
            print_row(title, built.datapath.architecture, result.device or result.family, *figures, rate)


TABLES = {"counts": counts, "routed": routed}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
