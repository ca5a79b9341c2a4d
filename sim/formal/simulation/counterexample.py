"""Turns a violation on symbolic samples into one on real samples, confirmed by running the netlist."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.sim.formal.simulation.exploration import Trace
from eigenhw.sim.formal.simulation.harness import Harness, ViolationError
from eigenhw.sim.formal.simulation.specification import Scoreboard
from eigenhw.sim.formal.symbolic.equality import difference, differs_at, trial_points
from eigenhw.sim.formal.symbolic.smt import primitive, within
from eigenhw.sim.formal.symbolic.terms import Atom, Form, Memo, Valuation, Word, form, is_known
from eigenhw.sim.formal.symbolic.words import word_of

_SOLVER_SECONDS = 10  # for one query; if it gives up, random samples are still tried
_RANDOM_RUNS = 8  # replays with random samples; a fault that they can find shows in the first few
_LONG_TRACE, _LONG_RANDOM_RUNS = 1000, 2  # a trace of so many clocks is slow to replay, so it gets fewer
_SOLVED_RUNS = 2  # replays with samples that are known to differ; the first nearly always confirms
_TRIALS = 32  # random points tried before Z3, since they are far cheaper


@dataclass(frozen=True)
class Counterexample:
    frames: Codes
    """The inputs since the reset."""
    fault: str
    stalled: bool
    """Whether it was found with stalls."""


def find_counterexample(harness: Harness, trace: Trace, violation: ViolationError) -> Counterexample | None:
    """Replay the trace with values at which the faulty word differs, and then with random ones."""
    points = islice(_differences(harness, *violation.lane), _SOLVED_RUNS) if violation.lane else ()
    for point in points:
        if found := _replay(harness, trace, point, None):
            return found
    seeds = range(_RANDOM_RUNS if len(trace.moves) < _LONG_TRACE else _LONG_RANDOM_RUNS)
    return next(filter(None, (_replay(harness, trace, {}, seed) for seed in seeds)), None)


def _differences(harness: Harness, word: Word, total: Form) -> Iterator[dict[Atom, int]]:
    """Yield input values at which a word differs from the specified output for the sum `total`."""
    rule, width = harness.specification.rules[-1], harness.device.interface.output.lane_bits
    for point in trial_points(word, total, _TRIALS):
        if all(each.kind == "input" for each in point) and differs_at(point, word, width, rule, total):
            yield point
    base, solver = primitive(total)[0], harness.equality.solver
    for linked in (False, True):
        formula = difference(word, width, rule, total)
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
        if differs_at(point, word, width, rule, total):
            yield point
        elif not linked and (reached := _reaching(base, model.get(formula.total[0], 0), point, harness)):
            yield reached


def _reaching(
    base: Form, wanted_sum: int, given_values: dict[Atom, int], harness: Harness
) -> dict[Atom, int] | None:
    """Solve an integer program for the remaining inputs, so that the sum `base` equals `wanted_sum`."""
    free = [each for each in base.terms if each not in given_values]
    if not free or any(each.kind != "input" for each in free):
        return None
    rest = wanted_sum - sum(base.terms.get(each, 0) * value for each, value in given_values.items())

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
    return given_values | {each: model.get(f"x{place}", 0) for place, each in enumerate(free)}


def _replay(
    harness: Harness, trace: Trace, point: Mapping[Atom, int], seed: int | None
) -> Counterexample | None:
    """Run the trace on real numbers, and return the first fault as a counterexample, if there is one.

    `point` gives some samples, numbered from the trace's last period. The others are random if there is a
    seed, and otherwise 0. The power-up state and the idle inputs are random.
    """
    rng, specification, period = random.Random(seed), harness.specification, harness.period
    values = Memo[Atom, int](lambda each: 0 if seed is None else rng.randint(each.low, each.high))
    for each, value in point.items():
        channel, index = each.arguments
        offset = trace.periods * (period.inputs if channel < 0 else period.frames)
        values[specification.input(channel, index + offset)] = value
    at, faults = Valuation({}, values.__getitem__), list[str]()

    def is_output(word: Word, total: Form, width: int, is_user: bool) -> bool:
        wanted = at.of_form(total) if is_user else specification.rules[-1].apply(at.of_form(total))
        if isinstance(word, int) and word != wanted % (1 << width):
            given = word - (word >> width - 1 << width) * (specification.chain.output.signed and not is_user)
            faults.append(f": it has {given} in place of {wanted}")
        return not faults

    def code(sample: Form, width: int) -> Word:
        return word_of(form({}, at.of_form(sample)), width)

    state, scoreboard = (
        harness.reset(harness.machine.power_up(rng.getrandbits), rng.getrandbits)[0],
        Scoreboard(),
    )
    inputs = partial(harness.inputs, fill=rng.getrandbits, code=code)
    for clock, move in enumerate(trace.moves):
        harness.tools.seconds_left()
        state, outputs = harness.machine.step(state, inputs(move, scoreboard.accepted))
        if not all(map(is_known, outputs if outputs[1] else outputs[:2])):
            return None
        try:
            harness.check_handshake(outputs, scoreboard)
            if outputs[1]:
                harness.check_payload(outputs, scoreboard, is_output)
            scoreboard = harness.transfers(outputs, scoreboard, move)
        except ViolationError as violation:
            groups = max(1, -(-scoreboard.accepted // harness.device.interleave))
            count = groups * harness.device.interface.input.frames
            channels = range(specification.chain.channels)
            frames = [[values[specification.input(channel, n)] for channel in channels] for n in range(count)]
            fault = f"at output {scoreboard.delivered}, {violation}{''.join(faults)}"
            stalled = not all(earlier.valid and earlier.ready for earlier in trace.moves[:clock])
            return Counterexample(np.array(frames), fault, stalled)
    return None
