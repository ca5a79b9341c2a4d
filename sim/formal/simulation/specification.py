"""The specification of the ports: the convolution on symbolic samples, and the sidebands.

Samples and transfers are numbered from the start of the current period, so that the same terms come again
in every period.
"""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

from eigenhw.sim.formal.result import Topic
from eigenhw.sim.formal.symbolic.output_rule import OutputRule
from eigenhw.sim.formal.symbolic.terms import Atom, Form, Word, atom, combination, form
from eigenhw.sim.formal.timing import Period
from eigenhw.sim.formal.tools import UndecidedError
from eigenhw.sim.hdl.device import Device
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage

_SPARE_TRANSFERS = 2  # Input registers and half-filled transfers keep this many beyond a stage's taps.
USER = -1
"""The channel number that stands for TUSER."""
_SEEN = 2**62
"""The mark in `Scoreboard.ends` for a TLAST within an incomplete frame of interleaved channels."""


def check_supported(chain: Chain, device: Device) -> None:
    """Raise `UndecidedError` unless `Specification` describes this design."""
    if device.interface.reload:
        raise UndecidedError("taps that are reloaded at run time are beyond the prover; use verify")
    for count, stage in enumerate(chain.stages, 1):
        if not isinstance(stage, FirStage):
            raise UndecidedError(f"the prover knows only FIR and CIC stages, not {stage.kind}; use verify")
        if stage.set_count > 1 and count < len(chain.stages):
            raise UndecidedError("tap sets before a chain's last stage are beyond the prover; use verify")


class ViolationError(Exception):
    """The ports are not shown to meet the specification. For a sample, `lane` is its word and its sum."""

    def __init__(self, topic: Topic, text: str, lane: tuple[Word, Form] | None = None) -> None:
        super().__init__(text)
        self.topic, self.lane = topic, lane


class Scoreboard(NamedTuple):
    """A record of the transfers since the reset."""

    accepted: int = 0
    delivered: int = 0
    start: int | None = 0
    """The number of the first frame after the reset, or None once no output depends on earlier ones."""
    sets: tuple[int, ...] = ()
    """The TDEST of the latest inputs."""
    ends: frozenset[int] = frozenset()
    """The outputs that have TLAST. If interleaved channels change their rate, it counts frames instead."""
    waiting: bool = False
    """Whether an output was offered on the last clock, and not taken."""


