"""Tap symbols, which let one allocator serve constant taps, tap sets and reloaded taps.

A symbol is an integer that stands for a tap in every set that the filter can ever use. It is zero only if the
tap is always zero, and two symbols are equal or opposite only if their taps always are. A constant tap is its
own symbol, tap sets have their `joint_tap`, and a reloaded tap is named by its word on the reload port.
"""

from collections.abc import Iterable, Sequence

from eigenhw.core.errors import InputError
from eigenhw.rtl.ir.graph import Span, added, hull, scaled
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage
from eigenhw.stages.symmetry import ANY_SYMMETRY, TapProduct, joint_tap, tap_values

_FIRST_WORD = 3  # The symbols of words are 3, 5, 7 and so on, so that none passes for a power of two.


def is_power_of_two(tap: int) -> bool:
    """Return whether multiplying by the tap is only a shift, and perhaps a change of sign."""
    return tap.bit_count() == 1


class TapSymbols:
    """The symbols of one stage in `taps`, and the values that they stand for."""

    def __init__(self, stage: FirStage, options: RtlOptions) -> None:
        self._stage = stage
        self.taps = self._joint = tuple(map(joint_tap, zip(*stage.tap_sets, strict=True)))
        self.words = 0
        """The number of transfers that reload one set, or 0 without a reload port."""
        if options.reload:
            length, sign = len(self.taps), _mirror_sign(self.taps) if options.reload_symmetric else 0
            self.words = (length + (sign > 0)) // 2 if sign else length
            sent = [_FIRST_WORD + 2 * word for word in range(self.words)]
            mirrored = [sign * symbol for symbol in reversed(sent[: length // 2])] if sign else []
            self.taps = (*sent, *[0] * (length - len(sent) - len(mirrored)), *mirrored)

    @staticmethod
    def word(symbol: int) -> int:
        """Return the index of the word that reloads the tap. A negative symbol is minus that word."""
        return (abs(symbol) - _FIRST_WORD) // 2

    def built_in(self, symbol: int) -> list[int]:
        """Return the tap's value in each set after a reset."""
        if self.words and symbol:
            symbol = self._joint[self.word(symbol)] * (1 if symbol > 0 else -1)
        return tap_values(symbol, self._stage.set_count)

    def extremes(self, symbol: int) -> list[int]:
        """Return the tap's value in each of the sets that give the least and the greatest sums."""
        if not self.words:
            return self.built_in(symbol)
        within = self._stage.coefficient
        return list(scaled((within.min_code, within.max_code), (symbol > 0) - (symbol < 0)))

    def constant(self, symbol: int) -> int | None:
        """Return the tap's value, or None if that can change."""
        value, *others = set(self.extremes(symbol))
        return None if others else value

    def span(self, symbols: Iterable[int]) -> Span:
        """Return the range of these taps, with zero included."""
        return hull((0, 0), *((tap, tap) for symbol in symbols for tap in self.extremes(symbol)))

    def sum_span(self, products: Iterable[TapProduct], sample: Span) -> Span:
        """Return the range of the sum of these products, for samples within `sample`."""
        spans = []
        for product in products:
            operand = sample if product.mirror is None else added(sample, scaled(sample, product.sign))
            spans.append([scaled(operand, tap) for tap in self.extremes(product.tap)])
        return hull((0, 0), *(added(*of_set) for of_set in zip(*spans, strict=True)))


def _mirror_sign(taps: Sequence[int]) -> int:
    """Return 1 for symmetric taps and -1 for antisymmetric ones."""
    for sign in ANY_SYMMETRY:
        if all(tap == sign * mirror for tap, mirror in zip(taps, reversed(taps), strict=True)):
            return sign
    raise InputError(
        "rtl.reload_symmetric needs built-in taps that are symmetric or antisymmetric, and these are "
        "neither; drop reload_symmetric"
    )
