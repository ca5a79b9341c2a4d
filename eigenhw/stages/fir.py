"""The FIR stage: its description, the range of its sums and its bit-true model."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from eigenhw.core.arrays import Codes, Vector
from eigenhw.core.formats import Format, Overflow, Rounding, signed_bits
from eigenhw.core.rate import RateChange
from eigenhw.core.wording import counted
from eigenhw.measure.response import Response
from eigenhw.stages.kinds import StageKind
from eigenhw.stages.requantize import fit_codes, round_sums

_INT64_SUM_BITS = 61  # Wider sums leave an int64 too little room for the rounding and wrapping steps.


def dot_range(taps: Sequence[int], samples: Format) -> tuple[int, int]:
    """Return the least and the greatest value of Σ tap · sample. Some input reaches each of them."""
    positive, negative = sum(t for t in taps if t > 0), sum(t for t in taps if t < 0)
    low, high = samples.min_code, samples.max_code
    return positive * low + negative * high, positive * high + negative * low


def sum_range(taps: Sequence[int], samples: Format, interpolate: int, decimate: int) -> tuple[int, int]:
    """Return the exact range of the sums of all polyphase branches that reach the output."""
    phases = RateChange(interpolate, decimate).phases
    lows, highs = zip(*(dot_range(taps[phase::interpolate], samples) for phase in phases), strict=True)
    return min(lows), max(highs)


def any_taps_range(length: int, coefficient: Format, samples: Format, interpolate: int) -> tuple[int, int]:
    """Return the range of the sums for any `length` taps of the format, as reloading them requires."""
    terms = -(-length // interpolate)
    extremes = (coefficient.min_code, coefficient.max_code)
    lows, highs = zip(*(dot_range([tap] * terms, samples) for tap in extremes), strict=True)
    return min(lows), max(highs)


def exact_format(span: tuple[int, int], coefficient: Format, samples: Format) -> Format:
    """Return the narrowest signed format that holds every sum within `span` without rounding."""
    return Format(signed_bits(*span), coefficient.frac + samples.frac)


@dataclass(frozen=True)
class FirStage:
    """A stage that computes `upfirdn(taps, x, interpolate, decimate)` exactly, and then rounds once."""

    name: str
    taps: tuple[int, ...]
    coefficient: Format
    input: Format
    output: Format
    rounding: Rounding = "half_even"
    overflow: Overflow = "saturate"
    interpolate: int = 1
    decimate: int = 1
    channels: int = 1
    kind: StageKind = "fir"
    other_sets: tuple[tuple[int, ...], ...] = ()
    """The tap sets after set 0, which is `taps`. All have the same length and format."""

    @property
    def order(self) -> int | None:
        """None, since only a CIC has an order."""
        return None

    @property
    def tap_sets(self) -> tuple[tuple[int, ...], ...]:
        return self.taps, *self.other_sets

    @property
    def set_count(self) -> int:
        return len(self.tap_sets)

    @property
    def rate(self) -> RateChange:
        return RateChange(self.interpolate, self.decimate)

    @property
    def depth(self) -> int:
        return -(-len(self.taps) // self.interpolate)

    @property
    def values(self) -> Vector:
        """The taps of set 0 as real numbers."""
        return np.asarray(np.array(self.taps, float) * self.coefficient.step)

    @property
    def delay(self) -> float:
        return float(np.average(np.arange(len(self.taps)), weights=self.values**2)) / self.interpolate

    @property
    def size_text(self) -> str:
        return f"{counted(len(self.taps), 'tap')}, {self.coefficient.bits} bits"

    @property
    def shift(self) -> int:
        """The number of low bits that rounding drops. It is negative if the output has more than the sum."""
        return self.coefficient.frac + self.input.frac - self.output.frac

    @property
    def sum_range(self) -> tuple[int, int]:
        """The least and the greatest exact sum that any of the tap sets can give."""
        spans = [sum_range(taps, self.input, self.interpolate, self.decimate) for taps in self.tap_sets]
        return min(low for low, _ in spans), max(high for _, high in spans)

    def response(self, frequencies: Vector) -> Vector:
        at_tap_rate = frequencies / self.interpolate
        centre_delay = np.exp(-1j * np.pi * (len(self.taps) - 1) * at_tap_rate)
        return np.asarray(Response(self.values).at(at_tap_rate) * centre_delay / self.interpolate)

    def start(self) -> "FirModel":
        return FirModel(self)

    def record(self) -> dict[str, Any]:
        within = self.coefficient
        return {"coefficient": asdict(within), "frac_bits": within.frac, "taps": self.taps}


class FirModel:
    """The bit-true model of a FIR stage, computed branch by branch in polyphase form."""

    def __init__(self, stage: FirStage) -> None:
        self._stage, self._tap_sets = stage, list[Sequence[int]](stage.tap_sets)
        sum_bits = stage.input.bits + stage.coefficient.bits + stage.depth.bit_length()
        widest = max(sum_bits + max(0, -stage.shift), stage.shift, stage.output.bits)
        self._dtype: type = np.int64 if widest <= _INT64_SUM_BITS else object
        self._selected = 0
        self.load(stage.taps)
        self.reset()

    def reset(self) -> None:
        self._history: Codes = np.zeros((self._stage.depth - 1, self._stage.channels), self._dtype)
        self._next = 0  # The next output falls this many interpolated samples after the next input.

    def select(self, index: int) -> None:
        if self._stage.other_sets:
            self._selected = index
            self.load(self._tap_sets[index])

    def load(self, taps: Sequence[int]) -> None:
        """Use these taps from the next input on, until a tap set is selected."""
        stage = self._stage
        padded: Codes = np.zeros(stage.depth * stage.interpolate, self._dtype)
        padded[: len(taps)] = taps
        self._branches = padded.reshape(stage.depth, stage.interpolate)

    def replace_set(self, index: int, taps: Sequence[int]) -> None:
        """Replace one tap set. If it is the selected one, the new taps apply from the next input on."""
        self._tap_sets[index] = taps
        if index == self._selected:
            self.load(taps)

    def process(self, frames: Codes) -> Codes:
        stage, depth = self._stage, self._stage.depth
        end = len(frames) * stage.interpolate
        newest, phase = np.divmod(np.arange(self._next, end, stage.decimate), stage.interpolate)
        window = np.concatenate([self._history, frames.astype(self._dtype)])
        sums: Codes = np.zeros((len(newest), stage.channels), self._dtype)
        if len(newest) < depth:  # Both loops give the same sums, and the shorter one is faster.
            for total, first, branch in zip(sums, newest, phase, strict=True):
                total += self._branches[::-1, branch] @ window[first : first + depth]
        else:
            for age, branch_taps in enumerate(self._branches):
                sums += branch_taps[phase, None] * window[newest + depth - 1 - age]
        self._history = window[len(frames) :]
        self._next += len(newest) * stage.decimate - end
        return fit_codes(round_sums(sums, stage.shift, stage.rounding), stage.output, stage.overflow)
