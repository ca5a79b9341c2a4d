"""Seeded random filters against the model. A soak's cases are divided among these tests.

One kind takes the architectures of a single stage in turn. The other takes chains, wide streams, shared and
interleaved channels, and sidebands; cocotbext-axi then sends packets through some more of those. A third
kind gives such streams tap sets, reload or both.
"""

import pytest
from axi_packets import assert_packets_pass
from rtl_cases import assert_exact, random_datapath, write_hdl
from soak import SOAK, seeds
from stream_cases import changing_case, random_case

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", seeds(48, percent=25))
def test_verilog_gives_the_models_bits(seed, tmp_path):
    datapath = random_datapath(seed)
    assert_exact(datapath, write_hdl(datapath, tmp_path)[0], seed)


@pytest.mark.parametrize("seed", seeds(14, percent=5, first=10**6))
def test_vhdl_gives_the_models_bits(seed, tmp_path):
    datapath = random_datapath(seed, most_taps=40)
    assert_exact(datapath, write_hdl(datapath, tmp_path)[1], seed)


@pytest.mark.parametrize("seed", seeds(24, percent=35))
def test_verilog_streams_give_the_models_bits(seed, tmp_path):
    datapath = random_case(seed, most_taps=40 if SOAK else 20)
    assert_exact(datapath, write_hdl(datapath, tmp_path)[0], seed)


@pytest.mark.parametrize("seed", seeds(8, percent=5, first=10**6))
def test_vhdl_streams_give_the_models_bits(seed, tmp_path):
    datapath = random_case(seed, most_taps=10)
    assert_exact(datapath, write_hdl(datapath, tmp_path)[1], seed)


@pytest.mark.parametrize(
    ("language", "seed"),
    [
        *((0, seed) for seed in seeds(24, percent=20)),
        *((1, seed) for seed in seeds(6, percent=5, first=10**6)),
    ],
)
def test_changing_taps_give_the_models_bits(language, seed, tmp_path):
    datapath = changing_case(seed, most_taps=24 if SOAK and not language else 8)
    assert_exact(datapath, write_hdl(datapath, tmp_path)[language], seed)


@pytest.mark.parametrize("seed", seeds(8, percent=5, first=2 * 10**6))
def test_packets_keep_their_ends_and_user_bits(seed, tmp_path):
    datapath = random_case(seed, most_taps=10, tlast=True, tuser_bits=6, reload=False)
    assert_packets_pass(datapath, write_hdl(datapath, tmp_path)[seed % 3 == 0], seed)
