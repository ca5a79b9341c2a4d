"""Quick estimates of what taps cost in hardware, in logic cells, to steer the search for cheap taps."""

from dataclasses import dataclass

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.target.fpga import Fpga

# These are the adders of a product by its canonical signed digits (CSD), as fitted to the generated RTL. The
# adders inside the graph are mostly shared, but a fifth digit makes the whole graph deeper.
_BY_DIGITS = np.array([0, 0.3, 1, 1.2, 1.3, 2.6, 3, 3.5, 4, *range(6, 30)])
_NEGATIVE = 0.15  # The inverters of a subtraction cost this share of an adder.
_NONZERO = 1.0  # A zero tap saves only this many bits, since its register takes the cells of its adder.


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
    """The prices of tap values in a filter that has a multiplier, or shifts and adds, for every tap."""

    sample_bits: int
    fpga: Fpga
    shares_products: bool
    """True for shifts and adds, where taps with the same odd part share one product."""

    def of_products(self, odd: Matrix) -> Matrix:
        """Return the price of the product by each odd part, if no other tap shares it."""
        if not self.shares_products:
            return np.asarray(float(self.fpga.multiplier()) * (odd != 0))
        width = self.sample_bits + np.log2(np.maximum(np.abs(odd), 1))
        return np.asarray(self.fpga.adder(1) * width * (_BY_DIGITS[csd_digits(odd)] + _NEGATIVE * (odd < 0)))

    def of(self, taps: Matrix, copies: Vector) -> Vector:
        """Return the price of the filter in each row. Its taps run from one end inward, with these copies."""
        odd = np.sort(odd_parts(taps), axis=1)
        products = self.of_products(odd)
        if self.shares_products:
            products[:, 1:] *= odd[:, 1:] != odd[:, :-1]
        # Each register in the chain of sums is as wide as the sum so far can be.
        sums = np.cumsum(np.abs(np.hstack([taps, taps[:, copies > 1][:, ::-1]])), axis=1)
        is_built = (sums > 0) & (sums < sums[:, -1:])
        registers = (self.sample_bits + np.ceil(np.log2(np.maximum(sums, 1)))) * is_built
        bits = registers.sum(axis=1) + _NONZERO * (odd != 0).sum(axis=1)
        return np.asarray(products.sum(axis=1) + self.fpga.register(1) * bits)
