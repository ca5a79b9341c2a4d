"""A stage's rounding and overflow handling, applied to an integer, to a form, or in SMT-LIB."""

from dataclasses import dataclass
from math import gcd
from typing import Self

from eigenhw.core.formats import Format, Overflow, Rounding
from eigenhw.sim.formal.symbolic.terms import Form, atom, combination, divided, form
from eigenhw.sim.formal.symbolic.words import linear_fit
from eigenhw.stages.fir import FirStage


def literal(value: int, width: int) -> str:
    return f"(_ bv{value % (1 << width)} {width})"


@dataclass(frozen=True)
class OutputRule:
    """The function from an exact sum to an output code. It is written independently of the model."""

    shift: int
    rounding: Rounding
    overflow: Overflow
    output: Format

    @classmethod
    def of(cls, stage: FirStage) -> Self:
        return cls(stage.shift, stage.rounding, stage.overflow, stage.output)

    def _bias(self, negative: bool, odd: bool) -> int:
        """Return what is added to the sum before its low bits are dropped. `odd` is the lowest kept bit."""
        half = 1 << self.shift - 1
        return {
            "floor": 0,
            "toward_zero": (2 * half - 1) * negative,
            "half_up": half,
            "half_down": half - 1,
            "half_even": half - 1 + odd,
            "half_odd": half - odd,
            "half_away": half - negative,
            "half_toward_zero": half - 1 + negative,
        }[self.rounding]

    def _rounded(self, total: int) -> int:
        if self.shift <= 0:
            return total << -self.shift
        return total + self._bias(total < 0, bool(total >> self.shift & 1)) >> self.shift

    def apply(self, total: int) -> int:
        code, least = self._rounded(total), self.output.min_code
        if self.overflow == "wrap":
            return (code - least) % (1 << self.output.bits) + least
        return min(max(code, least), self.output.max_code)

    def result(self, total: Form) -> Form:
        """Return the output for a sum without a constant: a linear form if possible, or a new variable."""
        low, high = self._rounded(total.low), self._rounded(total.high)
        fits = self.output.min_code <= low and high <= self.output.max_code
        if fits and self.shift <= 0:
            return combination([(1 << -self.shift, total)])
        if fits and gcd(*total.terms.values()) % (1 << self.shift) == 0:
            return divided(total, 1 << self.shift)
        if fits or self.overflow == "saturate":
            low, high = self.apply(total.low), self.apply(total.high)
        else:
            low, high = self.output.min_code, self.output.max_code
        if low == high:
            return form({}, low)
        fit = linear_fit(lambda at: self.apply(at.of_form(total)), list(total.terms))
        return fit or form({atom("result", (self, total), low, high): 1})

    def working_bits(self, total: Form) -> int:
        """Return a width in which `smt` cannot overflow, with bits for the sign, the bias and the wrap."""
        return max(total.top + max(-self.shift, 0), self.shift, self.output.bits) + 3

    def smt(self, total: str, width: int) -> str:
        """Return the SMT-LIB expression of the output code, at the width of the sum."""
        zero, distance = literal(0, width), literal(abs(self.shift), width)
        code = f"(bvshl {total} {distance})"
        if self.shift > 0:
            odd = f"(= ((_ extract {self.shift} {self.shift}) {total}) #b1)"
            biases = [
                literal(self._bias(sign, bit), width) for sign in (True, False) for bit in (True, False)
            ]
            negative, positive = (f"(ite {odd} {' '.join(pair)})" for pair in (biases[:2], biases[2:]))
            code = f"(bvashr (bvadd {total} (ite (bvslt {total} {zero}) {negative} {positive})) {distance})"
        least, most = literal(self.output.min_code, width), literal(self.output.max_code, width)
        if self.overflow == "wrap":
            return f"(bvadd {least} (bvand (bvsub {code} {least}) {literal(2**self.output.bits - 1, width)}))"
        return f"(let ((c {code})) (ite (bvslt c {least}) {least} (ite (bvsgt c {most}) {most} c)))"
