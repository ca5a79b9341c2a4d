import json
import re

import pytest
from product_cases import saved, snapshot, spec_of

from eigenhw.cli.starter import KINDS, STANDARDS


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_builds_as_it_stands(eigenhw, kind):
    text = eigenhw("init", kind).out
    ran = eigenhw("build", saved(text), "-o", "out", "--json")
    assert (ran.status, ran.err) == (0, "")
    assert json.loads(ran.out)["spec"]["filter"]["kind"] == kind
    assert {f"my_{kind}.{suffix}" for suffix in ("v", "vhd", "h", "json", "html")} <= set(snapshot())
    assert spec_of(re.sub(r"(?m)^# (?=\w+ = )", "", text)).filter.kind == kind  # the keys that it suggests


def test_the_help_names_every_kind(eigenhw):
    assert {*KINDS, *STANDARDS} <= set(re.findall(r"\w+", eigenhw("init", "--help").out))


def test_other_spellings(eigenhw):
    assert (
        json.loads(eigenhw("init", "Root-Nyquist", "--json").out)["toml"]
        == eigenhw("init", "root_nyquist").out
    )
    assert eigenhw("init", "DVB-S2").out == eigenhw("init", "dvb_s2").out
    assert eigenhw("init", "gfsk").out == eigenhw("init", "bluetooth").out
    assert "eigenhw has no IIR filters" in eigenhw("init", "butterworth").err
    ran = eigenhw("init", "rrc")
    assert (ran.status, ran.out) == (2, "")
    assert ran.err == '"rrc" is not a kind of filter; did you mean root_raised_cosine?\n'
