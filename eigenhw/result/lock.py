"""The keys of a spec that decide its taps. A change to any of them releases the lock."""

from typing import Any

from eigenhw.spec.root import Spec

_DESIGN_INPUTS: dict[str, Any] = {
    "filter": True,
    "limits": True,
    "weights": True,
    "chain": True,
    "format": {"coefficient", "quantizer", "effort"},
    "stream": {"interpolate", "decimate"},
    "rtl": {"multipliers"},
}


def design_inputs(spec: Spec) -> list[str]:
    """Return those keys for each tap set, as JSON so that codes [1, 2] differ from values [1.0, 2.0]."""
    return [each.model_dump_json(include=_DESIGN_INPUTS) for each in spec.set_specs() or (spec,)]
