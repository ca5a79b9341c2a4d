"""Designs the tap sets of a spec: each against its own limits, all at one length, format and gain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width
from eigenhw.core.maxima import MAX_TAPS
from eigenhw.core.progress import Progress
from eigenhw.design.real_design import RealDesign, real_design
from eigenhw.files.text import blaming
from eigenhw.flow.secant import first_passing
from eigenhw.flow.single import given, quantized
from eigenhw.flow.sizing import Asked, Sizer
from eigenhw.measure.judge import measure
from eigenhw.quantize.scale import Scale, format_of_codes, scale_of
from eigenhw.result.assemble import assemble_design
from eigenhw.result.design import Design
from eigenhw.spec.root import Spec

_FULL_SCALE = 0.99  # of the format, so that the search may still move the largest tap up


def design_sets(spec: Spec, progress: Progress) -> Design:
    """An open length is the shortest at which every set meets its limits; open bits are then the fewest."""
    search, asked = _SetSearch(spec, progress), spec.format.coefficient
    ample = search.ample_width() if asked == "auto" else asked
    length = search.length(ample)
    within = search.fewest_bits(length) or ample if asked == "auto" else asked
    sets = [search.design(index, length, within) for index in range(len(search.specs))]
    opened = {"the length": search.is_length_open, "the bits": asked == "auto"}
    minimized = ", then ".join(what for what, is_open in opened.items() if is_open)
    taps, real = zip(*((each.filter.taps, each.float_taps) for each in sets), strict=True)
    stage = replace(sets[0].stage_taps[0], tap_sets=taps, real_sets=real)
    return replace(
        assemble_design(spec, [stage]),
        sets=tuple(sets),
        notes=tuple(_notes(sets)),
        minimized=minimized or None,
    )


def _notes(sets: Sequence[Design]) -> Iterator[str]:
    """Each once, with the sets that it is about."""
    about: dict[str, list[int]] = {}
    for index, design in enumerate(sets):
        remedy = (
            'the real taps meet the limits; format.coefficient = "auto" finds the bits'
            if design.real.meets_limits
            else 'the real taps miss the limits too; filter.length = "auto" searches for the length'
        )
        for note in (*[remedy] * (not design.meets_limits), *design.notes):
            about.setdefault(note, []).append(index)
    for note, indices in about.items():
        named = f"set{'s' * (len(indices) > 1)} {', '.join(map(str, indices))}"
        yield f"{'every set' if len(indices) == len(sets) else named}: {note}"


class _SetSearch:
    """Tries the sets in turn and stops at the first that fails. That one is tried first from then on."""

    def __init__(self, spec: Spec, progress: Progress) -> None:
        self.specs, self._spec, self._progress = spec.set_specs(), spec, progress
        count = len(self.specs)
        # In a bank of fractional delays the middle set is the hardest, so it is tried first.
        self._order = sorted(range(count), key=lambda index: abs(index - count // 2))
        self._given = {len(each.filter.taps) for each in self.specs if each.filter.taps}
        self.is_length_open = spec.filter.length == "auto" and not self._given
        self._real, self._scales, self.design = (
            cache(self._real_of),
            cache(self._scales_of),
            cache(self._design),
        )

    def ample_width(self) -> Width:
        return Width(max(Sizer(each, self._progress).ample_width().bits for each in self.specs))

    def length(self, asked: Asked) -> int:
        if len(self._given) > 1:
            counts = ", ".join(map(str, sorted(self._given)))
            raise InputError(f"the sets have {counts} taps; pad the shorter ones with zeros to one length")
        if not self.is_length_open:
            return next(iter(self._given)) if self._given else int(self._spec.filter.length)
        usable = sorted(set.intersection(*(set(each.wanted.lengths(MAX_TAPS)) for each in self.specs)))
        if not usable:
            raise InputError(
                "no length suits every set: one needs an odd number of taps, another an even one"
            )
        estimate = max(Sizer(each, self._progress).estimate() for each in self.specs)
        least = self._shortest_real(usable, estimate)
        if least is None:
            return min(usable, key=lambda length: abs(length - estimate))
        longer = [length for length in usable if least <= length <= 2 * least + 16]
        return first_passing(cache(lambda length: self._margin(length, asked)), longer, least, 1) or least

    def _shortest_real(self, lengths: Sequence[int], start: int) -> int | None:
        """Only the hardest set so far is searched; the others are tried at the length that it needs."""
        while lengths:
            least = first_passing(cache(partial(self._set_margin, self._order[0])), lengths, start, 3)
            if least is None or self._real_margin(least) >= 0:
                return least
            lengths = [length for length in lengths if length > least]
            start = least
        return None

    def fewest_bits(self, length: int) -> Width | None:
        widths = range(2, self.ample_width().bits + 1)
        bits = first_passing(cache(lambda bits: self._margin(length, Width(bits))), widths, widths[-1] - 5, 1)
        return Width(bits) if bits else None

    def _least(self, margins: Iterator[tuple[int, float]]) -> float:
        least = float("inf")
        for index, margin in margins:
            if margin < 0:
                self._order.insert(0, self._order.pop(self._order.index(index)))
                return margin
            least = min(least, margin)
        return least

    def _set_margin(self, index: int, length: int) -> float:
        return measure(self.specs[index].wanted, self._real(index, length).taps).smallest_margin

    def _real_margin(self, length: int) -> float:
        designed = [index for index in self._order if not self.specs[index].filter.codes]
        return self._least((index, self._set_margin(index, length)) for index in designed)

    def _margin(self, length: int, asked: Asked) -> float:
        if (real := self._real_margin(length)) < 0:
            return real
        return self._least(
            (index, self.design(index, length, asked).measured.smallest_margin)
            for index in tuple(self._order)
        )

    def _real_of(self, index: int, length: int) -> RealDesign:
        self._progress(f"Designing set {index} with {length} taps", index / len(self.specs))
        wanted = self.specs[index].wanted
        with blaming(f"sets[{index}]"):
            if fault := wanted.length_fault(length):
                raise InputError(f"with the {length} taps that are given, {fault}")
            return real_design(wanted, length)

    def _scales_of(self, length: int, asked: Asked) -> list[Scale]:
        """One format that holds every set. At full scale all have the gain of that with the largest tap."""

        def each_alone(within: Asked) -> Iterator[Scale]:
            for index, each in enumerate(self.specs):
                codes = each.filter.codes
                real = None if codes else self._real(index, length)
                with blaming(f"sets[{index}]"):
                    if real:
                        yield scale_of(real, within, each.filter.gain)
                    else:
                        yield Scale(format_of_codes(codes or (), within), 1.0, False)

        formats = [scale.format for scale in each_alone(asked)]
        scales = list(each_alone(Format(max(f.bits for f in formats), min(f.frac for f in formats))))
        gain = min((scale.gain for scale in scales if scale.free), default=0.0) * _FULL_SCALE
        return [replace(scale, gain=gain, free=False) if scale.free else scale for scale in scales]

    def _design(self, index: int, length: int, asked: Asked) -> Design:
        spec, scale = self.specs[index], self._scales(length, asked)[index]
        if codes := spec.filter.codes:
            return given(spec, scale.format, codes)
        task = f"Quantizing set {index} with {length} taps of {scale.format.bits} bits"
        share = index / len(self.specs)
        return quantized(spec, self._real(index, length), scale, lambda *_: self._progress(task, share))
