"""Exports a stage's taps for CMSIS-DSP, and says how the library's results differ from the stage's."""

from eigenhw.c.integers import INT16, INT32, IntType
from eigenhw.core.formats import signed_bits
from eigenhw.stages.fir import FirStage
from eigenhw.stages.stage import Stage

_MOST_RATE_CHANGE = 255  # The library keeps L and M in a uint8_t.
_MOST_TAPS = 65535 - _MOST_RATE_CHANGE  # It keeps the number of taps, with padding, in a uint16_t.
_FEWEST_Q15_TAPS = 4  # arm_fir_q15 needs an even number of taps, and at least this many.
_VECTOR_BYTES = 16  # This is the size of a Helium register.
_MOST_UNROLLED_Q15_TAPS = 32  # Beyond this, the Helium build of arm_fir_q15 takes its general loop.
_HELIUM_DROPPED_BITS = 8  # VRMLALDAVH rounds this many bits off each product.


class CmsisExport:
    """A stage scaled for the library, which computes floor(Σ tap · sample / 2^(word.bits − 1))."""

    def __init__(self, stage: FirStage, word: IntType, tap_bits: int) -> None:
        self.stage, self.word, rate = stage, word, stage.rate

        # The taps are shifted left as far as they go, and the caller shifts the input by the rest.
        wanted = word.bits - 1 - stage.shift
        input_room = word.bits - signed_bits(stage.input.min_code, stage.input.max_code)
        self.tap_shift = min(word.bits - tap_bits, max(0, wanted - min(0, input_room)))
        self.input_shift = min(input_room, max(0, wanted - self.tap_shift))
        self.output_shift = self.tap_shift + self.input_shift - wanted

        # The library interpolates or decimates. For the rest, the caller stuffs zeros and drops results.
        self.interpolate = rate.outputs if rate.outputs <= _MOST_RATE_CHANGE else 1
        self.decimate = rate.inputs if rate.outputs == 1 and rate.inputs <= _MOST_RATE_CHANGE else 1
        self.stuff, self.keep = rate.outputs // self.interpolate, rate.inputs // self.decimate
        self.family = "arm_fir" + "_interpolate" * (self.interpolate > 1) + "_decimate" * (self.decimate > 1)
        self.q = f"q{word.bits - 1}"
        self.function = f"{self.family}_{self.q}"

        # The taps are time-reversed, and padded in front, where zeros add no delay.
        sets = [[tap << self.tap_shift for tap in taps[:: rate.common]] for taps in stage.tap_sets]
        count, paired = len(sets[0]), self.function == "arm_fir_q15"
        padding = max(_FEWEST_Q15_TAPS - count, count % 2) if paired else -count % self.interpolate
        self.tap_sets = [[0] * padding + taps[::-1] for taps in sets]
        self.taps = self.tap_sets[0]
        self.history = len(self.taps) // self.interpolate - 1 + paired  # the state's length, less a block

        # Helium builds read whole vectors. Their general Q15 loop copies 8 inputs for 4 outputs.
        self.stored_taps = len(self.taps) + -len(self.taps) % (_VECTOR_BYTES // word.size)
        self._overruns = paired and len(self.taps) > _MOST_UNROLLED_Q15_TAPS

    @property
    def helium_state(self) -> str:
        """The state's length in a Helium build, in terms of `block`, with a vector to spare at the end."""
        constant = self.history + _VECTOR_BYTES // self.word.size
        if self.function == "arm_fir_q31":  # Its partial sums lie ahead of the history.
            return f"{constant} + (block) + ((block) + 3) / 4 * 8"
        return f"{constant} + {'2 * ' * self._overruns}(block)"

    @property
    def on_helium(self) -> list[str]:
        """Each way in which a Helium build of CMSIS-DSP 1.10.3 differs from the other builds."""
        rounds = self.word == INT32 and self.tap_shift + self.input_shift < _HELIUM_DROPPED_BITS
        moves = self.function == "arm_fir_q31"
        cases = {
            "each product is rounded as it is summed, so a result's last bit can differ": rounds,
            "give every call exactly BLOCK samples, since the history's place depends on their number": moves,
            "version 1.10.3 can give wrong results unless each call's samples are a multiple of 4, and reads "
            "twice as many from `in` as it filters": self._overruns,
        }
        return [text for text, applies in cases.items() if applies]

    @property
    def differences(self) -> list[str]:
        """Each way in which the library's results can differ from the filter's output codes."""
        stage, found = self.stage, []
        if self.input_shift < 0:
            found.append("it loses the input's lowest bit")
        if self.output_shift:
            found.append(f"its results are the output codes times 2^{self.output_shift}")
        if stage.shift > 0 and stage.rounding != "floor":
            found.append(f"it rounds by floor, not {stage.rounding}")
        own = "saturate" if self.word == INT16 else "wrap"
        same_limits = stage.output.signed and (stage.output.bits, stage.overflow) == (self.word.bits, own)
        low, high = (end << max(0, -stage.shift) >> max(0, stage.shift) for end in stage.sum_range)
        fits = stage.output.min_code <= low and high <= stage.output.max_code and self.word.holds(low, high)
        if not (same_limits or fits):
            limit = f"the filter {stage.overflow}s to {stage.output}"
            found.append(f"it {own}s at {self.word.bits} bits; {limit}")
        return found

    def facts(self, own: str) -> dict[str, str]:
        """Return the lines of the export's comment by label. `own` names the code it is compared with."""
        duties = {
            f"multiply each input code by 2^{self.input_shift}": self.input_shift,
            f"put {self.stuff - 1} zeros after each input": self.stuff > 1,
            f"keep one output in {self.keep}, starting with the first": self.keep > 1,
            f"make BLOCK a multiple of {self.decimate}": self.decimate > 1,
            "give each channel an instance of its own": self.stage.channels > 1,
            "point fir.pCoeffs at another set between calls to switch to it": self.stage.other_sets,
        }
        scaled = f", times 2^{self.tap_shift}" * bool(self.tap_shift)
        unlike = f"differ from those of {own}: {'; '.join(self.differences)}"
        same = f"the same bits as {own}" + ", except as follows" * bool(self.on_helium)
        return {
            "For": f"{self.function} of CMSIS-DSP",
            "Taps": f"the {self.stage.coefficient} codes{scaled}, time-reversed and padded in front",
            "You": "; ".join(duty for duty, applies in duties.items() if applies),
            "Results": unlike if self.differences else same,
            "Helium": "; ".join(self.on_helium),
        }


def cmsis_export(stage: Stage) -> CmsisExport | None:
    """Return the export in Q15 if that gives the output's scale, else in Q31, or None if neither can run."""
    if not isinstance(stage, FirStage) or len(stage.taps) > _MOST_TAPS:
        return None
    tap_bits = signed_bits(min(map(min, stage.tap_sets)), max(map(max, stage.tap_sets)))
    if tap_bits <= INT16.bits and INT16.holds(stage.output.min_code, stage.output.max_code):
        narrow = CmsisExport(stage, INT16, tap_bits)
        if narrow.input_shift >= 0 and not narrow.output_shift:
            return narrow
    return CmsisExport(stage, INT32, tap_bits) if max(stage.input.bits, tap_bits) <= INT32.bits else None
