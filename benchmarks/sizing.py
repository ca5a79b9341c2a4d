"""Length and bits left open, beside pm-remez with rounding: `python -m benchmarks.sizing`."""

from itertools import count
from math import log10

import numpy as np
import pm_remez
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from benchmarks.rtl_builds import measure
from benchmarks.tables import print_head, print_row
from benchmarks.timing import alone, timed
from eigenhw import design_filter, parse_spec
from eigenhw.flow.cost import CostModel
from tests.designs import real_taps
from tests.yardsticks import lowpass_figures

# From the literature on multiplierless filters: the edges in units of π, and the errors δp and δs.
LOWPASSES = [
    (0.3, 0.5, 0.0157, 0.0066),
    (0.3, 0.5, 0.00316, 0.00316),
    (0.042, 0.14, 0.012, 0.001),
    (0.2, 0.28, 0.028, 0.001),
    (0.125, 0.225, 0.01, 0.001),
]
LOGIC = {"targets": ["verilog"], "rtl": {"multipliers": "logic", "backpressure": False}}
# The sample rate and the edges, the stopband in dB, and the change of rate.
LONG_JOBS = {
    "Down by 16": (122.88, 2.25, 2.5, 80, {"decimate": 16}),
    "PDM, down by 64": (3072, 20, 28, 90, {"decimate": 64}),
    "48 to 44.1 kHz": (7056, 20, 24.1, 90, {"interpolate": 147, "decimate": 160}),
}


def meets(taps, edges, limits):
    ripple, stopband = lowpass_figures(taps, **edges)
    return ripple <= limits["passband_ripple_db"] and stopband <= -limits["stopband_db"]


def of_taps(taps):
    formats = {"coefficient": "auto", "input": "Q1.11"}
    return {"filter": {"kind": "custom", "taps": list(taps)}, "format": formats, **LOGIC}


def cells_of(taps):
    """Packed iCE40 cells, with the taps and their bits."""
    built, (result,) = measure(of_taps(taps), ["ice40"])
    return result.logic_cells, f"{result.logic_cells} ({len(taps)} × {built.design.filter.coefficient.bits})"


def swept(edges, limits, weights):
    """The cheapest of rounded pm-remez taps: twelve lengths, each at the three lowest scales that pass."""
    bands, found, lengths = [0, edges["passband"], edges["stopband"], 0.5], [], 0
    for length in count(10):
        real = np.array(pm_remez.remez(length, bands, [1, 0], weight=weights).impulse_response)
        if meets(real, edges, limits):
            rounded = (np.rint(real / real.max() * peak) for peak in 2 ** np.arange(6, 16, 1 / 16))
            passing = (taps.astype(int).tolist() for taps in rounded if meets(taps, edges, limits))
            found += [taps for _, taps in zip(range(3), passing, strict=False)]
            if (lengths := lengths + 1) == 12:
                break
    designs = [design_filter(parse_spec(of_taps(taps))) for taps in found]
    return min(designs, key=lambda design: CostModel(design.spec).cost(design.stage_taps)).filter.taps


def logic():
    head = "Pass, stop, δp, δs", "pm-remez, rounded", "eigenhw", "Ratio", "Seconds"
    print_head(
        *head, title="Packed iCE40 logic cells (taps × bits), with a 12-bit input and an exact output."
    )
    ratios = []
    for passband, stopband, ripple, level in LOWPASSES:
        edges = {"passband": passband / 2, "stopband": stopband / 2}
        limits = {
            "passband_ripple_db": 20 * log10((1 + ripple) / (1 - ripple)),
            "stopband_db": -20 * log10(level),
        }
        tables = {"limits": limits, "format": {"coefficient": "auto", "input": "Q1.11"}, **LOGIC}
        spec = parse_spec({"filter": {"kind": "lowpass", "gain": "full_scale", **edges}, **tables})
        design, seconds = timed(design_filter, spec)
        assert meets(design.filter.taps, edges, limits)
        peer, own = cells_of(swept(edges, limits, [1 / ripple, 1 / level])), cells_of(design.filter.taps)
        ratios.append(own[0] / peer[0])
        print_row(
            f"{passband}, {stopband}, {ripple}, {level}",
            peer[1],
            own[1],
            f"{ratios[-1]:.3f}",
            f"{seconds:.1f}",
        )
    print_row("Geometric mean", "", "", f"{gmean(ratios):.3f}", "")


def long_filters():
    head = "Job", "Taps", "Bits", "Ripple, dB", "Stopband, dB", "Real taps miss at", "Seconds", "Peak MiB"
    print_head(*head, title='Long filters with length and coefficient on "auto", and 0.1 dB of ripple.')
    for name, (rate, passband, stopband, depth, stream) in LONG_JOBS.items():
        edges = {"passband": passband / rate, "stopband": stopband / rate}
        limits = {"passband_ripple_db": 0.1, "stopband_db": depth}
        tables = {"limits": limits, "format": {"coefficient": "auto"}, "stream": stream}
        design, seconds, peak = alone(
            design_filter, parse_spec({"filter": {"kind": "lowpass", **edges}, **tables})
        )
        taps = design.filter.taps
        shorter = (round(len(taps) * (1 - share / 200)) for share in count(1))
        too_few = next(
            n
            for n in shorter
            if not meets(real_taps("lowpass", length=n, **edges, limits=limits), edges, limits)
        )
        ripple, level = lowpass_figures(taps, **edges)
        figures = f"{ripple:.4f}", f"{level:.2f}", too_few, f"{seconds:.1f}", f"{peak:.0f}"
        print_row(name, len(taps), design.filter.coefficient.bits, *figures)


if __name__ == "__main__":
    with threadpool_limits(1):
        logic()
        long_filters()
