"""The drivers of the input streams and of the output's TREADY, with their random stalls.

Each gives in `change_at` the next clock on which it acts by itself, so that the bench can skip quiet clocks.
"""

import random
from collections.abc import Callable, Sequence
from math import inf

from eigenhw.core.stream import Stream
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.payload import Payloads, payload_slices
from eigenhw.sim.hdl.suite import Case, Traffic

# The limits of random pauses and runs. They mix single clocks with spans that empty or fill the buffers.
_INPUT_PAUSES = [0] * 10 + [1, 2]  # Clocks. Most inputs follow at once, which keeps the pipeline full.
_SLOW_PAUSES = 3  # Further choices beside those, each of up to two input times.
_DRAINS = 24  # About the most pauses in a test case that empty the pipeline, since each takes long.
# The brief pauses are listed once more, beside one long pause, for each _BRIEF_INPUTS inputs in an output
# frame or in 1 / _LATENCY_PARTS of the latency. So long pauses are a few frames, or half a latency, apart.
_BRIEF_INPUTS, _LATENCY_PARTS = 4, 8
_OUTPUT_RUNS = (3, 4), (4, 8)  # For TREADY low and high: a short run in clocks, and a long one in outputs.


def random_gaps(longest: Sequence[int], rng: random.Random) -> Callable[[], int]:
    """Return a source of random pauses. Each is no longer than a random one of the `longest`."""
    return lambda: (most := rng.choice(longest)) and rng.randint(1, most)


def input_gaps(device: Device, case: Case, rng: random.Random) -> Callable[[], int]:
    """Return the source of the pauses between inputs, in clocks."""
    if case.traffic != "stalls":
        return lambda: (device.transfer_clocks - 1) * (case.traffic == "paced")
    brief = _INPUT_PAUSES + [2 * device.input_clocks] * _SLOW_PAUSES
    clocks = max(device.output_clocks * device.interleave, device.latency // _LATENCY_PARTS)
    spacing = -(-clocks // (_BRIEF_INPUTS * device.input_clocks))
    times = max(spacing, len(case.inputs) // (len(brief) * _DRAINS))
    return random_gaps([*brief * times, device.settling], rng)


class StreamDriver:
    """A source of payloads with junk in their padding, and with junk or X between transfers."""

    def __init__(
        self,
        payloads: Payloads | list[int],
        stream: Stream | None,
        gap: Callable[[], int],
        rng: random.Random,
    ) -> None:
        """Prepare to send the payloads, with a pause of `gap()` clocks after each."""
        self._payloads, self._count, self._gap, self._rng = payloads, len(payloads), gap, rng
        self._bits = 8 * sum(each.size for each in payload_slices(stream)) if stream else 0
        self._padding = stream.padding if stream else 0
        self.sent = self.valid = self._resume_at = 0
        self.payload: int | None = None

    @property
    def done(self) -> bool:
        return self.sent == self._count

    def change_at(self, now: int) -> float:
        return self._resume_at if self._resume_at >= now else inf

    def update(self, now: int, limit: int) -> None:
        """Offer the next payload if it is time, and fewer than `limit` are sent."""
        if not self.valid and now >= self._resume_at and self.sent < limit:
            junk = self._padding and self._rng.getrandbits(self._bits) & self._padding
            self.valid, self.payload = 1, self._payloads[self.sent] ^ junk

    def taken(self, now: int) -> None:
        """Count a transfer, and put junk or X on the port until the next."""
        rng = self._rng
        self._resume_at = now + 1 + self._gap()
        self.sent, self.valid = self.sent + 1, 0
        self.payload = rng.getrandbits(self._bits) if rng.getrandbits(1) else None


class ReadyDriver:
    """The output's TREADY, which stalls for single clocks and for long enough to fill every buffer."""

    def __init__(self, device: Device, traffic: Traffic, rng: random.Random) -> None:
        self._rng, can_stall = rng, device.interface.output.has_ready
        clocks, group = device.output_clocks, device.interleave
        self._runs = [
            [*(1, 2, short, long * clocks) * group, *[long * clocks * group] * (group > 1)]
            for short, long in _OUTPUT_RUNS
        ]
        self.ready = int(traffic != "blocked" or not can_stall)
        self.change_at = rng.randint(0, device.latency) if traffic == "stalls" and can_stall else inf

    def update(self, now: int) -> None:
        if now >= self.change_at:
            self.ready ^= 1
            self.change_at = now + self._rng.randint(1, self._rng.choice(self._runs[self.ready]))
