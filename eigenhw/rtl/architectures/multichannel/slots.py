"""Which multiplier computes which product, when the channels of a frame follow one another.

The products of all channels form one list, and each step takes the next U of them for U multipliers. With Q
products for an output and S steps for a frame of G channels, U is ceil(G·Q / S). Where U does not divide Q, a
step can end one channel's output and begin the next one's. For Q = 5 and U = 2, with channels a and b:

    step          0   1   2   3   4
    multiplier 0  a0  a2  a4  b1  b3
    multiplier 1  a1  a3  b0  b2  b4

A *slot* says where in an output a step begins.
"""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import product
from math import gcd

from eigenhw.core.rate import RateChange
from eigenhw.rtl.samples.ram import READ_CYCLE
from eigenhw.rtl.scheduling.allocation import Unit
from eigenhw.rtl.scheduling.request import Request
from eigenhw.stages.symmetry import ANY_SYMMETRY, TapProduct, fold_taps


@dataclass(frozen=True)
class ChannelSlots:
    """The division of the products of `group` channels among some multipliers."""

    rate: RateChange
    branches: list[list[TapProduct]]
    """The products of each polyphase branch, lowest phase first."""
    group: int
    multipliers: int
    length: int
    """The number of places in the list for each output. Those beyond a branch's products are idle."""

    @property
    def straddles(self) -> bool:
        """Whether some step works on two outputs."""
        return self.length % self.multipliers > 0

    @property
    def _spacing(self) -> int:
        return gcd(self.length, self.multipliers)

    @property
    def count(self) -> int:
        """The number of slots."""
        return self.length // self._spacing

    @property
    def hop(self) -> int:
        """The distance from one step's slot to the next."""
        return self.multipliers // self._spacing

    def steps_for(self, channels: int) -> int:
        """Return the number of steps that complete the outputs of the first so many channels of a frame."""
        return -(-channels * self.length // self.multipliers)

    def on_next(self, unit: int) -> tuple[int, ...]:
        """Return the slots in which this multiplier has gone on to the next channel."""
        return tuple(slot for slot in range(self.count) if slot * self._spacing + unit >= self.length)

    def units(self) -> list[Unit]:
        """Return the work by branch and slot. Unless steps straddle, a multiplier has adjacent products."""
        units = []
        for unit in range(self.multipliers):
            first, stride = (unit, self._spacing) if self.straddles else (unit * self.count, 1)
            steps = product(self.branches, [(first + n * stride) % self.length for n in range(self.count)])
            work = {step: branch[n] for step, (branch, n) in enumerate(steps) if n < len(branch)}
            units.append(Unit(work, len(self.branches) * self.count))
        return units

    @property
    def stride(self) -> int:
        """The most input frames from one output frame to the next."""
        return -(-self.rate.inputs // self.rate.outputs)

    @property
    def slack(self) -> int:
        """The number of frames by which the input may be ahead: those of two outputs, as a power of two."""
        return 1 << (2 * self.stride - 1).bit_length()

    @property
    def frame_bits(self) -> int:
        """The width of a frame's address. By the time a step reads, later output frames may have begun."""
        behind = -(-READ_CYCLE // self.steps_for(self.group)) * self.stride
        ages = (each.mirror or each.age for branch in self.branches for each in branch)
        return (max(self.length - 1, *ages) + self.slack + behind).bit_length()

    @property
    def history_words(self) -> int:
        """The number of words in each copy of the history."""
        return 1 << self.frame_bits + (self.group - 1).bit_length()


def channel_slots(request: Request, groups: Collection[int]) -> list[ChannelSlots]:
    """Return, for each size of group, the simplest division among those with the fewest multipliers.

    The simplest has a product for every tap. The next leaves out zeros, and the last also pairs mirrored
    taps.
    """
    rate = request.stage.rate
    taps = [request.symbols.taps[phase :: rate.interpolate] for phase in rate.phases]
    ways = [[[TapProduct(tap, age) for age, tap in enumerate(branch)] for branch in taps]]
    if any(map(any, taps)):
        ways += [[fold_taps(branch, symmetries) for branch in taps] for symmetries in ((), ANY_SYMMETRY)]
    steps = request.clocks * max(rate.inputs, rate.outputs) // rate.outputs

    def divided(branches: list[list[TapProduct]], group: int) -> ChannelSlots:
        length = max(map(len, branches))
        units = -(-group * length // steps)
        slots = -(-length // units)
        return ChannelSlots(rate, branches, group, units, slots * units if group * slots <= steps else length)

    return [min((divided(way, group) for way in ways), key=lambda each: each.multipliers) for group in groups]
