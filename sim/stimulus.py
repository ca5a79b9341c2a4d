"""The input that every generated file is run on: patterns that each aim at one kind of fault."""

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
from eigenhw.sim.chain_ties import tie_search
from eigenhw.sim.directed import SumTarget, solve_samples
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.fir import FirStage, dot_range

RANDOM, EDGES = "random input", "ties and overflow edges"
"""These two depend on no samples of the other patterns, so they can be run apart from them."""

_MOST_BRANCHES = 8  # worst cases for each polarity
_RANDOM_OUTPUTS = 32  # at each of two levels
_CHAIN_OUTPUTS = 256  # random ones: the stages that follow hide most errors of one step
_CHAIN_INPUTS = 4096  # but no more than these, unless the response is longer
_LONG = 100  # inputs to an output, beyond which the stimulus is kept to what finds faults
_TRIES = 12  # at a target, before more samples are set free


def depth(fixed: Filter) -> int:
    """How many inputs one output depends on."""
    return -(-len(fixed.taps) // fixed.interpolate)


def period(fixed: Filter) -> int:
    """After so many inputs the polyphase branches repeat, in every stage."""
    inputs = 1
    for stage in reversed(Chain.of(fixed).stages):
        inputs = RateChange(stage.interpolate, inputs * stage.decimate).inputs
    return inputs


def random_frames(fixed: Filter, frames: int, seed: int) -> Codes:
    """Codes from the whole input range, shaped (frames, channels)."""
    within = fixed.input
    size = (frames, fixed.channels)
    return np.random.default_rng(seed).integers(within.min_code, within.max_code, size, endpoint=True)


def _usual_sum(fixed: FirStage) -> int:
    """A size that the sum of random input seldom exceeds: its mean, and 1.7 standard deviations."""
    low, high = fixed.input.min_code, fixed.input.max_code
    spread = isqrt(sum(tap * tap for tap in fixed.taps) // fixed.interpolate) * (high - low)
    return (abs(sum(fixed.taps) * (high + low)) // fixed.interpolate + spread) // 2


def _targets(fixed: FirStage) -> Iterator[SumTarget]:
    """Ties of each sign and parity, their neighbours, and the sums on both sides of each overflow."""
    output, unit = fixed.output, 1 << max(0, fixed.shift)
    half, grain = unit // 2, min(tap & -tap for tap in (*fixed.taps, unit) if tap)
    top, bottom = (code * unit >> max(0, -fixed.shift) for code in (output.max_code, output.min_code))
    if unit > 1:
        for low, high in ((0, top), (bottom, -1)):
            for residue in dict.fromkeys((half, unit + half, half + grain, unit + half - grain)):
                yield SumTarget(low, high, residue, 2 * unit)
        yield from (SumTarget(bottom, -1, residue, unit) for residue in (0, grain))
    if fixed.rounding in ("floor", "toward_zero") or unit == 1:
        edges = {top + unit - grain, top + unit, bottom, bottom - grain, bottom - unit}
    else:
        edges = {top + half - grain, top + half, bottom - half, bottom - half - grain}
    # Just inside the range the result is the same, saturated or not. Each edge takes half a window of input.
    chosen = sorted(edges) if depth(fixed) <= _LONG else (min(edges), max(edges))
    yield from (SumTarget(edge, edge) for edge in chosen)


class _Channel:
    """One channel's samples. Odd channels take the opposite polarity first, so that no two lanes can swap."""

    def __init__(self, fixed: Filter, index: int, seed: int) -> None:
        self.samples: list[int] = []
        self._fixed, self._rng = fixed, random.Random(f"{seed} {index}")
        self._first = Chain.of(fixed).stages[0]
        self._extremes = (fixed.input.max_code, fixed.input.min_code)[:: -1 if index % 2 else 1]

    def _draw(self) -> int:
        return self._rng.randint(self._fixed.input.min_code, self._fixed.input.max_code)

    def fill(self, length: int) -> None:
        self.samples += [self._draw() for _ in range(length - len(self.samples))]

    def _outputs(self, rate: RateChange, free: int) -> Iterator[tuple[int, int]]:
        """The newest input and the phase of each output whose last `free` inputs are yet to be chosen."""
        first = rate.output_count(len(self.samples) + free - 1)
        return (divmod(index * rate.decimate, rate.interpolate) for index in count(first))

    def _end_with(self, newest: int, by_age: list[int]) -> None:
        self.fill(newest + 1 - len(by_age))
        self.samples += reversed(by_age)

    def impulse(self) -> None:
        self.samples += [self._extremes[0] or self._extremes[1]] + [0] * depth(self._fixed)

    def step(self) -> None:
        self.samples += [self._extremes[0]] * (depth(self._fixed) + period(self._fixed))

    def worst_case(self, up_to: Filter | None = None) -> None:
        """Full scale with the signs of the taps, and against them, for the branches that reach furthest.

        In a chain, the taps are those of the one filter that the stages `up_to` some stage are equal to.
        """
        fixed, most = (up_to, 1) if up_to else (self._fixed, _MOST_BRANCHES)
        phases = [phase for phase in fixed.rate.phases if phase < len(fixed.taps)]
        branches = {phase: fixed.taps[phase :: fixed.interpolate] for phase in phases}
        for along, against in (self._extremes, self._extremes[::-1]):
            reach = {
                phase: abs(dot_range(taps, fixed.input)[along > against]) for phase, taps in branches.items()
            }
            for phase in sorted(reach, key=reach.__getitem__)[-most:]:
                window = [along if tap > 0 else against if tap else self._draw() for tap in branches[phase]]
                newest = next(newest for newest, at in self._outputs(fixed.rate, len(window)) if at == phase)
                self._end_with(newest, window)

    def noise(self) -> None:
        """At full scale, then at a level that does not overflow, so that saturation hides nothing."""
        fixed = self._first
        length = -(-_RANDOM_OUTPUTS * fixed.decimate // fixed.interpolate)
        largest = max(map(abs, fixed.sum_range)) if depth(fixed) <= _LONG else _usual_sum(fixed)
        excess = largest.bit_length() - fixed.shift - fixed.output.max_code.bit_length()
        quieter = min(max(0, excess), fixed.input.bits - 2) if fixed.input.bits > 2 else 0
        self.fill(len(self.samples) + (length if depth(fixed) > _LONG else max(length, depth(fixed))))
        self.samples += [self._draw() >> quieter for _ in range(length + depth(fixed) * (quieter > 0))]

    def chain_noise(self) -> None:
        fixed = self._fixed
        length = min(-(-_CHAIN_OUTPUTS * fixed.decimate // fixed.interpolate), _CHAIN_INPUTS)
        self.fill(len(self.samples) + max(length, depth(fixed) + 2 * period(fixed)))

    def edges(self) -> None:
        low, high = self._first.sum_range
        for target in _targets(self._first):
            if target.low <= high and target.high >= low:
                self._meet(target)
        self.fill(depth(self._first) + period(self._first))  # random input reaches every tap

    def last_ties(self) -> None:
        chain = Chain.of(self._fixed)
        last, unit = chain.stages[-1], 1 << max(0, chain.stages[-1].shift)
        for target in _targets(last):
            if target.modulus == 2 * unit > 2 and target.residue % unit == unit // 2:
                self.samples += tie_search(chain, period(chain)).after(self.samples, target)

    def _meet(self, target: SumTarget) -> None:
        """Append as few samples as will bring one output's sum to the target, if any are found."""
        fixed = self._first
        sizes = {min(2 << power, depth(fixed)) for power in range(depth(fixed).bit_length())}
        for free in sorted(sizes | {depth(fixed) * 5 // 8 + 1}):  # the last reaches just past the main lobe
            near = list(islice(self._outputs(fixed.rate, free), min(fixed.interpolate, _TRIES)))
            for _ in range(_TRIES):
                newest, phase = self._rng.choice(near)
                taps = fixed.taps[phase :: fixed.interpolate]
                fresh = [self._draw() for _ in range(newest + 1 - len(self.samples))]
                by_age = fresh + self.samples[: -len(taps) - 1 : -1]
                rest = sum(
                    tap * sample
                    for tap, sample in zip(taps[len(fresh) :], by_age[len(fresh) :], strict=False)
                )
                free_taps = taps[: len(fresh)]
                if solved := solve_samples(free_taps, fresh[: len(free_taps)], rest, target, fixed.input):
                    self._end_with(newest, solved + fresh[len(solved) :])
                    return


Pattern = Callable[[_Channel], None]


def _kinds(fixed: Filter) -> dict[str, Pattern]:
    stages = Chain.of(fixed).stages
    if len(stages) == 1:
        worst = {"worst-case signs": _Channel.worst_case}
        drawn = {RANDOM: _Channel.noise, EDGES: _Channel.edges}
        locating = {"impulse": _Channel.impulse, "step": _Channel.step}
        return {**locating, **worst, **drawn} if depth(fixed) <= _LONG else {**drawn, **worst}
    *early, whole = (
        (f"worst-case signs for stage {count}", partial(_Channel.worst_case, up_to=Chain("", stages[:count])))
        for count in range(1, len(stages) + 1)
    )
    # What the early stages make of their worst cases reaches the output while the step rises.
    edges = f"{EDGES} of stage 1", _Channel.edges
    ties = f"ties of stage {len(stages)}", _Channel.last_ties
    return dict([ties, *early, edges, ("step", _Channel.step), whole, (RANDOM, _Channel.chain_noise)])


def _parts(fixed: Filter, seed: int, kinds: Mapping[str, Sequence[Pattern]]) -> dict[str, Codes]:
    """The channels take the patterns of a part in turn. Each part is a whole number of periods long."""
    channels, parts, start = [_Channel(fixed, index, seed) for index in range(fixed.channels)], {}, 0
    for name, appends in kinds.items():
        for channel, append in zip(channels, cycle(appends)):
            append(channel)
        end = max(len(channel.samples) for channel in channels)
        end += -end % period(fixed)
        for channel in channels:
            channel.fill(end)
        samples = np.array([channel.samples[start:] for channel in channels], np.int64)
        parts[name], start = samples.T, end
    return parts


def patterns(fixed: Filter, seed: int) -> dict[str, Codes]:
    """The parts of the standard stimulus by name."""
    return _parts(fixed, seed, {name: [append] for name, append in _kinds(fixed).items()})


def spread_patterns(fixed: Filter, seed: int) -> dict[str, Codes]:
    """Shorter, for many channels that share their arithmetic: each has one pattern, and then random input."""
    noise = [lambda channel: channel.fill(len(channel.samples) + 4 * period(fixed))]
    return _parts(fixed, seed, {"a pattern for each channel": [*_kinds(fixed).values()], RANDOM: noise})


def set_patterns(fixed: FirStage, index: int, seed: int) -> dict[str, Codes]:
    """The patterns that show a wrong tap or too narrow a sum in one of the further tap sets."""
    chosen = replace(fixed, taps=fixed.tap_sets[index])
    return _parts(chosen, seed, {"worst-case signs": [_Channel.worst_case], RANDOM: [_Channel.noise]})


def standard_stimulus(fixed: Filter, seed: int = 0) -> Codes:
    """Input codes shaped (frames, channels), for a filter that starts from reset.

    It has an impulse, a step, the worst-case signs in both polarities, random input, and samples that put
    the sum on rounding ties and on the edges of overflow. A chain gets the worst case of each stage.
    """
    parts = patterns if fixed.channels <= MAX_PARALLEL_CHANNELS else spread_patterns
    return np.concatenate(list(parts(fixed, seed).values()))
