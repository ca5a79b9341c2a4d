"""The reasons that concern chains: why there is none, why one misses its limits, and what makes it dearer."""

from collections.abc import Iterator

from eigenhw.core.errors import EigenhwError, InputError, LimitsMissedError
from eigenhw.core.maxima import MAX_RATE_CHANGE, MAX_TAPS
from eigenhw.core.wording import either, frequency_text
from eigenhw.design.chain.plan import Plan, PlannedStage
from eigenhw.design.reasons import Message, Reason, joined
from eigenhw.flow.advice import binding_limits, real_taps_pass
from eigenhw.flow.chains.factorizations import Factorizer
from eigenhw.flow.chains.ranking import Outcome
from eigenhw.flow.chains.setup import ChainSetup
from eigenhw.result.design import Design
from eigenhw.spec.chain import ChainSpec, chain_fault, divisors
from eigenhw.spec.root import Spec

_WORTHWHILE = 0.5  # A chain must cost at most this share, or the saving is within the estimates' error.
_LARGE_PRIME, _SMALL_PRIME = 11, 5  # A stage by the first or more is costly, and one by the second is not.


def chain_note(spec: Spec) -> Reason | None:
    """Return the advice to use a chain, if the filter's length is open and a chain would cost far less."""
    is_open = spec.filter.length == "auto" and spec.set_count == 1 and not spec.rtl.reload
    if not is_open or spec.stream.interpolate == spec.stream.decimate or chain_fault(spec.wanted):
        return None
    setup = ChainSetup(spec, [spec.wanted], spec.filter.gain)
    stage = setup.sized(PlannedStage("fir", spec.rate, 1, 0, spec.wanted.structure.zero_spacing))
    best = next((plan for plan in Factorizer(setup, ChainSpec()).plans(breadth=1) if len(plan) > 1), None)
    if not (best and stage):
        return None
    chain, alone = (setup.pricer.total(plan, tables=False) for plan in (best, Plan([stage])))
    share = setup.costs.size(chain) / setup.costs.size(alone)
    note = Message.USE_CHAIN(share=share, products=best.products, alone=stage.products)
    return note if share <= _WORTHWHILE else None


def no_plan_error(setup: ChainSetup, factorizer: Factorizer) -> EigenhwError:
    """Return the error that says why the factorizer found no plan."""
    spec, bounds, rate = setup.spec, setup.bounds, setup.spec.filter.sample_rate
    if factorizer.too_wide:
        cause = Message.SUMS_TOO_WIDE(output=spec.format.output, bits=setup.pricer.most_bits)
        cause = Message.MOST_IN_C(reason=cause) if "c" in spec.targets else cause
        return InputError(str(joined(cause, Message.NARROW_OUTPUT())))
    start, end = (frequency_text(edge * rate, rate) for edge in (bounds.passband, bounds.stopband))
    if length := factorizer.shortest_excess:
        cause = Message.STAGE_TOO_LONG(start=start, end=end, length=length, most=MAX_TAPS)
        return LimitsMissedError(str(joined(cause, *_prime_notes(spec), Message.RELAX())))
    return InputError(str(Message.NO_SHARP_STAGE(start=start, end=end)))


def plan_notes(setup: ChainSetup, factorizer: Factorizer, plan: Plan) -> Iterator[Reason]:
    """Yield what in the spec makes the chosen plan dearer than it need be, and why it has only one stage."""
    spec = setup.spec
    yield from _prime_notes(spec)
    if factorizer.too_wide and spec.format.output == "full":
        yield Message.FULL_OUTPUT_COSTS(bits=setup.pricer.most_bits)
    if len(plan) == 1 and spec.chain and spec.chain.stages == "auto":
        yield Message.ONE_STAGE()


def chain_advice(design: Design, outcome: Outcome) -> Iterator[Reason]:
    """Yield the limit that binds and its likely cause, and then a word length that has been found to pass."""
    assert outcome.search and outcome.trial and design.spec.chain
    if pinned := [str(number) for number, stage in enumerate(outcome.plan, 1) if stage.is_pinned]:
        cause = Message.PINNED_LENGTH(stages=either(pinned, "and"))
    else:
        cause = Message.NO_CHAIN() if design.spec.chain.stages == "auto" else Message.PINNED_STAGES()
    tried = outcome.trial.bits
    yield from binding_limits(design, Message.TOO_FEW_BITS(bits=tried), cause)
    if (
        real_taps_pass(design)
        and (bits := outcome.search.stated.fewest_bits(outcome.trial.length))
        and bits > tried
    ):
        yield Message.USE_BITS(bits=bits)


def _prime_notes(spec: Spec) -> Iterator[Reason]:
    """Yield a note for each rate that has a costly prime factor, with the nearest rates that have none."""
    rates = {"interpolate": spec.stream.interpolate, "decimate": spec.stream.decimate}
    for key, rate in rates.items():
        prime = _largest_prime(rate)
        if prime >= _LARGE_PRIME or (prime == rate >= _SMALL_PRIME and min(rates.values()) == 1):
            sides = range(rate - 1, 1, -1), range(rate + 1, MAX_RATE_CHANGE + 1)
            most = min(prime - 1, _SMALL_PRIME)
            lower, higher = (next(each for each in side if _largest_prime(each) <= most) for side in sides)
            message = Message.PRIME_RATE if prime == rate else Message.PRIME_FACTOR
            yield message(key=key, rate=rate, prime=prime, lower=lower, higher=higher)


def _largest_prime(number: int) -> int:
    return max(each for each in divisors(number) if len(divisors(each)) <= 2)
