"""From a filter spec to Verilog, VHDL and C that provably meet it.

The names listed here are the public API. They are imported on first use, so that `eigenhw --help` and the
simulators' child processes do not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from eigenhw.errors import EigenhwError, InputError, LimitsMissedError, MissingToolError

if TYPE_CHECKING:
    from eigenhw.export.build import build, plan_build
    from eigenhw.export.manifest import read_manifest
    from eigenhw.model import Model
    from eigenhw.pipeline import design_filter
    from eigenhw.result import Design
    from eigenhw.sim.link import Link, verify_link
    from eigenhw.sim.result import Check, Verification
    from eigenhw.sim.synthesis import synthesize
    from eigenhw.sim.verify import verify
    from eigenhw.spec.load import load_spec, parse_spec
    from eigenhw.spec.root import Spec
    from eigenhw.tradeoff import explore

__all__ = [
    "Check",
    "Design",
    "EigenhwError",
    "InputError",
    "LimitsMissedError",
    "Link",
    "MissingToolError",
    "Model",
    "Spec",
    "Verification",
    "build",
    "design_filter",
    "explore",
    "load_spec",
    "parse_spec",
    "plan_build",
    "read_manifest",
    "synthesize",
    "verify",
    "verify_link",
]

_HOMES = {
    "Check": "sim.result",
    "Design": "result",
    "Link": "sim.link",
    "Model": "model",
    "Spec": "spec.root",
    "Verification": "sim.result",
    "build": "export.build",
    "design_filter": "pipeline",
    "explore": "tradeoff",
    "load_spec": "spec.load",
    "parse_spec": "spec.load",
    "plan_build": "export.build",
    "read_manifest": "export.manifest",
    "synthesize": "sim.synthesis",
    "verify": "sim.verify",
    "verify_link": "sim.link",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'eigenhw' has no attribute '{name}'")
    return getattr(import_module(f"eigenhw.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
