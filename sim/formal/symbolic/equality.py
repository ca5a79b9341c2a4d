"""Decides whether a word is a stage's output for a given sum, and finds the outputs inside a chain."""

import random
from collections.abc import Iterator
from functools import cache

from eigenhw.core.formats import Format
from eigenhw.sim.formal.symbolic.output_rule import OutputRule
from eigenhw.sim.formal.symbolic.smt import Formula, Solver, primitive, resized, within
from eigenhw.sim.formal.symbolic.terms import (
    Atom,
    Form,
    Memo,
    Valuation,
    Word,
    combination,
    form,
    forms_in,
    is_known,
    variables_in,
)
from eigenhw.sim.formal.symbolic.words import word_of
from eigenhw.sim.formal.tools import Tools

_SOLVER_SECONDS = 20  # for one query, so that a hard one leaves time for the others
_MOST_SHIFT = 12  # bits by which a random sample may shrink, so that small sums are tried too
_QUICK_TRIALS = 2  # random points tried before Z3; most wrong words already differ at the extremes


def trial_points(word: Word, total: Form, count: int) -> Iterator[dict[Atom, int]]:
    """Yield values of the variables: the extremes of the sum and of the word's forms, then random ones."""
    variables, rng = [*total.terms, *variables_in(word)], random.Random(0)
    for value in (total, *forms_in(word)[:count]):
        for sign in (1, -1):
            yield {v: v.high if sign * value.terms.get(v, 0) > 0 else v.low for v in variables}
    for index in range(count):
        yield {v: rng.randint(v.low, v.high) >> index % 2 * rng.randrange(_MOST_SHIFT) for v in variables}


def differs_at(point: dict[Atom, int], word: Word, width: int, rule: OutputRule, total: Form) -> bool:
    """Return whether, at this point, the word differs from the rule's output for the sum."""
    at = Valuation(point)
    return at.of_word(word) != rule.apply(at.of_form(total)) % (1 << width)


def difference(word: Word, width: int, rule: OutputRule, total: Form) -> Formula:
    """Return a formula that is satisfiable exactly if the word can differ from the rule's output."""
    formula = Formula(primitive(total)[0])
    formula.require(
        f"(distinct {formula.word(word, width)} {resized(formula.requantized(rule, total), width)})"
    )
    return formula


class Equality:
    """A cached decision procedure for "this word is the rounded sum"."""

    def __init__(self, tools: Tools) -> None:
        self._tools, self.solver = tools, Solver()
        self._impossible = Memo(self._is_impossible)
        self.holds = cache(self._holds)
        """Tells whether a word of some width equals a rule's output for a sum, at all values."""
        self._bases, self._signatures = Memo(_base), Memo(_signature)
        self._outcomes = cache(_outcome)
        self._stage_sums: dict[tuple[int, ...], dict[tuple[OutputRule, int], None]] = {}

    def _is_impossible(self, text: str) -> bool:
        return self.solver.is_impossible(text, min(_SOLVER_SECONDS, self._tools.seconds_left()))

    def _holds(self, word: Word, width: int, rule: OutputRule, total: Form) -> bool:
        if not is_known(word):
            return False
        if word == word_of(self._outcomes(rule, 1, total)[2], width):
            return True
        if any(
            differs_at(point, word, width, rule, total) for point in trial_points(word, total, _QUICK_TRIALS)
        ):
            return False
        formula, base = difference(word, width, rule, total), primitive(total)[0]
        # The logic is the same for many sums, so an answer for every value of this width serves them all.
        for bounds in ("true", within(formula.total, base.low, base.high)):
            if self._impossible[f"{formula.text}\n(assert {bounds})"]:
                return True
        formula.link()
        formula.require(within(formula.total, base.low, base.high))
        return self._impossible[formula.text]

    def expect(self, rule: OutputRule, total: Form) -> None:
        """Record that a stage before the last has this sum, as a hint for `with_results`."""
        base, factor = primitive(total)
        self._stage_sums.setdefault(_signature(base), {})[rule, factor] = None

    def with_results(self, width: int, word: Word) -> Word:
        """Replace a word that provably is a stage's output by one variable, so the next stage is linear."""
        if isinstance(word, int) or not word.is_known:
            return word
        is_linear = all(not isinstance(s, Form) or (s.is_linear and not low) for s, low, _ in word.slices)
        for base in dict.fromkeys(self._bases[value] for value in reversed(forms_in(word))):
            for rule, total, result in self._candidates(base, is_linear):
                if result.top + (result.low < 0) <= width and self.holds(word, width, rule, total):
                    return word_of(result, width)
        return word

    def _candidates(self, base: Form, is_linear: bool) -> Iterator[tuple[OutputRule, Form, Form]]:
        """Yield (rule, sum, output) for each stage output that a word built on `base` might be.

        A word that `is_linear` consists of the low bits of linear forms, so only wrapping can have made it.
        """
        if not base.terms:
            return
        for rule, factor in self._stage_sums.get(self._signatures[base], ()):
            for sign in (1, -1) if rule.overflow == "wrap" or not is_linear else ():
                yield self._outcomes(rule, sign * factor, base)
        # A result stays itself through saturation that it cannot reach.
        if not is_linear and [each.kind for each in base.terms] == ["result"]:
            yield OutputRule(0, "floor", "wrap", Format(base.top + 1, 0)), base, base


def _outcome(rule: OutputRule, factor: int, base: Form) -> tuple[OutputRule, Form, Form]:
    total = combination([(factor, base)])
    return rule, total, rule.result(total)


def _base(value: Form) -> Form:
    return primitive(form({each: weight for each, weight in value.terms.items() if each.is_variable}))[0]


def _signature(base: Form) -> tuple[int, ...]:
    """Return the sorted sizes of a form's weights, which do not depend on which samples it sums."""
    return tuple(sorted(map(abs, base.terms.values())))
