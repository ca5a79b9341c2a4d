"""The advice for a missed limit: which one binds, and the cheapest change to the spec that meets it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Width
from eigenhw.design.reasons import Message, Reason, joined
from eigenhw.flow.fir_problem import search_work
from eigenhw.flow.problem import Asked, BudgetSpentError
from eigenhw.flow.search import SizingSearch
from eigenhw.flow.sizing import Sizer
from eigenhw.result.design import Design
from eigenhw.target.cost import Cost

# Advice gets only this work and two searches more, since the user waits for it.
_BUDGET, _MORE_SEARCHES = 8.0, 2
_LITTLE_DB = 6.0  # Where bits are short, another length makes up for about this much at most.
_LONGER = 1.06  # This times the fewest taps often saves several bits.


class _Remedy(NamedTuple):
    cost: Cost
    changed_keys: int
    reason: Reason


def by_set(reasons: Sequence[Sequence[Reason]]) -> Iterator[Reason]:
    """Yield each of the sets' reasons once. If there are several sets, it names those that it is about."""
    for reason in dict.fromkeys(reason for each in reasons for reason in each):
        sets = [str(index) for index, each in enumerate(reasons) if reason in each]
        if len(sets) == len(reasons):
            yield Message.IN_EVERY_SET(reason=reason) if len(sets) > 1 else reason
        else:
            yield (Message.IN_SETS if len(sets) > 1 else Message.IN_SET)(sets=", ".join(sets), reason=reason)


def binding_limits(design: Design, if_real_passes: Reason, *otherwise: Reason) -> Iterator[Reason]:
    """Yield the limit with the least margin in each set that misses, followed by the cause that applies."""

    def binding(each: Design) -> Reason:
        figure = min(each.measured.figures, key=lambda figure: figure.error_margin)
        keys = {f"{name}_db": name for name in ("mask", "upper", "lower")}
        keys |= {f"aclr_{index}_db": f"aclr[{index}]" for index in range(len(each.spec.wanted.limits.aclr))}
        binds = Message.BINDS(key=keys.get(figure.key, figure.key))
        return joined(binds, if_real_passes) if each.real.meets_limits else joined(binds, *otherwise)

    return by_set([[] if each.meets_limits else [binding(each)] for each in design.sets or [design]])


def real_taps_pass(design: Design) -> bool:
    """Return whether the real taps of every set meet their limits."""
    return all(each.real.meets_limits for each in design.sets or [design])


def advice(design: Design, search: SizingSearch) -> Iterator[Reason]:
    """Yield the advice for a single stage. Each length and format has been tried, or is an estimate."""
    (stage,), sizers = design.chain.fir_stages, search.preferred
    yield from binding_limits(design, Message.TOO_COARSE(format=stage.coefficient))
    if not (real_taps_pass(design) or _has_shortest(search.stated)):
        return
    if real_taps_pass(design) and design.spec.format.quantizer != "lattice":
        yield Message.USE_LATTICE()
    is_spent = False
    for sizer in sizers:
        work = _BUDGET / len(sizers) + _MORE_SEARCHES * search_work(len(stage.taps))
        sizer.problem.budget = work * stage.set_count
        remedies = []
        try:
            for remedy in _remedies(design, sizer, search.asked(sizer)):
                remedies.append(remedy)
        except BudgetSpentError:
            is_spent = True
        if remedies:
            cheapest, *others = sorted(dict.fromkeys(remedies), key=lambda remedy: remedy[:2])
            yield from (
                remedy.reason
                for remedy in (cheapest, *others)
                if remedy is cheapest or remedy.changed_keys == 1
            )
            return
    if not real_taps_pass(design):
        yield _without_remedy(len(stage.taps), sizers[0], is_spent)
    elif is_spent:
        yield Message.OPEN_BITS()


def _has_shortest(sizer: Sizer) -> bool:
    """Return whether another length could help, and the limits can tell which."""
    responses = sizer.problem.responses
    return any(each.has_shortest for each in responses) and not any(each.given for each in responses)


def _remedies(design: Design, sizer: Sizer, asked: Asked) -> Iterator[_Remedy]:
    """Yield the most useful remedies first, since the budget may end the search at any point."""
    (stage,), real_passes = design.chain.fir_stages, real_taps_pass(design)
    length, within, problem = len(stage.taps), stage.coefficient, sizer.problem

    def remedy(taps: int, coefficient: Asked) -> _Remedy:
        stages = problem.trial(taps, coefficient).stages()
        cost, found = problem.costs.cost(stages), stages[0].coefficient
        if taps == length:
            return _Remedy(cost, 1, Message.USE_FORMAT(format=found, length=length))
        if coefficient == asked or found == within:
            return _Remedy(cost, 1, Message.USE_LENGTH(length=taps))
        return _Remedy(cost, 2, Message.USE_LENGTH_AND_FORMAT(length=taps, format=found))

    if real_passes and (bits := sizer.fewest_bits(length, start=within.bits)):
        yield remedy(length, Width(bits))
    margin = min(each.measured.smallest_margin for each in design.sets or [design])
    if (real_passes and margin < -_LITTLE_DB) or not _has_shortest(sizer):
        return
    found = None
    for coefficient in dict.fromkeys([asked, Width(within.bits)]):  # The second moves the binary point.
        with suppress(InputError):  # At another length a tap may outgrow the format.
            if shortest := sizer.shortest(coefficient):
                yield remedy(found := shortest, coefficient)
    if not found and not real_passes and (shortest := sizer.shortest(Width(problem.ample_bits))):
        for taps in (
            shortest,
            next((each for each in problem.lengths if each > _LONGER * shortest), shortest),
        ):
            if bits := sizer.fewest_bits(taps):
                yield remedy(taps, Width(bits))


def _without_remedy(length: int, sizer: Sizer, is_spent: bool) -> Reason:
    """Return what is known about the length, where no integer taps were found that meet the limits."""
    tried, remedy = sizer.margins["real"], Message.OPEN_LENGTH()
    if passing := [each for each, margin in tried.items() if margin >= 0]:
        return Message.REAL_LENGTH(length=min(passing), remedy=remedy)
    longest = max([length, *tried])
    if is_spent and sizer.problem.estimate > longest:
        return joined(Message.ESTIMATED_LENGTH(length=sizer.problem.estimate), remedy)
    return joined(Message.NO_LENGTH(length=longest), *[remedy] * is_spent)
