"""Pipelined adders and adder trees, each as wide as its exact range and no wider."""

import heapq
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from eigenhw.rtl.blocks.mcm import adder_graph, as_difference
from eigenhw.rtl.ir.graph import SameSignSum, Signal, Span, Sum, added, bits_for, scaled, shifted, whole
from eigenhw.rtl.ir.pipeline import Pipeline

_SAME_SIGN = (
    "A sum marked 'same sign' adds two positive multiples of one number. Its sign bit is passed on, and only "
    "the bits below it are added: a cell of the adder would otherwise get one net on both its inputs, which "
    "nextpnr can fail to route."
)


@dataclass(frozen=True)
class Term:
    """The value signal · sign · 2^shift. The shift and the sign cost nothing until the term is added."""

    signal: Signal
    shift: int = 0
    sign: int = 1

    @property
    def span(self) -> Span:
        return scaled(self.signal.limits, self.sign << self.shift)

    def times(self, sign: int, shift: int = 0) -> "Term":
        return Term(self.signal, self.shift + shift, self.sign * sign)


def combine(*terms: Term, sign: int = 1) -> tuple[Sum, int]:
    """Return the sum of the terms times `sign`, and the common shift that was taken out of it."""
    shift = min(term.shift for term in terms)
    plus, minus = (
        tuple(shifted(term.signal, term.shift - shift) for term in terms if term.sign == side)
        for side in (sign, -sign)
    )
    return Sum(plus, minus), shift


def without(span: Span, shift: int, sign: int = 1) -> Span:
    """Return the range of a signal whose term, with this shift and sign, lies within `span`."""
    return scaled((span[0] >> shift, span[1] >> shift), sign)


class Adders:
    """A builder of adders. It tracks each result as a weighted sum of its inputs, so ranges are exact."""

    def __init__(self, pipe: Pipeline) -> None:
        self._pipe = pipe
        self._weights: dict[Signal, dict[Signal, int]] = {}
        self._signs: dict[Signal, Signal] = {}  # This gives the signal of whose sign bit each has a copy.

    def at(self, term: Term, cycle: int) -> Term:
        """Return the term, delayed to this cycle."""
        later = self._pipe.at(term.signal, cycle)
        self._weights[later] = self._weights.get(term.signal, {term.signal: 1})
        self._signs[later] = self._signs.get(term.signal, term.signal)
        return replace(term, signal=later)

    def add(self, name: str, first: Term, second: Term, sign: int = 1) -> Term:
        """Return the sum of two terms. Its register holds the sum times `sign`, if one adder allows it."""
        cycle = max(first.signal.cycle, second.signal.cycle)
        terms = self.at(first, cycle), self.at(second, cycle)
        sign = sign if sign in (first.sign, second.sign) else -sign
        total, shift = combine(*terms, sign=sign)
        weights: dict[Signal, int] = {}
        for term in terms:
            factor = term.sign * sign << (term.shift - shift)
            for source, weight in self._weights[term.signal].items():
                weights[source] = weights.get(source, 0) + weight * factor
        span = added(*(scaled(source.limits, weight) for source, weight in weights.items()))
        origin, other = (self._signs[term.signal] for term in terms)
        if origin is other and origin.signed and origin.width > 1 and not total.minus:
            alike = SameSignSum(*(whole(shifted(term.signal, term.shift - shift)) for term in terms))
            signal = self._pipe.register(name, alike, span)
            signal.note = "same sign"
            self._pipe.graph.explain(self._pipe.section, _SAME_SIGN)
            self._signs[signal] = origin if bits_for(span) > alike.bits + 1 else signal
        else:
            signal = self._pipe.register(name, total, span)
        self._weights[signal] = weights
        return Term(signal, shift, sign)

    def tree(self, name: str, terms: Iterable[Term]) -> Term:
        """Sum the terms cycle by cycle, pairing those that make the narrowest adders."""
        waiting = [(term.signal.cycle, order, term) for order, term in enumerate(terms)]
        heapq.heapify(waiting)
        count, order = 0, len(waiting)
        single = len(waiting) == 2
        while len(waiting) > 1:
            cycle, ready = waiting[0][0], []
            while waiting and waiting[0][0] == cycle:
                ready.append(heapq.heappop(waiting)[2])
            pairs, spare = _pair_up(ready)
            results = [self.at(spare, cycle + 1)] if spare else []
            for pair in pairs:
                results.append(self.add(name if single else f"{name}_{count}", *pair))
                count += 1
            for result in results:
                order += 1
                heapq.heappush(waiting, (result.signal.cycle, order, result))
        return waiting[0][2]

    def multiples(self, signal: Signal, odds: Collection[int], depth: int) -> dict[int, Term]:
        """Return the signal times the magnitude of each of these odd numbers, all `depth` cycles later.

        A multiple that is wanted only as a negative is stored as that if possible, which saves its inverters.
        """
        terms, layers = {1: Term(signal)}, adder_graph(frozenset(map(abs, odds)), depth)
        for cycle, layer in enumerate(layers, signal.cycle + 1):
            made = {}
            for multiple, recipe in layer.items():
                negative = layer is layers[-1] and multiple not in odds
                difference = as_difference(multiple, recipe, terms) if negative else None
                parts = [terms[source].times(sign, shift) for source, shift, sign in difference or recipe]
                name = f"{signal.name}_times_{'minus_' * bool(difference)}{multiple}"
                total = self.add(name, parts[0], parts[1], -1 if difference else 1) if parts[1:] else parts[0]
                made[multiple] = self.at(total, cycle)
            terms = made
        return terms

    def value(self, name: str, term: Term) -> Signal:
        """Return the term as a signal of its own."""
        operand = shifted(term.signal, term.shift)
        if term.sign < 0:
            return self._pipe.register(name, Sum((), (operand,)), term.span)
        return self._pipe.wire(name, operand, term.span) if term.shift else term.signal

    def sum(self, name: str, terms: Iterable[Term]) -> Signal:
        """Return the sum of the terms as a signal of its own."""
        return self.value(name, self.tree(name, terms))


def _pair_up(terms: list[Term]) -> tuple[list[tuple[Term, Term]], Term | None]:
    """Pair terms of similar weight, and of one sign if possible, since subtracting can cost twice as much."""
    pairs, rest = [], []
    for sign in (1, -1):
        side = sorted((t for t in terms if t.sign == sign), key=lambda t: (t.shift, t.signal.width))
        if len(side) % 2:
            rest.append(side.pop(min(range(0, len(side), 2), key=lambda place: side[place].signal.width)))
        pairs += list(zip(side[::2], side[1::2], strict=True))
    if len(rest) == 2:
        return [*pairs, (rest[0], rest[1])], None
    return pairs, rest[0] if rest else None
