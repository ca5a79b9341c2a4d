"""The reference for whole transfers: the input payloads of a stream, and the outputs that they must give.

It defines TLAST, TUSER and TDEST on whole arrays, and shares no code with the RTL.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from eigenhw.core.arrays import Codes
from eigenhw.core.stream import Stream
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.payload import Payloads, payload_slices
from eigenhw.stages.stage import Stage

Blocks = Iterable[tuple[Codes, Codes]]
"""A signal in blocks. Each block has frames of samples, and the TDEST of each sample."""

_BLOCK_CODES = 2**14  # Codes become Python integers one block at a time, which bounds the memory of a run.


@dataclass(frozen=True)
class Sidebands:
    """The sidebands of each transfer. Those that a stream lacks are ignored."""

    last: NDArray[np.bool_]
    user: NDArray[np.uint8]
    """A row of little-endian bytes for each transfer."""
    dest: Codes


def payloads(stream: Stream, blocks: Iterable[Codes], sidebands: Sidebands) -> Payloads:
    """Pack codes and sidebands into transfers. Codes beyond the last sideband are left out."""
    count = len(sidebands.last)
    data = stream.pack(code for block in blocks for code in block.ravel().tolist())
    columns = {
        "data": np.frombuffer(data, np.uint8, count * stream.bits // 8),
        "last": sidebands.last.view(np.uint8),
        "user": sidebands.user,
        "dest": sidebands.dest.astype(np.uint8),
    }
    rows = np.hstack([columns[each.port.role].reshape(count, each.size) for each in payload_slices(stream)])
    return Payloads(rows.tobytes(), rows.shape[1])


class Reference:
    """One stream from reset, with random sidebands. It ends on TLAST, and draws TDEST from `tap_sets`."""

    def __init__(self, device: Device, frames: Codes, seed: int, tap_sets: Sequence[int] = (0,)) -> None:
        self._device, stream = device, device.interface.input
        self._frames = np.pad(frames, ((0, -len(frames) % stream.frames), (0, 0)))
        rng, count = np.random.default_rng(seed), device.input_count(len(frames))
        inputs_per_output = -(-device.output_clocks // device.input_clocks) * device.interleave
        # Packets last a little longer than an output does, so that outputs get no flag, one or several.
        last = rng.random(count) < stream.has_last / (inputs_per_output + 2)
        user = rng.integers(0, 256, (count, -(-stream.user_bits // 8)), np.uint8)
        user[:, -1:] >>= -stream.user_bits % 8
        dest = rng.choice(np.array(tap_sets, np.uint8), count)
        if device.mostly_silent and len(payload_slices(stream)) > 1:
            # Equal inputs get equal sidebands, so that the bench can still skip runs of them.
            words = self._frames.reshape(count, -1)
            fresh = np.concatenate([[True], np.any(words[1:] != words[:-1], axis=1)])
            source = np.maximum.accumulate(np.arange(count) * fresh)
            last, user, dest = last & fresh, user[source], dest[source]
        last[-1] = stream.has_last
        self.sidebands = Sidebands(last, user, dest)

    def signal(self) -> Blocks:
        """Return the input samples with their TDEST."""
        stream, frames, rate = self._device.interface.input, self._frames, self._device.rate
        sets = np.repeat(self.sidebands.dest, stream.lanes).reshape(frames.shape)
        parts = min(len(frames), frames.size * -(-rate.interpolate // rate.decimate) // _BLOCK_CODES + 1)
        return zip(np.array_split(frames, parts), np.array_split(sets, parts), strict=True)

    def inputs(self) -> Payloads:
        return payloads(self._device.interface.input, (codes for codes, _ in self.signal()), self.sidebands)

    def outputs(self, stages: Sequence[Stage], signal: Blocks | None = None) -> Payloads:
        """Return the output transfers that these stages make of `signal`, which by default is the input."""
        device, given = self._device, self.sidebands
        newest = device.newest_input(np.arange(device.output_count(len(self._frames))))
        last = _packet_ends(device, given.last, newest)
        sidebands = Sidebands(last, given.user[newest], given.dest[newest])
        blocks = reduce(filtered, stages, signal or self.signal())
        return payloads(device.interface.output, (codes for codes, _ in blocks), sidebands)

    def first_release(self) -> int | None:
        """Return the input that the first output waits for to learn its TLAST, or None if it need not."""
        device = self._device
        if not device.interface.output.has_last or device.interleave > 1 or device.newest_input(1) <= 1:
            return None
        return min(int(np.argmax(self.sidebands.last)), device.newest_input(1) - 1)


def filtered(signal: Blocks, stage: Stage) -> Iterator[tuple[Codes, Codes]]:
    """Run a signal through a stage. Each output uses, and passes on, the TDEST of its newest input."""
    models, rate, taken = [stage.start() for _ in range(stage.set_count)], stage.rate, 0
    for index, model in enumerate(models):
        model.select(index)
    for codes, sets in signal:
        outputs = np.arange(rate.output_count(taken), rate.output_count(taken + len(codes)))
        dest = sets[outputs * rate.decimate // rate.interpolate - taken]
        results = np.stack([model.process(codes) for model in models])
        taken += len(codes)
        yield np.take_along_axis(results, np.minimum(dest, stage.set_count - 1)[None], 0)[0], dest


def _packet_ends(device: Device, flags: NDArray[np.bool_], newest: Codes) -> NDArray[np.bool_]:
    """Return the TLAST of each output, given that of each input and the newest input of each output.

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
