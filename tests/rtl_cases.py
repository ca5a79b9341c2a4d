"""Filters for the RTL tests: stated ones, and seeded random ones that lean toward the awkward."""

import random
import subprocess
from dataclasses import replace
from typing import get_args

from eigenhw.core.formats import Format, Rounding
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.rtl import Datapath
from eigenhw.rtl.architectures.catalog import circuits
from eigenhw.rtl.emit.files import hdl_files
from eigenhw.rtl.ir.graph import hull
from eigenhw.rtl.ir.link import Layout
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.streams.channels import as_netlist
from eigenhw.sim.hdl.run import verify_hdl
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage, any_taps_range, exact_format, sum_range

ARCHITECTURES = (
    "systolic",
    "polyphase",
    "paired_polyphase",
    "time_shared",
    "reloadable",
    "transposed",
    "folded",
    "lookup",
    "switched",
    "parallel_reloadable",
)
Q15 = Format(16, 15)
RENDERER = Renderer()


def exact_filter(taps, coefficient=Q15, samples=Q15, interpolate=1, decimate=1, **changes):
    """A filter whose output is the exact sum, unless `changes` say otherwise."""
    output = exact_format(sum_range(taps, samples, interpolate, decimate), coefficient, samples)
    stage = FirStage(
        "fir", tuple(taps), coefficient, samples, output, interpolate=interpolate, decimate=decimate
    )
    return replace(stage, **changes)


def dense_taps(length, symmetry=1, bits=16):
    """Odd taps, so that none is zero or a power of two."""
    rng = random.Random(length)
    taps = [
        rng.choice((1, -1)) * rng.randrange(2 ** (bits - 3) + 1, 2 ** (bits - 1), 2) for _ in range(length)
    ]
    return _mirrored(taps, symmetry)


