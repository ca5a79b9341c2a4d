"""Fast FIR algorithms (FFA): a filter for P samples a clock from fewer than P² subfilters of 1/P its length.

With the taps and the input each split into n polyphase components, the output is a product of two
polynomials. Karatsuba's method forms it from n(n + 1)/2 products rather than n², which gives Parhi's
algorithms: 3 subfilters for 2 samples a clock, 6 for 3. Each subfilter is split again if that pays. Tsao and
Choi's variant for n = 2 has the subfilters H0 + H1 and H0 − H1, which keep the symmetry of an even length.

    x0, x1 ──► pre-adders ──► H0, H1, H0 ± H1 ──► post-adders, z⁻¹ ──► y0, y1

Every level makes the samples a bit wider, and mostly the taps too. So what is minimized is not products but
DSP blocks of 25 by 18 bits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, zip_longest
from math import prod

from eigenhw.core.formats import signed_bits
from eigenhw.rtl.blocks.mcm import odd_part
from eigenhw.rtl.ir.graph import Section, Signal, Span, added, scaled
from eigenhw.rtl.streams.wide.rows import Rows
from eigenhw.rtl.streams.wide.shell import History
from eigenhw.stages.symmetry import fold_taps

Taps = tuple[int, ...]
Weights = tuple[int, ...]

_DSP_BITS = 25, 18
_RADIXES = 2, 3, 5
_PRE = Section("Fast FIR pre-adders", "Sums and differences of polyphase components, for the subfilters.")
_POST = Section("Fast FIR post-adders", "The outputs, from those of the subfilters.")


@dataclass(frozen=True)
class _Algorithm:
    subfilters: tuple[Weights, ...]
    """Each weighs the components of the taps, and likewise those of the input."""
    powers: tuple[Weights, ...]
    """Each coefficient of the product weighs the subfilters."""
    doubled: bool = False
    """The weights give twice the coefficients."""


_TSAO_CHOI = _Algorithm(((1, 1), (1, -1), (0, 1)), ((1, 1, -2), (1, -1, 0), (0, 0, 2)), doubled=True)


def _karatsuba(radix: int, sign: int) -> _Algorithm:
    pairs = list(combinations(range(radix), 2))
    subfilters = [tuple(int(place == index) for place in range(radix)) for index in range(radix)]
    subfilters += [tuple((place == i) + sign * (place == j) for place in range(radix)) for i, j in pairs]
    powers = [[0] * len(subfilters) for _ in range(2 * radix - 1)]
    for index in range(radix):
        powers[2 * index][index] = 1
    for index, (i, j) in enumerate(pairs, radix):
        for source, weight in ((index, sign), (i, -sign), (j, -sign)):
            powers[i + j][source] += weight
    return _Algorithm(tuple(subfilters), tuple(map(tuple, powers)))


def _algorithms(frames: int) -> Iterator[_Algorithm]:
    for radix in (radix for radix in _RADIXES if frames % radix == 0):
        yield from (_karatsuba(radix, 1), _karatsuba(radix, -1), *[_TSAO_CHOI] * (radix == 2))


def combined(parts: Sequence[Taps], weights: Weights) -> Taps:
    columns = zip_longest(*parts, fillvalue=0)
    return tuple(sum(weight * tap for weight, tap in zip(weights, column, strict=True)) for column in columns)


def weighted_span(weights: Sequence[int], span: Span) -> Span:
    return added((0, 0), *(scaled(span, weight) for weight in weights))


def _subfilter_taps(taps: Taps, weights: Weights) -> Taps:
    return combined([taps[phase :: len(weights)] for phase in range(len(weights))], weights)


def direct_blocks(taps: Taps, span: Span) -> int:
    """The DSP blocks for one output a clock, from samples within `span`."""
    products = [product for product in fold_taps(taps) if odd_part(product.tap)[0] > 1]
    if not products:
        return 0
    operand = span if products[0].mirror is None else weighted_span((1, products[0].sign), span)
    widths = sorted((signed_bits(*operand), signed_bits(min(taps), max(taps))), reverse=True)
    return len(products) * prod(
        max(1, -(-(bits - 1) // (port - 1))) for bits, port in zip(widths, _DSP_BITS, strict=True)
    )


@lru_cache(maxsize=4096)
def _best(taps: Taps, frames: int, span: Span) -> tuple[int, _Algorithm | None]:
    best: tuple[int, _Algorithm | None] = frames * direct_blocks(taps, span), None
    for algorithm in _algorithms(frames) if best[0] else ():
        blocks = sum(
            fast_blocks(_subfilter_taps(taps, weights), frames // len(weights), weighted_span(weights, span))
            for weights in algorithm.subfilters
        )
        if blocks < best[0]:
            best = blocks, algorithm
    return best


def fast_blocks(taps: Taps, frames: int, span: Span) -> int:
    """The fewest DSP blocks for so many samples a clock."""
    return _best(taps, frames, span)[0]


def fast_fir(rows: Rows, name: str, taps: Taps, lanes: Sequence[Signal], span: Span) -> list[Signal | None]:
    """The filter's outputs for these inputs, earliest first. `span` holds the inputs."""
    pipe, frames = rows.shell.pipe, len(lanes)
    algorithm = _best(taps, frames, span)[1]
    if algorithm is None:
        return [
            rows.dot(f"{name}y{frame}_" if frames > 1 else name, lanes, [(0,) * (frames - 1 - frame) + taps])
            for frame in range(frames)
        ]
    radix, results = len(algorithm.subfilters[0]), []
    for letter, weights in zip("abcdefghijklmno", algorithm.subfilters, strict=False):
        pipe.section, within = _PRE, weighted_span(weights, span)
        inputs = [
            rows.combine(f"{name}{letter}_x{start // radix}", weights, lanes[start : start + radix], within)
            for start in range(0, frames, radix)
        ]
        own = _subfilter_taps(taps, weights)
        results.append(fast_fir(rows, f"{name}{letter}_", own, [x for x in inputs if x], within))

    pipe.section = _POST
    outputs: list[Signal | None] = [None] * frames
    blocks = list(zip(*results, strict=True))
    for phase in range(radix):
        earlier: Sequence[Signal | None] = [None] * len(blocks)
        if phase < radix - 1:
            later = algorithm.powers[phase + radix]
            carried = [
                rows.combine(f"{name}carry{phase}_{n}", later, block, None, algorithm.doubled)
                for n, block in enumerate(blocks)
            ]
            if all(carried):
                history = History(pipe, [signal for signal in carried if signal], rows.shell.sequencer.take)
                earlier = [history[len(blocks) - index] for index in range(len(blocks))]
        weights = *algorithm.powers[phase], 1 + algorithm.doubled
        for index, (block, before) in enumerate(zip(blocks, earlier, strict=True)):
            frame, within = index * radix + phase, weighted_span(taps, span)
            outputs[frame] = rows.combine(
                f"{name}y{frame}", weights, (*block, before), within, algorithm.doubled
            )
    return outputs
