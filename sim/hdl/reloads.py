"""Sets of taps for the reload port: whole ones, and ones that must not take effect."""

import random
from dataclasses import replace

import numpy as np

from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.plan import Reload
from eigenhw.sim.hdl.reference import packet, payloads
from eigenhw.stages.fir import FirStage


def words_of_a_set(device: Device, fixed: FirStage) -> int:
    length = len(fixed.taps)
    return (length + (fixed.taps == fixed.taps[::-1])) // 2 if device.reload_symmetric else length


class ReloadPort:
    """Gathers the reloads of one test case. Their places in the stream are given in input frames."""

    def __init__(self, device: Device, fixed: FirStage, rng: random.Random) -> None:
        assert device.interface.reload
        self._device, self._stream, self._fixed, self._rng = device, device.interface.reload, fixed, rng
        self._sign = (1 if fixed.taps == fixed.taps[::-1] else -1) * device.reload_symmetric
        self.words = words_of_a_set(device, fixed)
        self._lowest = fixed.coefficient.min_code + (self._sign < 0)  # its mirror image must fit as well
        self._reloads: list[Reload] = []
        self._stages: list[FirStage] = []

    def _random(self, count: int) -> list[int]:
        return [self._rng.randint(self._lowest, self._fixed.coefficient.max_code) for _ in range(count)]

    def _add(self, words: list[int], after: int, before: int, ended: bool, takes_effect: bool) -> None:
        transfers = payloads(self._stream, [np.array(words)], packet(len(words), ended))
        place = self._device.input_count
        self._reloads.append(Reload(transfers, place(after), place(before), takes_effect))

    def whole(self, after: int, before: int, *, extreme: bool = False) -> None:
        """A set that is offered once `after` frames are in, and is complete before frame `before`."""
        words = [self._lowest] * self.words if extreme else self._random(self.words)
        length = len(self._fixed.taps)
        mirrored = [self._sign * tap for tap in reversed(words[: length // 2])] if self._sign else []
        centre = [0] * (length - len(words) - len(mirrored))
        self._stages.append(replace(self._fixed, taps=(*words, *centre, *mirrored)))
        self._add(words, after, before, ended=True, takes_effect=True)

    def broken(self, words: int, at: int, *, ended: bool = True) -> None:
        """The wrong number of words, with TLAST on the last if they are `ended`."""
        self._add(self._random(words), at, at, ended, takes_effect=False)

    def take(self) -> tuple[list[Reload], list[FirStage]]:
        """The reloads so far, and the filter after each whole one."""
        taken = self._reloads, self._stages
        self._reloads, self._stages = [], []
        return taken
