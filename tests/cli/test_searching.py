import json

import pytest
from product_cases import LOWPASS, saved, spec_of

from eigenhw import design_filter
from eigenhw.cli import designing
from eigenhw.flow.verdict import DesignVerdict, SearchInterrupted

TOO_SHORT = LOWPASS.replace("15", "7").replace("[limits]", "[limits]\npassband_ripple_db = 0.1")


@pytest.mark.parametrize("command", [("design",), ("build", "-o", "out", "--no-report")])
def test_the_verdict_is_out_before_advice_is_sought(eigenhw, monkeypatch, capsys, command):
    shown = []
    monkeypatch.setattr(
        DesignVerdict, "advice", lambda _: (shown.extend(capsys.readouterr()), ("try this",))[1]
    )
    ran = eigenhw(*command, saved(TOO_SHORT))
    assert "MISSED" in shown[0] and "misses its limit" in shown[1]
    assert ran.status == 1 and "advice  try this" in ran.out and "MISSED" not in ran.out
    assert json.loads(eigenhw(*command, "a.toml", "--json").out)["notes"][0] == "try this"


def test_an_interrupt_reports_the_best_so_far(eigenhw, monkeypatch):
    def interrupted(spec, *_):
        raise SearchInterrupted(design_filter(spec_of(LOWPASS)))

    monkeypatch.setattr(designing, "verdict_of", interrupted)
    ran = eigenhw("design", saved(LOWPASS))
    assert ran.status == 130 and "stopband" in ran.out
    keys = 'length = 15, coefficient = "Q1.9"'
    assert ran.err == f"fir: the best design so far meets the limits; its keys are {keys}\ninterrupted\n"


def test_an_interrupted_stage_is_not_reported_as_the_chain(eigenhw, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("eigenhw.flow.tap_search.TapSearch.finish", interrupted)
    one_stage = LOWPASS.replace("length = 15\n", "") + '\n[chain]\nstages = [{kind = "fir"}]'
    ran = eigenhw("design", saved(one_stage))
    assert (ran.status, ran.out, ran.err.strip()) == (130, "", "interrupted")
