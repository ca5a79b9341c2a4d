"""Short ways to state a spec and get its taps."""

import tomllib

import numpy as np

from eigenhw import design_filter, parse_spec
from eigenhw.cli.starter import starter_spec
from eigenhw.design.real_design import real_design

_TABLES = ("limits", "weights", "format", "stream", "rtl")


def spec_of(kind, **keys):
    """Keys of `[filter]`, and the other tables by name."""
    tables = {name: keys.pop(name) for name in _TABLES if name in keys}
    return parse_spec({"filter": {"kind": kind, **keys}, **tables})


def wanted_of(kind, **keys):
    return spec_of(kind, **keys).wanted


def designed(kind, **keys):
    return design_filter(spec_of(kind, **keys))


def real_taps(kind, **keys):
    """At a gain of 1, without the work of quantizing them."""
    spec = spec_of(kind, **keys)
    return real_design(spec.wanted, spec.filter.length).taps


def starter(name):
    """The spec that `eigenhw init` prints."""
    return parse_spec(tomllib.loads(starter_spec(name)))


def values(design):
    return np.array(design.filter.taps) * design.filter.coefficient.step


def band_tables(bands):
    return [dict(zip(("from", "to", "gain", "weight"), map(float, band), strict=True)) for band in bands]
