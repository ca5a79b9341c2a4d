"""A stage that is not a FIR, with all that a new kind of stage needs: a mixer by half the sample rate."""

from dataclasses import dataclass

import numpy as np

from eigenhw.c.integers import UINT32
from eigenhw.c.stage import Member, StageGenerator
from eigenhw.core.formats import Format
from eigenhw.core.rate import RateChange
from eigenhw.result.stored_stages import StoredStage
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.ir.graph import Sum, hull, negate, scaled, select
from eigenhw.rtl.scheduling.schedule import Schedule


@dataclass(frozen=True)
class AlternatingStage:
    """Negates every other sample, and saturates the one result that does not fit."""

    name: str
    input: Format
    output: Format
    channels: int
    kind, rounding, overflow, size_text = "alternating", "floor", "saturate", "half the rate"
    rate, set_count, depth, delay = RateChange(), 1, 1, 0.0

    def response(self, frequencies):
        return np.ones(len(frequencies))

    def start(self):
        return AlternatingModel(self.output)

    def record(self):
        return {}


@dataclass
class AlternatingModel:
    output: Format
    count: int = 0

    def process(self, frames):
        signs = (-1) ** np.arange(self.count, self.count + len(frames))
        self.count += len(frames)
        return np.minimum(frames * signs[:, None], self.output.max_code)

    def reset(self):
        self.count = 0

    def select(self, index):
        pass


class StoredAlternating(StoredStage):
    def stage(self, name, number, spec):
        return AlternatingStage(name, self.input, self.output, spec.stream.channels)

    def locked(self):
        raise NotImplementedError("No spec can ask for this stage, so none is designed again.")


def build_alternating(request):
    sequencer = Sequencer(request, Schedule.of(request))
    pipe, (sample,) = sequencer.pipe, sequencer.samples
    odd = pipe.state("odd", None, sequencer.take, sample.cycle)
    odd.driver = negate(odd)
    negated = pipe.wire("negated", Sum((), (sample,)), scaled(sample.limits, -1))
    span = hull(sample.limits, negated.limits)
    mixed = pipe.register("mixed", select((odd, negated), otherwise=sample), span, sample.cycle)
    yield sequencer.finish([mixed], "alternating", "a change of sign takes no multiplier")


class AlternatingGenerator(StageGenerator):
    template = "c/alternating.h.j2"
    members = (Member.of(UINT32, "odd"),)


C_TEMPLATE = """
static inline void {{ name }}_init({{ name }}_state *state) { state->odd = 0; }

{{ parts.signature("process") }}
{
    for (size_t k = 0; k < frames * 2; k++) {
        out[k] = (int16_t)(!state->odd ? in[k] : in[k] == INT16_MIN ? INT16_MAX : -in[k]);
        state->odd ^= (uint32_t)(k & 1);
    }
    return frames;
}

{{ parts.signature("step") }} { return {{ name }}_process(state, in, 1, out); }
"""
"""For two channels of 16 bits."""
