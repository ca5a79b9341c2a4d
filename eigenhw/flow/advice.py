"""What to tell a user whose limits are missed: which one binds, and the cheapest change that meets it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Width
from eigenhw.flow.sizing import Asked, BudgetSpentError, Sizer, search_work
from eigenhw.result.design import Design
from eigenhw.target.cost import Cost

_BUDGET = 8.0  # advice is worth this much work, and two more searches like the design's own
_LITTLE_DB = 6.0  # at most about what another length makes up for, where bits are short
_LONGER = 1.06  # so many times the fewest taps often save several bits


@dataclass(frozen=True, order=True)
class _Remedy:
    cost: Cost
    changes: int
    text: str


def binding_limit(design: Design) -> str:
    """The spec's key for the limit with the least margin."""
    key = min(design.measured.figures, key=lambda figure: figure.error_margin).key
    return "limits." + re.sub(r"aclr_(\d+)_db", r"aclr[\1]", re.sub(r"(mask|upper|lower)_db", r"\1", key))


def advice(design: Design, sizers: Sequence[Sizer]) -> Iterator[str]:
    """Each length and format named here has been tried, unless it is called an estimate.

    The sizers are those of the aims, the tightest first.
    """
    spec, length = design.spec, len(design.filter.taps)
    binds = f"{binding_limit(design)} is the limit that binds"
    if design.real.meets_limits:
        yield f"{binds}; the real taps meet it, so {design.filter.coefficient} is too coarse"
        if spec.format.quantizer != "lattice":
            yield 'format.quantizer = "lattice" gets more from the same bits'
    else:
        yield binds
        if not spec.wanted.has_shortest:
            return
    is_spent = False
    for sizer in sizers:
        sizer.budget, remedies = _BUDGET / len(sizers) + 2 * search_work(length), []
        try:
            for remedy in _remedies(design, sizer):
                remedies.append(remedy)
        except BudgetSpentError:
            is_spent = True
        if remedies:
            yield from _worth_naming(remedies)
            return
    if not design.real.meets_limits:
        yield _without_remedy(length, sizers[0], is_spent)
    elif is_spent:
        yield 'format.coefficient = "auto" finds the bits'


def _worth_naming(remedies: Sequence[_Remedy]) -> Iterator[str]:
    """The cheapest, and then those that change just one key."""
    cheapest, *others = sorted(set(remedies))
    yield cheapest.text
    yield from (remedy.text for remedy in others if remedy.changes == 1)


def _remedies(design: Design, sizer: Sizer) -> Iterator[_Remedy]:
    """In the order of their worth, since the budget may end them at any point."""
    spec, length, within = design.spec, len(design.filter.taps), design.filter.coefficient
    asked = sizer.ample_width() if spec.format.coefficient == "auto" else spec.format.coefficient

    def remedy(taps: int, coefficient: Asked) -> _Remedy:
        scale = sizer.scale(taps, coefficient)
        trial, key = sizer.trial(taps, scale), f'format.coefficient = "{scale.format}"'
        cost = trial.cost(trial.quantizer.attempt().point)
        if taps == length:
            return _Remedy(cost, 1, f"{key} would meet the limits at {length} taps")
        if coefficient == asked or scale.format == within:
            return _Remedy(cost, 1, f"filter.length = {taps} would meet the limits")
        return _Remedy(cost, 2, f"filter.length = {taps} with {key} would meet the limits")

    if design.real.meets_limits and (bits := sizer.fewest_bits(length, start=within.bits)):
        yield remedy(length, Width(bits))
    is_far = design.real.meets_limits and design.measured.smallest_margin < -_LITTLE_DB
    if is_far or not spec.wanted.has_shortest:
        return
    found = None
    for coefficient in dict.fromkeys([asked, Width(within.bits)]):  # the second moves the binary point
        with suppress(InputError):  # at another length a tap outgrows the format
            if shortest := sizer.shortest(coefficient):
                yield remedy(found := shortest, coefficient)
    if not found and not design.real.meets_limits and (shortest := sizer.shortest(sizer.ample_width())):
        for taps in (shortest, next((each for each in sizer.lengths if each > _LONGER * shortest), shortest)):
            if bits := sizer.fewest_bits(taps):
                yield remedy(taps, Width(bits))


def _without_remedy(length: int, sizer: Sizer, is_spent: bool) -> str:
    tried, finds = sizer.margins["real"], 'filter.length = "auto" searches for the length'
    if passing := [each for each, margin in tried.items() if margin >= 0]:
        return f"real taps meet the limits at a length of {min(passing)}; {finds} that integer taps need"
    longest = max([length, *tried])
    if is_spent and sizer.estimate() > longest:
        return f"an estimate is {sizer.estimate()} taps; {finds}"
    return f"no length tried, up to {longest} taps, meets all the limits" + f"; {finds}" * is_spent
