"""What every step of a chain's design starts from: its bounds, its word lengths and its prices."""

from collections.abc import Sequence
from math import sqrt

from eigenhw.core.arrays import Vector
from eigenhw.core.formats import Format, Width
from eigenhw.design.chain.bounds import SpectralBounds
from eigenhw.design.chain.estimates import LengthEstimator
from eigenhw.design.chain.plan import Plan, PlannedStage
from eigenhw.flow.chains.pricing import Pricer
from eigenhw.flow.cost import CostModel
from eigenhw.measure.wanted import WantedResponse
from eigenhw.quantize.scale import GainRule, rounded_codes
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.root import Spec
from eigenhw.stages.cic import cic_taps

# Taps whose bits are open get one of the usual word lengths of multipliers.
_WIDTHS = (16, 18, 20, 24, 28, 32)
_TYPICAL_TAPS = 48  # A sharp stage is taken to have this many taps, to choose a width before there is a plan.
# A width may have this much rounding noise, relative to the stopband's limit. More is tolerated at a DSP
# block's width, since longer stages cost less than a second block for each product.
_MOST_NOISE, _MOST_NOISE_IN_DSP = 0.4, 1.2
_HEADROOM_BITS = 1.5  # The sign takes one bit, and the largest tap leaves half a bit unused on average.


class ChainSetup:
    """A chain for the `responses` of its tap sets, with the formats, rates and target of the spec."""

    def __init__(self, spec: Spec, responses: Sequence[WantedResponse], gain: GainRule) -> None:
        self.spec, self.gain, self.costs = spec, gain, CostModel(spec)
        distinct = {(wanted.bands, wanted.limits): wanted for wanted in responses}.values()
        self.set_bounds = sorted(map(SpectralBounds, distinct), key=lambda bounds: -bounds.stopband)
        self._estimators = [LengthEstimator(bounds) for bounds in self.set_bounds]
        self.bounds, self.estimator = self.set_bounds[0], self._estimators[0]
        """Those of the widest set."""
        self.depth = min(bounds.deepest(0) for bounds in self.set_bounds)
        asked, dsp_bits = spec.format.coefficient, self.costs.fpga.tap_bits
        noises = {bits: self._noise(_TYPICAL_TAPS, 2.0**-bits) for bits in _WIDTHS}
        enough = (b for b in _WIDTHS if noises[b] < (_MOST_NOISE_IN_DSP if b == dsp_bits else _MOST_NOISE))
        widths = [Width(bits) for bits in _WIDTHS[_WIDTHS.index(next(enough, _WIDTHS[-1])) :]]
        self.formats: Sequence[Format | Width] = [asked] if isinstance(asked, Format | Width) else widths
        """The formats of the taps, in the order in which to try them."""
        self.least_bits = 2 if asked == "auto" else asked.bits if asked else _WIDTHS[0]
        self.pricer = Pricer(spec, self.costs, self.formats[0].bits)

    def sized(self, stage: PlannedStage) -> PlannedStage | None:
        """Return the stage at the estimated length of the hardest set, or None if it cannot serve all."""
        found = [each for estimator in self._estimators if (each := estimator.sized(stage))]
        return max(found, key=lambda each: each.length) if len(found) == len(self._estimators) else None

    def rounding_noise(self, plan: Plan) -> float:
        """Return the RMS error of rounding the sharp stage's taps, divided by the stopband's limit."""
        sharp, asked = plan.sharp, self.formats[0]
        largest = (self.bounds.passband + self.bounds.stopband) * sharp.spacing
        step = largest * 2.0 ** (_HEADROOM_BITS - asked.bits)
        if isinstance(asked, Format):
            step = max(step, asked.step / sharp.rate.interpolate)
        return self._noise(sharp.nonzero_taps, step)

    def _noise(self, taps: int, step: float) -> float:
        return sqrt(taps / 12) * step / self.depth


def stage_taps(stage: PlannedStage, within: Format, values: Vector, real: Vector) -> StageTaps:
    """Return the stage whose taps are these values, rounded to the format."""
    codes = tuple(map(int, rounded_codes(values / within.step)))
    taps = cic_taps(stage.factor, stage.order) if stage.order else codes
    return StageTaps(stage.kind, stage.rate, within, (taps,), (tuple(real.tolist()),))
