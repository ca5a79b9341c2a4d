"""Builds the calls that take a stimulus through a header, and compares their results with the model."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import accumulate, cycle
from typing import NamedTuple

import numpy as np

from eigenhw.c.generators import stage_generators
from eigenhw.c.integers import IntType
from eigenhw.core.arrays import Codes
from eigenhw.sim.stimulus import random_frames
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.model import Model

# These limit the time in an emulator: the frames that later rounds repeat, and the random samples added.
_MOST_REPEATED_FRAMES, _MOST_FILLING_SAMPLES = 20_000, 200_000
_OUTPUTS_A_SET = 96  # So many outputs of each phase fill several whole passes on every path.
# The frames of unpacked calls, and the bytes of packed ones. They lie around the sizes of passes and buffers.
_SIZES = (0, 1, 2, 3, 5, 7, 16, 31, 33, 64, 95, 96, 97, 256, 300)
_BYTES = (0, 1, 1, 2, 3, 16, 17, 40, 300)
_SHORT_FRAMES = 16  # Only shorter calls are mixed with packed ones, which leaves most frames to those.
_QUIETER_BITS = 3  # Noise is also played this many bits quieter, so that saturation hides no error.
_JUNK_SHARE = 0.25  # This share of the samples gets random bits above their format, and most stay clean.


class Function(IntEnum):
    """The header's functions, as the harness numbers them."""

    INIT = 0
    PROCESS = 1
    STEP = 2
    PROCESS_PACKED = 3
    SELECT = 4


class Call(NamedTuple):
    """One call of a function of the header."""

    function: Function
    argument: int = 0
    """The number of frames, the number of bytes in each channel, or the tap set."""

    @property
    def frames(self) -> int:
        return self.argument * {Function.PROCESS_PACKED: 8, Function.SELECT: 0}.get(self.function, 1)


_STEP = Call(Function.STEP, 1)
_EVERY_BIT = [Call(Function.PROCESS_PACKED, 16), _STEP]  # Each repeat moves the bytes on by one sample.


@dataclass(frozen=True)
class Round:
    """A series of calls on a cleared filter, with their input."""

    title: str
    calls: list[Call]
    frames: Codes

    def spans(self) -> Iterator[tuple[Call, int, int]]:
        """Yield each call with the index of its first frame, and of the one after its last."""
        ends = accumulate(call.frames for call in self.calls)
        return ((call, end - call.frames, end) for call, end in zip(self.calls, ends, strict=True))

    def outputs(self, chain: Chain) -> Codes:
        """Return the model's outputs. The model is given all frames between two selections at once."""
        model, parts, start, end = Model(chain), [], 0, 0
        for call, _, end in self.spans():
            if call.function == Function.SELECT and call.argument < chain.set_count:
                parts.append(model.process(self.frames[start:end]))
                model.select(call.argument)
                start = end
        return np.concatenate([*parts, model.process(self.frames[start:end])])


@dataclass(frozen=True)
class CallScript:
    """The rounds of calls that test a header, with the outputs that the model expects."""

    chain: Chain
    rounds: list[Round]
    input: bytes
    """The input of all calls, one after the other."""
    expected: list[Codes]
    """The outputs of each round."""

    @cached_property
    def calls(self) -> bytes:
        """Pairs of 32-bit words: the function, and its argument, which the harness replaces by its result."""
        calls = [call for each in self.rounds for call in (Call(Function.INIT), *each.calls)]
        return np.array(calls, "<i4").tobytes()

    def uses(self, function: Function) -> bool:
        return any(call.function == function for each in self.rounds for call in each.calls)

    @property
    def output_bytes(self) -> int:
        """The size of the output array, with room to spare since NAME_MAX_OUT may exceed what is written."""
        frames = sum(map(len, self.expected)) + self.chain.interpolate
        return frames * self.chain.channels * IntType.of(self.chain.output).size

    @property
    def summary(self) -> str:
        packed = ", also packed in bytes" * self.uses(Function.PROCESS_PACKED)
        sets = f", and with each of {self.chain.set_count} sets" * self.uses(Function.SELECT)
        splits = "in one call, frame by frame and in random blocks"
        return f"{len(self.expected[0])} output frames match, {splits}{packed}{sets}"

    def mismatch(self, calls: bytes, output: bytes) -> str | None:
        """Return the first difference from the model in the harness's two arrays, or None."""
        results = iter(np.frombuffer(calls, "<i4")[1::2].tolist())
        codes = np.frombuffer(output, IntType.of(self.chain.output).dtype)
        for each, expected in zip(self.rounds, self.expected, strict=True):
            next(results)  # This skips NAME_init.
            for index, (call, start, end) in enumerate(each.spans()):
                due = self.chain.output_count(end) - self.chain.output_count(start)
                if call.function == Function.SELECT:
                    due = int(call.argument < self.chain.set_count)
                if (result := next(results)) != due:
                    return f"call {index + 1} ({each.title}), {_wrong_result(call, due, result)}"
            got, codes = codes[: expected.size].reshape(expected.shape), codes[expected.size :]
            if (differing := np.argwhere(got.astype(expected.dtype) != expected)).size:
                row, channel = differing[0]
                return (
                    f"output {row}{f', channel {channel}' * (self.chain.channels > 1)} ({each.title}): "
                    f"expected {expected[row, channel]}, got {got[row, channel]}"
                )
        return None


