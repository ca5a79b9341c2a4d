"""The search for real samples that show a symbolic violation when the netlist runs on them."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
import z3

from eigenhw.core.arrays import Codes
from eigenhw.sim.formal.simulation.exploration import Explorer
from eigenhw.sim.formal.simulation.harness import Harness
from eigenhw.sim.formal.simulation.specification import Scoreboard, ViolationError
from eigenhw.sim.formal.symbolic.equality import difference, differs_at, trial_points
from eigenhw.sim.formal.symbolic.output_rule import OutputRule
from eigenhw.sim.formal.symbolic.terms import Atom, Form, Valuation, Word, is_known
from eigenhw.sim.formal.tools import Tools

_SOLVER_SECONDS = 10  # The time limit for one query. If Z3 gives up, random samples are still tried.
_RANDOM_RUNS = 8  # Replays with random samples. A fault that they can find shows in the first few.
_LONG_TRACE, _LONG_RANDOM_RUNS = 1000, 2  # A trace of so many clocks is slow to replay, so it gets fewer.
_SOLVED_RUNS = 2  # Replays with samples that are known to differ. The first nearly always confirms the fault.
_TRIALS = 32  # Random points that are tried before Z3, since they are far cheaper.


@dataclass(frozen=True)
class Counterexample:
    """The input frames since the reset, and the fault that they cause."""

    frames: Codes
    fault: str
    stalled: bool
    """Whether it was found with stalls."""


def find_counterexample(explorer: Explorer, violation: ViolationError) -> Counterexample | None:
    """Replay the trace with values at which the faulty word differs, and then with random ones."""
    harness, periods = explorer.harness, explorer.periods()
    for point in islice(_differences(harness, *violation.lane), _SOLVED_RUNS) if violation.lane else ():
        from_reset = {harness.specification.shifted(each, periods): value for each, value in point.items()}
        if found := _replay(explorer, from_reset, None):
            return found
    seeds = range(_RANDOM_RUNS if len(explorer.trace) < _LONG_TRACE else _LONG_RANDOM_RUNS)
    return next(filter(None, (_replay(explorer, {}, seed) for seed in seeds)), None)


def _differences(harness: Harness, word: Word, total: Form) -> Iterator[dict[Atom, int]]:
    """Yield input values at which a word differs from the specified output for the sum `total`."""
    rule, width = harness.specification.rules[-1], harness.device.interface.output.lane_bits
    for point in trial_points(word, total, _TRIALS):
        if all(each.kind == "input" for each in point) and differs_at(point, word, width, rule, total):
            yield point
    formula = difference(word, width, rule, total, harness.tools.context)
    formula.bound()
    for linked in (False, True):
        if linked:
            formula.link()
            formula.expand_results()
        if (model := harness.tools.solution(formula.condition, _SOLVER_SECONDS)) is None:
            continue
        inputs = {each: vector for each, vector in formula.variables.items() if each.kind == "input"}
        point = {each: model.eval(vector, True).as_signed_long() for each, vector in inputs.items()}
        wanted_sum = model.eval(formula.total, True).as_signed_long()
        if differs_at(point, word, width, rule, total):
            yield point
        elif not linked and (reached := _reaching(formula.base, wanted_sum, point, harness.tools)):
            yield reached


def _reaching(base: Form, wanted_sum: int, given: dict[Atom, int], tools: Tools) -> dict[Atom, int] | None:
    """Solve an integer program for the inputs that are not given, so that `base` equals `wanted_sum`."""
    free = {each: z3.FreshInt(ctx=tools.context) for each in base.terms if each not in given}
    if not free or any(each.kind != "input" for each in free):
        return None
    ranges = [z3.And(number >= each.low, number <= each.high) for each, number in free.items()]
    values = given | free
    total = z3.Sum([weight * values[each] for each, weight in base.terms.items()])
    if (model := tools.solution(z3.And(total == wanted_sum, *ranges), _SOLVER_SECONDS)) is None:
        return None
    return given | {each: model.eval(number, True).as_long() for each, number in free.items()}


def _replay(explorer: Explorer, given: Mapping[Atom, int], seed: int | None) -> Counterexample | None:
    """Run the trace on real numbers, and return the first fault as a counterexample, if there is one.

    Samples that are not given are random if there is a seed, and otherwise 0. The power-up state and the
    idle inputs are random.
    """
    harness, trace = explorer.harness, explorer.trace
    rng, specification, faults = random.Random(seed), harness.specification, list[str]()
    at = Valuation(given, lambda each: 0 if seed is None else rng.randint(each.low, each.high))

    def is_output(word: Word, width: int, rule: OutputRule, total: Form) -> bool:
        wanted = rule.apply(at[total])
        if isinstance(word, int) and word != wanted % (1 << width):
            got = word - (word >> width - 1 << width) * (rule.least < 0)
            faults.append(f": it has {got} in place of {wanted}")
        return not faults

    def code(sample: Form, width: int) -> Word:
        return at[sample] % (1 << width)

    state, _ = harness.reset(harness.machine.power_up(rng.getrandbits), rng.getrandbits)
    scoreboard = Scoreboard()
    for clock, move in enumerate(trace):
        harness.tools.seconds_left()
        inputs = harness.inputs(move, scoreboard.accepted, rng.getrandbits, code)
        state, outputs = harness.machine.step(state, inputs)
        if not all(map(is_known, outputs if outputs[1] else outputs[:2])):
            return None
        try:
            scoreboard = harness.observe(outputs, scoreboard, move, is_output)
        except ViolationError as violation:
            groups = max(1, -(-scoreboard.accepted // harness.device.interleave))
            count = groups * harness.device.interface.input.frames
            channels = range(specification.chain.channels)
            frames = [[at[specification.input(channel, n)] for channel in channels] for n in range(count)]
            fault = f"at output {scoreboard.delivered}, {violation}{''.join(faults)}"
            stalled = not all(earlier.valid and earlier.ready for earlier in trace[:clock])
            return Counterexample(np.array(frames), fault, stalled)
    return None
