"""A modem's link test: QAM symbols through the transmitter's RTL, and its output through the receiver's."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import gcd, isqrt, log10, sqrt

import numpy as np
from scipy.signal import upfirdn

from eigenhw.core.arrays import Codes, Vector
from eigenhw.core.errors import EigenhwError, InputError
from eigenhw.core.formats import Format
from eigenhw.measure.pulse import interference, symbol_instants, whole_pulse
from eigenhw.result.manifest import Manifest
from eigenhw.sim.hdl.cases import Cases
from eigenhw.sim.hdl.run import SUFFIXES, device_of, simulate, tool_for
from eigenhw.sim.hdl.suite import Suite
from eigenhw.sim.verify import built_manifests, check_settings
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.fir import FirStage
from eigenhw.stages.model import Model

_TOLERANCE_DB = 1.0
_FLOOR_DB = -240.0  # an error below this is the noise of the measurement's own doubles
_SYMBOLS = range(512, 2**18 + 1)  # with fewer, chance alone would exceed the tolerance
_PREDICTED_SYMBOLS = 8192  # the prediction repeats the symbols with fresh noise, up to so many


@dataclass(frozen=True)
class Link:
    """Each figure is an error's power over that of the symbols, in dB. It is true only if it `passed`."""

    evm_db: float
    """Measured on the receiver's output, after a fit of gain and offset."""
    predicted_db: float
    """From the ISI and the rounding noise."""
    isi_db: float
    """Of the two filters' integer taps: the EVM that wider samples would approach."""
    seed: int

    @property
    def passed(self) -> bool:
        """Whether the EVM is within 1 dB of the prediction."""
        return abs(self.evm_db - self.predicted_db) <= _TOLERANCE_DB

    def __bool__(self) -> bool:
        return self.passed

    def require(self) -> None:
        """Raise an `EigenhwError` with the figures and the seed, unless it passed."""
        __tracebackhide__ = True
        if not self.passed:
            raise EigenhwError(
                f"the EVM is {self.evm_db:.1f} dB, but ISI and rounding predict {self.predicted_db:.1f} dB; "
                f"an output may overflow, or a file be edited\nreplay with seed {self.seed}"
            )


def _decibels(power: float) -> float:
    return max(_FLOOR_DB, 10 * log10(power)) if power else _FLOOR_DB


def _one_filter(path: str | os.PathLike[str], target: str) -> Manifest:
    first, *others = built_manifests(path)
    if others:
        raise InputError(f"{path}: holds several filters; give one manifest, such as {first.path}")
    if target not in first.spec.targets:
        raise InputError(f"{path}: was built without {target}; add it to the spec's targets")
    return first


def _check_pair(tx: Filter, rx: Filter) -> None:
    if tx.interpolate < 2 or tx.decimate > 1:
        raise InputError(
            f"{tx.name} is no transmitter: it must interpolate symbols by 2 or more, and not decimate"
        )
    if rx.interpolate > 1 or tx.interpolate % rx.decimate:
        raise InputError(
            f"{rx.name} is no receiver for {tx.interpolate} samples per symbol: "
            f"it must not interpolate, and may decimate only by a divisor of {tx.interpolate}"
        )
    if tx.channels != rx.channels:
        raise InputError(f"{tx.name} has {tx.channels} channel(s), but {rx.name} has {rx.channels}")
    if not all(within.signed for fixed in (tx, rx) for within in (fixed.input, fixed.output)):
        raise InputError(f"the link test needs signed inputs and outputs in {tx.name} and {rx.name}")


def _levels(tx: Filter, order: int, peak: float) -> Codes:
    """The codes of one axis of the constellation: odd multiples of one step."""
    count = isqrt(max(order, 0))
    if count**2 != order or count < 2 or count & (count - 1):
        raise InputError(f"order is {order}; give a square constellation: 4, 16, 64, 256 ...")
    if not 0 < peak <= 1:
        raise InputError(f"peak is {peak}; give a share of full scale, above 0 and up to 1")
    step = int(tx.input.max_code * peak) // (count - 1)
    if not step:
        raise InputError(f"the levels of {order}-QAM do not fit {tx.input} at a peak of {peak:g}")
    return step * np.arange(1 - count, count, 2)


def _predicted_output(stages: Sequence[FirStage], sent: Vector, delay: int, line: int, seed: int) -> Vector:
    """The stages in doubles, with white noise for each rounding and no overflow. Zero bits add no noise.

    The last rounding is applied instead: on symbols that stand in tight clusters it is no noise.
    `delay` zeros enter ahead of the stage with the index `line`.
    """
    rng, signal, grain = np.random.default_rng(seed), sent, _low_bit(sent.astype(np.int64).ravel().tolist())
    for index, stage in enumerate(stages):
        signal = np.pad(signal, ((delay * (index == line), 0), (0, 0)))
        taps = np.array(stage.taps, float) / 2.0**stage.shift
        signal = upfirdn(taps, signal, stage.interpolate, stage.decimate, axis=0)
        grain *= _low_bit(stage.taps) / 2.0**stage.shift
        if grain >= 1:
            continue
        if index == len(stages) - 1:
            return {"floor": np.floor, "toward_zero": np.trunc}.get(stage.rounding, np.rint)(signal)
        bias = np.sign(signal) / 2 * (stage.rounding == "toward_zero")
        signal, grain = signal - bias + rng.normal(0, sqrt((1 - grain**2) / 12), signal.shape), 1.0
    return signal


