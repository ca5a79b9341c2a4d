"""The standard stimulus for all generated code: input patterns that each aim at one kind of fault.

Impulses, steps, extremes and random input suit any stage. Worst cases and rounding ties need a FIR's taps.
"""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, cycle, islice
from math import isqrt

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.core.maxima import MAX_PARALLEL_CHANNELS
from eigenhw.core.rate import RateChange
from eigenhw.sim.directed import TieSearch, WantedSums, low_bit, solve_samples
from eigenhw.stages.chain import Chain
from eigenhw.stages.equivalent import has_equivalent
from eigenhw.stages.fir import FirStage, dot_range
from eigenhw.stages.stage import Stage

RANDOM, EDGES = "random input", "ties and overflow edges"
"""The two patterns that need no samples of the others, and so can be run apart from them."""

# Each of these trades the chance of finding a fault against simulation time.
_MOST_BRANCHES = 8  # Polyphase branches of a single filter that get a worst case, in each polarity.
_RANDOM_OUTPUTS = 32  # Outputs of a single filter for random input, at each of two amplitudes.
_CHAIN_OUTPUTS = 256  # The same for a chain, which needs more since later stages hide most small errors.
_CHAIN_INPUTS = 4096  # The most random inputs for a chain, unless its response is longer.
_LONG_DEPTH = 100  # A filter with more inputs to an output gets no patterns that only locate a fault.
_TRIES = 12  # Guesses at a wanted sum, before more samples are set free.
_PAST_MAIN_LOBE = 5 / 8  # This share of the taps just includes the largest, which move a sum the most.
_SPREAD_PERIODS = 4  # Periods of random input, after each of many channels has had one pattern.


def period(chain: Chain) -> int:
    """Return the number of inputs after which the polyphase branches of every stage repeat."""
    inputs = 1
    for stage in reversed(chain.stages):
        inputs = RateChange(stage.rate.interpolate, inputs * stage.rate.decimate).inputs
    return inputs


def random_frames(stages: Stage | Chain, frames: int, seed: int) -> Codes:
    """Return codes from the whole input range, shaped (frames, channels)."""
    within, size = stages.input, (frames, stages.channels)
    return np.random.default_rng(seed).integers(within.min_code, within.max_code, size, endpoint=True)


