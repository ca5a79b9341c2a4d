"""Cuts a polyphase branch into runs of neighbouring taps, each for one loop. A term is a run of one tap."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from eigenhw.c.integers import INT32
from eigenhw.c.layout import Branch, Tap
from eigenhw.core.formats import Format
from eigenhw.stages.fir import dot_range
from eigenhw.stages.symmetry import fold_taps, joint_tap

_LONGEST_GAP = 6  # So many zeros in a row cost less to multiply than to jump over.
_SHORT_OFFSETS = 30  # In samples. A Cortex-M0 load reaches 32 halfwords, and the outputs of a pass need two.
_TERMS_WORTH_A_MOVE = 3  # Moving the pointer takes an instruction, which fewer terms do not win back.


@dataclass(frozen=True)
class Run:
    """The sum Σ taps[i] · (x[start + i] + sign · x[mirror − i]). With sign 0 there is no mirror."""

    start: int
    taps: tuple[Tap, ...]
    sign: int = 0
    mirror: int = 0
    index: int = 0  # the position of the first tap in the kernel's table

    @property
    def weights(self) -> list[list[int]]:
        """The factor of every sample that the run reads, in each set."""
        return [[*taps, *(self.sign * tap for tap in taps)] for taps in zip(*self.taps, strict=True)]

    def zeros(self, count: int) -> tuple[Tap, ...]:
        return ((0,) * len(self.taps[0]),) * count

    def terms(self) -> Iterator["Run"]:
        """Yield a term for each tap that is not zero in every set."""
        for k, tap in enumerate(self.taps):
            if any(tap):
                yield Run(self.start + k, (tap,), self.sign, self.mirror - k, self.index + k)

    def in_pairs(self) -> "Run":
        """Return the run padded with zeros, so that it covers whole aligned pairs of samples."""
        taps = self.zeros(self.start % 2) + self.taps
        return Run(self.start - self.start % 2, taps + self.zeros(len(taps) % 2))

    def pair_steps(self) -> Iterator[tuple[str, int, int]]:
        """Yield the steps of a packed pass as ("even" or "odd" outputs, offset of samples, index of taps).

        Odd outputs read the same aligned pairs of samples as even ones, with the taps moved on by one.
        """
        taps = ((), *self.taps, (), ())
        for k in range(0, len(self.taps) + 1, 2):
            for parity, first in (("even", k + 1), ("odd", k)):
                if any(taps[first] + taps[first + 1]):
                    yield parity, self.start + k, self.index + first - 1

    def moves_pointer(self, term: "Run", base: int) -> bool:
        """Return whether a pointer at `base` should move to this term of the run, to keep offsets short."""
        left = self.start + len(self.taps) - term.start
        return not 0 <= term.start - base < _SHORT_OFFSETS and left >= _TERMS_WORTH_A_MOVE


def plain_terms(branch: Branch) -> list[Run]:
    return [Run(offset, (tap,)) for offset, tap in sorted(branch.items())]


def folded_terms(branch: Branch) -> list[Run]:
    """Return a term for each mirrored pair of taps if all sets share a symmetry, or else for each tap."""
    offsets, terms = list(branch), []
    for product in fold_taps([joint_tap(tap) for tap in branch.values()]):
        if product.mirror is None:
            start, sign, mirror = offsets[product.age], 0, 0
        else:
            (start, mirror), sign = sorted((offsets[product.age], offsets[product.mirror])), product.sign
        terms.append(Run(start, (branch[start],), sign, mirror))
    return sorted(terms, key=lambda term: (not term.sign, term.start))


def split_taps(terms: Sequence[Run], largest: int) -> list[Run]:
    """Return terms with the same sum and no tap beyond ±`largest`. The excess goes into further terms."""
    result: list[Run] = []
    while terms:
        left = []
        for term in terms:
            taken = tuple(max(-largest, min(largest, value)) for value in term.taps[0])
            rest = tuple(value - part for value, part in zip(term.taps[0], taken, strict=True))
            result.append(replace(term, taps=(taken,)) if any(rest) else term)
            if any(rest):
                left.append(replace(term, taps=(rest,)))
        terms = left
    return result


def within_32_bits(terms: Sequence[Run], samples: Format) -> list[list[Run]]:
    """Group consecutive terms so that each group's sum, and any part of it, fits 32 bits for any input."""
    groups: list[list[Run]] = []
    spans: list[tuple[int, int]] = []  # the range of the last group's sum in each set
    for term in terms:
        own = [dot_range(weights, samples) for weights in term.weights]
        spans = [(a + c, b + d) for (a, b), (c, d) in zip(spans, own, strict=False)]
        if not groups or not all(INT32.holds(*span) for span in spans):
            groups.append([])
            spans = own
        groups[-1].append(term)
    return groups


def joined(terms: Iterable[Run]) -> list[Run]:
    """Join neighbouring terms into runs, filling short gaps with zeros."""
    firsts: list[Run] = []
    taps: list[list[Tap]] = []
    for term in terms:
        if firsts and _continues(firsts[-1], len(taps[-1]), term):
            taps[-1] += term.zeros(term.start - firsts[-1].start - len(taps[-1])) + term.taps
        else:
            firsts.append(term)
            taps.append([*term.taps])
    return [replace(first, taps=tuple(run)) for first, run in zip(firsts, taps, strict=True)]


def _continues(first: Run, length: int, term: Run) -> bool:
    """Return whether the term can extend the run that begins with `first` and has `length` taps."""
    index = term.start - first.start
    mirrored = term.sign == first.sign and (not term.sign or term.mirror == first.mirror - index)
    return mirrored and 0 <= index - length <= _LONGEST_GAP
