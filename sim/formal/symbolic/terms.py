"""Symbolic values. Equal ones are the same object (hash-consing), so comparing and memoizing them is cheap.

A `Form` is an integer: a constant plus integer multiples of atoms. An `Atom` is an input sample, or
something that is not linear in those. A word is the value of a bus: a plain integer if all its bits are
known, and otherwise a `Symbolic` list of slices of forms in two's complement.
"""

from collections.abc import Callable, Hashable, Mapping
from math import gcd
from typing import Any, Literal
from weakref import WeakValueDictionary

from eigenhw.core.formats import signed_bits

Kind = Literal["input", "remainder", "result", "bit", "operation"]
"""The kinds of atom, with their arguments:

- input: its channel, or -1 for TUSER, and its index.
- remainder: a number. It is any integer, and stands for what old samples left in an integrator.
- result: an `OutputRule` and the form that it takes.
- bit: a form and a place.
- operation: an `Operation` and a tuple of its operands.

The first three are variables: what is proved of them holds for any value in their range.
"""


class Atom:
    """A variable, or a nonlinear function of variables. Its range includes 0 and at least one more value."""

    __slots__ = ("__weakref__", "arguments", "high", "is_variable", "kind", "low")

    def __init__(self, kind: Kind, arguments: tuple[Any, ...], low: int, high: int) -> None:
        self.kind, self.arguments, self.low, self.high = kind, arguments, low, high
        self.is_variable = kind not in ("bit", "operation")

    @property
    def unit(self) -> int:
        """A value in its range next to 0."""
        return 1 if self.high > 0 else -1


class Form:
    """An affine form in atoms, with its range. Create one with `form`."""

    __slots__ = ("__weakref__", "constant", "high", "is_linear", "low", "terms", "top")

    def __init__(self, terms: dict[Atom, int], constant: int) -> None:
        self.terms, self.constant = terms, constant
        low = high = constant
        linear = True
        for each, weight in terms.items():
            if weight > 0:
                low, high = low + weight * each.low, high + weight * each.high
            else:
                low, high = low + weight * each.high, high + weight * each.low
            linear = linear and each.is_variable
        self.low, self.high, self.is_linear = low, high, linear
        self.top = signed_bits(low, high) - 1  # This bit and all above it are the sign.


Slice = tuple[Form | int | None, int, int]
"""A source, its lowest bit and a number of bits. An integer source starts at bit 0; None is unknown."""


class Symbolic:
    """A word that is not a plain integer, as slices from the lowest bit up. Create one with `symbolic`."""

    __slots__ = ("__weakref__", "is_known", "slices")

    def __init__(self, slices: tuple[Slice, ...]) -> None:
        self.slices = slices
        self.is_known = all(source is not None and source is not _FORGOTTEN for source, _, _ in slices)


Word = int | Symbolic

_atoms = WeakValueDictionary[Hashable, Atom]()
_forms = WeakValueDictionary[int, Form]()
_words = WeakValueDictionary[Hashable, Symbolic]()


def atom(kind: Kind, arguments: tuple[Any, ...], low: int, high: int) -> Atom:
    """Return the unique atom with these arguments and this range."""
    key = kind, arguments, low, high
    return _atoms.get(key) or _atoms.setdefault(key, Atom(*key))


def form(terms: dict[Atom, int], constant: int = 0) -> Form:
    """Return the unique form with these terms. It keeps the dictionary, in which no weight may be zero."""
    key = hash((frozenset(terms.items()), constant))
    while found := _forms.get(key):
        if found.constant == constant and found.terms == terms:
            return found
        key += 1
    made = _forms[key] = Form(terms, constant)
    return made


def symbolic(slices: tuple[Slice, ...]) -> Symbolic:
    return _words.get(slices) or _words.setdefault(slices, Symbolic(slices))


def unknown(width: int) -> Symbolic:
    """Return a word that may be anything, including X."""
    return symbolic(((None, 0, width),))


