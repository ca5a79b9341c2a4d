"""Seeded random filters of every architecture, against the model. EIGENHW_SOAK=N runs N of them."""

import pytest
from rtl_cases import SOAK, assert_exact, random_datapath, write_hdl


@pytest.mark.parametrize("seed", range(SOAK or 56))
def test_verilog_gives_the_models_bits(seed, tmp_path):
    datapath = random_datapath(seed)
    assert_exact(datapath, write_hdl(datapath, tmp_path)[0], seed)


@pytest.mark.parametrize("seed", range(10**6, 10**6 + (SOAK // 5 or 14)))
def test_vhdl_gives_the_models_bits(seed, tmp_path):
    datapath = random_datapath(seed, most_taps=40)
    assert_exact(datapath, write_hdl(datapath, tmp_path)[1], seed)
