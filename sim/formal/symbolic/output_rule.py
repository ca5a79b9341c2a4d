"""A stage's rounding and overflow handling, applied to an integer, to a form, or to a Z3 term."""

from dataclasses import dataclass
from math import gcd
from typing import Any

import z3

from eigenhw.core.formats import Overflow, Rounding
from eigenhw.sim.formal.symbolic.terms import Form, atom, combination, divided, form
from eigenhw.sim.formal.symbolic.words import linear_fit


@dataclass(frozen=True)
class OutputRule:
    """The function from an exact sum to an output code. It is written independently of the model."""

    shift: int
    rounding: Rounding
    overflow: Overflow
    least: int
    most: int
    """The range of the output codes, whose number is a power of two."""

    def _rounded(self, total: Any) -> Any:
        """Round an integer or a bit vector, by adding a bias and then dropping the low bits."""
        if self.shift <= 0:
            return total << -self.shift
        negative = total < 0 if isinstance(total, int) else z3.LShR(total, total.size() - 1)
        half, odd = 1 << self.shift - 1, total >> self.shift & 1
        bias = {
            "floor": 0,
            "toward_zero": (2 * half - 1) * negative,
            "half_up": half,
            "half_down": half - 1,
            "half_even": half - 1 + odd,
            "half_odd": half - odd,
            "half_away": half - negative,
            "half_toward_zero": half - 1 + negative,
        }[self.rounding]
        return total + bias >> self.shift

    def apply(self, total: int) -> int:
        """Return the output code for a sum."""
        code = int(self._rounded(total))
        if self.overflow == "wrap":
            return (code - self.least & self.most - self.least) + self.least
        return min(max(code, self.least), self.most)

    def result(self, total: Form) -> Form:
        """Return the output for a sum without a constant: a linear form if possible, or a new variable."""
        low, high = self._rounded(total.low), self._rounded(total.high)
        fits = self.least <= low and high <= self.most
        if fits and self.shift <= 0:
            return combination((1 << -self.shift, total))
        if fits and gcd(*total.terms.values()) % (1 << self.shift) == 0:
            return divided(total, 1 << self.shift)
        if fits or self.overflow == "saturate":
            low, high = self.apply(total.low), self.apply(total.high)
        else:
            low, high = self.least, self.most
        if low == high:
            return form({}, low)
        return linear_fit(self.apply, total) or form({atom("result", (self, total), low, high): 1})

    def formula(self, total: z3.BitVecRef) -> z3.BitVecRef:
        """Return the output code for a sum. Both are signed bit vectors."""
        least, most = self.least, self.most
        # The sum is widened so that neither the shift, the bias nor the wrapping can overflow.
        width = max(total.size() + max(-self.shift, 0), self.shift, (most - least).bit_length()) + 3
        code = self._rounded(z3.SignExt(width - total.size(), total))
        if self.overflow == "wrap":
            return (code - least & most - least) + least
        return z3.If(code < least, least, z3.If(code > most, most, code))