def _wrong_result(call: Call, due: int, result: int) -> str:
    if call.function == Function.SELECT:
        return f"selecting set {call.argument}: expected the result {due}, got {result}"
    got = "more than its MAX_OUT" if result < 0 else result
    return f"with {call.frames} frame(s): expected {due} frame(s) out, got {got}"


def script_for(chain: Filter, samples: Codes, seed: int, packed: bool = True) -> CallScript:
    """Return a script of several rounds, since long calls and single frames run different kernels.

    The first round takes the whole stimulus, filled up with noise if it is short. Others repeat its start.
    With `packed`, 1-bit samples also go in as bytes.
    """
    chain, rng = Chain.of(chain), np.random.default_rng(seed)
    frames = np.asarray(samples).reshape(-1, chain.channels)
    frames = np.concatenate([frames, random_frames(chain, max(0, _enough_frames(chain) - len(frames)), seed)])
    start = frames[:_MOST_REPEATED_FRAMES]
    blocks = [_STEP, _STEP, *(Call(Function.PROCESS, size) for size in _SIZES)]
    in_bytes = [Call(Function.PROCESS_PACKED, size) for size in _BYTES if packed and chain.input.bits == 1]
    rounds = [Round("in one call", [Call(Function.PROCESS, len(frames))], frames)]
    if in_bytes:
        half, short = len(start) // 2, [call for call in blocks if call.frames < _SHORT_FRAMES]
        mixed = _shuffled(rng, _EVERY_BIT, half) + _shuffled(rng, in_bytes + short, len(start) - half)
        rounds.append(Round("packed in bytes", [Call(Function.PROCESS_PACKED, len(frames) // 8)], frames))
        rounds.append(Round("packed and unpacked in turn", mixed, start))
    rounds += _set_rounds(chain, rng, blocks + in_bytes, start)
    rounds.append(Round("frame by frame", [_STEP] * len(start), start))
    rounds.append(Round("in random blocks", _shuffled(rng, blocks, len(start)), start))
    data = b"".join(_bytes_of(rng, each, chain) for each in rounds)
    return CallScript(chain, rounds, data, [each.outputs(chain) for each in rounds])


def _set_rounds(chain: Chain, rng: np.random.Generator, blocks: list[Call], frames: Codes) -> Iterator[Round]:
    """Yield a round of loud and quiet noise for each further tap set, and one that switches among them."""
    if chain.set_count == 1:
        return
    length = chain.depth + min(_OUTPUTS_A_SET * chain.rate.inputs, _most_frames(chain) // chain.set_count + 1)
    for index in range(1, chain.set_count):
        noise = random_frames(chain, 2 * length, index)
        noise[length:] >>= min(_QUIETER_BITS, chain.input.bits // 4)  # Narrow samples keep most bits.
        calls = [Call(Function.SELECT, index), Call(Function.PROCESS, len(noise))]
        yield Round(f"with set {index}", calls, noise)
    calls = []
    for call in _shuffled(rng, blocks, len(frames)):
        calls += [Call(Function.SELECT, int(rng.integers(chain.set_count))), call]
    calls.insert(len(calls) // 4 * 2 + 1, Call(Function.SELECT, chain.set_count))  # There is no such set.
    yield Round("switching sets", [*calls, Call(Function.SELECT, 1)], frames)  # NAME_init must undo that.


def _most_frames(chain: Chain) -> int:
    """Return the most input frames of noise to add, judged by the samples on the chain's faster side."""
    faster = max(chain.interpolate, chain.decimate)
    return _MOST_FILLING_SAMPLES * chain.decimate // (faster * chain.channels)


def _enough_frames(chain: Chain) -> int:
    """Return enough frames for every size of call, and for each stage to overwrite its state twice."""
    wanted = 0
    for generator in reversed(list(stage_generators(chain, small=False))):
        rate = generator.stage.rate
        wanted = max(rate.newest_input(wanted), 2 * generator.block_frames + rate.inputs)
    return min(max(wanted, sum(_SIZES) + 8 * sum(_BYTES) * (chain.input.bits == 1)), _most_frames(chain))


def _shuffled(rng: np.random.Generator, choices: list[Call], frames: int) -> list[Call]:
    """Return calls that take `frames` frames in all, and that cycle through the shuffled choices."""
    calls = []
    for index in cycle(rng.permutation(len(choices))):
        if choices[index].frames >= frames:
            break
        calls.append(choices[index])
        frames -= calls[-1].frames
    return [*calls, Call(Function.PROCESS, frames), Call(Function.PROCESS, 0)]


def _bytes_of(rng: np.random.Generator, each: Round, chain: Chain) -> bytes:
    """Return a round's input. Some samples get random bits above their format, which must be ignored."""
    word, bits, shape = IntType.of(chain.input), chain.input.bits, each.frames.shape
    junk = rng.integers(0, 1 << (word.bits - bits), shape) * (rng.random(shape) < _JUNK_SHARE)
    codes = (each.frames.astype(np.int64) ^ (junk << bits)).astype(word.dtype)
    parts = ((call.function == Function.PROCESS_PACKED, codes[at:end]) for call, at, end in each.spans())
    return b"".join((np.packbits(part & 1, axis=0) if packs else part).tobytes() for packs, part in parts)
