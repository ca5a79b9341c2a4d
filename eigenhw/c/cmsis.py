"""The taps as CMSIS-DSP wants them, and how near its arithmetic comes to the filter's."""

from dataclasses import dataclass

from eigenhw.c.integers import INT16, INT32, IntType
from eigenhw.core.formats import signed_bits
from eigenhw.stages.fir import FirStage

_MOST_RATE_CHANGE = 255  # the library keeps L and M in a uint8_t
_MOST_TAPS = 65535 - _MOST_RATE_CHANGE  # and their number, with padding, in a uint16_t
_VECTOR_BYTES = 16
_MOST_UNROLLED_Q15_TAPS = 32
_HELIUM_DROPPED_BITS = 8  # of each product, by VRMLALDAVH


@dataclass(frozen=True)
class CmsisPlan:
    """The library computes floor(Σ tap · sample / 2^(bits − 1)); scaling makes that the filter's shift."""

    filter: FirStage
    word: IntType
    tap_shift: int
    input_shift: int
    """The caller multiplies each input code by 2 to this power."""

    @property
    def output_shift(self) -> int:
        """The library's result is the filter's output code times 2 to this power."""
        return self.tap_shift + self.input_shift + self.filter.shift - (self.word.bits - 1)

    @property
    def interpolate(self) -> int:
        """The part of the rate change that the library does."""
        up = self.filter.rate.outputs
        return up if up <= _MOST_RATE_CHANGE else 1

    @property
    def decimate(self) -> int:
        rate = self.filter.rate
        return rate.inputs if rate.outputs == 1 and rate.inputs <= _MOST_RATE_CHANGE else 1

    @property
    def stuff(self) -> int:
        """The caller interpolates by this with zeros beforehand."""
        return self.filter.rate.outputs // self.interpolate

    @property
    def keep(self) -> int:
        """The caller keeps one in so many outputs."""
        return self.filter.rate.inputs // self.decimate

    @property
    def family(self) -> str:
        return "arm_fir" + "_interpolate" * (self.interpolate > 1) + "_decimate" * (self.decimate > 1)

    @property
    def q(self) -> str:
        return f"q{self.word.bits - 1}"

    @property
    def tap_sets(self) -> list[tuple[int, ...]]:
        """Time-reversed. Padding goes in front, on the oldest samples, where it adds no delay."""
        sets = [taps[:: self.filter.rate.common] for taps in self.filter.tap_sets]
        count, paired = len(sets[0]), self.family == "arm_fir" and self.word == INT16
        padding = max(4 - count, count % 2) if paired else -count % self.interpolate
        return [(0,) * padding + tuple(tap << self.tap_shift for tap in reversed(taps)) for taps in sets]

    @property
    def taps(self) -> tuple[int, ...]:
        return self.tap_sets[0]

    @property
    def stored_taps(self) -> int:
        """Helium builds read whole vectors."""
        return len(self.taps) + -len(self.taps) % (_VECTOR_BYTES // self.word.size)

    @property
    def history(self) -> int:
        """The state's length beyond the block."""
        spare = self.family == "arm_fir" and self.word == INT16
        return len(self.taps) // self.interpolate - 1 + spare

    @property
    def helium_state(self) -> str:
        """The state's length in a Helium build, in terms of `block`, with a vector to spare at the end."""
        fixed = self.history + _VECTOR_BYTES // self.word.size
        if self.family == "arm_fir" and self.word == INT32:  # partial sums lie ahead of the history
            return f"{fixed} + (block) + ((block) + 3) / 4 * 8"
        return f"{fixed} + {'2 * ' * self._overruns}(block)"

    @property
    def _overruns(self) -> bool:
        """Whether Helium takes the general loop of arm_fir_q15, which copies 8 inputs for 4 outputs."""
        return self.family == "arm_fir" and self.word == INT16 and len(self.taps) > _MOST_UNROLLED_Q15_TAPS

    @property
    def on_helium(self) -> list[str]:
        """How a Helium build of CMSIS-DSP 1.10.3 departs from the others."""
        q31 = self.word == INT32
        rounds = q31 and self.tap_shift + self.input_shift < _HELIUM_DROPPED_BITS
        cases = {
            "each product is rounded as it is summed, so a result's last bit can differ": rounds,
            "give every call exactly BLOCK samples, since the history's place depends on their number": (
                q31 and self.family == "arm_fir"
            ),
            "version 1.10.3 can give wrong results unless each call's samples are a multiple of 4, and reads "
            "twice as many from `in` as it filters": self._overruns,
        }
        return [text for text, applies in cases.items() if applies]

    @property
    def differences(self) -> list[str]:
        """Each way in which the library's results can differ from the filter's output codes."""
        fixed, found = self.filter, []
        if self.input_shift < 0:
            found.append("it loses the input's lowest bit")
        if self.output_shift:
            found.append(f"its results are the output codes times 2^{self.output_shift}")
        if fixed.shift > 0 and fixed.rounding != "floor":
            found.append(f"it rounds by floor, not {fixed.rounding}")
        own = "saturate" if self.word == INT16 else "wrap"
        same_limits = fixed.output.signed and (fixed.output.bits, fixed.overflow) == (self.word.bits, own)
        low, high = (
            end >> fixed.shift if fixed.shift > 0 else end << -fixed.shift for end in fixed.sum_range
        )
        fits = fixed.output.min_code <= low and high <= fixed.output.max_code and self.word.holds(low, high)
        if not (same_limits or fits):
            found.append(
                f"it {own}s at {self.word.bits} bits; the filter {fixed.overflow}s to {fixed.output}"
            )
        return found


def has_cmsis(fixed: FirStage) -> bool:
    """Every single filter has an export. A stage of a chain may be too wide or, as a CIC, too long."""
    return max(fixed.input.bits, _tap_bits(fixed)) <= INT32.bits and len(fixed.taps) <= _MOST_TAPS


def _tap_bits(fixed: FirStage) -> int:
    return signed_bits(min(map(min, fixed.tap_sets)), max(map(max, fixed.tap_sets)))


def plan_cmsis(fixed: FirStage) -> CmsisPlan:
    """Q15 if it can give the output's scale, else Q31."""
    narrow = _scaled(fixed, INT16) if INT16.holds(fixed.output.min_code, fixed.output.max_code) else None
    if narrow and min(narrow.tap_shift, narrow.input_shift) >= 0 and not narrow.output_shift:
        return narrow
    return _scaled(fixed, INT32)


def _scaled(fixed: FirStage, word: IntType) -> CmsisPlan:
    """Scales the taps as far as they go before troubling the caller to scale the input."""
    wanted = word.bits - 1 - fixed.shift
    tap_room = word.bits - _tap_bits(fixed)
    input_room = word.bits - signed_bits(fixed.input.min_code, fixed.input.max_code)
    tap_shift = min(tap_room, max(0, wanted - min(0, input_room)))
    return CmsisPlan(fixed, word, tap_shift, min(input_room, max(0, wanted - tap_shift)))
