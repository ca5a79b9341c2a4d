"""The table alone says what a path is."""

from dataclasses import replace
from typing import get_args

import pytest
from c_cases import assert_exact, every_platform, q15_filter, sinc_taps

from eigenhw.c import header
from eigenhw.c.instruction_sets import INSTRUCTION_SETS
from eigenhw.spec.targets import CPath


def test_the_spec_can_name_every_entry():
    assert sorted(each.name for each in INSTRUCTION_SETS) == sorted(get_args(CPath))


@pytest.mark.slow
@pytest.mark.parametrize("gain", [1, 3], ids=["32-bit sums", "64-bit sums"])
@pytest.mark.parametrize("path", ["sse2", "arm_dsp"])
def test_the_kernels_follow_an_entry_with_one_accumulator(tmp_path, monkeypatch, path, gain):
    def with_one_load(isa):
        return isa and replace(isa, loads=1, narrow=None, long_sums=with_one_load(isa.long_sums))

    changed = list(map(with_one_load, INSTRUCTION_SETS))
    monkeypatch.setattr(header, "INSTRUCTION_SETS", changed)
    stage = q15_filter(sinc_taps(19, gain=gain))
    if on := every_platform(stage, paths=[path]):
        assert_exact(stage, tmp_path, on, paths=[path])
        assert "acc->v[" not in (tmp_path / "fir.h").read_text()
