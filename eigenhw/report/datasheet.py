"""A design in words: its title and figures, and the header of each generated file."""

import re
import textwrap
import unicodedata

from eigenhw.core.wording import counted, frequency_text
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.files.text import PLAIN_SIGNS
from eigenhw.report.figures import SETS_SHOWN, figure_rows, level_text
from eigenhw.result.design import Design

_WIDTH = 92
_KINDS = {
    "halfband": "half-band",
    "nyquist": "Nyquist",
    "root_nyquist": "root-Nyquist",
    "root_raised_cosine": "root-raised-cosine",
    "hilbert": "Hilbert",
    "gaussian": "Gaussian",
}
_ASCII = PLAIN_SIGNS | str.maketrans(
    {"μ": "u", "°": " deg", "±": "+/-", "×": "x", "—": "-", "ß": "ss", "©": "(c)", "®": "(R)", "⁄": "/"}
    | {"≤": "<=", "≥": ">=", "Ω": "Ohm", "→": "->", "“": '"', "”": '"', "‘": "'", "’": "'"}
    | {"\\": "/", "`": "'"}  # these two would join lines in C and call macros in Verilog
)
# Gaps that get a space: inside the marks of comments, attributes and trigraphs, and inside pragmas.
_LIVE = re.compile(
    r"(?<=\*)(?=[/)])|(?<=[/(])(?=\*)|(?<=\?)(?=\?)|(?<=translate)_(?=o[nf])|(?<=synthesis)_(?=o[nf])", re.I
)


def title(design: Design) -> str:
    """Such as `root-Nyquist interpolator by 4, 49 taps, 2 channels`."""
    fixed, kind = design.filter, design.spec.wanted.name
    up, down = fixed.interpolate, fixed.decimate
    role = {
        (False, False): "" if kind == "differentiator" else " filter",
        (True, False): f" interpolator by {up}",
        (False, True): f" decimator by {down}",
        (True, True): f" resampler by {up}/{down}",
    }[up > 1, down > 1]
    stages, sets = len(design.chain.stages), design.chain.set_count
    phase = "minimum-phase " * design.spec.wanted.structure.minimum_phase
    parts = [
        f"{phase}{_KINDS.get(kind, kind.replace('_', '-'))}{role}",
        counted(stages, "stage") if stages > 1 else counted(len(fixed.taps), "tap"),
        *[counted(sets, "tap set")] * (sets > 1),
        *[counted(fixed.channels, "channel")] * (fixed.channels > 1),
    ]
    return ", ".join(parts)


def shortfalls(design: Design) -> list[str]:
    """For each missed limit, such as `stopband is -55.20 dB and misses its limit of -58 dB by 2.80 dB`."""
    return [
        f"{figure.label} is {level_text(figure.value)} dB and misses its limit of {figure.limit:g} dB "
        f"by {level_text(-(figure.margin or 0))} dB"
        for figure in (row.figure for row in figure_rows(design))
        if figure.missed
    ]


def bands_text(design: Design) -> str:
    """The band edges in the spec's units; empty for custom taps that have none."""
    if design.spec.sets:
        texts = [bands_text(each) for each in design.sets]
        if len(set(texts)) == 1:
            return texts[0]
        shown = [f"set {index}: {text}" for index, text in enumerate(texts[:SETS_SHOWN]) if text]
        return "; ".join(shown + ["..."] * (len(texts) > SETS_SHOWN))
    wanted = design.spec.wanted
    if pulse := wanted.pulse:
        return f"{pulse.samples_per_symbol} samples per symbol, rolloff {pulse.rolloff:g}"
    rate = wanted.sample_rate
    spans = [
        f"{'pass' if band.gain else 'stop'} "
        + " to ".join(frequency_text(round(edge, 8) * rate, rate) for edge in (band.start, band.end))
        for band in wanted.bands
    ]
    if (delay := wanted.structure.delay) is not None and not design.spec.filter.phases:
        spans.append(f"delay {delay:g} samples")
    return f"{', '.join(spans)}; sample rate {frequency_text(rate, rate)}" if spans else ""


def inert(text: str, prefix: str = "") -> list[str]:
    """Any text as short ASCII lines that stay comments in Verilog, VHDL and C."""
    lines = []
    for line in text.strip().splitlines():
        plain = unicodedata.normalize("NFKD", line).translate(_ASCII).expandtabs(4)
        letters = (c for c in plain if not unicodedata.combining(c))
        spelled = "".join(c if " " <= c <= "~" else f"<U+{ord(c):04X}>" for c in letters)
        lines += textwrap.wrap(_LIVE.sub(" ", spelled), _WIDTH) or [""]
    return [(prefix + line).rstrip() for line in lines]


def datasheet(design: Design, renderer: Renderer) -> Datasheet:
    """The description is quoted with `>`: tools obey a comment that starts with their name."""
    figures = [row.figure for row in figure_rows(design)]
    promised = [f for f in figures if f.limit is not None or f.key in ("stopband_db", "passband_ripple_db")]
    return Datasheet(
        title(design),
        (
            *inert(renderer.render("banner.j2", name=design.filter.name)),
            *inert(design.spec.description, "> "),
            *inert(bands_text(design)),
            *inert("; ".join(f"{figure.label} {level_text(figure.value)} dB" for figure in promised)),
            *(f"LIMIT MISSED: {text}" for text in shortfalls(design)),
        ),
    )
