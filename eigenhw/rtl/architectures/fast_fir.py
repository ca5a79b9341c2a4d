"""Fast FIR algorithms (FFA): a filter for P samples a clock from fewer than P² subfilters of 1/P its length.

With the taps and the input each split into n polyphase components, the output is a product of two
polynomials. Karatsuba's method forms it from n(n + 1)/2 products rather than n², which gives Parhi's
algorithms: 3 subfilters for 2 samples a clock, 6 for 3. Each subfilter is split again if that pays. Tsao and
Choi's variant for n = 2 has the subfilters H0 + H1 and H0 − H1, which keep the symmetry of an even length.

    x0, x1 ──► pre-adders ──► H0, H1, H0 ± H1 ──► post-adders, z⁻¹ ──► y0, y1

Every split makes the samples a bit wider, and mostly the taps too. So what is minimized is not products but
DSP blocks, of which a wide product takes several.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, zip_longest
from math import prod

from eigenhw.core.formats import signed_bits
from eigenhw.rtl.architectures.dot_products import DotProducts, Sums, Taps
from eigenhw.rtl.ir.graph import Section, Signal, Span, added, scaled
from eigenhw.rtl.samples.history import History
from eigenhw.rtl.scheduling.symbols import is_power_of_two
from eigenhw.stages.symmetry import fold_taps
from eigenhw.target.fpga import Fpga

Weights = tuple[int, ...]

_RADIXES = 2, 3, 5  # Larger ones save little more, and their adders grow with the square of the radix.
_PRE = Section("Fast FIR pre-adders", "Sums and differences of polyphase components, for the subfilters.")
_POST = Section("Fast FIR post-adders", "The outputs, from those of the subfilters.")


@dataclass(frozen=True)
class _Algorithm:
    """A way to multiply two polynomials from the products of weighted sums of their coefficients."""

    subfilters: tuple[Weights, ...]
    """For each subfilter, the weights of the components of the taps, and likewise of the input."""
    powers: tuple[Weights, ...]
    """For each coefficient of the product, the weights of the subfilters."""
    doubled: bool = False
    """Whether the weights give twice the coefficients."""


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
    """Return the weighted sum of some lists of taps."""
    columns = zip_longest(*parts, fillvalue=0)
    return tuple(sum(weight * tap for weight, tap in zip(weights, column, strict=True)) for column in columns)


def weighted_span(weights: Sequence[int], span: Span) -> Span:
    """Return the range of a weighted sum of independent numbers that each lie within `span`."""
    return added((0, 0), *(scaled(span, weight) for weight in weights))


def _subfilter_taps(taps: Taps, weights: Weights) -> Taps:
    return combined([taps[phase :: len(weights)] for phase in range(len(weights))], weights)


def dsp_blocks(taps: Taps, span: Span, fpga: Fpga) -> int:
    """Return the number of DSP blocks for one output a clock, from samples within `span`."""
    products = [product for product in fold_taps(taps) if not is_power_of_two(product.tap)]
    if not products:
        return 0
    operand = span if products[0].mirror is None else weighted_span((1, products[0].sign), span)
    widths = sorted((signed_bits(*operand), signed_bits(min(taps), max(taps))))
    ports = zip(widths, (fpga.tap_bits, fpga.sample_bits), strict=True)
    return len(products) * prod(max(1, -(-(bits - 1) // (port - 1))) for bits, port in ports)


@lru_cache(maxsize=4096)  # This holds the subfilters that the search for one stage meets again.
def _best(taps: Taps, frames: int, span: Span, fpga: Fpga) -> tuple[int, _Algorithm | None]:
    """Return the fewest DSP blocks for so many samples a clock, and the outermost algorithm, if any."""
    best: tuple[int, _Algorithm | None] = frames * dsp_blocks(taps, span, fpga), None
    for algorithm in _algorithms(frames) if best[0] else ():
        blocks = sum(
            _best(_subfilter_taps(taps, each), frames // len(each), weighted_span(each, span), fpga)[0]
            for each in algorithm.subfilters
        )
        if blocks < best[0]:
            best = blocks, algorithm
    return best


def block_filter(dots: DotProducts, name: str, taps: Taps) -> tuple[Sums, bool]:
    """Return one output for every M inputs of a transfer, and whether fast algorithms were worth using.

    If they are, each of the M phases of the input has a fast filter of its own.
    """
    request, samples = dots.sequencer.request, dots.sequencer.samples
    span, fpga, down = request.sample_span, request.options.fpga, request.stage.rate.inputs
    count, parts = len(samples) // down, [taps[down - 1 - phase :: down] for phase in range(down)]
    fast = (_best(part, count, span, fpga)[0] for part in parts)
    if request.in_logic or sum(fast) >= count * dsp_blocks(taps, span, fpga):
        return _direct(dots, name, taps, samples, down), False
    names = [name + f"phase{phase}_" * (down > 1) for phase in range(down)]
    phases = (_fast(dots, names[n], parts[n], samples[n::down], span) for n in range(down))
    exact, outputs = weighted_span(taps, span), enumerate(zip(*phases, strict=True))
    return [dots.combine(f"{name}y{n}_total", [1] * down, sums, exact) for n, sums in outputs], True


def _direct(dots: DotProducts, name: str, taps: Taps, inputs: Sequence[Signal], down: int = 1) -> Sums:
    count = len(inputs) // down
    delayed = ((0,) * (count - 1 - n) * down + taps for n in range(count))
    return [dots.dot(f"{name}y{n}_" if count > 1 else name, inputs, [own]) for n, own in enumerate(delayed)]


def _fast(dots: DotProducts, name: str, taps: Taps, inputs: Sequence[Signal], span: Span) -> Sums:
    """Return the filter's outputs for the inputs of one transfer, which lie within `span`, earliest first."""
    pipe, frames = dots.pipe, len(inputs)
    algorithm = _best(taps, frames, span, dots.sequencer.request.options.fpga)[1]
    if algorithm is None:
        return _direct(dots, name, taps, inputs)
    radix, results = len(algorithm.subfilters[0]), []
    for letter, weights in zip("abcdefghijklmno", algorithm.subfilters, strict=False):
        pipe.section, within = _PRE, weighted_span(weights, span)
        mixed = [
            dots.combine(f"{name}{letter}_x{start // radix}", weights, inputs[start : start + radix], within)
            for start in range(0, frames, radix)
        ]
        own = _subfilter_taps(taps, weights)
        results.append(_fast(dots, f"{name}{letter}_", own, [x for x in mixed if x], within))

    pipe.section, blocks, exact = _POST, list(zip(*results, strict=True)), weighted_span(taps, span)
    outputs: Sums = [None] * frames
    for phase in range(radix):
        earlier: Sequence[Signal | None] = [None] * len(blocks)
        if phase < radix - 1:
            later = algorithm.powers[phase + radix]
            carried = [
                dots.combine(f"{name}carry{phase}_{n}", later, block, None, algorithm.doubled)
                for n, block in enumerate(blocks)
            ]
            if all(carried):
                history = History(pipe, [signal for signal in carried if signal], dots.sequencer.take)
                earlier = [history[len(blocks) - index] for index in range(len(blocks))]
        weights = *algorithm.powers[phase], 1 + algorithm.doubled
        for index, (block, before) in enumerate(zip(blocks, earlier, strict=True)):
            frame, terms = index * radix + phase, (*block, before)
            outputs[frame] = dots.combine(f"{name}y{frame}", weights, terms, exact, algorithm.doubled)
    return outputs
