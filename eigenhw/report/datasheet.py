"""Describes a design in words: its title, its bands and its figures, for the header of each file."""

import re
import textwrap
import unicodedata

from eigenhw.core.wording import counted, frequency_text
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.files.text import PLAIN_SIGNS
from eigenhw.report.figures import SETS_SHOWN, figure_rows, level_text
from eigenhw.result.design import Design
from eigenhw.stages.fir import FirStage

_WIDTH = 92  # With a comment mark and a quote mark in front, a line stays within 100 columns.
_EDGE_DECIMALS = 8  # In cycles per sample, this hides the tiny offset of a differentiator's band from DC.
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
    | {"\\": "/", "`": "'"}  # These two would join lines in C and call macros in Verilog.
)
# A space at these places breaks up comment marks, attributes, trigraphs and synthesis pragmas.
_LIVE = re.compile(
    r"(?<=\*)(?=[/)])|(?<=[/(])(?=\*)|(?<=\?)(?=\?)|(?<=translate)_(?=o[nf])|(?<=synthesis)_(?=o[nf])", re.I
)


def title(design: Design) -> str:
    """Return a one-line summary, such as `root-Nyquist interpolator by 4, 49 taps, 2 channels`."""
    chain, kind = design.chain, design.spec.wanted.name
    up, down = chain.interpolate, chain.decimate
    role = f" interpolator by {up}" if up > 1 else "" if kind == "differentiator" else " filter"
    if down > 1:
        role = f" resampler by {up}/{down}" if up > 1 else f" decimator by {down}"
    (first, *others), sets = chain.stages, chain.set_count
    size = counted(len(first.taps), "tap") if isinstance(first, FirStage) else first.size_text
    phase = "minimum-phase " * design.spec.wanted.structure.minimum_phase
    parts = [
        f"{phase}{_KINDS.get(kind, kind.replace('_', '-'))}{role}",
        counted(len(chain.stages), "stage") if others else size,
        *[counted(sets, "tap set")] * (sets > 1),
        *[counted(chain.channels, "channel")] * (chain.channels > 1),
    ]
    return ", ".join(parts)


def shortfalls(design: Design) -> list[str]:
    """Return a sentence for each limit that is missed, which says by how much."""
    return [
        f"{figure.label} is {level_text(figure.value)} dB and misses its limit of {figure.limit:g} dB "
        f"by {level_text(-(figure.margin or 0))} dB"
        for figure in (row.figure for row in figure_rows(design))
        if figure.missed
    ]


def bands_text(design: Design) -> str:
    """Describe the band edges in the spec's units. The text is empty if there are no bands."""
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
        + " to ".join(
            frequency_text(round(edge, _EDGE_DECIMALS) * rate, rate) for edge in (band.start, band.end)
        )
        for band in wanted.bands
    ]
    if (delay := wanted.structure.delay) is not None and not design.spec.filter.phases:
        spans.append(f"delay {delay:g} samples")
    return f"{', '.join(spans)}; sample rate {frequency_text(rate, rate)}" if spans else ""


def inert(text: str, prefix: str = "") -> list[str]:
    """Return the text as short ASCII lines that cannot end a comment or act as a pragma in HDL or C."""
    lines = []
    for line in text.strip().splitlines():
        plain = unicodedata.normalize("NFKD", line).translate(_ASCII).expandtabs(4)
        letters = (c for c in plain if not unicodedata.combining(c))
        spelled = "".join(c if " " <= c <= "~" else f"<U+{ord(c):04X}>" for c in letters)
        lines += textwrap.wrap(_LIVE.sub(" ", spelled), _WIDTH) or [""]
    return [(prefix + line).rstrip() for line in lines]


def datasheet(design: Design, renderer: Renderer) -> Datasheet:
    """Return the lines for file headers. The description is quoted with `>`, so no tool obeys it."""
    figures = [row.figure for row in figure_rows(design)]
    promised = [f for f in figures if f.limit is not None or f.key in ("stopband_db", "passband_ripple_db")]
    lines = (
        *inert(renderer.render("banner.j2", name=design.chain.name)),
        *inert(design.spec.description, "> "),
        *inert(bands_text(design)),
        *inert("; ".join(f"{figure.label} {level_text(figure.value)} dB" for figure in promised)),
        *(f"LIMIT MISSED: {text}" for text in shortfalls(design)),
    )
    return Datasheet(title(design), lines)
