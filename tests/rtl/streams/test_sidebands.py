"""Where TLAST comes out when packets are not whole periods. The expected ends are worked out by hand."""

import pytest
from axi_packets import exchange
from rtl_cases import exact_filter, write_hdl

from eigenhw.core.formats import Format
from eigenhw.rtl import build_datapath
from eigenhw.spec.targets import RtlOptions

BYTE = Format(8, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rate", "lengths", "expected"),
    [
        # Inputs 0, 4, 8 … are kept. The packet of input 10 alone owns none, so its end moves to input 12.
        ({"decimate": 4}, [6, 4, 1, 9], [[0, 4], [8], [12], [16]]),
        ({"interpolate": 2}, [1, 2], [[0, 0], [1, 1, 2, 2]]),
    ],
)
def test_a_packet_ends_on_its_last_output(rate, lengths, expected, tmp_path):
    stage = exact_filter([1] * rate.get("interpolate", 1), BYTE, BYTE, **rate)
    source, _ = write_hdl(build_datapath(stage, RtlOptions(tlast=True, tuser_bits=5)), tmp_path)
    inputs = [list(range(sum(lengths[:n]), sum(lengths[: n + 1]))) for n in range(len(lengths))]
    sent = {"s_axis": [{"tdata": codes, "tuser": codes} for codes in inputs]}
    assert exchange(source, sent, len(expected)) == [[codes, codes] for codes in expected]
