"""Filters in logic on iCE40, beside the textbook transposed form: `python -m benchmarks.rtl_logic`."""

from statistics import median

import numpy as np

from benchmarks.rtl_builds import custom, measure
from benchmarks.tables import print_head, print_row
from benchmarks.taps import codes, lowpass
from tests.yardsticks import lowpass_figures

LOGIC = {"multipliers": "logic", "backpressure": False}
SEEDS = (1, 11, 21)  # apart, since a router that stalls is tried again with the next ones
COLUMNS = "Textbook cells", "eigenhw cells", "Ratio", "Textbook MHz", "eigenhw MHz", "Ratio"
SAME_TAPS = {
    "63 taps of 12 bits, 14 of them zero; 12-bit input": (lowpass(63, 0.1, 0.15), 12, 12, SEEDS),
    "63 taps of 12 bits, dense; 12-bit input": (lowpass(63, 0.12, 0.15), 12, 12, SEEDS),
    "41 taps of 16 bits, dense; 12-bit input": (lowpass(41, 0.11, 0.17), 16, 12, SEEDS[:1]),
    "48 taps of 10 bits, dense; 8-bit input": (lowpass(48, 0.12, 0.15), 10, 8, SEEDS[:1]),
}
SAME_LIMITS = [(0.1, 0.15, 0.1, 55), (0.2, 0.27, 0.2, 65)]  # edges, ripple and stopband in dB


def textbook(stage):
    """Return Verilog with one `*` for each tap and sums as wide as the output, and no handshake or reset."""
    sample, total, last = (
        f"signed [{stage.input.bits - 1}:0]",
        f"signed [{stage.output.bits - 1}:0]",
        len(stage.taps) - 1,
    )
    sums = "".join(
        f"        sum[{k}] <= x * {tap}{f' + sum[{k + 1}]' * (k < last)};\n"
        for k, tap in enumerate(stage.taps)
    )
    return (
        f"module fir (input aclk, input {sample} in, output {total} out);\n"
        f"    reg {sample} x;\n    (* mem2reg *) reg {total} sum [0:{last}];\n"
        f"    always @(posedge aclk) begin\n        x <= in;\n{sums}    end\n"
        "    assign out = sum[0];\nendmodule\n"
    )


def on_ice40(spec, stand_in=None, seeds=SEEDS):
    """Return the build, its logic cells, and the median clock rate of the seeds that were routed."""
    built, results = measure({**spec, "rtl": LOGIC}, ["ice40"], seeds, stand_in)
    rates = [result.clock_mhz for result in results if result.clock_mhz]
    return built, results[0].logic_cells, median(rates) if rates else float("nan")


def compared(baseline, ours):
    (_, their_cells, their_rate), (_, cells, rate) = baseline, ours
    return (
        their_cells,
        cells,
        f"{cells / their_cells:.2f}",
        f"{their_rate:.0f}",
        f"{rate:.0f}",
        f"{rate / their_rate:.2f}",
    )


def rounded_remez(passband, stopband, ripple_db, stopband_db):
    """Return the taps and bits that meet the limits with the least length times product width."""
    deviation = np.tanh(ripple_db * np.log(10) / 40)
    weight = deviation / 10 ** (-stopband_db / 20)

    def meets(taps):
        ripple, level = lowpass_figures(taps, passband, stopband)
        return ripple <= ripple_db and level <= -stopband_db

    found, length = [], 9
    while not found or length < 1.25 * len(found[0][0]):
        for factor in (1, 1.25, 1.6, 2, 0.8):
            real = lowpass(length, passband, stopband, (1, weight * factor))
            found += [(codes(real, bits - 1), bits) for bits in range(8, 19) if meets(codes(real, bits - 1))]
        length += 1
    return min(found, key=lambda design: len(design[0]) * (design[1] + 12))


def same_taps():
    print_head("The same taps", *COLUMNS)
    for title, (real, tap_bits, input_bits, seeds) in SAME_TAPS.items():
        spec = custom(codes(real, tap_bits - 1), f"Q1.{tap_bits - 1}", f"Q1.{input_bits - 1}")
        print_row(title, *compared(on_ice40(spec, textbook, seeds), on_ice40(spec, seeds=seeds)))


def same_limits():
    print_head("The same limits", "Remez taps", "eigenhw taps", *COLUMNS)
    for passband, stopband, ripple_db, stopband_db in SAME_LIMITS:
        taps, bits = rounded_remez(passband, stopband, ripple_db, stopband_db)
        theirs = custom(taps, f"Q1.{bits - 1}", "Q1.11")
        ours = on_ice40(
            {
                "filter": {"kind": "lowpass", "passband": passband, "stopband": stopband},
                "limits": {"passband_ripple_db": ripple_db, "stopband_db": stopband_db},
                "format": theirs["format"],
            },
            seeds=SEEDS[:1],
        )
        print_row(
            f"edges {passband} and {stopband}, {ripple_db} dB, -{stopband_db} dB; {bits}-bit taps",
            len(taps),
            len(ours[0].design.filter.taps),
            *compared(on_ice40(theirs, textbook, SEEDS[:1]), ours),
        )


if __name__ == "__main__":
    same_taps()
    same_limits()
