"""Quick estimates of what taps cost in hardware, in logic cells, to steer the search for cheap taps."""

from dataclasses import dataclass

import numpy as np

from eigenhw.core.arrays import Matrix, Vector

# A product's cells over its width, by its canonical signed digits (CSD), as fitted to the generated RTL. The
# adders inside the graph are mostly shared, but a fifth digit adds a level to all of it.
_BY_DIGITS = np.array([0, 0.3, 1, 1.2, 1.3, 2.6, 3, 3.5, 4, *range(6, 30)])
_NEGATIVE = 0.15  # more, for the inverters of a subtraction
_NONZERO = 1.0  # a zero tap saves next to nothing, since the register that it leaves takes the adder's cells


def odd_parts(codes: Matrix) -> Matrix:
    """Return each code without its factors of two. Signs are kept, and 0 stays 0."""
    whole = codes.astype(np.int64)
    return np.asarray(whole // np.maximum(whole & -whole, 1))


def csd_digits(codes: Matrix) -> Matrix:
    """Return the number of nonzero digits in each code's canonical signed digit (CSD) form."""
    size = np.abs(codes).astype(np.int64)
    return np.asarray(np.bitwise_count(3 * size ^ size))


@dataclass(frozen=True)
class Prices:
    """In logic, taps with the same odd part share one product: multiple constant multiplication (MCM)."""

    sample_bits: int
    multiplier_cells: int = 0
    """What a DSP block is worth, if each tap that is not zero takes one; 0 for shifts and adds."""

    @property
    def shares_products(self) -> bool:
        return not self.multiplier_cells

    def of_products(self, odd: Matrix) -> Matrix:
        """For each odd part, where no other tap has it."""
        if self.multiplier_cells:
            return np.asarray(float(self.multiplier_cells) * (odd != 0))
        width = self.sample_bits + np.log2(np.maximum(np.abs(odd), 1))
        return np.asarray(width * (_BY_DIGITS[csd_digits(odd)] + _NEGATIVE * (odd < 0)))

    def of(self, taps: Matrix, copies: Vector) -> Vector:
        """For filters in rows, whose taps run from one end inward and stand for so many copies each."""
        odd = np.sort(odd_parts(taps), axis=1)
        products = self.of_products(odd)
        if self.shares_products:
            products[:, 1:] *= odd[:, 1:] != odd[:, :-1]
        # Each register in the chain of sums is as wide as the sum so far can be.
        sums = np.cumsum(np.abs(np.hstack([taps, taps[:, copies > 1][:, ::-1]])), axis=1)
        is_built = (sums > 0) & (sums < sums[:, -1:])
        registers = (self.sample_bits + np.ceil(np.log2(np.maximum(sums, 1)))) * is_built
        return np.asarray(products.sum(axis=1) + registers.sum(axis=1) + _NONZERO * (odd != 0).sum(axis=1))
