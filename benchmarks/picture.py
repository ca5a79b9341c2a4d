"""Draws the README's picture from `examples/qam_tx.toml`: `python -m benchmarks.picture`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from eigenhw import design_filter, load_spec
from tests.yardsticks import db, magnitude, pulse_stopband, textbook_rrc

ROOT = Path(__file__).parents[1]


def main():
    design = design_filter(load_spec(ROOT / "examples" / "qam_tx.toml"))
    wanted, coefficient, limit = design.spec.filter, design.filter.coefficient, design.spec.limits.stopband_db
    pulse = (wanted.samples_per_symbol, wanted.rolloff)
    reals = (textbook_rrc(wanted.length, *pulse), np.array(design.float_taps))
    rrc, rounded = (np.rint(taps / taps.max() * coefficient.max_code) for taps in reals)
    curves = [
        ("Rounded RRC", rrc, "#9a9a9a"),
        ("Designed, then rounded", rounded, "#e69f00"),
        ("eigenhw", design.filter.taps, "#0060a8"),
    ]
    figure = Figure((8, 3.2), dpi=110, layout="constrained")
    axes = figure.subplots()
    for label, taps, colour in curves:
        levels = db(magnitude(taps, 0, 0.5) / sum(taps) + 1e-9)
        label = f"{label}: {pulse_stopband(taps, *pulse):.1f} dB"
        axes.plot(np.linspace(0, 0.5, len(levels)), levels, color=colour, linewidth=1.3, label=label)
    axes.hlines(-limit, (1 + pulse[1]) / (2 * pulse[0]), 0.5, "black", "dashed", label="Limit", linewidth=1)
    axes.set(xlim=(0, 0.5), ylim=(-80, 5), xlabel="Cycles per sample", ylabel="dB")
    axes.set_title(f"A pulse shaper of {wanted.length} taps and {coefficient.bits} bits", loc="left")
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "shaper.png", metadata={"Software": None})


if __name__ == "__main__":
    main()
