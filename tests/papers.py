"""The specs of `examples/papers`, with changes."""

import tomllib
from pathlib import Path

import numpy as np

from eigenhw import design_filter, parse_spec

PAPERS = Path(__file__).parents[1] / "examples" / "papers"


def example(name, weights=None, **changes):
    """The real taps, and the two smallest eigenvalues."""
    tables = tomllib.loads((PAPERS / f"{name}.toml").read_text(encoding="utf-8"))
    tables["filter"] |= changes
    if weights is not None:
        tables["weights"] = weights
    design = design_filter(parse_spec({**tables, "format": {"quantizer": "round"}}))
    return np.array(design.float_taps), design.eigenvalues
