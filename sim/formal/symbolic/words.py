"""The slicing and joining of words, and their conversion to forms modulo a power of two and back.

Every step here is an identity for all values of the variables. Where a sum fits its word, its sign
extension is the same form again; where it may not, a `bit` atom is left that no correct output contains.
So a sum that comes out linear has not overflowed on the way, or has only wrapped around harmlessly.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from math import gcd
from operator import mul

from eigenhw.sim.formal.symbolic.terms import (
    Atom,
    Form,
    Slice,
    Valuation,
    Word,
    accumulate,
    atom,
    divided,
    form,
    primitive,
    symbolic,
    variables_in,
)

_MOST_POINTS = 2**10  # Linearity is tested at every point up to this many. More would cost time.


def slices_of(word: Word, width: int) -> tuple[Slice, ...]:
    return ((word, 0, width),) if isinstance(word, int) else word.slices


def _canonical(source: Form | int | None, low: int, count: int) -> Slice:
    """Return a slice in its unique form, in which bits that the range decides are an integer."""
    if isinstance(source, Form):
        if low < source.top or source.low < 0 <= source.high:
            return source, min(low, source.top), count
        source, low = -(source.high < 0), 0
    return source if source is None else source >> low & (1 << count) - 1, 0, count


def joined(parts: Iterable[Slice]) -> Word:
    """Concatenate slices, lowest first, and merge neighbours that continue each other."""
    merged: list[Slice] = []
    for part in parts:
        source, low, count = _canonical(*part)
        before, start, length = merged[-1] if merged else (None, 0, 0)
        if not length:
            merged[-1:] = [(source, low, count)]
        elif isinstance(source, int) and isinstance(before, int):
            merged[-1] = before | source << length, 0, length + count
        elif source is before and (not isinstance(source, Form) or low == min(start + length, source.top)):
            merged[-1] = source, start, length + count
        elif isinstance(before, Form) and source == 0 and before.low >= 0 and start + length >= before.top:
            merged[-1] = before, start, length + count
        elif count:
            merged.append((source, low, count))
    first = merged[0][0] if merged else 0
    return first if len(merged) < 2 and isinstance(first, int) else symbolic(tuple(merged))


def cut(word: Word, low: int, count: int) -> Iterator[Slice]:
    """Yield the slices of `count` bits of a word, from bit `low` up."""
    if isinstance(word, int):
        yield word >> low & (1 << count) - 1, 0, count
        return
    place = 0
    for source, start, length in word.slices:
        first, end = max(low, place), min(low + count, place + length)
        if first < end:
            yield source, start + first - place, end - first
        place += length


def word_of(value: Form, width: int, low: int = 0) -> Word:
    """Return `width` bits of a form, from bit `low` up. A factor of two becomes a constant 0 bit."""
    if not value.terms:
        return value.constant >> low & (1 << width) - 1
    common = gcd(value.constant, *value.terms.values())
    shift = (common & -common).bit_length() - 1
    zeros = min(max(shift - low, 0), width)
    return joined([(0, 0, zeros), (divided(value, 1 << shift), max(low - shift, 0), width - zeros)])


def bit(value: Form, place: int) -> Atom:
    """Return the atom for one bit of a form. Positive multiples of a form share their sign bit."""
    if place >= value.top:
        value = primitive(value)[0]
        place = value.top
    return atom("bit", (value, place), 0, 1)


def _bit_weights(value: Form, low: int, end: int) -> dict[Atom, int]:
    """Return the terms of the number that bits `low` to `end` − 1 of a form make up."""
    weights = {bit(value, place): 1 << place - low for place in range(low, min(end, value.top))}
    if value.low < 0 and end > value.top:
        weights[bit(value, value.top)] = (1 << end - low) - (1 << max(value.top - low, 0))
    return weights


def _upper_weights(value: Form, low: int) -> dict[Atom, int]:
    """Return the terms that the bits from `low` up add to a form's value."""
    weights = {bit(value, place): 1 << place for place in range(low, value.top)}
    return weights | ({bit(value, value.top): -1 << max(low, value.top)} if value.low < 0 else {})