def _usual_sum(stage: FirStage) -> int:
    """Return a size that the sum of random input seldom exceeds: its mean plus √3 standard deviations."""
    low, high = stage.input.min_code, stage.input.max_code
    spread = isqrt(sum(tap * tap for tap in stage.taps) // stage.interpolate) * (high - low)
    return (abs(sum(stage.taps) * (high + low)) // stage.interpolate + spread) // 2


def _critical_sums(stage: FirStage) -> Iterator[WantedSums]:
    """Yield ties of each sign and parity, their neighbours, and the sums on both sides of each overflow."""
    output, unit = stage.output, 1 << max(0, stage.shift)
    half, grain = unit // 2, low_bit((*stage.taps, unit))
    top, bottom = (code * unit >> max(0, -stage.shift) for code in (output.max_code, output.min_code))
    if unit > 1:
        for low, high in ((0, top), (bottom, -1)):
            for residue in dict.fromkeys((half, unit + half, half + grain, unit + half - grain)):
                yield WantedSums(low, high, residue, 2 * unit)
        yield from (WantedSums(bottom, -1, residue, unit) for residue in (0, grain))
    if stage.rounding in ("floor", "toward_zero") or unit == 1:
        edges = {top + unit - grain, top + unit, bottom, bottom - grain, bottom - unit}
    else:
        edges = {top + half - grain, top + half, bottom - half, bottom - half - grain}
    # Each edge costs half a window of input, so a long filter gets only the two that do overflow.
    chosen = sorted(edges) if stage.depth <= _LONG_DEPTH else (min(edges), max(edges))
    yield from (WantedSums(edge, edge) for edge in chosen)


class _Channel:
    """The samples of one channel. Odd channels begin with the opposite polarity, so swapped lanes show."""

    def __init__(self, chain: Chain, index: int, seed: int) -> None:
        self.samples: list[int] = []
        self._chain, self._rng = chain, random.Random(f"{seed} {index}")
        self._draw = partial(self._rng.randint, chain.input.min_code, chain.input.max_code)
        self._extremes = (chain.input.max_code, chain.input.min_code)[:: -1 if index % 2 else 1]

    def fill(self, length: int) -> None:
        """Append random samples until there are `length` in all."""
        self.samples += [self._draw() for _ in range(length - len(self.samples))]

    def _outputs(self, rate: RateChange, free: int) -> Iterator[tuple[int, int]]:
        """Yield the newest input and the phase of each output whose last `free` inputs are still to come."""
        first = rate.output_count(len(self.samples) + free - 1)
        return (divmod(index * rate.decimate, rate.interpolate) for index in count(first))

    def impulse(self) -> None:
        self.samples += [self._extremes[0] or self._extremes[1]] + [0] * self._chain.depth

    def step(self) -> None:
        self.samples += [self._extremes[0]] * (self._chain.depth + period(self._chain))

    def extremes(self) -> None:
        """Append the two extremes in random order, and then the one that the step lacks."""
        length = self._chain.depth + period(self._chain)
        self.samples += self._rng.choices(self._extremes, k=length + _RANDOM_OUTPUTS)
        self.samples += [self._extremes[1]] * length

    def worst_case(self, firs: Chain, most_branches: int) -> None:
        """Append full scale with and against the signs of the taps, for the branches of the largest sums."""
        whole, rate = firs.equivalent_fir.taps, firs.rate
        branches = {phase: whole[phase :: rate.interpolate] for phase in rate.phases if phase < len(whole)}
        for along, against in (self._extremes, self._extremes[::-1]):
            reach = {at: abs(dot_range(taps, firs.input)[along > against]) for at, taps in branches.items()}
            for phase in sorted(reach, key=reach.__getitem__)[-most_branches:]:
                window = [along if tap > 0 else against if tap else self._draw() for tap in branches[phase]]
                newest = next(newest for newest, at in self._outputs(rate, len(window)) if at == phase)
                self.fill(newest + 1 - len(window))
                self.samples += reversed(window)

    def noise(self) -> None:
        chain = self._chain
        length = min(-(-_CHAIN_OUTPUTS * chain.decimate // chain.interpolate), _CHAIN_INPUTS)
        self.fill(len(self.samples) + max(length, chain.depth + 2 * period(chain)))

    def fir_noise(self, stage: FirStage) -> None:
        """Append random input at full scale, and then so much weaker that no saturation hides an error."""
        length, is_long = -(-_RANDOM_OUTPUTS * stage.decimate // stage.interpolate), stage.depth > _LONG_DEPTH
        largest = _usual_sum(stage) if is_long else max(map(abs, stage.sum_range))
        excess = largest.bit_length() - stage.shift - stage.output.max_code.bit_length()
        quieter = max(0, min(excess, stage.input.bits - 2))
        self.fill(len(self.samples) + (length if is_long else max(length, stage.depth)))
        self.samples += [self._draw() >> quieter for _ in range(length + stage.depth * (quieter > 0))]

    def edges(self, first: FirStage) -> None:
        """Append samples that give the first stage its critical sums."""
        low, high = first.sum_range
        for wanted in _critical_sums(first):
            if wanted.low <= high and wanted.high >= low:
                self.samples += self._solve(first, wanted)
        self.fill(first.depth + first.rate.inputs)  # Random input must reach every tap.

    def last_ties(self, last: FirStage) -> None:
        """Append samples that put the last stage of a chain on ties of each sign and parity."""
        unit = 1 << max(0, last.shift)
        for wanted in _critical_sums(last):
            if wanted.modulus == 2 * unit > 2 and wanted.residue % unit == unit // 2:
                self.samples += TieSearch(self._chain, period(self._chain)).after(self.samples, wanted)

    def _solve(self, stage: FirStage, wanted: WantedSums) -> list[int]:
        """Return as few further samples as will give one output a wanted sum, or none if that fails."""
        sizes = {min(2 << power, stage.depth) for power in range(stage.depth.bit_length())}
        for free in sorted(sizes | {int(stage.depth * _PAST_MAIN_LOBE) + 1}):
            near = list(islice(self._outputs(stage.rate, free), min(stage.interpolate, _TRIES)))
            for newest, phase in self._rng.choices(near, k=_TRIES):
                taps = stage.taps[phase :: stage.interpolate]
                guess = [self._draw() for _ in range(newest + 1 - len(self.samples))]
                if solved := solve_samples(taps, self.samples, guess, wanted, stage.input):
                    return solved
        return []


Pattern = Callable[[_Channel], None]


def _worst_cases(chain: Chain) -> dict[str, Pattern]:
    """Return the worst case of each stage that, together with those before it, is equal to one FIR."""
    found: dict[str, Pattern] = {}
    for length in range(1, len(chain.stages) + 1):
        firs = Chain("", chain.stages[:length])
        if firs.fir_stages == firs.stages and has_equivalent([stage.rate for stage in firs.stages]):
            suffix, most = (f" for stage {length}", 1) if chain.stages[1:] else ("", _MOST_BRANCHES)
            found[f"worst-case signs{suffix}"] = partial(_Channel.worst_case, firs=firs, most_branches=most)
    return found


def _suitable_patterns(chain: Chain) -> dict[str, Pattern]:
    """Return the patterns that apply to the chain, by name and in the order in which they are sent."""
    first, last, worst = chain.stages[0], chain.stages[-1], _worst_cases(chain)
    if len(chain.stages) == 1 and isinstance(first, FirStage):
        noise, edges = partial(_Channel.fir_noise, stage=first), partial(_Channel.edges, first=first)
        if first.depth > _LONG_DEPTH:
            return {RANDOM: noise, EDGES: edges, **worst}
        return {"impulse": _Channel.impulse, "step": _Channel.step, **worst, RANDOM: noise, EDGES: edges}
    found: dict[str, Pattern] = {}
    if chain.fir_stages == chain.stages and isinstance(last, FirStage):
        found[f"ties of stage {len(chain.stages)}"] = partial(_Channel.last_ties, last=last)
    else:
        found |= {"impulse": _Channel.impulse, "extremes": _Channel.extremes}
    if isinstance(first, FirStage):
        found[f"{EDGES} of stage 1"] = partial(_Channel.edges, first=first)
    # While the step rises, the later stages pass on what the earlier ones made of their worst cases.
    return {**found, **worst, "step": _Channel.step, RANDOM: _Channel.noise}


def _parts(chain: Chain, seed: int, kinds: Mapping[str, Sequence[Pattern]]) -> dict[str, Codes]:
    """Return each part as whole periods of frames. The patterns of a part are dealt out to the channels."""
    channels, parts, start = [_Channel(chain, index, seed) for index in range(chain.channels)], {}, 0
    for name, appends in kinds.items():
        for channel, append in zip(channels, cycle(appends)):
            append(channel)
        end = max(len(channel.samples) for channel in channels)
        end += -end % period(chain)
        for channel in channels:
            channel.fill(end)
        parts[name], start = np.array([channel.samples[start:] for channel in channels], np.int64).T, end
    return parts


def patterns(chain: Chain, seed: int, *, spread: bool = False) -> dict[str, Codes]:
    """Return the parts of the standard stimulus by name.

    With `spread`, which suits many channels that share their arithmetic, each channel gets only one pattern.
    """
    suitable = _suitable_patterns(chain)
    if not spread:
        return _parts(chain, seed, {name: [append] for name, append in suitable.items()})
    noise = [lambda channel: channel.fill(len(channel.samples) + _SPREAD_PERIODS * period(chain))]
    return _parts(chain, seed, {"a pattern for each channel": [*suitable.values()], RANDOM: noise})


def with_tap_set(chain: Chain, index: int) -> Chain:
    """Return the chain with this tap set as its only one."""
    stages = list(chain.stages)
    for place, stage in enumerate(stages):
        if isinstance(stage, FirStage) and stage.other_sets:
            stages[place] = replace(stage, taps=stage.tap_sets[index], other_sets=())
    return Chain(chain.name, tuple(stages))


def set_patterns(chain: Chain, index: int, seed: int) -> dict[str, Codes]:
    """Return the worst cases and random input for one tap set, which show a wrong tap or a narrow sum."""
    chosen = with_tap_set(chain, index)
    wanted = {**_worst_cases(chosen), RANDOM: _suitable_patterns(chosen)[RANDOM]}
    return _parts(chosen, seed, {name: [append] for name, append in wanted.items()})


def standard_stimulus(stages: Stage | Chain, seed: int = 0) -> Codes:
    """Return all the patterns as one stream from reset, shaped (frames, channels)."""
    parts = patterns(Chain.of(stages), seed, spread=stages.channels > MAX_PARALLEL_CHANNELS)
    return np.concatenate(list(parts.values()))
