"""A new kind of stage needs one entry in each of three tables, and no change to anything else."""

from dataclasses import replace
from functools import partial

import alternating_stage as new
import jinja2
import pytest
from chain_cases import lowpass_chain

from eigenhw import Model, design_filter, prove, read_manifest, verify
from eigenhw.c.generators import GENERATORS
from eigenhw.files.render import Renderer
from eigenhw.flow import build
from eigenhw.result.stored_stages import STORED_KINDS
from eigenhw.rtl.architectures import catalog
from eigenhw.stages.chain import Chain


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    architecture = catalog.Architecture(new.build_alternating, new.AlternatingStage, ["single"])
    monkeypatch.setattr(catalog, "CATALOG", [*catalog.CATALOG, architecture])
    monkeypatch.setitem(GENERATORS, "alternating", (new.AlternatingGenerator,))
    monkeypatch.setitem(STORED_KINDS, "alternating", new.StoredAlternating)
    renderer = Renderer()
    template = jinja2.DictLoader({new.AlternatingGenerator.template: new.C_TEMPLATE})
    renderer._environment.loader.loaders.append(template)
    monkeypatch.setattr(build, "Renderer", lambda _: renderer)


def with_new_stage(spec, index):
    """The design of one FIR stage, with the new stage before or after it."""
    design = design_filter(spec)
    (fir,), real = design.chain.stages, list(design.stage_float_taps)
    stages = [replace(fir, name=f"fir_stage{2 - index}")]
    stages.insert(index, new.AlternatingStage(f"fir_stage{index + 1}", fir.input, fir.input, 2))
    real.insert(index, ())
    return replace(design, filter=Chain("fir", tuple(stages)), stage_float_taps=tuple(real))


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 1], ids=["first", "last"])
def test_it_is_built_recorded_and_verified(tmp_path, index):
    tables = {"chain": {"stages": [{"kind": "fir"}]}, "stream": {"channels": 2}, "rtl": {"tlast": True}}
    spec = lowpass_chain(1, 0.1, 0.3, 1, 30, 2, targets=["verilog", "vhdl", "c"], **tables)
    options = {"redesign": False, "write_anyway": False, "benches": True, "templates": None}
    built = build.plan_with(partial(with_new_stage, index=index), spec, tmp_path, **options)
    built.write()
    assert "half the rate" in built.report_path.read_text()

    chain = read_manifest(built.manifest_path).filter
    assert chain == built.design.filter
    assert Model(chain.stages[index]).process([5, 6, 7, -32768]).tolist() == [5, 6, -7, 32767]
    checks = verify(tmp_path, seed=0).checks
    assert {check.target for check in checks if check.status == "passed"} == {"verilog", "vhdl", "c"}
    assert not [check.detail for check in checks if check.status == "failed"]
    assert {claim.status for claim in prove(tmp_path).claims} == {"open"}