def _low_bit(codes: Sequence[int]) -> float:
    """The greatest power of two that divides them all."""
    common = gcd(*codes)
    return float(common & -common)


def _converters(tx: Filter, rx: Filter) -> FirStage:
    """The line: full scale maps to full scale, and bits that the receiver lacks are cut off."""
    source, sink = (Format(within.bits, within.bits - 1) for within in (tx.output, rx.input))
    return FirStage("line", (1,), Format(2, 0), source, sink, "floor", channels=tx.channels)


def _through(manifest: Manifest, frames: Codes, target: str, tool: str, timeout: float | None) -> Codes:
    """What the RTL itself gives; the model has no part in it."""
    fixed = manifest.filter
    device = device_of(fixed, manifest.spec.hardware, manifest.latency or 0, manifest.ready_in_reset)
    filling = device.wide * device.interface.output.frames * device.rate.decimate
    case = Cases(device, fixed, 0).stream("link test", np.pad(frames, ((0, filling), (0, 0))), tap_sets=[0])
    suite = Suite(device, [replace(case, expected=None)], 0)
    source = manifest.path.with_name(manifest.name + SUFFIXES[target])
    verdict = simulate(source, suite, tool, timeout=timeout)
    if verdict.fault:
        raise EigenhwError(f"{manifest.name}, {target} ({tool}): {verdict.fault}")
    codes = [device.interface.output.unpack(payload) for payload in verdict.recordings[case.title].outputs]
    return np.array(codes, object).reshape(-1, fixed.channels)


def _evm(sent: Vector, received: Vector) -> float:
    """One gain for all channels, since an imbalance between I and Q is an error."""
    sent, received = sent - sent.mean(axis=0), received - received.mean(axis=0)
    gain = np.sum(sent * received) / np.sum(sent**2)
    return float(np.sum((received / gain - sent) ** 2) / np.sum(sent**2)) if gain else 1.0


def verify_link(
    transmitter: str | os.PathLike[str],
    receiver: str | os.PathLike[str],
    *,
    order: int = 16,
    symbols: int = 1024,
    peak: float = 1.0,
    target: str = "verilog",
    simulator: str = "icarus",
    seed: int | None = None,
    timeout: float | None = None,
) -> Link:
    """Send random symbols of `order`-QAM through two builds, each given as its folder or its manifest.

    The outer symbols stand at `peak` of the transmitter's full scale. Between the two filters full scale
    maps to full scale, as through ideal converters, and the receiver is sampled at the pulse's centre.
    """
    seed = check_settings(seed, simulator, timeout)
    if target not in SUFFIXES:
        raise InputError(f"target '{target}' is no HDL; use verilog or vhdl")
    if symbols not in _SYMBOLS:
        raise InputError(f"symbols is {symbols}; give {_SYMBOLS[0]} to {_SYMBOLS[-1]}")
    ends = _one_filter(transmitter, target), _one_filter(receiver, target)
    tx, rx = (end.filter for end in ends)
    _check_pair(tx, rx)
    levels, per_symbol, tool = _levels(tx, order, peak), tx.interpolate, tool_for(target, simulator)
    shaper, matched = Chain.of(tx), Chain.of(rx)
    pulse = whole_pulse(shaper.values, matched.values)
    centre, _ = symbol_instants(pulse, per_symbol)
    delay = -centre % rx.decimate  # puts the centre on a sample that the receiver keeps
    sent = np.random.default_rng(seed).choice(levels, (symbols, tx.channels))
    tail = np.zeros((centre // per_symbol + 1, tx.channels), np.int64)  # brings the last symbols out

    def sampled(output: Codes) -> Vector:
        return output[(centre + delay) // rx.decimate :: per_symbol // rx.decimate][:symbols].astype(float)

    converters = _converters(tx, rx)
    shaped = _through(ends[0], np.concatenate([sent, tail]), target, tool, timeout)
    line = np.pad(Model(converters).process(shaped), ((delay, 0), (0, 0)))
    evm = _evm(sent.astype(float), sampled(_through(ends[1], line, target, tool, timeout)))

    stages, runs = [*shaper.stages, converters, *matched.stages], range(-(-_PREDICTED_SYMBOLS // symbols))
    outputs = (_predicted_output(stages, sent.astype(float), delay, len(shaper.stages), run) for run in runs)
    predicted = _evm(np.tile(sent, (len(runs), 1)).astype(float), np.concatenate([*map(sampled, outputs)]))
    isi = np.sum(interference(pulse, per_symbol) ** 2)
    return Link(_decibels(evm), _decibels(predicted), _decibels(isi), seed)
