"""Which chains the specification describes. Those are proved or refuted, and all others stay open."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from proof_cases import options_of
from rtl_cases import write_hdl
from sim_cases import exact_chain

from eigenhw.rtl import build_datapath
from eigenhw.sim.formal.claims import Prover
from eigenhw.sim.hdl.run import device_of
from eigenhw.spec.targets import RtlOptions

pytestmark = pytest.mark.slow

# Decimating first makes an output's newest input older than that of the equivalent FIR.
CHAIN = exact_chain(([1, 2], 1, 2), ([3, -5, 2, 1], 3, 1))


def with_stage(index, stage):
    return replace(CHAIN, stages=(*CHAIN.stages[:index], stage, *CHAIN.stages[index + 1 :]))


def with_sets(index, taps):
    return with_stage(index, replace(CHAIN.stages[index], other_sets=(taps,)))


def claims(folder, built, specified=None, **options):
    """Prove the hardware of one chain against the specification of another, by default the same."""
    datapath = build_datapath(built, RtlOptions(**options))
    device = device_of(built, options_of(datapath), datapath.latency)
    return Prover(write_hdl(datapath, folder)[0], specified or built, device, seed=0, timeout=600).run()


def assert_open(found, reason):
    assert [(claim.status, claim.detail) for claim in found] == [("open", f"{reason}; use verify")] * 3


@pytest.mark.parametrize("tlast", [False, True])
def test_tap_sets_in_the_last_stage_are_proved(tmp_path, tlast):
    found = claims(tmp_path, with_sets(1, (1, 4, -2, 3)), tlast=tlast)
    assert [claim.detail for claim in found if claim.status != "proved"] == []


def test_tuser_is_proved_through_an_interleaved_chain_that_interpolates(tmp_path):
    """Each further output frame of an input frame needs the TUSER of that frame's first channel again."""
    chain = exact_chain(([1, 2], 2, 1), ([3, -5], 2, 1), channels=3)
    found = claims(tmp_path, chain, channel_order="interleaved", clocks_per_sample=3, tuser_bits=2)
    assert [claim.detail for claim in found if claim.status != "proved"] == []


def test_a_wrong_tap_in_the_second_set_is_refuted(tmp_path):
    assert claims(tmp_path, with_sets(1, (1, 4, -2, 3)), with_sets(1, (1, 4, -2, 2)))[0].status == "refuted"


def test_tap_sets_in_an_earlier_stage_stay_open(tmp_path):
    found = claims(tmp_path, with_sets(0, (2, 1)))
    assert_open(found, "tap sets before a chain's last stage are beyond the prover")


def test_a_reloaded_stage_stays_open(tmp_path):
    found = claims(tmp_path, replace(CHAIN, reload_index=1), reload=True)
    assert_open(found, "taps that are reloaded at run time are beyond the prover")


def test_a_stage_that_is_not_a_fir_stays_open(tmp_path):
    mixer = SimpleNamespace(kind="mixer", input=CHAIN.input, output=CHAIN.stages[0].output)
    found = claims(tmp_path, CHAIN, with_stage(0, mixer))
    assert_open(found, "the prover knows only FIR and CIC stages, not mixer")
