"""From a filter spec to Verilog, VHDL and C that provably meet it.

The names listed here are the public API. They are imported on first use, so that `eigenhw --help` and the
simulators' child processes do not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from eigenhw.core.errors import EigenhwError, InputError, LimitsMissedError, MissingToolError

if TYPE_CHECKING:
    from eigenhw.flow.build import build, plan_build
    from eigenhw.flow.design import design_filter
    from eigenhw.flow.explore import explore
    from eigenhw.result.design import Design
    from eigenhw.result.manifest import read_manifest
    from eigenhw.sim.formal.prove import prove
    from eigenhw.sim.formal.result import Claim, Proof
    from eigenhw.sim.link import Link, verify_link
    from eigenhw.sim.result import Check, Verification
    from eigenhw.sim.verify import verify
    from eigenhw.spec.load import load_spec, parse_spec
    from eigenhw.spec.root import Spec
    from eigenhw.stages.model import Model
    from eigenhw.synth.run import synthesize

__all__ = [
    "Check",
    "Claim",
    "Design",
    "EigenhwError",
    "InputError",
    "LimitsMissedError",
    "Link",
    "MissingToolError",
    "Model",
    "Proof",
    "Spec",
    "Verification",
    "build",
    "design_filter",
    "explore",
    "load_spec",
    "parse_spec",
    "plan_build",
    "prove",
    "read_manifest",
    "synthesize",
    "verify",
    "verify_link",
]

_HOMES = {
    "Check": "sim.result",
    "Claim": "sim.formal.result",
    "Design": "result.design",
    "Link": "sim.link",
    "Model": "stages.model",
    "Proof": "sim.formal.result",
    "Spec": "spec.root",
    "Verification": "sim.result",
    "build": "flow.build",
    "design_filter": "flow.design",
    "explore": "flow.explore",
    "load_spec": "spec.load",
    "parse_spec": "spec.load",
    "plan_build": "flow.build",
    "prove": "sim.formal.prove",
    "read_manifest": "result.manifest",
    "synthesize": "synth.run",
    "verify": "sim.verify",
    "verify_link": "sim.link",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'eigenhw' has no attribute '{name}'")
    return getattr(import_module(f"eigenhw.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
