"""From a violation on symbolic samples to one on real samples, found by running the netlist on them."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.sim.formal.equality import difference, differs_at, trial_points
from eigenhw.sim.formal.exploration import Trace
from eigenhw.sim.formal.harness import Harness, ViolationError
from eigenhw.sim.formal.smt import primitive, within
from eigenhw.sim.formal.specification import Ledger
from eigenhw.sim.formal.terms import Atom, Form, Memo, Valuation, Word, form, is_known
from eigenhw.sim.formal.words import word_of

_SOLVER_SECONDS = 10
_RANDOM_RUNS = 8


@dataclass(frozen=True)
class Counterexample:
    frames: Codes
    """The inputs since the reset."""
    fault: str
    stalled: bool
    """Whether it was found with stalls."""


def find_counterexample(harness: Harness, trace: Trace, violation: ViolationError) -> Counterexample | None:
    """First on the values at which a faulty sample differs, and then on random ones."""
    points = islice(_differences(harness, *violation.lane), 2) if violation.lane else ()
    for point in points:
        if found := _replay(harness, trace, point, None):
            return found
    seeds = range(_RANDOM_RUNS if len(trace.moves) < 1000 else 2)
    return next(filter(None, (_replay(harness, trace, {}, seed) for seed in seeds)), None)


def _differences(harness: Harness, word: Word, total: Form) -> Iterator[dict[Atom, int]]:
    step, width = harness.specification.steps[-1], harness.device.interface.output.lane_bits
    for point in trial_points(word, total, 32):
        if all(each.kind == "input" for each in point) and differs_at(point, word, width, step, total):
            yield point
    base, solver = primitive(total)[0], harness.equality.solver
    for linked in (False, True):
        formula = difference(word, width, step, total)
        formula.require(within(formula.total, base.low, base.high))
        if linked:
            formula.link()
            formula.expand_results()
        seconds = min(_SOLVER_SECONDS, harness.tools.seconds_left())
        if isinstance(model := solver.solve(formula.text, seconds), bool):
            continue
        point = {
            each: model.get(name, 0) for each, (name, _) in formula.variables.items() if each.kind == "input"
        }
        if differs_at(point, word, width, step, total):
            yield point
        elif not linked and (reached := _reaching(base, model.get(formula.total[0], 0), point, harness)):
            yield reached


def _reaching(base: Form, target: int, fixed: dict[Atom, int], harness: Harness) -> dict[Atom, int] | None:
    """Values for the other inputs that give the sum this value: an integer program."""
    free = [each for each in base.terms if each not in fixed]
    if not free or any(each.kind != "input" for each in free):
        return None
    rest = target - sum(base.terms.get(each, 0) * value for each, value in fixed.items())

    def number(value: int) -> str:
        return str(value) if value >= 0 else f"(- {-value})"

    lines = [
        f"(declare-const x{i} Int) (assert (<= {number(v.low)} x{i} {v.high}))" for i, v in enumerate(free)
    ]
    products = " ".join(f"(* {number(base.terms[each])} x{place})" for place, each in enumerate(free))
    lines.append(f"(assert (= {number(rest)} (+ 0 {products})))")
    seconds = min(_SOLVER_SECONDS, harness.tools.seconds_left())
    if isinstance(model := harness.equality.solver.solve("\n".join(lines), seconds, "QF_LIA"), bool):
        return None
    return fixed | {each: model.get(f"x{place}", 0) for place, each in enumerate(free)}


def _replay(
    harness: Harness, trace: Trace, point: Mapping[Atom, int], seed: int | None
) -> Counterexample | None:
    """The power-up state and idle inputs are random. So are the samples if there is a seed; else they are 0.

    `point` is numbered from the last period of the trace.
    """
    rng, specification, period = random.Random(seed), harness.specification, harness.period
    values = Memo[Atom, int](lambda each: 0 if seed is None else rng.randint(each.low, each.high))
    for each, value in point.items():
        channel, index = each.arguments
        offset = trace.periods * (period.inputs if channel < 0 else period.frames)
        values[specification.input(channel, index + offset)] = value
    at, faults = Valuation({}, values.__getitem__), list[str]()

    def is_output(word: Word, total: Form, width: int, is_user: bool) -> bool:
        wanted = at.of_form(total) if is_user else specification.steps[-1].apply(at.of_form(total))
        if isinstance(word, int) and word != wanted % (1 << width):
            given = word - (word >> width - 1 << width) * (specification.chain.output.signed and not is_user)
            faults.append(f": it has {given} in place of {wanted}")
        return not faults

    def code(sample: Form, width: int) -> Word:
        return word_of(form({}, at.of_form(sample)), width)

    state, ledger = harness.reset(harness.machine.power_up(rng.getrandbits), rng.getrandbits)[0], Ledger()
    inputs = partial(harness.inputs, fill=rng.getrandbits, code=code)
    for clock, move in enumerate(trace.moves):
        harness.tools.seconds_left()
        state, outputs = harness.machine.step(state, inputs(move, ledger.accepted))
        if not all(map(is_known, outputs if outputs[1] else outputs[:2])):
            return None
        try:
            harness.check_handshake(outputs, ledger)
            if outputs[1]:
                harness.check_payload(outputs, ledger, is_output)
            ledger = harness.transfers(outputs, ledger, move)
        except ViolationError as violation:
            count = (
                max(1, -(-ledger.accepted // harness.device.interleave))
                * harness.device.interface.input.frames
            )
            channels = range(specification.chain.channels)
            frames = [[values[specification.input(channel, n)] for channel in channels] for n in range(count)]
            fault = f"at output {ledger.delivered}, {violation}{''.join(faults)}"
            return Counterexample(
                np.array(frames), fault, not all(m.valid and m.ready for m in trace.moves[:clock])
            )
    return None
