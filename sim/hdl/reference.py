"""The transfers for a stream of frames, with random sidebands, and those that must come out.

This is the reference for TLAST, TUSER and TDEST. It works on whole arrays, and shares nothing with the RTL.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from eigenhw.core.arrays import Codes
from eigenhw.core.stream import Stream
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.payload import Payloads, payload_slices
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.fir import FirStage
from eigenhw.stages.model import Model

Bytes = NDArray[np.uint8]
"""A row of little-endian bytes for each transfer."""
Blocks = Iterable[tuple[Codes, Codes]]
"""Frames of samples, and the tap set of each sample."""

_BLOCK = 2**14  # codes that are Python integers at any one time


@dataclass(frozen=True)
class Sidebands:
    """A value for each transfer. Those of a port that the stream lacks are not used."""

    last: NDArray[np.bool_]
    user: Bytes
    dest: Codes


def payloads(stream: Stream, blocks: Iterable[Codes], sidebands: Sidebands) -> Payloads:
    """As many transfers as there are sidebands; codes beyond those are left out."""
    count = len(sidebands.last)
    data = stream.pack(chain.from_iterable(block.ravel().tolist() for block in blocks))
    columns = {
        "data": np.frombuffer(data, np.uint8, count * stream.bits // 8),
        "last": sidebands.last.view(np.uint8),
        "user": sidebands.user,
        "dest": sidebands.dest.astype(np.uint8),
    }
    rows = np.hstack([columns[each.port.role].reshape(count, each.size) for each in payload_slices(stream)])
    return Payloads(rows.tobytes(), rows.shape[1])


def packet(count: int, ended: bool = True) -> Sidebands:
    """For so many transfers with TLAST on the last, if the packet is `ended`."""
    last = (np.arange(count) == count - 1) & ended
    return Sidebands(last, np.zeros((count, 0), np.uint8), np.zeros(count, np.uint8))


class Reference:
    """One stream from reset. It ends on TLAST, and uses the given tap set or random ones."""

    def __init__(
        self, device: Device, fixed: Filter, frames: Codes, seed: int, tap_set: int | None = None
    ) -> None:
        self._device, stream = device, device.interface.input
        self._frames = np.pad(frames, ((0, -len(frames) % stream.frames), (0, 0)))
        rng, count = np.random.default_rng(seed), device.input_count(len(frames))
        group = -(-device.output_clocks // device.input_clocks) * device.interleave
        last = rng.random(count) < 1 / (group + 2) if stream.has_last else np.zeros(count, bool)
        user = rng.integers(0, 256, (count, -(-stream.user_bits // 8)), np.uint8)
        user[:, -1:] >>= -stream.user_bits % 8
        dest = rng.integers(0, Chain.of(fixed).set_count, count, np.uint8)
        if tap_set is not None:
            dest[:] = tap_set
        if device.mostly_silent and len(payload_slices(stream)) > 1:
            words = self._frames.reshape(count, -1)
            fresh = np.concatenate([[True], np.any(words[1:] != words[:-1], axis=1)])
            source = np.maximum.accumulate(np.arange(count) * fresh)  # equal inputs make equal payloads
            last, user, dest = last & fresh, user[source], dest[source]
        last[-1] = stream.has_last
        self.sidebands = Sidebands(last, user, dest)

    def _blocks(self) -> Blocks:
        stream, frames, rate = self._device.interface.input, self._frames, self._device.rate
        sets = np.repeat(self.sidebands.dest, stream.lanes).reshape(frames.shape)
        parts = min(len(frames), frames.size * -(-rate.interpolate // rate.decimate) // _BLOCK + 1)
        return zip(np.array_split(frames, parts), np.array_split(sets, parts), strict=True)

    def inputs(self) -> Payloads:
        return payloads(self._device.interface.input, (codes for codes, _ in self._blocks()), self.sidebands)

    def outputs(self, fixed: Filter) -> Payloads:
        """What this filter makes of the inputs."""
        device, blocks = self._device, self._blocks()
        for stage in Chain.of(fixed).stages:
            blocks = _filtered(stage, blocks)
        newest = device.newest_input(np.arange(device.output_count(len(self._frames))))
        given = self.sidebands
        sidebands = Sidebands(packet_ends(device, given.last, newest), given.user[newest], given.dest[newest])
        return payloads(device.interface.output, (codes for codes, _ in blocks), sidebands)

    def first_release(self) -> int | None:
        """The input that the first output waits for to learn its TLAST, if it has to."""
        device = self._device
        if not device.interface.output.has_last or device.interleave > 1 or device.newest_input(1) <= 1:
            return None
        return min(int(np.argmax(self.sidebands.last)), device.newest_input(1) - 1)


def _filtered(stage: FirStage, blocks: Blocks) -> Iterator[tuple[Codes, Codes]]:
    """Every set filters all the input, and each output is taken from the set of its newest input."""
    models = [Model(stage) for _ in stage.tap_sets]
    for index, model in enumerate(models):
        model.select(index)
    taken = 0
    for codes, sets in blocks:
        outputs = np.arange(stage.rate.output_count(taken), stage.rate.output_count(taken + len(codes)))
        chosen = sets[outputs * stage.decimate // stage.interpolate - taken]
        results = np.stack([model.process(codes) for model in models])
        taken += len(codes)
        yield np.take_along_axis(results, chosen[None], 0)[0] if stage.other_sets else results[0], chosen


def packet_ends(device: Device, flags: NDArray[np.bool_], newest: Codes) -> NDArray[np.bool_]:
    """TLAST of each output, from that of each input and the newest input of each output.

    A flag goes to the last output whose newest input is not after it. If that has one already, it passes
    to the next output; more than one cannot pass. Across a change of rate, interleaved channels flag frames.
    """
    group = device.interleave if device.rate.interpolate != device.rate.decimate else 1
    flagged = np.flatnonzero(flags.reshape(-1, group).any(axis=1))
    owners = np.searchsorted(newest[::group] // group, flagged, side="right") - 1
    ends = np.zeros((len(newest) // group + 1, group), bool)
    for owner, count in zip(*np.unique(owners, return_counts=True), strict=True):
        ends[owner + 1, -1] = count + ends[owner, -1] > 1
        ends[owner, -1] = True
    return ends[:-1].ravel()
