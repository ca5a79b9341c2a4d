"""The period of a design's transfers, and the outputs that are due after each number of inputs."""

from bisect import bisect_left
from fractions import Fraction
from itertools import accumulate
from math import lcm
from operator import mul

from eigenhw.sim.hdl.device import Device

# These are generous: too low a bound would fail a correct design, and a high one costs only a bit or two.
_BACKLOG_FACTOR, _BACKLOG_OFFSET = 8, 64


def backlog_bound(busy: int) -> int:
    """Return a bound on the outputs that logic can owe, given its latency plus its outputs in a period."""
    return _BACKLOG_FACTOR * busy + _BACKLOG_OFFSET


class Period:
    """The fewest input transfers that leave every stage at its first phase, and no transfer partly filled."""

    def __init__(self, device: Device) -> None:
        self._device, source, sink = device, device.interface.input, device.interface.output
        steps = (Fraction(rate.interpolate, rate.decimate) for rate in device.rates)
        ratios = list(accumulate(steps, mul, initial=Fraction(1)))
        # On each link of a wide chain, a transfer holds that link's share of the frames, rounded up.
        share = Fraction(max(source.frames, sink.frames)) / max(ratios[0], ratios[-1])
        widths = [-(-ratio * share // 1) for ratio in ratios]
        self.frames = lcm(*((ratio / width).denominator for ratio, width in zip(ratios, widths, strict=True)))
        self.inputs = self.frames // source.frames * device.interleave
        self.outputs = int(self.frames * ratios[-1]) // sink.frames * device.interleave
        self._newest = [device.newest_input(output) for output in range(self.outputs)]
        self.capacity = backlog_bound(device.settling + self.outputs)
        self._buffered = len(ratios) > 2 and max(widths) > 1

    def due(self, inputs: int) -> int:
        """Return how many outputs depend only on the first `inputs` inputs."""
        periods, rest = divmod(inputs, self.inputs)
        return periods * self.outputs + bisect_left(self._newest, rest)

    def certain(self, inputs: int) -> int:
        """Return how many of the outputs that are due must come without further input.

        Part of a frame may wait for the rest, as may part of a transfer inside a wide chain, and an output
        may wait for the inputs that could give it TLAST.
        """
        device = self._device
        inputs -= inputs % (self.inputs if self._buffered else device.interleave)
        count = self.due(inputs)
        if device.interface.output.has_last and self.due(inputs + device.interleave) == count:
            return count - device.interleave
        return count
