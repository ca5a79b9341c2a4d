"""A stage that is not a FIR needs only a generator, its template and an entry in the table."""

from dataclasses import dataclass

import jinja2
import numpy as np
import pytest
from c_cases import Q15, chain, every_platform, q15_filter, sinc_taps, with_sets

from eigenhw.c.cost import instructions_per_input
from eigenhw.c.generators import GENERATORS
from eigenhw.c.header import c_files
from eigenhw.c.integers import UINT32
from eigenhw.c.stage import Member, StageGenerator
from eigenhw.core.formats import Format
from eigenhw.core.rate import RateChange
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.sim.c.calls import script_for
from eigenhw.sim.c.run import check_header
from eigenhw.spec.targets import COptions
from eigenhw.target.processor import Processor

TEMPLATE = """
static inline void {{ name }}_init({{ name }}_state *state) { state->previous = 0; }

{{ parts.signature("process") }}
{
    for (size_t k = 0; k < frames; k++) {
        out[k] = (int16_t)(state->previous ^= (uint16_t)in[k]);
    }
    return frames;
}

{{ parts.signature("step") }} { return {{ name }}_process(state, in, 1, out); }
"""


class XorModel:
    previous = 0

    def process(self, frames):
        result = np.bitwise_xor.accumulate(np.vstack([[self.previous], frames]))
        self.previous = result[-1, 0]
        return result[1:]

    def select(self, index):
        pass


@dataclass(frozen=True)
class XorStage:
    """Each output is the exclusive or of all inputs so far."""

    name: str = "fir"
    input: Format = Q15
    output: Format = Q15
    channels: int = 1
    kind, rounding, overflow, size_text = "xor", "floor", "wrap", "running XOR"
    rate, set_count, depth = RateChange(), 1, 1
    start = XorModel


class XorGenerator(StageGenerator):
    template = "c/xor.h.j2"
    members = (Member.of(UINT32, "previous"),)


@pytest.mark.slow
@pytest.mark.parametrize("filters", [0, 1], ids=["alone", "before a FIR with tap sets"])
def test_a_new_kind_of_stage_passes_through_the_header_and_its_bench(tmp_path, monkeypatch, filters):
    monkeypatch.setitem(GENERATORS, "xor", (XorGenerator,))
    renderer = Renderer()
    renderer._environment.loader.loaders.append(jinja2.DictLoader({XorGenerator.template: TEMPLATE}))
    whole = chain(XorStage(), *[with_sets(q15_filter(sinc_taps(9), decimate=2))] * filters)
    for name, text in c_files(whole, COptions(), Datasheet("test"), renderer).items():
        (tmp_path / name).write_text(text)
    script = script_for(whole, np.zeros(0, int), seed=0)
    (check,) = check_header(tmp_path / "fir.h", script, every_platform(whole)[:1], 60)
    assert check.status == "passed", check.detail
    assert "cannot run this stage" in (tmp_path / "fir_cmsis.h").read_text()
    assert 0 < instructions_per_input(whole, Processor()) < float("inf")
