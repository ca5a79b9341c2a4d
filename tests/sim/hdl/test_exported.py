"""The exported benches, run as their users would: by the simulator's own commands, and by FuseSoC."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from rtl_cases import write_hdl
from scipy.signal import upfirdn
from sim_cases import TAPS, edit, exact_chain, make, wrap

from eigenhw.files.render import Renderer
from eigenhw.rtl import build_datapath
from eigenhw.sim.hdl.exported import bench_files
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain

HDL = ("verilog", "vhdl")
COMMANDS = {
    "verilog": "iverilog -g2005 -o bench fir.v fir_tb.v && vvp -n bench",
    "vhdl": "ghdl -a --std=93 fir.vhd fir_tb.vhd && ghdl --elab-run --std=93 fir_tb --ieee-asserts=disable",
}


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {
        **os.environ,
        "PATH": path,
        "XDG_CACHE_HOME": str(folder),
        "XDG_CONFIG_HOME": str(folder),
        "XDG_DATA_HOME": str(folder),
    }
    done = subprocess.run(
        command, shell=True, cwd=folder, env=env, text=True, capture_output=True, timeout=120
    )
    return done.returncode, done.stdout + done.stderr


def words(path):
    return [line for line in path.read_text().splitlines() if not line.startswith("//")]


def test_the_vectors_are_the_filters_input_and_exact_output(tmp_path):
    make(
        tmp_path,
        targets=["c"],
        benches=True,
        stream={"interpolate": 2, "channels": 2},
        format={"output": "Q10.22"},
    )
    stimulus, expected = (
        np.frombuffer(bytes.fromhex("".join(words(tmp_path / f"fir_{role}.hex"))), lane).reshape(-1, 2)
        for role, lane in (("stimulus", ">i2"), ("expected", ">i4"))
    )
    assert stimulus[0].tolist() == [-2048, 2047]  # channel 0 is written last
    assert np.array_equal(expected, upfirdn(TAPS, stimulus.astype(float), 2, axis=0)[: 2 * len(stimulus)])
    assert not (tmp_path / "fir.core").exists()


@pytest.mark.parametrize("language", HDL)
@pytest.mark.parametrize(
    "tables",
    [
        {"stream": {"interpolate": 3, "decimate": 2, "channels": 3}},
        {
            "stream": {"decimate": 4},
            "rtl": {"clocks_per_sample": 1000, "reload": True, "backpressure": False},
        },
        {
            "stream": {"decimate": 2, "channels": 3},
            "rtl": {"channel_order": "interleaved", "tlast": True, "tuser_bits": 10},
            "sets": [{"filter": {"taps": taps}} for taps in (TAPS, TAPS[::-1])],
        },
        {"stream": {"interpolate": 2}, "rtl": {"samples_per_clock": 4, "tlast": True, "tuser_bits": 1}},
    ],
)
def test_the_bench_passes_and_then_fails_on_one_wrong_word(tmp_path, language, tables):
    make(tmp_path, targets=[language], benches=True, **tables)
    vectors = tmp_path / "fir_expected.hex"
    *others, last = words(vectors)
    status, output = shell(COMMANDS[language], tmp_path)
    assert status == 0 and f"PASS fir: {len(others) + 1} outputs match" in output
    wrong = f"{int(last, 16) ^ 1:0{len(last)}x}"
    vectors.write_text("\n".join([*others, wrong, ""]), newline="\r\n")
    status, output = shell(COMMANDS[language], tmp_path)
    assert status and f"output {len(others)}: expected {wrong}, got {last}" in output and "PASS" not in output
    vectors.unlink()
    status, output = shell(COMMANDS[language], tmp_path)
    assert status and "fir_expected.hex" in output and "PASS" not in output


def test_verilator_takes_the_verilog_bench_without_a_warning(tmp_path):
    rtl = {"reload": True, "tlast": True, "tuser_bits": 3, "timescale": "1ns/1ps"}
    make(tmp_path, benches=True, rtl=rtl, sets=[{"filter": {"taps": taps}} for taps in (TAPS, TAPS[::-1])])
    assert shell("verilator --lint-only --timing --top-module fir_tb fir_tb.v fir.v", tmp_path) == (0, "")


def test_the_benches_catch_broken_handshakes(tmp_path):
    make(tmp_path, targets=HDL, benches=True)
    wrap(tmp_path / "fir.v", {"m_axis_tready": "1"})
    edit(tmp_path / "fir.vhd", r"m_axis_tvalid <= [^;]*;", "m_axis_tvalid <= '0';")
    for language, message in (("verilog", "FAIL fir, pass 2"), ("vhdl", "FAIL fir, pass 1: stuck after")):
        status, output = shell(COMMANDS[language], tmp_path)
        assert status and message in output


@pytest.mark.parametrize(
    ("wires", "message"),
    [
        ({"m_axis_tlast": "0"}, "FAIL fir, pass 1, output"),
        ({"s_axis_tready": "inner_s_axis_tready || !aresetn"}, "s_axis_tready is not low during a reset"),
    ],
)
def test_the_verilog_bench_catches_a_lost_tlast_and_tready_in_reset(tmp_path, wires, message):
    make(tmp_path, benches=True, rtl={"tlast": True})
    wrap(tmp_path / "fir.v", wires)
    status, output = shell(COMMANDS["verilog"], tmp_path)
    assert status and message in output


@pytest.mark.parametrize("language", HDL)
@pytest.mark.parametrize(
    ("taps", "keys"),
    [
        (TAPS, {"tlast": True}),
        ([411], {"tlast": True}),
        ([37, -411, 0, 411, -37], {"reload_symmetric": True}),
    ],
)
def test_the_benches_reload_shared_channels(tmp_path, language, taps, keys):
    rtl = {"reload": True, "clocks_per_sample": 10, **keys}
    make(tmp_path, taps=taps, targets=[language], benches=True, rtl=rtl, stream={"channels": 2})
    status, output = shell(COMMANDS[language], tmp_path)
    assert status == 0 and "PASS fir" in output


@pytest.mark.parametrize("language", HDL)
@pytest.mark.parametrize(
    ("role", "tied", "message"),
    [
        ("valid", ("1'b0", "'0'"), "pass 3, output 0"),
        ("data", ("16'd0", 'x"0000"'), "pass 4, output 0"),
        ("ready", ("", "open"), "pass 3: s_axis_reload_tready stays low"),
    ],
)
def test_the_benches_catch_a_broken_reload_port(tmp_path, language, role, tied, message):
    make(tmp_path, targets=[language], benches=True, rtl={"reload": True})
    port = f"s_axis_reload_t{role}"
    if language == "verilog":
        edit(tmp_path / "fir_tb.v", rf"\.{port}\({port}\)", f".{port}({tied[0]})")
    else:
        edit(tmp_path / "fir_tb.vhd", f"{port} => {port}", f"{port} => {tied[1]}")
    status, output = shell(COMMANDS[language], tmp_path)
    assert status and f"FAIL fir, {message}" in output


def test_the_verilog_bench_catches_a_reload_port_that_counts_in_place_of_tlast(tmp_path):
    make(tmp_path, benches=True, rtl={"reload": True, "tlast": True})
    taken = "s_axis_reload_tvalid && s_axis_reload_tready"
    count = f"integer n; always @(posedge aclk) n <= aresetn ? (n + ({taken})) % 5 : 0;"
    wrap(tmp_path / "fir.v", {"s_axis_reload_tlast": "n == 4"}, count)
    status, output = shell(COMMANDS["verilog"], tmp_path)
    assert status and "FAIL fir, pass 4, output 0" in output


def test_the_benches_pass_a_chain_and_the_vhdl_one_catches_a_lost_tlast(tmp_path):
    chain = exact_chain(((3, -9, 30, 12), 1, 2), ((-3, 1, 19, 32, -17), 1, 3), channels=2)
    datapath = build_datapath(chain, options := RtlOptions(tlast=True))
    write_hdl(datapath, tmp_path)
    for name, text in bench_files(chain, options, HDL, Renderer(), datapath.latency).items():
        (tmp_path / name).write_text(text)
    for language in HDL:
        status, output = shell(COMMANDS[language], tmp_path)
        assert status == 0 and "PASS fir" in output
    edit(tmp_path / "fir_tb.vhd", "m_axis_tlast => m_axis_tlast", "m_axis_tlast => open")
    status, output = shell(COMMANDS["vhdl"], tmp_path)
    assert status and "FAIL fir, pass 1, output 0" in output


@pytest.mark.parametrize("language", HDL)
def test_the_benches_reload_every_tap_set_of_a_stage_in_a_chain(tmp_path, language):
    first, second = exact_chain(((127, -127, 127), 1, 2), ((-3, 19, 32), 2, 1)).stages
    chain = Chain("fir", (replace(first, other_sets=((5, 6, -7), (9, 0, 1))), second), 0)
    datapath = build_datapath(chain, options := RtlOptions(reload=True, tlast=True))
    write_hdl(datapath, tmp_path)
    for name, text in bench_files(chain, options, HDL, Renderer(), datapath.latency).items():
        (tmp_path / name).write_text(text)
    status, output = shell(COMMANDS[language], tmp_path)
    assert status == 0 and "PASS fir" in output
    edit(tmp_path / "fir_tb.v", r"\(s_axis_reload_tdest\)", "(2'd0)")
    edit(tmp_path / "fir_tb.vhd", "=> s_axis_reload_tdest", '=> "00"')
    status, output = shell(COMMANDS[language], tmp_path)
    assert status and "FAIL fir, pass 3, output" in output


def test_fusesoc_runs_both_benches_and_hands_the_filter_to_another_core(tmp_path):
    make(tmp_path / "cores", targets=HDL, benches=True)
    for target in ("sim", "sim_vhdl"):
        status, output = shell(f"fusesoc --cores-root cores run --target {target} fir", tmp_path)
        assert status == 0 and "PASS fir" in output, output
        assert "deprecated" not in output.lower()
    (tmp_path / "cores" / "top.core").write_text(
        'CAPI=2:\nname: "::top:0"\nfilesets: {all: {depend: ["::fir"]}}\n'
        "targets: {default: {filesets: [all], toplevel: fir}}\n"
    )
    for options, source in (("--tool icarus", "fir.v"), ("--tool ghdl --flag vhdl", "fir.vhd")):
        status, output = shell(
            f"fusesoc --cores-root cores run --build --build-root {source} {options} top", tmp_path
        )
        assert status == 0, output
        assert [path.name for path in (tmp_path / source).rglob("fir*.v*")] == [source]
