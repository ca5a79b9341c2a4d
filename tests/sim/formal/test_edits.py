"""No seeded random edit of the Verilog is proved if simulation catches it."""

import random
from functools import cache

import pytest
from proof_cases import claims_about, edited, options_of
from rtl_cases import random_datapath, write_hdl
from soak import seeds
from stream_cases import random_case

from eigenhw.sim.formal.simulation import exploration
from eigenhw.sim.hdl.run import verify_hdl

pytestmark = pytest.mark.slow


@cache
def small_hardware(index):
    """Single filters and streams by turns."""
    seed = index // 2
    while True:
        datapath = random_case(seed, most_taps=5) if index % 2 else random_datapath(seed, most_taps=7)
        if datapath.options.reload:
            return small_hardware(index + 2)
        if datapath.latency < 20 and datapath.cost["register_bits"] < 900:
            return datapath
        seed += 72  # the same architecture again


@pytest.mark.parametrize("seed", seeds(20))
def test_an_edit_is_proved_only_if_simulation_passes_it(seed, tmp_path, monkeypatch, record_property):
    rng = random.Random(seed)
    datapath = small_hardware(rng.randrange(32))
    source = write_hdl(datapath, tmp_path)[0]
    source.write_text(edited(source.read_text(), rng))
    if seed % 2:  # as for a design with too many states to search
        monkeypatch.setattr(exploration, "_SEARCH_WORK", 0)
    statuses = {claim.status for claim in claims_about(datapath, source, seed, timeout=30)}
    record_property("verdict", "refuted" if "refuted" in statuses else min(statuses))
    if statuses == {"proved"}:
        check = verify_hdl(source, datapath.filter, options_of(datapath), datapath.latency, seed=seed)
        assert check.status == "passed", check.detail