def _within(value: Form, width: int, least: int) -> Form | None:
    """Return the congruent form whose range lies within 2^width values from `least`, if there is one."""
    size = 1 << width
    room = (value.constant - least) % size
    weights = {
        each: lifted * unit
        for each, weight in value.terms.items()
        if (lifted := (room + weight * (unit := 1 if each.high > 0 else -1)) % size - room)
    }
    made = form(weights, least + room)
    return made if least <= made.low and made.high < least + size else None


def wrapped(value: Form, width: int) -> Form:
    """Return a form that is congruent modulo 2^width, and that fits the word if any does, signed first."""
    half, size = 1 << width - 1, 1 << width
    if value.top < width:
        return value
    if fitting := _within(value, width, -half) or _within(value, width, 0):
        return fitting
    weights = {each: near for each, weight in value.terms.items() if (near := (weight + half) % size - half)}
    return form(weights, (value.constant + half) % size - half)


def _points(variables: list[Atom]) -> Iterator[tuple[int, ...]]:
    """Yield every assignment of the variables, after a few that expose most nonlinear functions at once."""
    yield tuple(each.low for each in variables)
    yield tuple(each.high for each in variables)
    yield tuple((each.low + 2 * each.high) // 3 for each in variables)
    yield from product(*(range(each.low, each.high + 1) for each in variables))


def linear_fit(function: Callable[[int], int], value: Form) -> Form | None:
    """Return the linear form that equals `function(value)` everywhere, if few points can show that."""
    variables, points = variables_in(value), 1
    for each in variables:
        if (points := points * (each.high - each.low + 1)) > _MOST_POINTS:
            return None
    zeros = dict.fromkeys(variables, 0)
    constant = function(Valuation(zeros)[value])
    weights = [(function(Valuation(zeros | {v: v.unit})[value]) - constant) * v.unit for v in variables]
    for point in _points(variables):
        expected = constant + sum(map(mul, weights, point))
        if function(Valuation(dict(zip(variables, point, strict=True)))[value]) != expected:
            return None
    return form({each: weight for each, weight in zip(variables, weights, strict=True) if weight}, constant)


def simplified(value: Form, width: int) -> Form:
    """Return a congruent linear form if the nonlinear atoms cancel, and otherwise the same form."""
    if value.is_linear:
        return value
    for each, weight in value.terms.items():  # A multiplier in logic adds up all the bits of a form.
        if each.kind == "bit" and each.arguments[1] == 0:
            whole, bits = each.arguments[0], _upper_weights(each.arguments[0], 0)
            terms, factor = dict(value.terms), weight * bits.get(each, 0)
            accumulate(terms, bits, -factor)
            if bits.keys() <= value.terms.keys() and not any(terms.get(b, 0) % (1 << width) for b in bits):
                accumulate(terms, whole.terms, factor)
                shorter = form(terms, value.constant + whole.constant * factor)
                return simplified(wrapped(shorter, width), width)
    half, size = 1 << width - 1, 1 << width
    signed_fit = linear_fit(lambda number: (number + half) % size - half, value)
    return signed_fit or linear_fit(lambda number: number % size, value) or value


def form_of(word: Word, width: int) -> Form:
    """Return a form that is congruent to a known word modulo 2^width."""
    terms: dict[Atom, int] = {}
    constant = place = 0
    for source, low, count in slices_of(word, width):
        scale, place = 1 << place, place + count
        if not isinstance(source, Form):
            assert source is not None
            constant += source * scale
            continue
        if count == width and not low:
            return simplified(source, width)
        if place < width and not low and count > 1:
            source = _within(source, count, 0) or source
        if low or (place < width and count < source.top):
            accumulate(terms, _bit_weights(source, low, low + count), scale)
        else:
            accumulate(terms, source.terms, scale)
            accumulate(terms, _upper_weights(source, count) if place < width else {}, -scale)
            constant += source.constant * scale
    return simplified(wrapped(form(terms, constant), width), width)
