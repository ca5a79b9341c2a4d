import html
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from product_cases import GIVEN, LOWPASS, TOO_HARD, chain_with_sets, spec_of
from scipy.signal import freqz, group_delay

from eigenhw import design_filter
from eigenhw.core.formats import Format
from eigenhw.core.rate import RateChange
from eigenhw.files.render import Renderer
from eigenhw.flow.build import plan_build
from eigenhw.report.chart import thinned
from eigenhw.report.eye import pulse_pairs
from eigenhw.report.page import report_text
from eigenhw.report.stages import stage_table
from eigenhw.stages.chain import Chain

SHAPER = """
filter = {kind = "root_nyquist", length = 25, samples_per_symbol = 2, rolloff = 0.5}
limits = {stopband_db = 40, isi_peak_db = 45, sidelobe_db = 15, sidelobe_from = 3}
format = {coefficient = "Q1.11", effort = 0.1}
"""
pytestmark = [pytest.mark.usefixtures("folder"), pytest.mark.filterwarnings("error::RuntimeWarning")]


def report(text, **changes):
    planned = plan_build(spec_of(text, **changes), "out")
    planned.write()
    return planned.design, Path("out/fir.html").read_text(encoding="utf-8")


def words(page):
    """What a reader sees, outside the plots."""
    body = re.sub(r"(?s)<svg.*?</svg>", "", page.partition("<body>")[2])
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


@pytest.fixture
def drawn(monkeypatch):
    """For each plot, its axes."""
    plots, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: (plots.append(f.axes), save(f, *a, **k)))
    return plots


def curves(axes):
    return {line.get_label(): line.get_xydata().T for line in axes.lines}


def test_a_shaper_has_every_part_in_one_offline_file(drawn):
    _, page = report(SHAPER)
    assert words(page).startswith("PASS The integer taps meet every limit. fir root-Nyquist filter, 25 taps")
    assert re.findall("<h2>(.*)</h2>", page) == [
        "Frequency response",
        "Passband",
        "Taps",
        "Eye and intersymbol interference",
        "Formats, headroom and output noise",
        "Hardware",
        "C",
    ]
    assert "fir u_fir (" in page and "entity work.fir" in page
    assert not re.search(r'<script|<link|<img|@import|src=|href="[^#]|url\([^#]', page)

    (response,), _, (_, sidelobes), eyes, (isi,) = drawn
    assert set(curves(response)) == {"RRC of the same length", "real", "rounded", "redesigned", "limit"}
    assert curves(response)["limit"].tolist() == [[0.375, 0.5], [-40, -40]]
    assert curves(sidelobes)["limit"].tolist() == [[15, 24.5], [-15, -15]]
    assert curves(isi)["this filter"][1].max() <= -45
    for eye in eyes:
        times, values = eye.lines[0].get_xydata().T
        assert set(values[times == 0].round(1)) == {-3, -1, 1, 3}


def test_the_curves_are_those_of_the_taps(drawn):
    design, _ = report(LOWPASS, filter={"sample_rate": "1 MHz", "passband": 1e5, "stopband": 3e5})
    (axes,) = drawn[0]
    assert axes.get_xlabel() == "frequency (kHz)"
    for label, taps in (("real", design.float_taps), ("redesigned", np.array(design.filter.taps) / 512)):
        kilohertz, levels = curves(axes)[label]
        expected = np.abs(freqz(taps, worN=kilohertz, fs=1000)[1])
        assert 10 ** (levels / 20) == pytest.approx(expected, rel=0.01, abs=1e-9)


def test_a_failure_comes_first_and_no_code_is_offered():
    _, page = report(TOO_HARD)
    assert words(page).startswith("FAIL The integer taps do not meet the limits. stopband is ")
    assert "u_fir" not in page and "#include" not in page


def test_a_description_stays_text():
    text = '<b onclick="x()">R&D</b> {{ 7 * 7 }} 表'
    _, page = report(GIVEN, description=text)
    assert text in words(page) and "<b " not in page
    assert words(page).startswith("No limits")


@pytest.mark.parametrize(
    "keys",
    [
        {"taps": [5]},
        {"taps": [1, 0, -1], "samples_per_symbol": 4, "rolloff": 1},
        {"taps": [1, 2] * 2000, "passband": 0.0001, "stopband": 0.01},
    ],
)
def test_odd_filters_are_drawn_within_bounds(keys):
    _, page = report(GIVEN, filter=keys, targets=[])
    assert not re.search(r"\b(nan|inf)\b", page) and len(page) < 300_000


def test_a_whole_pulse_is_set_beside_the_raised_cosine():
    keys = {"taps": [1] * 17, "samples_per_symbol": 4, "rolloff": 0.3}
    textbook = pulse_pairs(design_filter(spec_of(GIVEN, filter=keys)))[1]
    t = np.arange(-8, 9) / 4
    assert textbook.taps == pytest.approx(np.sinc(t) * np.cos(0.3 * np.pi * t) / (1 - (0.6 * t) ** 2))


