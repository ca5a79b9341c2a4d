"""The sets of taps that the bench sends to the reload port, both complete and malformed."""

import random
from dataclasses import replace

import numpy as np

from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.reference import Sidebands, payloads
from eigenhw.sim.hdl.suite import Reload
from eigenhw.stages.fir import FirStage


def _is_symmetric(stage: FirStage) -> bool:
    return all(taps == taps[::-1] for taps in stage.tap_sets)


def words_of_a_set(stage: FirStage, mirrored: bool) -> int:
    """Return the number of transfers in a reload. The centre of antisymmetric taps is not sent."""
    return (len(stage.taps) + _is_symmetric(stage)) // 2 if mirrored else len(stage.taps)


class ReloadSource:
    """The reloads of one test case, placed by input frames. `stages` has the stage before and after each."""

    def __init__(self, device: Device, stage: FirStage, rng: random.Random) -> None:
        self._device, self._rng, self.stages = device, rng, [stage]
        self.reloads: list[Reload] = []
        self._mirror_sign = (1 if _is_symmetric(stage) else -1) * device.reload_symmetric
        self._lowest = stage.coefficient.min_code + (self._mirror_sign < 0)  # Its negative must fit too.
        self.words = words_of_a_set(stage, device.reload_symmetric)

    def _random(self, count: int) -> list[int]:
        return [self._rng.randint(self._lowest, self.stages[0].coefficient.max_code) for _ in range(count)]

    def _reload(self, words: list[int], dest: int, after: int, before: int, ended: bool = True) -> Reload:
        device, count = self._device, len(words)
        assert device.interface.reload
        last = (np.arange(count) == count - 1) & ended
        sidebands = Sidebands(last, np.zeros((count, 0), np.uint8), np.full(count, dest))
        transfers = payloads(device.interface.reload, [np.array(words)], sidebands)
        return Reload(transfers, device.input_count(after), device.input_count(before))

    def complete(self, dest: int, after: int, before: int, extreme: bool = False, idle: bool = False) -> None:
        """Add a set that is offered once `after` frames are in, and is complete before frame `before`."""
        stage, words = self.stages[-1], [self._lowest] * self.words if extreme else self._random(self.words)
        length, sign, sets = len(stage.taps), self._mirror_sign, list(stage.tap_sets)
        mirrored = [sign * tap for tap in reversed(words[: length // 2])] if sign else []
        sets[min(dest, len(sets) - 1)] = (*words, *[0] * (length - len(words) - len(mirrored)), *mirrored)
        self.stages.append(replace(stage, taps=sets[0], other_sets=tuple(sets[1:])))
        self.reloads.append(replace(self._reload(words, dest, after, before), when_idle=idle))

    def malformed(self, dest: int, words: int, at: int, *, ended: bool = True) -> None:
        """Add a set with the wrong number of words before frame `at`. It has TLAST if it is `ended`."""
        reload = self._reload(self._random(words), dest, at, at, ended)
        self.reloads.append(replace(reload, takes_effect=False))
