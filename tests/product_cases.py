"""Small specs for the tests of the commands and the build folder."""

import tomllib
from pathlib import Path

from eigenhw import parse_spec
from eigenhw.core.formats import Format
from eigenhw.core.rate import RateChange
from eigenhw.result.assemble import assemble_design
from eigenhw.result.stage_taps import StageTaps

CODES = [-3, 40, 2047, 41, -2048]
GIVEN = f'[filter]\nkind = "custom"\ntaps = {CODES}\n[format]\ncoefficient = "Q1.11"\n'
LOWPASS = """\
[filter]
kind = "lowpass"
length = 15
passband = 0.1
stopband = 0.3

[limits]
stopband_db = 40

[format]
coefficient = "Q1.9"
effort = 0.1
"""
TOO_HARD = GIVEN.replace("[format]", "passband = 0.1\nstopband = 0.3\n[limits]\nstopband_db = 40\n[format]")


def spec_of(text, **changes):
    """The spec in `text`; a change to a table adds to it."""
    tables = tomllib.loads(text)
    for key, change in changes.items():
        tables[key] = tables.get(key, {}) | change if isinstance(change, dict) else change
    return parse_spec(tables)


def saved(text, name="a.toml"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def snapshot(directory="out"):
    """Everything in a folder, hidden things included."""
    return {path.name: path.is_file() and path.read_bytes() for path in Path(directory).iterdir()}


def chain_with_sets(**changes):
    """Return the design of a CIC decimator and a FIR with two tap sets, from taps that are given here."""

    def stage(kind, decimate, within, *sets):
        real = tuple(tuple(tap * within.step for tap in taps) for taps in sets)
        return StageTaps(kind, RateChange(1, decimate), within, sets, real)

    keys = {"filter": {"length": "auto"}, "stream": {"decimate": 2}, "sets": [{}, {}]}
    spec = spec_of(LOWPASS, chain={"stages": [{"kind": "cic"}, {"kind": "fir"}]}, **keys, **changes)
    fir = stage("fir", 1, Format(8, 7), (32, 64, 32), (16, 96, 16))
    return assemble_design(spec, [stage("cic", 2, Format(3, 2), (1, 2, 1)), fir])
