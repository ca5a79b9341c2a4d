"""The proof that a word is a stage's output for a given sum, and the search for such words in a chain."""

import random
from collections.abc import Iterator
from functools import cache, partial

import z3

from eigenhw.sim.formal.symbolic.output_rule import OutputRule
from eigenhw.sim.formal.symbolic.smt import Formula
from eigenhw.sim.formal.symbolic.terms import (
    Atom,
    Form,
    Valuation,
    Word,
    combination,
    form,
    forms_in,
    is_known,
    primitive,
    variables_in,
)
from eigenhw.sim.formal.symbolic.words import word_of
from eigenhw.sim.formal.tools import Tools

_SOLVER_SECONDS = 20  # The time limit for one query, so that a hard one leaves time for the others.
_MOST_SHIFT = 12  # A random sample may shrink by up to this many bits, so that small sums are tried too.
_QUICK_TRIALS = 2  # Random points that are tried before Z3. Most wrong words already differ at the extremes.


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
    return at[word] != rule.apply(at[total]) % (1 << width)


def difference(word: Word, width: int, rule: OutputRule, total: Form, context: z3.Context) -> Formula:
    """Return a formula that is satisfiable exactly if the word can differ from the rule's output."""
    formula = Formula(primitive(total)[0], context)
    formula.constraints.append(formula.word(word, width) != formula.output(rule, total, width))
    return formula


class Equality:
    """A cached decision procedure for "this word is the rounded sum"."""

    def __init__(self, tools: Tools) -> None:
        self._context = tools.context
        self._is_impossible = cache(partial(tools.is_impossible, seconds=_SOLVER_SECONDS))
        self.holds = cache(self._holds)
        self._bases, self._signatures, self._outcomes = cache(_base), cache(_signature), cache(_outcome)
        self._stage_sums: dict[tuple[int, ...], dict[tuple[OutputRule, int], None]] = {}

    def _holds(self, word: Word, width: int, rule: OutputRule, total: Form) -> bool:
        """Return whether the word is shown to equal the rule's output for the sum, at all values."""
        if not is_known(word):
            return False
        if word == word_of(self._outcomes(rule, 1, total)[2], width):
            return True
        points = trial_points(word, total, _QUICK_TRIALS)
        if any(differs_at(point, word, width, rule, total) for point in points):
            return False
        formula = difference(word, width, rule, total, self._context)
        # The logic is the same for many sums, so an answer that uses little of this one serves them all.
        for tighten in (formula.bound, formula.link):
            if self._is_impossible(formula.condition):
                return True
            tighten()
        return self._is_impossible(formula.condition)

    def expect(self, rule: OutputRule, total: Form) -> None:
        """Record that a stage before the last has this sum, as a hint for `with_results`."""
        base, factor = primitive(total)
        self._stage_sums.setdefault(_signature(base), {})[rule, factor] = None

    def with_results(self, width: int, word: Word) -> Word:
        """Replace a word that provably is a stage's output by one variable, so the next stage is linear."""
        if isinstance(word, int) or not word.is_known:
            return word
        is_linear = all(not isinstance(s, Form) or (s.is_linear and not low) for s, low, _ in word.slices)
        for base in dict.fromkeys(self._bases(value) for value in reversed(forms_in(word))):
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
        for rule, factor in self._stage_sums.get(self._signatures(base), ()):
            for sign in (1, -1) if rule.overflow == "wrap" or not is_linear else ():
                yield self._outcomes(rule, sign * factor, base)
        # A result stays itself through saturation that it cannot reach.
        if not is_linear and [each.kind for each in base.terms] == ["result"]:
            yield OutputRule(0, "floor", "wrap", -1 << base.top, (1 << base.top) - 1), base, base


def _outcome(rule: OutputRule, factor: int, base: Form) -> tuple[OutputRule, Form, Form]:
    """Return the rule, the sum `factor` · `base`, and the rule's output for that sum."""
    total = combination((factor, base))
    return rule, total, rule.result(total)


def _base(value: Form) -> Form:
    """Return the linear terms of a form, divided by their GCD."""
    return primitive(form({each: weight for each, weight in value.terms.items() if each.is_variable}))[0]


def _signature(base: Form) -> tuple[int, ...]:
    """Return the sorted sizes of a form's weights, which do not depend on which samples it sums."""
    return tuple(sorted(map(abs, base.terms.values())))
