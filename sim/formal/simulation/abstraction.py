"""The abstraction that makes states repeat: after each period, it renumbers samples and forgets old ones.

A word that depends on a sample too old to matter becomes unknown. A CIC's integrators depend on every
sample there ever was, and only differences of them reach the output. There, the old samples are replaced
by a few free integers that can give the registers every value that those samples could: the Howell form
of their weights, a canonical basis of a module over the integers modulo a power of two.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from eigenhw.sim.formal.symbolic.machine import State
from eigenhw.sim.formal.symbolic.terms import (
    Atom,
    Form,
    Slice,
    Symbolic,
    Word,
    atom,
    forgotten,
    form,
    is_defined,
    symbolic,
    unknown,
    variables_in,
)
from eigenhw.sim.formal.symbolic.words import joined, slices_of, word_of, wrapped

_REMAINDER_BITS = 512  # This is wider than any integrator, so that a remainder can give it every value.


def howell_form(vectors: Sequence[Sequence[int]], bits: int) -> list[list[int]]:
    """Return the canonical generators of the vectors' integer span modulo 2^bits (Howell, 1986)."""
    mask, basis = (1 << bits) - 1, list[list[int]]()
    pool = [[entry & mask for entry in vector] for vector in vectors]
    for place in range(len(pool[0]) if pool else 0):
        if not (having := [vector for vector in pool if vector[place]]):
            continue
        chosen = min(having, key=lambda vector: vector[place] & -vector[place])
        power = chosen[place] & -chosen[place]
        inverse = pow(chosen[place] // power, -1, mask + 1)
        pivot = [entry * inverse & mask for entry in chosen]
        for vector in (*having, *basis):
            if times := vector[place] // power:
                vector[:] = [entry - times * other & mask for entry, other in zip(vector, pivot, strict=True)]
        basis.append(pivot)
        pool = [*filter(any, pool), [entry * ((mask + 1) // power) & mask for entry in pivot]]
    return basis


class StateAbstraction:
    """The step of a state from one period to the next. `earlier` renumbers one input variable."""

    def __init__(self, earlier: Callable[[Atom], Atom], has_integrators: bool) -> None:
        self._earlier, self._has_integrators = earlier, has_integrators
        self._renumbered, self._variables = cache(self._renumber), cache(variables_in)
        self._kept = cache(lambda live: cache(partial(self._aged, live)))
        self._summarized = cache(_summarize)

    def next_period(self, state: State, live: frozenset[Atom]) -> State:
        """Return the state renumbered by one period, keeping only the variables in `live` (as renumbered)."""
        kept, (registers, memories) = self._kept(live), state
        aged = list(map(kept, registers))
        if self._has_integrators:
            places = [
                place
                for place, (new, old) in enumerate(zip(aged, registers, strict=True))
                if isinstance(new, Symbolic) and not new.is_known and _is_linear(old)
            ]
            words = self._summarized(tuple(self._renumbered(registers[place]) for place in places), live)
            for place, word in zip(places, words, strict=True):
                aged[place] = word
        return tuple(aged), tuple(tuple(map(kept, memory)) for memory in memories)

    def _aged(self, live: frozenset[Atom], word: Word) -> Word:
        """Renumber a word, and make it unknown if it depends on a variable that is not live."""
        renumbered: Word = self._renumbered(word)
        if isinstance(word, int) or live.issuperset(self._variables(renumbered)):
            return renumbered
        return (forgotten if is_defined(word) else unknown)(sum(count for _, _, count in word.slices))

    def _renumber(self, term: Any) -> Any:
        """Return a term, or a tuple with terms in it, with every input numbered from one period later."""
        renumbered = self._renumbered
        match term:
            case Atom(kind="input"):
                return self._earlier(term)
            case Atom():
                return atom(term.kind, renumbered(term.arguments), term.low, term.high)
            case Form():
                return form({renumbered(each): weight for each, weight in term.terms.items()}, term.constant)
            case Symbolic():
                return symbolic(renumbered(term.slices))
            case tuple():
                return tuple(map(renumbered, term))
        return term


def _is_linear(word: Word) -> bool:
    """Return whether the word is known, and made of linear forms that a remainder is wide enough for."""
    if isinstance(word, int) or not word.is_known:
        return False
    return all(source.is_linear and end <= _REMAINDER_BITS for source, end in _forms_of(word))


def _forms_of(word: Symbolic) -> list[tuple[Form, int]]:
    """Return the form of each slice that has one, with the number of its low bits that matter."""
    return [(source, low + count) for source, low, count in word.slices if isinstance(source, Form)]


def _summarize(words: tuple[Symbolic, ...], live: frozenset[Atom]) -> list[Word]:
    """Return the words with remainder variables in place of all variables that are not live."""
    rows = [row for word in words for row in _forms_of(word)]
    bits = max((width for _, width in rows), default=0)
    old = dict.fromkeys(each for value, _ in rows for each in value.terms if each not in live)
    weights = [[value.terms.get(each, 0) << bits - width for value, width in rows] for each in old]
    basis = howell_form(weights, bits)
    remainders = [atom("remainder", (index,), 0, 2**_REMAINDER_BITS - 1) for index in range(len(basis))]
    replaced = []
    for row, (value, width) in enumerate(rows):
        terms = {each: weight for each, weight in value.terms.items() if each in live}
        terms |= {each: vector[row] >> bits - width for each, vector in zip(remainders, basis, strict=True)}
        nonzero = {each: weight for each, weight in terms.items() if weight}
        replaced.append(wrapped(form(nonzero, value.constant), width))
    fresh, result = iter(replaced), []
    for word in words:
        parts: list[Slice] = []
        for source, low, count in word.slices:
            is_form = isinstance(source, Form)
            parts += slices_of(word_of(next(fresh), count, low), count) if is_form else [(source, low, count)]
        result.append(joined(parts))
    return result
