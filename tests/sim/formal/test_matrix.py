"""Seeded random hardware with fixed taps is proved."""

import pytest
from proof_cases import claims_about
from rtl_cases import ARCHITECTURES, random_datapath, write_hdl
from soak import SOAK, seeds
from stream_cases import random_case

pytestmark = pytest.mark.slow


def assert_proved(datapath, folder):
    claims = claims_about(datapath, write_hdl(datapath, folder)[0])
    assert [(c.topic, c.detail) for c in claims if c.status != "proved"] == []


@pytest.mark.parametrize("seed", [n for n in seeds(9, percent=50) if ARCHITECTURES[n % 9] != "reloadable"])
def test_each_architecture_is_proved(seed, tmp_path):
    assert_proved(random_datapath(seed, most_taps=40 if SOAK else 12), tmp_path)


@pytest.mark.parametrize("seed", seeds(5, percent=50))
def test_chains_wide_streams_shared_channels_and_sidebands_are_proved(seed, tmp_path):
    assert_proved(random_case(seed, most_taps=12 if SOAK else 6, reload=False), tmp_path)