# A variable with a range wider than any word, so that no range check can make its bits known.
_FORGOTTEN = form({atom("remainder", (-1,), -(2**4096), 2**4096): 1})


def forgotten(width: int) -> Symbolic:
    """Return a word whose value is unknown but not X, so that its product with 0 is 0."""
    return symbolic(((_FORGOTTEN, 0, width),))


def is_defined(word: Word) -> bool:
    """Return whether no bit of the word can be X."""
    return isinstance(word, int) or all(source is not None for source, _, _ in word.slices)


def is_known(word: Word) -> bool:
    """Return whether the word is a known function of the variables."""
    return isinstance(word, int) or word.is_known


def accumulate(terms: dict[Atom, int], added: Mapping[Atom, int], factor: int) -> None:
    """Add a multiple of `added` to `terms`, in place."""
    if not terms and factor == 1:
        terms.update(added)
        return
    for each, weight in added.items():
        if total := terms.get(each, 0) + weight * factor:
            terms[each] = total
        else:
            terms.pop(each, None)


def combination(*parts: tuple[int, Form], constant: int = 0) -> Form:
    """Return the constant plus the sum of the forms, each multiplied by the factor that it comes with."""
    terms: dict[Atom, int] = {}
    for factor, part in parts:
        accumulate(terms, part.terms, factor)
        constant += factor * part.constant
    return form(terms, constant)


def divided(value: Form, divisor: int) -> Form:
    """Return the form divided by a number that divides every weight and the constant."""
    if divisor == 1:
        return value
    return form({each: weight // divisor for each, weight in value.terms.items()}, value.constant // divisor)


def primitive(value: Form) -> tuple[Form, int]:
    """Divide a form by the GCD of its weights and its constant. Return the quotient and that GCD."""
    common = gcd(value.constant, *value.terms.values()) or 1
    return divided(value, common), common


def forms_in(root: Word | Form) -> list[Form]:
    """Return every form within a term, each after those that it is made from. Variables are not opened."""
    found: dict[Form, None] = {}
    seen: set[object] = set()

    def visit(node: Any) -> None:
        if node in seen:
            return
        seen.add(node)
        if isinstance(node, Symbolic):
            for source, _, _ in node.slices:
                visit(source)
        elif isinstance(node, Form):
            for each in () if node.is_linear else node.terms:
                visit(each)
            found[node] = None
        elif isinstance(node, Atom) and not node.is_variable:
            for part in node.arguments[:1] if node.kind == "bit" else node.arguments[1]:
                visit(part)

    visit(root)
    return list(found)


def variables_in(root: Word | Form) -> list[Atom]:
    return list(dict.fromkeys(each for part in forms_in(root) for each in part.terms if each.is_variable))


class Valuation(dict[Atom | Form | Word, int]):
    """The value of each atom, form or word, which is computed from those of the variables when looked up.

    A result that is not given is computed from its sum, and `others` gives the remaining variables.
    Unknown bits count as 0.
    """

    def __init__(self, given: Mapping[Atom, int], others: Callable[[Atom], int] = lambda _: 0) -> None:
        self.update(given.items())
        self._others = others

    def __missing__(self, term: Atom | Form | Word) -> int:
        value = self[term] = self._evaluate(term)
        return value

    def _evaluate(self, term: Atom | Form | Word) -> int:
        match term:
            case int():
                return term
            case Form():
                return term.constant + sum(weight * self[each] for each, weight in term.terms.items())
            case Symbolic():
                total = 0
                for source, low, count in reversed(term.slices):
                    total = total << count | self[source or 0] >> low & (1 << count) - 1
                return total
            case Atom(kind="bit", arguments=(source, place)):
                return int(self[source] >> place & 1)
            case Atom(kind="result", arguments=(rule, total)):
                return int(rule.apply(self[total]))
            case Atom(kind="operation", arguments=(cell, operands)):
                return cell.compute(*(self[word] for word in operands)) or 0
        return self._others(term)
