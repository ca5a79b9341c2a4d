"""What to tell a user about a chain: why there is none, why it misses its limits, and what holds it back."""

from collections.abc import Callable, Iterator

from eigenhw.core.errors import EigenhwError, InputError, LimitsMissedError
from eigenhw.core.maxima import MAX_RATE_CHANGE, MAX_TAPS
from eigenhw.core.rate import RateChange
from eigenhw.core.wording import either, frequency_text
from eigenhw.flow.advice import binding_limit
from eigenhw.flow.chains.plan import Plans, products_per_input
from eigenhw.flow.chains.planner import Planner
from eigenhw.result.design import Design
from eigenhw.spec.chain import ChainSpec, chain_fault, divisors
from eigenhw.spec.root import Spec

_LARGE_PRIME = 11


def chain_note(spec: Spec) -> str | None:
    """For one stage whose length is open: that a chain would cost half or less, by the estimates."""
    is_open = spec.filter.length == "auto" and not (spec.chain or spec.sets or spec.rtl.reload)
    if not is_open or spec.stream.interpolate == spec.stream.decimate or chain_fault(spec.wanted):
        return None
    planner = Planner(spec, ChainSpec(), breadth=1)
    alone, price = planner.factorizer.single_stage(), planner.pricer.arithmetic
    best = next((plans for plans in planner.plans if len(plans) > 1), None)
    if not best or not alone or 2 * price(best) > price(alone):
        return None
    return (
        f"a chain would cost about {price(best) / price(alone):.0%} of this one filter, with "
        f"{products_per_input(best):.2g} multiplications for each input in place of "
        f'{products_per_input(alone):.3g}; add [chain] stages = "auto"'
    )


def no_plan_error(planner: Planner) -> EigenhwError:
    spec, factorizer, bounds = planner.spec, planner.factorizer, planner.bounds
    assert spec.chain
    if factorizer.too_wide:
        return InputError(
            f'format.output = "{spec.format.output}" needs sums of more than {planner.pricer.most_bits} bits '
            f"in every such chain{', the most that C holds' * ('c' in spec.targets)}; give the output a "
            'narrower format, such as "Q2.22", or the taps fewer bits'
        )
    rate = spec.filter.sample_rate
    edges = " to ".join(frequency_text(edge * rate, rate) for edge in (bounds.passband, bounds.stopband))
    if factorizer.shortest_excess:
        remedies = [*_prime_notes(spec), "widen the transition band, or relax the limits"]
        return LimitsMissedError(
            f"no chain meets these limits: the transition band from {edges} needs about "
            f"{factorizer.shortest_excess:,} taps in one stage, and the most is {MAX_TAPS:,}; "
            + "; ".join(remedies)
        )
    return InputError(
        f"chain.stages: no such chain can make the transition band from {edges}. One stage has to: a "
        "general FIR at twice the stopband's edge or more, or a half-band or Nyquist filter whose cut-off "
        "lies in that band. Between the stages the rate has to stay above the sum of the two edges. "
        'Put {kind = "fir"} or "auto" on the slow side of the list'
    )


def asymmetric_error(spec: Spec) -> InputError:
    key = "phase" if spec.filter.phase == "minimum" else "delay"
    return InputError(
        f"filter.{key} is built into a chain's sharpest stage, which has to be a general FIR with room for a "
        'stopband; put {kind = "fir", rate = 2} on the slow side of chain.stages'
    )


def plan_notes(planner: Planner, plans: Plans) -> Iterator[str]:
    spec = planner.spec
    yield from _prime_notes(spec)
    if planner.factorizer.too_wide and spec.format.output == "full":
        yield (
            f'format.output = "full" rules out the chains whose sums pass {planner.pricer.most_bits} bits, '
            "and widens every stage; with a stated output format the chain can be cheaper"
        )
    if len(plans) == 1 and spec.chain and spec.chain.stages == "auto":
        yield "one stage is the cheapest way to build this filter"


def missed_notes(
    planner: Planner, design: Design, plans: Plans, enough_bits: Callable[[], int | None]
) -> Iterator[str]:
    binds = f"{binding_limit(design)} is the limit that binds"
    if design.real.meets_limits:
        yield f"{binds}; the real taps meet it, so {planner.formats[-1].bits} bits are too few"
        if bits := enough_bits():
            yield f"format.coefficient = {{bits = {bits}}} would meet the limits"
    elif pinned := [str(number) for number, plan in enumerate(plans, 1) if plan.is_pinned]:
        yield (
            f"{binds}; chain.stages pins the length or the order of stage {either(pinned, 'and')}: "
            "raise it, or leave it out"
        )
    elif planner.spec.chain and planner.spec.chain.stages != "auto":
        yield f'{binds}; no lengths tried let the pinned stages meet it, so try chain.stages = "auto"'
    else:
        yield f"{binds}; no chain tried meets it, with real taps either, so relax it"


def _prime_notes(spec: Spec) -> Iterator[str]:
    rate = RateChange(spec.stream.interpolate, spec.stream.decimate)
    for key, value in (("interpolate", rate.interpolate), ("decimate", rate.decimate)):
        prime = _largest_prime(value)
        if prime >= _LARGE_PRIME or (prime == value > 3 and min(rate.interpolate, rate.decimate) == 1):
            cause = "is prime" if prime == value else f"has the prime factor {prime}"
            others = (range(value - 1, 1, -1), range(value + 1, MAX_RATE_CHANGE + 1))
            near = [
                str(next(each for each in side if _largest_prime(each) < min(prime, 7))) for side in others
            ]
            yield (
                f"stream.{key} = {value} {cause}, which one stage has to take whole; "
                f"{either(near)} would split into cheaper stages"
            )


def _largest_prime(number: int) -> int:
    return max(each for each in divisors(number) if len(divisors(each)) <= 2)
