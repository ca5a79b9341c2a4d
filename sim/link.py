"""A modem's link test: QAM symbols through the transmitter's RTL, and its output through the receiver's."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isqrt, log10, sqrt

import numpy as np
from scipy.signal import upfirdn

from eigenhw.core.arrays import Codes, Vector
from eigenhw.core.errors import EigenhwError, InputError
from eigenhw.core.formats import Format
from eigenhw.core.wording import counted
from eigenhw.measure.pulse import interference, symbol_instants, whole_pulse
from eigenhw.result.manifest import Manifest
from eigenhw.sim.directed import low_bit
from eigenhw.sim.hdl.cases import Cases
from eigenhw.sim.hdl.run import SUFFIXES, built_design, simulate, tool_for
from eigenhw.sim.hdl.suite import Suite
from eigenhw.sim.stimulus import with_tap_set
from eigenhw.sim.verify import built_manifests, check_settings
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage
from eigenhw.stages.model import Model

_TOLERANCE_DB = 1.0  # This covers the scatter of a measured EVM, but not a clipping output.
_FLOOR_DB = -240.0  # An error below this is the rounding noise of the measurement's own doubles.
_SYMBOLS = range(512, 2**18 + 1)  # With fewer symbols, chance alone would exceed the tolerance.
_PREDICTED_SYMBOLS = 8192  # The prediction averages over at least this many, so that it scatters less.


@dataclass(frozen=True)
class Link:
    """The result of a link test, which is true if it `passed`. Figures are in dB of the symbols' power."""

    evm_db: float
    """The error vector magnitude at the receiver's output, after a fit of gain and offset."""
    predicted_db: float
    """The EVM that the ISI and the rounding noise predict."""
    isi_db: float
    """The ISI of the two filters' integer taps, which is the EVM that wider samples would approach."""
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


def _one_filter(path: str | os.PathLike[str], language: str) -> Manifest:
    first, *others = built_manifests(path)
    if others:
        raise InputError(f"{path}: holds several filters; give one manifest, such as {first.path}")
    if language not in first.spec.targets:
        raise InputError(f"{path}: was built without {language}; add it to the spec's targets")
    return first


def _check_pair(tx: Chain, rx: Chain) -> None:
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
    if any(end.fir_stages != end.stages for end in (tx, rx)):
        raise InputError(f"the link test needs every stage of {tx.name} and {rx.name} to be a FIR or a CIC")
    if not all(within.signed for end in (tx, rx) for within in (end.input, end.output)):
        raise InputError(f"the link test needs signed inputs and outputs in {tx.name} and {rx.name}")


def _axis_codes(tx: Chain, order: int, peak: float) -> Codes:
    """Return the codes of one axis of the constellation, which are odd multiples of one step."""
    count = isqrt(max(order, 0))
    if count**2 != order or count < 2 or count & (count - 1):
        raise InputError(f"order is {order}; give a square constellation: 4, 16, 64, 256 ...")
    if not 0 < peak <= 1:
        raise InputError(f"peak is {peak}; give a share of full scale, above 0 and up to 1")
    step = int(tx.input.max_code * peak) // (count - 1)
    if not step:
        raise InputError(f"the levels of {order}-QAM do not fit {tx.input} at a peak of {peak:g}")
    return step * np.arange(1 - count, count, 2)


def _predicted_output(stages: Sequence[FirStage], sent: Codes, delay: int, line: int, seed: int) -> Vector:
    """Run the stages in doubles, without overflow, and with white noise for each rounding that drops a bit.

    The last rounding is applied instead, since on tight clusters of symbols it does not act as noise.
    `delay` zeros enter ahead of the stage with the index `line`. `grain` is the step between sample values.
    """
    rng, grain = np.random.default_rng(seed), float(low_bit(sent.ravel().tolist()))
    signal: Vector = sent.astype(float)
    for index, stage in enumerate(stages):
        signal = np.pad(signal, ((delay * (index == line), 0), (0, 0)))
        taps = np.array(stage.taps, float) / 2.0**stage.shift
        signal = upfirdn(taps, signal, stage.interpolate, stage.decimate, axis=0)
        grain *= low_bit(stage.taps) / 2.0**stage.shift
        if grain >= 1:
            continue
        if index == len(stages) - 1:
            return {"floor": np.floor, "toward_zero": np.trunc}.get(stage.rounding, np.rint)(signal)
        bias = np.sign(signal) / 2 * (stage.rounding == "toward_zero")
        signal, grain = signal - bias + rng.normal(0, sqrt((1 - grain**2) / 12), signal.shape), 1.0
    return signal


