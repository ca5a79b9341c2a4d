"""The generator uses what is known of the taps. Whether it is exact is for test_matrix."""

import pytest
from c_cases import q15_filter, sinc_taps, write_header

from eigenhw.c.generators import stage_generators
from eigenhw.core.formats import Format
from eigenhw.stages.chain import Chain


def generator(taps, **changes):
    return next(stage_generators(Chain.of(q15_filter(taps, **changes)), small=False))


def multiplications(kernel):
    return sum(len(list(run.terms())) for run in kernel.runs)


@pytest.mark.parametrize(
    ("taps", "changes", "count"),
    [
        ([1, 2, 3, 4, 5], {}, 5),
        ([1, 2, 3, 2, 1], {}, 3),
        ([1, 2, 0, -2, -1], {}, 2),
        ([0, 0, 1, 0, 0, 0, 7, 0], {}, 2),
        ([-1, 0, 9, 16, 9, 0, -1], {"decimate": 2}, 3),
        ([1, 2, 3, 4, 5, 6, 7, 8], {"interpolate": 4, "decimate": 2}, 4),
        ([1, 0, 3, 0, 1], {"other_sets": ((-7, 0, 2, 0, -7), (0, 0, 5, 0, 0))}, 2),
        ([1, 0, 3, 0, 1], {"other_sets": ((7, 1, 2, 1, 7),)}, 3),
        ([1, 0, 0, 0, 1], {"other_sets": ((7, 0, 0, 0, -7),)}, 2),
        ([1, 2, 3, 2, 1], {"input": Format(40, 30)}, 3),
    ],
)
def test_zeros_mirrors_and_unreached_phases_cost_no_multiplication(taps, changes, count):
    assert multiplications(generator(taps, **changes).portable) == count


@pytest.mark.parametrize(
    ("taps", "rounding", "bits"),
    [
        ([32767, 32767, 2], "floor", 32),  # the least sum is exactly -2^31
        ([32767, 32767, 3], "floor", 64),
        ([-32767, -32767, -1], "floor", 32),  # the greatest is 2^31 - 2^15
        ([-32767, -32767, -2], "floor", 64),
        ([-32767, -32767, 2], "floor", 32),  # 2^31 - 2, which has no room for rounding's half
        ([-32767, -32767, 2], "half_up", 64),
    ],
)
def test_sums_have_32_bits_exactly_where_the_worst_case_allows(taps, rounding, bits):
    assert generator(taps, rounding=rounding).requantizer.sum_type.bits == bits


def test_wide_samples_leave_only_the_portable_path():
    assert generator([1, 2], input=Format(16, 15)).packed
    assert not generator([1, 2], input=Format(17, 15)).packed


def test_size_and_great_length_keep_the_loops_rolled(tmp_path):
    def lines(length, optimize):
        return write_header(q15_filter(sinc_taps(length)), tmp_path, optimize).read_text().count("\n")

    assert lines(121, "speed") > lines(21, "speed") + 200
    assert lines(121, "size") < lines(21, "size") + 30
    assert generator(sinc_taps(1001)).portable.rolled and generator(sinc_taps(1001)).packed.rolled


def test_more_sets_add_taps_but_no_code(tmp_path):
    def statements(count):
        others = tuple(tuple(sinc_taps(15, gain=1 - k / 99).tolist()) for k in range(1, count))
        lines = write_header(q15_filter(sinc_taps(15), other_sets=others), tmp_path).read_text().splitlines()
        return sum(line.endswith(");") for line in lines if not line.startswith("//"))

    assert statements(32) == statements(2)
