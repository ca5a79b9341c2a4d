"""What the ports must carry: the convolution on symbolic samples, and the sidebands.

Samples and transfers are numbered from the start of the current period, so that the same terms come again
in every period.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from eigenhw.sim.formal.output_rule import OutputRule
from eigenhw.sim.formal.terms import Atom, Form, atom, combination, form
from eigenhw.sim.formal.timing import Period
from eigenhw.sim.hdl.device import Device
from eigenhw.stages.chain import Chain

ZERO = form({})
USER = -1
"""In place of a channel."""


class Ledger(NamedTuple):
    """The transfers since the reset."""

    accepted: int = 0
    delivered: int = 0
    start: int | None = 0
    """The first frame after the reset, until that no longer matters."""
    sets: tuple[int, ...] = ()
    """The TDEST of the latest inputs."""
    ends: frozenset[int] = frozenset()
    """The outputs that have TLAST; across a change of rate, the frames."""
    waiting: bool = False
    """Whether an output was offered on the last clock, and not taken."""


class Specification:
    def __init__(self, chain: Chain, device: Device, expect: Callable[[OutputRule, Form], None]) -> None:
        """`expect` is told each sum of a stage before the last."""
        self.chain, self.device, self.period, self._expect = chain, device, Period(device), expect
        self.steps = [OutputRule.of(stage) for stage in chain.stages]
        self._samples, self._sums = cache(self._sample), cache(self._sum)
        self.live = cache(self._live)
        """By outputs delivered and `start`: the variables that later outputs can need, with some to spare."""
        source, rate = device.interface.input, device.rate
        self._group = device.interleave if rate.interpolate != rate.decimate else 1
        self._spare = 2 * max(source.frames, device.interface.output.frames)

    def input(self, channel: int, index: int) -> Atom:
        within, bits = self.chain.input, self.device.interface.input.user_bits
        low, high = (0, 2**bits - 1) if channel == USER else (within.min_code, within.max_code)
        return atom("input", (channel, index), low, high)

    def lanes(self, transfer: int, frames: int) -> list[tuple[int, int]]:
        """The channel and frame of each lane of a transfer that holds so many frames."""
        group, channel = divmod(transfer, self.device.interleave)
        channels = [channel] if self.device.interleave > 1 else range(self.chain.channels)
        return [(each, group * frames + frame) for frame in range(frames) for each in channels]

    def _oldest(self, level: int, index: int) -> int:
        """The earliest input of stage `level` that its output of this index depends on."""
        stage = self.chain.stages[level]
        return -((len(stage.taps) - 1 - index * stage.decimate) // stage.interpolate)

    def _first_frame(self, level: int, index: int) -> int:
        """The earliest input frame that an input of stage `level` depends on."""
        for earlier in reversed(range(level)):
            index = self._oldest(earlier, index)
        return index

    def sample(self, level: int, channel: int, index: int, start: int | None) -> Form:
        """An input of stage `level`."""
        settled = start is None or self._first_frame(level, index) >= start
        return self._samples(level, channel, index, None if settled else start)

    def _sample(self, level: int, channel: int, index: int, start: int | None) -> Form:
        if not level:
            return form({self.input(channel, index): 1}) if start is None else ZERO
        total, step = self._sum(level - 1, channel, index, start, 0), self.steps[level - 1]
        self._expect(step, total)
        return step.result(total)

    def _sum(self, level: int, channel: int, index: int, start: int | None, tap_set: int) -> Form:
        stage = self.chain.stages[level]
        newest, phase = divmod(index * stage.decimate, stage.interpolate)
        taps = stage.tap_sets[min(tap_set, len(stage.other_sets))][phase :: stage.interpolate]
        return combination(
            (tap, self.sample(level, channel, newest - age, start)) for age, tap in enumerate(taps) if tap
        )

    def sums(self, ledger: Ledger) -> list[Form]:
        """The exact sum for each lane of the next output."""
        device, last, found = self.device, len(self.steps) - 1, []
        for channel, frame in self.lanes(ledger.delivered, device.interface.output.frames):
            newest = device.newest_frame(frame) // device.interface.input.frames * device.interleave
            newest += channel * (device.interleave > 1)
            tap_set = ledger.sets[newest - ledger.accepted] if ledger.sets else 0
            found.append(self._sums(last, channel, frame, ledger.start, tap_set))
        return found

    def ends_packet(self, ledger: Ledger) -> bool:
        frame, place = divmod(ledger.delivered, self._group)
        return place == self._group - 1 and frame in ledger.ends

    def accept(self, ledger: Ledger, last: int, dest: int) -> Ledger | None:
        """None if the input ends a packet whose last output has left without TLAST.

        A flag goes to the last output whose newest input is not after it, or, if that has one, to the next.
        While a frame of interleaved channels is incomplete, its flag waits in `ends` as `_SEEN`.
        """
        ends, group, count = ledger.ends, self._group, ledger.accepted + 1
        if count % group:
            ends |= {_SEEN} if last else set()
        elif last or _SEEN in ends:
            owner = self.period.due(count) // group - 1
            if owner not in ends and (owner + 1) * group <= ledger.delivered:
                return None
            ends = ends - {_SEEN} | {owner + (owner in ends)}
        sets = (*ledger.sets, dest) if self.device.interface.input.dest_bits else ()
        return self._pruned(ledger._replace(accepted=count, sets=sets, ends=ends))

    def deliver(self, ledger: Ledger) -> Ledger:
        return self._pruned(ledger._replace(delivered=ledger.delivered + 1, waiting=False))

    def _pruned(self, ledger: Ledger) -> Ledger:
        if not (ledger.sets or ledger.ends):
            return ledger
        device = self.device
        frame = device.newest_frame(device.first_frame(ledger.delivered))
        needed = ledger.accepted - frame // device.interface.input.frames * device.interleave
        least = min(ledger.delivered // self._group, self.period.due(ledger.accepted) // self._group - 1)
        ends = frozenset(end for end in ledger.ends if end >= least)
        return ledger._replace(sets=ledger.sets[-needed:] if needed > 0 else (), ends=ends)

    def next_period(self, ledger: Ledger) -> Ledger:
        """The same ledger, numbered from one period later."""
        period, delivered = self.period, ledger.delivered - self.period.outputs
        start = None if ledger.start is None else ledger.start - period.frames
        if start is not None and start <= self._needed(delivered)[0]:
            start = None
        ends = frozenset(end - period.outputs // self._group for end in ledger.ends)
        return Ledger(ledger.accepted - period.inputs, delivered, start, ledger.sets, ends, ledger.waiting)

    def _needed(self, delivered: int) -> list[int]:
        """The earliest input of each stage that the hardware may still hold for a purpose."""
        index, found = self.device.first_frame(delivered), list[int]()
        for level in reversed(range(len(self.steps))):
            stage = self.chain.stages[level]
            index = self._oldest(level, index) - self._spare - stage.decimate
            found.insert(0, index)
        return found

    def _live(self, delivered: int, start: int | None) -> frozenset[Atom]:
        device, found = self.device, set[Atom]()
        index, end = device.first_frame(delivered), self.period.frames + device.interface.input.frames
        ends = [end := stage.rate.output_count(end) for stage in self.chain.stages[:-1]]
        ends.insert(0, device.interface.input.frames)
        for level, stage in reversed(list(enumerate(self.chain.stages))):
            for place in range(self._oldest(level, index) - self._spare - stage.decimate, ends[level]):
                for channel in range(self.chain.channels):
                    found.update(self.sample(level, channel, place, start).terms)
            index = stage.rate.newest_input(index - self._spare)
        if device.interface.input.user_bits:
            oldest = device.newest_input(delivered - 2 * device.interleave)
            found.update(self.input(USER, place) for place in range(oldest, 1))
        return frozenset(found)


_SEEN = 2**62
