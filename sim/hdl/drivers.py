"""The drivers of the input streams and of the output's TREADY, with their random stalls.

Each says in `change_at` when it next acts of its own accord, so that the bench can skip quiet clocks.
"""

import random
from collections.abc import Callable, Sequence
from math import inf

from eigenhw.core.stream import Stream
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.payload import Payloads
from eigenhw.sim.hdl.suite import Case, Traffic

_DRAINS = 24


def random_gaps(longest: Sequence[int], rng: random.Random) -> Callable[[], int]:
    """Each pause is up to one of the `longest`, chosen at random."""
    return lambda: (most := rng.choice(longest)) and rng.randint(1, most)


def input_gaps(device: Device, case: Case, rng: random.Random) -> Callable[[], int]:
    if case.traffic != "stalls":
        return lambda: (device.transfer_clocks - 1) * (case.traffic == "paced")
    # A pause that drains the filter is long, so it comes once in some output frames, or some in a case.
    brief = [0] * 10 + [1, 2] + [2 * device.input_clocks] * 3
    clocks = max(device.output_clocks * device.interleave, device.latency // 8)
    times = max(-(-clocks // (4 * device.input_clocks)), len(case.inputs) // (len(brief) * _DRAINS))
    return random_gaps([*brief * times, device.settling], rng)


class StreamDriver:
    """Offers payloads in turn, with junk in their padding. Between transfers the payload is junk or X."""

    def __init__(
        self, payloads: Payloads, stream: Stream | None, gap: Callable[[], int], rng: random.Random
    ) -> None:
        """`gap` gives the clocks of the pause after each transfer."""
        self._payloads, self._count, self._gap, self._rng = payloads, len(payloads), gap, rng
        self._bits, self._padding = 8 * payloads.size, stream.padding if stream else 0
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
        rng = self._rng
        self._resume_at = now + 1 + self._gap()
        self.sent, self.valid = self.sent + 1, 0
        self.payload = rng.getrandbits(self._bits) if rng.getrandbits(1) else None

    def repeats(self) -> int:
        """How many of the next payloads are the same as the one last sent."""
        return self._payloads.run_length(self.sent - 1) - 1


class ReadyDriver:
    """Ready and not ready by turns, for single clocks and for long enough to fill every buffer."""

    def __init__(self, device: Device, traffic: Traffic, rng: random.Random) -> None:
        self._rng, can_stall = rng, device.interface.output.has_ready
        clocks, group = device.output_clocks, device.interleave
        self._runs = [
            [*(1, 2, short, long * clocks) * group, *[long * clocks * group] * (group > 1)]
            for short, long in ((3, 4), (4, 8))
        ]
        self.ready = int(traffic != "blocked" or not can_stall)
        self.change_at = rng.randint(0, device.latency) if traffic == "stalls" and can_stall else inf

    def update(self, now: int) -> None:
        if now >= self.change_at:
            self.ready ^= 1
            self.change_at = now + self._rng.randint(1, self._rng.choice(self._runs[self.ready]))