def test_thinning_keeps_a_lone_peak_and_a_lone_dip():
    x, y = np.arange(100_001.0), np.zeros(100_001)
    y[[777, 99_999]] = 5, -7
    few_x, few_y = thinned(x, y)
    assert len(few_x) < 1300 and few_x[few_y != 0].tolist() == [777, 99_999]


def headings(page):
    return re.findall("<h2>(.*)</h2>", page)


def test_a_chain_shows_its_stages_under_the_whole(drawn):
    chain = {"stages": [{"kind": "cic", "rate": 4, "order": 3}, {"kind": "fir", "rate": 2}]}
    design, page = report(
        LOWPASS,
        targets=["c"],
        filter={"length": "auto", "sample_rate": "8 MHz", "passband": 2e5, "stopband": 7e5},
        format={"coefficient": "Q1.11", "output": "Q2.6"},
        stream={"decimate": 8},
        chain=chain,
    )
    assert headings(page)[:2] == ["Stages", "Noise budget"]
    diagram = re.findall(r">([^<]+)</text>", re.search(r'(?s)class="diagram">.*?</svg>', page)[0])
    assert diagram[:6] == ["8 MHz", "Q1.15", "2 MHz", str(design.filter.stages[0].output), "1 MHz", "Q2.6"]
    assert diagram[6:9] == ["CIC", "down 4", "order 3"]
    megahertz, levels = curves(drawn[-1][0])["1: CIC"]
    cic = np.abs(np.sinc(megahertz / 2) / np.sinc(megahertz / 8)) ** 3
    assert 10 ** (levels / 20) == pytest.approx(cic, abs=1e-3)


def test_each_set_is_drawn_against_its_own_limits(drawn):
    _, page = report(LOWPASS, targets=["c"], sets=[{}, {"limits": {"stopband_db": 33}}])
    assert {"Frequency response of set 0", "Frequency response of set 1"} <= set(headings(page))
    assert [curves(drawn[plot][0])["limit"][1][0] for plot in (0, 3)] == [-40, -33]


def test_bounds_and_the_group_delay_are_drawn(drawn):
    limits = {"upper": [[0, 0.5], [0.1, 0.5]], "lower": [[0, -0.5], [0.1, -1]]}
    design, page = report(LOWPASS, targets=[], filter={"delay": 5}, limits=limits)
    assert {"Between the bounds", "Group delay"} <= set(headings(page))
    assert [[0, 0.1], [-0.5, -1]] in [line.get_xydata().T.tolist() for line in drawn[1][0].lines]
    frequencies, delays = drawn[-1][0].lines[0].get_xydata().T
    assert delays == pytest.approx(group_delay((design.filter.taps, 1), frequencies, fs=1)[1])


def test_a_chain_with_tap_sets_shows_each_set_and_the_stage_that_changes(drawn):
    design = chain_with_sets(rtl={"reload": True})
    page = report_text(design, None, Renderer(), has_code=True)
    assert [row[-1] for row in stage_table(design)[1:]] == ["", "2 tap sets, reloadable"]
    assert ">2 tap sets, reloadable</text>" in page and "fir_select(" in page
    assert "The codes of stage 2, set 1, h[0] first 16, 96, 16" in words(page)
    for plot, taps in ((0, [32, 64, 32]), (3, [16, 96, 16])):
        frequencies, levels = curves(drawn[plot][0])["redesigned"]
        expected = np.cos(np.pi * frequencies) ** 2 * np.abs(freqz(taps, worN=2 * frequencies, fs=1)[1])
        amplitudes = 10 ** (levels / 20)
        assert amplitudes / amplitudes[0] == pytest.approx(expected / 128, abs=1e-6)


@dataclass(frozen=True)
class Average:
    """A stage without taps, which averages each sample with the one before it."""

    input: Format
    output: Format
    name, kind, size_text, rounding, overflow = "average", "average", "2 samples", "floor", "wrap"
    rate, channels, set_count, depth = RateChange(), 1, 1, 2

    def response(self, frequencies):
        return (1 + np.exp(-2j * np.pi * frequencies)) / 2


def test_a_stage_without_taps_is_drawn_from_its_response(drawn):
    design = design_filter(spec_of(GIVEN, filter={"taps": [0.25, 0.5, 0.25]}, targets=[]))
    fir = design.filter
    chain = Chain("fir", (Average(fir.input, fir.input), fir))
    page = report_text(replace(design, filter=chain), None, Renderer(), has_code=False)
    assert "2 stages" in words(page) and ">2 samples</text>" in page and "The codes of stage 2" in page
    for label, power in (("1: average", 1), ("2: FIR", 2), ("whole chain", 3)):
        frequencies, levels = curves(drawn[-1][0])[label]
        assert 10 ** (levels / 20) == pytest.approx(np.cos(np.pi * frequencies) ** power, abs=1e-4)
