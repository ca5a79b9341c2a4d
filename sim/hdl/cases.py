"""The test cases that the bench runs, with the outputs that the model gives for them."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.reference import Reference
from eigenhw.sim.hdl.reloads import ReloadSource
from eigenhw.sim.hdl.suite import Case, Traffic
from eigenhw.sim.hdl.switches import SwitchSearch
from eigenhw.sim.startup import startup_streams
from eigenhw.sim.stimulus import EDGES, RANDOM, patterns, period, random_frames, set_patterns
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage
from eigenhw.stages.stage import Stage

_MANY_CHANNELS = 16  # With more interleaved channels, giving every pattern to each takes too long.
_SHORT_STREAM = 4096  # Frames. A longer stream of the user's is not worth a run under each tap set.
_SWITCHING_STEPS = 32  # Outputs under random tap sets: enough to meet the changes between a few sets.
_BUSY_FRAMES = 3  # Frames of the slower side after the latency, so that a reset finds the buffers in use.
_LONG_RESET_CLOCKS = 3  # The outputs are checked from a reset's second clock on, so this checks them twice.


class Cases:
    """The maker of one run's test cases. `searches` has the checks of those with reloads, by title."""

    def __init__(self, device: Device, stages: Stage | Chain, seed: int) -> None:
        self._device, self._chain, self._seed = device, Chain.of(stages), seed
        self._rng, self._transfer_frames = random.Random(seed), device.interface.input.frames
        self._all_sets = range(2**device.interface.input.dest_bits)  # This includes numbers beyond the last.
        # A step is a number of input frames that always completes an output transfer.
        self._step = max(period(self._chain), device.period) + self._transfer_frames
        self._switching_frames = self._step * _SWITCHING_STEPS // device.interleave
        self.searches: dict[str, SwitchSearch] = {}

    def standard(self, startup_work: float) -> Iterator[Case]:
        """Yield the standard stimulus at full rate and with stalls, then tap sets, reloads and resets."""
        chain = self._chain
        parts = patterns(chain, self._seed, spread=self._device.interleave > _MANY_CHANNELS)
        stalled = {name: parts.pop(name) for name in (RANDOM, EDGES) if name in parts}
        # This input starts a period, so an output is due although no further input pushes it out.
        stalled["last input"] = self._noise(1)
        yield self.stream("at full rate", parts, tap_sets=[0])
        yield replace(self.stream("with random stalls", stalled, "stalls", [0]), apart=True)
        for index in range(1, chain.set_count):
            yield self.stream(f"tap set {index}", set_patterns(chain, index, self._seed), tap_sets=[index])
        if chain.set_count > 1:
            frames = chain.depth + self._switching_frames
            yield self.stream("switching tap sets", self._noise(frames))
            yield self.stream("switching tap sets, with stalls", self._noise(frames), "stalls")
        if self._device.interface.reload:
            yield from self._reloads()
        if len(chain.stages) == 1 and isinstance(stage := chain.stages[0], FirStage):
            for samples in startup_streams(stage, self._seed, startup_work):
                case = self.stream("on the edges of rounding after a reset", samples, tap_sets=[0])
                yield replace(case, apart=True)
        yield from self._resets()

    def given(self, title: str, frames: Codes) -> Iterator[Case]:
        """Yield the user's stream under each tap set alone if it is short, and then under random ones."""
        if self._chain.set_count > 1 and len(frames) <= _SHORT_STREAM:
            for index in range(self._chain.set_count):
                yield self.stream(f"{title}, tap set {index}", frames, tap_sets=[index])
        yield self.stream(title, frames)

    def stream(
        self,
        title: str,
        frames: Codes | Mapping[str, Codes],
        traffic: Traffic = "full_rate",
        tap_sets: Sequence[int] = (),
        source: ReloadSource | None = None,
    ) -> Case:
        """Return the case for these frames, or named parts. TDEST is drawn from `tap_sets`, or from all."""
        device, parts = self._device, frames if isinstance(frames, Mapping) else {"": frames}
        joined = np.concatenate(list(parts.values()))
        joined = np.pad(joined, ((0, -len(joined) % device.period), (0, 0)))
        reference = Reference(device, joined, self._rng.getrandbits(32), tap_sets or self._all_sets)
        starts = accumulate(map(len, parts.values()), initial=0)
        case = Case(
            title,
            self._rng.getrandbits(32),
            reference.inputs(),
            None if source else reference.outputs(self._chain.stages),
            traffic,
            reloads=source.reloads if source else (),
            parts=[(start, name) for start, name in zip(starts, parts, strict=False) if name],
            first_release=reference.first_release(),
        )
        if source:
            self.searches[title] = SwitchSearch(device, self._chain, case, reference, source.stages)
        return case

    def _noise(self, frames: int) -> Codes:
        return random_frames(self._chain, frames, self._rng.getrandbits(32))

    def _frames_in(self, clocks: int) -> int:
        """Return about how many input frames are accepted in this many clocks at full rate."""
        return clocks // (self._device.input_clocks * self._device.interleave) * self._transfer_frames

    def _reloads(self) -> Iterator[Case]:
        """Yield reloads under traffic, back to back, in pauses, before a reset, and of the wrong length."""
        device, chain, step, stage = self._device, self._chain, self._step, self._chain.reloaded_stage
        assert device.interface.reload
        top, other = 2**device.interface.reload.dest_bits - 1, self._rng.randrange(stage.set_count)
        sets = [*self._all_sets, *[0, top, other] * len(self._all_sets)]  # Mostly those that are replaced.
        source = ReloadSource(device, stage, self._rng)
        # The frames during which a set arrives, and those that show every one of its taps in the outputs.
        loading = step + self._frames_in(source.words) + 2
        shown = chain.depth + 4 * step + self._switching_frames * (stage.set_count > 1)

        lead = self._noise(loading + shown)
        extremes = np.repeat([chain.input.min_code, chain.input.max_code], chain.depth + 2 * step)
        source.complete(top, step, loading)
        source.complete(top, len(lead), len(lead), extreme=True)
        source.malformed(0, source.words // 2, len(lead) + len(extremes), ended=False)
        parts = {"random input": lead, "worst-case taps": np.tile(extremes[:, None], chain.channels)}
        yield self.stream("reloading taps", parts, "stalls", [top], source)

        source, now = ReloadSource(device, stage, self._rng), 2 * loading
        source.complete(0, step, loading)
        source.complete(other, step, now)
        for dest in (top, 0, other):
            now += 2 * step + 1  # The odd frame moves each reload to another phase of a decimator.
            source.complete(dest, now, now, idle=True)
        source.complete(0, end := now + shown, end)
        frames = self._noise(end)
        yield self.stream("reloading taps after a reset in mid-reload", frames, "stalls", sets, source)

        if device.interface.reload.has_last:
            source, now = ReloadSource(device, stage, self._rng), chain.depth
            for words in (source.words - 1, source.words + 1, 1, 2 * source.words):
                if words not in (0, source.words):
                    source.malformed(other, words, now)
                    source.complete(other, now + 2 * step, now + 2 * step)
                    now += 4 * step
            source.malformed(other, source.words + 1, now, ended=False)  # The reset must end the discarding.
            frames = self._noise(now + shown)
            yield self.stream("reloading after short and long sets", frames, "stalls", [other], source)
            source = ReloadSource(device, stage, self._rng)
            source.complete(top, step, step)
            frames = self._noise(shown)
            yield self.stream("reloading taps after a reset in a long set", frames, "stalls", sets, source)
        if stage.set_count > 1 or len(chain.stages) > 1:  # For these, the streams of _resets are too short.
            yield self.stream("built-in taps after a reset", self._noise(shown), tap_sets=sets)

    def _resets(self) -> Iterator[Case]:
        """Yield short streams, each of which shows whether the reset before it left any state behind."""
        device, rng, title = self._device, self._rng, "after a reset in mid-stream"
        frame_clocks = max(device.input_clocks, device.output_clocks) * device.interleave
        busy = device.latency + _BUSY_FRAMES * frame_clocks
        frames = self._frames_in(busy) + period(self._chain) + 2 * self._transfer_frames

        def short(title: str, traffic: Traffic = "full_rate", cut: int | None = None) -> Case:
            return replace(self.stream(title, self._noise(frames), traffic), cut=cut)

        yield short("before a reset in mid-stream", cut=rng.randint(1, device.latency + 1))
        if device.interface.output.has_ready:
            yield short(f"{title}, with the output blocked", "blocked", busy)
        yield short(title, cut=rng.randint(device.latency + 1, busy))
        late = short("after a long reset in mid-stream", "stalls", rng.randint(device.latency + 1, 2 * busy))
        yield replace(late, reset_clocks=_LONG_RESET_CLOCKS)
        paced = not (device.interpolates or device.interleave > 1 or device.ready_in_reset)
        yield short(title, "paced" if paced else "full_rate")
