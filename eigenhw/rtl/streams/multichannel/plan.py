"""Which multiplier works out which product, when the channels of a frame take turns.

The products of all channels form one list, and each step takes the next U of them for U multipliers. With Q
products for an output and S steps for a frame of G channels, U is ceil(G·Q / S). Where U does not divide Q, a
step can end one channel's output and begin the next one's. For Q = 5 and U = 2, with channels a and b:

    step          0   1   2   3   4
    multiplier 0  a0  a2  a4  b1  b3
    multiplier 1  a1  a3  b0  b2  b4

A *slot* says where in an output a step begins.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from math import gcd

from eigenhw.core.rate import RateChange
from eigenhw.rtl.architectures.reloadable import any_tap_products
from eigenhw.rtl.blocks.schedule import Schedule
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage
from eigenhw.stages.symmetry import ANY_SYMMETRY, TapProduct, fold_taps

READ_CYCLE = 3  # of the RAM, after the step's age and its frame have each taken one

Branches = list[list[TapProduct]]
"""The products of each polyphase branch, lowest phase first."""


@dataclass(frozen=True)
class Plan:
    rate: RateChange
    branches: Branches
    group: int
    """The channels that take turns."""
    multipliers: int
    length: int
    """The places in the list for each output. Those beyond a branch's products are idle."""

    @property
    def straddles(self) -> bool:
        """Whether some step works on two outputs."""
        return self.length % self.multipliers > 0

    @property
    def _spacing(self) -> int:
        return gcd(self.length, self.multipliers)

    @property
    def slots(self) -> int:
        return self.length // self._spacing

    @property
    def hop(self) -> int:
        """From one step's slot to the next."""
        return self.multipliers // self._spacing

    def steps_for(self, channels: int) -> int:
        """Until the outputs of the first so many channels of a frame are complete."""
        return -(-channels * self.length // self.multipliers)

    def slots_on_next(self, unit: int) -> tuple[int, ...]:
        """Those on which this multiplier has gone on to the next channel."""
        return tuple(slot for slot in range(self.slots) if slot * self._spacing + unit >= self.length)

    def work(self, unit: int) -> list[list[TapProduct | None]]:
        """One multiplier's product, by branch and slot. Unless steps straddle, these are adjacent ones."""
        places = [
            (slot * self._spacing + unit) % self.length if self.straddles else unit * self.slots + slot
            for slot in range(self.slots)
        ]
        return [[branch[n] if n < len(branch) else None for n in places] for branch in self.branches]

    @property
    def folded(self) -> bool:
        return any(product.mirror is not None for branch in self.branches for product in branch)

    @property
    def stride(self) -> int:
        """The most input frames from one output frame to the next."""
        return -(-self.rate.inputs // self.rate.outputs)

    @property
    def slack(self) -> int:
        """The frames that the input may be ahead."""
        return 1 << (2 * self.stride - 1).bit_length()

    @property
    def frame_bits(self) -> int:
        """Of an address. By the time that a step reads, later output frames may have begun."""
        behind = -(-READ_CYCLE // self.steps_for(self.group)) * self.stride
        ages = (product.mirror or product.age for branch in self.branches for product in branch)
        return (max(self.length - 1, *ages) + self.slack + behind).bit_length()

    @property
    def history_words(self) -> int:
        """In each copy of the history."""
        return 1 << self.frame_bits + (self.group - 1).bit_length()


def _ways(fixed: FirStage, options: RtlOptions) -> Iterator[Branches]:
    """The plainest first: every tap; without zeros; and with mirrored taps paired."""
    outputs = sorted(Schedule.of(fixed).outputs, key=lambda output: output.phase)
    yield any_tap_products(fixed, outputs, options.reload_symmetric)
    if not options.reload and any(any(output.taps) for output in outputs):
        for symmetries in ((), ANY_SYMMETRY):
            yield [fold_taps(output.taps, symmetries) for output in outputs]


def plans(fixed: FirStage, options: RtlOptions, groups: Collection[int]) -> list[Plan]:
    """For each size of group, the plainest plan of those with the fewest multipliers."""
    rate, ways = fixed.rate, list(_ways(fixed, options))
    steps = options.clocks_per_sample * max(rate.inputs, rate.outputs) // rate.outputs

    def plan(branches: Branches, group: int) -> Plan:
        length = max(map(len, branches))
        units = -(-group * length // steps)
        slots = -(-length // units)
        return Plan(rate, branches, group, units, slots * units if group * slots <= steps else length)

    return [min((plan(way, group) for way in ways), key=lambda each: each.multipliers) for group in groups]