class Specification:
    """The expected outputs of a design that has passed `check_supported`."""

    def __init__(self, chain: Chain, device: Device, expect: Callable[[OutputRule, Form], None]) -> None:
        """Set up the specification. `expect` is called with each sum of a stage before the last."""
        self.chain, self.device, self.period, self._expect = chain, device, Period(device), expect
        self._stages = chain.fir_stages
        self.rules = [
            OutputRule(each.shift, each.rounding, each.overflow, each.output.min_code, each.output.max_code)
            for each in self._stages
        ]
        self._samples, self._sums = cache(self._sample), cache(self._sum)
        self.live = cache(self._live)
        source, rate = device.interface.input, device.rate
        self._group = device.interleave if rate.interpolate != rate.decimate else 1
        self._spare = _SPARE_TRANSFERS * max(source.frames, device.interface.output.frames)

    def input(self, channel: int, index: int) -> Atom:
        """Return the variable for one input sample, or for the TUSER of one transfer."""
        within, bits = self.chain.input, self.device.interface.input.user_bits
        low, high = (0, 2**bits - 1) if channel == USER else (within.min_code, within.max_code)
        return atom("input", (channel, index), low, high)

    def shifted(self, variable: Atom, periods: int = -1) -> Atom:
        """Return the variable for the same channel's input, this many periods later."""
        channel, index = variable.arguments
        step = self.period.inputs if channel == USER else self.period.frames
        return self.input(channel, index + periods * step)

    def lanes(self, transfer: int, frames: int) -> list[tuple[int, int]]:
        """Return the channel and the frame of each lane of a transfer with `frames` frames."""
        group, channel = divmod(transfer, self.device.interleave)
        channels = [channel] if self.device.interleave > 1 else range(self.chain.channels)
        return [(each, group * frames + frame) for frame in range(frames) for each in channels]

    def _oldest(self, stage_index: int, index: int) -> int:
        """Return the earliest input of stage `stage_index` that its output `index` depends on."""
        stage = self._stages[stage_index]
        return -((len(stage.taps) - 1 - index * stage.decimate) // stage.interpolate)

    def _first_frame(self, stage_index: int, index: int) -> int:
        """Return the earliest input frame that input `index` of stage `stage_index` depends on."""
        for earlier in reversed(range(stage_index)):
            index = self._oldest(earlier, index)
        return index

    def sample(self, stage_index: int, channel: int, index: int, start: int | None) -> Form:
        """Return an input of stage `stage_index`. Input frames before `start` are zero."""
        settled = start is None or self._first_frame(stage_index, index) >= start
        return self._samples(stage_index, channel, index, None if settled else start)

    def _sample(self, stage_index: int, channel: int, index: int, start: int | None) -> Form:
        if not stage_index:
            return form({self.input(channel, index): 1}) if start is None else form({})
        total, rule = self._sum(stage_index - 1, channel, index, start, 0), self.rules[stage_index - 1]
        self._expect(rule, total)
        return rule.result(total)

    def _sum(self, stage_index: int, channel: int, index: int, start: int | None, tap_set: int) -> Form:
        stage = self._stages[stage_index]
        newest, phase = divmod(index * stage.decimate, stage.interpolate)
        taps = stage.tap_sets[min(tap_set, len(stage.other_sets))][phase :: stage.interpolate]
        products = [(tap, newest - age) for age, tap in enumerate(taps) if tap]
        return combination(*((tap, self.sample(stage_index, channel, at, start)) for tap, at in products))

    def sums(self, scoreboard: Scoreboard) -> list[Form]:
        """Return the last stage's exact sum for each lane of the next output."""
        device, last, found = self.device, len(self.rules) - 1, []
        for channel, frame in self.lanes(scoreboard.delivered, device.interface.output.frames):
            newest = self._selecting_input(frame) + channel * (device.interleave > 1)
            tap_set = scoreboard.sets[newest - scoreboard.accepted] if scoreboard.sets else 0
            found.append(self._sums(last, channel, frame, scoreboard.start, tap_set))
        return found

    def _selecting_input(self, frame: int) -> int:
        """Return the input transfer whose TDEST selects the tap set for channel 0 of an output frame."""
        return self.chain.newest_input(frame) // self.device.interface.input.frames * self.device.interleave

    def ends_packet(self, scoreboard: Scoreboard) -> bool:
        """Return whether the next output must have TLAST."""
        frame, place = divmod(scoreboard.delivered, self._group)
        return place == self._group - 1 and frame in scoreboard.ends

    def accept(self, scoreboard: Scoreboard, last: int, dest: int) -> Scoreboard:
        """Return the scoreboard after an input with this TLAST and TDEST.

        TLAST goes to the last output whose newest input is not after this one, or to the next if that has it.
        """
        ends, group, count = scoreboard.ends, self._group, scoreboard.accepted + 1
        if count % group:
            ends |= {_SEEN} if last else set()
        elif last or _SEEN in ends:
            owner = self.period.due(count) // group - 1
            if owner not in ends and (owner + 1) * group <= scoreboard.delivered:
                raise ViolationError("handshake", "the last output of a packet left without TLAST")
            ends = ends - {_SEEN} | {owner + (owner in ends)}
        sets = (*scoreboard.sets, dest) if self.device.interface.input.dest_bits else ()
        return self._pruned(scoreboard._replace(accepted=count, sets=sets, ends=ends))

    def offer(self, scoreboard: Scoreboard, taken: bool) -> Scoreboard:
        """Return the scoreboard after an output was on offer."""
        return self._pruned(scoreboard._replace(delivered=scoreboard.delivered + taken, waiting=not taken))

    def _pruned(self, scoreboard: Scoreboard) -> Scoreboard:
        """Drop the TDEST and TLAST records that no later output needs."""
        needed = scoreboard.accepted - self._selecting_input(self.device.first_frame(scoreboard.delivered))
        least = min(scoreboard.delivered, self.period.due(scoreboard.accepted) - self._group) // self._group
        ends = frozenset(end for end in scoreboard.ends if end >= least)
        return scoreboard._replace(sets=scoreboard.sets[-needed:] if needed > 0 else (), ends=ends)

    def next_period(self, scoreboard: Scoreboard) -> Scoreboard:
        """Return the same scoreboard, numbered from one period later."""
        period, delivered = self.period, scoreboard.delivered - self.period.outputs
        start = None if scoreboard.start is None else scoreboard.start - period.frames
        if start is not None and start <= self._oldest_needed(delivered):
            start = None
        ends = frozenset(end - period.outputs // self._group for end in scoreboard.ends)
        accepted = scoreboard.accepted - period.inputs
        return scoreboard._replace(accepted=accepted, delivered=delivered, start=start, ends=ends)

    def _oldest_needed(self, delivered: int) -> int:
        """Return the earliest input frame that the hardware may still need."""
        index = self.device.first_frame(delivered)
        for stage_index, stage in reversed(list(enumerate(self._stages))):
            index = self._oldest(stage_index, index) - self._spare - stage.decimate
        return index

    def _live(self, delivered: int, start: int | None) -> frozenset[Atom]:
        """Return the variables that the outputs after the first `delivered` can need, with some to spare."""
        device, found = self.device, set[Atom]()
        index, end = device.first_frame(delivered), self.period.frames + device.interface.input.frames
        ends = [end := stage.rate.output_count(end) for stage in self._stages[:-1]]
        ends.insert(0, device.interface.input.frames)
        for stage_index, stage in reversed(list(enumerate(self._stages))):
            oldest = self._oldest(stage_index, index) - self._spare - stage.decimate
            for place, channel in product(range(oldest, ends[stage_index]), range(self.chain.channels)):
                found.update(self.sample(stage_index, channel, place, start).terms)
            index = stage.rate.newest_input(index - self._spare)
        if device.interface.input.user_bits:
            oldest = device.newest_input(delivered - _SPARE_TRANSFERS * device.interleave)
            oldest -= oldest % device.interleave  # The next frame may need this one's earlier channels.
            found.update(self.input(USER, place) for place in range(oldest, 1))
        return frozenset(found)
