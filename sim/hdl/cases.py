"""The test cases that the bench runs, with the model's answers."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.plan import Case, Traffic
from eigenhw.sim.hdl.reference import Reference
from eigenhw.sim.hdl.reloads import ReloadPort
from eigenhw.sim.startup import startup_streams
from eigenhw.sim.stimulus import (
    EDGES,
    RANDOM,
    depth,
    patterns,
    period,
    random_frames,
    set_patterns,
    spread_patterns,
    standard_stimulus,
)
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.fir import FirStage

_MANY_CHANNELS = 16  # beyond so many interleaved ones, each takes only one of the patterns
_SHORT_STREAM = 4096  # frames, up to which the user's stream is run under each tap set


class Cases:
    """Makes the test cases of one run. `startup_work` is as for `startup_streams`."""

    def __init__(self, device: Device, fixed: Filter, seed: int, startup_work: float = 0) -> None:
        self._device, self._fixed, self._seed, self._startup_work = device, fixed, seed, startup_work
        self._rng, self._set_count = random.Random(seed), Chain.of(fixed).set_count
        self._transfer_frames = device.interface.input.frames

    def standard(self) -> Iterator[Case]:
        """The standard stimulus at full rate and under stalls, then tap sets, reloads and resets."""
        fixed, spread = self._fixed, self._device.interleave > _MANY_CHANNELS
        parts = (spread_patterns if spread else patterns)(fixed, self._seed)
        stalled = {name: parts.pop(name) for name in (RANDOM, EDGES) if name in parts}
        # This input starts a period, so an output is due that nothing follows to push it out.
        stalled["last input"] = self._noise(1)
        yield self._case("at full rate", parts, tap_set=0)
        yield replace(self._case("with random stalls", stalled, "stalls", tap_set=0), apart=True)
        if isinstance(fixed, FirStage):
            yield from self._tap_sets(fixed)
            yield from self._reloads(fixed)
            for frames in startup_streams(fixed, self._seed, self._startup_work):
                case = self._case("on the edges of rounding after a reset", {"": frames}, tap_set=0)
                yield replace(case, apart=True)
        yield from self._resets()

    def given(self, title: str, frames: Codes) -> Iterator[Case]:
        """The user's stream."""
        if self._set_count > 1 and len(frames) <= _SHORT_STREAM:
            for index in range(self._set_count):
                yield self._case(f"{title}, tap set {index}", {"": frames}, tap_set=index)
        yield self._case(title, {"": frames})

    def exported(self) -> Case:
        """The standard stimulus as one stream."""
        return self._case("", {"": standard_stimulus(self._fixed, self._seed)})

    def recorded(self, title: str, frames: Codes) -> Case:
        """A stream whose outputs are kept and not compared. Zeros follow it, to fill the last transfers."""
        device = self._device
        tail = np.zeros(
            (device.wide * device.interface.output.frames * device.rate.decimate, frames.shape[1]), int
        )
        return self._case(title, {"": np.concatenate([frames, tail])}, tap_set=0, filters=())

    def _noise(self, frames: int) -> Codes:
        return random_frames(self._fixed, frames, self._rng.getrandbits(32))

    def _frames_in(self, clocks: int) -> int:
        """About as many as are taken in so many clocks at full rate."""
        return clocks // (self._device.input_clocks * self._device.interleave) * self._transfer_frames

    def _case(
        self,
        title: str,
        parts: Mapping[str, Codes],
        traffic: Traffic = "full_rate",
        *,
        tap_set: int | None = None,
        filters: Sequence[Filter] | None = None,
    ) -> Case:
        """`filters` are those in force in turn, if that is not just the one that was built."""
        device, frames = self._device, np.concatenate(list(parts.values()))
        frames = np.pad(frames, ((0, -len(frames) % device.period), (0, 0)))
        reference = Reference(device, self._fixed, frames, self._rng.getrandbits(32), tap_set)
        starts = accumulate(map(len, parts.values()), initial=0)
        return Case(
            title,
            self._rng.getrandbits(32),
            reference.inputs(),
            [reference.outputs(fixed) for fixed in ([self._fixed] if filters is None else filters)],
            traffic,
            parts=[(start, name) for start, name in zip(starts, parts, strict=False) if name],
            first_release=reference.first_release(),
        )

    def _tap_sets(self, fixed: FirStage) -> Iterator[Case]:
        for index in range(1, self._set_count):
            yield self._case(f"tap set {index}", set_patterns(fixed, index, self._seed), tap_set=index)
        if self._set_count > 1:
            turns = (period(fixed) + self._transfer_frames) * 32 // self._device.interleave
            frames = depth(fixed) + turns
            yield self._case("switching tap sets", {"": self._noise(frames)})
            yield self._case("switching tap sets, with stalls", {"": self._noise(frames)}, "stalls")

    def _reloads(self, fixed: FirStage) -> Iterator[Case]:
        """Sets in mid-stream, in a pause, back to back and just before a reset; and broken ones."""
        if not self._device.interface.reload:
            return
        port = ReloadPort(self._device, fixed, self._rng)
        turn = period(fixed) + self._transfer_frames
        loading, shown = turn + self._frames_in(port.words) + 2, depth(fixed) + 4 * turn

        def case(title: str, parts: Mapping[str, Codes]) -> Case:
            reloads, stages = port.take()
            return replace(self._case(title, parts, "stalls", filters=[fixed, *stages]), reloads=reloads)

        lead = self._noise(loading + shown)
        levels = np.repeat([fixed.input.min_code, fixed.input.max_code], depth(fixed) + 2 * turn)
        port.whole(turn, loading)
        port.whole(len(lead), len(lead), extreme=True)
        port.broken(port.words // 2, len(lead) + len(levels), ended=False)
        worst = np.tile(levels[:, None], fixed.channels)
        yield case("reloading taps", {"random input": lead, "worst-case taps": worst})

        end = 2 * loading + shown
        port.whole(turn, loading)
        port.whole(turn, 2 * loading)
        port.whole(end, end)
        yield case("reloading taps after a reset in mid-reload", {"": self._noise(end)})

        if self._device.interface.reload.has_last:
            now = depth(fixed)
            for words in (port.words - 1, port.words + 1, 1, 2 * port.words):
                if words not in (0, port.words):
                    port.broken(words, now)
                    port.whole(now + 2 * turn, now + 2 * turn)
                    now += 4 * turn
            port.broken(port.words + 1, now, ended=False)  # the reset that follows must end the discarding
            yield case("reloading after short and long sets", {"": self._noise(now + 2 * turn)})
            port.whole(turn, turn)
            yield case("reloading taps after a reset in a long set", {"": self._noise(shown)})

    def _resets(self) -> Iterator[Case]:
        """Short streams, each of which shows whether the reset before it left anything behind."""
        device, rng = self._device, self._rng
        busy = device.latency + 3 * max(device.input_clocks, device.output_clocks) * device.interleave
        frames = self._frames_in(busy) + period(self._fixed) + 2 * self._transfer_frames

        def short(title: str, traffic: Traffic = "full_rate", cut: int | None = None) -> Case:
            return replace(self._case(title, {"": self._noise(frames)}, traffic), cut=cut)

        title = "after a reset in mid-stream"
        yield short("before a reset in mid-stream", cut=rng.randint(1, device.latency + 1))
        if device.interface.output.has_ready:
            yield short(f"{title}, with the output blocked", "blocked", busy)
        yield short(title, cut=rng.randint(device.latency + 1, busy))
        stalled = short(
            "after a long reset in mid-stream", "stalls", rng.randint(device.latency + 1, 2 * busy)
        )
        yield replace(stalled, reset_clocks=3)
        paced = not (device.interpolates or device.interleave > 1 or device.ready_in_reset)
        yield short(title, "paced" if paced else "full_rate")
