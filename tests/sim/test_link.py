from math import log10

import numpy as np
import pytest
from sim_cases import edit, make

from eigenhw import EigenhwError, InputError, build, verify_link
from eigenhw.measure.pulse import root_raised_cosine

PULSE = root_raised_cosine(33, 4, 0.35)
TAPS = np.rint(PULSE / PULSE.max() * 2000).astype(int).tolist()


def pair(
    folder, tx_output="Q2.14", rx_taps=TAPS, decimate=4, rounding="half_even", rx_output="Q4.12", rtl=({}, {})
):
    formats = {"output": tx_output, "rounding": rounding}
    make(folder, name="tx", taps=TAPS, format=formats, stream={"interpolate": 4, "channels": 2}, rtl=rtl[0])
    formats = {"input": "Q2.14", "output": rx_output}
    make(
        folder,
        name="rx",
        taps=rx_taps,
        format=formats,
        stream={"decimate": decimate, "channels": 2},
        rtl=rtl[1],
    )
    return folder / "tx.json", folder / "rx.json"


def symbol_spaced():
    """The main lobe and the ISI's power, by hand."""
    spaced = np.convolve(TAPS, TAPS)[::4].astype(float)
    return spaced[8], np.sum(spaced**2) / spaced[8] ** 2 - 1


def test_with_wide_samples_the_evm_is_the_isi(tmp_path):
    link = verify_link(*pair(tmp_path), seed=1)
    link.require()
    assert link.isi_db == pytest.approx(10 * log10(symbol_spaced()[1]))
    assert link.evm_db == pytest.approx(link.isi_db, abs=0.5)


def test_with_a_coarse_converter_the_evm_is_the_isi_plus_a_twelfth_of_its_step_squared(tmp_path):
    """The receiver's two extra taps put the pulse's centre between the samples that it keeps."""
    link = verify_link(*pair(tmp_path, "Q2.3", rx_taps=[0, 0, *TAPS]), order=64, seed=2)
    main, isi = symbol_spaced()
    symbol_power, step = 21 * (2047 // 7) ** 2, 2.0 ** (22 - 3)
    noise = step**2 / 12 * np.sum(np.square(TAPS)) / (symbol_power * main**2)
    assert link and noise > 2 * isi
    assert link.evm_db == pytest.approx(10 * log10(isi + noise), abs=0.5)


@pytest.mark.parametrize(
    "changes", [{"tx_output": "Q2.3", "rounding": "toward_zero", "decimate": 2}, {"rx_output": "Q4.2"}]
)
def test_rounding_that_is_not_white_noise_is_predicted_too(tmp_path, changes):
    link = verify_link(*pair(tmp_path, **changes), symbols=512, seed=3)
    assert link and abs(link.evm_db - link.isi_db) > 3


def test_clipping_fails_the_link_until_the_symbols_are_backed_off(tmp_path):
    ends = pair(tmp_path, "Q1.15", rx_output="Q5.11")
    with pytest.raises(
        EigenhwError, match=r"the EVM is -\d+\.\d dB, but ISI and rounding predict -3\d\.\d dB"
    ):
        verify_link(*ends, order=4, symbols=512).require()
    assert verify_link(*ends, order=4, symbols=512, peak=0.6)


def test_it_is_the_rtl_that_is_measured(tmp_path):
    ends = pair(tmp_path)
    edit(tmp_path / "rx.v", r"(?<=d)2000\b", "1000")
    link = verify_link(*ends, symbols=512, seed=4)
    assert not link and link.evm_db > link.predicted_db + 3


def test_an_exact_link_in_vhdl_has_no_error(tmp_path):
    shape = {"taps": [1024, 1024], "targets": ["vhdl"]}
    make(tmp_path / "tx", format={"output": "Q1.12"}, stream={"interpolate": 2}, **shape)
    make(tmp_path / "rx", format={"input": "Q1.12", "output": "full"}, stream={"decimate": 2}, **shape)
    link = verify_link(tmp_path / "tx", tmp_path / "rx", target="vhdl", symbols=512)
    assert link and link.evm_db == link.isi_db == -240


@pytest.mark.slow
def test_the_examples_chains_pass(tmp_path, pytestconfig):
    for end in ("tx", "rx"):
        build(pytestconfig.rootpath / "examples" / f"qam_{end}_chain.toml", tmp_path / end, report=False)
    link = verify_link(tmp_path / "tx", tmp_path / "rx", symbols=512, seed=1)
    assert link and link.evm_db == pytest.approx(link.isi_db, abs=0.5) and link.evm_db < -30


def test_wide_and_interleaved_streams_give_the_same_link(tmp_path):
    plain = verify_link(*pair(tmp_path), symbols=512, seed=1)
    rtl = {"samples_per_clock": 8, "tlast": True}, {"channel_order": "interleaved", "tuser_bits": 2}
    assert verify_link(*pair(tmp_path, rtl=rtl), symbols=512, seed=1) == plain


def test_the_chosen_tap_set_of_the_transmitter_is_measured(tmp_path):
    """The receiver has no sets, and is matched to the transmitter's second."""
    _, rx = pair(tmp_path)
    narrow = np.rint(root_raised_cosine(33, 4, 0.1) / PULSE.max() * 2000).astype(int).tolist()
    sets = [{"filter": {"taps": taps}} for taps in (narrow, TAPS)]
    stream = {"interpolate": 4, "channels": 2}
    tx = make(tmp_path, name="tx", taps=TAPS, format={"output": "Q2.14"}, stream=stream, sets=sets)
    first, second = (verify_link(tx.manifest_path, rx, symbols=512, seed=1, tap_set=n) for n in (0, 1))
    assert first and second and first.evm_db > second.evm_db + 6
    assert second.isi_db == pytest.approx(10 * log10(symbol_spaced()[1]))


def test_what_is_no_link_is_refused(tmp_path):
    tx, rx = pair(tmp_path)
    for ends, options, message in [
        ((rx, tx), {}, "rx is no transmitter"),
        ((tx, tx), {}, "tx is no receiver for 4 samples per symbol"),
        ((tmp_path, rx), {}, "holds several filters; give one manifest"),
        ((tx, rx), {"order": 32}, "order is 32; give a square constellation"),
        ((tx, rx), {"peak": 1e-3}, "the levels of 16-QAM do not fit Q1.11"),
        ((tx, rx), {"symbols": 10}, "symbols is 10; give 512 to"),
        ((tx, rx), {"tap_set": 1}, "tap_set is 1, but the link has 1 tap set, counted from 0"),
        ((tx, rx), {"target": "vhdl"}, "was built without vhdl"),
    ]:
        with pytest.raises(InputError, match=message):
            verify_link(*ends, **options)
