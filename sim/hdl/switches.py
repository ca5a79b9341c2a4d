"""The check of a test case with reloads, which runs on its recording after the simulation.

A new set takes effect at a *switch*: the first output frame of the reloaded stage that uses it. The ports
show only a window for each switch, and later stages mix the frames on both sides of it. So the check searches
the windows for switches with which the model gives every recorded output.
For a single filter the switch is known exactly, so its window holds one frame.
"""

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np

from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.payload import Payloads
from eigenhw.sim.hdl.reference import Reference, filtered
from eigenhw.sim.hdl.scoreboard import Scoreboard
from eigenhw.sim.hdl.suite import Case, Recording
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage

Switches = tuple[int, ...]


class SwitchSearch:
    """The search for one test case. `versions` has the reloaded stage as built, and after each new set."""

    def __init__(
        self, device: Device, chain: Chain, case: Case, reference: Reference, versions: Sequence[FirStage]
    ) -> None:
        assert chain.reload_index is not None
        self._device, self._chain, self._case, self._reference = device, chain, case, reference
        self._index, self._later = chain.reload_index, Chain("", chain.stages[chain.reload_index + 1 :])
        signal = list(reduce(filtered, chain.stages[: self._index], reference.signal()))
        runs = [[*map(np.concatenate, zip(*filtered(signal, stage), strict=True))] for stage in versions]
        self._results, self._dest = np.stack([codes for codes, _ in runs]), runs[0][1]

    def _expected(self, switches: Switches) -> Payloads:
        frames = np.arange(len(self._dest))
        mixed = self._results[np.searchsorted(sorted(switches), frames, side="right"), frames]
        return self._reference.outputs(self._later.stages, [(mixed, self._dest)])

    def _stage_outputs(self, inputs: int) -> tuple[int, int]:
        """Return how many frames of the reloaded stage these input transfers complete, and how many begin."""
        device, rate = self._device, self._chain.reloaded_stage.rate
        frames = inputs // device.interleave * device.link_frames[0]
        for earlier, size in zip(device.rates[: self._index], device.link_frames[1:], strict=False):
            frames = earlier.output_count(frames) // size * size
        size_in, size = device.link_frames[self._index : self._index + 2]
        complete, before = (rate.output_count(count) // size * size for count in (frames, frames - size_in))
        return complete, complete + size * (frames > 0 and complete == before)

    def _windows(self, recording: Recording) -> list[range]:
        """Return the frames at which each switch is allowed, latest first."""
        device, chain, size = self._device, self._chain, self._device.link_frames[self._index + 1]
        reloads = (reload for reload in self._case.reloads if reload.takes_effect)
        windows, earliest = [], 0
        for (inputs, outputs), reload in zip(recording.reloads, reloads, strict=False):
            (complete, latest), received = self._stage_outputs(inputs), device.first_frame(outputs)
            due = chain.output_count(inputs // device.interleave * device.link_frames[0])
            if len(chain.stages) == 1:
                earliest = latest
            elif reload.when_idle and due - received < device.link_frames[-1]:
                earliest = complete
            elif received:
                earliest = max(earliest, self._later.newest_input(received - 1))
            windows.append(range(latest, min(earliest, latest) - 1, -size))
        return windows

    def fault(self, recording: Recording) -> str | None:
        """Return None if some switches explain the recording, or else the mismatch of the best ones."""
        device, later, outputs = self._device, self._later, recording.outputs
        windows = self._windows(recording)

        @cache
        def matching(switches: Switches) -> int:
            pairs = enumerate(zip(outputs, self._expected(switches), strict=False))
            return next((index for index, (got, wanted) in pairs if got != wanted), len(outputs))

        def search(switches: Switches, index: int) -> Switches:
            """Vary the switches from `index` on, depth first, and return those that match the longest."""
            best = switches
            for frame in windows[index] if index < len(windows) else ():
                trial = search((*switches[:index], frame, *switches[index + 1 :]), index + 1)
                best = max(best, trial, key=matching)
                # This switch cannot mend an output that comes before its window, or long after it.
                wrong = device.first_frame(matching(best))
                start = later.output_count(windows[index][-1]) - device.link_frames[-1]
                end = later.output_count(windows[index][0] + later.depth)
                if matching(best) == len(outputs) or not start < wrong < end:
                    break
            return best

        best = search(tuple(window[0] for window in windows), 0)
        if (wrong := matching(best)) == len(outputs):
            return None
        version = sum(switch <= later.newest_input(device.first_frame(wrong)) for switch in best)
        board, taps = Scoreboard(device, self._case), f", reloaded tap set {version}" * (version > 0)
        error = board.mismatch(wrong, self._expected(best)[wrong], outputs[wrong], taps)
        return error.located(self._case, recording.clocks[wrong])