def _converters(tx: Chain, rx: Chain) -> FirStage:
    """Return the DAC and the ADC as a stage that keeps full scale and cuts off the bits that `rx` lacks."""
    source, sink = (Format(within.bits, within.bits - 1) for within in (tx.output, rx.input))
    return FirStage("line", (1,), Format(2, 0), source, sink, "floor", channels=tx.channels)


def _through(
    manifest: Manifest, frames: Codes, language: str, tool: str, timeout: float | None, tap_set: int = 0
) -> Codes:
    """Return the frames that the RTL gives in a simulation. They are not compared with the model."""
    chain, (source, device) = manifest.chain, built_design(manifest, language)
    zeros = device.wide * device.interface.output.frames * chain.decimate  # They fill the last transfer.
    padded, tap_sets = np.pad(frames, ((0, zeros), (0, 0))), [min(tap_set, chain.set_count - 1)]
    case = replace(Cases(device, chain, 0).stream("link test", padded, tap_sets=tap_sets), expected=None)
    verdict = simulate(source, Suite(device, [case], 0), tool, timeout=timeout)
    if verdict.fault:
        raise EigenhwError(f"{manifest.name}, {language} ({tool}): {verdict.fault}")
    codes = [device.interface.output.unpack(payload) for payload in verdict.recordings[case.title].outputs]
    return np.array(codes, object).reshape(-1, chain.channels)


def _evm(sent: Vector, received: Vector) -> float:
    """Return the relative error power. All channels share one gain, since I/Q imbalance is an error."""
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
    tap_set: int = 0,
    target: str = "verilog",
    simulator: str = "icarus",
    seed: int | None = None,
    timeout: float | None = None,
) -> Link:
    """Send random symbols of `order`-QAM through two builds, each given as its folder or its manifest.

    The outer symbols stand at `peak` of the transmitter's full scale. Between the two filters full scale
    maps to full scale, as through ideal converters, and the receiver is sampled at the pulse's centre.
    Each end that has tap sets uses the set with the index `tap_set`.
    """
    seed = check_settings(seed, simulator, timeout)
    if target not in SUFFIXES:
        raise InputError(f"target '{target}' is no HDL; use verilog or vhdl")
    if symbols not in _SYMBOLS:
        raise InputError(f"symbols is {symbols}; give {_SYMBOLS[0]} to {_SYMBOLS[-1]}")
    ends = _one_filter(transmitter, target), _one_filter(receiver, target)
    count = min((end.chain.set_count for end in ends if end.chain.set_count > 1), default=1)
    if tap_set not in range(count):
        raise InputError(
            f"tap_set is {tap_set}, but the link has {counted(count, 'tap set')}, counted from 0"
        )
    tx, rx = (with_tap_set(end.chain, tap_set) for end in ends)
    _check_pair(tx, rx)
    axis, per_symbol, tool = _axis_codes(tx, order, peak), tx.interpolate, tool_for(target, simulator)
    pulse = whole_pulse(tx.equivalent_fir.values, rx.equivalent_fir.values)
    centre, _ = symbol_instants(pulse, per_symbol)
    delay = -centre % rx.decimate  # This puts the centre on a sample that the receiver keeps.
    sent = np.random.default_rng(seed).choice(axis, (symbols, tx.channels))
    tail = np.zeros((centre // per_symbol + 1, tx.channels), np.int64)  # This brings the last symbols out.

    def sampled(output: Codes) -> Vector:
        return output[(centre + delay) // rx.decimate :: per_symbol // rx.decimate][:symbols].astype(float)

    converters = _converters(tx, rx)
    shaped = _through(ends[0], np.concatenate([sent, tail]), target, tool, timeout, tap_set)
    line = np.pad(Model(converters).process(shaped), ((delay, 0), (0, 0)))
    evm = _evm(sent.astype(float), sampled(_through(ends[1], line, target, tool, timeout, tap_set)))

    stages, runs = [*tx.fir_stages, converters, *rx.fir_stages], range(-(-_PREDICTED_SYMBOLS // symbols))
    outputs = (_predicted_output(stages, sent, delay, len(tx.stages), run) for run in runs)
    predicted = _evm(np.tile(sent, (len(runs), 1)).astype(float), np.concatenate([*map(sampled, outputs)]))
    isi = np.sum(interference(pulse, per_symbol) ** 2)
    return Link(_decibels(evm), _decibels(predicted), _decibels(isi), seed)
