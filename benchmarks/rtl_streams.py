"""DSP blocks of wide streams and shared channels on 7-series: `python -m benchmarks.rtl_streams`."""

from math import ceil

import numpy as np
from scipy.signal import minimum_phase

from benchmarks.rtl_builds import measure
from benchmarks.rtl_dsp import HALF_BAND, case, dense
from benchmarks.tables import print_head, print_row
from benchmarks.taps import codes


def asymmetric(length):
    taps = minimum_phase(np.array(dense(2 * length - 1), float))
    return codes(0.99 * taps / abs(taps).max(), 15)


def wide():
    """Yield each title, spec, and the multipliers of a row for each output that uses symmetry and zeros."""
    for frames in (2, 4, 8):
        rtl = {"samples_per_clock": frames}
        yield f"32 asymmetric taps, P = {frames}", case(asymmetric(32), rtl=rtl), frames * 32
        yield f"32 symmetric taps, P = {frames}", case(dense(32), rtl=rtl), frames * 16
    rtl = {"samples_per_clock": 4}
    yield "31 symmetric taps, P = 4", case(dense(31), rtl=rtl), 4 * 16
    yield "47-tap half-band, down 2, P = 4", case(HALF_BAND, rtl=rtl, decimate=2), 2 * 12
    yield "64 symmetric taps, down 8, P = 4", case(dense(64), rtl=rtl, decimate=8), 32 // 2
    yield (
        "48 symmetric taps, up 4, P = 8",
        case(dense(48), rtl={"samples_per_clock": 8}, interpolate=4),
        8 * 12,
    )
    rtl = rtl | {"reload": True, "reload_symmetric": True}
    yield "32 symmetric taps, P = 4, symmetric reload", case(dense(32), rtl=rtl), 4 * 16


def shared():
    """Yield each title, spec, and the multipliers if every channel had its own."""
    for length, channels, clocks, down, order, reload in (
        (33, 2, 2, 1, "parallel", False),
        (33, 3, 8, 1, "parallel", False),
        (33, 5, 3, 1, "parallel", False),
        (127, 16, 1024, 3, "parallel", False),
        (127, 16, 1024, 3, "interleaved", False),
        (127, 16, 1024, 3, "interleaved", True),
        (15, 1024, 2048, 1, "interleaved", False),
        (15, 1024, 2048, 1, "interleaved", True),
    ):
        rtl = {"clocks_per_sample": clocks, "channel_order": order, "reload": reload}
        title = f"{length} taps{f', down {down}' * (down > 1)}, {channels} {order} channels, C = {clocks}"
        own = channels * ceil((length if reload else ceil(length / 2)) / (clocks * down))
        yield title + ", reload" * reload, case(dense(length), rtl=rtl, decimate=down, channels=channels), own


def main():
    for head, baseline, cases in (
        ("Wide", "A row for each output", wide),
        ("Shared", "Each on its own", shared),
    ):
        print_head(head, "Architecture", baseline, "DSP48E1", "LUTs", "Flip-flops", "RAM blocks")
        for title, spec, plain in cases():
            built, (result,) = measure(spec, ["xc7"])
            counts = result.dsp_blocks, result.luts, result.flip_flops, result.ram_blocks
            print_row(title, built.datapath.architecture, plain, *counts)


if __name__ == "__main__":
    main()
