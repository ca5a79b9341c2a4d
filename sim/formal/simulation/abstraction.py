"""Renumbers a state at the end of a period and forgets what no output can need, so that states repeat.

A word that depends on a sample too old to matter becomes unknown. A CIC's integrators depend on every
sample there ever was, and only differences of them reach the output. There, the old samples are replaced
by a few free integers that can give the registers every value that those samples could: the Howell form
of their weights, a canonical basis of a module over the integers modulo a power of two.
"""

from collections.abc import Sequence
from functools import cache, partial

from eigenhw.sim.formal.symbolic.machine import State
from eigenhw.sim.formal.symbolic.terms import (
    Atom,
    Form,
    Memo,
    Slice,
    Symbolic,
    Word,
    atom,
    forgotten,
    form,
    is_defined,
    support,
    symbolic,
    unknown,
)
from eigenhw.sim.formal.symbolic.words import joined, slices_of, word_of, wrapped
from eigenhw.sim.formal.timing import Period

_REMAINDER_BITS = 512  # wider than any integrator, so that a remainder can give it every value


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
    def __init__(self, period: Period, integrators: bool) -> None:
        self._period, self._integrators = period, integrators
        self._atoms, self._forms, self._words = Memo(self._atom), Memo(self._form), Memo(self._word)
        self._kept = cache(lambda live: Memo(partial(self._aged, live)))
        self._summarized = cache(_summarize)

    def next_period(self, state: State, live: frozenset[Atom]) -> State:
        """Return the state renumbered by one period, keeping only the variables in `live` (as renumbered)."""
        kept, (registers, memories) = self._kept(live).__getitem__, state
        aged = list(map(kept, registers))
        if self._integrators:
            places = [
                place
                for place, (new, old) in enumerate(zip(aged, registers, strict=True))
                if isinstance(new, Symbolic) and not new.is_known and _is_linear(old)
            ]
            words = self._summarized(tuple(self._words[registers[place]] for place in places), live)
            for place, word in zip(places, words, strict=True):
                aged[place] = word
        return tuple(aged), tuple(tuple(map(kept, memory)) for memory in memories)

    def _aged(self, live: frozenset[Atom], word: Word) -> Word:
        """Renumber a word, and make it unknown if it depends on a variable that is not live."""
        word = self._words[word]
        if isinstance(word, int) or support(word) <= live:
            return word
        return (forgotten if is_defined(word) else unknown)(sum(count for _, _, count in word.slices))

    def _word(self, word: Word) -> Word:
        if isinstance(word, int):
            return word
        return symbolic(
            tuple((self._forms[s] if isinstance(s, Form) else s, low, n) for s, low, n in word.slices)
        )

    def _form(self, value: Form) -> Form:
        atoms = self._atoms
        return form({atoms[each]: weight for each, weight in value.terms.items()}, value.constant)

    def _atom(self, each: Atom) -> Atom:
        arguments = each.arguments
        match each.kind:
            case "input":
                channel, index = arguments
                arguments = channel, index - (self._period.inputs if channel < 0 else self._period.frames)
            case "result":
                arguments = arguments[0], self._forms[arguments[1]]
            case "bit":
                arguments = self._forms[arguments[0]], arguments[1]
            case "operation":
                arguments = *arguments[:2], *((self._words[word], width) for word, width in arguments[2:])
        return atom(each.kind, arguments, each.low, each.high)


def _is_linear(word: Word) -> bool:
    return (
        isinstance(word, Symbolic)
        and word.is_known
        and all(
            source.is_linear and low + count <= _REMAINDER_BITS
            for source, low, count in word.slices
            if isinstance(source, Form)
        )
    )


def _summarize(words: tuple[Symbolic, ...], live: frozenset[Atom]) -> list[Word]:
    """Return the words with remainder variables in place of all variables that are not live."""
    rows = [(s, low + count) for word in words for s, low, count in word.slices if isinstance(s, Form)]
    bits = max((width for _, width in rows), default=0)
    old = dict.fromkeys(each for value, _ in rows for each in value.terms if each not in live)
    basis = howell_form(
        [[value.terms.get(each, 0) << bits - width for value, width in rows] for each in old], bits
    )
    remainders = [atom("remainder", (index,), 0, 2**_REMAINDER_BITS - 1) for index in range(len(basis))]
    replaced = []
    for row, (value, width) in enumerate(rows):
        terms = {each: weight for each, weight in value.terms.items() if each in live}
        terms |= {each: vector[row] >> bits - width for each, vector in zip(remainders, basis, strict=True)}
        replaced.append(wrapped(terms, value.constant, width))
    fresh, result = iter(replaced), []
    for word in words:
        parts: list[Slice] = []
        for source, low, count in word.slices:
            is_form = isinstance(source, Form)
            parts += slices_of(word_of(next(fresh), count, low), count) if is_form else [(source, low, count)]
        result.append(joined(parts))
    return result
