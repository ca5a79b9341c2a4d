"""Multiple constant multiplication (MCM), as a pipelined adder graph.

Each layer of the graph is a set of odd multiples of the input, and each is either carried over from
the layer before or the sum of two of them. In a pipeline both cost a register, so the layers are found
from the last one back, each time as a small set from which the next can be made. The idea is that of
Kumm, Zipf, Faust and Chang's reduced pipelined adder graphs (RPAG).
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import chain

Recipe = tuple[tuple[int, int, int], ...]
"""One or two terms of the form (multiple, shift, sign), which add up to the wanted multiple."""
Layer = dict[int, Recipe]

_BLOCK = (
    64  # This many constants are searched together. More would share more adders, but the work is quadratic.
)
_SAMPLE_BITS = 12  # A source's register is wider than its multiple by the width of a typical sample.
_DIGIT_BITS = 2  # Each signed digit of a source counts as this many more bits, for the adders before it.


def odd_part(number: int) -> tuple[int, int, int]:
    """Return (odd, shift, sign) such that the number is sign · odd · 2^shift. For zero, `odd` is 0."""
    shift = max((number & -number).bit_length() - 1, 0)
    return abs(number) >> shift, shift, 1 if number > 0 else -1


def _digit_count(number: int) -> int:
    """Return the number of non-zero digits in canonical signed-digit (CSD) form."""
    return (number ^ 3 * number).bit_count()


def depth_of(multiples: Collection[int]) -> int:
    """Return the fewest layers of adders that can make all these multiples."""
    return max(((_digit_count(abs(multiple)) - 1).bit_length() for multiple in multiples), default=0)


@lru_cache(maxsize=64)  # The architectures and frames of one stage ask for the same graphs.
def adder_graph(multiples: frozenset[int], depth: int) -> tuple[Layer, ...]:
    """Return the layers from the input on. The last one holds the wanted odd multiples."""
    layers: list[Layer] = []
    wanted = sorted(multiples)
    for remaining in reversed(range(depth)):
        layer: Layer = {}
        for start in range(0, len(wanted), _BLOCK):
            layer |= _pruned(_find_layer(wanted[start : start + _BLOCK], 2**remaining), 2**remaining)
        layer |= {multiple: ((multiple, 0, 1),) for multiple in layer.keys() & _sources(layer)}
        layers.insert(0, dict(sorted(layer.items())))
        wanted = sorted(_sources(layer))
    return tuple(layers)


def as_difference(multiple: int, recipe: Recipe, sources: Collection[int]) -> Recipe | None:
    """Return a recipe from these sources that subtracts, if any does. Swapping its terms negates it."""
    if any(sign < 0 for _, _, sign in recipe):
        return recipe
    offers = (offer for source in sources for offer in _with_source(multiple, source, multiple))
    return next((found for other, found in offers if other in sources and found[0][2] != found[1][2]), None)


def _find_layer(wanted: list[int], digits: int) -> Layer:
    """Return recipes for the wanted multiples from few sources, each of at most so many signed digits."""
    layer: Layer = {}
    offers: dict[int, Layer] = defaultdict(dict)  # These are the recipes that each new source would allow.
    for multiple in wanted:
        for source, recipe in _from_one_source(multiple):
            if _digit_count(source) <= digits:
                offers[source].setdefault(multiple, recipe)

    def adopt(source: int) -> None:
        for multiple, recipe in offers.pop(source, {}).items():
            layer.setdefault(multiple, recipe)
        for multiple in wanted:
            if multiple not in layer:
                for other, recipe in _with_source(multiple, source, digits):
                    offers[other].setdefault(multiple, recipe)

    def worth(source: int) -> tuple[float, int]:
        completed = sum(multiple not in layer for multiple in offers[source])
        return completed / (_SAMPLE_BITS + source.bit_length() + _DIGIT_BITS * _digit_count(source)), -source

    adopt(1)
    while len(layer) < len(wanted):
        best = max(offers, key=worth, default=None)
        if best is None or not worth(best)[0]:
            offers.clear()
            best = _low_digits(next(multiple for multiple in wanted if multiple not in layer), digits)
        adopt(best)
    return layer


def _sources(layer: Layer) -> set[int]:
    return {source for recipe in layer.values() for source, _, _ in recipe}


def _pruned(layer: Layer, digits: int) -> Layer:
    """Return the layer without the sources that later choices made needless, and with few subtracted.

    On iCE40 each source that is subtracted takes a row of inverters.
    """

    def recipes(multiple: int, sources: set[int]) -> Iterator[Recipe]:
        pairs = (offer for source in sorted(sources) for offer in _with_source(multiple, source, digits))
        return (recipe for other, recipe in chain(_from_one_source(multiple), pairs) if other in sources)

    def subtracted(recipe: Recipe) -> int:
        return min((source for source, _, sign in recipe if sign < 0), default=0)

    for source in sorted(_sources(layer), reverse=True):
        others, replaced = _sources(layer) - {source}, {}
        for multiple in (multiple for multiple in layer if source in (part[0] for part in layer[multiple])):
            if not (recipe := next(recipes(multiple, others), None)):
                break
            replaced[multiple] = recipe
        else:
            layer |= replaced
    kept = _sources(layer)
    return {
        multiple: min([recipe, *recipes(multiple, kept)], key=subtracted) if subtracted(recipe) else recipe
        for multiple, recipe in layer.items()
    }


def _from_one_source(multiple: int) -> Iterator[tuple[int, Recipe]]:
    yield multiple, ((multiple, 0, 1),)
    for shift in range(1, multiple.bit_length() + 1):
        for sign in (1, -1):
            source, rest = divmod(multiple, (1 << shift) + sign)
            if not rest and source < multiple:
                yield source, ((source, shift, 1), (source, 0, sign))


def _with_source(multiple: int, source: int, digits: int) -> Iterator[tuple[int, Recipe]]:
    """Yield each second source that makes the multiple together with this one, and the recipe."""
    for sign in (1, -1):
        for shift in range(max(1, multiple.bit_length() - source.bit_length() + 2)):
            rest = multiple - (sign * source << shift)
            if rest and _digit_count(abs(rest)) <= digits:
                other = odd_part(rest)
                yield other[0], ((source, shift, sign), other)


def _low_digits(multiple: int, digits: int) -> int:
    """Return the magnitude of the multiple's lowest signed digits, so that the rest is a source too."""
    rest = multiple
    for _ in range(min(digits, _digit_count(multiple) // 2)):
        lowest = rest & -rest
        rest += lowest if rest & lowest << 1 else -lowest
    return abs(multiple - rest)