def half_band_taps(length, centre=2**14):
    taps = [tap * ((length // 2 - index) % 2) for index, tap in enumerate(dense_taps(length))]
    taps[length // 2] = centre
    return taps


def candidates(stage, options):
    """Every architecture that can serve one stage, with parallel channels and no sidebands."""
    request = Request(stage, options, Layout(*stage.rate.frames_per_transfer(options.samples_per_clock)))
    return [Datapath.of(stage, options, as_netlist(request, circuit)) for circuit in circuits(request)]


def write_hdl(datapath, folder):
    """The paths of the Verilog and the VHDL."""
    files = hdl_files(datapath, ("verilog", "vhdl"), Datasheet("test filter"), RENDERER)
    for name, text in files.items():
        (folder / name).write_text(text)
    return [folder / name for name in files]


def assert_exact(datapath, source, seed=0):
    """The bench checks bits, stated latency and rate, handshake and resets, and that no X appears."""
    options = datapath.options.model_copy(update={"clocks_per_sample": datapath.clocks_per_sample})
    assert options.clocks_per_sample <= datapath.options.clocks_per_sample
    check = verify_hdl(source, datapath.filter, options, datapath.latency, seed=seed)
    assert check.status == "passed", check.detail


def tool(folder, *command):
    """What a program prints. It must be installed, and succeed."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout + done.stderr


def random_datapath(seed, most_taps=300):
    """Seeds take the architectures in turn."""
    rng, wanted = random.Random(seed), ARCHITECTURES[seed % len(ARCHITECTURES)]
    parallel = wanted in ("systolic", "polyphase")
    while True:
        options = RtlOptions(
            clocks_per_sample=1 if parallel else rng.choice((1, 1, 1, 2, 3, 4, 7, 8, 16, 33, 400)),
            multipliers="logic"
            if wanted in ("transposed", "folded")
            else rng.choice(("dsp", "dsp", "logic")),
            backpressure=rng.random() < 0.6,
        )
        if wanted.endswith("reloadable"):
            options = options.model_copy(update={"reload": True, "multipliers": "dsp"})
        if wanted == "parallel_reloadable":
            frames = rng.choice((2, 2, 3, 4, 8))
            options = options.model_copy(update={"clocks_per_sample": 1, "samples_per_clock": frames})
            most_taps = min(most_taps, 96 // frames)
        may_have_sets = options.reload or wanted == "paired_polyphase"
        sets = rng.choice((2, 3, 5)) if wanted == "switched" or (may_have_sets and rng.random() < 0.3) else 1
        stage = _random_filter(rng, most_taps, narrow=wanted == "lookup", reload=options.reload, sets=sets)
        if options.reload and any(
            all(list(taps) == _mirrored(list(taps), sign) for taps in stage.tap_sets) for sign in (1, -1)
        ):
            options = options.model_copy(update={"reload_symmetric": rng.random() < 0.7})
        found = [datapath for datapath in candidates(stage, options) if datapath.architecture == wanted]
        if found:
            return rng.choice(found)


def _mirrored(taps, symmetry):
    if not symmetry:
        return taps
    half = taps[: len(taps) // 2]
    centre = taps[len(half) : len(taps) - len(half)]
    return half + [tap * (symmetry > 0) for tap in centre] + [symmetry * tap for tap in reversed(half)]


def _random_taps(rng, length, within):
    symmetry = rng.choice((0, 0, 1, 1, -1))
    low, high = within.min_code + (symmetry < 0), within.max_code
    draws = {
        "dense": lambda: rng.randint(low, high),
        "tapered": lambda: rng.randint(low, high) >> rng.randrange(within.bits),
        "sparse": lambda: rng.randint(low, high) * (rng.random() < 0.25),
        "extreme": lambda: rng.choice((low, low, high, 0, 1, -1, high // 2 + 1)),
        "negative": lambda: rng.randint(low, -1),
    }
    draw = rng.choice([draws["dense"], draws["tapered"], *draws.values()])
    taps = [draw() for _ in range(length)]
    if rng.random() < 0.25:
        band, centre = rng.randint(2, 4), length // 2
        taps = [tap * (index == centre or (index - centre) % band > 0) for index, tap in enumerate(taps)]
    taps = _mirrored(taps, symmetry)
    return taps if any(taps) else [high, *taps[1:]]


def _another_set(rng, taps, within):
    """Mostly with the same zeros and symmetry."""
    if rng.random() < 0.15:
        return tuple(_random_taps(rng, len(taps), within))
    sizes = {abs(tap): rng.randint(-within.max_code, within.max_code) for tap in taps}
    return tuple(sizes[abs(tap)] * ((tap > 0) - (tap < 0)) for tap in taps)


def _random_filter(rng, most_taps, narrow, reload, sets):
    length = rng.randint(1, rng.choice((4, 16, 16, 64, most_taps)) if most_taps > 64 else most_taps)
    coefficient = Format(rng.choice((rng.randint(2, 18), rng.randint(2, 32))), rng.randint(-2, 20))
    bits = rng.randint(1, 4 if narrow else rng.choice((18, 32)))
    samples = Format(bits, rng.randint(-2, 20), signed=rng.random() < 0.75)
    up, down = (rng.choice((1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 5, 6, 12)) for _ in range(2))
    taps = _random_taps(rng, length, coefficient)
    others = tuple(_another_set(rng, taps, coefficient) for _ in range(sets - 1))
    span = hull(*(sum_range(each, samples, up, down) for each in (taps, *others)))
    if reload:
        span = any_taps_range(length, coefficient, samples, up)
    output = exact_format(span, coefficient, samples)
    if rng.random() < 0.8:
        shift = rng.choice((rng.randint(-3, 3), rng.randint(1, output.bits), rng.randint(0, output.bits + 3)))
        kept = max(1, output.bits - shift + rng.choice((-6, -2, -1, -1, 0, 1, 40)))
        output = Format(kept, output.frac - shift, signed=rng.random() < 0.8)
    return FirStage(
        "fir",
        tuple(taps),
        coefficient,
        samples,
        output,
        rng.choice(get_args(Rounding)),
        rng.choice(("saturate", "saturate", "wrap")),
        up,
        down,
        rng.choice((1, 1, 1, 2, 3)),
        other_sets=others,
    )
