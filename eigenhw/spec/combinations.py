"""The features that are not built together, and what to do in their place."""

from collections.abc import Collection

from eigenhw.core.errors import InputError

RELOAD, LOGIC, CHAIN, SETS = "rtl.reload", 'multipliers = "logic"', "[chain]", "tap sets"
WIDE, SYMMETRIC, INTERPOLATION = "several samples a clock", "rtl.reload_symmetric", "stream.interpolate"

_REFUSED = {
    (RELOAD, LOGIC): ', which wires the taps in as shifts and adds; use multipliers = "dsp", or drop reload',
    (RELOAD, CHAIN): "; build the stage that is reloaded as a filter of its own",
    (RELOAD, SETS): "; reload each set when it is needed, or drop reload",
    (RELOAD, WIDE): "; raise the clock, or drop reload",
    (SYMMETRIC, INTERPOLATION): ", whose branches share no multiplier by it; drop reload_symmetric",
    (SETS, CHAIN): "; build the stage that switches as a filter of its own",
}


def check_combinations(features: Collection[str]) -> None:
    for (first, second), remedy in _REFUSED.items():
        if first in features and second in features:
            raise InputError(f"{first} cannot be built with {second}{remedy}")
