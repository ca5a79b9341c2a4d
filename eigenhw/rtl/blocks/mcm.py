"""Multiple constant multiplication (MCM), as a pipelined adder graph.

Each level of the graph is a set of odd multiples of the input, and each is either carried over from
the level before or the sum of two of them. In a pipeline both cost a register, so the levels are found
from the last one back, each time as a small set from which the next can be made. The idea is that of
Kumm, Zipf, Faust and Chang's reduced pipelined adder graphs (RPAG).
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import chain

Recipe = tuple[tuple[int, int, int], ...]
"""One or two of (multiple, shift, sign), which add up to the wanted multiple."""
Level = dict[int, Recipe]

_BLOCK = 64  # constants that are searched together; the work grows with its square


def odd_part(number: int) -> tuple[int, int, int]:
    """(odd, shift, sign) such that the number is sign · odd · 2^shift. For zero, `odd` is 0."""
    shift = max((number & -number).bit_length() - 1, 0)
    return abs(number) >> shift, shift, 1 if number > 0 else -1


def _digit_count(number: int) -> int:
    """Non-zero digits in canonical signed-digit (CSD) form."""
    return (number ^ 3 * number).bit_count()


def depth_of(multiples: Collection[int]) -> int:
    """The fewest levels of adders that can make all of these."""
    return max(((_digit_count(abs(multiple)) - 1).bit_length() for multiple in multiples), default=0)


@lru_cache(maxsize=64)
def adder_graph(multiples: frozenset[int], depth: int) -> tuple[Level, ...]:
    """The levels from the input on; the last one holds the wanted odd multiples."""
    levels: list[Level] = []
    wanted = sorted(multiples)
    for remaining in reversed(range(depth)):
        level: Level = {}
        for start in range(0, len(wanted), _BLOCK):
            level |= _pruned(_find_level(wanted[start : start + _BLOCK], 2**remaining), 2**remaining)
        level |= {multiple: ((multiple, 0, 1),) for multiple in level.keys() & _sources(level)}
        levels.insert(0, dict(sorted(level.items())))
        wanted = sorted(_sources(level))
    return tuple(levels)


def as_difference(multiple: int, recipe: Recipe, sources: Collection[int]) -> Recipe | None:
    """A recipe from the same level's sources that subtracts, if there is one: turned round, it negates."""
    if any(sign < 0 for _, _, sign in recipe):
        return recipe
    offers = (offer for source in sources for offer in _with_source(multiple, source, multiple))
    return next((found for other, found in offers if other in sources and found[0][2] != found[1][2]), None)


def _find_level(wanted: list[int], digits: int) -> Level:
    """Recipes for the wanted multiples from few sources, each of at most so many signed digits."""
    level: Level = {}
    offers: dict[int, Level] = defaultdict(dict)  # what each further source would complete
    for multiple in wanted:
        for source, recipe in _from_one_source(multiple):
            if _digit_count(source) <= digits:
                offers[source].setdefault(multiple, recipe)

    def adopt(source: int) -> None:
        for multiple, recipe in offers.pop(source, {}).items():
            level.setdefault(multiple, recipe)
        for multiple in wanted:
            if multiple not in level:
                for other, recipe in _with_source(multiple, source, digits):
                    offers[other].setdefault(multiple, recipe)

    def worth(source: int) -> tuple[float, int]:
        completed = sum(multiple not in level for multiple in offers[source])
        return completed / (12 + source.bit_length() + 2 * _digit_count(source)), -source

    adopt(1)
    while len(level) < len(wanted):
        best = max(offers, key=worth, default=None)
        if best is None or not worth(best)[0]:
            offers.clear()
            best = _low_digits(next(multiple for multiple in wanted if multiple not in level), digits)
        adopt(best)
    return level


def _sources(level: Level) -> set[int]:
    return {source for recipe in level.values() for source, _, _ in recipe}


def _pruned(level: Level, digits: int) -> Level:
    """Without the sources that later choices made needless; then with few of them subtracted.

    On iCE40 each source that is subtracted takes a row of inverters.
    """

    def recipes(multiple: int, sources: set[int]) -> Iterator[Recipe]:
        pairs = (offer for source in sorted(sources) for offer in _with_source(multiple, source, digits))
        return (recipe for other, recipe in chain(_from_one_source(multiple), pairs) if other in sources)

    def subtracted(recipe: Recipe) -> int:
        return min((source for source, _, sign in recipe if sign < 0), default=0)

    for source in sorted(_sources(level), reverse=True):
        others, replaced = _sources(level) - {source}, {}
        for multiple in (multiple for multiple in level if source in (part[0] for part in level[multiple])):
            if not (recipe := next(recipes(multiple, others), None)):
                break
            replaced[multiple] = recipe
        else:
            level |= replaced
    kept = _sources(level)
    return {
        multiple: min([recipe, *recipes(multiple, kept)], key=subtracted) if subtracted(recipe) else recipe
        for multiple, recipe in level.items()
    }


def _from_one_source(multiple: int) -> Iterator[tuple[int, Recipe]]:
    yield multiple, ((multiple, 0, 1),)
    for shift in range(1, multiple.bit_length() + 1):
        for sign in (1, -1):
            source, rest = divmod(multiple, (1 << shift) + sign)
            if not rest and source < multiple:
                yield source, ((source, shift, 1), (source, 0, sign))


def _with_source(multiple: int, source: int, digits: int) -> Iterator[tuple[int, Recipe]]:
    """Each second source that makes the multiple together with this one."""
    for sign in (1, -1):
        for shift in range(max(1, multiple.bit_length() - source.bit_length() + 2)):
            rest = multiple - (sign * source << shift)
            if rest and _digit_count(abs(rest)) <= digits:
                other = odd_part(rest)
                yield other[0], ((source, shift, sign), other)


def _low_digits(multiple: int, digits: int) -> int:
    """The size of the number that the lowest signed digits make; the others then make a source too."""
    rest = multiple
    for _ in range(min(digits, _digit_count(multiple) // 2)):
        lowest = rest & -rest
        rest += lowest if rest & lowest << 1 else -lowest
    return abs(multiple - rest)
