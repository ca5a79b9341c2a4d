from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from eigenhw import InputError
from eigenhw.core.formats import Format
from eigenhw.core.stream import INPUT, Stream
from eigenhw.files.samples import load_stimulus
from eigenhw.stages.fir import FirStage

Q11 = Format(12, 11)
MONO = FirStage("fir", (1,), Q11, Q11, Q11)
IQ = replace(MONO, channels=2)
FRAMES = [[1024, -512], [0, 2047], [-2048, 256]]


def load(folder, content, fixed=IQ, name="in.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_stimulus(folder / name, fixed).tolist()


@pytest.mark.parametrize(
    "content",
    [
        "1024,-512\n0,2047\n-2048,256\n",
        "Capture 7\n\nI;Q\r\n1024;−512\r\n;\r\n0;2047\r\n-2048;256".encode("utf-16"),
        '\ufeff"i","q"\n"1024","-512"\n"0","2047",\n"-2048","256"\n',
        "# from the scope\n 1024 -512 // first\n0\t2047\n-2048   +256\n",
        "rate,48000\nch 0,ch 1\n0.5,-0.25\n0,1.0\n-1,0.125\n",
        "0,5;-0,25\n0;1\n-1;0,125\n",
        '"0,5","-0,25"\n0,1\n-1,"0,125"\n',
        "1.024e+03 -5.12e+02\n0.0 2.047e+03\n-2.048e+03 2.56e+02\n",
        "n,I,Q\n0,1024,-512\n1,0,2047\n2,-2048,256\n",
        " (5.0e-01-2.5e-01j)\n (0.0e+00+1.0e+00j)\n (-1.0e+00+1.25e-01j)\n",
        '{"i": [1024, 0, -2048], "q": [-512, 2047, 256]}',
        "[[1024, -512], [0, 2047], [-2048, 256]]",
        "#include <arm_math.h>\nconst q15_t x[6] = {1024, -512, 0, 2047, -2048, 256};",
        "constant x : ints(5 downto 0) := (256, -2048, 2047, 0, -512, 1024);",
        "constant i : ints(2 downto 0) := (-2048, 0, 1024);\nconstant q : ints(0 to 2) := (-512, 2047, 256);",
        "radix=10; coefdata=1024,-512,0,2047,-2048,256;",
        "@0 fe000400 07ff0000\n@2 0100f800",
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    assert load(tmp_path, content) == FRAMES


@pytest.mark.parametrize(
    "content", ["1024\n-512\n0\n", "1024, -512, 0", "0,5\n-0,25\n0\n", "0,5 -0,25 0", "1024, -512,\n0"]
)
def test_one_channel_in_a_column_or_a_row(tmp_path, content):
    assert load(tmp_path, content, MONO) == [[1024], [-512], [0]]


def test_hex_words_lose_their_padding(tmp_path):
    assert load(tmp_path, "// words\nfe000400\n0xA7FF5000\n100f800\n", name="in.HEX") == FRAMES


@pytest.mark.parametrize(
    "array",
    [np.array(FRAMES, np.int16), np.ravel(FRAMES), np.array([0.5 - 0.25j, 1j, -1 + 0.125j], np.complex64)],
)
def test_arrays_and_npy_files(tmp_path, array):
    np.save(tmp_path / "in.npy", array)
    assert load_stimulus(array, IQ).tolist() == load_stimulus(str(tmp_path / "in.npy"), IQ).tolist() == FRAMES


def test_the_words_of_a_wide_stream_hold_several_frames(tmp_path):
    (tmp_path / "in.hex").write_text("fe000400\n07ff0000\n")
    wide = Stream(INPUT, Q11, frames=2)
    assert load_stimulus(tmp_path / "in.hex", MONO, stream=wide).ravel().tolist() == [1024, -512, 0, 2047]


@pytest.mark.parametrize(
    "samples", [np.array(FRAMES, np.int16) * 16, np.array(FRAMES, np.int32) << 20, np.float32(FRAMES) / 2048]
)
@pytest.mark.parametrize("within", [Q11, Format(12, 0)])
def test_full_scale_in_a_wav_file_is_full_scale_of_the_input(tmp_path, samples, within):
    scipy.io.wavfile.write(tmp_path / "in.wav", 8000, samples)
    assert load_stimulus(tmp_path / "in.wav", replace(IQ, input=within)).tolist() == FRAMES


def test_a_complex_row_in_a_mat_file(tmp_path):
    scipy.io.savemat(tmp_path / "in.mat", {"fs": 8000, "x": [0.5 - 0.25j, 1j, -1 + 0.125j]})
    assert load_stimulus(tmp_path / "in.mat", IQ).tolist() == FRAMES


def test_a_skipped_title_is_reported(tmp_path):
    (path := tmp_path / "in.txt").write_text("lOO\n200\n")
    assert load_stimulus(path, MONO, remarks=(said := [])).tolist() == [[200]]
    assert said == [f'{path}: line 1: "lOO" was skipped as a title']


def test_decimal_commas_between_spaces(tmp_path):
    assert load(tmp_path, "0,125 0,5 0,25", MONO) == [[256], [1024], [512]]


def test_one_line_of_decimal_commas_is_not_taken_for_codes(tmp_path):
    with pytest.raises(InputError, match='"0,25" may be one number with a decimal comma'):
        load(tmp_path, "0,25,0,5", MONO)


def test_whole_reals_are_values_if_they_can_be():
    assert load_stimulus([1.0, -1.0], MONO).tolist() == [[2047], [-2048]]
    assert load_stimulus([1, -1], MONO).tolist() == [[1], [-1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2\n3\n", r'line 2: "3" starts a row of 1 column, but the filter has 2 channels'),
        ("1,2\n3,4O\n", 'line 2: "4O" is not a real number'),
        ("1,2\nend,here\n", 'line 2: "end" is not a real number'),
        ("nan,2\n3,4\n", 'line 1: "nan" is not a real number'),
        ("#N/A,2\n3,4\n", 'line 1: "#N/A" is not a real number'),
        ("I,Q\nn/a,2\n3,4\n", 'line 2: "n/a" is not a real number'),
        (",2\n3,4\n", "line 1: a number is missing"),
        ("0400,0200\n", 'line 1: "0400" has a leading zero, .*; hex words belong in a .hex file'),
        ("1,2\n3,2048\n", "sample 1, channel 1 is 2048, but the codes of Q1.11 run from -2048 to 2047"),
        ("0.5,1.5\n", "sample 0, channel 1 is 1.5, but the values of Q1.11 run from -1 to 1"),
        ("oops,2\n3,4\n", 'line 1: "oops,2" is not a whole frame of numbers'),
        ("a = [1, 2]\nb = [3, 4]\nc = [5, 6]", "holds 3 lists of numbers"),
        ("I,Q\n", "holds no list of samples"),
        (b"\x93NUMPY\x01", "is not a readable .npy file"),
    ],
)
def test_doubtful_files_are_refused_with_the_place(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"in\.csv: {message}"):
        load(tmp_path, content)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        ([[1, 2], [3]], "its frames differ in length"),
        (np.zeros((2, 5), int), r"has the shape \(2, 5\), but the filter takes frames of 2 channel"),
        ([np.nan, 0.0], "sample 0, channel 0 is nan"),
        ([np.inf, 0.0], "sample 0, channel 0 is inf"),
        (["1", "2"], "holds no list of samples"),
    ],
)
def test_doubtful_arrays_are_refused(array, message):
    with pytest.raises(InputError, match=f"the stimulus: {message}"):
        load_stimulus(array, IQ)


@given(
    st.binary(max_size=30) | st.text('0123456789,;.e-+x"# \t\n', max_size=30),
    st.sampled_from([MONO, IQ]),
    st.sampled_from(["a.csv", "a.hex"]),
)
def test_junk_gives_codes_or_a_message(tmp_path_factory, content, fixed, name):
    with suppress(InputError):
        frames = np.array(load(tmp_path_factory.getbasetemp(), content, fixed, name))
        assert frames.shape[1] == fixed.channels and frames.min() >= -2048 and frames.max() <= 2047
